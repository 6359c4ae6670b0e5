//! Whether a version is shown to accept a call that breaks a clause of the other.

use rustc_hash::FxHashMap;

use super::runs::library::{self, is_opaque};
use super::runs::{is_private_state, is_text_file};
use super::version::{Version, demands};
use crate::expr::literal::simplify_cheaply;
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, Op, Quantified, Sym, has};
use crate::facts::Kind;
use crate::facts::summary::Requirement;
use crate::front::contracts::{Contract, InputSet, Run};
use crate::logic::prover::Context;
use crate::logic::witness::{self, Overflow};
use crate::platform::Role;

/// Tried for a string, beside the constants that the conditions mention.
const TEXTS: [&str; 9] = ["", " ", "a", "A", "1", "-1", "a a", " a ", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"];
/// Enough for each of those.
const LONGEST_UNROLLED: i128 = 64;
/// So many strings get such values together.
const STRINGS_TRIED: usize = 2;
/// A private number may have any value, so the call must exist for a small one and for a large one.
const PRIVATE_NUMBERS: [i128; 2] = [0, 1 << 20];

/// Every integer type of C holds these.
const IN_ANY_TYPE: (i128, i128) = (0, 127);

/// Each term as the other version has it, where that has one with the same text.
pub fn aligned(term: Expr, others: &[Expr]) -> Expr {
    fn align(term: Expr, others: &FxHashMap<String, Expr>) -> Expr {
        if !term.args().is_empty()
            && !term.is_open()
            && let Some(&same) = others.get(&term.to_string())
            && same.ty().erased() == term.ty().erased()
        {
            return same;
        }
        term.map_args(|arg| align(arg, others))
    }
    let mut by_text = FxHashMap::default();
    for other in others {
        other.visit(&mut |part| _ = by_text.insert(part.to_string(), part));
    }
    align(term, &by_text)
}

/// If the version accepts a call that breaks the clause: what else is true of that call.
///
/// The clause is over the contract's inputs, and the receiver has exactly the class.
pub fn accepted_breach(version: &Version, contract: &Contract, class: Sym, clause: Requirement) -> Option<Expr> {
    if !is_breakable_in(version, clause) || !contract.header.language.is_managed() && goes_without_saying(clause) {
        return None;
    }
    let demanded = demands(&contract.summary);
    let runs = version.runs(contract, class, breach(aligned(clause.condition, &[demanded])));
    runs.iter().find_map(|run| {
        shown_by(run, &contract.summary.inputs, demanded, aligned(clause.condition, &[run.given, run.guards, demanded]))
    })
}

/// A clause on an object's state is about the same calls in both versions only if both have that state. And a state that
/// only the language checks is often one that no object gets into.
fn is_breakable_in(version: &Version, clause: Requirement) -> bool {
    let is_foreign =
        |term: Expr| matches!(term.op(), Op::Read(field) if is_private_state(term) && !version.has_state(field));
    let tests = clause.condition.disjuncts().filter(|part| !matches!(part.negated().op(), Op::HasClass(_)));
    let is_on_state = tests.flat_map(Expr::operands).all(|operand| operand.find(&is_private_state).is_some());
    let is_false = clause.condition.is_false();
    clause.condition.find(&is_foreign).is_none() && (is_false || !is_on_state || !clause.trace.kind.is_implicit())
}

/// Whether it says no more than that pointers of C point to something, which most accesses do not check.
fn goes_without_saying(clause: Requirement) -> bool {
    let origin = clause.trace.assertion();
    let mut lengths = Vec::new();
    clause.condition.visit(&mut |term| {
        if term.op() == Op::Length {
            lengths.push(Expr::int(0).less_than(term));
        }
    });
    origin.kind == Kind::Bounds && !is_text_file(&origin.file) && Context::of(lengths).proves(clause.condition)
}

/// That the clause can be evaluated, and is false.
fn breach(clause: Expr) -> Expr {
    let mut parts = vec![clause.negated()];
    for literal in clause.disjuncts().filter(|part| !matches!(part.op(), Op::And) && !part.has(has::QUANTIFIER)) {
        literal.visit(&mut |term| parts.extend(term.domain()));
    }
    Expr::all(parts)
}

/// If the run has calls that break the clause: what else they meet, but for the demands on other inputs.
fn shown_by(run: &Run, inputs: &[Expr], demanded: Expr, clause: Expr) -> Option<Expr> {
    let goal = breach(clause);
    let context = Context::of([goal]);
    let needed = run.given.and(demanded);
    let mut rest: Vec<Expr> =
        needed.conjuncts().filter(|&part| !context.with(part.invariants()).proves(part)).collect();
    // A condition ties together the inputs that it mentions.
    let mut subjects = InputSet::mentioned(inputs, &[goal]);
    let mut related = Vec::new();
    while let Some(at) = rest.iter().position(|&part| InputSet::mentioned(inputs, &[part]).meets(subjects)) {
        subjects |= InputSet::mentioned(inputs, &[rest[at]]);
        related.push(rest.swap_remove(at));
    }
    // Unknown code that runs only for calls that break the clause may be there to reject them.
    let is_singled_out = !run.guards.is_true() && Context::of([clause, run.guards]).is_contradictory();
    // A clause on no input is one on a static variable, or `false`. Any unknown code could make the same demand.
    let is_doubted = run.doubted.meets(if subjects.is_empty() { InputSet::ALL } else { subjects });
    let related = Expr::all(related);
    let is_shown = !is_doubted
        && !is_singled_out
        && is_possible(goal.and(needed).and(run.ranges))
        && (related.is_true() || can_be_met(goal, related.and(run.ranges)));
    is_shown.then(|| simplify_cheaply(run.given.and(related), &Vec::from_iter(goal.conjuncts())))
}

fn is_possible(condition: Expr) -> bool {
    condition.is_true()
        || !Context::of([condition]).is_contradictory() && witness::exists(condition.negated(), &[], Overflow::Allowed)
}

/// Whether both hold for some call, though private state and observers cannot be given values at will.
fn can_be_met(goal: Expr, related: Expr) -> bool {
    let is_private = |term: Expr| {
        let is_private_size = term.is_size() && is_private_state(term.args()[0]);
        (is_private_state(term) || is_private_size) && !goal.mentions(term)
    };
    PRIVATE_NUMBERS.into_iter().all(|number| {
        let mut related = related;
        while let Some(private) = related.find(&is_private) {
            if !private.ty().is_integer() {
                return false;
            }
            related = related.replace(private, Expr::int(number));
        }
        has_texts(goal.and(related).and(within_their_types(goal, related)), STRINGS_TRIED)
    })
}

/// The integers that the term takes from the inputs and the heap, each once.
fn numbers_in(term: Expr) -> Vec<Expr> {
    let mut numbers = Vec::new();
    term.visit(&mut |part| {
        let is_stored = matches!(part.op(), Op::Input(_) | Op::Index | Op::Read(_)) && part.as_primitive().is_none();
        if is_stored && part.ty().is_integer() && !part.is_open() && !numbers.contains(&part) {
            numbers.push(part);
        }
    });
    numbers
}

/// Terms do not tell the types of C, and a number beyond its type could wrap to anything. So a number that is wrapped is
/// one that every type holds, or the nearest that breaks a plain bound.
fn within_their_types(goal: Expr, related: Expr) -> Expr {
    let is_wrapped = |term: Expr| matches!(term.as_primitive(), Some((Primitive::Wrapped, _)));
    let mut wrapped = Vec::new();
    goal.and(related).visit(&mut |term| {
        if is_wrapped(term) {
            wrapped.extend(numbers_in(term));
        }
    });
    let (low, high) = IN_ANY_TYPE;
    Expr::all(wrapped.into_iter().map(|number| {
        let is_small = Expr::int(low).at_most(number).and(number.at_most(Expr::int(high)));
        let is_plain_bound = goal.find(&is_wrapped).is_none() && numbers_in(goal) == [number];
        let neighbours = [-1, 1].map(|step| goal.replace(number, number.plus(Expr::int(step))).negated());
        if is_plain_bound { is_small.or(Expr::any(neighbours)) } else { is_small }
    }))
}

/// Whether the condition is possible once so many strings have values that decide its opaque observers.
fn has_texts(condition: Expr, strings: usize) -> bool {
    // The search for a call would take the characters of a constant to be unknown.
    let reads_text = |term: Expr| matches!(term.view(), (Op::Read(_), [text, ..]) if matches!(text.op(), Op::Text(_)));
    let Some(opaque) = condition.find(&is_opaque) else {
        return condition.find(&reads_text).is_none() && is_possible(condition);
    };
    let is_subject = |term: Expr| {
        let is_string = term.ty().has_role(Role::Text);
        is_string && !term.is_constant() && !is_opaque(term) && !term.is_open()
    };
    if strings == 0 {
        return false;
    }
    let Some(subject) = opaque.find(&is_subject) else { return false };
    let mut texts: Vec<String> = TEXTS.map(str::to_owned).into();
    condition.visit(&mut |term| match term.op() {
        Op::Text(text) => texts.extend([text.to_string(), format!("{text}a"), format!("a{text}a")]),
        Op::Int(code @ 32..127) => texts.push(format!("a{}a", char::from(code as u8))),
        _ => {}
    });
    texts.iter().any(|text| {
        let chosen = condition.replace(subject, Expr::raw(Op::Text(Sym::new(text)), subject.ty(), &[]));
        let folded =
            chosen.rewrite(has::READ, &mut |term| library::observed(term).or_else(|| unrolled(term)).unwrap_or(term));
        has_texts(folded, strings - 1)
    })
}

/// A quantifier over a short range of constants, written out.
fn unrolled(term: Expr) -> Option<Expr> {
    let Quantified { universal, variable, range, body } = term.quantified()?;
    let (low, high) = range?;
    let (low, high) = (low.as_int()?, high.as_int()?);
    if high - low > LONGEST_UNROLLED {
        return None;
    }
    let instances = (low..high).map(|index| body.replace(variable, Expr::int(index)));
    Some(if universal { Expr::all(instances) } else { Expr::any(instances) })
}

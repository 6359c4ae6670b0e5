//! Reduces the derived conditions to a minimal list of clauses over the inputs.

use std::rc::Rc;

use super::present::is_visible;
use crate::budget;
use crate::expr::{Expr, Linear, Op, Quantified, Sym, Ty, has};
use crate::facts::{Origin, Procedure, Trace, TraceStep};
use crate::logic::clause;
use crate::logic::inequalities::{System, sides};
use crate::logic::prover::Context;
use crate::values::pairs::{Check, Pair, Pairs};
use crate::values::summary::Requirement;
use crate::settings;

/// A condition, its origin, and the analysis that found it.
pub type Candidate = (Expr, Origin, &'static str);


/// Of several analyses that find one clause, the simplest gets the credit.
const SIMPLEST_FIRST: [&str; 5] = ["propagation", "backward", "forward", "segments", "numeric"];

pub fn requirements(procedure: &Procedure, mut candidates: Vec<Candidate>) -> Vec<Requirement> {
    if candidates.is_empty() {
        return Vec::new();
    }
    let (variables, inputs): (Vec<Expr>, Vec<Expr>) = procedure.assigned_params().into_iter().unzip();
    candidates.retain(|candidate| candidate.0.ty() == Ty::Bool && !candidate.0.is_open());
    for (condition, ..) in &mut candidates {
        *condition = clause::weaken(condition.instantiate(&variables, &inputs), &|term| term.has(has::LOCAL));
    }
    let simplicity = |analysis: &str| SIMPLEST_FIRST.iter().position(|known| *known == analysis).unwrap_or(usize::MAX);
    candidates.sort_by_key(|&(condition, origin, analysis)| {
        (simplicity(analysis), analysis, origin.order(), condition.digest(), origin.whole_loop)
    });
    let mut seen = rustc_hash::FxHashSet::default();
    candidates.retain(|candidate| seen.insert(candidate.0));
    let pairs = Pairs::of(candidates.iter().map(|candidate| Check(candidate.0, candidate.1)));
    let (visible, hidden) =
        (visible_part(&pairs), pairs.retain(|condition| !is_visible(condition) && is_telling(condition)));
    let analysis = |condition: Expr, origin: Origin| {
        let found = candidates
            .iter()
            .find(|candidate| candidate.0 == condition)
            .or_else(|| candidates.iter().find(|candidate| candidate.1 == origin));
        found.map_or("backward", |candidate| candidate.2)
    };
    let hidden = hidden.without(&visible);
    let candidate = |pair: &Rc<Pair>| (pair.condition(), pair.origin, analysis(pair.condition(), pair.origin));
    let mut clauses: Vec<Candidate> = visible.items().iter().chain(hidden.items()).map(candidate).collect();
    clauses.sort_by_key(|clause| clause.1.order());
    budget::with_fuel(settings::PROVER_STEPS.get_as::<u32>(), || minimise(&mut clauses));
    let requirement = |(condition, origin, analysis): Candidate| Requirement {
        condition,
        trace: trace(procedure, origin),
        analysis: Sym::new(analysis),
    };
    clauses.into_iter().map(requirement).collect()
}

/// The pairs that callers can see, with what the others say between them about visible state.
fn visible_part(pairs: &Pairs) -> Pairs {
    let visible = pairs.forget(&|term| !is_visible(term)).retain(is_telling);
    visible.both(&Pairs::of(pairs.items().iter().filter_map(|pair| presence(pair))))
}

/// A clause about constants alone says nothing to a caller, and a very large one is of no use to any.
fn is_telling(condition: Expr) -> bool {
    let size = condition.size() as usize * if is_visible(condition) { 1 } else { 3 };
    let is_about_callers = condition.has(has::INPUT | has::OPAQUE | has::MUTABLE);
    condition.is_false()
        || is_about_callers
            && settings::CLAUSE_SIZE.admits(size)
            && !condition.disjuncts().any(is_set_constant)
            && !only_overflows(condition)
}

/// One like `a.length == 0 || 2 * a.length - 2 >= 0`, which only a collection of billions could make false.
fn only_overflows(condition: Expr) -> bool {
    let is_size = |term: &(Expr, i128)| term.0.has(has::READ) && term.0.range().0 >= 0;
    let on_sizes = |literal: &Expr| {
        let ideal = sides(*literal).and_then(|(left, right)| Linear::difference(left, right, &mut |_| true));
        ideal.is_some_and(|ideal| ideal.terms.iter().all(is_size))
    };
    condition.has(has::WRAPPING_SUM)
        && System::refutes_ideally(condition.disjuncts().filter(on_sizes).map(Expr::negated))
}

/// `CONSTANT != null`, which a class initialiser all but surely makes true.
fn is_set_constant(literal: Expr) -> bool {
    let is_constant = |term: Expr| matches!(term.view(), (Op::Read(member), []) if member.fixed);
    let tests = |constant: Expr| constant.ty().is_reference() && literal == constant.not_null();
    literal.op() == Op::Not && literal.find(&is_constant).is_some_and(tests)
}

/// The clause with `x != null` for each test of the class of `x`, where the class is hidden or one of several.
fn presence(pair: &Pair) -> Option<Check> {
    let weakened = |part: Expr| if let (Op::InstanceOf(_), &[object]) = part.view() { object.not_null() } else { part };
    pair.literals.iter().find(|part| matches!(part.op(), Op::InstanceOf(_)))?;
    let weaker = Expr::any(pair.literals.iter().copied().map(weakened));
    (is_visible(weaker) && (weaker.op() != Op::Or || !is_visible(pair.condition())))
        .then_some(Check(weaker, pair.origin))
}

/// Where the origin is, from this procedure down to the assertion.
pub fn trace(procedure: &Procedure, origin: Origin) -> Trace {
    let (header, body) = (&procedure.header, &procedure.body);
    let assertion = body.assertions.get(origin.rank as usize);
    let step = TraceStep {
        procedure: header.name,
        file: header.file,
        line: assertion.map_or_else(|| body.line(origin.point), |assertion| assertion.line),
        kind: origin.kind,
        exception: origin.callee.map_or_else(|| assertion?.exception, |callee| callee.exception),
        next: origin.callee,
    };
    step.intern()
}

/// Whether more than the comparison of two literals, which `Pairs` has done, is worth trying on it.
fn is_involved(condition: Expr) -> bool {
    (condition.op() == Op::Or || condition.has(has::QUANTIFIER) || sides(condition).is_some()) && is_visible(condition)
}

/// Keeps the conjunction the same, while dropping every literal and clause that the others decide.
fn minimise(clauses: &mut Vec<Candidate>) {
    let others = |clauses: &[Candidate], at: usize| {
        let rest = clauses.iter().enumerate().filter(|(other, clause)| *other != at && is_visible(clause.0));
        Context::of(rest.map(|(_, clause)| clause.0))
    };
    let drop_implied = |clauses: &mut Vec<Candidate>| {
        let mut order: Vec<Expr> =
            clauses.iter().map(|clause| clause.0).filter(|&condition| is_involved(condition)).rev().collect();
        order.sort_by_key(|condition| {
            std::cmp::Reverse((
                condition.has(has::QUANTIFIER),
                condition.disjuncts().count(),
                condition.has(has::WRAPPING_SUM),
            ))
        });
        for condition in order {
            let Some(at) = clauses.iter().rposition(|clause| clause.0 == condition) else { continue };
            if others(clauses, at).proves(condition) {
                clauses.remove(at);
            }
        }
    };
    drop_implied(clauses);
    let mut changed = false;
    for at in 0..clauses.len() {
        if is_involved(clauses[at].0) {
            let shorter = tidy(clauses[at].0, &others(clauses, at));
            changed |= std::mem::replace(&mut clauses[at].0, shorter) != shorter;
        }
    }
    if changed {
        let parts = |&(condition, origin, analysis): &Candidate| {
            condition.conjuncts().map(move |part| (part, origin, analysis))
        };
        *clauses = clauses.iter().flat_map(parts).collect();
        drop_implied(clauses);
    }
    if let Some(&impossible) = clauses.iter().find(|clause| clause.0.is_false()) {
        *clauses = vec![impossible];
    }
}

/// An equivalent condition under the context, without the parts that the context decides.
fn tidy(condition: Expr, context: &Context) -> Expr {
    match (condition.op(), condition.quantified()) {
        (op @ (Op::Or | Op::And), _) => {
            let mut parts = condition.args().to_vec();
            for at in 0..parts.len() {
                let rest = parts
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != at)
                    .map(|(_, &part)| if op == Op::Or { part.negated() } else { part });
                parts[at] = tidy(parts[at], &context.with(rest));
            }
            condition.with_args(&parts)
        }
        _ if context.proves(condition.negated()) => Expr::bool(false),
        _ if condition.is_open() && context.proves(condition) => Expr::bool(true),
        (_, Some(quantified)) => {
            Quantified { body: tidy(quantified.body, &context.inside(&quantified)), ..quantified }.simplified()
        }
        _ => context.unwrap(condition),
    }
}

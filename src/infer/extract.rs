//! Reduces the derived conditions to a minimal list of clauses over the inputs.

use std::cmp::Reverse;
use std::rc::Rc;

use super::Policy;
use super::present::is_visible;
use crate::budget;
use crate::expr::{Expr, Op, Quantified, Sym, Ty, has};
use crate::facts::{Origin, Procedure, Trace, TraceStep};
use crate::logic::clause;
use crate::logic::inequalities::sides;
use crate::logic::literal::signed;
use crate::logic::prover::Context;
use crate::settings;
use crate::values::pairs::{Check, Pair, Pairs};
use crate::values::summary::Requirement;

/// A condition, its origin, and the analysis that found it.
pub type Candidate = (Expr, Origin, &'static str);

/// Of several analyses that find one clause, the simplest gets the credit.
const SIMPLEST_FIRST: [&str; 5] = ["propagation", "backward", "forward", "segments", "numeric"];

pub fn requirements(procedure: &Procedure, mut candidates: Vec<Candidate>, policy: &Policy) -> Vec<Requirement> {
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
    let (visible, hidden) = (
        visible_part(&pairs, policy),
        pairs.retain(|condition| !is_visible(condition) && policy.is_telling(condition)),
    );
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
    policy.drop_noise(&mut clauses, &procedure.header);
    let requirement = |(condition, origin, analysis): Candidate| Requirement {
        condition,
        trace: trace(procedure, origin),
        analysis: Sym::new(analysis),
    };
    clauses.into_iter().map(requirement).collect()
}

/// The pairs that callers can see, with what the others say between them about visible state.
fn visible_part(pairs: &Pairs, policy: &Policy) -> Pairs {
    let visible = pairs.forget(&|term| !is_visible(term)).retain(|condition| policy.is_telling(condition));
    visible.both(&Pairs::of(pairs.items().iter().filter_map(|pair| presence(pair))))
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
        exception: origin.exception,
        next: origin.callee,
    };
    step.intern()
}

/// Whether more than the comparison of two literals, which `Pairs` has done, is worth trying on it.
fn is_involved(condition: Expr) -> bool {
    let compares_numbers = sides(condition).is_some() || matches!(signed(condition).0.op(), Op::FloatLt | Op::FloatLe);
    (condition.op() == Op::Or || condition.has(has::QUANTIFIER) || compares_numbers) && is_visible(condition)
}

pub(super) fn visible_others(clauses: &[Candidate], at: usize) -> impl Iterator<Item = Expr> {
    let others = clauses.iter().enumerate().filter(move |(other, _)| *other != at);
    others.map(|(_, clause)| clause.0).filter(|&condition| is_visible(condition))
}

/// Of two clauses that imply each other, the one that comes first here goes.
pub(super) fn most_involved_first(clauses: &[Candidate]) -> Vec<Expr> {
    let mut order: Vec<Expr> = clauses.iter().rev().map(|clause| clause.0).collect();
    order.sort_by_key(|condition| {
        Reverse((condition.has(has::QUANTIFIER), condition.disjuncts().count(), condition.has(has::WRAPPING_SUM)))
    });
    order
}

/// Keeps the conjunction the same, while dropping every literal and clause that the others decide.
fn minimise(clauses: &mut Vec<Candidate>) {
    let others = |clauses: &[Candidate], at: usize| Context::of(visible_others(clauses, at));
    let drop_implied = |clauses: &mut Vec<Candidate>| {
        for condition in most_involved_first(clauses).into_iter().filter(|&condition| is_involved(condition)) {
            let Some(at) = clauses.iter().rposition(|clause| clause.0 == condition) else { continue };
            if others(clauses, at).proves(condition) {
                clauses.remove(at);
            }
        }
    };
    merge_bounds(clauses);
    drop_implied(clauses);
    let mut changed = false;
    for at in 0..clauses.len() {
        if is_involved(clauses[at].0) {
            let shorter = tidy(with_known_constants(clauses[at].0), &others(clauses, at));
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

/// `n != 0` and `n >= 0` are `n > 0`, where both fail in the same way.
fn merge_bounds(clauses: &mut Vec<Candidate>) {
    clauses.dedup_by(|(later, second, _), (earlier, first, _)| {
        let is_alike = sides(*later).is_some()
            && later.subject() == earlier.subject()
            && (first.kind, first.exception) == (second.kind, second.exception);
        let both = is_alike.then(|| earlier.and(*later)).filter(|&both| sides(both).is_some());
        both.map(|both| *earlier = both).is_some()
    });
}

/// In `x != C || ...`, the rest matters only where `x` is `C`.
fn with_known_constants(clause: Expr) -> Expr {
    let fixes = |part: Expr| match signed(part) {
        (atom, false) if atom.op() == Op::Eq && atom.args()[1].is_constant() && atom.args()[1].op() != Op::Null => {
            Some((part, atom.args()[0], atom.args()[1]))
        }
        _ => None,
    };
    clause.disjuncts().filter_map(fixes).fold(clause, |clause, (test, term, constant)| {
        // The constant only takes the term's place where that decides something.
        let decided = |part: Expr| {
            Some(part.replace(term, constant)).filter(|known| part != test && known.is_constant()).unwrap_or(part)
        };
        if clause.disjuncts().any(|part| part == test) { Expr::any(clause.disjuncts().map(decided)) } else { clause }
    })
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

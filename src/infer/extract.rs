//! Reduces the derived conditions to a minimal list of clauses over the inputs.

use std::rc::Rc;

use super::Policy;
use super::present::is_visible;
use super::tidy::minimise;
use crate::analysis::backward::pairs::{Check, Pair, Pairs};
use crate::budget;
use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::summary::Requirement;
use crate::facts::{Kind, Origin, Procedure, Trace, TraceStep};
use crate::logic::clause;
use crate::order::Order;
use crate::settings;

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
    candidates.order_by_key(|&(condition, origin, analysis)| {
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
    // Of two bounds from one assertion, the lower is read first.
    clauses.order_by_key(|clause| (clause.1.order(), clause.0.disjuncts().any(|part| part.op() == Op::Le)));
    policy.drop_middle_bounds(&mut clauses);
    budget::with_fuel(settings::current().prover_steps.get_as::<u32>(), || minimise(&mut clauses));
    policy.drop_noise(&mut clauses, &procedure.header);
    clauses.retain(|clause| clause.1.kind != Kind::Type);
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

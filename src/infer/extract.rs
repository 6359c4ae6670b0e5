//! Reduces the derived conditions to a minimal list of clauses over the inputs.

use super::Policy;
use super::present::{Conditional, is_visible, present};
use super::tidy::minimise;
use crate::analysis::backward::pairs::{Check, Pair, Pairs};
use crate::budget;
use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::summary::Requirement;
use crate::facts::{Kind, Origin, Procedure, Trace, TraceStep};
use crate::logic::clause;
use crate::order::Order;
use crate::settings::Overruns;

/// A condition on its way to becoming a clause.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub condition: Expr,
    pub origin: Origin,
    /// The one that found it.
    pub analysis: &'static str,
}

impl Conditional for Candidate {
    fn condition(&self) -> Expr {
        self.condition
    }

    fn with_condition(self, condition: Expr) -> Candidate {
        Candidate { condition, ..self }
    }
}

/// The clauses that are there after each stage, as the rows of `extracted`. The default one keeps nothing.
#[derive(Clone, Default)]
pub struct Stages {
    pub rows: Option<Vec<(Expr, Origin, &'static str)>>,
}

impl Stages {
    fn record(&mut self, stage: &'static str, clauses: &[Candidate]) {
        if let Some(rows) = &mut self.rows {
            rows.extend(clauses.iter().map(|clause| (clause.condition, clause.origin, stage)));
        }
    }

    fn record_pairs(&mut self, stage: &'static str, pairs: &Pairs) {
        if let Some(rows) = &mut self.rows {
            rows.extend(pairs.items().iter().map(|pair| (pair.condition(), pair.origin, stage)));
        }
    }

    fn record_presented(&mut self, clauses: &[Candidate]) {
        if self.rows.is_some() {
            let presented = Overruns::aside(|| present(clauses));
            self.record("requires", &presented.requires);
            self.record("internal", &presented.internal);
        }
    }
}

/// Of several analyses that find one clause, the simplest gets the credit.
const SIMPLEST_FIRST: [&str; 5] = ["propagation", "backward", "forward", "segments", "numeric"];

/// From the rows of `precondition`.
pub fn candidates(rows: &[(Expr, Origin, &'static str)]) -> Vec<Candidate> {
    rows.iter().map(|&(condition, origin, analysis)| Candidate { condition, origin, analysis }).collect()
}

pub fn requirements(procedure: &Procedure, candidates: Vec<Candidate>, policy: Policy) -> Vec<Requirement> {
    in_stages(procedure, candidates, policy, &mut Stages::default())
}

/// The same, with a record of what becomes of each candidate.
pub fn in_stages(
    procedure: &Procedure,
    candidates: Vec<Candidate>,
    policy: Policy,
    stages: &mut Stages,
) -> Vec<Requirement> {
    if candidates.is_empty() {
        return Vec::new();
    }
    let mut candidates = over_inputs(procedure, candidates);
    stages.record("offered", &candidates);
    let mut seen = rustc_hash::FxHashSet::default();
    candidates.retain(|candidate| seen.insert(candidate.condition));
    let pairs = Pairs::of(
        candidates.iter().map(|candidate| Check { condition: candidate.condition, origin: candidate.origin }),
    );
    stages.record_pairs("merged", &pairs);
    let visible = visible_part(&pairs, policy);
    let hidden = pairs.retain(|condition| !is_visible(condition) && policy.keeps_raw(condition)).without(&visible);
    let mut clauses: Vec<Candidate> =
        visible.items().iter().chain(hidden.items()).map(|pair| credited(pair, &candidates)).collect();
    // Of two bounds from one assertion, the lower is read first.
    clauses
        .order_by_key(|clause| (clause.origin.order(), clause.condition.disjuncts().any(|part| part.op() == Op::Le)));
    stages.record("raw", &clauses);
    policy.drop_bounds(&mut clauses);
    stages.record("bounded", &clauses);
    budget::with_fuel(policy.settings.prover_steps.get_as::<u32>(), || minimise(&mut clauses));
    stages.record("tidy", &clauses);
    policy.drop_tidy(&mut clauses);
    stages.record("kept", &clauses);
    clauses.retain(|clause| clause.origin.kind != Kind::Type);
    stages.record_presented(&clauses);
    let requirement = |Candidate { condition, origin, analysis }| Requirement {
        condition,
        trace: trace(procedure, origin),
        analysis: Sym::new(analysis),
    };
    clauses.into_iter().map(requirement).collect()
}

/// The conditions, weakened until they speak of the inputs alone, in a fixed order.
fn over_inputs(procedure: &Procedure, mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    let (variables, inputs): (Vec<Expr>, Vec<Expr>) = procedure.assigned_params().into_iter().unzip();
    candidates.retain(|candidate| candidate.condition.ty() == Ty::Bool && !candidate.condition.is_open());
    for Candidate { condition, .. } in &mut candidates {
        *condition = clause::weaken(condition.instantiate(&variables, &inputs), &|term| term.has(has::LOCAL));
    }
    let simplicity = |analysis: &str| SIMPLEST_FIRST.iter().position(|known| *known == analysis).unwrap_or(usize::MAX);
    candidates.order_by_key(|&Candidate { condition, origin, analysis }| {
        (simplicity(analysis), analysis, origin.order(), condition.digest(), origin.whole_loop)
    });
    candidates
}

/// The pair, with the analysis that found its condition, or else something from its assertion.
fn credited(pair: &Pair, found: &[Candidate]) -> Candidate {
    let (condition, origin) = (pair.condition(), pair.origin);
    let same = found.iter().find(|candidate| candidate.condition == condition);
    let source = same.or_else(|| found.iter().find(|candidate| candidate.origin == origin));
    Candidate { condition, origin, analysis: source.map_or("backward", |candidate| candidate.analysis) }
}

/// The pairs that callers can see, with what the others say between them about visible state.
fn visible_part(pairs: &Pairs, policy: Policy) -> Pairs {
    let visible = pairs.forget(&|term| !is_visible(term)).retain(|condition| policy.keeps_raw(condition));
    visible.both(&Pairs::of(pairs.items().iter().filter_map(|pair| presence(pair))))
}

/// The clause with `x != null` for each test of the class of `x`, where the class is hidden or one of several.
fn presence(pair: &Pair) -> Option<Check> {
    let weakened = |part: Expr| if let (Op::InstanceOf(_), &[object]) = part.view() { object.not_null() } else { part };
    if !pair.literals.iter().any(|part| matches!(part.op(), Op::InstanceOf(_))) {
        return None;
    }
    let weaker = Expr::any(pair.literals.iter().copied().map(weakened));
    let adds_something = is_visible(weaker) && (weaker.op() != Op::Or || !is_visible(pair.condition()));
    adds_something.then_some(Check { condition: weaker, origin: pair.origin })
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

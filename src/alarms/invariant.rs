//! What holds at a point in every context, in the procedure's own terms.

use std::collections::{BTreeMap, BTreeSet};

use super::domains::Lattice;
use super::domains::value::Value;
use crate::analysis::numeric::element::Numeric;
use crate::expr::{Arith, Expr, Op, Ty};
use crate::settings::Settings;

/// A larger bound of an integer is not stated.
const LARGEST: f64 = 1e30;

/// One partition of the runs at a point.
#[derive(Clone)]
pub struct Case {
    pub values: Vec<(Expr, Value)>,
    pub relations: Numeric,
    /// What the values of flags imply.
    pub decisions: Vec<Expr>,
    /// What no condition can say: forms, the clock and filters.
    pub remarks: BTreeSet<String>,
}

#[derive(Default)]
pub struct Invariant {
    cases: Vec<Case>,
    settings: &'static Settings,
}

/// What the value says of the term.
pub fn conditions(term: Expr, value: &Value) -> Vec<Expr> {
    let (ty, range, congruence) = (term.ty(), value.range, value.congruence);
    let mut conditions = Vec::new();
    if value.may_be_unset || value.may_be_nan || value.is_none() || ty.is_value() {
        return conditions;
    }
    if ty.is_reference() {
        if range.is_empty() {
            conditions.push(term.equals(Expr::null()));
        } else if !value.may_be_null {
            conditions.push(term.not_null());
        }
    } else if let Some(only) = range.single() {
        let only = if ty == Ty::Bool { Some(Expr::bool(only != 0.0)) } else { constant(only, ty) };
        conditions.extend(only.map(|only| term.equals(only)));
    } else if ty != Ty::Bool {
        if let Some(low) = constant(range.low, ty) {
            conditions.push(low.at_most(term));
        }
        if let Some(high) = constant(range.high, ty) {
            conditions.push(term.at_most(high));
        }
        if value.is_nonzero
            && range.holds(0.0)
            && let Some(zero) = constant(0.0, ty)
        {
            conditions.push(term.differs_from(zero));
        }
        if ty.is_integer() && congruence.modulus > 1 {
            let moved = term.minus(Expr::int(congruence.remainder.into()));
            let remainder = Expr::arith(Arith::Rem, Ty::Int, moved, Expr::int(congruence.modulus.into()));
            conditions.push(remainder.equals(Expr::int(0)));
        }
    }
    conditions
}

/// The bound as a term, unless it is too large to state.
fn constant(bound: f64, ty: Ty) -> Option<Expr> {
    if ty.is_float() {
        bound.is_finite().then(|| Expr::float(bound + 0.0, ty))
    } else {
        (bound.abs() < LARGEST).then(|| Expr::int(bound as i128))
    }
}

impl Case {
    fn value(&self, term: Expr) -> Option<&Value> {
        self.values.iter().find(|(known, _)| *known == term).map(|(_, value)| value)
    }

    fn join(&self, other: &Case, settings: &Settings) -> Case {
        let joined = |(term, value): &(Expr, Value)| Some((*term, value.join(other.value(*term)?)));
        let hull = self.relations.join(&other.relations);
        let has_many_sides = hull.sides() > settings.invariant_sides.get();
        Case {
            values: self.values.iter().filter_map(joined).collect(),
            relations: if has_many_sides { self.relations.widen(&hull, &[]) } else { hull },
            decisions: self.decisions.iter().copied().filter(|decision| other.decisions.contains(decision)).collect(),
            remarks: &self.remarks & &other.remarks,
        }
    }

    fn conditions(&self) -> Vec<Expr> {
        let mut all: Vec<Expr> = self.values.iter().flat_map(|(term, value)| conditions(*term, value)).collect();
        let is_covered = |condition: &Expr| matches!(condition.operands()[..], [only] if self.value(only).is_some());
        all.extend(self.relations.conditions().into_iter().filter(|condition| !is_covered(condition)));
        all.extend(&self.decisions);
        all.retain(|condition| !condition.is_true());
        all
    }
}

impl Invariant {
    pub(super) fn new(settings: &'static Settings) -> Invariant {
        Invariant { cases: Vec::new(), settings }
    }

    /// Beyond `partitions` cases, the last one takes in the others.
    pub(super) fn add(&mut self, case: Case) {
        let is_full = self.cases.len() >= self.settings.partitions.get();
        match self.cases.last_mut() {
            Some(last) if is_full => *last = last.join(&case, self.settings),
            _ => self.cases.push(case),
        }
    }

    fn joined(&self) -> Vec<Expr> {
        let all = self.cases.iter().cloned().reduce(|so_far, case| so_far.join(&case, self.settings));
        all.map(|all| all.conditions()).unwrap_or_default()
    }

    /// What all cases have in common.
    pub fn condition(&self) -> Expr {
        Expr::connect(Op::And, &self.joined())
    }

    /// What else holds in each case. There are none if some case has nothing else.
    pub fn cases(&self) -> Vec<Expr> {
        let (common, mut cases) = (self.joined(), Vec::new());
        for case in &self.cases {
            let particular: Vec<Expr> = case.conditions().into_iter().filter(|part| !common.contains(part)).collect();
            let condition = Expr::connect(Op::And, &particular);
            if !cases.contains(&condition) {
                cases.push(condition);
            }
        }
        if cases.iter().any(|case| case.is_true()) { Vec::new() } else { cases }
    }

    /// The condition that one of the cases holds.
    pub fn by_cases(&self) -> Expr {
        let cases = self.cases();
        if cases.is_empty() { self.condition() } else { self.condition().and(Expr::connect(Op::Or, &cases)) }
    }

    /// The latest remark on each subject, and whether it holds in all cases.
    pub fn remarks(&self) -> Vec<(&str, bool)> {
        let all = self.cases.iter().flat_map(|case| &case.remarks);
        let latest: BTreeMap<_, &String> = all.map(|remark| (remark.split(" is ").next(), remark)).collect();
        let holds_in_all = |remark: &String| self.cases.iter().all(|case| case.remarks.contains(remark));
        latest.into_values().map(|remark| (remark.as_str(), holds_in_all(remark))).collect()
    }
}

//! A procedure's invariants as the abstract interpreter of `alarms` has found them.

use super::listing::{AssertionReport, Conditions, Listing, round};
use crate::alarms::{Invariant, Outcome, Status};
use crate::expr::{Expr, Op};
use crate::facts::{Point, Procedure, Shape};

fn assertions(outcome: &Outcome, number: usize, procedure: &Procedure) -> Vec<Vec<AssertionReport>> {
    let mut reports = vec![Vec::new(); procedure.body.points.len()];
    for (index, assertion) in procedure.body.assertions.iter().enumerate() {
        let status = match outcome.status(number, index) {
            Status::Proved => "proved",
            Status::MayFail => "unknown",
            Status::FailsIfReached => "fails",
            Status::Assumed => continue,
        };
        let (condition, line) = (assertion.condition.to_string(), Some(assertion.line).filter(|&line| line != 0));
        reports[assertion.point.index()].push(AssertionReport { condition, kind: assertion.kind, line, status });
    }
    reports
}

pub fn listing(outcome: &Outcome, number: usize, procedure: &Procedure) -> Listing {
    let (assigned, header) = (procedure.assigned_params(), &procedure.header);
    // A parameter that is assigned has one name for two values.
    let named = |condition: Expr| {
        let old = |input: Expr| Expr::var(&format!("{input}_0"), input.ty());
        assigned.iter().fold(condition, |so_far, &(_, input)| so_far.replace(input, old(input)))
    };
    let found = |point: Point| outcome.invariants.get(&(number, point));
    let condition = |point: Point| found(point).map_or(Expr::bool(false), |invariant| named(invariant.condition()));
    let points = || (0..procedure.body.points.len() as u32).map(Point);
    let ends: Vec<Expr> = Shape::of(&procedure.body).exits().map(condition).filter(|end| !end.is_false()).collect();
    let conditions = Conditions { at: points().map(condition).collect(), post: Expr::connect(Op::Or, &ends) };
    let mut result = round(procedure, 0, &conditions, &assertions(outcome, number, procedure));
    for (report, invariant) in result.points.iter_mut().zip(points().map(found)) {
        let cases = invariant.map(Invariant::cases).unwrap_or_default();
        report.cases = cases.into_iter().map(|case| named(case).to_string()).collect();
        let remark =
            |(text, always): (&str, bool)| if always { text.to_owned() } else { format!("{text}, in some runs") };
        report.remarks = invariant.into_iter().flat_map(Invariant::remarks).map(remark).collect();
    }
    let signature = header.signature.clone();
    Listing { name: header.name, descriptor: header.descriptor, result, rounds: Vec::new(), signature }
}

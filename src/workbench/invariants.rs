//! Finds a procedure's invariants, and the status of each assertion.

use super::formulas;
use super::listing::{AssertionReport, Conditions, Listing, Round, round};
use crate::analysis::numeric::DomainKind;
use crate::analysis::numeric::element::Numeric;
use crate::error::Result;
use crate::expr::Expr;
use crate::facts::{Origin, Point, Procedure, Shape};
use crate::infer::{Inference, trace};
use crate::order::Order;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Direction {
    /// The states that the entry reaches
    Forward,
    /// The states from which a good exit can be reached
    Backward,
    /// Each restricted by the other, until stable
    Both,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Domain {
    /// Bounds on each variable
    Intervals,
    /// Linear equalities
    Karr,
    /// Bounds on sums and differences of two variables
    Octagons,
    /// Linear inequalities
    Polyhedra,
    /// Strongest postconditions, forward only, for loops with a fixed bound
    Formulas,
    /// All the abstractions of `alarms` together, forward only
    All,
}

pub fn listing(
    inference: &Inference,
    number: usize,
    domain: Domain,
    direction: Direction,
    rounds: bool,
) -> Result<Listing> {
    let procedure = &inference.program.procedures[number];
    let kind = DomainKind::ALL.get(domain as usize).copied().unwrap_or(DomainKind::Polyhedra);
    let run = |first: i64, last: i64| {
        inference.options.engine.run(procedure, inference.inputs(number)?.for_invariants(kind, first, last))
    };
    let iterates = direction == Direction::Both && domain != Domain::Formulas;
    let outputs = run(0, if iterates { 2 * inference.options.settings.invariant_rounds.get_as::<i64>() } else { 0 })?;
    let mut statuses = outputs.status;
    statuses.order_by_key(|row| row.2.order());
    let passes = if domain == Domain::Formulas {
        let found = formulas::propagate(procedure, &inference.inputs(number)?)?;
        for (point, condition, _, status) in &mut statuses {
            *status = found.status(*point, *condition).unwrap_or(status);
        }
        vec![(0, found.conditions(procedure))]
    } else {
        by_pass(
            procedure,
            if direction == Direction::Backward { run(1, 1)?.invariant } else { outputs.invariant },
            kind,
        )
    };
    let assertions = assertions_by_point(procedure, statuses);
    let report = |(pass, conditions): &(i64, Conditions)| round(procedure, *pass, conditions, &assertions);
    let skipped = if rounds { 0 } else { passes.len().saturating_sub(1) };
    let mut reports: Vec<Round> = passes[skipped..].iter().map(report).collect();
    let unknown = || Conditions { at: vec![Expr::bool(true); assertions.len()], post: Expr::bool(true) };
    let mut result = reports.pop().unwrap_or_else(|| report(&(0, unknown())));
    result.direction = if iterates && !rounds { "both" } else { result.direction };
    let header = &procedure.header;
    Ok(Listing {
        name: header.name,
        descriptor: header.descriptor,
        result,
        rounds: reports,
        signature: header.signature.clone(),
    })
}

fn assertions_by_point(
    procedure: &Procedure,
    statuses: Vec<(Point, Expr, Origin, &'static str)>,
) -> Vec<Vec<AssertionReport>> {
    let mut assertions = vec![Vec::new(); procedure.body.points.len()];
    for (point, condition, origin, status) in statuses {
        let (condition, line) = (condition.to_string(), Some(trace(procedure, origin).line).filter(|&line| line != 0));
        assertions[point.index()].push(AssertionReport { condition, kind: origin.kind, line, status });
    }
    assertions
}

fn by_pass(procedure: &Procedure, mut states: Vec<(i64, Point, Numeric)>, kind: DomainKind) -> Vec<(i64, Conditions)> {
    let (body, exits) = (&procedure.body, Shape::of(&procedure.body).exits().collect::<Vec<_>>());
    let survivors = |point: Point, state: &Numeric| {
        let here = body.assertions.iter().filter(|assertion| assertion.point == point);
        here.fold(state.clone(), |so_far, assertion| so_far.assume(assertion.condition))
    };
    states.order_by_key(|row| (row.0, row.1));
    let pass = |rows: &[(i64, Point, Numeric)]| {
        let mut at = vec![Expr::bool(true); body.points.len()];
        rows.iter().for_each(|(pass, point, state)| {
            at[point.index()] = if pass % 2 == 0 { state.condition() } else { survivors(*point, state).condition() }
        });
        let ends = rows.iter().filter(|row| exits.contains(&row.1)).map(|row| survivors(row.1, &row.2));
        let post = ends.fold(Numeric::bottom(kind), |so_far, end| so_far.join(&end));
        let temporaries: Vec<Expr> = post
            .terms()
            .filter(|term| term.variables().iter().any(|variable| variable.to_string().starts_with('$')))
            .collect();
        (rows[0].0, Conditions { at, post: post.refine([], &temporaries).condition() })
    };
    states.chunk_by(|one, other| one.0 == other.0).map(pass).collect()
}

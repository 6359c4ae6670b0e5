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

/// Even passes go forward, and odd ones backward.
struct Pass {
    number: i64,
    conditions: Conditions,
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
    statuses.order_by_key(|(_, _, origin, _)| origin.order());
    let passes = if domain == Domain::Formulas {
        let found = formulas::propagate(procedure, &inference.inputs(number)?)?;
        for (point, condition, _, status) in &mut statuses {
            *status = found.status(*point, *condition).unwrap_or(status);
        }
        vec![Pass { number: 0, conditions: found.conditions(procedure) }]
    } else {
        let states = if direction == Direction::Backward { run(1, 1)?.invariant } else { outputs.invariant };
        by_pass(procedure, states, kind)
    };
    let assertions = assertions_by_point(procedure, statuses);
    let report = |pass: &Pass| round(procedure, pass.number, &pass.conditions, &assertions);
    let skipped = if rounds { 0 } else { passes.len().saturating_sub(1) };
    let mut reports: Vec<Round> = passes[skipped..].iter().map(report).collect();
    let unknown = || Conditions { at: vec![Expr::bool(true); assertions.len()], post: Expr::bool(true) };
    let mut result = reports.pop().unwrap_or_else(|| report(&Pass { number: 0, conditions: unknown() }));
    if iterates && !rounds {
        result.direction = "both";
    }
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

fn by_pass(procedure: &Procedure, mut states: Vec<(i64, Point, Numeric)>, kind: DomainKind) -> Vec<Pass> {
    let (body, exits) = (&procedure.body, Shape::of(&procedure.body).exits().collect::<Vec<_>>());
    let survivors = |point: Point, state: &Numeric| {
        let here = body.assertions.iter().filter(|assertion| assertion.point == point);
        here.fold(state.clone(), |so_far, assertion| so_far.assume(assertion.condition))
    };
    states.order_by_key(|&(pass, point, _)| (pass, point));
    let mut passes = Vec::new();
    for rows in states.chunk_by(|(one, ..), (other, ..)| one == other) {
        let (number, ..) = rows[0];
        let (mut at, mut post) = (vec![Expr::bool(true); body.points.len()], Numeric::bottom(kind));
        for &(_, point, ref state) in rows {
            at[point.index()] = if number % 2 == 0 { state.condition() } else { survivors(point, state).condition() };
            if exits.contains(&point) {
                post = post.join(&survivors(point, state));
            }
        }
        let is_temporary = |variable: &Expr| variable.to_string().starts_with('$');
        let temporaries: Vec<Expr> = post.terms().filter(|term| term.variables().iter().any(is_temporary)).collect();
        passes.push(Pass { number, conditions: Conditions { at, post: post.refine([], &temporaries).condition() } });
    }
    passes
}

//! Goes backward from the states in which a check fails, and drops its alarm if no entry state is left.
//!
//! The rules find the entry states from which a procedure can end well. They are given one that ends well exactly where
//! the check fails, and that keeps to the invariants of the forward pass.

use super::plan::Plan;
use super::record::Record;
use crate::analysis::numeric::DomainKind;
use crate::error::Result;
use crate::expr::{Expr, Sym, has};
use crate::facts::callee::{Builtin, CalleeKind};
use crate::facts::{Assertion, Command, Kind, Point, Procedure, Shape};
use crate::infer::{Options, inputs};
use crate::parallel;

/// The procedure whose good runs are those in which the assertion at this position is the first to fail.
fn failing_at(original: &Procedure, index: usize, invariants: &[(Point, Expr)]) -> Procedure {
    let mut procedure = original.clone();
    let body = &mut procedure.body;
    let Assertion { point, condition, line, .. } = original.body.assertions[index];
    body.assertions.drain(index..original.body.assertions.partition_point(|assertion| assertion.point <= point));
    body.unchanged.clear();
    for &(point, known) in invariants {
        body.assert(point, known, Kind::Assert, line);
    }
    let passed = body.point(line);
    for edge in body.edges.iter_mut().filter(|edge| edge.from == point) {
        edge.from = passed;
    }
    body.edge(point, passed, Command::Assume(condition));
    for exit in Shape::of(&original.body).exits() {
        body.assert(if exit == point { passed } else { exit }, Expr::bool(false), Kind::Assert, line);
    }
    body.then(point, Command::Assume(condition.negated()), line);
    body.finish(Point(0));
    procedure
}

fn has_no_good_run(procedure: &Procedure, options: &Options) -> Result<bool> {
    let last_pass = 2 * options.settings.numeric_rounds.get_as::<i64>() - 1;
    let given = inputs::of(procedure, &Options::of(&[]), &|_| None).for_invariants(DomainKind::Polyhedra, 0, last_pass);
    let states = options.engine.run(procedure, given)?.invariant;
    Ok(states.iter().any(|(_, point, states)| *point == Point(0) && states.is_bottom()))
}

/// An alarm from which it is worth going backward.
struct Suspect {
    procedure: usize,
    assertion: usize,
    invariants: Vec<(Point, Expr)>,
}

fn is_retraced(procedure: &Procedure, plan: &Plan, assertion: usize) -> bool {
    let check = procedure.body.assertions[assertion];
    // The rules do not know that an object's length goes with its life.
    let is_end = |key: Sym| CalleeKind::of(&key) == CalleeKind::Builtin(Builtin::End);
    let ends_a_life = || procedure.body.commands().filter_map(Command::callee).any(is_end);
    plan.retraced.contains(&(check.point, check.condition)) && !(check.condition.has(has::READ) && ends_a_life())
}

pub fn drop_refuted(procedures: &[Procedure], plans: &[Plan], record: &mut Record, options: &Options) -> Result<()> {
    let mut suspects = Vec::new();
    for (&(procedure, assertion), check) in &record.checks {
        if check.alarm.is_some() && is_retraced(&procedures[procedure], &plans[procedure], assertion) {
            let of_procedure = record.invariants.range((procedure, Point(0))..(procedure + 1, Point(0)));
            let invariants = of_procedure.map(|(&(_, point), invariant)| (point, invariant.condition())).collect();
            suspects.push(Suspect { procedure, assertion, invariants });
        }
    }
    let refuted = parallel::try_map(&suspects, |suspect| {
        has_no_good_run(&failing_at(&procedures[suspect.procedure], suspect.assertion, &suspect.invariants), options)
    })?;
    for (suspect, is_refuted) in suspects.iter().zip(refuted) {
        if is_refuted {
            record.checks.entry((suspect.procedure, suspect.assertion)).or_default().alarm = None;
        }
    }
    Ok(())
}

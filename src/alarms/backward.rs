//! Goes backward from the states in which a check fails, and drops its alarm if no entry state is left.
//!
//! The rules find the entry states from which a procedure can end well. They are given one that ends well exactly where
//! the check fails, and that keeps to the invariants of the forward pass.

use super::plan::Plan;
use super::record::Record;
use crate::analysis::numeric::DomainKind;
use crate::error::Result;
use crate::expr::{Expr, has};
use crate::facts::callee::{Builtin, CalleeKind};
use crate::facts::{Assertion, Command, Kind, Point, Procedure, Shape};
use crate::infer::{Options, inputs};
use crate::{parallel, settings};

/// The procedure whose good runs are those in which the assertion at this position is the first to fail.
fn failing_at(original: &Procedure, index: usize, invariants: &[(Point, Expr)]) -> Procedure {
    let mut procedure = original.clone();
    let (body, Assertion { point, condition, line, .. }) = (&mut procedure.body, original.body.assertions[index]);
    body.assertions.drain(index..original.body.assertions.partition_point(|assertion| assertion.point <= point));
    body.unchanged.clear();
    invariants.iter().for_each(|&(point, known)| body.assert(point, known, Kind::Assert, line));
    let passed = body.point(line);
    body.edges.iter_mut().filter(|edge| edge.from == point).for_each(|edge| edge.from = passed);
    body.edge(point, passed, Command::Assume(condition));
    for exit in Shape::of(&original.body).exits() {
        body.assert(if exit == point { passed } else { exit }, Expr::bool(false), Kind::Assert, line);
    }
    body.then(point, Command::Assume(condition.negated()), line);
    body.finish(Point(0));
    procedure
}

fn has_no_good_run(procedure: &Procedure, options: &Options) -> Result<bool> {
    let last_pass = 2 * settings::current().numeric_rounds.get_as::<i64>() - 1;
    let given = inputs::of(procedure, &Options::of(&[]), &|_| None).for_invariants(DomainKind::Polyhedra, 0, last_pass);
    let states = options.engine.run(procedure, given)?.invariant;
    Ok(states.iter().any(|(_, point, states)| *point == Point(0) && states.is_bottom()))
}

pub fn drop_refuted(procedures: &[Procedure], plans: &[Plan], record: &mut Record, options: &Options) -> Result<()> {
    let is_retraced = |&(number, index): &(usize, usize)| {
        let (body, check) = (&procedures[number].body, procedures[number].body.assertions[index]);
        // The rules do not know that an object's length goes with its life.
        let ends_a_life = || {
            body.commands()
                .filter_map(Command::callee)
                .any(|key| CalleeKind::of(&key) == CalleeKind::Builtin(Builtin::End))
        };
        plans[number].retraced.contains(&(check.point, check.condition))
            && !(check.condition.has(has::READ) && ends_a_life())
    };
    let alarms = record.checks.iter().filter(|check| check.1.alarm.is_some()).map(|check| *check.0);
    let with_invariants = |(number, index): (usize, usize)| {
        let of_procedure = record.invariants.range((number, Point(0))..(number + 1, Point(0)));
        (number, index, of_procedure.map(|(place, invariant)| (place.1, invariant.condition())).collect::<Vec<_>>())
    };
    let retraced: Vec<_> = alarms.filter(is_retraced).map(with_invariants).collect();
    let refuted = parallel::try_map(&retraced, |(number, index, invariants)| {
        has_no_good_run(&failing_at(&procedures[*number], *index, invariants), options)
    })?;
    for ((number, index, _), _) in retraced.into_iter().zip(refuted).filter(|&(_, is_refuted)| is_refuted) {
        record.checks.entry((number, index)).or_default().alarm = None;
    }
    Ok(())
}

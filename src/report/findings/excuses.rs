//! The calls that must fail and are no bug.

use crate::classes::exceptions::{catches_runtime, exceptions_of};
use crate::expr::{Op, Ty};
use crate::facts::{Edge, Kind, Procedure};
use crate::infer::BrokenCall;

/// `broken` has all the procedure's calls that must fail.
pub fn is_excused(procedure: &Procedure, call: &BrokenCall, broken: &[BrokenCall]) -> bool {
    call.trace.kind == Kind::Termination
        || is_deliberate(call)
        || is_caught(procedure, call)
        || has_intact_copy(procedure, call, broken)
}

/// Whether the caller catches what the failing assertion throws, or may.
fn is_caught(procedure: &Procedure, call: &BrokenCall) -> bool {
    // The real exception may extend the class that a model or a helper's result names.
    let catches = |handler: Ty| match (handler, call.trace.exception, exceptions_of(call.trace.kind)) {
        (_, Some(thrown), _) => {
            thrown.is_subtype_of(handler)
                || handler.is_subtype_of(thrown)
                || matches!(thrown, Ty::Class(class) if class.incomplete)
        }
        (Ty::Class(class), None, thrown @ [_, ..]) => catches_runtime(&class.name, thrown),
        _ => true,
    };
    procedure.body.catches.iter().any(|&(point, handler)| point == call.point && catches(handler))
}

/// A helper that never returns, or an assertion helper given a literal, fails on purpose.
fn is_deliberate(call: &BrokenCall) -> bool {
    call.clause.is_false()
        || !call.trace.kind.is_implicit()
            && !call.arguments.is_empty()
            && call.arguments.iter().all(|argument| matches!(argument.1.op(), Op::Bool(_)))
}

/// A call in a `finally` block is broken only if each of its copies is. Their line and callee tell them.
fn has_intact_copy(procedure: &Procedure, call: &BrokenCall, broken: &[BrokenCall]) -> bool {
    let (body, line) = (&procedure.body, procedure.body.line(call.point));
    let is_copy =
        |edge: &&Edge| body.line(edge.from) == line && edge.cmd.and_then(|cmd| cmd.callee()) == Some(call.callee);
    let is_intact = |edge: &Edge| broken.iter().all(|other| other.point != edge.from);
    body.has_finally && body.edges.iter().filter(is_copy).any(is_intact)
}

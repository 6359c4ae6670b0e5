//! Functions on concrete states.

use crate::analysis::value::types::*;

functions! {
    /// Whether every assertion is known to hold.
    fn all_hold(m: Memory, checks: Checks) -> bool {
        checks.items().iter().all(|check| m.evaluate(check.condition).is_some_and(Expr::is_true))
    }

    /// The first assertion that is known to fail.
    fn first_failure(m: Memory, checks: Checks) -> Option<Origin> {
        checks.items().iter().find(|check| m.evaluate(check.condition).is_some_and(Expr::is_false)).map(|check| check.origin)
    }

    /// The memories within the range that the command can lead to.
    fn successors(m: Memory, c: Cmd) -> Vec<Memory> { m.run(c).memories }

    /// Whether the command can also lead outside the range, or to something not modelled.
    fn may_leave_range(m: Memory, c: Cmd) -> bool { !m.run(c).is_complete }
}

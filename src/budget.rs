//! Rations the steps of the prover.

use std::cell::Cell;

thread_local! {
    static FUEL: Cell<Option<u32>> = const { Cell::new(None) };
}

/// Does the work with only so many steps of the prover, which answers "cannot tell" from then on.
///
/// Rules never run under it, since what they derive must not depend on their order.
pub fn with_fuel<T>(steps: u32, work: impl FnOnce() -> T) -> T {
    let outer = FUEL.replace(Some(steps));
    let result = work();
    FUEL.set(outer);
    result
}

/// Takes one step of the prover, if there is one left.
pub fn spend() -> bool {
    let left = FUEL.get();
    FUEL.set(left.map(|steps| steps.saturating_sub(1)));
    left != Some(0)
}

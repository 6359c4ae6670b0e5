//! Notes that a bound on work cost the procedure under analysis some precision.

use std::cell::Cell;

thread_local! {
    static OVERRUN: Cell<bool> = const { Cell::new(false) };
    static FUEL: Cell<Option<u32>> = const { Cell::new(None) };
}

pub fn note_overrun() {
    OVERRUN.set(true);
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

/// Does the work, and says whether it ran into a bound.
pub fn watch<T>(work: impl FnOnce() -> T) -> (T, bool) {
    OVERRUN.set(false);
    (work(), OVERRUN.get())
}

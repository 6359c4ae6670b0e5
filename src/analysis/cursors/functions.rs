//! Functions on loops: what they change, and their cursors.

use crate::analysis::cursors::changes::Change;
use crate::analysis::cursors::walk::{Follower, distance};
use crate::analysis::value::types::*;
use crate::expr::Op;

functions! {
    /// What the effect may change.
    fn changes(e: Effect) -> Changes { Changes::of(e) }

    /// A store that writes only behind the cursor, at this distance from it.
    fn trail(write: Write, far: i64) -> Changes { Changes::one(Change::Trail(*write, *far)) }

    /// Whether the changes may affect the term's value.
    fn affects(changed: Changes, term: Expr) -> bool { changed.affects(*term) }

    /// The variable to which the effect adds a constant.
    fn incremented(e: Effect) -> Option<Expr> {
        let (x, value) = e.known_value()?;
        (distance(value, x)? != 0).then_some(x)
    }

    /// The distance zero.
    fn no_offset() -> Offset { Offset { distance: Some(0) } }

    /// The variable's distance after the effect.
    fn moved(d: Offset, x: Expr, e: Effect) -> Offset {
        let by = if e.changes(*x) { e.known_value().and_then(|(_, value)| distance(value, *x)) } else { Some(0) };
        Offset { distance: d.distance.zip(by).map(|(so_far, by)| so_far + by) }
    }

    /// Whether the distance is zero.
    fn is_zero(d: Offset) -> bool { d.distance == Some(0) }

    /// The distance, unless it varies.
    fn constant_offset(d: Offset) -> Option<i64> { d.distance }

    /// The walk of a loop that stays while `b` holds, and moves `x` up or down by one on each turn.
    fn walk_of(b: Expr, x: Expr, stride: Offset) -> Option<Walk> { Walk::of(*b, *x, stride.distance?) }

    /// The same for a loop that moves `x` by more than one.
    fn strided_walk_of(b: Expr, x: Expr, stride: Offset) -> Option<Walk> { Walk::strided(*b, *x, stride.distance?) }

    /// Whether the walk skips indexes.
    fn is_strided(w: Walk) -> bool { w.stride > 1 }

    /// The walk's cursor.
    fn cursor(w: Walk) -> Expr { w.cursor }

    /// The cursor's value when the test first fails.
    fn stop(w: Walk) -> Expr { w.stop }

    /// The cursor's value in the state before the loop, or a name for it where the loop may change that term.
    fn start_of(w: Walk, s: State, changed: Changes) -> Expr {
        let value = s.evaluate(w.cursor);
        if changed.affects(value) { Expr::var(&format!("{}₀", w.cursor), w.cursor.ty()) } else { value }
    }

    /// No variable that follows the cursor.
    fn no_followers() -> Followers { Followers::empty() }

    /// A variable that moves this far on each turn.
    fn follower(x: Expr, stride: i64) -> Followers { Followers::one(Follower { variable: *x, stride: *stride }) }

    /// The write and its distance from the cursor, if the effect stores into an element near it.
    fn store_near(w: Walk, e: Effect) -> Option<(Write, i64)> {
        let (place, _) = e.store.filter(|(place, _)| place.op() == Op::Index)?;
        Some((Write::of_store(place), distance(place.args()[1], w.cursor)?))
    }
}

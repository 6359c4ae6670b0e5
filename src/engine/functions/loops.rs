//! Functions on loops: what they change, their cursors, and their segmentations.

use crate::engine::value::types::*;
use crate::expr::Op;
use crate::facts::Kind;
use crate::values::changes::Change;
use crate::values::segmentation::Mark;
use crate::values::walk::{Follower, distance};

functions! {
    /// What the effect may change.
    fn changes(e: Effect) -> Changes { Changes::of(e) }

    /// A store that writes only behind the cursor, at this distance from it.
    fn trail(write: Write, far: i64) -> Changes { Changes::one(Change::Trail(*write, *far)) }

    /// Whether the changes may affect the term's value.
    fn affects(changed: Changes, term: Expr) -> bool { changed.affects(*term) }

    /// The variable to which the effect adds a constant.
    fn incremented(e: Effect) -> Option<Expr> {
        e.assigns.filter(|&(x, value)| value.and_then(|value| distance(value, x)).is_some_and(|by| by != 0)).map(|assigns| assigns.0)
    }

    /// The distance zero.
    fn no_offset() -> Offset { Offset(Some(0)) }

    /// The variable's distance after the effect.
    fn moved(d: Offset, x: Expr, e: Effect) -> Offset {
        let by = if e.changes(*x) { e.assigns.and_then(|assigns| distance(assigns.1?, *x)) } else { Some(0) };
        Offset(d.0.zip(by).map(|(so_far, by)| so_far + by))
    }

    /// Whether the distance is zero.
    fn is_zero(d: Offset) -> bool { d.0 == Some(0) }

    /// The distance, unless it varies.
    fn constant_offset(d: Offset) -> Option<i64> { d.0 }

    /// The walk of a loop that stays while `b` holds, and moves `x` by `stride` on each turn.
    fn walk_of(b: Expr, x: Expr, stride: Offset) -> Option<Walk> { Walk::of(*b, *x, stride.0?) }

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
        let (place, _) = e.store.filter(|store| store.0.op() == Op::Index)?;
        Some((Write::of_store(place), distance(place.args()[1], w.cursor)?))
    }

    /// The walk's whole range, marked `n`.
    fn unchecked(w: Walk, start: Expr) -> Segmentation { Segmentation::whole(*w, *start, Mark::Unchecked) }

    /// The walk's whole range, marked `e`.
    fn unmodified(w: Walk, start: Expr) -> Segmentation { Segmentation::whole(*w, *start, Mark::Equal) }

    /// Splits off the element at the cursor, marked `c`.
    fn mark_checked(s: Segmentation) -> Segmentation { s.marked(Mark::Checked) }

    /// Splits off the element at the cursor, marked `d`.
    fn mark_modified(s: Segmentation) -> Segmentation { s.marked(Mark::Different) }

    /// The bounds, in terms of the variables after the effect.
    fn restated(s: Segmentation, e: Effect) -> Segmentation { s.after(e) }

    /// The segmentation, with the segment ahead of the cursor known not to be empty.
    fn staying(s: Segmentation) -> Segmentation { s.staying() }

    /// The segmentation, with nothing left ahead of the cursor.
    fn finished(s: Segmentation) -> Segmentation { s.finished() }

    /// Whether every segment is `c` or empty.
    fn is_all_checked(s: Segmentation) -> bool { s.is_all(Mark::Checked) }

    /// Whether every segment from the cursor on is `e` or empty.
    fn is_unmodified_ahead(s: Segmentation) -> bool { s.is_ahead_all(Mark::Equal) }

    /// The pairs at every index still to come, where the loop leaves what they read alone.
    fn for_all(w: Walk, each: Pairs, ahead: Changes, others: Followers) -> Pairs { w.for_all(each, ahead, others) }

    /// The pairs, with the cursor and its followers at their final values.
    fn at_the_end(w: Walk, pairs: Pairs, changed: Changes, others: Followers) -> Pairs { w.at_the_end(pairs, changed, others) }

    /// That at some index still to come, the tests in the state of point `p` pass and the pairs hold.
    fn exists(w: Walk, p: Point, s: State, pairs: Pairs, changed: Changes) -> Pairs {
        w.exists(pairs, s.tests(), changed, Origin::at(*p, Kind::Termination))
    }
}

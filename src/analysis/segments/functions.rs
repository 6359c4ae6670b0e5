//! Functions on segmentations, and on what a whole loop demands.

use super::segmentation::Mark;
use crate::analysis::value::types::*;
use crate::facts::Kind;

functions! {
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
    fn at_the_end(w: Walk, pairs: Pairs, changed: Changes, others: Followers) -> Pairs {
        w.at_the_end(pairs, changed, others)
    }

    /// That at some index still to come, the tests in the state of point `p` pass and the pairs hold.
    fn exists(w: Walk, p: Point, s: State, pairs: Pairs, changed: Changes) -> Pairs {
        w.exists(pairs, s.tests(), changed, Origin::at(*p, Kind::Termination))
    }
}

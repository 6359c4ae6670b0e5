//! Segmentations of the range that a loop walks: consecutive segments between symbolic bounds, each with a mark.
//!
//! A bound is a set of terms with one value. Any segment may be empty; the last one also records when it is not.
//! Bounds are kept in the order of the walk, and mirrored only in print.

use std::fmt;

use crate::analysis::cursors::walk::{Walk, distance};
use crate::analysis::lattices::{Join, Shared};
use crate::analysis::steps::effect::Action;
use crate::expr::{Expr, has};
use crate::order::Order;
use crate::prose::listed;

/// Checking has the four values `⊥ < n, c < ⊤`, and modification has `⊥ < e < d`. An empty segment is `⊥`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Empty,
    Unchecked,
    Checked,
    Mixed,
    Equal,
    Different,
}

impl Mark {
    fn join(self, other: Mark) -> Mark {
        match (self, other) {
            (Mark::Empty, mark) | (mark, Mark::Empty) => mark,
            _ if self == other => self,
            (Mark::Equal | Mark::Different, _) => Mark::Different,
            _ => Mark::Mixed,
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Segments {
    walk: Walk,
    /// One more than there are marks. The first holds the start and the last the stop.
    bounds: Vec<Vec<Expr>>,
    marks: Vec<Mark>,
    last_may_be_empty: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Segmentation {
    segments: Shared<Segments>,
}

/// Where a bound stands in each of two segmentations.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Positions {
    ours: usize,
    theirs: usize,
}

struct SharedBound {
    at: Positions,
    terms: Vec<Expr>,
}

impl Segments {
    fn position(&self, term: Expr) -> Option<usize> {
        self.bounds.iter().position(|bound| bound.contains(&term))
    }

    fn between(&self, from: usize, to: usize) -> Mark {
        self.marks[from..to].iter().fold(Mark::Empty, |all, &mark| all.join(mark))
    }

    /// Drops the terms that fail the test, and merges the segments around a bound that has none left.
    fn retain(&mut self, keep: impl Fn(Expr) -> bool) {
        for bound in &mut self.bounds {
            bound.retain(|&term| keep(term));
        }
        while let Some(at) = (1..self.marks.len()).find(|&at| self.bounds[at].is_empty()) {
            self.bounds.remove(at);
            let merged = self.marks.remove(at);
            self.marks[at - 1] = self.marks[at - 1].join(merged);
        }
    }

    /// The bounds that both sides have in one order, from the start to the `ends`.
    fn shared_bounds(&self, other: &Segments, ends: Positions) -> Vec<SharedBound> {
        let mut placed = Vec::new();
        for &term in self.bounds.iter().flatten() {
            if let (Some(ours), Some(theirs)) = (self.position(term), other.position(term)) {
                placed.push((Positions { ours, theirs }, term));
            }
        }
        placed.order_by_key(|&(at, _)| at);
        let mut shared = vec![SharedBound { at: Positions { ours: 0, theirs: 0 }, terms: Vec::new() }];
        for (at, term) in placed {
            match shared.last_mut() {
                Some(last) if last.at == at => last.terms.push(term),
                Some(last) if last.at.theirs > at.theirs => {}
                _ => shared.push(SharedBound { at, terms: vec![term] }),
            }
        }
        if shared.last().is_some_and(|last| last.at != ends) {
            shared.push(SharedBound { at: ends, terms: Vec::new() });
        }
        shared
    }

    /// Unification: keeps the bounds that both sides have, and joins the marks between them.
    fn unify(&self, other: &Segments) -> Segments {
        let ends = Positions { ours: self.marks.len(), theirs: other.marks.len() };
        let shared = self.shared_bounds(other, ends);
        let mut marks = Vec::new();
        for [from, to] in shared.array_windows() {
            marks.push(self.between(from.at.ours, to.at.ours).join(other.between(from.at.theirs, to.at.theirs)));
        }
        let last_start = shared.iter().rev().nth(1).map(|bound| bound.at);
        let last_vanishes = last_start.is_some_and(|at| at.ours == ends.ours || at.theirs == ends.theirs);
        Segments {
            walk: self.walk,
            marks,
            last_may_be_empty: self.last_may_be_empty || other.last_may_be_empty || last_vanishes,
            bounds: shared.into_iter().map(|bound| sorted(bound.terms)).collect(),
        }
    }
}

fn sorted(mut bound: Vec<Expr>) -> Vec<Expr> {
    bound.order_by_key(|term| (!term.is_constant(), term.has(has::READ), term.digest()));
    bound
}

impl Segmentation {
    /// One segment with the mark, from the cursor, whose value is `start`, to the stop.
    pub fn whole(walk: Walk, start: Expr, mark: Mark) -> Segmentation {
        let mut first = vec![start, walk.cursor];
        first.dedup();
        first.retain(|&term| term != walk.stop);
        let bounds = vec![sorted(first), vec![walk.stop]];
        Segmentation { segments: Shared::new(Segments { walk, bounds, marks: vec![mark], last_may_be_empty: true }) }
    }

    fn update(&self, change: impl FnOnce(&mut Segments)) -> Segmentation {
        let mut segments = Segments::clone(&self.segments);
        change(&mut segments);
        Segmentation { segments: Shared::new(segments) }
    }

    /// Restates the bounds after an action. Adding a constant to the cursor is invertible; anything else loses it.
    pub fn after(&self, action: &Action) -> Segmentation {
        let cursor = self.segments.walk.cursor;
        let moved = match action.known_value() {
            Some((variable, value)) if variable == cursor => distance(value, cursor),
            _ => None,
        };
        match moved {
            _ if !action.changes(cursor) => self.clone(),
            Some(by) => self.update(|segments| {
                let before = cursor.offset((-by).into(), cursor.ty());
                for bound in &mut segments.bounds {
                    *bound = sorted(bound.iter().map(|term| term.replace(cursor, before)).collect());
                }
                // Only the cursor's neighbours matter, and dropping the rest bounds an inner loop that moves it.
                segments.retain(|term| distance(term, cursor).is_none_or(|far| far.abs() <= 2));
            }),
            None => self.update(|segments| segments.retain(|term| !term.mentions(cursor))),
        }
    }

    /// The segment that starts at the cursor, if it is the last.
    fn ahead(&self) -> Option<usize> {
        self.segments.position(self.segments.walk.cursor).filter(|at| at + 1 == self.segments.marks.len())
    }

    /// After the test lets the loop go on.
    pub fn staying(&self) -> Segmentation {
        if self.ahead().is_some() { self.update(|segments| segments.last_may_be_empty = false) } else { self.clone() }
    }

    /// After the test ends the loop: nothing is left ahead of the cursor.
    pub fn finished(&self) -> Segmentation {
        let Some(at) = self.ahead() else { return self.clone() };
        self.update(|segments| {
            segments.marks.pop();
            let stop = segments.bounds.pop().unwrap_or_default();
            segments.bounds[at].extend(stop);
            segments.last_may_be_empty = true;
        })
    }

    /// Gives the element at the cursor a mark. Where its place is not known, any element may have got it.
    pub fn marked(&self, mark: Mark) -> Segmentation {
        let (walk, place) = (self.segments.walk, self.segments.position(self.segments.walk.cursor));
        let step = |term: Expr| term.offset(walk.step.into(), walk.cursor.ty());
        self.update(|segments| match place {
            Some(at) if segments.position(step(walk.cursor)) == Some(at + 1) => segments.marks[at] = mark,
            Some(at) if at + 1 == segments.marks.len() && !segments.last_may_be_empty => {
                let next =
                    segments.bounds[at].iter().map(|&term| step(term)).filter(|&term| term != walk.stop).collect();
                segments.bounds.insert(at + 1, sorted(next));
                segments.marks.insert(at, mark);
                segments.last_may_be_empty = true;
            }
            _ => {
                for old in &mut segments.marks {
                    *old = old.join(mark);
                }
            }
        })
    }

    pub fn is_all(&self, mark: Mark) -> bool {
        self.segments.between(0, self.segments.marks.len()).join(mark) == mark
    }

    /// Whether every element from the cursor on has the mark.
    pub fn is_ahead_all(&self, mark: Mark) -> bool {
        let segments = &self.segments;
        let Some(at) = segments.position(segments.walk.cursor) else { return false };
        segments.between(at, segments.marks.len()).join(mark) == mark
    }
}

impl Join for Segmentation {
    fn absorb(&mut self, other: &Self) -> bool {
        if self.segments.is(&other.segments) {
            return false;
        }
        let unified = self.segments.unify(&other.segments);
        let changed = unified != *self.segments;
        if changed {
            self.segments = Shared::new(unified);
        }
        changed
    }
}

/// The paper's notation, with lower indexes on the left.
impl fmt::Display for Segmentation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Segments { walk, bounds, marks, last_may_be_empty } = &*self.segments;
        let shift = i128::from(walk.step < 0);
        let term = |term: &Expr| term.offset(shift, walk.cursor.ty()).to_string().replace(' ', "");
        let mut bounds: Vec<String> =
            bounds.iter().map(|bound| format!("{{{}}}", listed(bound.iter().map(term), ","))).collect();
        let mut marks: Vec<&str> = marks.iter().map(|&mark| ["⊥", "n", "c", "⊤", "e", "d"][mark as usize]).collect();
        let mut doubtful = marks.len();
        if walk.step < 0 {
            bounds.reverse();
            marks.reverse();
            doubtful = marks.len().min(1);
        }
        for (at, bound) in bounds.iter().enumerate() {
            let question = if *last_may_be_empty && at == doubtful { "?" } else { "" };
            write!(f, "{bound}{question}{}", marks.get(at).unwrap_or(&""))?;
        }
        Ok(())
    }
}

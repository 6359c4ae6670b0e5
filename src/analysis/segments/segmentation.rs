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
pub struct Segmentation(Shared<Segments>);

impl Segments {
    fn position(&self, term: Expr) -> Option<usize> {
        self.bounds.iter().position(|bound| bound.contains(&term))
    }

    fn between(&self, from: usize, to: usize) -> Mark {
        self.marks[from..to].iter().fold(Mark::Empty, |all, &mark| all.join(mark))
    }

    /// Drops the terms that fail the test, and merges the segments around a bound that has none left.
    fn retain(&mut self, keep: impl Fn(Expr) -> bool) {
        self.bounds.iter_mut().for_each(|bound| bound.retain(|&term| keep(term)));
        while let Some(at) = (1..self.marks.len()).find(|&at| self.bounds[at].is_empty()) {
            self.bounds.remove(at);
            let merged = self.marks.remove(at);
            self.marks[at - 1] = self.marks[at - 1].join(merged);
        }
    }

    /// Unification: keeps the bounds that both sides have, and joins the marks between them.
    fn unify(&self, other: &Segments) -> Segments {
        let ends = (self.marks.len(), other.marks.len());
        let mut shared: Vec<((usize, usize), Vec<Expr>)> = vec![((0, 0), Vec::new())];
        let mut placed: Vec<_> = self
            .bounds
            .iter()
            .flatten()
            .filter_map(|&term| Some(((self.position(term)?, other.position(term)?), term)))
            .collect();
        placed.order_by_key(|entry| entry.0);
        for (at, term) in placed {
            match shared.last_mut() {
                Some(last) if last.0 == at => last.1.push(term),
                Some(last) if last.0.1 > at.1 => {}
                _ => shared.push((at, vec![term])),
            }
        }
        if shared.last().is_some_and(|last| last.0 != ends) {
            shared.push((ends, Vec::new()));
        }
        let marks = shared
            .windows(2)
            .map(|two| self.between(two[0].0.0, two[1].0.0).join(other.between(two[0].0.1, two[1].0.1)));
        let vanishes = shared.iter().rev().nth(1).is_some_and(|before| before.0.0 == ends.0 || before.0.1 == ends.1);
        Segments {
            walk: self.walk,
            marks: marks.collect(),
            last_may_be_empty: self.last_may_be_empty || other.last_may_be_empty || vanishes,
            bounds: shared.into_iter().map(|entry| sorted(entry.1)).collect(),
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
        Segmentation(Shared::new(Segments { walk, bounds, marks: vec![mark], last_may_be_empty: true }))
    }

    fn update(&self, change: impl FnOnce(&mut Segments)) -> Segmentation {
        let mut segments = Segments::clone(&self.0);
        change(&mut segments);
        Segmentation(Shared::new(segments))
    }

    /// Restates the bounds after an action. Adding a constant to the cursor is invertible; anything else loses it.
    pub fn after(&self, action: &Action) -> Segmentation {
        let cursor = self.0.walk.cursor;
        let moved =
            action.assigns.filter(|assigns| assigns.0 == cursor).and_then(|assigns| distance(assigns.1?, cursor));
        match moved {
            _ if !action.changes(cursor) => self.clone(),
            Some(by) => self.update(|segments| {
                let before = cursor.offset((-by).into(), cursor.ty());
                segments
                    .bounds
                    .iter_mut()
                    .for_each(|bound| *bound = sorted(bound.iter().map(|term| term.replace(cursor, before)).collect()));
                // Only the cursor's neighbours matter, and dropping the rest bounds an inner loop that moves it.
                segments.retain(|term| distance(term, cursor).is_none_or(|far| far.abs() <= 2));
            }),
            None => self.update(|segments| segments.retain(|term| !term.mentions(cursor))),
        }
    }

    /// The segment that starts at the cursor, if it is the last.
    fn ahead(&self) -> Option<usize> {
        self.0.position(self.0.walk.cursor).filter(|at| at + 1 == self.0.marks.len())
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
        let (walk, place) = (self.0.walk, self.0.position(self.0.walk.cursor));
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
            _ => segments.marks.iter_mut().for_each(|old| *old = old.join(mark)),
        })
    }

    pub fn is_all(&self, mark: Mark) -> bool {
        self.0.between(0, self.0.marks.len()).join(mark) == mark
    }

    /// Whether every element from the cursor on has the mark.
    pub fn is_ahead_all(&self, mark: Mark) -> bool {
        self.0.position(self.0.walk.cursor).is_some_and(|at| self.0.between(at, self.0.marks.len()).join(mark) == mark)
    }
}

impl Join for Segmentation {
    fn absorb(&mut self, other: &Self) -> bool {
        if self.0.is(&other.0) {
            return false;
        }
        let unified = self.0.unify(&other.0);
        let changed = unified != *self.0;
        if changed {
            self.0 = Shared::new(unified);
        }
        changed
    }
}

/// The paper's notation, with lower indexes on the left.
impl fmt::Display for Segmentation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Segments { walk, bounds, marks, last_may_be_empty } = &*self.0;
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

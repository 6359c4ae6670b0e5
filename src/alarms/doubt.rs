//! Which checks lie behind a place that is not modelled. They have no alarm, and yet are not proved.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Prover;
use crate::facts::callee::CalleeKind;
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::{Edge, Point, Procedure};

pub struct Doubt {
    /// Some place comes before the entry, or bears on the whole program.
    is_total: bool,
    /// The procedures that code which is not followed may call in a way that the analysis has not seen.
    escaped: FxHashSet<usize>,
    behind: FxHashSet<(usize, Point)>,
}

impl Prover<'_> {
    fn callee(&self, edge: &Edge) -> Option<usize> {
        self.numbers.get(&edge.cmd?.callee()?).copied()
    }

    /// The procedures that hold one of the places, or call one that does.
    fn holding(&self, places: &BTreeSet<(usize, Point)>) -> FxHashSet<usize> {
        let mut callers = vec![Vec::new(); self.job.procedures.len()];
        for (number, procedure) in self.job.procedures.iter().enumerate() {
            for callee in procedure.body.edges.iter().filter_map(|edge| self.callee(edge)) {
                callers[callee].push(number);
            }
        }
        let mut holding = FxHashSet::default();
        let mut pending: Vec<usize> = places.iter().map(|&(number, _)| number).collect();
        while let Some(number) = pending.pop() {
            if holding.insert(number) {
                pending.extend(&callers[number]);
            }
        }
        holding
    }

    /// Each place is the start of the edge that is not modelled.
    pub(super) fn doubt(&self, places: &BTreeSet<(usize, Point)>) -> Doubt {
        let (procedures, holding) = (self.job.procedures, self.holding(places));
        let mut behind = FxHashSet::default();
        for &number in &holding {
            let Procedure { body, .. } = &procedures[number];
            let is_unmodelled = |edge: &&Edge| {
                places.contains(&(number, edge.from))
                    || self.callee(edge).is_some_and(|callee| holding.contains(&callee))
            };
            let mut pending: Vec<Point> = body.edges.iter().filter(is_unmodelled).map(|edge| edge.to).collect();
            if body.noted(Point(0), INCOMPLETE).is_some() {
                pending.push(Point(0));
            }
            while let Some(point) = pending.pop() {
                if behind.insert((number, point)) {
                    pending.extend(body.edges_from(point).iter().map(|edge| edge.to));
                }
            }
        }
        // Where runs start anywhere, each procedure has been analysed for any call.
        let mut escaped = FxHashSet::default();
        if self.job.is_start && !places.is_empty() {
            escaped.extend((0..procedures.len()).filter(|number| !self.job.entries.contains(number)));
            escaped.extend(
                procedures.iter().flat_map(|procedure| &procedure.body.edges).filter_map(|edge| self.callee(edge)),
            );
        }
        let is_total = holding.iter().any(|&number| CalleeKind::of(&procedures[number].header.key).is_start());
        Doubt { is_total, escaped, behind }
    }
}

impl Doubt {
    pub fn covers(&self, procedure: usize, point: Point) -> bool {
        self.is_total || self.escaped.contains(&procedure) || self.behind.contains(&(procedure, point))
    }
}

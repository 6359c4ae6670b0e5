//! Intervals: a lower and an upper bound for each term.

use rustc_hash::FxHashMap;

use super::constraint::{Constraint, tidy};
use super::{Domain, Outcome};
use crate::expr::{Expr, Linear};
use crate::order::Order;
use crate::settings;

pub struct Intervals;

#[derive(Default)]
pub struct Bounds {
    /// Those of `term` and of `-term`, by the term and the sign.
    upper: FxHashMap<(Expr, i128), i128>,
}

impl Bounds {
    /// The bounds that follow from each constraint with those of its other terms.
    pub fn around(constraints: &[Constraint]) -> Bounds {
        let mut rows: Vec<Linear> = constraints.iter().flat_map(Constraint::halves).collect();
        rows.order_by_key(|row| row.terms.len());
        let mut bounds = Bounds::default();
        let relates_terms = rows.iter().any(|row| row.terms.len() > 1);
        let passes = if relates_terms { settings::current().interval_passes.get() } else { 1 };
        for _ in 0..passes {
            for row in &rows {
                bounds.tighten(row);
            }
        }
        bounds
    }

    fn tighten(&mut self, row: &Linear) {
        for &(term, factor) in &row.terms {
            let Some(room) = self.room(row, &[term]) else { continue };
            let known = self.upper.entry((term, factor.signum())).or_insert(i128::MAX);
            *known = room.div_euclid(factor.abs()).min(*known);
        }
    }

    /// The most that the row's `kept` terms can add up to, given the least that its others can.
    pub fn room(&self, row: &Linear, kept: &[Expr]) -> Option<i128> {
        let mut room = -row.constant;
        for &(term, factor) in row.terms.iter().filter(|(term, _)| !kept.contains(term)) {
            let most_given_back = self.upper.get(&(term, -factor.signum()))?;
            room = room.checked_add(most_given_back.checked_mul(factor.abs())?)?;
        }
        (room.unsigned_abs() < 1 << 100).then_some(room)
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        self.upper.iter().map(|(&signed, &bound)| Constraint::bound(&[signed], bound))
    }
}

impl Domain for Intervals {
    fn close(&self, constraints: &[Constraint], dropped: &[Expr]) -> Outcome {
        let kept = |mut bounds: Vec<Constraint>| {
            bounds.retain(|bound| !bound.terms().any(|term| dropped.contains(&term)));
            bounds
        };
        Ok(tidy(Bounds::around(constraints).constraints()).map(kept))
    }

    fn join(&self, one: &[Constraint], other: &[Constraint]) -> Outcome {
        let (one, other) = (Bounds::around(one), Bounds::around(other));
        let shared =
            one.upper.iter().filter_map(|(signed, bound)| Some((*signed, *bound.max(other.upper.get(signed)?))));
        Ok(tidy(Bounds { upper: shared.collect() }.constraints()))
    }
}

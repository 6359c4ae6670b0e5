//! Arithmetic-geometric progressions: a value that rounding may enlarge a little on each tick stays bounded too.

use super::interval::Interval;
use super::{Lattice, Thresholds};

/// By how much of itself a value may grow on one tick: once in one rounding to `float`, and in several.
const GROWTHS: [f64; 4] = [1.5 / 16_777_216.0, 6.0 / 16_777_216.0, 24.0 / 16_777_216.0, 96.0 / 16_777_216.0];

/// For each growth `g`, the magnitude of the value is at most its scale times `(1 + g) ^ ticks`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Progression {
    scales: [f64; GROWTHS.len()],
}

/// `exp(g * ticks)` exceeds `(1 + g) ^ ticks`, and the margin covers the error of `exp`.
fn bound((scale, growth): (f64, f64), ticks: f64) -> f64 {
    if scale == 0.0 { scale } else { scale * (growth * ticks).exp() * (1.0 + 1e-9) }
}

impl Progression {
    pub const ANY: Progression = Progression { scales: [f64::INFINITY; GROWTHS.len()] };

    pub fn within(range: Interval) -> Progression {
        Progression { scales: [range.magnitude(); GROWTHS.len()] }
    }

    fn each(self, other: Progression, combine: impl Fn(f64, f64) -> f64) -> Progression {
        Progression { scales: std::array::from_fn(|at| combine(self.scales[at], other.scales[at])) }
    }

    pub fn meet(self, other: Progression) -> Progression {
        self.each(other, f64::min)
    }

    /// This plus a multiple of the other.
    pub fn plus(self, factor: Interval, other: Progression) -> Progression {
        let factor = Interval::exactly(factor.magnitude());
        self.each(other, |bound, other| (Interval::exactly(bound) + factor * Interval::exactly(other)).high)
    }

    pub fn tick(self) -> Progression {
        self.each(Progression { scales: GROWTHS }, |scale, growth| {
            Interval::exactly(scale).divided_by(Interval::exactly(1.0 + growth)).high
        })
    }

    /// The scale and the growth that bound the value best after so many ticks.
    pub fn tightest(self, ticks: f64) -> (f64, f64) {
        let all = self.scales.into_iter().zip(GROWTHS);
        all.min_by(|&one, &other| bound(one, ticks).total_cmp(&bound(other, ticks))).unwrap_or((f64::INFINITY, 0.0))
    }

    pub fn range(self, ticks: f64) -> Interval {
        Interval::around_zero(bound(self.tightest(ticks), ticks).next_up())
    }
}

impl Lattice for Progression {
    fn join(&self, other: &Progression) -> Progression {
        self.each(*other, f64::max)
    }

    fn widen(&self, other: &Progression, thresholds: Thresholds) -> Progression {
        self.each(*other, |bound, other| if other > bound { thresholds.above(other) } else { bound })
    }
}

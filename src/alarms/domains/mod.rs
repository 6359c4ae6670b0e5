//! The abstractions. `value` is the reduced product of those that describe one cell, and the others relate cells.

pub mod clock;
pub mod congruence;
pub mod decisions;
pub mod ellipsoid;
pub mod filter;
pub mod form;
pub mod interval;
pub mod progression;
pub mod relations;
pub mod value;

/// What the domains of one cell have in common.
pub trait Lattice: Clone + PartialEq {
    /// An upper bound of both.
    fn join(&self, other: &Self) -> Self;

    /// An upper bound of both, whose bounds move on to thresholds where the other's exceed them.
    fn widen(&self, other: &Self, _: Thresholds) -> Self {
        self.join(other)
    }

    fn includes(&self, other: &Self) -> bool {
        self.join(other) == *self
    }
}

/// The magnitudes at which widening stops, in rising order. Beyond them it goes to infinity.
#[derive(Clone, Copy)]
pub struct Thresholds<'a>(pub &'a [f64]);

impl Thresholds<'_> {
    /// The least threshold of either sign that is at least the value.
    pub fn above(self, value: f64) -> f64 {
        let Thresholds(magnitudes) = self;
        if value > 0.0 {
            let smaller = magnitudes.partition_point(|&known| known < value);
            return magnitudes.get(smaller).copied().unwrap_or(f64::INFINITY);
        }
        let within = magnitudes.partition_point(|&known| known <= -value);
        magnitudes[..within].last().map_or(0.0, |known| -known)
    }
}

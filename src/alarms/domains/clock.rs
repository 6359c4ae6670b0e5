//! The clock: a value that moves by a bounded amount on each tick is bounded, since the ticks are.

use super::interval::Interval;
use super::{Lattice, Thresholds};

/// The value lies in `base + rate * ticks + since`. The last two hold zero, so this stays true as the clock goes on.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Drift {
    pub base: Interval,
    pub rate: Interval,
    /// What has been added since the last tick.
    pub since: Interval,
}

impl Drift {
    pub fn within(range: Interval) -> Drift {
        Drift { base: range, rate: Interval::ZERO, since: Interval::ZERO }
    }

    pub fn plus(self, added: Interval) -> Drift {
        Drift { since: (self.since + added).join(&Interval::ZERO), ..self }
    }

    pub fn tick(self) -> Drift {
        Drift { rate: self.rate.join(&self.since), since: Interval::ZERO, ..self }
    }

    pub fn range(self, ticks: f64) -> Interval {
        self.base + self.rate * Interval::exactly(ticks) + self.since
    }

    fn each(&self, other: &Drift, combine: impl Fn(&Interval, &Interval) -> Interval) -> Drift {
        Drift {
            base: combine(&self.base, &other.base),
            rate: combine(&self.rate, &other.rate),
            since: combine(&self.since, &other.since),
        }
    }
}

impl Lattice for Drift {
    fn join(&self, other: &Drift) -> Drift {
        self.each(other, Interval::join)
    }

    fn widen(&self, other: &Drift, thresholds: Thresholds) -> Drift {
        self.each(other, |bound, other| bound.widen(other, thresholds))
    }
}

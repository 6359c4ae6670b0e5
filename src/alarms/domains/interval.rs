//! Intervals of real numbers. Every operation rounds outward, and only where its result is not exact.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Lattice, Thresholds};
use crate::expr::{HUGE, Ty};

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Below this, the error of a product may itself be too small to hold.
const TINY: f64 = 1e-290;

/// The least float that is at least the rounded result plus its error.
fn up(rounded: f64, error: f64) -> f64 {
    if error > 0.0 || error.is_nan() { rounded.next_up() } else { rounded }
}

fn sum_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if a.is_infinite() || b.is_infinite() {
        return if sum.is_nan() { f64::INFINITY } else { sum };
    }
    let part = sum - a;
    up(sum, (a - (sum - part)) + (b - part))
}

fn product_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    if a == 0.0 || b == 0.0 {
        0.0
    } else if a.is_infinite() || b.is_infinite() || a.abs() == 1.0 || b.abs() == 1.0 {
        product
    } else if product.abs() < TINY {
        if product.is_sign_negative() { product.next_up().min(0.0) } else { product.next_up() }
    } else {
        up(product, a.mul_add(b, -product))
    }
}

fn quotient_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a == 0.0 || b.is_infinite() && a.is_finite() {
        0.0
    } else if quotient.is_nan() {
        f64::INFINITY
    } else if a.is_infinite() || b == 0.0 {
        quotient
    } else if quotient.abs().min(a.abs()) < TINY {
        quotient.next_up()
    } else {
        up(quotient, -quotient.mul_add(b, -a) * b.signum())
    }
}

impl Interval {
    pub const EMPTY: Interval = Interval::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ALL: Interval = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NATURAL: Interval = Interval::new(0.0, f64::INFINITY);
    pub const ZERO: Interval = Interval::exactly(0.0);
    pub const ONE: Interval = Interval::exactly(1.0);

    pub const fn new(low: f64, high: f64) -> Interval {
        Interval { low, high }
    }

    pub const fn exactly(value: f64) -> Interval {
        Interval::new(value, value)
    }

    pub fn around_zero(radius: f64) -> Interval {
        Interval::new(-radius, radius)
    }

    pub fn of_integer(value: i128) -> Interval {
        let near = value as f64;
        let error = value.saturating_sub(near as i128) as f64;
        Interval::new(-up(-near, -error), up(near, error))
    }

    pub fn of_range((low, high): (i128, i128)) -> Interval {
        let low = if low <= -HUGE { f64::NEG_INFINITY } else { Interval::of_integer(low).low };
        Interval::new(low, if high >= HUGE { f64::INFINITY } else { Interval::of_integer(high).high })
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn single(self) -> Option<f64> {
        (self.low == self.high && self.low.is_finite()).then_some(self.low)
    }

    pub fn magnitude(self) -> f64 {
        if self.is_empty() { 0.0 } else { self.low.abs().max(self.high.abs()) }
    }

    pub fn middle(self) -> f64 {
        self.low / 2.0 + self.high / 2.0
    }

    pub fn meet(self, other: Interval) -> Interval {
        let met = Interval::new(self.low.max(other.low), self.high.min(other.high));
        if met.is_empty() { Interval::EMPTY } else { met }
    }

    /// The integers in it.
    pub fn whole(self) -> Interval {
        Interval::new(self.low.ceil(), self.high.floor()).meet(Interval::ALL)
    }

    /// The image under a function that never falls.
    pub fn map(self, rising: impl Fn(f64) -> f64) -> Interval {
        if self.is_empty() { self } else { Interval::new(rising(self.low), rising(self.high)) }
    }

    /// What its numbers become in a float type.
    pub fn rounded(self, ty: Ty) -> Interval {
        if ty == Ty::F32 { self.map(|bound| f64::from(bound as f32)) } else { self }
    }

    /// At least the greatest product of a number of each. Their signs tell which ends give it.
    fn greatest_product(self, other: Interval) -> f64 {
        if self.low >= 0.0 {
            product_up(if other.high >= 0.0 { self.high } else { self.low }, other.high)
        } else if self.high <= 0.0 {
            product_up(if other.low <= 0.0 { self.low } else { self.high }, other.low)
        } else {
            product_up(self.low, other.low).max(product_up(self.high, other.high))
        }
    }

    pub fn divided_by(self, divisor: Interval) -> Interval {
        if self.is_empty() || divisor.is_empty() {
            return Interval::EMPTY;
        }
        let greatest = |range: Interval| {
            let at = |dividend: f64| quotient_up(dividend, divisor.low).max(quotient_up(dividend, divisor.high));
            at(range.low).max(at(range.high))
        };
        if divisor.holds(0.0) { Interval::ALL } else { Interval::new(-greatest(-self), greatest(self)) }
    }

    pub fn squared(self) -> Interval {
        (self * self).meet(Interval::NATURAL)
    }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        Interval::new(-sum_up(-self.low, -other.low), sum_up(self.high, other.high))
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval::new(-self.high, -self.low)
    }
}

impl Sub for Interval {
    type Output = Interval;

    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        Interval::new(-(-self).greatest_product(other), self.greatest_product(other))
    }
}

impl Lattice for Interval {
    fn join(&self, other: &Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn widen(&self, other: &Interval, thresholds: Thresholds) -> Interval {
        let low = if other.low < self.low { -thresholds.above(-other.low) } else { self.low };
        Interval::new(low, if other.high > self.high { thresholds.above(other.high) } else { self.high })
    }
}

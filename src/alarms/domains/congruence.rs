//! Congruences: the integers that leave one remainder.

use super::Lattice;
use super::interval::Interval;

/// With the modulus zero, it is one integer.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Congruence {
    pub modulus: i64,
    pub remainder: i64,
}

/// Beyond this, a float does not hold every integer.
const LARGEST: i128 = 1 << 52;

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Congruence {
    pub const ANY: Congruence = Congruence { modulus: 1, remainder: 0 };

    pub fn new(modulus: i128, remainder: i128) -> Congruence {
        let remainder = remainder.checked_rem_euclid(modulus).unwrap_or(remainder);
        let is_small = modulus < LARGEST && remainder.unsigned_abs() < LARGEST as u128;
        if is_small { Congruence { modulus: modulus as i64, remainder: remainder as i64 } } else { Congruence::ANY }
    }

    fn parts(self) -> (i128, i128) {
        (self.modulus.into(), self.remainder.into())
    }

    pub fn plus(self, other: Congruence) -> Congruence {
        let ((m, r), (n, s)) = (self.parts(), other.parts());
        Congruence::new(gcd(m, n), r + s)
    }

    pub fn times(self, other: Congruence) -> Congruence {
        let ((m, r), (n, s)) = (self.parts(), other.parts());
        Congruence::new(gcd(gcd(m * n, m * s), n * r), r * s)
    }

    /// What is left when any multiple of the step may have been added.
    pub fn modulo(self, step: i128) -> Congruence {
        Congruence::new(gcd(self.modulus.into(), step), self.remainder.into())
    }

    pub fn excludes(self, other: Congruence) -> bool {
        let difference = self.plus(other.times(Congruence::new(0, -1)));
        difference.remainder != 0
    }

    /// The interval, with each end moved in to one of these integers.
    pub fn tighten(self, range: Interval) -> Interval {
        let (modulus, remainder) = self.parts();
        if modulus == 0 {
            return range.meet(Interval::of_integer(remainder));
        }
        let inward = |bound: f64, sign: i128| {
            if modulus > 1 && bound.abs() < LARGEST as f64 {
                bound + (sign * (sign * (remainder - bound as i128)).rem_euclid(modulus)) as f64
            } else {
                bound
            }
        };
        Interval::new(inward(range.low, 1), inward(range.high, -1)).meet(Interval::ALL)
    }
}

impl Lattice for Congruence {
    fn join(&self, other: &Congruence) -> Congruence {
        let ((m, r), (n, s)) = (self.parts(), other.parts());
        if self == other { *self } else { Congruence::new(gcd(gcd(m, n), r - s), r) }
    }
}

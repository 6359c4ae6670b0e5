//! Ellipsoids: the shape that a second-order filter keeps, where no interval or octagon is stable.
//!
//! A matrix `[[a, b], [c, d]]` multiplies `c x² + (d - a) x y - b y²` by its determinant. Where the filter oscillates,
//! the root of that sum is a norm, so a turn shrinks the state's norm by a fixed factor and adds that of the input.

use super::interval::Interval;

/// The pairs whose norm is at most the radius.
#[derive(Clone, Copy, Debug)]
pub struct Ellipsoid {
    /// Of `x²`, `x y` and `y²`.
    pub weights: [Interval; 3],
    radius: f64,
}

/// At least the square root of any number in the range.
fn root(range: Interval) -> f64 {
    range.high.max(0.0).sqrt().next_up()
}

fn quadratic([xx, xy, yy]: [Interval; 3], [x, y]: [Interval; 2]) -> Interval {
    xx * x.squared() + xy * x * y + yy * y.squared()
}

impl Ellipsoid {
    /// One that holds the `starts`, and holds `matrix * pair + input` for any pair in it and any of the `inputs`.
    pub fn stable(matrix: [[Interval; 2]; 2], starts: &[[Interval; 2]], inputs: &[[Interval; 2]]) -> Option<Ellipsoid> {
        if !matrix.as_flattened().iter().all(|factor| factor.magnitude().is_finite()) {
            return None;
        }
        let exact = matrix.map(|row| row.map(|factor| Interval::exactly(factor.middle())));
        let [[a, b], [c, d]] = exact;
        let weights = [c, d - a, -b].map(|weight| if c.low < 0.0 { -weight } else { weight });
        let unit = Ellipsoid { weights, radius: 1.0 };
        let oscillates = unit.determinant().low > 0.0;
        if !oscillates {
            return None;
        }
        // What the exact matrix misses, rounding errors included, is in proportion to the state.
        let missed = [0, 1].map(|row| unit.range_of([0, 1].map(|column| matrix[row][column] - exact[row][column])));
        let shrinking = Interval::exactly(root(a * d - b * c)) + Interval::exactly(unit.norm(missed));
        let slack = Interval::ONE - shrinking;
        let shrinks = slack.low > 0.0;
        if !shrinks {
            return None;
        }
        let largest = |pairs: &[[Interval; 2]]| pairs.iter().map(|&pair| unit.norm(pair)).fold(0.0, f64::max);
        let radius = largest(starts).max(Interval::exactly(largest(inputs)).divided_by(slack).high);
        radius.is_finite().then_some(Ellipsoid { radius, ..unit })
    }

    fn determinant(&self) -> Interval {
        let [xx, xy, yy] = self.weights;
        xx * yy - xy.squared() * Interval::exactly(0.25)
    }

    fn norm(&self, pair: [Interval; 2]) -> f64 {
        root(quadratic(self.weights, pair))
    }

    /// The range of its weighted sum of squares.
    pub fn squares(&self) -> Interval {
        Interval::new(0.0, Interval::exactly(self.radius).squared().high)
    }

    /// The range of a sum of multiples of the pair.
    pub fn range_of(&self, factors: [Interval; 2]) -> Interval {
        let [xx, xy, yy] = self.weights;
        let reach = root(quadratic([yy, -xy, xx], factors).divided_by(self.determinant()));
        Interval::around_zero(self.radius) * Interval::exactly(reach)
    }
}

//! Polyhedral cones by the double description method, in exact integers.
//!
//! Constraints and generators have one form, so one function converts either way.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::TooCostly;
use crate::order::Order;
use crate::settings;

const MOST_ROWS: usize = 256;

pub type Vector = Vec<BigInt>;

/// As constraints: `lines` are equalities and `rays` are `>= 0`. As generators: what their names say.
#[derive(Default, Clone)]
pub struct Cone {
    pub lines: Vec<Vector>,
    pub rays: Vec<Vector>,
}

/// The inequalities so far that a ray meets with equality, as bits.
type Tight = [u64; MOST_ROWS / 64];

struct Ray {
    vector: Vector,
    tight: Tight,
}

fn dot(one: &[BigInt], other: &[BigInt]) -> BigInt {
    one.iter().zip(other).filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| a * b).sum()
}

/// `a * one - b * other`, in lowest terms.
fn combine(a: &BigInt, one: &[BigInt], b: &BigInt, other: &[BigInt]) -> Vector {
    let mut vector: Vector = one.iter().zip(other).map(|(x, y)| a * x - b * y).collect();
    let divisor = vector
        .iter()
        .filter(|x| !x.is_zero())
        .fold(BigInt::ZERO, |so_far, x| if so_far.is_one() { so_far } else { so_far.gcd(x) });
    if divisor > BigInt::ONE {
        for x in &mut vector {
            *x /= &divisor;
        }
    }
    vector
}

/// Moves the vector along the line until its product with some row is zero. `slope` is the line's, and is positive.
fn slide(vector: &mut Vector, product: &BigInt, line: &[BigInt], slope: &BigInt) {
    if !product.is_zero() {
        *vector = combine(slope, vector, product, line);
    }
}

/// Removes a line that crosses the row's plane, and gives it in the direction in which the row is positive.
fn take_crossing(lines: &mut Vec<Vector>, row: &[BigInt]) -> Option<Vector> {
    let line = lines.remove(lines.iter().position(|line| !dot(line, row).is_zero())?);
    Some(if dot(&line, row).is_negative() { line.into_iter().map(|x| -x).collect() } else { line })
}

impl Cone {
    /// The generators of the cone that these constraints describe, or the constraints of these generators. Minimal.
    pub fn dual(&self, width: usize) -> Result<Cone, TooCostly> {
        if self.rays.len() > MOST_ROWS {
            return Err(TooCostly);
        }
        let unit = |at: usize| (0..width).map(|other| BigInt::from(u8::from(other == at))).collect();
        let mut lines: Vec<Vector> = (0..width).map(unit).collect();
        let mut rays: Vec<Ray> = Vec::new();
        let mut all = Tight::default();
        let rows = self.lines.iter().map(|row| (row, None)).chain(self.rays.iter().zip((0_usize..).map(Some)));
        for (row, number) in rows {
            let mark = |mut tight: Tight| {
                if let Some(number) = number {
                    tight[number / 64] |= 1 << (number % 64);
                }
                tight
            };
            if let Some(pivot) = take_crossing(&mut lines, row) {
                let slope = dot(&pivot, row);
                for vector in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.vector)) {
                    slide(vector, &dot(vector, row), &pivot, &slope);
                }
                for ray in &mut rays {
                    ray.tight = mark(ray.tight);
                }
                // An inequality leaves half of the line.
                if number.is_some() {
                    rays.push(Ray { vector: pivot, tight: all });
                }
            } else {
                rays = cut(rays, row, number.is_some(), mark)?;
            }
            all = mark(all);
        }
        Ok(Cone { lines, rays: rays.into_iter().map(|ray| ray.vector).collect() })
    }

    /// Solves each equality for its first term, and removes that term from every other row. The form is then unique.
    pub fn reduce(&mut self) {
        for at in 0..self.lines.len() {
            let lead = |line: &Vector| line.iter().position(|x| !x.is_zero()).unwrap_or(usize::MAX);
            self.lines[at..].order_by_key(lead);
            let mut pivot = self.lines[at].clone();
            let column = lead(&pivot);
            let Some(sign) = pivot.get(column).map(BigInt::signum) else { break };
            for x in &mut pivot {
                *x *= &sign;
            }
            let others = self.lines.iter_mut().enumerate().filter(|&(other, _)| other != at).map(|(_, line)| line);
            for row in others.chain(&mut self.rays) {
                slide(row, &row[column].clone(), &pivot, &pivot[column]);
            }
        }
    }

    /// Whether the row is a combination of the equalities, which must be reduced. If only a constant is left, gives that.
    pub fn remainder(&self, mut row: Vector) -> Option<BigInt> {
        for line in &self.lines {
            let column = line.iter().position(|x| !x.is_zero())?;
            let pivot: Vector = line.iter().map(|x| x * line[column].signum()).collect();
            let product = row[column].clone();
            slide(&mut row, &product, &pivot, &pivot[column]);
        }
        let constant = row.pop()?;
        row.iter().all(BigInt::is_zero).then_some(constant)
    }
}

/// Keeps the rays on the right side of the row, and adds one where the row cuts the edge between two neighbours.
fn cut(rays: Vec<Ray>, row: &[BigInt], inequality: bool, mark: impl Fn(Tight) -> Tight) -> Result<Vec<Ray>, TooCostly> {
    let products: Vec<BigInt> = rays.iter().map(|ray| dot(&ray.vector, row)).collect();
    let side = |sign: Sign| (0..rays.len()).filter(|&at| products[at].sign() == sign).collect::<Vec<_>>();
    let (mut kept, outside) = (Vec::new(), side(Sign::Minus));
    for inside in side(Sign::Plus) {
        for &out in &outside {
            let common: Tight = std::array::from_fn(|word| rays[inside].tight[word] & rays[out].tight[word]);
            let covers = |other: &usize| common.iter().zip(rays[*other].tight).all(|(bits, tight)| bits & !tight == 0);
            if !(0..rays.len()).filter(|&other| other != inside && other != out).any(|other| covers(&other)) {
                let vector = combine(&products[inside], &rays[out].vector, &products[out], &rays[inside].vector);
                kept.push(Ray { vector, tight: mark(common) });
            }
        }
        if kept.len() > settings::current().polyhedron_rays.get() {
            return Err(TooCostly);
        }
    }
    for (ray, product) in rays.into_iter().zip(products) {
        if product.is_zero() {
            kept.push(Ray { tight: mark(ray.tight), ..ray });
        } else if inequality && product.is_positive() {
            kept.push(ray);
        }
    }
    if kept.len() > settings::current().polyhedron_rays.get() { Err(TooCostly) } else { Ok(kept) }
}

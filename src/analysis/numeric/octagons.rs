//! Octagons: bounds on `±x ± y`, as a difference matrix with its tight closure for integers.

use super::constraint::{Constraint, dimensions, tidy};
use super::intervals::Bounds;
use super::{Domain, Outcome, TooCostly};
use crate::expr::{Expr, Linear};
use crate::settings;

const UNBOUNDED: i128 = i128::MAX / 2;

pub struct Octagons;

/// Node `2 * d` is dimension `d` and node `2 * d + 1` its negation. Entry `(a, b)` bounds `a - b` from above.
struct Matrix<'a> {
    dimensions: &'a [Expr],
    bounds: Vec<Vec<i128>>,
}

fn sum(one: i128, other: i128) -> i128 {
    // A cycle of negative weight would otherwise double the entries at each step.
    if one == UNBOUNDED || other == UNBOUNDED { UNBOUNDED } else { (one + other).clamp(-UNBOUNDED / 2, UNBOUNDED) }
}

impl<'a> Matrix<'a> {
    /// The closed matrix, or `None` if it has no solution.
    fn of(constraints: &[Constraint], dimensions: &'a [Expr]) -> Result<Option<Matrix<'a>>, TooCostly> {
        if dimensions.len() > settings::current().octagon_variables.get() {
            return Err(TooCostly);
        }
        let nodes = 2 * dimensions.len();
        let mut matrix = Matrix { dimensions, bounds: vec![vec![UNBOUNDED; nodes]; nodes] };
        for node in 0..nodes {
            matrix.bounds[node][node] = 0;
        }
        let around = Bounds::around(constraints);
        for constraint in constraints.iter().cloned().chain(around.constraints()) {
            for row in constraint.halves() {
                matrix.add(&row, &around);
            }
        }
        Ok(matrix.close().then_some(matrix))
    }

    /// Any two terms of one weight give an octagonal bound, once the others are at their least.
    fn add(&mut self, row: &Linear, around: &Bounds) {
        for (at, &(term, factor)) in row.terms.iter().enumerate() {
            let weight = factor.abs();
            for &(other, other_factor) in row.terms[at..].iter().filter(|(_, factor)| factor.abs() == weight) {
                let Some(room) = around.room(row, &[term, other]) else { continue };
                // A term with itself stands for `x + x`.
                let bound = room.div_euclid(weight) * if term == other { 2 } else { 1 };
                self.restrict(self.node(term, factor), self.node(other, other_factor) ^ 1, bound);
            }
        }
    }

    fn node(&self, term: Expr, factor: i128) -> usize {
        2 * self.dimensions.iter().position(|&known| known == term).unwrap_or(0) + usize::from(factor < 0)
    }

    fn restrict(&mut self, a: usize, b: usize, bound: i128) {
        self.bounds[a][b] = self.bounds[a][b].min(bound);
        self.bounds[b ^ 1][a ^ 1] = self.bounds[a][b];
    }

    fn hull(mut self, other: Matrix) -> Self {
        let entries = self.bounds.iter_mut().flatten().zip(other.bounds.iter().flatten());
        for (entry, &other) in entries {
            *entry = other.max(*entry);
        }
        self
    }

    /// What the bounds on single terms give for `a - b`.
    fn through_singles(&self, a: usize, b: usize) -> i128 {
        let twice = sum(self.bounds[a][a ^ 1], self.bounds[b ^ 1][b]);
        if twice < UNBOUNDED { twice.div_euclid(2) } else { UNBOUNDED }
    }

    /// Shortest paths, then rounding, then the bounds that singles give. Says whether there is a solution.
    fn close(&mut self) -> bool {
        let nodes = self.bounds.len();
        for via in 0..nodes {
            let onward = self.bounds[via].clone();
            for row in self.bounds.iter_mut().filter(|row| row[via] < UNBOUNDED) {
                let first = row[via];
                for (bound, &second) in row.iter_mut().zip(&onward) {
                    *bound = sum(first, second).min(*bound);
                }
            }
        }
        for node in 0..nodes {
            if self.bounds[node][node ^ 1] < UNBOUNDED {
                self.bounds[node][node ^ 1] &= !1;
            }
        }
        for a in 0..nodes {
            for b in 0..nodes {
                self.bounds[a][b] = self.bounds[a][b].min(self.through_singles(a, b));
            }
        }
        (0..nodes).all(|node| self.bounds[node][node] >= 0)
    }

    /// Leaves out what the bounds on single terms imply, so that unrelated terms fall into separate blocks.
    fn constraints(&self, dropped: &[Expr]) -> Option<Vec<Constraint>> {
        let signed = |node: usize| (self.dimensions[node / 2], if node.is_multiple_of(2) { 1 } else { -1 });
        let nodes: Vec<usize> =
            (0..self.bounds.len()).filter(|node| !dropped.contains(&self.dimensions[node / 2])).collect();
        let mut constraints = Vec::new();
        for &a in &nodes {
            for &b in nodes.iter().filter(|&&b| a != b && a / 2 <= b / 2) {
                let implied = if a == b ^ 1 { UNBOUNDED } else { self.through_singles(a, b) };
                if self.bounds[a][b] < implied {
                    constraints.push(Constraint::bound(&[signed(a), signed(b ^ 1)], self.bounds[a][b]));
                }
            }
        }
        tidy(constraints)
    }
}

impl Domain for Octagons {
    fn close(&self, constraints: &[Constraint], dropped: &[Expr]) -> Outcome {
        Ok(Matrix::of(constraints, &dimensions(constraints))?.and_then(|matrix| matrix.constraints(dropped)))
    }

    fn join(&self, one: &[Constraint], other: &[Constraint]) -> Outcome {
        let dimensions = dimensions(one.iter().chain(other));
        let sides = [Matrix::of(one, &dimensions)?, Matrix::of(other, &dimensions)?];
        let hull = sides.into_iter().flatten().reduce(Matrix::hull);
        Ok(hull.and_then(|hull| hull.constraints(&[])))
    }
}

//! Convex polyhedra, and Karr's domain, which is their equalities alone.
//!
//! A polyhedron is a cone with one more coordinate, the last, that is 1 on the polyhedron itself.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::cone::{Cone, Vector};
use super::constraint::{Constraint, dimensions, tidy};
use super::{Domain, Outcome, TooCostly};
use crate::expr::{Expr, Linear};
use crate::order::Order;

/// Elimination does not give up on so few.
const FEW_CONSTRAINTS: usize = 8;

pub struct Polyhedra;
pub struct Karr;

/// The row that is at least zero where the sum is at most zero.
fn row(linear: &Linear, dimensions: &[Expr]) -> Vector {
    dimensions
        .iter()
        .map(|&term| linear.coefficient(term))
        .chain([linear.constant])
        .map(|value| BigInt::from(-value))
        .collect()
}

fn cone<'a>(constraints: impl IntoIterator<Item = &'a Constraint>, dimensions: &[Expr]) -> Cone {
    let mut cone = Cone::default();
    for constraint in constraints {
        let rows = if constraint.equality { &mut cone.lines } else { &mut cone.rays };
        rows.push(row(&constraint.linear, dimensions));
    }
    cone
}

/// `None` where no generator is a point.
fn generators(mut constraints: Cone, width: usize, affine: bool) -> Result<Option<Cone>, TooCostly> {
    if !affine {
        constraints.rays.insert(0, (0..width).map(|at| BigInt::from(u8::from(at + 1 == width))).collect());
    }
    let generators = constraints.dual(width)?;
    Ok(generators.lines.iter().chain(&generators.rays).any(|vector| !vector[width - 1].is_zero()).then_some(generators))
}

/// The constraints of the least polyhedron that holds the generators. One with numbers too large is left out.
fn hull(generators: Option<Cone>, dimensions: &[Expr]) -> Outcome {
    let Some(generators) = generators else { return Ok(None) };
    let mut cone = generators.dual(dimensions.len() + 1)?;
    cone.reduce();
    let constraint = |row: &Vector, equality: bool| {
        let values = row.iter().map(|value| i128::try_from(value).ok()?.checked_neg()).collect::<Option<Vec<_>>>()?;
        let mut linear = Linear { constant: values[dimensions.len()], ..Linear::default() };
        for (&term, factor) in dimensions.iter().zip(values) {
            linear.add_term(term, factor)?;
        }
        Some(Constraint { linear, equality })
    };
    let equalities = cone.lines.iter().filter_map(|row| constraint(row, true));
    let inequalities = cone.rays.iter().filter_map(|row| constraint(row, false));
    Ok(tidy(equalities.chain(inequalities)))
}

fn close(constraints: &[Constraint], dropped: &[Expr], affine: bool) -> Outcome {
    let mut dimensions = dimensions(constraints);
    dimensions.order_by_key(|term| !dropped.contains(term));
    let gone = dimensions.iter().filter(|term| dropped.contains(term)).count();
    let mut generators = generators(cone(constraints, &dimensions), dimensions.len() + 1, affine)?;
    if let Some(cone) = &mut generators {
        for vector in cone.lines.iter_mut().chain(&mut cone.rays) {
            vector.drain(..gone);
        }
    }
    hull(generators, &dimensions[gone..])
}

fn join(one: &[Constraint], other: &[Constraint], affine: bool) -> Outcome {
    let dimensions = dimensions(one.iter().chain(other));
    let mut both: Option<Cone> = None;
    for side in [one, other] {
        if let Some(Cone { lines, rays }) = generators(cone(side, &dimensions), dimensions.len() + 1, affine)? {
            let both = both.get_or_insert_default();
            both.lines.extend(lines);
            both.rays.extend(rays);
        }
    }
    hull(both, &dimensions)
}

impl Domain for Polyhedra {
    fn close(&self, constraints: &[Constraint], dropped: &[Expr]) -> Outcome {
        close(constraints, dropped, false)
    }

    fn join(&self, one: &[Constraint], other: &[Constraint]) -> Outcome {
        join(one, other, false)
    }

    /// Exact over the rationals, through the generators, where elimination gave up.
    fn entails(&self, constraints: &[Constraint], goal: &Constraint) -> bool {
        let violated = |half: Linear| {
            let all = [constraints, &[Constraint::at_most_zero(half.negated().plus(1))]].concat();
            let dimensions = dimensions(&all);
            !matches!(generators(cone(&all, &dimensions), dimensions.len() + 1, false), Ok(None))
        };
        super::constraint::entail(constraints, goal)
            || constraints.len() > FEW_CONSTRAINTS && !goal.halves().any(violated)
    }
}

/// The constant that the equalities give the sum, if they do. Only its sign means anything.
fn value_under<'a>(
    equalities: impl IntoIterator<Item = &'a Constraint> + Clone,
    goal: &'a Constraint,
) -> Option<BigInt> {
    let dimensions = dimensions(equalities.clone().into_iter().chain([goal]));
    let mut cone = cone(equalities, &dimensions);
    cone.reduce();
    cone.lines.retain(|line| !line.iter().all(BigInt::is_zero));
    cone.remainder(row(&goal.linear, &dimensions)).map(|value| -value)
}

impl Domain for Karr {
    /// An inequality counts only where the equalities decide it.
    fn close(&self, constraints: &[Constraint], dropped: &[Expr]) -> Outcome {
        let Some(all) = tidy(constraints.iter().cloned()) else { return Ok(None) };
        let (equalities, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|constraint| constraint.equality);
        let refuted =
            others.iter().any(|other| value_under(&equalities, other).is_some_and(|value| value.is_positive()));
        if refuted { Ok(None) } else { close(&equalities, dropped, true) }
    }

    fn join(&self, one: &[Constraint], other: &[Constraint]) -> Outcome {
        join(one, other, true)
    }

    fn entails(&self, constraints: &[Constraint], goal: &Constraint) -> bool {
        let by_equalities = || {
            value_under(constraints, goal).is_some_and(|value| value.is_zero() || value.is_negative() && !goal.equality)
        };
        constraints.contains(goal) || by_equalities() || !goal.equality && super::constraint::entail(constraints, goal)
    }
}

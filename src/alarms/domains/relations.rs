//! Linear relations between the integers of a pack, in one of the numeric domains of the rules.

use super::interval::Interval;
use crate::analysis::numeric::constraint::Constraint;
use crate::analysis::numeric::element::Numeric;
use crate::analysis::steps::effect::Effect;
use crate::expr::Expr;

/// A larger bound says no more than the type does.
const LARGEST_BOUND: f64 = 1e9;

/// A term over the variables of the pack, and over others of which only the ranges are known.
pub struct Packed {
    pub term: Expr,
    pub members: Vec<(Expr, Interval)>,
    pub others: Vec<(Expr, Interval)>,
}

fn bounds(variables: &[(Expr, Interval)], largest: f64) -> impl Iterator<Item = Constraint> {
    let sides = variables.iter().flat_map(|&(variable, range)| [(variable, 1, range.high), (variable, -1, -range.low)]);
    sides
        .filter(move |(_, _, bound)| bound.abs() < largest)
        .map(|(variable, sign, bound)| Constraint::bound(&[(variable, sign)], bound as i128))
}

impl Packed {
    fn apply(&self, relations: &Numeric, change: impl FnOnce(&Numeric) -> Numeric) -> Numeric {
        let others: Vec<Expr> = self.others.iter().map(|&(variable, _)| variable).collect();
        change(&relations.refine(bounds(&self.others, LARGEST_BOUND), &[])).refine([], &others)
    }

    pub fn assumed(&self, relations: &Numeric) -> Numeric {
        self.apply(relations, |known| known.assume(self.term))
    }

    pub fn assigned(&self, variable: Expr, relations: &Numeric) -> Numeric {
        self.apply(relations, |known| known.after(&Effect::assigning(variable, self.term)))
    }

    /// Whether the relations and the ranges together rule the condition out.
    pub fn is_refuted(&self, relations: &Numeric) -> bool {
        let all = bounds(&self.members, 1e20).chain(bounds(&self.others, 1e20));
        relations.refine(all, &[]).assume(self.term).is_bottom()
    }
}

/// The relations where the variable has any value of the range.
pub fn reset(relations: &Numeric, variable: Expr, range: Interval) -> Numeric {
    relations.refine([], &[variable]).refine(bounds(&[(variable, range)], LARGEST_BOUND), &[])
}

/// The bounds that the relations state for the variable alone.
pub fn range_in(relations: &Numeric, variable: Expr) -> Interval {
    let mut range = Interval::ALL;
    let on_one_variable = relations.constraints().filter(|constraint| constraint.linear.terms.len() == 1);
    for half in on_one_variable.flat_map(Constraint::halves) {
        match half.coefficient(variable) {
            1 => range = range.meet(Interval::of_integer(-half.constant) - Interval::NATURAL),
            -1 => range = range.meet(Interval::of_integer(half.constant) + Interval::NATURAL),
            _ => {}
        }
    }
    range
}

//! Clauses that differ in nothing but the constant of a bound, as those of `a[at]`, `a[at + 1]` and `a[at + 2]` do.

use crate::expr::literal::signed;
use crate::expr::{Expr, Linear, Op};

/// A clause that ends in an inequality.
pub struct Bound {
    excuses: &'static [Expr],
    /// It is at most zero, if no sum wraps.
    excess: Linear,
}

impl Bound {
    pub fn of(clause: Expr) -> Option<Bound> {
        let (&last, excuses) = if clause.op() == Op::Or { clause.args().split_last()? } else { (&clause, &[][..]) };
        let (atom, holds) = signed(last);
        let (Op::Le, &[left, right]) = atom.view() else { return None };
        let difference = Linear::difference(left, right, &mut |_| true).filter(Linear::is_small)?;
        Some(Bound { excuses, excess: if holds { difference } else { difference.negated().plus(1) } })
    }

    /// By how much it is weaker than the other, if the two differ in nothing else.
    pub fn slack(&self, other: &Bound) -> Option<i128> {
        let is_alike = self.excuses == other.excuses && self.excess.terms == other.excess.terms;
        is_alike.then(|| other.excess.constant - self.excess.constant)
    }
}

//! Prints the real numbers of π.

use super::*;
use crate::expr::literal::signed;
use crate::expr::{Real, has};

impl Printer<'_> {
    pub(super) fn of_reals(&mut self, term: Expr) -> Option<Piece> {
        let (operation, holds) = signed(term);
        let is_literal = |real: &Real| matches!(real, Real::Literal(_));
        if let (Op::Eq, &[one, other]) = operation.view()
            && let Some(Real::Literal(digits)) = [one, other].into_iter().filter_map(Expr::as_real).find(is_literal)
        {
            let rest = if one.as_real().as_ref().is_some_and(is_literal) { other } else { one };
            return Some(infix(self.term(rest), if holds { "==" } else { "!=" }, atom(digits), level::EQUALITY));
        }
        Some(match operation.as_real()? {
            Real::Literal(digits) => atom(digits),
            Real::OfInteger(integer) => prefixed(format!("(float) {}", self.term(integer).at(level::ATOM))),
            Real::Arith(sign @ ("+" | "-"), left, right) => infix(self.term(left), sign, self.term(right), level::SUM),
            Real::Arith(sign, left, right) => infix(self.term(left), sign, self.term(right), level::PRODUCT),
            Real::AtMost(left, right) if !left.has(has::VAR | has::INPUT) => {
                infix(self.term(right), if holds { ">=" } else { "<" }, self.term(left), level::ORDER)
            }
            Real::AtMost(left, right) => {
                infix(self.term(left), if holds { "<=" } else { ">" }, self.term(right), level::ORDER)
            }
        })
    }
}

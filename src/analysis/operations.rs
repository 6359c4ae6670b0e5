//! Functions that show a term as an analysis over values wants it: a literal, or one operator between two terms.

use super::parts::operator;
use crate::analysis::value::types::*;
use crate::expr::{Arith, Op, Ty};

/// A sum as its first part and the rest. That holds under wrap-around too, since each is computed in the sum's type.
fn split_sum(parts: &[Expr], constant: i128, ty: Ty) -> Option<(Expr, Name, Expr)> {
    let (&first, others) = parts.split_first()?;
    if let ([], 0, (Op::Scale(factor), &[scaled])) = (others, constant, first.view()) {
        return Some((scaled.convert(ty), "*", Expr::int(factor)));
    }
    let add = |sum: Expr, &part: &Expr| Expr::arith(Arith::Add, ty, sum, part);
    Some((add(Expr::int(0), &first), "+", others.iter().fold(Expr::int(constant), add)))
}

functions! {
    /// The term as an operator between two terms. A longer sum, `&&` or `||` splits off its first part. `a - b` is `a + b * -1`.
    fn operation(term: Expr) -> Option<(Expr, Name, Expr)> {
        match term.view() {
            (Op::Sum(constant), parts) => split_sum(parts, constant, term.ty()),
            (Op::Scale(_), _) => split_sum(&[*term], 0, term.ty()),
            (Op::And, [first, others @ ..]) => Some((*first, "&&", Expr::all(others.iter().copied()))),
            (Op::Or, [first, others @ ..]) => Some((*first, "||", Expr::any(others.iter().copied()))),
            (Op::Arith(_) | Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq, &[left, right]) => {
                Some((left, operator(term), right))
            }
            _ => None,
        }
    }

    /// The value of an integer constant, or 0 for `false` and 1 for `true`.
    fn literal_value(term: Expr) -> Option<i64> {
        match term.op() {
            Op::Bool(truth) => Some(truth.into()),
            Op::Int(value) => value.try_into().ok(),
            _ => None,
        }
    }

    /// Whether the term is an integer whose type holds the number, so that a result of this size does not wrap around.
    fn fits(term: Expr, n: i64) -> bool { term.ty().is_integer() && term.ty().holds(((*n).into(), (*n).into())) }
}

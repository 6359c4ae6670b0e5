//! Terms in the Java Modeling Language, which is Java with quantifiers.

use super::java::Java;
use crate::expr::Expr;
use crate::expr::print::{Binding, Range, level};

/// No quantifier binds a name in `taken`.
pub fn print(term: Expr, taken: &[&str]) -> String {
    term.print_in(&Java { taken, quantifier: Some(quantifier) })
}

fn quantifier(binding: &Binding, range: Range) -> String {
    let Binding { name, body, .. } = binding;
    let (word, ty) = (binding.pick("\\forall", "\\exists"), range.ty.source_name());
    let (low, high) = (range.low.at(level::SHIFT), range.high.at(level::SHIFT));
    format!("({word} {ty} {name}; {low} <= {name} && {name} < {high}; {body})")
}

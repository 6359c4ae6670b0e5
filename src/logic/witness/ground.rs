//! Replaces quantifiers by a few of their instances.

use crate::expr::{Expr, Op, has};

/// A `ForAll` is taken at its ends, and at so many of the indexes that earlier conditions read.
const MOST_INDEXES: usize = 3;

#[derive(Default)]
pub struct Grounder {
    indexes: Vec<Expr>,
    chosen: usize,
}

impl Grounder {
    /// A condition with no quantifier that can hold wherever this one does.
    pub fn instances(&mut self, condition: Expr) -> Expr {
        let ground = self.without_quantifiers(condition);
        ground.visit(&mut |part| match part.view() {
            (Op::Index | Op::Read(_), &[_, index]) if index.ty().is_integer() && !self.indexes.contains(&index) => {
                self.indexes.push(index)
            }
            _ => {}
        });
        ground
    }

    fn without_quantifiers(&mut self, condition: Expr) -> Expr {
        let Some(quantified) = condition.quantified() else {
            let is_compound = matches!(condition.op(), Op::And | Op::Or) && condition.has(has::QUANTIFIER);
            return if is_compound { condition.map_args(|part| self.without_quantifiers(part)) } else { condition };
        };
        let (variable, in_range) = (quantified.variable, Expr::all(quantified.in_range()));
        if !quantified.universal {
            self.chosen += 1;
            let index = Expr::input(&format!("$index{}", self.chosen), variable.ty());
            return self.without_quantifiers(in_range.and(quantified.body).replace(variable, index));
        }
        let ends = quantified.range.into_iter().flat_map(|(low, high)| [low, high.offset(-1, variable.ty())]);
        let indexes: Vec<Expr> = ends.chain(self.indexes.iter().copied().take(MOST_INDEXES)).collect();
        let claim = in_range.negated().or(quantified.body);
        Expr::all(indexes.into_iter().map(|index| self.without_quantifiers(claim.replace(variable, index))))
    }
}

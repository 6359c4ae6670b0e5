//! What a programmer states for `verify`.

use super::Point;
use crate::expr::{Expr, Sym};

#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// Over the inputs and the result variable. The precondition is the `Requires` assertions at the entry.
    pub post: Option<Expr>,
    /// Compared lexicographically at recursive calls.
    pub rank: Vec<Expr>,
    pub cuts: Vec<Cut>,
    /// The variables that keep the values that globals had on entry, each with its global.
    pub entry_values: Vec<(Expr, Expr)>,
}

/// An annotated loop.
#[derive(Clone, Debug)]
pub struct Cut {
    pub point: Point,
    pub label: Option<Sym>,
    pub invariant: Expr,
    pub rank: Vec<Expr>,
}

impl Spec {
    /// The parts of the procedure's rank, and of those of its loops.
    pub fn ranks(&self) -> impl Iterator<Item = Expr> {
        self.rank.iter().chain(self.cuts.iter().flat_map(|cut| &cut.rank)).copied()
    }

    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        self.ranks().chain(self.post).chain(self.cuts.iter().map(|cut| cut.invariant))
    }

    pub(super) fn map_terms(&mut self, change: impl Fn(Expr) -> Expr) {
        let cuts = self.cuts.iter_mut().flat_map(|cut| cut.rank.iter_mut().chain([&mut cut.invariant]));
        for term in cuts.chain(&mut self.rank).chain(&mut self.post) {
            *term = change(*term);
        }
    }
}

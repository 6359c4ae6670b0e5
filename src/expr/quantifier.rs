//! Quantifiers. A binder's number exceeds every number inside it, so substitution never captures.

use super::{Expr, Linear, Op, Ty};
use crate::expr::literal::{atom_of, simplify_cheaply};
use crate::settings;

/// The parts of a quantifier.
#[derive(Clone, Copy)]
pub struct Quantified {
    pub universal: bool,
    pub variable: Expr,
    /// The upper bound is excluded.
    pub range: Option<(Expr, Expr)>,
    pub body: Expr,
}

impl Quantified {
    /// What is known of the variable inside the body.
    pub fn in_range(&self) -> Vec<Expr> {
        let bounds = |(low, high): (Expr, Expr)| vec![low.at_most(self.variable), self.variable.less_than(high)];
        self.range.map(bounds).unwrap_or_default()
    }

    /// Binds `variable`, which may be any variable that is free in the body.
    pub fn bind(self) -> Expr {
        let parts = self.range.iter().flat_map(|&(low, high)| [low, high]).chain([self.body]);
        let binder = parts.map(|part| part.node.highest_binder).max().unwrap_or(0).saturating_add(1);
        let variable = Expr::raw(Op::Bound(binder), self.variable.ty(), &[]);
        Quantified { variable, body: self.body.replace(self.variable, variable), ..self }.simplified()
    }

    /// The quantifier as it stands, for a variable that is already a bound one.
    pub fn unsimplified(self) -> Expr {
        let Op::Bound(binder) = self.variable.op() else { return self.bind() };
        let op = if self.universal { Op::ForAll(binder) } else { Op::Exists(binder) };
        match self.range {
            Some((low, high)) => Expr::raw(op, Ty::Bool, &[self.body, low, high]),
            None => Expr::raw(op, Ty::Bool, &[self.body]),
        }
    }

    pub fn simplified(self) -> Expr {
        if !self.universal {
            return Quantified { universal: true, body: self.body.negated(), ..self }.simplified().negated();
        }
        let Some((low, high)) = self.range else {
            return if self.body.mentions(self.variable) { self.unsimplified() } else { self.body };
        };
        if high.at_most(low).is_true() {
            return Expr::bool(true);
        }
        if let (Some(low), Some(high)) = (low.as_int(), high.as_int())
            && high - low <= settings::current().unrolled_range.get_as::<i128>()
        {
            return Expr::all((low..high).map(|index| self.body.replace(self.variable, Expr::int(index))));
        }
        let body = simplify_cheaply(self.body, &self.in_range());
        Expr::all(body.conjuncts().map(|body| Quantified { body, ..self }.narrowed(low, high)))
    }

    /// Moves out of a universal body what does not depend on the variable, and trims an excused end of the range.
    fn narrowed(self, low: Expr, high: Expr) -> Expr {
        let (inner, outer): (Vec<_>, Vec<_>) = self.body.disjuncts().partition(|part| part.mentions(self.variable));
        let first = self.variable.equals(low);
        let rest = if inner.is_empty() {
            high.at_most(low)
        } else if inner.contains(&first) && !self.variable.ty().wraps() {
            let body = Expr::any(inner.into_iter().filter(|&part| part != first));
            Quantified { body, range: Some((low.offset(1, Ty::Int), high)), ..self }.simplified()
        } else if let Some(ends) = self.at_both_ends(&inner, low, high) {
            high.at_most(low).or(ends)
        } else {
            let rest = Quantified { body: Expr::any(inner), ..self };
            rest.ascending(low, high).unwrap_or(rest).unsimplified()
        };
        Expr::any(outer).or(rest)
    }

    /// The same over rising indexes, if the body has the variable only in one index such as `n - k`.
    fn ascending(self, low: Expr, high: Expr) -> Option<Quantified> {
        if self.variable.ty() != Ty::Int {
            return None;
        }
        let index = self.body.find(&|part| part.op() == Op::Index && part.args()[1].mentions(self.variable))?.args()[1];
        let (top, stand_in) = (index.plus(self.variable), Expr::var("$index", Ty::Int));
        let body = self.body.replace(index, stand_in);
        let is_falling = index.ty() == Ty::Int && !top.mentions(self.variable) && !body.mentions(self.variable);
        if !is_falling || top.node.highest_binder != 0 {
            return None;
        }
        let mirrored = |bound: Expr| top.minus(bound).offset(1, Ty::Int);
        let range = Some((mirrored(high), mirrored(low)));
        Some(Quantified { body: body.replace(stand_in, self.variable), range, ..self })
    }

    /// A bound that is linear in the variable holds throughout the range when it holds at both ends.
    fn at_both_ends(self, inner: &[Expr], low: Expr, high: Expr) -> Option<Expr> {
        let &[bound] = inner else { return None };
        let (Op::Le, &[left, right]) = atom_of(bound).view() else { return None };
        let difference = Linear::difference(left, right, &mut Expr::never_wraps)?;
        let is_linear = difference.unknowns().all(|term| term == self.variable || !term.mentions(self.variable));
        let at = |index| bound.replace(self.variable, index);
        is_linear.then(|| at(low).and(at(high.offset(-1, self.variable.ty()))))
    }
}

impl Expr {
    pub fn quantified(self) -> Option<Quantified> {
        let (Op::ForAll(binder) | Op::Exists(binder)) = self.op() else { return None };
        let body = self.args()[0];
        let variable = body.find(&|term| term.op() == Op::Bound(binder));
        Some(Quantified {
            universal: matches!(self.op(), Op::ForAll(_)),
            variable: variable.unwrap_or_else(|| Expr::raw(Op::Bound(binder), Ty::Int, &[])),
            range: if let &[_, low, high] = self.args() { Some((low, high)) } else { None },
            body,
        })
    }
}

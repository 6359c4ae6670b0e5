//! Connectives and conditionals.

use super::{Expr, Op, Ty};
use crate::expr::literal::{self, Literals};

impl Expr {
    pub fn negated(self) -> Expr {
        match self.view() {
            (Op::Bool(value), _) => Expr::bool(!value),
            (Op::Not, &[atom]) => atom,
            _ if self.ty().is_reference() => self.build_negation(),
            _ => self.companion(|| self.build_negation()),
        }
    }

    fn build_negation(self) -> Expr {
        match self.view() {
            (Op::And, parts) => Expr::any(parts.iter().map(|part| part.negated())),
            (Op::Or, parts) => Expr::all(parts.iter().map(|part| part.negated())),
            (Op::ForAll(binder), parts) => negated_quantifier(Op::Exists(binder), parts),
            (Op::Exists(binder), parts) => negated_quantifier(Op::ForAll(binder), parts),
            _ => Expr::raw(Op::Not, Ty::Bool, &[self]),
        }
    }

    pub fn and(self, other: Expr) -> Expr {
        Expr::all([self, other])
    }

    pub fn or(self, other: Expr) -> Expr {
        Expr::any([self, other])
    }

    pub fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut kept = Literals::new();
        for part in parts {
            if !part.conjuncts().all(|conjunct| literal::conjoin(&mut kept, conjunct)) {
                return Expr::bool(false);
            }
        }
        Expr::connect(Op::And, &kept)
    }

    pub fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut kept = Literals::new();
        for part in parts {
            if !part.disjuncts().all(|disjunct| literal::disjoin(&mut kept, disjunct)) {
                return Expr::bool(true);
            }
        }
        Expr::connect(Op::Or, &kept)
    }

    /// Joins the parts with `And` or `Or`, in their order and with no simplification.
    pub fn connect(op: Op, parts: &[Expr]) -> Expr {
        match parts {
            [] => Expr::bool(op == Op::And),
            &[only] => only,
            _ => Expr::raw(op, Ty::Bool, parts),
        }
    }

    pub fn conjuncts(self) -> impl Iterator<Item = Expr> {
        self.parts(self.op() == Op::And || self.is_true())
    }

    pub fn disjuncts(self) -> impl Iterator<Item = Expr> {
        self.parts(self.op() == Op::Or || self.is_false())
    }

    fn parts(self, splits: bool) -> impl Iterator<Item = Expr> {
        let (several, whole) = if splits { (self.args(), None) } else { (&[][..], Some(self)) };
        several.iter().copied().chain(whole)
    }

    pub fn ite(test: Expr, one: Expr, other: Expr) -> Expr {
        match (test.op(), one.op(), other.op()) {
            (Op::Bool(true), ..) => one,
            (Op::Bool(false), ..) => other,
            _ if one == other => one,
            (_, Op::Bool(true), _) => test.or(other),
            (_, Op::Bool(false), _) => test.negated().and(other),
            (_, _, Op::Bool(true)) => test.negated().or(one),
            (_, _, Op::Bool(false)) => test.and(one),
            _ if one.ty() == Ty::Bool => test.negated().or(one).and(test.or(other)),
            (Op::Not, ..) => Expr::ite(test.negated(), other, one),
            _ => Expr::raw(Op::Ite, common_type(one, other), &[test, one, other]),
        }
    }

    /// A condition as the integer 0 or 1.
    pub fn as_flag(self) -> Expr {
        Expr::ite(self, Expr::int(1), Expr::int(0))
    }
}

fn negated_quantifier(op: Op, parts: &[Expr]) -> Expr {
    let mut parts = parts.to_vec();
    parts[0] = parts[0].negated();
    Expr::raw(op, Ty::Bool, &parts)
}

fn common_type(one: Expr, other: Expr) -> Ty {
    match (one.ty(), other.ty()) {
        (a, b) if a.is_subtype_of(b) => b,
        (a, b) if b.is_subtype_of(a) => a,
        (a, b) if a.is_integer() && b.is_integer() => {
            let fits = |ty: Ty| ty.holds(one.range()) && ty.holds(other.range());
            if a != Ty::I64 && b != Ty::I64 && fits(Ty::I32) {
                Ty::I32
            } else if fits(Ty::I64) {
                Ty::I64
            } else {
                Ty::Int
            }
        }
        _ => Ty::Object,
    }
}

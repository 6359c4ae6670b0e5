//! The real numbers of π. To the analyses they are functions of which nothing is known. Only `verify` computes with them.

use super::{Expr, MemberInfo, Op, Sym, Ty};

/// The name of their type.
pub(super) const REAL: &str = "real number";
/// Goes before the spelling of an operation, in its key.
const KEY: &str = "real ";

/// An operation on real numbers.
#[derive(Clone, Copy)]
pub enum Real {
    /// Digits, a point and more digits.
    Literal(&'static str),
    /// `+`, `-`, `*` or `/`, and the operands.
    Arith(&'static str, Expr, Expr),
    AtMost(Expr, Expr),
    OfInteger(Expr),
}

impl Ty {
    pub fn real() -> Ty {
        Ty::named(REAL)
    }

    pub fn is_real(self) -> bool {
        matches!(self, Ty::Class(class) if &*class.name == REAL)
    }
}

impl Real {
    pub fn term(self) -> Expr {
        let (spelling, args, ty) = match self {
            Real::Literal(digits) => (digits, Vec::new(), Ty::real()),
            Real::Arith(sign, left, right) => (sign, vec![left, right], Ty::real()),
            Real::AtMost(left, right) => ("<=", vec![left, right], Ty::Bool),
            Real::OfInteger(integer) => match integer.as_int().filter(|&value| value >= 0) {
                Some(value) => (Sym::new(&format!("{value}.0")).as_str(), Vec::new(), Ty::real()),
                None => ("of", vec![integer], Ty::real()),
            },
        };
        let inputs = args.iter().zip(["left", "right"]).map(|(arg, name)| Expr::input(name, arg.ty())).collect();
        let function = MemberInfo::function(Sym::new("real"), inputs, ty);
        Expr::read(MemberInfo { key: Sym::new(&format!("{KEY}{spelling}")), fixed: true, ..function }.intern(), &args)
    }
}

impl Expr {
    pub fn as_real(self) -> Option<Real> {
        let (Op::Read(member), args) = self.view() else { return None };
        let is_decimal = |text: &str| {
            let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
            text.split_once('.').is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction))
        };
        match (member.key.as_str().strip_prefix(KEY)?, args) {
            ("<=", &[left, right]) => Some(Real::AtMost(left, right)),
            (sign @ ("+" | "-" | "*" | "/"), &[left, right]) => Some(Real::Arith(sign, left, right)),
            ("of", &[integer]) => Some(Real::OfInteger(integer)),
            (digits, []) if is_decimal(digits) => Some(Real::Literal(digits)),
            _ => None,
        }
    }
}

//! Comparisons and their normal forms.
//!
//! Unbounded integers compare as `sum <= constant`. Terms cross a comparison of machine integers only where no sum on
//! either side can wrap: `a - b < 0` is not `a < b`.

use super::{Arith, Expr, Linear, Op, Quotient, Ty};
use crate::platform::{Intrinsic, Role};

impl Expr {
    pub fn at_most(self, other: Expr) -> Expr {
        if self.ty().is_float() {
            return compare_floats(Op::FloatLe, self, other);
        }
        let ((low, high), (other_low, other_high)) = (self.range(), other.range());
        if self == other || high <= other_low {
            return Expr::bool(true);
        }
        if low > other_high {
            return Expr::bool(false);
        }
        if let Some(split) = over_constant_cases(self, other, Expr::at_most) {
            return split;
        }
        if let Some(signs) = by_sign_bits(self, other) {
            return signs;
        }
        let is_sum = |term: Expr| matches!(term.op(), Op::Sum(_));
        if is_sum(self) || is_sum(other) || unbounded(self, other) {
            let difference = Linear::difference(self, other, &mut Expr::never_wraps);
            if let Some(moved) = difference.and_then(|difference| Expr::not_positive(&difference)) {
                return moved;
            }
        }
        plain_le(self, other)
    }

    pub fn less_than(self, other: Expr) -> Expr {
        if self.ty().is_float() { compare_floats(Op::FloatLt, self, other) } else { other.at_most(self).negated() }
    }

    /// `linear <= 0` in exact arithmetic, where that can be written without a sum that may wrap.
    pub fn not_positive(linear: &Linear) -> Option<Expr> {
        if !linear.is_small() {
            return None;
        }
        let (low, high) = linear.range();
        if high <= 0 || low > 0 {
            return Some(Expr::bool(high <= 0));
        }
        let divisor = linear.divisor();
        let terms = linear.terms.iter().map(|&(term, factor)| (term, factor / divisor)).collect();
        let (sum, limit) = (Linear { terms, constant: 0 }, (-linear.constant).div_euclid(divisor));
        if sum.terms.len() == 1 || sum.unknowns().any(is_unbounded) {
            return Some(if sum.leads_positively() {
                plain_le(sum.to_expr(Ty::Int), Expr::int(limit))
            } else {
                plain_le(sum.negated().to_expr(Ty::Int), Expr::int(-limit - 1)).negated()
            });
        }
        let side = |sign: i128, constant: i128| {
            let with_sign = sum.terms.iter().filter(|(_, factor)| factor.signum() == sign);
            let terms = with_sign.map(|&(term, factor)| (term, factor.abs()));
            let side = Linear { terms: terms.collect(), constant };
            let ty = if side.unknowns().any(|term| term.ty() == Ty::I64) { Ty::I64 } else { Ty::I32 };
            ty.holds(side.range()).then(|| side.to_expr(ty))
        };
        let weak = |left: i128, right: i128| Some(plain_le(side(1, left)?, side(-1, right)?));
        let strict = |left: i128, right: i128| Some(plain_le(side(-1, right)?, side(1, left)?).negated());
        if limit < 0 {
            strict(0, limit + 1).or_else(|| strict(-limit - 1, 0))
        } else {
            weak(-limit, 0).or_else(|| weak(0, limit))
        }
    }

    pub fn equals(self, other: Expr) -> Expr {
        let is_null_test = other.op() == Op::Null && self.ty().is_reference();
        if is_null_test { self.companion(|| self.build_equation(other)) } else { self.build_equation(other) }
    }

    fn build_equation(self, other: Expr) -> Expr {
        match self.ty() {
            Ty::F32 | Ty::F64 => compare_floats(Op::FloatEq, self, other),
            _ if self == other => Expr::bool(true),
            Ty::Bool => Expr::ite(self, other, other.negated()),
            ty if ty.is_integer() => equal_integers(self, other),
            _ if let (Some((pointer, _)), Op::Null) = (self.as_moved(), other.op()) => pointer.equals(other),
            _ if self.op() == Op::Null && other.as_moved().is_some() => other.equals(self),
            _ if differ(self, other) || differ(other, self) => Expr::bool(false),
            _ if let Some(test) = class_test(self, other).or_else(|| class_test(other, self)) => test,
            _ => over_constant_cases(self, other, Expr::equals).unwrap_or_else(|| plain_eq(self, other)),
        }
    }

    pub fn differs_from(self, other: Expr) -> Expr {
        self.equals(other).negated()
    }

    pub fn not_null(self) -> Expr {
        self.differs_from(Expr::null())
    }

    pub fn instance_of(self, ty: Ty) -> Expr {
        let exact = matches!(self.op(), Op::Fresh(_) | Op::Text(_));
        match self.ty() {
            declared if declared.is_subtype_of(ty) => self.not_null(),
            _ if ty.has_role(Role::Entry) && self.is_map_entry() => Expr::bool(true),
            Ty::Class(class) if exact && !class.incomplete => Expr::bool(false),
            declared if declared.excludes(ty) => Expr::bool(false),
            _ => Expr::raw(Op::InstanceOf(ty), Ty::Bool, &[self]),
        }
    }

    pub fn has_class(self, class: Ty) -> Expr {
        let is_below = matches!((self.ty(), class), (Ty::Class(declared), Ty::Class(class)) if declared.supers.contains(&class.name));
        match self.op() {
            _ if class.is_final() => self.instance_of(class),
            Op::Null => Expr::bool(false),
            _ if is_below || self.ty().excludes(class) => Expr::bool(false),
            Op::Fresh(_) if matches!(self.ty(), Ty::Class(_)) => Expr::bool(self.ty().is_subtype_of(class)),
            _ => Expr::raw(Op::HasClass(class), Ty::Bool, &[self]),
        }
    }
}

/// The comparison of an object's class with a class literal.
fn class_test(read: Expr, literal: Expr) -> Option<Expr> {
    let Op::ClassOf(class @ Ty::Class(_)) = literal.op() else { return None };
    Some(read.object_of_class()?.has_class(class))
}

fn is_unbounded(term: Expr) -> bool {
    term.ty() == Ty::Int && !Ty::I64.holds(term.range())
}

fn unbounded(left: Expr, right: Expr) -> bool {
    is_unbounded(left) || is_unbounded(right)
}

/// A constant stands on the right.
fn plain_le(left: Expr, right: Expr) -> Expr {
    let of = |left: Expr, right: Expr| {
        by_dividend(left, right).unwrap_or_else(|| Expr::raw(Op::Le, Ty::Bool, &[left, right]))
    };
    match left.as_int() {
        Some(value) => of(right, Expr::int(value - 1)).negated(),
        None => of(left, right),
    }
}

/// `n / 4 <= 0` is `n <= 3`.
fn by_dividend(quotient: Expr, limit: Expr) -> Option<Expr> {
    let limit = limit.as_int().filter(|&limit| Ty::I32.holds((limit, limit)))?;
    let Quotient { dividend, divisor, rounds_down } = quotient.as_quotient()?;
    let remainder = if rounds_down || limit >= 0 { divisor - 1 } else { 0 };
    Some(dividend.at_most(Expr::int(limit * divisor + remainder)))
}

fn plain_eq(left: Expr, right: Expr) -> Expr {
    let rank = |term: Expr| (term.is_constant(), term.digest());
    Expr::raw(Op::Eq, Ty::Bool, &if rank(left) < rank(right) { [left, right] } else { [right, left] })
}

/// Compares a constant with each case of a conditional that has a constant case: how a flag gives back its test.
fn over_constant_cases(left: Expr, right: Expr, compare: fn(Expr, Expr) -> Expr) -> Option<Expr> {
    match (left.view(), right.view()) {
        ((Op::Ite, &[test, one, other]), _) if right.is_constant() && (one.is_constant() || other.is_constant()) => {
            Some(Expr::ite(test, compare(one, right), compare(other, right)))
        }
        (_, (Op::Ite, &[test, one, other])) if left.is_constant() && (one.is_constant() || other.is_constant()) => {
            Some(Expr::ite(test, compare(left, one), compare(left, other)))
        }
        _ => None,
    }
}

/// `(a | b) < 0` is the idiom for "either is negative".
fn by_sign_bits(left: Expr, right: Expr) -> Option<Expr> {
    match (left.view(), right.view()) {
        ((Op::Int(0), _), (Op::Arith(Arith::Or), &[a, b])) => Some(left.at_most(a).and(left.at_most(b))),
        ((Op::Arith(Arith::Or), &[a, b]), (Op::Int(-1), _)) => Some(a.at_most(right).or(b.at_most(right))),
        _ => None,
    }
}

fn equal_integers(left: Expr, right: Expr) -> Expr {
    if left.is_constant() && !right.is_constant() {
        return equal_integers(right, left);
    }
    let ((low, high), (right_low, right_high)) = (left.range(), right.range());
    if high < right_low || right_high < low {
        return Expr::bool(false);
    }
    if let Some(split) = over_constant_cases(left, right, Expr::equals) {
        return split;
    }
    if let Some(fits) = survives_cast(left, right).or_else(|| survives_cast(right, left)) {
        return fits;
    }
    match (right.as_int(), left.view()) {
        (Some(_), (Op::Sum(0), [_]))
            if left.ty().wraps()
                && let Some(solved) = equal_modulo(left, right, left.ty()) =>
        {
            return solved;
        }
        (Some(value), _) if value == low => return left.at_most(right),
        (Some(value), _) if value == high => return right.at_most(left),
        // Adding a constant is invertible, wrapping or not.
        (Some(value), (Op::Sum(offset), _)) if left.ty().wraps() && offset != 0 => {
            return left.offset(-offset, left.ty()).equals(Expr::int(left.ty().wrap(value - offset)));
        }
        _ => {}
    }
    let wrapping = [left, right].into_iter().find(|side| matches!(side.op(), Op::Sum(_)) && side.ty().wraps());
    let moved = match wrapping.map(Expr::ty) {
        Some(ty) if ty.holds((low, high)) && ty.holds((right_low, right_high)) => equal_modulo(left, right, ty),
        _ if unbounded(left, right) => equal_exactly(left, right),
        _ => None,
    };
    moved.unwrap_or_else(|| plain_eq(left, right))
}

/// Both sides lie in the type, so they are equal exactly when their difference wraps to zero.
fn equal_modulo(left: Expr, right: Expr, ty: Ty) -> Option<Expr> {
    let difference = Linear::difference(left, right, &mut |sum| sum.ty() == ty)?;
    match (&difference.terms[..], ty.wrap(difference.constant)) {
        ([], constant) => Some(Expr::bool(constant == 0)),
        (&[(term, sign @ (1 | -1))], constant) => Some(term.equals(Expr::int(ty.wrap(-constant * sign)))),
        (&[(one, 1), (other, -1)] | &[(one, -1), (other, 1)], 0) => Some(one.equals(other)),
        _ => None,
    }
}

fn equal_exactly(left: Expr, right: Expr) -> Option<Expr> {
    let difference = Linear::difference(left, right, &mut |sum| sum.ty() == Ty::Int).filter(Linear::is_small)?;
    let Some(&(_, leading)) = difference.terms.first() else { return Some(Expr::bool(difference.constant == 0)) };
    let divisor = difference.divisor() * leading.signum();
    if difference.constant % divisor != 0 {
        return Some(Expr::bool(false));
    }
    let terms = difference.terms.iter().map(|&(term, factor)| (term, factor / divisor)).collect();
    let (sum, value) = (Linear { terms, constant: 0 }.to_expr(Ty::Int), Expr::int(-difference.constant / divisor));
    Some(if (sum, value) == (left, right) { plain_eq(sum, value) } else { sum.equals(value) })
}

/// Whether two references that are not the same term are surely different objects.
fn differ(one: Expr, other: Expr) -> bool {
    match (one.op(), other.op()) {
        (Op::Fresh(one), Op::Fresh(other)) => one != other,
        // The object that an effect allocates, against a term of the state before it.
        (Op::Unknown, _) if matches!(one.args()[0].op(), Op::Fresh(_)) => !other.has(super::has::UNKNOWN),
        (_, op) if one.is_new() => matches!(op, Op::Input(_)) || other.is_constant(),
        (_, Op::Null) if one.ty().is_value() => true,
        (Op::Input(name), Op::Null) => &*name == super::RECEIVER,
        (Op::Read(member), Op::Null) => member.non_null,
        (Op::Index, Op::Null) => one.is_map_entry(),
        _ if one.is_listing() => !other.is_listing(),
        _ => one.is_constant() && other.is_constant(),
    }
}

fn compare_floats(op: Op, left: Expr, right: Expr) -> Expr {
    match (left.as_float(), right.as_float()) {
        (Some(a), Some(b)) if op == Op::FloatLt => Expr::bool(a < b),
        (Some(a), Some(b)) if op == Op::FloatLe => Expr::bool(a <= b),
        (Some(a), Some(b)) => Expr::bool(a == b),
        (Some(_), None) if op == Op::FloatEq => compare_floats(op, right, left),
        _ if op == Op::FloatEq && left == right => is_number(left),
        (None, Some(limit)) if let (Op::Negate, &[inner]) = left.view() => {
            compare_floats(op, Expr::float(-limit, left.ty()), inner)
        }
        (Some(limit), None) if let (Op::Negate, &[inner]) = right.view() => {
            compare_floats(op, inner, Expr::float(-limit, right.ty()))
        }
        _ => Expr::raw(op, Ty::Bool, &[left, right]),
    }
}

/// `x == x`, which is false for NaN alone.
fn is_number(value: Expr) -> Expr {
    match value.view() {
        (Op::Convert, &[inner]) if inner.ty().is_integer() => Expr::bool(true),
        (Op::Negate | Op::Convert, &[inner]) => is_number(inner),
        (Op::Read(member), &[inner]) if member.is(Intrinsic::Abs) => is_number(inner),
        _ => Expr::raw(Op::FloatEq, Ty::Bool, &[value, value]),
    }
}

/// `(int) x == x` says that `x` fits.
fn survives_cast(cast: Expr, value: Expr) -> Option<Expr> {
    if cast.op() != Op::Convert || cast.args()[0] != value {
        return None;
    }
    let (low, high) = cast.ty().range();
    Some(Expr::int(low).at_most(value).and(value.at_most(Expr::int(high))))
}

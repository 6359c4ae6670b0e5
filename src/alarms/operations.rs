//! Arithmetic on abstract values and their forms.

use std::rc::Rc;

use super::domains::Lattice;
use super::domains::congruence::Congruence;
use super::domains::form::Form;
use super::domains::interval::Interval;
use super::domains::value::Value;
use crate::expr::{Arith, Ty, fold_integers};

/// A value, and a form that holds it wherever it is a number.
pub struct Known {
    pub value: Value,
    pub form: Form,
}

impl Known {
    pub fn of(value: Value) -> Known {
        Known { form: Form::constant(value.range), value }
    }

    /// With what its form says of its range.
    pub fn tightened(self, tests: &[Rc<Form>], ty: Ty) -> Known {
        let is_plain = self.form.terms.is_empty() || !self.value.range.magnitude().is_finite() && ty.is_float();
        let range = if is_plain { Interval::ALL } else { self.form.range_under(tests) };
        Known { value: self.value.restricted(range).typed(ty), ..self }
    }

    /// Its range. What has no value yet may be any number.
    fn range(&self) -> Interval {
        if self.value.may_be_unset { Interval::ALL } else { self.value.range }
    }

    /// The same number, for arithmetic.
    fn operand(self) -> Known {
        if self.value.may_be_unset { integers(Interval::ALL, Congruence::ANY) } else { self }
    }
}

fn integers(range: Interval, congruence: Congruence) -> Known {
    Known::of(Value { congruence, ..Value::within(range) }.typed(Ty::Int))
}

pub fn float(constant: f64) -> Known {
    let range = if constant.is_nan() { Interval::EMPTY } else { Interval::exactly(constant) };
    Known::of(Value { may_be_nan: constant.is_nan(), ..Value::within(range) })
}

/// A sum of integers plus a multiple of another.
pub fn add(sum: Known, factor: i128, other: &Known) -> Known {
    let by = Interval::of_integer(factor);
    let part = if other.value.may_be_unset { &integers(Interval::ALL, Congruence::ANY) } else { other };
    let congruence = sum.value.congruence.plus(part.value.congruence.times(Congruence::new(0, factor)));
    let is_nonzero = sum.value.range == Interval::ZERO && part.value.is_nonzero;
    let value = Value { congruence, is_nonzero, ..Value::within(sum.value.range + by * part.value.range) };
    Known { value, form: sum.form.plus(by, &part.form) }
}

pub fn negate(Known { value, form }: Known) -> Known {
    Known { value: Value { range: -value.range, timed: None, ..value }, form: form.times(-Interval::ONE) }
}

/// The integer of the range that differs from it by a multiple of the range's size.
pub fn wrap(known: Known, (low, high): (i128, i128)) -> Known {
    let (known, size) = (known.operand(), high - low + 1);
    let period = |bound: f64| (bound.abs() < 1e30).then(|| (bound as i128 - low).div_euclid(size));
    match (period(known.value.range.low), period(known.value.range.high)) {
        _ if known.value.range.is_empty() => known,
        (Some(0), Some(0)) => known,
        (Some(first), Some(last)) if first == last => add(Known::of(Value::integer(-first * size)), 1, &known),
        _ => integers(Interval::of_range((low, high)), known.value.congruence.modulo(size)),
    }
}

pub fn fit(known: Known, ty: Ty) -> Known {
    if ty.wraps() { wrap(known, ty.range()) } else { known }
}

pub fn convert(known: Known, from: Ty, to: Ty) -> Known {
    let (range, may_be_nan) = (known.range(), known.value.may_be_nan || known.value.may_be_unset);
    match (from.is_float(), to.is_float()) {
        (false, false) => fit(known, to),
        (true, false) => {
            let cut = range.map(f64::trunc).join(&if may_be_nan { Interval::ZERO } else { Interval::EMPTY });
            let whole = Interval::of_range(to.range());
            integers(if whole.includes(&cut) { cut } else { whole }, Congruence::ANY)
        }
        (is_float, true) => {
            let is_exact = if is_float { to == Ty::F64 } else { range.magnitude() <= 16_777_216.0 };
            let is_nonzero = known.value.is_nonzero && (is_exact || !is_float);
            let value = Value { may_be_nan: may_be_nan && is_float, is_nonzero, ..Value::within(range.rounded(to)) };
            let form = known.operand().form;
            Known { value, form: if is_exact { form } else { form.rounded(to) } }
        }
    }
}

/// One factor counts by its range alone: a constant if there is one, and else the narrower.
fn product_form(left: &Known, right: &Known) -> Form {
    let width = |factor: &Known| {
        (factor.value.range.high - factor.value.range.low) / factor.value.range.magnitude().max(f64::MIN_POSITIVE)
    };
    let (factor, other) = if width(left) <= width(right) { (left, right) } else { (right, left) };
    other.form.times(factor.value.range)
}

/// `is_square` says that both operands are one term.
pub fn binary(op: Arith, ty: Ty, left: Known, right: Known, is_square: bool) -> Known {
    let may_be_nan = [&left, &right].iter().any(|operand| operand.value.may_be_nan || operand.value.may_be_unset);
    let (left, right) = (left.operand(), right.operand());
    let (one, other) = (left.value.range, right.value.range);
    let product = || if is_square { one.squared() } else { one * other };
    if !ty.is_float() {
        return fit(on_integers(op, ty, left, &right, product()), ty);
    }
    let (range, form) = match op {
        Arith::Add => (one + other, left.form.plus(Interval::ONE, &right.form)),
        Arith::Sub => (one - other, left.form.plus(-Interval::ONE, &right.form)),
        Arith::Mul => (product(), product_form(&left, &right)),
        Arith::Div => (one.divided_by(other), left.form.times(Interval::ONE.divided_by(other))),
        _ => (Interval::ALL, Form::constant(Interval::ALL)),
    };
    let is_finite = one.magnitude().is_finite() && other.magnitude().is_finite();
    let may_be_nan = may_be_nan || !is_finite || matches!(op, Arith::Div | Arith::Rem) && right.value.may_be_zero();
    let value = Value { may_be_nan, ..Value::within(if is_finite { range.rounded(ty) } else { Interval::ALL }) };
    // A form has no room for an infinity.
    if value.range.magnitude().is_finite() { Known { value, form: form.rounded(ty) } } else { Known::of(value) }
}

fn on_integers(op: Arith, ty: Ty, left: Known, right: &Known, product: Interval) -> Known {
    let (one, other, any) = (left.value.range, right.value.range, Congruence::ANY);
    let exact = |range: Interval| range.single().filter(|only| only.abs() < 1e30).map(|only| only as i128);
    if let (Some(one), Some(other)) = (exact(one), exact(other))
        && let Some(result) = fold_integers(op, ty, one, other)
    {
        return Known::of(Value::integer(result));
    }
    // A divisor of zero has failed its check.
    let positive = other.meet(Interval::ONE + Interval::NATURAL);
    let negative = other.meet(-Interval::ONE - Interval::NATURAL);
    let longest_shift = if ty == Ty::I32 { 31.0 } else { 63.0 };
    let power_of_two = |bits: f64| f64::from_bits((1023 + bits as u64) << 52);
    let scale = Interval::new(0.0, longest_shift).includes(&other).then(|| other.map(power_of_two));
    match (op, scale) {
        _ if one.is_empty() || other.is_empty() => Known::of(Value::none()),
        (Arith::Add, _) => add(left, 1, right),
        (Arith::Sub, _) => add(left, -1, right),
        (Arith::Mul, _) => {
            let is_nonzero = !left.value.may_be_zero() && !right.value.may_be_zero();
            let congruence = left.value.congruence.times(right.value.congruence);
            Known {
                value: Value { congruence, is_nonzero, ..Value::within(product) },
                form: product_form(&left, right),
            }
        }
        (Arith::Div, _) => {
            let range = one.divided_by(positive).join(&one.divided_by(negative)).map(f64::trunc);
            quotient(range, &left, other, Interval::around_zero(1.0))
        }
        (Arith::Rem, _) if negative.is_empty() && one.magnitude() < positive.low => left,
        (Arith::Rem, _) => {
            let largest = Interval::exactly(other.magnitude()) - Interval::ONE;
            let congruence = exact(other).map_or(any, |by| left.value.congruence.modulo(by));
            integers(one.join(&Interval::ZERO).meet(Interval::around_zero(largest.high)), congruence)
        }
        (Arith::Shl, Some(scale)) => integers(one * scale, any),
        (Arith::Shr, Some(scale)) => {
            quotient(one.divided_by(scale).map(f64::floor), &left, scale, Interval::new(-1.0, 0.0))
        }
        (Arith::Ushr, Some(scale)) if one.low >= 0.0 => integers(one.divided_by(scale).map(f64::floor), any),
        (Arith::And | Arith::Or | Arith::Xor, _) => integers(bitwise(op, one, other), any),
        _ => integers(Interval::ALL, any),
    }
}

/// By a constant, it is a share of the dividend but for what rounding `loses`. Filters in fixed point rest on that.
fn quotient(range: Interval, dividend: &Known, divisor: Interval, loses: Interval) -> Known {
    let known = integers(range, Congruence::ANY);
    if dividend.form.terms.is_empty() || divisor.single().is_none_or(|only| only == 0.0) {
        return known;
    }
    Known { form: Form::constant(loses).plus(Interval::ONE.divided_by(divisor), &dividend.form), ..known }
}

fn bitwise(op: Arith, one: Interval, other: Interval) -> Interval {
    let natural_high = |range: Interval| if range.low >= 0.0 { range.high } else { f64::INFINITY };
    let needed = one.join(&other).join(&Interval::ZERO);
    let largest = needed.high.max(-needed.low - 1.0);
    // The least power of two that exceeds both.
    let limit = if largest < 1e30 { (largest as u128 + 1).next_power_of_two() as f64 } else { f64::INFINITY };
    let high = (Interval::exactly(limit) - Interval::ONE).high;
    match op {
        Arith::And if one.low >= 0.0 || other.low >= 0.0 => {
            Interval::new(0.0, natural_high(one).min(natural_high(other)))
        }
        Arith::Or if needed.low >= 0.0 => Interval::new(one.low.max(other.low), high),
        _ => Interval::new(if needed.low >= 0.0 { 0.0 } else { -limit }, high),
    }
}

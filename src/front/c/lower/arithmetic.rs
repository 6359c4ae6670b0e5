//! Operators and conversions, each with the checks that its types demand.

use super::expressions::truth;
use super::{Lowering, Pointer, Value};
use crate::expr::pointers::Primitive;
use crate::expr::{Arith, Expr, Ty};
use crate::facts::Kind;
use crate::front::c::tree::Node;
use crate::front::c::types::{Integer, Shape, Type};

/// What holds of any value of the type.
pub fn bounds(term: Expr, ty: &Type) -> Vec<Expr> {
    match ty.integer() {
        Some(integer) => within(term, integer.range()).to_vec(),
        None => Vec::new(),
    }
}

fn within(term: Expr, (low, high): (i128, i128)) -> [Expr; 2] {
    [Expr::int(low).at_most(term), term.at_most(Expr::int(high))]
}

fn operator(sign: &str) -> Option<Arith> {
    Some(match sign {
        "+" => Arith::Add,
        "-" => Arith::Sub,
        "*" => Arith::Mul,
        "/" => Arith::Div,
        "%" => Arith::Rem,
        "&" => Arith::And,
        "|" => Arith::Or,
        "^" => Arith::Xor,
        "<<" => Arith::Shl,
        ">>" => Arith::Shr,
        _ => return None,
    })
}

fn comparison(sign: &str, left: Expr, right: Expr) -> Option<Expr> {
    Some(match sign {
        "==" => left.equals(right),
        "!=" => left.differs_from(right),
        "<" => left.less_than(right),
        "<=" => left.at_most(right),
        ">" => right.less_than(left),
        ">=" => right.at_most(left),
        _ => return None,
    })
}

impl Pointer {
    /// How many elements of its object lie before it.
    pub fn position(self) -> Expr {
        if self.extent.is_some() {
            self.offset
        } else {
            Primitive::Behind.call(&[self.base], Ty::Int).plus(self.offset)
        }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn promoted(&self, ty: &Type) -> Type {
        let int = Integer { bits: self.unit().target.int.bits, is_signed: true };
        if ty.integer().is_some_and(|narrow| narrow.bits < int.bits) { Shape::Integer(int).into() } else { ty.clone() }
    }

    pub(super) fn wrapped(&mut self, value: Expr, ty: Integer) -> Expr {
        let (low, high) = ty.range();
        let (least, most) = value.range();
        if low <= least && most <= high {
            value
        } else {
            Primitive::Wrapped.call(&[value, Expr::int(low), Expr::int(high)], Ty::Int)
        }
    }

    /// The result of an operation whose exact value this is.
    fn fitted(&mut self, exact: Expr, ty: Integer) -> Expr {
        if !ty.is_signed || self.unit().target.signed_wraps {
            return self.wrapped(exact, ty);
        }
        for bound in within(exact, ty.range()) {
            self.check(bound, Kind::Overflow);
        }
        exact
    }

    /// A run goes on with an infinity or a NaN, so they are failures for `alarms` alone.
    pub(super) fn finite(&mut self, value: Expr) -> Expr {
        if !self.is_proving() || value.as_float().is_some_and(f64::is_finite) {
            return value;
        }
        let largest = if value.ty() == Ty::F32 { f32::MAX.into() } else { f64::MAX };
        let value = self.saved(value);
        let [low, high] = [-largest, largest].map(|bound| Expr::float(bound, value.ty()));
        self.check(low.at_most(value).and(value.at_most(high)), Kind::Float);
        value
    }

    pub(super) fn unary(&mut self, node: &'a Node) -> Value {
        let operand = self.value(node.child(0)).term();
        Value::Number(match (&*node.sort, &node.ty.shape) {
            ("-", Shape::Float(ty)) => operand.negate(*ty),
            ("-", Shape::Integer(ty)) => self.fitted(operand.negate(Ty::Int), *ty),
            (_, Shape::Integer(ty)) => Expr::int(if ty.is_signed { -1 } else { ty.greatest() }).minus(operand),
            _ => return self.unmodelled_value("arithmetic in this type", &node.ty),
        })
    }

    pub(super) fn binary(&mut self, sign: &str, left: Value, right: Value, ty: &Type) -> Value {
        match (left, right, operator(sign), &ty.shape) {
            (Value::Pointer(left), Value::Pointer(right), ..) => {
                Value::Number(self.between_pointers(sign, left, right))
            }
            (Value::Pointer(pointer), Value::Number(by), Some(op), _)
            | (Value::Number(by), Value::Pointer(pointer), Some(op), _) => {
                self.advance(pointer.plus(if op == Arith::Sub { by.negate(Ty::Int) } else { by }), ty)
            }
            (Value::Number(left), Value::Number(right), None, _)
                if left.ty() == right.ty()
                    && let Some(test) = comparison(sign, left, right) =>
            {
                Value::Number(test.as_flag())
            }
            (Value::Number(left), Value::Number(right), Some(op), Shape::Integer(ty)) => {
                Value::Number(self.on_integers(op, left, right, *ty))
            }
            (Value::Number(left), Value::Number(right), Some(op), &Shape::Float(ty)) => {
                if op == Arith::Div && self.is_proving() {
                    self.check(right.differs_from(Expr::float(0.0, ty)), Kind::Divisor);
                }
                Value::Number(self.finite(Expr::arith(op, ty, left, right)))
            }
            _ => self.unmodelled_value("arithmetic in this type", ty),
        }
    }

    fn on_integers(&mut self, op: Arith, left: Expr, right: Expr, ty: Integer) -> Expr {
        let exact = |op: Arith, right: Expr| Expr::arith(op, Ty::Int, left, right);
        match op {
            Arith::Add | Arith::Sub | Arith::Mul => return self.fitted(exact(op, right), ty),
            Arith::Div | Arith::Rem => {
                self.check(right.differs_from(Expr::int(0)), Kind::Divisor);
                let overflows = left.equals(Expr::int(ty.least())).and(right.equals(Expr::int(-1)));
                self.check(overflows.negated().or(Expr::bool(!ty.is_signed)), Kind::Overflow);
            }
            Arith::Shl | Arith::Shr => {
                for bound in within(right, (0, i128::from(ty.bits) - 1)) {
                    self.check(bound, Kind::Shift);
                }
            }
            _ => {}
        }
        let scale = right.as_int().filter(|count| (0..64).contains(count)).map(|count| 1 << count);
        match (op, left.as_int().zip(scale)) {
            (Arith::Shr, Some((value, scale))) => Expr::int(value.div_euclid(scale)),
            (Arith::Shl, _) => {
                let shifted = match scale {
                    Some(scale) => exact(Arith::Mul, Expr::int(scale)),
                    None => exact(op, right),
                };
                // Compilers define a shift into the sign bit, so only `alarms` holds the code to the standard.
                if !self.is_proving() || !ty.is_signed {
                    return self.wrapped(shifted, ty);
                }
                self.check(Expr::int(0).at_most(left), Kind::Shift);
                self.fitted(shifted, ty)
            }
            _ => exact(op, right),
        }
    }

    /// A pointer may go as far as one past the end of its object.
    pub(super) fn advance(&mut self, pointer: Pointer, ty: &Type) -> Value {
        if ty.pointee().is_none_or(|pointee| matches!(pointee.shape, Shape::Void | Shape::Unknown)) {
            return self.unmodelled_value("arithmetic on a pointer to this type", ty);
        }
        if self.is_proving() && pointer.offset.as_int() != Some(0) {
            let length = pointer.length();
            self.check(truth(Value::Pointer(pointer)), Kind::Null);
            self.check(Expr::int(0).at_most(pointer.position()).and(pointer.offset.at_most(length)), Kind::Pointer);
        }
        Value::Pointer(pointer)
    }

    fn between_pointers(&mut self, sign: &str, left: Pointer, right: Pointer) -> Expr {
        let is_same = left.base == right.base;
        let (one, other) = if is_same { (left.offset, right.offset) } else { (left.position(), right.position()) };
        let shares_object = Expr::bool(is_same).or(Primitive::SameObject.call(&[left.base, right.base], Ty::Bool));
        if sign != "==" && sign != "!=" {
            self.check(shares_object.or(Expr::bool(!self.is_proving())), Kind::Pointer);
            return match comparison(sign, one, other) {
                Some(test) => test.as_flag(),
                None => one.minus(other),
            };
        }
        let equal = if left.base == Expr::null() {
            truth(Value::Pointer(right)).negated()
        } else if right.base == Expr::null() {
            truth(Value::Pointer(left)).negated()
        } else if is_same || self.is_proving() {
            Expr::ite(shares_object, one.equals(other), left.whole().equals(right.whole()))
        } else {
            left.whole().equals(right.whole())
        };
        if sign == "==" { equal } else { equal.negated() }.as_flag()
    }

    pub(super) fn convert(&mut self, value: Value, from: &Type, to: &Type) -> Value {
        Value::Number(match (value, &from.shape, &to.shape) {
            _ if from.is_like(to) => return value,
            (_, Shape::Unknown, _) => return self.any_value(to),
            (Value::Number(_) | Value::Pointer(_), _, Shape::Integer(Integer { bits: 1, is_signed: false })) => {
                truth(value).as_flag()
            }
            (Value::Number(number), Shape::Integer(from), Shape::Integer(to)) => self.narrowed(number, *from, *to),
            (Value::Number(number), Shape::Integer(_), Shape::Float(ty)) => number.convert(*ty),
            (Value::Number(number), Shape::Float(_), Shape::Float(Ty::F64)) => number.convert(Ty::F64),
            (Value::Number(number), Shape::Float(_), Shape::Float(ty)) => self.finite(number.convert(*ty)),
            (Value::Number(number), Shape::Float(_), Shape::Integer(ty)) => self.truncated(number, *ty),
            (Value::Number(number), Shape::Pointer(_), Shape::Pointer(_)) if to.pointee().is_none() => number,
            (Value::Pointer(pointer), _, Shape::Pointer(_)) => return self.reinterpreted(pointer, to),
            _ => return self.unmodelled_value("a conversion between these types", to),
        })
    }

    pub(super) fn narrowed(&mut self, number: Expr, from: Integer, to: Integer) -> Expr {
        if to.holds(from.least()) && to.holds(from.greatest()) { number } else { self.wrapped(number, to) }
    }

    fn truncated(&mut self, number: Expr, to: Integer) -> Expr {
        let wide = number.convert(Ty::F64);
        let (low, high) = to.range();
        let [below, least, above] = [low - 1, low, high + 1].map(|bound| Expr::float(bound as f64, Ty::F64));
        // One below the least `long` is no `double`.
        let lower = if below == least { least.at_most(wide) } else { below.less_than(wide) };
        self.check(lower.and(wide.less_than(above)), Kind::Conversion);
        match number.as_float() {
            Some(constant) => Expr::int((constant as i128).clamp(low, high)),
            None => number.convert(Ty::Int),
        }
    }
}

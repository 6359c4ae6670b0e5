//! The functions of the standard library on numbers, where no input file defines them.

use super::{Lowering, Value};
use crate::expr::{Arith, Expr, Ty};
use crate::facts::{Command, Kind};
use crate::front::c::tree::Node;
use crate::front::c::types::Shape;

/// The lesser of two, or the one that is a number.
fn least(one: Expr, other: Expr) -> Expr {
    Expr::ite(one.less_than(other).or(other.differs_from(other)), one, other)
}

fn greatest(one: Expr, other: Expr) -> Expr {
    Expr::ite(other.less_than(one).or(other.differs_from(other)), one, other)
}

impl<'a> Lowering<'a> {
    /// The call's result, if it is one of them.
    pub(super) fn mathematical(&mut self, name: &str, call: &'a Node) -> Option<Value> {
        let (name, args) = (name.strip_prefix("__builtin_").unwrap_or(name), call.inner.get(1..)?);
        if !args.iter().all(|arg| arg.ty.is_like(&call.ty)) {
            return None;
        }
        let result = match (&call.ty.shape, name.strip_suffix('f').unwrap_or(name), args) {
            (Shape::Integer(ty), "abs" | "labs" | "llabs", [only]) if ty.is_signed => {
                let value = self.argument(only);
                self.check(Expr::int(ty.least()).less_than(value), Kind::Overflow);
                Expr::ite(value.less_than(Expr::int(0)), value.negate(Ty::Int), value)
            }
            (&Shape::Float(ty), "fabs", [only]) => {
                let value = self.argument(only);
                Expr::ite(value.less_than(Expr::float(0.0, ty)), value.negate(ty), value)
            }
            (Shape::Float(_), "fmin", [one, other]) => least(self.argument(one), self.argument(other)),
            (Shape::Float(_), "fmax", [one, other]) => greatest(self.argument(one), self.argument(other)),
            (Shape::Float(_), name @ ("sin" | "cos" | "sqrt" | "floor" | "ceil" | "trunc" | "round"), [only])
                if self.is_proving() =>
            {
                let value = self.argument(only);
                self.bounded_result(name, value)
            }
            _ => return None,
        };
        Some(Value::Number(result))
    }

    fn argument(&mut self, node: &'a Node) -> Expr {
        let value = self.value(node).term();
        self.saved(value)
    }

    /// Any value between the bounds that the function keeps to on a finite argument.
    fn bounded_result(&mut self, name: &str, argument: Expr) -> Expr {
        let (argument, ty) = (self.finite(argument), argument.ty());
        let [minus_one, zero, one] = [-1.0, 0.0, 1.0].map(|value| Expr::float(value, ty));
        let moved = |by: Expr| Expr::arith(Arith::Add, ty, argument, by);
        let (low, high) = match name {
            "sin" | "cos" => (minus_one, one),
            "sqrt" => {
                self.check(zero.at_most(argument), Kind::Float);
                (least(one, argument), greatest(one, argument))
            }
            "floor" => (moved(minus_one), argument),
            "ceil" => (argument, moved(one)),
            _ => (moved(minus_one), moved(one)),
        };
        let result = self.temporary(ty);
        self.emit(Command::Havoc(result));
        self.emit(Command::Assume(low.at_most(result).and(result.at_most(high))));
        result
    }
}

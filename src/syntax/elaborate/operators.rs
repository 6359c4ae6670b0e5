//! The operators, with the types in which they compute.

use super::{Elaborator, Names, Typed, coerce, describe};
use crate::expr::{Arith, Expr, Real, Ty};
use crate::facts::Kind;
use crate::syntax::ast::Ast;
use crate::syntax::source::{Parsed, Span};

const ARITHMETIC: [(&str, Arith); 5] =
    [("+", Arith::Add), ("-", Arith::Sub), ("*", Arith::Mul), ("/", Arith::Div), ("%", Arith::Rem)];
const ON_BITS: [(&str, Arith); 6] = [
    ("&", Arith::And),
    ("|", Arith::Or),
    ("^", Arith::Xor),
    ("<<", Arith::Shl),
    (">>", Arith::Shr),
    (">>>", Arith::Ushr),
];

impl<N: Names> Elaborator<'_, N> {
    fn number(&mut self, ast: &Ast) -> Parsed<Typed> {
        self.number_as(ast, Ty::Int)
    }

    /// A value of the type `any` is read as one of the given type.
    fn number_as(&mut self, ast: &Ast, dynamic: Ty) -> Parsed<Typed> {
        let typed = self.typed(ast)?;
        if typed.term.ty().is_any() {
            return Ok(Typed::plain(typed.term.unboxed(dynamic)));
        }
        if !typed.term.ty().is_float() && !typed.term.ty().is_real() {
            coerce(typed.term, Ty::Int, ast.span)?;
        }
        Ok(typed)
    }

    pub(super) fn unary(&mut self, sign: &str, operand: &Ast) -> Parsed<Typed> {
        if sign == "!" {
            return Ok(Typed { term: self.condition(operand)?.negated(), written: Some(Ty::Bool) });
        }
        let Typed { term: value, written } = self.number(operand)?;
        let ty = written.map_or(Ty::Int, Ty::promoted);
        let value = match sign {
            "+" => value,
            "-" if value.ty().is_real() => Real::Arith("-", Real::Literal("0.0").term(), value).term(),
            "-" => value.negate(ty),
            _ => coerce(value, Ty::Int, operand.span)?.negate(ty).offset(-1, ty),
        };
        Ok(Typed { term: value, written: written.map(Ty::promoted) })
    }

    pub(super) fn binary(&mut self, sign: &'static str, left: &Ast, right: &Ast, must_hold: bool) -> Parsed<Typed> {
        if let "&&" | "||" | "->" = sign {
            return self.connective(sign, left, right, must_hold).map(Typed::plain);
        }
        let one = self.typed(left)?;
        let ty = one.term.ty();
        if ty.is_any() {
            let other = self.typed(right)?;
            return self.on_dynamic(sign, [one, other], [left.span, right.span]);
        }
        if ty.struct_name().is_some() {
            return Err(left.span.fault(format!("`{sign}` does not apply to a struct; apply it to the fields")));
        }
        if !ty.is_integer() && !ty.is_float() && !ty.is_real() {
            let result = on_others(sign, one.term, self.term_of(right, ty)?);
            let Some(term) = result else {
                return Err(left.span.fault(format!("`{sign}` needs numbers, but this is {}", describe(ty))));
            };
            return Ok(Typed::plain(term));
        }
        let other = if ty.is_float() { self.number_as(right, ty)? } else { self.number(right)? };
        if ty.is_real() || other.term.ty().is_real() {
            let operands = [coerce(one.term, Ty::real(), left.span)?, coerce(other.term, Ty::real(), right.span)?];
            return self.on_reals(sign, operands, right.span).map(Typed::plain);
        }
        self.on_numbers(sign, [one, other], [left.span, right.span])
    }

    /// The left side has the type `any`. It is compared with a reference as it is, and else read as the right side is.
    fn on_dynamic(&mut self, sign: &'static str, [one, other]: [Typed; 2], spans: [Span; 2]) -> Parsed<Typed> {
        let ty = other.term.ty();
        if ty == Ty::Bool || ty.is_reference() && ["==", "!="].contains(&sign) {
            let left = if ty == Ty::Bool { one.term.unboxed(ty) } else { one.term };
            let term = on_others(sign, left, coerce(other.term, left.ty(), spans[1])?);
            return term
                .map(Typed::plain)
                .ok_or_else(|| spans[1].fault(format!("`{sign}` needs numbers, but this is `bool`")));
        }
        let other = if ty.is_reference() { Typed::plain(coerce(other.term, Ty::Int, spans[1])?) } else { other };
        self.on_numbers(sign, [Typed::plain(one.term.unboxed(other.term.ty())), other], spans)
    }

    /// The right side is evaluated only where the left one leaves the result open.
    fn connective(&mut self, sign: &str, left: &Ast, right: &Ast, must_hold: bool) -> Parsed<Expr> {
        let first = self.condition_that(left, must_hold && sign == "&&")?;
        let goes_on = if sign == "||" { first.negated() } else { first };
        let second = self.guarded(goes_on, |this| this.condition_that(right, must_hold))?;
        Ok(if sign == "&&" { first.and(second) } else { goes_on.negated().or(second) })
    }

    fn on_numbers(&mut self, sign: &str, [one, other]: [Typed; 2], spans: [Span; 2]) -> Parsed<Typed> {
        let shifts = sign.starts_with("<<") || sign.starts_with(">>");
        let written = if shifts { one.written.map(Ty::promoted) } else { promoted(one.written, other.written) };
        let ty = written.unwrap_or(Ty::Int);
        let (left, right) =
            if ty.is_float() { (one.term.convert(ty), other.term.convert(ty)) } else { (one.term, other.term) };
        let Some(&(_, op)) = ARITHMETIC.iter().chain(&ON_BITS).find(|&&(known, _)| known == sign) else {
            return Ok(Typed::plain(comparison(sign, left, right)));
        };
        if ON_BITS.contains(&(sign, op)) && (left.ty().is_float() || right.ty().is_float()) {
            return Err(spans[0].fault(format!("`{sign}` needs integers")));
        }
        if matches!(op, Arith::Div | Arith::Rem) && !ty.is_float() {
            self.oblige(right.differs_from(Expr::int(0)), Kind::Divisor, spans[1]);
        }
        // A literal that does not fit its neighbour's width widens the operation.
        let is_too_wide = |side: Expr| side.as_int().is_some() && !ty.holds(side.range());
        let ty = if shifts || !(is_too_wide(left) || is_too_wide(right)) {
            ty
        } else if Ty::I64.holds(left.range()) && Ty::I64.holds(right.range()) {
            Ty::I64
        } else {
            Ty::Int
        };
        Ok(Typed { term: Expr::arith(op, ty, left, right), written: written.and(Some(ty)) })
    }

    fn on_reals(&mut self, sign: &'static str, [left, right]: [Expr; 2], span: Span) -> Parsed<Expr> {
        let is_nonzero = matches!(right.as_real(), Some(Real::Literal(digits)) if digits.contains(|c| c > '0'));
        if sign == "/" && !is_nonzero {
            self.oblige(right.differs_from(Real::Literal("0.0").term()), Kind::Divisor, span);
        }
        Ok(match sign {
            "==" => left.equals(right),
            "!=" => left.differs_from(right),
            "<=" => Real::AtMost(left, right).term(),
            ">=" => Real::AtMost(right, left).term(),
            "<" => Real::AtMost(right, left).term().negated(),
            ">" => Real::AtMost(left, right).term().negated(),
            "+" | "-" | "*" | "/" => Real::Arith(sign, left, right).term(),
            _ => return Err(span.fault(format!("`{sign}` needs integers"))),
        })
    }

    pub(super) fn conditional(&mut self, test: &Ast, one: &Ast, other: &Ast) -> Parsed<Typed> {
        let test = self.condition(test)?;
        let first = self.guarded(test, |this| this.typed(one))?;
        let second = self.guarded(test.negated(), |this| this.typed(other))?;
        let common = promoted(first.written, second.written);
        let ty = match common {
            Some(floating) if floating.is_float() => floating,
            _ if first.term.ty().is_integer() => Ty::Int,
            _ => first.term.ty(),
        };
        let term = Expr::ite(test, coerce(first.term, ty, one.span)?, coerce(second.term, ty, other.span)?);
        Ok(Typed { term, written: if ty == Ty::Int { common } else { Some(term.ty()) } })
    }
}

/// The type in which two numbers meet.
pub(super) fn promoted(one: Option<Ty>, other: Option<Ty>) -> Option<Ty> {
    let widths = [Ty::F64, Ty::F32, Ty::Int, Ty::I64, Ty::I32];
    widths.into_iter().find(|&width| [one, other].into_iter().flatten().any(|ty| ty.promoted() == width))
}

fn comparison(sign: &str, left: Expr, right: Expr) -> Expr {
    match sign {
        "==" => left.equals(right),
        "!=" => left.differs_from(right),
        "<" => left.less_than(right),
        "<=" => left.at_most(right),
        ">" => right.less_than(left),
        _ => right.at_most(left),
    }
}

/// On conditions, references and arrays.
fn on_others(sign: &str, left: Expr, right: Expr) -> Option<Expr> {
    match (sign, left.ty()) {
        ("==", _) => Some(left.equals(right)),
        ("!=", _) | ("^", Ty::Bool) => Some(left.differs_from(right)),
        ("&", Ty::Bool) => Some(left.and(right)),
        ("|", Ty::Bool) => Some(left.or(right)),
        _ => None,
    }
}

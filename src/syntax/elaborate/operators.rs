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
        let typed = self.typed(ast)?;
        if typed.0.ty().is_float() || typed.0.ty().is_real() {
            Ok(typed)
        } else {
            coerce(typed.0, Ty::Int, ast.span).map(|_| typed)
        }
    }

    pub(super) fn unary(&mut self, sign: &str, operand: &Ast) -> Parsed<Typed> {
        if sign == "!" {
            return Ok(Typed(self.condition(operand)?.negated(), Some(Ty::Bool)));
        }
        let Typed(value, written) = self.number(operand)?;
        let ty = written.map_or(Ty::Int, Ty::promoted);
        let value = match sign {
            "+" => value,
            "-" if value.ty().is_real() => Real::Arith("-", Real::Literal("0.0").term(), value).term(),
            "-" => value.negate(ty),
            _ => coerce(value, Ty::Int, operand.span)?.negate(ty).offset(-1, ty),
        };
        Ok(Typed(value, written.map(Ty::promoted)))
    }

    pub(super) fn binary(&mut self, sign: &'static str, left: &Ast, right: &Ast, must_hold: bool) -> Parsed<Typed> {
        if let "&&" | "||" | "->" = sign {
            return self.connective(sign, left, right, must_hold).map(Typed::plain);
        }
        let one = self.typed(left)?;
        let ty = one.0.ty();
        if ty.struct_name().is_some() {
            return Err(left.span.fault(format!("`{sign}` does not apply to a struct; apply it to the fields")));
        }
        if !ty.is_integer() && !ty.is_float() && !ty.is_real() {
            let result = on_others(sign, one.0, self.term_of(right, ty)?);
            let refusal = || left.span.fault(format!("`{sign}` needs numbers, but this is {}", describe(ty)));
            return result.map(Typed::plain).ok_or_else(refusal);
        }
        let other = self.number(right)?;
        if ty.is_real() || other.0.ty().is_real() {
            let operands = [coerce(one.0, Ty::real(), left.span)?, coerce(other.0, Ty::real(), right.span)?];
            return self.on_reals(sign, operands, right.span).map(Typed::plain);
        }
        self.on_numbers(sign, [one, other], [left.span, right.span])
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
        let written = if shifts { one.1.map(Ty::promoted) } else { promoted(one.1, other.1) };
        let ty = written.unwrap_or(Ty::Int);
        let (left, right) = if ty.is_float() { (one.0.convert(ty), other.0.convert(ty)) } else { (one.0, other.0) };
        let Some(&(_, op)) = ARITHMETIC.iter().chain(&ON_BITS).find(|known| known.0 == sign) else {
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
        let ty = match !shifts && (is_too_wide(left) || is_too_wide(right)) {
            true if Ty::I64.holds(left.range()) && Ty::I64.holds(right.range()) => Ty::I64,
            true => Ty::Int,
            false => ty,
        };
        Ok(Typed(Expr::arith(op, ty, left, right), written.map(|_| ty)))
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
        let floating = promoted(first.1, second.1).filter(|ty| ty.is_float());
        let ty = floating.unwrap_or(if first.0.ty().is_integer() { Ty::Int } else { first.0.ty() });
        let term = Expr::ite(test, coerce(first.0, ty, one.span)?, coerce(second.0, ty, other.span)?);
        Ok(Typed(term, if ty == Ty::Int { promoted(first.1, second.1) } else { Some(term.ty()) }))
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

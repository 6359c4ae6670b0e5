//! Prints constants and arithmetic, with the casts that keep their widths.

use super::*;
use crate::order::Order;

/// The least value of a type has no positive counterpart, and equals its own negation.
fn sign_and_size(value: i128, ty: Ty) -> (&'static str, i128) {
    let (least, _) = ty.range();
    if value >= 0 || ty.wraps() && value == least { ("+", value) } else { ("-", -value) }
}

impl Printer<'_> {
    /// A constant that meets an operand of the given type.
    pub(super) fn integer(&self, value: i128, ty: Ty) -> Piece {
        if matches!(ty, Ty::I32 | Ty::I64) && self.style != Style::Exact {
            for (width, class) in [(Ty::I32, "Integer"), (Ty::I64, "Long")] {
                let (least, greatest) = width.range();
                if value == least || value == greatest {
                    let end = if value == least { "MIN" } else { "MAX" };
                    return atom(format!("{}.{end}_VALUE", self.dialect.number_class(class)));
                }
            }
        }
        if ty == Ty::U16 && self.style != Style::Exact && (32..127).contains(&value) {
            return atom(character(value as u16));
        }
        let suffix = if ty != Ty::Int && !Ty::I32.holds((value, value)) { "L" } else { "" };
        number(format!("{value}{suffix}"), value < 0)
    }

    pub(super) fn float_class(&self, ty: Ty) -> String {
        self.dialect.number_class(if ty == Ty::F32 { "Float" } else { "Double" })
    }

    pub(super) fn float(&self, value: f64, ty: Ty) -> Piece {
        let (class, is_exact) = (self.float_class(ty), self.style == Style::Exact);
        let largest = if ty == Ty::F32 { f32::MAX.into() } else { f64::MAX };
        let text = match value {
            _ if value.is_nan() => format!("{class}.NaN"),
            f64::INFINITY => format!("{class}.POSITIVE_INFINITY"),
            f64::NEG_INFINITY => format!("{class}.NEGATIVE_INFINITY"),
            _ if value.abs() == largest && !is_exact => {
                format!("{}{class}.MAX_VALUE", if value < 0.0 { "-" } else { "" })
            }
            _ if ty == Ty::F32 => format!("{:?}f", value as f32),
            _ => format!("{value:?}"),
        };
        number(text, value.is_sign_negative())
    }

    /// An operand, cast where the text would otherwise compute in another width than `ty`.
    pub(super) fn widened(&mut self, operand: Expr, ty: Ty) -> Piece {
        match operand.as_int() {
            Some(value) if ty == Ty::I64 => prefixed(format!("{value}L")),
            _ if self.has_width(operand, ty) => self.term(operand),
            _ => self.cast(ty, operand),
        }
    }

    pub(super) fn has_width(&self, operand: Expr, ty: Ty) -> bool {
        let untyped = operand.ty() == Ty::Int && ty == Ty::I32 && self.style != Style::Exact;
        operand.ty().promoted() == ty || untyped || ty == Ty::Int && self.style != Style::Exact
    }

    pub(super) fn product(&mut self, factor: i128, term: Expr, ty: Ty) -> Piece {
        let term = self.widened(term, ty);
        match factor {
            1 => term,
            -1 => prefixed(format!("-{}", term.at(level::ATOM))),
            _ => infix(self.integer(factor, ty), "*", term, level::PRODUCT),
        }
    }

    /// Positive terms come first, and the constant last unless no term is positive.
    pub(super) fn sum(&mut self, linear: &Linear, ty: Ty) -> Piece {
        let mut terms = linear.terms.to_vec();
        terms.order_by_costly_key(|&(term, factor)| (factor < 0, self.text(term)));
        let Some(&(first, first_factor)) = terms.first() else { return self.integer(linear.constant, ty) };
        let constant_leads = linear.constant > 0 && first_factor < 0;
        let mut text = match constant_leads {
            true => self.integer(linear.constant, ty),
            false => self.product(first_factor, first, ty),
        };
        for &(term, factor) in &terms[usize::from(!constant_leads)..] {
            let (sign, size) = sign_and_size(factor, ty);
            // What follows a constant must show the width of the sum, which otherwise the first term does.
            let part = if size == 1 && !constant_leads { self.term(term) } else { self.product(size, term, ty) };
            text = infix(text, sign, part, level::SUM);
        }
        let (sign, size) = sign_and_size(linear.constant, ty);
        if size == 0 || constant_leads { text } else { infix(text, sign, self.integer(size, ty), level::SUM) }
    }

    pub fn arith(&mut self, op: Arith, ty: Ty, left: Expr, right: Expr) -> Piece {
        let (sign, level) = match op {
            Arith::Add => ("+", level::SUM),
            Arith::Sub => ("-", level::SUM),
            Arith::Mul => ("*", level::PRODUCT),
            Arith::Div => ("/", level::PRODUCT),
            Arith::Rem => ("%", level::PRODUCT),
            Arith::And => ("&", level::BIT_AND),
            Arith::Xor => ("^", level::BIT_XOR),
            Arith::Or => ("|", level::BIT_OR),
            Arith::Shl => ("<<", level::SHIFT),
            Arith::Shr => (">>", level::SHIFT),
            Arith::Ushr => (">>>", level::SHIFT),
        };
        let right_decides = level != level::SHIFT && right.ty().promoted() == ty;
        let left = if right_decides { self.operand(left, ty) } else { self.widened(left, ty) };
        let right = self.operand(right, ty);
        // Few readers know how shifts and bit operators bind.
        let clear = |piece: Piece| if level < level::SUM { atom(piece.at(level::PREFIX)) } else { piece };
        infix(clear(left), sign, clear(right), level)
    }

    pub(super) fn operand(&mut self, operand: Expr, meets: Ty) -> Piece {
        match operand.as_int() {
            Some(value) => self.integer(value, meets),
            None => self.term(operand),
        }
    }
}

//! Prints the pointers of C, and what ACSL spells in its own way.

use super::*;

impl Printer<'_> {
    pub(super) fn of_c(&mut self, term: Expr) -> Option<Piece> {
        match term.view() {
            _ if self.style == Style::Exact => None,
            (Op::Read(field), &[holder])
                if field.kind == MemberKind::Field
                    && let Some((array, index)) = holder.as_moved() =>
            {
                let element = format!("{}[{}].{}", self.term(array).at(level::ATOM), self.term(index).0, field.name);
                Some(self.address_if_object(field, element))
            }
            _ if let Some((pointer, by)) = term.as_moved() => {
                Some(infix(self.term(pointer), "+", self.term(by), level::SUM))
            }
            _ if self.style == Style::Acsl => self.acsl(term),
            _ => None,
        }
    }

    /// In the facts, a struct that is a field or a static variable is a pointer to itself.
    fn address_if_object(&self, member: Member, text: String) -> Piece {
        let is_struct = self.style == Style::Acsl && member.non_null && !member.erased;
        if is_struct { Piece(format!("&{text}"), level::PREFIX) } else { atom(text) }
    }

    fn acsl(&mut self, term: Expr) -> Option<Piece> {
        Some(match term.view() {
            (Op::Null, _) => atom("\\null"),
            (Op::Bool(value), _) => atom(format!("\\{value}")),
            (Op::Float(bits), _) => acsl_float(f64::from_bits(bits), term.ty()),
            (Op::Length, &[pointer]) => {
                let pointer = self.term(pointer).at(level::ATOM);
                Piece(format!("(\\block_length({pointer}) - \\offset({pointer})) / sizeof(*{pointer})"), level::PRODUCT)
            }
            (Op::Read(field), args) if field.kind == MemberKind::Field => {
                let holder = args.first().map(|&holder| self.term(holder).at(level::ATOM) + "->");
                self.address_if_object(field, format!("{}{}", holder.unwrap_or_default(), field.name))
            }
            (Op::Convert, &[inner]) if term.ty() == Ty::Int => atom(format!("\\truncate({})", self.term(inner).0)),
            (Op::Arith(op), &[left, right]) if term.ty().is_float() => {
                let exact = self.arith(op, term.ty(), left, right).0;
                Piece(format!("({}) ({exact})", term.ty().java_name()), level::PREFIX)
            }
            (Op::Not, &[inner]) if inner.op() == Op::FloatEq && inner.args()[0] == inner.args()[1] => {
                atom(format!("\\is_NaN({})", self.term(inner.args()[0]).0))
            }
            (Op::FloatEq, &[left, right]) if left == right => {
                Piece(format!("!\\is_NaN({})", self.term(left).0), level::PREFIX)
            }
            _ => return None,
        })
    }
}

/// With no suffix, a constant is a real number there, and not the float that is nearest to it.
fn acsl_float(value: f64, ty: Ty) -> Piece {
    let text = match value {
        _ if value.is_nan() => "\\NaN".to_owned(),
        f64::INFINITY => "\\plus_infinity".to_owned(),
        f64::NEG_INFINITY => "\\minus_infinity".to_owned(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => format!("{value:?}"),
        _ if ty == Ty::F32 => format!("{:?}f", value as f32),
        _ => format!("{value:?}d"),
    };
    Piece(text, if value.is_sign_negative() { level::PREFIX } else { level::ATOM })
}

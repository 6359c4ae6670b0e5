//! Terms in ACSL, the specification language of Frama-C.

use crate::expr::print::{Binding, Dialect, Piece, Printer, Range, atom, level, number, prefixed};
use crate::expr::{Expr, Member, MemberKind, Op, Ty};

pub fn print(term: Expr) -> String {
    term.print_in(&Acsl)
}

struct Acsl;

impl Dialect for Acsl {
    fn term(&self, printer: &mut Printer, term: Expr) -> Option<Piece> {
        Some(match term.view() {
            (Op::Null, _) => atom("\\null"),
            (Op::Bool(value), _) => atom(format!("\\{value}")),
            (Op::Float(bits), _) => float(f64::from_bits(bits), term.ty()),
            (Op::Length, &[pointer]) => {
                let pointer = printer.term(pointer).at(level::ATOM);
                let text = format!("(\\block_length({pointer}) - \\offset({pointer})) / sizeof(*{pointer})");
                Piece { text, level: level::PRODUCT }
            }
            (Op::Read(field), args) if field.kind == MemberKind::Field => {
                let holder = args.first().map(|&holder| printer.term(holder).at(level::ATOM) + "->");
                self.field(field, format!("{}{}", holder.unwrap_or_default(), field.name))
            }
            (Op::Convert, &[inner]) if term.ty() == Ty::Int => atom(format!("\\truncate({})", printer.text(inner))),
            (Op::Arith(op), &[left, right]) if term.ty().is_float() => {
                let exact = printer.arith(op, term.ty(), left, right).text;
                prefixed(format!("({}) ({exact})", term.ty().source_name()))
            }
            (Op::Not, &[inner]) if inner.op() == Op::FloatEq && inner.args()[0] == inner.args()[1] => {
                atom(format!("\\is_NaN({})", printer.text(inner.args()[0])))
            }
            (Op::FloatEq, &[left, right]) if left == right => prefixed(format!("!\\is_NaN({})", printer.text(left))),
            _ => return None,
        })
    }

    /// In the facts, a struct that is a field or a static variable is a pointer to itself.
    fn field(&self, field: Member, place: String) -> Piece {
        let is_struct = field.non_null && !field.erased;
        if is_struct { prefixed(format!("&{place}")) } else { atom(place) }
    }

    fn over_range(&self, binding: &Binding, range: Range) -> String {
        let Binding { name, body, .. } = binding;
        let (word, sign) = (binding.pick("\\forall", "\\exists"), binding.pick("==>", "&&"));
        let (low, high) = (range.low.at(level::SHIFT), range.high.at(level::SHIFT));
        format!("({word} integer {name}; {low} <= {name} < {high} {sign} ({body}))")
    }
}

/// With no suffix, a constant is a real number there, and not the float that is nearest to it.
fn float(value: f64, ty: Ty) -> Piece {
    let text = match value {
        _ if value.is_nan() => "\\NaN".to_owned(),
        f64::INFINITY => "\\plus_infinity".to_owned(),
        f64::NEG_INFINITY => "\\minus_infinity".to_owned(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => format!("{value:?}"),
        _ if ty == Ty::F32 => format!("{:?}f", value as f32),
        _ => format!("{value:?}d"),
    };
    number(text, value.is_sign_negative())
}

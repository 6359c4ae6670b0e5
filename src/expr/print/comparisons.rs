//! Prints comparisons the way round, and with the names, that a person would.

use super::*;
use crate::order::Order;
use crate::platform::notation;

impl Printer<'_> {
    pub(super) fn comparison(&mut self, atom: Expr, holds: bool) -> Piece {
        let equality = if holds { "==" } else { "!=" };
        match atom.view() {
            (Op::HasClass(class), &[object]) if self.style != Style::Exact => {
                let object = self.reference(object, Use::ClassTested { object, class }).at(level::ATOM);
                let text = format!("{object}.getClass() {equality} {}.class", self.type_name(class));
                Piece { text, level: level::EQUALITY }
            }
            (Op::HasClass(class), &[object]) if holds => {
                let text = format!("{} instanceof == {}", self.term(object).at(level::ORDER), self.type_name(class));
                Piece { text, level: level::ORDER }
            }
            (Op::Le, &[left, right]) => self.ordering(left, right, holds),
            (Op::Eq, &[left, right]) if let Some(value) = right.as_int() => self.against(left, equality, value),
            (Op::FloatEq, &[left, right]) if left == right && self.style != Style::Exact => {
                let test = format!("{}.isNaN({})", self.float_class(left.ty()), self.text(left));
                if holds { prefixed(format!("!{test}")) } else { super::atom(test) }
            }
            (Op::Eq | Op::FloatEq, &[left, right]) => {
                let mut sides = [self.reference(left, Use::Compared { left, right }), self.term(right)];
                if !right.is_constant() && atom.op() == Op::Eq {
                    sides.order_by(|a, b| a.text.cmp(&b.text));
                }
                let [left, right] = sides;
                infix(Piece { text: left.at(level::ORDER), level: level::ORDER }, equality, right, level::EQUALITY)
            }
            (op @ (Op::FloatLt | Op::FloatLe), &[left, right]) if holds => {
                self.oriented(left, if op == Op::FloatLt { "<" } else { "<=" }, right)
            }
            _ => prefixed(format!("!{}", self.term(atom).at(level::ATOM))),
        }
    }

    /// `left <= right` or its negation. A constant is shown as people write it: `< 0`, not `<= -1`.
    fn ordering(&mut self, left: Expr, right: Expr, holds: bool) -> Piece {
        let Some(limit) = right.as_int() else {
            return if holds { self.oriented(left, "<=", right) } else { self.oriented(right, "<", left) };
        };
        let (low, high) = left.range();
        let is_round = |value: i128| value == 0 || value >= 16 && value.count_ones() == 1;
        let is_letter_or_digit =
            |value: i128| left.ty() == Ty::U16 && u8::try_from(value).is_ok_and(|c| c.is_ascii_alphanumeric());
        let prefers_next =
            is_letter_or_digit(limit + 1) && !is_letter_or_digit(limit) || limit + 1 == i128::from(i32::MIN);
        match holds {
            true if limit == low => self.against(left, "==", limit),
            false if limit == low && low != 0 => self.against(left, "!=", limit),
            true if limit + 1 == high => self.against(left, "!=", high),
            false if limit + 1 == high => self.against(left, "==", high),
            true if limit == -1 => self.against(left, "<", 0),
            true if prefers_next => self.against(left, "<", limit + 1),
            false if is_letter_or_digit(limit) && !is_letter_or_digit(limit + 1) => self.against(left, ">", limit),
            false if is_round(limit) && !prefers_next || limit == i128::from(i32::MAX) => {
                self.against(left, ">", limit)
            }
            true => self.against(left, "<=", limit),
            false => self.against(left, ">=", limit + 1),
        }
    }

    /// Compares with a constant. An unbounded sum's negative terms move to the right.
    fn against(&mut self, left: Expr, sign: &str, value: i128) -> Piece {
        if let Some(by_name) = self.against_constant(left, sign, value) {
            return by_name;
        }
        if !matches!(left.op(), Op::Sum(_)) || left.ty() != Ty::Int {
            return infix(self.term(left), sign, self.integer(value, left.ty()), level::ORDER);
        }
        let (plus, minus): (Vec<_>, Vec<_>) =
            Linear::unwrapped(left).terms.into_iter().partition(|&(_, factor)| factor > 0);
        let (sign, value) = match (sign, value) {
            (">=", 1) => (">", 0),
            ("<=", -1) => ("<", 0),
            same => same,
        };
        let mut left = Linear { terms: plus.into(), constant: 0 };
        let mut right = Linear { terms: minus.into(), constant: -value }.negated();
        if value < 0 && !right.terms.is_empty() {
            (left.constant, right.constant) = (-value, 0);
        }
        self.oriented(left.to_expr(Ty::Int), sign, right.to_expr(Ty::Int))
    }

    /// Compares an enum's ordinal with a number, by the name of the constant that has it.
    fn against_constant(&mut self, ordinal: Expr, sign: &str, position: i128) -> Option<Piece> {
        let value = ordinal.enum_value().filter(|value| self.style != Style::Exact && !value.ty().is_hidden())?;
        let name =
            value.ty().constants().get(usize::try_from(position).ok()?).filter(|name| notation::is_identifier(name))?;
        let constant = format!("{}.{name}", self.holder(value.ty()));
        Some(match sign {
            "==" | "!=" => infix(self.term(value), sign, atom(constant), level::ORDER),
            _ => infix(self.term(ordinal), sign, atom(constant + ".ordinal()"), level::ORDER),
        })
    }

    /// Puts first the side that a person would call the subject: an index before a length, a name before a constant.
    fn oriented(&mut self, left: Expr, sign: &str, right: Expr) -> Piece {
        let weight = |side: Expr| (side.is_constant(), !side.is_open(), side.has(crate::expr::has::READ));
        let mirrored = match sign {
            "<" => ">",
            "<=" => ">=",
            ">" => "<",
            ">=" => "<=",
            same => same,
        };
        let (one, other) = (self.term(left), self.term(right));
        let swaps = match weight(left).cmp(&weight(right)) {
            std::cmp::Ordering::Equal if sign == mirrored => one.text > other.text,
            std::cmp::Ordering::Equal => sign.starts_with('>'),
            order => order.is_gt(),
        };
        if swaps { infix(other, mirrored, one, level::ORDER) } else { infix(one, sign, other, level::ORDER) }
    }
}

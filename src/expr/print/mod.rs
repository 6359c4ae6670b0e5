//! Terms as text, in the `.imp` syntax. A `Dialect` turns that into another language with the same operators.

mod comparisons;
mod dialect;
mod members;
mod numbers;
mod pointers;
mod quantifiers;
mod reals;

pub use dialect::{Binding, Dialect, Range, Use};

use super::spelling::{self, character, quoted};
use super::{Arith, Expr, Linear, Member, MemberKind, Op, Quantified, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// For people.
    Imp,
    /// The same, with classes by their simple names.
    Brief,
    /// With unique names, so that it parses back to the same term.
    Exact,
}

/// Precedence, loosest first.
pub mod level {
    pub const CONDITIONAL: u8 = 0;
    pub const OR: u8 = 1;
    pub const AND: u8 = 2;
    pub const BIT_OR: u8 = 3;
    pub const BIT_XOR: u8 = 4;
    pub const BIT_AND: u8 = 5;
    pub const EQUALITY: u8 = 6;
    pub const ORDER: u8 = 7;
    pub const SHIFT: u8 = 8;
    pub const SUM: u8 = 9;
    pub const PRODUCT: u8 = 10;
    pub const PREFIX: u8 = 11;
    pub const ATOM: u8 = 12;
}

pub struct Piece {
    pub text: String,
    /// The precedence of its outermost operator.
    pub level: u8,
}

impl Piece {
    /// The text as an operand that needs this precedence.
    pub fn at(self, needed: u8) -> String {
        if self.level < needed { format!("({})", self.text) } else { self.text }
    }
}

pub fn atom(text: impl Into<String>) -> Piece {
    Piece { text: text.into(), level: level::ATOM }
}

/// Text that starts with a sign or a cast.
pub fn prefixed(text: String) -> Piece {
    Piece { text, level: level::PREFIX }
}

pub fn number(text: String, is_negative: bool) -> Piece {
    if is_negative { prefixed(text) } else { atom(text) }
}

fn infix(left: Piece, sign: &str, right: Piece, level: u8) -> Piece {
    Piece { text: [&left.at(level), " ", sign, " ", &right.at(level + 1)].concat(), level }
}

/// The name that an enclosing quantifier gives to its variable, or to the element at that.
struct Binder {
    term: Expr,
    name: String,
}

pub struct Printer<'a> {
    style: Style,
    dialect: &'a dyn Dialect,
    root: Expr,
    binders: Vec<Binder>,
}

impl Expr {
    pub fn print(self, style: Style) -> String {
        Printer { style, dialect: &dialect::Imp, root: self, binders: Vec::new() }.text(self)
    }

    pub fn print_in(self, dialect: &dyn Dialect) -> String {
        Printer { style: Style::Imp, dialect, root: self, binders: Vec::new() }.text(self)
    }
}

impl Printer<'_> {
    pub fn text(&mut self, term: Expr) -> String {
        self.term(term).text
    }

    /// The form that people know a term by, where it has one that hides how the term is built.
    fn familiar(&mut self, term: Expr) -> Option<Piece> {
        if let Some(element) = term.as_element() {
            return Some(self.element(term, element));
        }
        let dialect = self.dialect;
        self.of_pointers(term).or_else(|| dialect.term(self, term)).or_else(|| self.of_reals(term))
    }

    pub fn term(&mut self, term: Expr) -> Piece {
        if self.style != Style::Exact
            && let Some(piece) = self.familiar(term)
        {
            return piece;
        }
        match term.view() {
            (Op::Bool(value), _) => atom(value.to_string()),
            (Op::Int(value), _) => self.integer(value, self.dialect.literal_type()),
            (Op::Float(bits), _) => self.float(f64::from_bits(bits), term.ty()),
            (Op::Null, _) => atom("null"),
            (Op::Text(text), _) => atom(quoted(&text)),
            (Op::ClassOf(ty), _) => atom(format!("{}.class", self.type_name(ty))),
            (Op::Input(name) | Op::Var(name), _) if self.style == Style::Exact => atom(spelling::token(&name)),
            (Op::Input(name) | Op::Var(name), _) => atom(&*name),
            (Op::Bound(binder), _) => {
                let named = self.binders.iter().rev().find(|known| known.term.op() == term.op());
                atom(named.map_or_else(|| format!("k{binder}"), |known| known.name.clone()))
            }
            (Op::Fresh(name), _) => atom(format!("new#{name}")),
            (Op::Opaque(text), _) => atom(format!("`{}`", text.replace('`', "``"))),
            (Op::Sum(_), _) => self.sum(&Linear::unwrapped(term), term.ty()),
            (Op::Scale(factor), &[inner]) => self.product(factor, inner, term.ty()),
            (Op::Arith(op), &[left, right]) => self.arith(op, term.ty(), left, right),
            (Op::Negate, &[inner]) => prefixed(format!("-{}", self.term(inner).at(level::ATOM))),
            (Op::Convert, &[inner]) => self.cast(term.ty(), inner),
            (Op::Not, &[inner]) => self.comparison(inner, false),
            (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq | Op::HasClass(_), _) => {
                self.comparison(term, true)
            }
            (Op::InstanceOf(ty), &[object]) => {
                let object = self.reference(object, Use::Converted { object, to: ty });
                infix(object, "instanceof", atom(self.type_name(ty)), level::ORDER)
            }
            (Op::And, parts) => self.joined(parts, " && ", level::AND),
            (Op::Or, parts) => self.joined(parts, " || ", level::OR),
            (Op::Ite, &[test, one, other]) => {
                let [test, one, other] = [test, one, other].map(|part| self.term(part).at(level::OR));
                Piece { text: format!("{test} ? {one} : {other}"), level: level::CONDITIONAL }
            }
            (Op::Length, &[array]) => atom(self.term(array).at(level::ATOM) + ".length"),
            (Op::Index, &[array, index]) => {
                let typed = array.ty().indexed() == Some(term.ty());
                let array = if typed { self.term(array) } else { self.cast(term.ty().array(), array) };
                atom(format!("{}[{}]", array.at(level::ATOM), self.text(index)))
            }
            (Op::Update, &[array, index, value]) => {
                atom(format!("{}{{{} <- {}}}", self.term(array).at(level::ATOM), self.text(index), self.text(value)))
            }
            (Op::Read(member), args) => self.read(member, args),
            (_, args) => match term.quantified() {
                Some(quantified) => self.quantifier(quantified),
                None => atom(format!("unknown({})", self.joined(args, ", ", level::CONDITIONAL).text)),
            },
        }
    }

    fn joined(&mut self, parts: &[Expr], sign: &str, level: u8) -> Piece {
        let texts: Vec<String> = parts.iter().map(|&part| self.term(part).at(level)).collect();
        Piece { text: texts.join(sign), level }
    }

    fn type_name(&self, ty: Ty) -> String {
        match self.style {
            Style::Exact => ty.to_string(),
            Style::Brief => ty.short_name(),
            Style::Imp => ty.source_name(),
        }
    }

    fn cast(&mut self, ty: Ty, inner: Expr) -> Piece {
        let usage = Use::Converted { object: inner, to: ty };
        let inner = if ty.is_reference() { self.reference(inner, usage) } else { self.term(inner) };
        // `(T) -x` would read as a subtraction.
        let needed = if inner.text.starts_with('-') { level::ATOM } else { level::PREFIX };
        prefixed(format!("({}) {}", self.type_name(ty), inner.at(needed)))
    }
}

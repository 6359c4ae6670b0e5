//! Terms as text: the `.imp` syntax and Java, which share their operators.

mod c;
mod comparisons;
mod members;
mod numbers;
mod quantifiers;
mod reals;

use super::elements::SIZE;
use super::spelling::{self, character, quoted};
use super::{Arith, Expr, Linear, Member, MemberKind, Op, Quantified, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style<'a> {
    /// The `.imp` syntax, for people.
    Imp,
    /// The same, with classes by their simple names.
    Brief,
    /// The `.imp` syntax with unique names, which parses back to the same term.
    Exact,
    /// Java, where these names are taken and so cannot name a lambda's parameter.
    Java(&'a [&'a str]),
    /// The Java Modeling Language.
    Jml(&'a [&'a str]),
    /// The specification language of Frama-C.
    Acsl,
}

/// Precedence, loosest first.
mod level {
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

/// Text, and the precedence of its outermost operator.
struct Piece(String, u8);

impl Piece {
    fn at(self, needed: u8) -> String {
        if self.1 < needed { format!("({})", self.0) } else { self.0 }
    }
}

fn atom(text: impl Into<String>) -> Piece {
    Piece(text.into(), level::ATOM)
}

fn infix(left: Piece, sign: &str, right: Piece, level: u8) -> Piece {
    Piece([&left.at(level), " ", sign, " ", &right.at(level + 1)].concat(), level)
}

struct Printer<'a> {
    style: Style<'a>,
    root: Expr,
    binders: Vec<(Expr, String)>,
}

impl Expr {
    pub fn print(self, style: Style) -> String {
        Printer { style, root: self, binders: Vec::new() }.term(self).0
    }
}

impl Printer<'_> {
    fn is_java(&self) -> bool {
        matches!(self.style, Style::Java(_) | Style::Jml(_))
    }

    fn term(&mut self, term: Expr) -> Piece {
        if let Some(element) = term.as_element().filter(|_| self.style != Style::Exact) {
            return self.element(term, element);
        }
        if let Some(piece) = self.of_c(term).or_else(|| self.of_reals(term)) {
            return piece;
        }
        match term.view() {
            (Op::Bool(value), _) => atom(value.to_string()),
            (Op::Int(value), _) => self.integer(value, if self.is_java() { Ty::I32 } else { Ty::Int }),
            (Op::Float(bits), _) => self.float(f64::from_bits(bits), term.ty()),
            (Op::Null, _) => atom("null"),
            (Op::Text(text), _) => atom(quoted(&text)),
            (Op::ClassOf(ty), _) => atom(format!("{}.class", self.type_name(ty))),
            (Op::Input(name) | Op::Var(name), _) if self.style == Style::Exact => atom(spelling::token(&name)),
            (Op::Input(name) | Op::Var(name), _) => atom(&*name),
            (Op::Bound(binder), _) => {
                let named = self.binders.iter().rev().find(|known| known.0.op() == term.op());
                atom(named.map_or_else(|| format!("k{binder}"), |known| known.1.clone()))
            }
            (Op::Fresh(name), _) => atom(format!("new#{name}")),
            (Op::Opaque(text), _) => atom(format!("`{}`", text.replace('`', "``"))),
            (Op::Sum(_), _) => self.sum(&Linear::unwrapped(term), term.ty()),
            (Op::Scale(factor), &[inner]) => self.product(factor, inner, term.ty()),
            (Op::Arith(op), &[left, right]) => self.arith(op, term.ty(), left, right),
            (Op::Negate, &[inner]) => Piece(format!("-{}", self.term(inner).at(level::ATOM)), level::PREFIX),
            (Op::Convert, &[inner]) => self.cast(term.ty(), inner),
            (Op::Not, &[inner]) => self.comparison(inner, false),
            (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq | Op::HasClass(_), _) => {
                self.comparison(term, true)
            }
            (Op::InstanceOf(ty), &[object]) => {
                let object = self.comparable(object, ty);
                infix(object, "instanceof", atom(self.type_name(ty)), level::ORDER)
            }
            (Op::And, parts) => self.joined(parts, " && ", level::AND),
            (Op::Or, parts) => self.joined(parts, " || ", level::OR),
            (Op::Ite, &[test, one, other]) => {
                let [test, one, other] = [test, one, other].map(|part| self.term(part).at(level::OR));
                Piece(format!("{test} ? {one} : {other}"), level::CONDITIONAL)
            }
            (Op::Length, &[array]) => atom(self.term(array).at(level::ATOM) + ".length"),
            (Op::Index, &[array, index]) => {
                let typed = array.ty().element() == Some(term.ty());
                let array = if typed { self.term(array) } else { self.cast(term.ty().array(), array) };
                atom(format!("{}[{}]", array.at(level::ATOM), self.term(index).0))
            }
            (Op::Update, &[array, index, value]) => atom(format!(
                "{}{{{} <- {}}}",
                self.term(array).at(level::ATOM),
                self.term(index).0,
                self.term(value).0
            )),
            (Op::Read(member), args) => self.read(member, args),
            (_, args) => match term.quantified() {
                Some(quantified) => self.quantifier(quantified),
                None => atom(format!("unknown({})", self.joined(args, ", ", level::CONDITIONAL).0)),
            },
        }
    }

    fn joined(&mut self, parts: &[Expr], sign: &str, level: u8) -> Piece {
        Piece(parts.iter().map(|&part| self.term(part).at(level)).collect::<Vec<_>>().join(sign), level)
    }

    fn type_name(&self, ty: Ty) -> String {
        match self.style {
            Style::Exact => ty.to_string(),
            Style::Brief => ty.short_name(),
            _ => ty.java_name(),
        }
    }

    fn cast(&mut self, ty: Ty, inner: Expr) -> Piece {
        let inner = if ty.is_reference() { self.comparable(inner, ty) } else { self.term(inner) };
        // `(T) -x` would read as a subtraction.
        let needed = if inner.0.starts_with('-') { level::ATOM } else { level::PREFIX };
        Piece(format!("({}) {}", self.type_name(ty), inner.at(needed)), level::PREFIX)
    }
}

//! Expressions as they are written, before names and types are resolved.

use super::source::Span;
use crate::expr::Sym;

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct TypeName {
    pub base: Sym,
    /// The base was quoted, so it is no primitive.
    pub quoted: bool,
    pub dimensions: u8,
    /// Written in π, or with `{}`: its arrays are values.
    pub by_value: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Form {
    /// With whether it is a `long`.
    Int(i128, bool),
    /// With whether it is a `float`, and no `double`.
    Float(f64, bool),
    /// A real number of π, as it is written.
    Decimal(Sym),
    Bool(bool),
    Null,
    Text(Sym),
    Opaque(Sym),
    Name(Sym),
    /// `random()` or `?`.
    AnyInt,
    /// `*`.
    AnyBool,
    Unary(&'static str),
    Binary(&'static str),
    Conditional,
    Index,
    Update,
    /// `|a|`.
    Length,
    Field(Sym),
    Call(Sym),
    /// The receiver is the first part.
    Method(Sym),
    Cast(TypeName),
    InstanceOf(TypeName),
    /// `x instanceof == T`.
    HasClass(TypeName),
    ClassOf(TypeName),
    /// An array's length is its one part.
    New(TypeName),
    /// Parts: the two bounds, if any, then the body.
    Quantifier {
        universal: bool,
        variable: Sym,
    },
}

#[derive(Clone, Debug)]
pub struct Ast {
    pub form: Form,
    pub parts: Vec<Ast>,
    pub span: Span,
}

impl Ast {
    pub fn leaf(form: Form, span: Span) -> Ast {
        Ast { form, parts: Vec::new(), span }
    }

    pub fn binary(sign: &'static str, left: Ast, right: Ast) -> Ast {
        Ast { form: Form::Binary(sign), span: left.span.to(right.span), parts: vec![left, right] }
    }

    pub fn any(&self, test: &impl Fn(&Ast) -> bool) -> bool {
        test(self) || self.parts.iter().any(|part| part.any(test))
    }

    /// `a.b.c` as one name.
    pub fn dotted(&self) -> Option<String> {
        match self.form {
            Form::Name(name) => Some(name.to_string()),
            Form::Field(name) => Some(format!("{}.{name}", self.parts[0].dotted()?)),
            _ => None,
        }
    }
}

//! The constructors and the methods that the language takes from Rust and Ascent.

use super::Type;
use super::syntax::{Shape, Term};
use super::types::{DUAL, FLAT, PRODUCT, SET};
use crate::expr::Sym;
use crate::syntax::span::Parsed;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Constructor {
    Dual,
    Product,
    Bottom,
    Constant,
    Top,
    EmptySet,
    Singleton,
    Some,
    None,
}

const CONSTRUCTORS: [(&str, Constructor); 12] = [
    ("Dual", Constructor::Dual),
    ("Product", Constructor::Product),
    ("Bottom", Constructor::Bottom),
    ("Constant", Constructor::Constant),
    ("Top", Constructor::Top),
    ("ConstPropagation::Bottom", Constructor::Bottom),
    ("ConstPropagation::Constant", Constructor::Constant),
    ("ConstPropagation::Top", Constructor::Top),
    ("Set::default", Constructor::EmptySet),
    ("Set::singleton", Constructor::Singleton),
    ("Some", Constructor::Some),
    ("None", Constructor::None),
];

impl Constructor {
    pub fn named(name: &str) -> Option<Constructor> {
        CONSTRUCTORS.iter().find(|(known, _)| *known == name).map(|&(_, constructor)| constructor)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        CONSTRUCTORS.iter().map(|&(name, _)| name)
    }

    /// The type of what it makes from a value of this type.
    pub fn result(self, inner: Type) -> Type {
        match self {
            Constructor::Dual => Type::generic(DUAL, inner),
            Constructor::Product => Type::generic(PRODUCT, inner),
            Constructor::Bottom | Constructor::Constant | Constructor::Top => Type::generic(FLAT, inner),
            Constructor::EmptySet | Constructor::Singleton => Type::generic(SET, inner),
            Constructor::Some | Constructor::None => Type::Option(Box::new(inner)),
        }
    }

    /// Checks that the term has the parentheses and the argument that the constructor needs.
    pub fn check_use(self, name: Sym, term: &Term) -> Parsed<()> {
        let (wanted, arguments) = match self {
            Constructor::Bottom | Constructor::Top | Constructor::None => (None, ""),
            Constructor::EmptySet => (Some(0), "()"),
            Constructor::Product => (Some(1), "((a, b))"),
            _ => (Some(1), "(x)"),
        };
        let given = matches!(term.shape, Shape::Call(_)).then_some(term.parts.len());
        if given == wanted { Ok(()) } else { Err(term.span.fault(format!("wrong arity: write `{name}{arguments}`"))) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Field(usize),
    /// Rust needs it to own a value. Here it changes nothing.
    Clone,
    Join,
    Meet,
    Min,
    Max,
    Abs,
    Signum,
    Iter,
    Len,
    IsEmpty,
    Contains,
    IsSubset,
    IsSome,
    IsNone,
    UnwrapOr,
}

/// Each with the number of its arguments.
pub const METHODS: [(&str, Method, usize); 15] = [
    ("clone", Method::Clone, 0),
    ("join", Method::Join, 1),
    ("meet", Method::Meet, 1),
    ("min", Method::Min, 1),
    ("max", Method::Max, 1),
    ("abs", Method::Abs, 0),
    ("signum", Method::Signum, 0),
    ("iter", Method::Iter, 0),
    ("len", Method::Len, 0),
    ("is_empty", Method::IsEmpty, 0),
    ("contains", Method::Contains, 1),
    ("is_subset", Method::IsSubset, 1),
    ("is_some", Method::IsSome, 0),
    ("is_none", Method::IsNone, 0),
    ("unwrap_or", Method::UnwrapOr, 1),
];

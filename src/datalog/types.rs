//! The types of columns and terms, and what Rust offers to the rules.

use std::fmt;

use crate::prose::listed;

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Type {
    Named(&'static str),
    Tuple(Vec<Type>),
    Option(Box<Type>),
    List(Box<Type>),
    /// One of `GENERICS`, with its argument.
    Generic(&'static str, Box<Type>),
    /// What a function gives where there is no vocabulary, and what `Top` or an empty set holds. It passes for any type.
    Unchecked,
}

pub const DUAL: &str = "Dual";
pub const SET: &str = "Set";
pub const FLAT: &str = "ConstPropagation";
pub const PRODUCT: &str = "Product";
/// Ascent's lattices that take a type.
pub const GENERICS: [&str; 4] = [DUAL, SET, FLAT, PRODUCT];

impl Type {
    pub fn generic(name: &'static str, inner: Type) -> Type {
        Type::Generic(name, Box::new(inner))
    }

    /// The type that both stand for, with what is unchecked in one taken from the other.
    pub fn unified(&self, other: &Type) -> Option<Type> {
        Some(match (self, other) {
            (Type::Unchecked, known) | (known, Type::Unchecked) => known.clone(),
            (Type::Named(one), Type::Named(other)) if one == other => self.clone(),
            (Type::Option(one), Type::Option(other)) => Type::Option(Box::new(one.unified(other)?)),
            (Type::List(one), Type::List(other)) => Type::List(Box::new(one.unified(other)?)),
            (Type::Generic(name, one), Type::Generic(same, other)) if name == same => {
                Type::generic(name, one.unified(other)?)
            }
            (Type::Tuple(ones), Type::Tuple(others)) if ones.len() == others.len() => {
                Type::Tuple(ones.iter().zip(others).map(|(one, other)| one.unified(other)).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    /// Whether any two values have an order, as the items of a set need. That of terms is arbitrary.
    pub fn is_ordered(&self) -> bool {
        match self {
            Type::Named(name) => ["i64", "bool", "Point", "Name", "Expr"].contains(name),
            Type::Tuple(items) => items.iter().all(Type::is_ordered),
            Type::Generic(DUAL, inner) => inner.is_ordered(),
            _ => *self == Type::Unchecked,
        }
    }

    /// Whether it is one of Ascent's own lattices. Unlike those of the analyses, they have a meet too.
    pub fn is_general_lattice(&self) -> bool {
        match self {
            Type::Named(name) => ["i64", "bool"].contains(name),
            Type::Tuple(_) => self.is_ordered(),
            Type::Generic(DUAL, inner) => inner.is_general_lattice(),
            Type::Generic(..) | Type::Unchecked => true,
            Type::Option(_) | Type::List(_) => false,
        }
    }

    /// Why a generic type cannot take its argument, if it cannot.
    pub fn misfit(&self) -> Option<String> {
        let Type::Generic(name, inner) = self else { return None };
        let needs = match (*name, &**inner) {
            (_, Type::Unchecked) => return None,
            (SET, item) if !item.is_ordered() => {
                "items that have an order: `i64`, `bool`, `Point`, `Name`, `Expr`, or tuples of those"
            }
            (PRODUCT, Type::Tuple(items)) if items.iter().all(Type::is_general_lattice) => return None,
            (PRODUCT, _) => "a tuple of Ascent's lattices, as in `Product<(i64, Dual<i64>)>`",
            _ => return None,
        };
        Some(format!("`{name}` cannot hold `{inner}`: it needs {needs}"))
    }
}

pub struct Signature {
    pub name: &'static str,
    pub params: Vec<(&'static str, Type)>,
    pub result: Type,
}

/// The types and functions that rules can use. The build has none: it comes before them, and rustc checks their uses.
pub struct Vocabulary {
    pub types: &'static [&'static str],
    pub lattices: &'static [&'static str],
    pub functions: Vec<Signature>,
    /// Gives what is wrong with the text, as the pattern of `matches`.
    pub check_pattern: fn(&str) -> Result<(), String>,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Named(name) => f.write_str(name),
            Type::Tuple(items) => write!(f, "({})", listed(items, ", ")),
            Type::Option(inner) => write!(f, "Option<{inner}>"),
            Type::List(inner) => write!(f, "Vec<{inner}>"),
            Type::Generic(name, inner) => write!(f, "{name}<{inner}>"),
            Type::Unchecked => f.write_str("_"),
        }
    }
}

//! The types of columns and terms, and what Rust offers to the rules.

use std::fmt;

use crate::prose::listed;

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Type {
    Named(&'static str),
    Tuple(Vec<Type>),
    Option(Box<Type>),
    List(Box<Type>),
    /// What a function gives where there is no vocabulary. It passes for any type.
    Unchecked,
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
            Type::Unchecked => f.write_str("_"),
        }
    }
}

//! The classes and members that stored terms mention. Fact folders and contract files both carry these two tables.

mod collect;
mod namesakes;
mod read;
mod scope;

pub use collect::Collector;
pub use namesakes::Namesakes;
pub use read::Vocabulary;
pub use scope::{Scope, WriteSyntax};
use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Member, MemberInfo, Style, Sym, Ty};
use crate::prose::{has_word, listed};
use crate::syntax::source::Parsed;

#[derive(Serialize, Deserialize, Default)]
pub struct TypeRow {
    pub name: String,
    pub source: String,
    /// Words among `TYPE_FLAGS`.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub flags: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub supers: Vec<Sym>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constants: Vec<Sym>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exposed: Vec<Sym>,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct MemberRow {
    pub key: String,
    pub r#type: String,
    pub name: String,
    pub owner: String,
    /// Words among `MEMBER_FLAGS`.
    pub flags: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub getter: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub length: String,
    /// `type name`, with commas between.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub inputs: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub domain: String,
    /// Over the inputs and `return`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub ensures: String,
    /// Over `return`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub invariant: String,
}

const TYPE_FLAGS: [&str; 7] = ["hidden", "immutable", "incomplete", "interface", "open", "final", "distinct_fields"];
const MEMBER_FLAGS: [&str; 10] =
    ["observer", "static", "fixed", "hidden", "non_null", "non_negative", "unique", "erased", "overridable", "vetted"];

/// The classes and members that the program at hand has itself. Stored terms use these in place of their own rows.
pub trait Linked {
    fn class(&self, name: Sym) -> Option<Ty>;
    fn member(&self, stored: &MemberInfo) -> Option<Member>;
}

pub fn flag_words<const N: usize>(names: [&str; N], set: [bool; N]) -> String {
    listed(names.into_iter().zip(set).filter(|&(_, is_set)| is_set).map(|(name, _)| name), " ")
}

pub fn parse_flags<const N: usize>(names: [&str; N], words: &str) -> Result<[bool; N], String> {
    match words.split_whitespace().find(|word| !names.contains(word)) {
        Some(word) => Err(format!("unknown flag `{word}`: expected one of {}", names.join(", "))),
        None => Ok(names.map(|name| has_word(words, name))),
    }
}

pub fn declarations(variables: &[Expr]) -> String {
    listed(variables.iter().map(|variable| format!("{} {}", variable.ty(), variable.print(Style::Exact))), ", ")
}

/// A fault in a short text, with where in the text it is.
pub fn explain<T>(text: &str, parsed: Parsed<T>) -> Result<T, String> {
    parsed.map_err(|fault| {
        let column = text.get(..fault.span.start as usize).map_or(0, |before| before.chars().count()) + 1;
        format!("{} (at character {column} of `{}`)", fault.message, text.chars().take(120).collect::<String>())
    })
}

//! The language of the rule files: its one parser and its one checker.
//!
//! The build includes this folder too, so it may use nothing but symbols, the lexer and the helpers for messages.

mod builtins;
mod checked;
pub mod relations;
pub mod strata;
pub mod syntax;
mod types;
mod typing;

pub use builtins::{Constructor, Method};
pub use checked::{Aggregator, Atom, Code, Item, Rule};
pub use relations::{Relation, Scope, View};
pub use types::{Signature, Type, Vocabulary};
pub use typing::Checker;

use crate::syntax::span::Fault;

/// A fault in one of the rule files.
pub struct Problem {
    /// Its position among the rule files.
    pub file: usize,
    pub fault: Fault,
}

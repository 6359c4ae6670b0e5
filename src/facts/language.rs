//! The language that a procedure was written in.

use crate::expr::Sym;

/// Reports choose their words by it. No analysis reads it.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Language {
    /// The tool's own small languages, and facts from any other front end.
    #[default]
    Plain,
    C,
    Jvm,
}

impl Language {
    /// Fact folders and contract files give a descriptor to the methods of the JVM alone.
    pub fn of_stored(descriptor: Option<Sym>) -> Language {
        match descriptor {
            Some(_) => Language::Jvm,
            None => Language::Plain,
        }
    }

    /// Its procedures are methods of classes, and a runtime checks what they do.
    pub fn is_managed(self) -> bool {
        self == Language::Jvm
    }
}

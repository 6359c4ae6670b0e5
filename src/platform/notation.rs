//! The names that the notation of facts and `.imp` files took from Java. Stored files have them, whatever their language.

pub use super::java::{OBJECT, STRING, is_identifier};

/// `OBJECT` without its package.
pub const SHORT_OBJECT: &str = "Object";

/// Whether a name needs no quotes, unless it is reserved.
pub fn is_word(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$' || super::java::is_letter(c);
    text.chars().next().is_some_and(|first| !first.is_ascii_digit()) && text.chars().all(is_part)
}

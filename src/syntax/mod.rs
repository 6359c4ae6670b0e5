//! Text in: decoding, tokens, and the expression grammar that every textual input shares.

pub mod ast;
pub mod elaborate;
mod expression;
pub mod lexer;
pub mod parser;
pub mod source;
pub mod span;
pub mod usage;

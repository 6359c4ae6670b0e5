//! Names and literals as source text. Whatever a class file holds comes out inert.

use std::borrow::Cow;
use std::fmt::Write;

use super::Ty;
pub use crate::platform::notation::is_word;

/// Words that mean something else in a condition or a command.
const RESERVED: [&str; 11] =
    ["true", "false", "null", "new", "instanceof", "class", "skip", "assume", "havoc", "ForAll", "Exists"];

/// A name as one token: itself if it is a plain word, else `#"..."`.
pub fn token(name: &str) -> Cow<'_, str> {
    if is_word(name) && !RESERVED.contains(&name) { name.into() } else { format!("#{}", quoted(name)).into() }
}

/// A dotted class name, as one token where a part is no plain word.
pub fn qualified(name: &str) -> Cow<'_, str> {
    let plain = name.split('.').all(|part| is_word(part) && !RESERVED.contains(&part));
    if plain && Ty::primitive(name).is_none() { name.into() } else { format!("#{}", quoted(name)).into() }
}

/// A string literal in ASCII, safe inside a comment too.
pub fn quoted(text: &str) -> String {
    let mut literal = String::with_capacity(text.len() + 2) + "\"";
    for unit in text.encode_utf16() {
        if unit == u16::from(b'/') && literal.ends_with('*') {
            literal.push_str("\\057");
        } else {
            push_escaped(&mut literal, unit, b'"');
        }
    }
    literal + "\""
}

pub fn character(unit: u16) -> String {
    let mut literal = String::from('\'');
    push_escaped(&mut literal, unit, b'\'');
    literal + "'"
}

/// Control characters are octal, since a compiler may read a Unicode escape before the literal.
fn push_escaped(literal: &mut String, unit: u16, quote: u8) {
    let _ = match u8::try_from(unit) {
        Ok(b'\n') => write!(literal, "\\n"),
        Ok(b'\t') => write!(literal, "\\t"),
        Ok(b'\r') => write!(literal, "\\r"),
        Ok(byte) if byte == quote || byte == b'\\' => write!(literal, "\\{}", char::from(byte)),
        Ok(byte @ b' '..=b'~') => literal.write_char(byte.into()),
        Ok(byte @ ..0x80) => write!(literal, "\\{byte:03o}"),
        _ => write!(literal, "\\u{unit:04x}"),
    };
}

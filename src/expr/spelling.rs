//! Names and literals as source text. Whatever a class file holds comes out inert.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::Ty;

const JAVA_KEYWORDS: &str = "_ abstract assert boolean break byte case catch char class const continue default do \
    double else enum extends false final finally float for goto if implements import instanceof int interface long \
    native new null package private protected public return short static strictfp super switch synchronized this \
    throw throws transient true try void volatile while";

/// Words that mean something else in a condition or a command.
const RESERVED: [&str; 11] =
    ["true", "false", "null", "new", "instanceof", "class", "skip", "assume", "havoc", "ForAll", "Exists"];

/// Rust counts circled letters and the newest scripts as alphabetic, and javac does not.
fn is_java_letter(c: char) -> bool {
    let is_east_asian = matches!(c, '\u{3041}'..='\u{30ff}' | '\u{3400}'..='\u{9fef}' | '\u{ac00}'..='\u{d7a3}');
    c.is_alphabetic() && (c < '\u{2000}' || is_east_asian)
}

pub fn is_word(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$' || is_java_letter(c);
    text.chars().next().is_some_and(|first| !first.is_ascii_digit()) && text.chars().all(is_part)
}

pub fn is_java_identifier(text: &str) -> bool {
    static KEYWORDS: LazyLock<FxHashSet<&str>> = LazyLock::new(|| JAVA_KEYWORDS.split(' ').collect());
    is_word(text) && !KEYWORDS.contains(text)
}

/// A name as one token: itself if it is a plain word, else `#"..."`.
pub fn token(name: &str) -> Cow<'_, str> {
    if is_word(name) && !RESERVED.contains(&name) { name.into() } else { format!("#{}", quoted(name)).into() }
}

/// A dotted class name, as one token where a part is no plain word.
pub fn qualified(name: &str) -> Cow<'_, str> {
    let plain = name.split('.').all(|part| is_word(part) && !RESERVED.contains(&part));
    if plain && Ty::primitive(name).is_none() { name.into() } else { format!("#{}", quoted(name)).into() }
}

/// A Java string literal in ASCII, safe inside a comment too.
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

/// Control characters are octal, since Java reads a Unicode escape before it reads the literal.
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

//! Java, and the library of the JDK.

pub mod formats;
mod patterns;

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::notation::is_word;
use super::{Platform, Specifier};

pub const OBJECT: &str = "java.lang.Object";
pub const STRING: &str = "java.lang.String";

const CHARSETS: [&str; 7] = ["US-ASCII", "ISO-8859-1", "UTF-8", "UTF8", "UTF-16", "UTF-16BE", "UTF-16LE"];

const KEYWORDS: &str = "_ abstract assert boolean break byte case catch char class const continue default do \
    double else enum extends false final finally float for goto if implements import instanceof int interface long \
    native new null package private protected public return short static strictfp super switch synchronized this \
    throw throws transient true try void volatile while";

pub(super) struct Java;

impl Platform for Java {
    fn intrinsics(&self) -> &'static str {
        include_str!("../../../models/java.intrinsics")
    }

    fn is_constructor(&self, key: &str) -> bool {
        key.contains(".<init>(")
    }

    fn is_class_initialiser(&self, name: &str) -> bool {
        name.ends_with(".<clinit>")
    }

    fn trimmed<'a>(&self, text: &'a str) -> &'a str {
        text.trim_matches(|c| c <= ' ')
    }

    fn matches(&self, text: &str, pattern: &str) -> Option<bool> {
        patterns::matches(text, pattern)
    }

    fn is_malformed_pattern(&self, pattern: &str) -> bool {
        patterns::is_malformed(pattern)
    }

    fn always_has_charset(&self, name: &str) -> bool {
        CHARSETS.iter().any(|charset| charset.eq_ignore_ascii_case(name))
    }

    fn specifiers(&self, format: &str) -> Option<Vec<Specifier>> {
        formats::specifiers(format)
    }
}

/// Rust counts circled letters and the newest scripts as alphabetic, and javac does not.
pub(super) fn is_letter(c: char) -> bool {
    let is_east_asian = matches!(c, '\u{3041}'..='\u{30ff}' | '\u{3400}'..='\u{9fef}' | '\u{ac00}'..='\u{d7a3}');
    c.is_alphabetic() && (c < '\u{2000}' || is_east_asian)
}

pub fn is_identifier(text: &str) -> bool {
    static RESERVED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());
    is_word(text) && !RESERVED.contains(text)
}

//! Functions on names.

use std::cell::RefCell;

use regex_lite::Regex;
use rustc_hash::FxHashMap;

use crate::analysis::value::types::*;
use crate::expr::Sym;
use crate::warnings::warn;

thread_local! {
    static PATTERNS: RefCell<FxHashMap<Name, Option<Regex>>> = RefCell::default();
}

/// The regular expression, anchored at both ends.
pub fn whole_pattern(pattern: &str) -> Result<Regex, String> {
    let anchored = Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$")));
    anchored.map_err(|error| format!("`{pattern}` is no regular expression: {error}"))
}

fn is_whole_match(text: &str, pattern: Name) -> bool {
    PATTERNS.with_borrow_mut(|known| {
        let compiled = known.entry(pattern).or_insert_with(|| whole_pattern(pattern).map_err(warn).ok());
        compiled.as_ref().is_some_and(|regex| regex.is_match(text))
    })
}

/// Blanks do not count, and a method's name stands for the keys of all its overloads.
pub fn is_spelling_of(text: &str, value: &str) -> bool {
    let visible = |letter: &char| !letter.is_whitespace();
    let is_overload = value.strip_prefix(text).is_some_and(|rest| rest.starts_with('(') && !rest.ends_with(')'));
    is_overload || value.chars().filter(visible).eq(text.chars().filter(visible))
}

functions! {
    /// Whether the name starts with the prefix.
    fn starts_with(name: Name, prefix: Name) -> bool { name.starts_with(prefix) }

    /// Whether the name ends with the suffix.
    fn ends_with(name: Name, suffix: Name) -> bool { name.ends_with(suffix) }

    /// Whether the part occurs in the name.
    fn contains(name: Name, part: Name) -> bool { name.contains(part) }

    /// Whether the regular expression matches the whole name.
    fn matches(name: Name, pattern: Name) -> bool { is_whole_match(name, pattern) }

    /// Whether the text matches the name as a constant of a printed atom does: without blanks, or as one of its overloads.
    fn is_spelled(name: Name, text: Name) -> bool { is_spelling_of(text, name) }

    /// One name after the other.
    fn concat(first: Name, second: Name) -> Name { Sym::new(&[*first, *second].concat()).as_str() }

    /// The number of characters in the name.
    fn length(name: Name) -> i64 { name.chars().count() as i64 }

    /// The number as a name.
    fn decimal(n: i64) -> Name { Sym::new(&n.to_string()).as_str() }
}

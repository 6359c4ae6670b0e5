//! The regular expressions of `java.util.regex`.

use std::iter::Peekable;
use std::str::Chars;

type Rest<'a> = Peekable<Chars<'a>>;

/// No letter among these means anything after a backslash.
const UNKNOWN_ESCAPES: &str = "CFIJKLMOTUYgijlmoqy";

/// Decides only plain text against the part of the syntax on which Java and this engine agree.
pub fn matches(text: &str, pattern: &str) -> Option<bool> {
    let pattern = pattern.replace("\\p{Nd}", "[0-9]");
    let is_plain = pattern.chars().all(|c| c.is_ascii_alphanumeric() || "[]()|?*+-.#:_".contains(c))
        && !["[[", "[]", "]]", "(?", "--", "++", "*+", "?+"].iter().any(|odd| pattern.contains(odd))
        && text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    if !is_plain {
        return None;
    }
    let whole = regex_lite::Regex::new(&format!("^(?:{pattern})$")).ok()?;
    Some(whole.is_match(text))
}

/// It may miss a fault, and never invents one.
pub fn is_malformed(pattern: &str) -> bool {
    let has_flag_x = |group: &str| group.split([')', ':']).next().is_some_and(|flags| flags.contains('x'));
    // Quoting, comments and classes within classes change what other characters mean.
    let is_plain = !pattern.contains("\\Q") && !pattern.split("(?").skip(1).any(has_flag_x) && !nests_classes(pattern);
    is_plain && !read_sequence(&mut pattern.chars().peekable())
}

/// Whether some `[` is not closed before the next one.
fn nests_classes(pattern: &str) -> bool {
    let Some((before_last, _)) = pattern.rsplit_once('[') else { return false };
    let is_closed =
        |inside: &str| inside.trim_start_matches(['^', ']']).replace("\\]", "").replace("\\c]", "").contains(']');
    !before_last.split('[').skip(1).all(is_closed)
}

/// Each of these says whether what it has read is well formed.
fn read_sequence(rest: &mut Rest) -> bool {
    let mut depth = 0_usize;
    let mut is_start = true;
    while let Some(next) = rest.next() {
        let follows_nothing = std::mem::replace(&mut is_start, next == '|');
        match next {
            '\\' if !read_escape(rest) => return false,
            '[' if !read_class(rest) => return false,
            '(' => {
                depth += 1;
                is_start = rest.next_if_eq(&'?').is_none();
            }
            ')' if depth == 0 => return false,
            ')' => depth -= 1,
            '*' | '+' | '?' if follows_nothing => return false,
            '{' if rest.next_if(char::is_ascii_digit).is_none() => return false,
            _ => {}
        }
    }
    depth == 0
}

fn read_escape(rest: &mut Rest) -> bool {
    match rest.next() {
        None => false,
        Some('c') => rest.next().is_some(),
        Some('p' | 'P' | 'x' | 'N' | 'b') if rest.next_if_eq(&'{').is_some() => rest.any(|c| c == '}'),
        Some(letter) => !UNKNOWN_ESCAPES.contains(letter),
    }
}

/// A `]` that comes first stands for itself.
fn read_class(rest: &mut Rest) -> bool {
    rest.next_if_eq(&'^');
    rest.next_if_eq(&']');
    while let Some(next) = rest.next() {
        match next {
            '\\' if !read_escape(rest) => return false,
            ']' => return true,
            _ => {}
        }
    }
    false
}

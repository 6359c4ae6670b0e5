//! Finds faults in the regular expressions of `java.util.regex`. It may miss one, and never invents one.

use std::iter::Peekable;
use std::str::Chars;

type Rest<'a> = Peekable<Chars<'a>>;

/// No letter among these means anything after a backslash.
const UNKNOWN_ESCAPES: &str = "CFIJKLMOTUYgijlmoqy";

pub fn is_malformed(pattern: &str) -> bool {
    let has_flag_x = |group: &str| group.split([')', ':']).next().is_some_and(|flags| flags.contains('x'));
    let nests_classes =
        pattern.split('[').skip(1).zip(pattern.split('[').skip(2)).any(|(inside, _)| {
            !inside.trim_start_matches(['^', ']']).replace("\\]", "").replace("\\c]", "").contains(']')
        });
    // Quoting, comments and classes within classes change what other characters mean.
    let is_plain = !pattern.contains("\\Q") && !pattern.split("(?").skip(1).any(has_flag_x) && !nests_classes;
    is_plain && sequence(&mut pattern.chars().peekable()).is_none()
}

/// Each of these gives `None` at a fault.
fn sequence(rest: &mut Rest) -> Option<()> {
    let (mut depth, mut is_start) = (0_usize, true);
    while let Some(next) = rest.next() {
        let follows_nothing = std::mem::replace(&mut is_start, next == '|');
        match next {
            '\\' => escape(rest)?,
            '[' => class(rest)?,
            '(' => (depth, is_start) = (depth + 1, rest.next_if_eq(&'?').is_none()),
            ')' => depth = depth.checked_sub(1)?,
            '*' | '+' | '?' if follows_nothing => return None,
            '{' => _ = rest.next_if(char::is_ascii_digit)?,
            _ => {}
        }
    }
    (depth == 0).then_some(())
}

fn escape(rest: &mut Rest) -> Option<()> {
    match rest.next()? {
        'c' => rest.next().map(drop),
        'p' | 'P' | 'x' | 'N' | 'b' if rest.next_if_eq(&'{').is_some() => rest.find(|&c| c == '}').map(drop),
        letter => (!UNKNOWN_ESCAPES.contains(letter)).then_some(()),
    }
}

/// A `]` that comes first stands for itself.
fn class(rest: &mut Rest) -> Option<()> {
    rest.next_if_eq(&'^');
    rest.next_if_eq(&']');
    loop {
        match rest.next()? {
            '\\' => escape(rest)?,
            ']' => return Some(()),
            _ => {}
        }
    }
}

//! The environment file: the ranges of a program's inputs, and how long it runs.

use std::path::Path;

use crate::error::Result;
use crate::syntax::source::{Source, Span};

#[derive(Clone, Default)]
pub struct Environment {
    /// By the name of a variable.
    pub ranges: Vec<(String, f64, f64)>,
    /// The most ticks of the clock.
    pub ticks: Option<f64>,
}

/// With spaces in place of comments, so that positions stay.
fn without_comments(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(start) = [rest.find("//"), rest.find("/*")].into_iter().flatten().min() {
        let close = if rest[start..].starts_with("//") { "\n" } else { "*/" };
        let end = rest[start + 2..].find(close).map_or(rest.len(), |at| start + 2 + at + close.len());
        plain += &(rest[..start].to_owned() + &" ".repeat(end - start));
        rest = &rest[end..];
    }
    plain + rest
}

fn number(text: &str) -> Option<f64> {
    let text: String = text.split_whitespace().collect();
    let (sign, digits) = text.strip_prefix('-').map_or((1.0, &*text), |digits| (-1.0, digits));
    let value = match digits.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits.trim_end_matches(['u', 'U', 'l', 'L']), 16).ok()? as f64,
        None => digits.trim_end_matches(['f', 'F', 'u', 'U', 'l', 'L']).parse().ok()?,
    };
    Some(sign * value).filter(|value| value.is_finite())
}

impl Environment {
    pub fn read(path: &Path) -> Result<Environment> {
        let (source, mut environment, mut start) = (Source::read(path)?, Environment::default(), 0);
        for directive in without_comments(&source.text).split(';') {
            let first = start + directive.len() - directive.trim_start().len();
            let span = Span { start: first as u32, end: (first + directive.trim().len()) as u32 };
            if !directive.trim().is_empty() {
                environment.add(directive.trim()).map_err(|cause| source.error(span.fault(cause)))?;
            }
            start += directive.len() + 1;
        }
        Ok(environment)
    }

    fn add(&mut self, directive: &str) -> Result<(), &'static str> {
        const EXPECTED: &str =
            "expected `__ASTREE_volatile_input((name [low, high]));` or `__ASTREE_max_clock((ticks));`";
        let (name, argument) = directive.split_once('(').filter(|_| directive.ends_with(')')).ok_or(EXPECTED)?;
        let argument = argument.trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace());
        match name.trim() {
            "__ASTREE_max_clock" if self.ticks.is_some() => return Err("the clock has a limit already"),
            "__ASTREE_max_clock" => {
                self.ticks = Some(number(argument).filter(|ticks| *ticks >= 0.0).ok_or("expected a number of ticks")?)
            }
            "__ASTREE_volatile_input" => {
                let (name, range) =
                    argument.strip_suffix(']').and_then(|open| open.rsplit_once('[')).ok_or(EXPECTED)?;
                let (name, (low, high)) = (name.trim().trim_end_matches(','), range.split_once(',').ok_or(EXPECTED)?);
                let (low, high) = number(low).zip(number(high)).ok_or("the bounds of a range must be numbers")?;
                if low > high {
                    return Err("this range is empty");
                } else if self.ranges.iter().any(|known| known.0 == name) {
                    return Err("this input has a range already");
                }
                self.ranges.push((name.to_owned(), low, high));
            }
            _ => return Err(EXPECTED),
        }
        Ok(())
    }
}

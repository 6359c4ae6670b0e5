//! The environment file: the ranges of a program's inputs, and how long it runs.

use std::cmp::Ordering;
use std::path::Path;

use crate::error::Result;
use crate::limits;
use crate::syntax::source::{Source, Span};

const EXPECTED: &str = "expected `__ASTREE_volatile_input((name [low, high]));` or `__ASTREE_max_clock((ticks));`";

#[derive(Clone, Default)]
pub struct Environment {
    pub ranges: Vec<Range>,
    /// The most ticks of the clock.
    pub ticks: Option<f64>,
}

/// The values that each read of a variable gives.
#[derive(Clone)]
pub struct Range {
    pub name: String,
    pub low: f64,
    pub high: f64,
    /// The file and the line that say so.
    pub place: String,
}

/// With spaces in place of comments, so that positions stay.
fn without_comments(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    let opens_comment = |rest: &str, at: usize| rest[at + 1..].starts_with(['/', '*']);
    while let Some((start, _)) = rest.match_indices('/').find(|&(at, _)| opens_comment(rest, at)) {
        let close = if rest[start..].starts_with("//") { "\n" } else { "*/" };
        let end = rest[start + 2..].find(close).map_or(rest.len(), |at| start + 2 + at + close.len());
        plain += &(rest[..start].to_owned() + &" ".repeat(end - start));
        rest = &rest[end..];
    }
    plain + rest
}

/// A constant of C. Where no float holds an integer, this gives the next one toward `outward`.
fn number(text: &str, outward: f64) -> Option<f64> {
    let text: String = text.split_whitespace().collect::<String>().to_lowercase();
    let (sign, digits) = text.strip_prefix('-').map_or((1.0, &*text), |digits| (-1.0, digits));
    let whole = digits.trim_end_matches(['u', 'l']);
    let integer = match whole.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => u64::from_str_radix(whole, if whole.starts_with('0') { 8 } else { 10 }),
    };
    let value = match integer {
        Ok(integer) => {
            let (nearest, exact) = (sign * integer as f64, sign as i128 * i128::from(integer));
            match (nearest as i128).cmp(&exact) {
                Ordering::Less if outward > 0.0 => nearest.next_up(),
                Ordering::Greater if outward < 0.0 => nearest.next_down(),
                _ => nearest,
            }
        }
        Err(_) => sign * whole.trim_end_matches('f').parse::<f64>().ok()?,
    };
    Some(value).filter(|value| value.is_finite())
}

impl Environment {
    pub fn read(path: &Path) -> Result<Environment> {
        let source = Source::read(path)?;
        let mut environment = Environment::default();
        let mut start = 0;
        for directive in without_comments(&source.text).split(';') {
            let first = start + directive.len() - directive.trim_start().len();
            let span = Span { start: first as u32, end: (first + directive.trim().len()) as u32 };
            if !directive.trim().is_empty() {
                let place = format!("{}:{}", path.display(), source.line(span));
                environment.add(directive.trim(), place).map_err(|cause| source.error(span.fault(cause)))?;
            }
            start += directive.len() + 1;
        }
        Ok(environment)
    }

    fn add(&mut self, directive: &str, place: String) -> Result<(), String> {
        if !directive.ends_with(')') {
            return Err(EXPECTED.to_owned());
        }
        let (name, argument) = directive.split_once('(').ok_or(EXPECTED)?;
        let argument = argument.trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace());
        match name.trim() {
            "__ASTREE_max_clock" => self.limit_clock(argument),
            "__ASTREE_volatile_input" => self.add_range(argument, place),
            _ => Err(EXPECTED.to_owned()),
        }
    }

    fn limit_clock(&mut self, ticks: &str) -> Result<(), String> {
        if self.ticks.is_some() {
            return Err("the clock has a limit already".to_owned());
        }
        self.ticks = Some(number(ticks, 1.0).filter(|ticks| *ticks >= 0.0).ok_or("expected a number of ticks")?);
        Ok(())
    }

    /// From `name [low, high]`.
    fn add_range(&mut self, argument: &str, place: String) -> Result<(), String> {
        let (name, range) = argument.strip_suffix(']').and_then(|open| open.rsplit_once('[')).ok_or(EXPECTED)?;
        let name = name.trim().trim_end_matches(',');
        let (low, high) = range.split_once(',').ok_or(EXPECTED)?;
        let (low, high) = number(low, -1.0).zip(number(high, 1.0)).ok_or("the bounds of a range must be numbers")?;
        if low > high {
            Err("this range is empty".to_owned())
        } else if self.ranges.len() >= limits::INPUT_RANGES {
            Err(format!("there are more ranges than the limit of {}", limits::INPUT_RANGES))
        } else if self.ranges.iter().any(|known| known.name == name) {
            Err("this input has a range already".to_owned())
        } else {
            self.ranges.push(Range { name: name.to_owned(), low, high, place });
            Ok(())
        }
    }
}

//! What the comments of an `.imp` file expect of its contracts: `// exact: CONDITION` and `// at least: CONDITION`.

use super::scope::{Globals, Scope};
use super::tree::{Routine, Unit};
use crate::error::Result;
use crate::expr::{Expr, Sym};
use crate::syntax::ast::Ast;
use crate::syntax::elaborate::Elaborator;
use crate::syntax::lexer::{self, Dialect};
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Source, Span};

const FORMS: &str = "write `// exact: CONDITION` or `// at least: CONDITION`";
/// Labels that were surely meant for an expectation, without their blanks.
const MISTAKEN_LABELS: [&str; 5] = ["exactly", "atmost", "expect", "expects", "expected"];
const CONNECTIVES: [&str; 2] = ["&&", "||"];

#[derive(Clone, Copy, PartialEq)]
pub enum Strength {
    /// The contract is equivalent to the condition.
    Exact,
    /// The contract implies it.
    AtLeast,
}

pub struct Expectation {
    pub procedure: Sym,
    pub strength: Strength,
    /// Over the inputs.
    pub condition: Expr,
    /// As it is written, on one line.
    pub text: String,
    pub line: u32,
}

impl Strength {
    pub fn label(self) -> &'static str {
        match self {
            Strength::Exact => "exact",
            Strength::AtLeast => "at least",
        }
    }
}

/// A line of a comment, without its marks.
#[derive(Clone, Copy)]
struct CommentLine<'a> {
    text: &'a str,
    span: Span,
    /// Where the token after it starts.
    next_token: u32,
    follows_code: bool,
}

/// In the order of the text. One that is malformed or misplaced is an error.
pub fn read(source: &Source) -> Result<Vec<Expectation>> {
    expectations(source).map_err(|fault| source.error(fault))
}

fn expectations(source: &Source) -> Parsed<Vec<Expectation>> {
    let unit = super::parse(source, Dialect::Imp)?;
    let globals = Globals::of(&unit, Dialect::Imp)?;
    let (mut found, mut lines) = (Vec::new(), comment_lines(source)?.into_iter().peekable());
    while let Some(first) = lines.next() {
        let Some((strength, label_length)) = label(first)? else { continue };
        // Blanks stand for all else, so that a fault in the condition has its place in the file.
        let mut padded = " ".repeat(label_length) + &first.text[label_length..];
        while let Some(next) = lines.next_if(|next| next.next_token == first.next_token && goes_on(&padded, next.text))
        {
            padded += &format!("\n{}", " ".repeat((next.span.start - first.span.start) as usize - padded.len() - 1));
            padded += next.text;
        }
        let (routine, written) = (routine_after(first, &unit)?, padded.trim_end_matches(';'));
        let condition = condition(written, routine, &globals).map_err(|mut fault| {
            fault.span = Span { start: first.span.start + fault.span.start, end: first.span.start + fault.span.end };
            fault
        })?;
        let text = written.split_whitespace().collect::<Vec<_>>().join(" ");
        found.push(Expectation { procedure: routine.name, strength, condition, text, line: source.line(first.span) });
    }
    Ok(found)
}

/// All that lies between two tokens is blanks and comments.
fn comment_lines(source: &Source) -> Parsed<Vec<CommentLine<'_>>> {
    let (mut lines, mut gap_start) = (Vec::new(), 0);
    for (_, token) in lexer::tokens(&source.text, Dialect::Imp)? {
        let mut start = gap_start;
        for line in source.text[gap_start..token.start as usize].split_inclusive('\n') {
            let opened = line.trim_start_matches(|c: char| c.is_whitespace() || "/*!\u{feff}".contains(c));
            let text = opened.split("*/").next().unwrap_or(opened).trim_end();
            let text_start = start + line.len() - opened.len();
            if !text.is_empty() {
                let span = Span { start: text_start as u32, end: (text_start + text.len()) as u32 };
                let follows_code = gap_start > 0 && start == gap_start;
                lines.push(CommentLine { text, span, next_token: token.start, follows_code });
            }
            start += line.len();
        }
        gap_start = token.end as usize;
    }
    Ok(lines)
}

/// The strength that the line states, and the length of its label. `None` for prose.
fn label(line: CommentLine) -> Parsed<Option<(Strength, usize)>> {
    for strength in [Strength::Exact, Strength::AtLeast] {
        let Some((start, rest)) = line.text.split_at_checked(strength.label().len()) else { continue };
        let is_condition = rest.starts_with(char::is_whitespace) && parse(rest.trim_start_matches([' ', '='])).is_ok();
        if start.eq_ignore_ascii_case(strength.label()) && is_condition && rest.contains(['<', '>', '=', '(']) {
            return Err(line.span.fault(format!("a colon is missing; {FORMS}")));
        }
    }
    let Some((written, _)) = line.text.split_once(':') else { return Ok(None) };
    let letters = written.to_lowercase().replace(|c: char| c.is_whitespace() || "-_".contains(c), "");
    let is_near = |label: &&str| strsim::damerau_levenshtein(&letters, label) <= 1;
    match &*letters {
        "exact" => Ok(Some((Strength::Exact, written.len() + 1))),
        "atleast" => Ok(Some((Strength::AtLeast, written.len() + 1))),
        _ if ["exact", "atleast"].iter().any(is_near) || MISTAKEN_LABELS.contains(&&*letters) => {
            Err(line.span.fault(format!("`{}` is no kind of expectation; {FORMS}", written.trim())))
        }
        _ => Ok(None),
    }
}

/// Whether the next line belongs to the condition so far.
fn goes_on(so_far: &str, next: &str) -> bool {
    CONNECTIVES.iter().any(|sign| so_far.ends_with(sign) || next.starts_with(sign))
}

fn routine_after<'a>(line: CommentLine, unit: &'a Unit) -> Parsed<&'a Routine> {
    let next = unit.routines.iter().find(|routine| routine.span.start == line.next_token);
    match next.filter(|_| !line.follows_code) {
        Some(routine) if routine.body.is_some() => Ok(routine),
        Some(routine) => Err(line.span.fault(format!("`{}` has no body, so it gets no contract", routine.name))),
        None => Err(line.span.fault("an expectation stands on a line of its own, above its procedure")),
    }
}

fn parse(text: &str) -> Parsed<Ast> {
    Parser::whole(text, Dialect::Imp, Parser::expression)
}

fn condition(text: &str, routine: &Routine, globals: &Globals) -> Parsed<Expr> {
    let inputs = globals.signature(routine.name, Span::default())?.inputs.iter().copied();
    let variables = routine.params.iter().map(|param| param.name).zip(inputs).collect();
    Elaborator::new(&Scope { globals, variables, is_in_rank: false }).condition(&parse(text)?)
}

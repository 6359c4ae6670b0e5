//! Contracts for people.

mod cases;

use std::collections::BTreeMap;
use std::fmt::Write;

use cases::Line;

use super::{Entry, short_name};
use crate::analysis::exhaustive::memory::Range;
use crate::expr::{Expr, Op, Style};
use crate::facts::Kind;
use crate::facts::summary::Requirement;
use crate::prose::{counted, listed, printable};
use crate::settings::Settings;

/// Notes line up at this column, unless a clause is longer.
const NOTE_COLUMN: usize = 76;
/// A condition that would pass this column goes on in the next line.
const LAST_COLUMN: usize = 100;

/// A line of a contract.
#[derive(Clone)]
pub(super) struct Row {
    pub text: String,
    /// The last line of a clause has that clause.
    pub clause: Option<Requirement>,
}

pub(super) struct Shown<'a> {
    pub entries: Vec<&'a Entry<'a>>,
    /// How many are left out only because callers cannot reach them.
    unreachable: usize,
}

/// Unless `all`, it shows only the procedures that demand something, and that callers can reach.
pub fn render(entries: &[Entry], all: bool, range: Option<Range>, settings: &Settings) -> String {
    let shown = shown(entries, all);
    let mut out = String::new();
    for group in shown.entries.chunk_by(|one, other| one.header.group == other.header.group) {
        let _ = writeln!(out, "{}", printable(&group[0].header.group));
        for entry in group {
            procedure(&mut out, entry, all);
        }
        out.push('\n');
    }
    if let Some(range) = range {
        let _ = writeln!(out, "{}", super::range_note(range, settings));
    }
    out + &totals(entries) + &omissions(entries, shown.unreachable, all)
}

pub(super) fn shown<'a>(entries: &'a [Entry], all: bool) -> Shown<'a> {
    let demanding = entries.iter().filter(|entry| all || !entry.clauses.requires.is_empty() && !entry.header.synthetic);
    // Where there is no API, as among tests or after `--only`, the rest is what was asked for.
    let is_api_only = !all && entries.iter().any(|entry| entry.is_api);
    let (entries, unreachable): (Vec<_>, Vec<_>) = demanding.partition(|entry| entry.is_api || !is_api_only);
    Shown { entries, unreachable: unreachable.len() }
}

pub(super) fn contract(entry: &Entry, all: bool) -> Vec<Row> {
    let internal = if all { &entry.clauses.internal[..] } else { &[] };
    [rows("requires", &entry.clauses.requires), rows("internal", internal)].concat()
}

fn procedure(out: &mut String, entry: &Entry, all: bool) {
    let lines = contract(entry, all);
    let noted = lines.iter().filter(|line| line.clause.is_some()).map(|line| line.text.chars().count());
    let width = noted.filter(|&width| width <= NOTE_COLUMN).max().unwrap_or(0);
    let _ = writeln!(out, "  {}", printable(&entry.header.signature));
    for Row { text, clause } in &lines {
        let _ = match clause {
            Some(clause) => writeln!(out, "{text:width$}  // {}", printable(&note(clause))),
            None => writeln!(out, "{text}"),
        };
    }
    if lines.is_empty() {
        out.push_str("    requires true\n");
    }
    if all && entry.analysed.overruns.any() {
        let _ = writeln!(out, "    // cut short by {}", entry.analysed.overruns.names().join(", "));
    }
}

fn rows(word: &str, clauses: &[Requirement]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (depth, line) in cases::lines(clauses) {
        let indent = "  ".repeat(depth + 2);
        let (texts, clause) = match line {
            Line::When(tests) => (heading(&indent, &tests), None),
            Line::Requires(rest, clause) if rest.is_empty() => {
                (vec![format!("{indent}requires false (never returns)")], Some(clause))
            }
            Line::Requires(rest, clause) => (wrapped(&indent, word, &rest, "||"), Some(clause)),
        };
        rows.extend(texts.into_iter().map(|text| Row { text, clause: None }));
        if let Some(last) = rows.last_mut() {
            last.clause = clause;
        }
    }
    rows
}

fn heading(indent: &str, tests: &[Expr]) -> Vec<String> {
    match tests {
        [class] if class.denies_subclass() => vec![format!("{indent}unless overridden")],
        [class, rest @ ..] if class.denies_subclass() => wrapped(indent, "unless overridden, when", rest, "&&"),
        _ => wrapped(indent, "when", tests, "&&"),
    }
}

/// The word, then the parts with the sign between them, in as many lines as they need.
fn wrapped(indent: &str, word: &str, parts: &[Expr], sign: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        let text = printable(&part.print(Style::Brief)).into_owned();
        let text = if part.op() == Op::Or && parts.len() > 1 { format!("({text})") } else { text };
        match lines.last_mut() {
            None => lines.push(format!("{indent}{word} {text}")),
            Some(line) if line.len() + sign.len() + text.len() + 2 <= LAST_COLUMN => {
                *line += &format!(" {sign} {text}")
            }
            Some(_) => lines.push(format!("{indent}{sign:>width$} {text}", width = word.len())),
        }
    }
    lines
}

/// What a failure throws or else its kind, the line in this procedure, and the callee that it is reached through.
pub(super) fn note(clause: &Requirement) -> String {
    let trace = clause.trace;
    let mut note = match trace.exception {
        Some(thrown) if trace.kind != Kind::Assert => thrown.short_name(),
        _ => trace.kind.name().to_owned(),
    };
    if trace.line != 0 {
        note += &format!(", line {}", trace.line);
    }
    if let Some(next) = trace.next {
        note += &format!(", via {}", callee_name(&next.procedure, &trace.procedure));
    }
    note
}

/// As the caller's source would name it.
fn callee_name(callee: &str, caller: &str) -> String {
    let class = |name| str::rsplit_once(name, '.').map(|(class, _)| class);
    match short_name(callee).split_once('.') {
        Some((simple, "<init>")) => format!("new {}", simple.replace('$', ".")),
        Some((_, method)) if class(callee) == class(caller) => method.to_owned(),
        _ => short_name(callee).to_owned(),
    }
}

pub(super) fn totals(entries: &[Entry]) -> String {
    let count = |test: fn(&Entry) -> bool| entries.iter().filter(|entry| test(entry)).count();
    let clauses = entries.iter().map(|entry| entry.clauses.requires.len()).sum();
    let (demanding, doomed) = (count(|entry| !entry.clauses.requires.is_empty()), count(|entry| entry.never_returns()));
    let doomed = if doomed > 0 { format!(", {doomed} never returning") } else { String::new() };
    format!(
        "{}, {demanding} with a precondition, {}{doomed}.\n",
        counted(entries.len(), "procedure"),
        counted(clauses, "clause")
    )
}

/// What the text does not show: the contracts that callers cannot reach, and the clauses that bounds have cost.
fn omissions(entries: &[Entry], unreachable: usize, all: bool) -> String {
    let mut out = String::new();
    if unreachable > 0 {
        let _ = writeln!(
            out,
            "--all also shows the {} that outside callers cannot reach.",
            counted(unreachable, "contract")
        );
    }
    let mut bounds = BTreeMap::<&str, usize>::new();
    for name in entries.iter().flat_map(|entry| entry.analysed.overruns.names()) {
        *bounds.entry(name).or_default() += 1;
    }
    if !bounds.is_empty() {
        let cut = entries.iter().filter(|entry| entry.analysed.overruns.any()).count();
        let bounds = listed(bounds.iter().map(|(name, count)| format!("{name} ({count})")), ", ");
        let advice = if all { "--set raises a bound" } else { "--all names them, and --set raises a bound" };
        let _ = writeln!(out, "{} cut short by {bounds}; {advice}.", counted(cut, "procedure"));
    }
    out
}

//! Contracts for people.

use std::fmt::Write;

use super::{Entry, short_name};
use crate::prose::{counted, printable};
use crate::values::memory::Range;
use crate::values::summary::Requirement;

/// Notes line up at this column, unless a clause is longer.
const NOTE_COLUMN: usize = 72;

/// Procedures that demand nothing are left out, unless `all`.
pub fn render(entries: &[Entry], all: bool, range: Option<Range>) -> String {
    let mut out = String::new();
    let is_shown = |entry: &&Entry| all || !entry.clauses.requires.is_empty() && !entry.header.synthetic;
    let shown: Vec<&Entry> = entries.iter().filter(is_shown).collect();
    for group in shown.chunk_by(|one, other| one.header.group == other.header.group) {
        let _ = writeln!(out, "{}", printable(&group[0].header.group));
        group.iter().for_each(|entry| procedure(&mut out, entry, all));
        out.push('\n');
    }
    out.extend(range.map(|range| super::range_note(range) + "\n"));
    out + &totals(entries)
}

fn procedure(out: &mut String, entry: &Entry, with_internal: bool) {
    let line = |word: &str, clause: &Requirement| match clause.condition.is_false() {
        true => ("requires false (never returns)".to_owned(), note(clause)),
        false => (format!("{word} {}", printable(&clause.condition.to_string())), note(clause)),
    };
    let internal = entry.clauses.internal.iter().filter(|_| with_internal).map(|clause| line("internal", clause));
    let lines: Vec<(String, String)> =
        entry.clauses.requires.iter().map(|clause| line("requires", clause)).chain(internal).collect();
    let width =
        lines.iter().map(|line| line.0.chars().count()).filter(|&width| width <= NOTE_COLUMN).max().unwrap_or(0);
    let _ = writeln!(out, "  {}", printable(&entry.header.signature));
    for (text, note) in &lines {
        let _ = writeln!(out, "    {text:width$}  // {}", printable(note));
    }
    if lines.is_empty() {
        out.push_str("    requires true\n");
    }
}

/// The kind of assertion, the line in this procedure, and the callee that it is reached through.
fn note(clause: &Requirement) -> String {
    let line = if clause.trace.line == 0 { String::new() } else { format!(", line {}", clause.trace.line) };
    let callee = clause.trace.next.map(|next| format!(", via {}", short_name(&next.procedure))).unwrap_or_default();
    format!("{}{line}{callee}", clause.trace.kind.name())
}

pub fn totals(entries: &[Entry]) -> String {
    let count = |test: fn(&Entry) -> bool| entries.iter().filter(|entry| test(entry)).count();
    let clauses = entries.iter().map(|entry| entry.clauses.requires.len()).sum();
    let demanding = count(|entry| !entry.clauses.requires.is_empty());
    let mut text = format!(
        "{}, {demanding} with a precondition, {}",
        counted(entries.len(), "procedure"),
        counted(clauses, "clause")
    );
    for (number, what) in [
        (count(|entry| entry.never_returns()), "never returning"),
        (count(|entry| entry.analysed.overruns.any()), "cut short by a work budget"),
    ] {
        text.extend((number > 0).then(|| format!(", {number} {what}")));
    }
    text + ".\n"
}

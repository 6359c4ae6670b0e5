//! `.imp` source with its contracts written into it.

use std::path::Path;

use super::{Entry, NECESSARY};
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::Kind;
use crate::facts::summary::Requirement;
use crate::files;
use crate::front::text;
use crate::syntax::source::Source;

const INDENT: &str = "    ";

pub(super) fn remark(clause: &Requirement) -> &'static str {
    if clause.trace.kind == Kind::Termination { " // for termination" } else { "" }
}

/// Each source file with the clauses that it does not state yet at the start of each body.
pub fn imp(entries: &[Entry]) -> Result<String> {
    let mut text = String::new();
    for of_file in entries.chunk_by(|one, other| one.header.file == other.header.file) {
        let header = of_file[0].header;
        let path = Path::new(header.file.as_str());
        if files::extension(path) != "imp" || header.signature.is_empty() {
            return Err(Error::invalid(header.group, "--format imp needs .imp source as input"));
        }
        text += &insert(&Source::read(path)?, of_file)?;
    }
    Ok(text)
}

/// Without those at the end, which the source states itself.
fn unstated(entries: &[Entry], name: Sym) -> Vec<Requirement> {
    let named = entries.iter().filter(|entry| entry.header.name == name);
    let mut clauses: Vec<Requirement> = named.flat_map(|entry| &entry.clauses.requires).copied().collect();
    let is_stated = |clause: &mut Requirement| clause.trace.kind == Kind::Requires && clause.trace.next.is_none();
    while clauses.pop_if(is_stated).is_some() {}
    clauses
}

/// That of the first statement, given the text after an opening brace that ends its line.
fn indent_of(body: &str) -> Option<&str> {
    let first = body.lines().skip(1).find(|line| !line.trim().is_empty())?;
    let statement = first.trim_start();
    (!statement.starts_with('}')).then(|| &first[..first.len() - statement.len()])
}

/// The lines to add after an opening brace, and how far into the text that follows it they go.
fn addition(body: &str, clauses: &[Requirement]) -> (usize, String) {
    let lines = |indent: &str| -> String {
        clauses.iter().map(|clause| format!("\n{indent}requires({});{}", clause.condition, remark(clause))).collect()
    };
    let line = body.split('\n').next().unwrap_or_default();
    // A comment after the brace stays on its line.
    if line.trim().is_empty() || line.trim_start().starts_with("//") {
        (line.len(), lines(indent_of(body).unwrap_or(INDENT)))
    } else {
        // The statement on the brace's line brings a space of its own.
        (0, lines(INDENT) + "\n" + &INDENT[1..])
    }
}

fn insert(source: &Source, entries: &[Entry]) -> Result<String> {
    let heading = format!("// The `requires` clauses were inferred. {NECESSARY}\n");
    let mut copied = 0;
    let mut out = if source.text.starts_with(&heading) { String::new() } else { heading };
    for (name, start) in text::body_starts(source)? {
        let clauses = unstated(entries, name);
        if !clauses.is_empty() {
            let (kept, added) = addition(&source.text[start..], &clauses);
            out.extend([&source.text[copied..start + kept], &added]);
            copied = start + kept;
        }
    }
    out.push_str(&source.text[copied..]);
    Ok(if out.ends_with('\n') { out } else { out + "\n" })
}

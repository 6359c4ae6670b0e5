//! `.imp` source with its contracts written into it.

use std::path::Path;

use super::{Entry, NECESSARY};
use crate::error::{Error, Result};
use crate::facts::Kind;
use crate::facts::summary::Requirement;
use crate::files;
use crate::front::text;
use crate::syntax::source::Source;

pub(super) fn remark(clause: &Requirement) -> &'static str {
    if clause.trace.kind == Kind::Termination { " // for termination" } else { "" }
}

/// Each source file with the clauses that it does not state yet at the start of each body.
pub fn imp(entries: &[Entry]) -> Result<String> {
    let file = |entries: &[Entry]| {
        let path = Path::new(entries[0].header.file.as_str());
        if files::extension(path) != "imp" || entries[0].header.signature.is_empty() {
            return Err(Error::invalid(entries[0].header.group, "--format imp needs .imp source as input"));
        }
        insert(&Source::read(path)?, entries)
    };
    entries.chunk_by(|one, other| one.header.file == other.header.file).map(file).collect()
}

fn insert(source: &Source, entries: &[Entry]) -> Result<String> {
    let (heading, mut copied) = (format!("// The `requires` clauses were inferred. {NECESSARY}\n"), 0);
    let mut out = if source.text.starts_with(&heading) { String::new() } else { heading };
    for (name, start) in text::body_starts(source)? {
        let stated = |clause: &&Requirement| clause.trace.kind == Kind::Requires && clause.trace.next.is_none();
        let clauses =
            entries.iter().filter(|entry| entry.header.name == name).flat_map(|entry| &entry.clauses.requires);
        let (clauses, rest) = (
            clauses.clone().take(clauses.clone().count() - clauses.rev().take_while(stated).count()),
            &source.text[start..],
        );
        let line = rest.split('\n').next().unwrap_or_default();
        // A comment after the brace stays on its line.
        let ends_line = line.trim().is_empty() || line.trim_start().starts_with("//");
        let next = rest
            .lines()
            .skip(1)
            .find(|line| !line.trim().is_empty())
            .filter(|next| ends_line && !next.trim_start().starts_with('}'));
        let indent = next.map_or("    ", |next| &next[..next.len() - next.trim_start().len()]);
        let added: String =
            clauses.map(|clause| format!("\n{indent}requires({});{}", clause.condition, remark(clause))).collect();
        let at = if ends_line { start + line.len() } else { start };
        let resumed = if ends_line || added.is_empty() { String::new() } else { format!("\n{}", &indent[1..]) };
        out.extend([&source.text[copied..at], &added, &resumed]);
        copied = at;
    }
    out.push_str(&source.text[copied..]);
    Ok(if out.ends_with('\n') { out } else { out + "\n" })
}

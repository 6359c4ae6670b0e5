//! Fact folders: one file for each relation. `docs/facts.md` is the reference.

mod commands;
mod dump;
pub mod file;
mod graph;
mod idle;
mod load;
mod located;
pub mod user;
mod views;

use std::path::{Path, PathBuf};

pub use dump::{dump, vocabulary_of};
pub use idle::warn_of_strays;
pub use load::{from_rows, read};

use crate::error::{Error, Result};
use crate::files;

/// A relation: its name, its columns, and how many of them every row needs.
#[derive(Clone, Copy)]
pub struct Schema {
    pub name: &'static str,
    pub columns: &'static [&'static str],
    required: usize,
}

const fn schema(name: &'static str, columns: &'static [&'static str], required: usize) -> Schema {
    Schema { name, columns, required }
}

const PROC: Schema = schema("proc", &["proc", "entry"], 2);
const PARAM: Schema = schema("param", &["proc", "position", "name", "type"], 4);
const SUCC: Schema = schema("succ", &["proc", "from", "to"], 3);
const CMD: Schema = schema("cmd", &["proc", "from", "to", "command"], 4);
const ASSERT: Schema = schema("assert", &["proc", "point", "condition", "kind", "line", "exception"], 3);
const UNCHANGED: Schema = schema("unchanged", &["proc", "from", "to", "condition"], 4);
const VAR: Schema = schema("var", &["proc", "name", "type"], 3);
const LINE: Schema = schema("line", &["proc", "point", "line"], 3);
const CATCH: Schema = schema("catch", &["proc", "point", "exception"], 3);
const NOTE: Schema = schema("note", &["proc", "point", "kind", "text"], 3);
const ABOUT: Schema = schema(
    "about",
    &["proc", "file", "line", "name", "group", "signature", "flags", "descriptor", "generics", "model"],
    2,
);
const CLASS: Schema = schema("class", &["name", "source", "flags", "constants", "exposed"], 1);
const EXTENDS: Schema = schema("extends", &["class", "super"], 2);
const MEMBER: Schema = schema(
    "member",
    &["key", "type", "name", "owner", "flags", "getter", "length", "inputs", "domain", "ensures", "invariant"],
    2,
);
const VIEW: Schema = schema("view", &["class", "shown", "state"], 3);

pub const SCHEMAS: [Schema; 15] =
    [PROC, PARAM, SUCC, CMD, ASSERT, UNCHANGED, VAR, LINE, CATCH, NOTE, ABOUT, CLASS, EXTENDS, MEMBER, VIEW];
const PROC_FLAGS: [&str; 4] = ["private", "synthetic", "library", "finally"];

/// Whether a folder with these entries is one of facts.
pub fn holds_facts(entries: &[PathBuf]) -> bool {
    [PROC, SUCC, CMD, ASSERT].iter().any(|schema| !file::files_of(schema.name, entries).is_empty())
}

/// The entries of a folder of facts that are read.
pub fn files_among(entries: &[PathBuf]) -> impl Iterator<Item = &PathBuf> {
    SCHEMAS.iter().flat_map(|schema| file::files_of(schema.name, entries))
}

/// What a dump writes, in the order of `SCHEMAS`.
pub fn file_names(form: file::Form) -> impl Iterator<Item = PathBuf> {
    SCHEMAS.iter().map(move |schema| format!("{}.{}", schema.name, form.extension()).into())
}

/// Refuses a folder that holds facts in the other form, since it could not be read with both.
pub fn check_form(folder: &Path, form: file::Form) -> Result<()> {
    let entries = if folder.is_dir() { files::entries(folder)? } else { Vec::new() };
    let other = files_among(&entries).find(|path| ![form.extension(), "tsv"].contains(&&*files::extension(path)));
    let Some(path) = other else { return Ok(()) };
    Err(Error::invalid(
        path.display(),
        "this folder holds facts in the other form; remove them or choose another folder",
    ))
}

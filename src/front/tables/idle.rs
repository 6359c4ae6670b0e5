//! Names what a fact folder holds to no effect.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{SCHEMAS, file};
use crate::error::suggestion;
use crate::expr::{Expr, Op, Sym};
use crate::facts::Procedure;
use crate::files;
use crate::warnings::warn;

/// `claimed` has the full paths of files that are read for another purpose.
pub fn warn_of_strays(entries: &[PathBuf], claimed: &[PathBuf]) {
    let names = SCHEMAS.map(|schema| schema.name);
    for path in entries {
        if !path.canonicalize().is_ok_and(|path| claimed.contains(&path)) {
            warn_if_stray(path, &names, entries);
        }
    }
}

/// Names the file, unless it is that of one of the relations.
pub fn warn_if_stray(path: &Path, relations: &[&str], entries: &[PathBuf]) {
    if relations.iter().flat_map(|name| file::files_of(name, entries)).any(|read| read == path) {
        return;
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = files::extension(path);
    let extension = if ["facts", "tsv"].contains(&&*extension) { &extension } else { "csv" };
    // Copies are called `assert (1).csv` or `Copy of assert.csv`.
    let words = name.split('.').next().unwrap_or_default().split(|c: char| !c.is_alphabetic() && c != '_');
    let nearest =
        words.filter(|word| !word.is_empty()).find_map(|word| crate::error::nearest(word, relations.iter().copied()));
    let hint = match nearest {
        Some(relation) => match file::files_of(relation, entries).first().and_then(|path| path.file_name()) {
            Some(other) => format!("; the rows of `{relation}` come from `{}` alone", other.display()),
            None => format!("; did you mean `{relation}.{extension}`?"),
        },
        None => ", since no relation has its name".to_owned(),
    };
    warn(format!("{}: this is not read{hint}", path.display()));
}

fn opaque_texts(terms: impl Iterator<Item = Expr>) -> Vec<Sym> {
    let mut texts = Vec::new();
    for term in terms {
        term.visit(&mut |part| {
            if let Op::Opaque(text) = part.op() {
                texts.push(text);
            }
        });
    }
    texts
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !"_$".contains(c))
}

/// `signature` is the one that `about` states. A parameter that it has too is spelt right, and merely unused.
pub fn warn_of_unused_params(folder: &Path, Procedure { header, body, .. }: &Procedure, signature: &str) {
    let mut unused = header.param_names();
    unused.retain(|name| !header.library && words(signature).all(|word| word != *name));
    if unused.is_empty() {
        return;
    }
    let mut used: FxHashSet<&str> =
        opaque_texts(body.terms()).into_iter().flat_map(|text| words(text.as_str())).collect();
    for term in body.terms() {
        term.visit(&mut |part| used.extend(part.name().map(Sym::as_str)));
    }
    for name in unused.into_iter().filter(|name| !used.contains(name)) {
        let hint = suggestion(name, used.iter().copied().filter(|other| !header.param_names().contains(other)));
        warn(format!("{}: no fact of `{}` uses its `param` `{name}`{hint}", folder.display(), header.key));
    }
}

/// Opaque conditions are compared as text, so such a row keeps nothing that is asserted.
pub fn warn_of_respaced_conditions(folder: &Path, Procedure { header, body, .. }: &Procedure) {
    let squeezed = |text: Sym| text.split_whitespace().collect::<String>();
    let kept = BTreeSet::from_iter(opaque_texts(body.unchanged.iter().map(|&(_, _, condition)| condition)));
    if kept.is_empty() {
        return;
    }
    let asserted = opaque_texts(body.assertions.iter().map(|assertion| assertion.condition));
    for &text in kept.iter().filter(|text| !asserted.contains(text)) {
        if let Some(meant) = asserted.iter().find(|&&other| squeezed(other) == squeezed(text)) {
            let place = format!("{}: in `{}`", folder.display(), header.key);
            warn(format!(
                "{place}, `unchanged` has `{text}`, which differs from an asserted condition by spaces; did you mean `{meant}`?"
            ));
        }
    }
}

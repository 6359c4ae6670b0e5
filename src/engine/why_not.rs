//! The rule files of `why_not/`, which are read only for a question about lost assertions.

use std::collections::BTreeSet;

use super::rule_files::{BUILT_IN, RuleFile, RuleFiles, declared_in};
use crate::datalog::Scope;
use crate::error::Result;
use crate::expr::Sym;
use crate::files;
use crate::syntax::source::Source;

/// The built-in ones, each with its path within `rules`.
pub const WHY_NOT_FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/why_not_files.rs"));

/// The name of their folder, and of the relation that they are for.
pub const WHY_NOT: &str = "why_not";

/// Those of the user's folder of rules if it has any, and else the built-in ones, ready to run beside the `base`.
pub fn files_beside(base: &RuleFiles) -> Result<Vec<RuleFile>> {
    let mut sources = Vec::new();
    if let Some(folder) = base.folder.as_ref().map(|rules| rules.join(WHY_NOT)).filter(|folder| folder.is_dir()) {
        for path in files::entries(&folder)?.into_iter().filter(|path| files::extension(path) == "dl") {
            sources.push(Source::read(&path)?);
        }
    }
    if sources.is_empty() {
        sources.extend(WHY_NOT_FILES.iter().map(|&(path, text)| Source::new(path, text)));
    }
    let mut added =
        sources.into_iter().map(|source| RuleFile::parse(Scope::Procedure, source)).collect::<Result<Vec<_>>>()?;
    for name in names_to_avoid(&base.files, &added) {
        for file in &mut added {
            file.syntax.rename(Sym::new(name), Sym::new(&format!("{BUILT_IN}{name}")));
        }
    }
    Ok(added)
}

/// The names that mean a relation of the user's in the base. The added files must know theirs by another.
fn names_to_avoid(base: &[RuleFile], added: &[RuleFile]) -> BTreeSet<&'static str> {
    let taken = declared_in(base);
    let moved_aside = taken.iter().filter_map(|name| name.strip_prefix(BUILT_IN));
    declared_in(added).intersection(&taken).copied().chain(moved_aside).collect()
}

//! Finds the rule files of a folder, and the settings that they state.

use std::path::{Path, PathBuf};

use super::Scope;
use crate::datalog::syntax::{self, File, Shape};
use crate::engine::RULE_FILES;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::syntax::source::Source;
use crate::{files, settings};

/// A folder that an earlier release wrote lacks these files. They use no relation but those that the tool fills and reads.
const POLICY_FILES: [&str; 2] = ["noise.dl", "settings.dl"];
/// Each group, with the relations that a folder declares if it has its own.
const LATER_FILES: [(&[&str], &[&str]); 2] = [
    (&["findings.dl", "excuses.dl"], &["failing_check", "doomed_branch", "excused_branch"]),
    (&["alarms.dl"], &["merge_traces", "threshold_test"]),
];
/// What the `facts.dl` of such a folder lacks.
const ADDED_DECLARATIONS: &str = "\nrelation result_case(Expr);\n";
/// Goes before the name of an added relation, where the folder has one of its own by that name.
pub const BUILT_IN: &str = "built_in_";

/// The folder, within one of rules, of those that see the whole program.
const PROGRAM: &str = "program";

/// Rule files, each with the scope of its rules.
pub type RuleSources = Vec<(Scope, Source)>;

fn built_in(scope: Scope) -> Vec<Source> {
    let files =
        RULE_FILES.iter().filter(|file| file.0.starts_with(&format!("{PROGRAM}/")) == (scope == Scope::Program));
    files.map(|(name, text)| Source::new(*name, *text)).collect()
}

fn read_folder(folder: &Path) -> Result<Vec<Source>> {
    let paths = if folder.ends_with(PROGRAM) && !folder.is_dir() { Vec::new() } else { files::entries(folder)? };
    paths.iter().filter(|path| files::extension(path) == "dl").map(|path| Source::read(path)).collect()
}

/// The files that are read of a folder of rules.
pub fn rule_files(folder: &Path) -> Vec<PathBuf> {
    let entries = [folder, &folder.join(PROGRAM)].map(|folder| files::entries(folder).unwrap_or_default());
    entries.into_iter().flatten().filter(|path| files::extension(path) == "dl").collect()
}

/// The `.dl` files of a folder, or the built-in ones. A folder with no program rules gets the built-in ones.
pub fn rule_sources(folder: Option<&Path>) -> Result<RuleSources> {
    let of_procedures = folder.map_or_else(|| Ok(built_in(Scope::Procedure)), procedure_rules)?;
    let of_program = folder.map(|folder| read_folder(&folder.join(PROGRAM))).transpose()?;
    let of_program = of_program.filter(|files| !files.is_empty()).unwrap_or_else(|| built_in(Scope::Program));
    let scoped = |scope: Scope, sources: Vec<Source>| sources.into_iter().map(move |source| (scope, source));
    Ok(scoped(Scope::Procedure, of_procedures).chain(scoped(Scope::Program, of_program)).collect())
}

fn procedure_rules(folder: &Path) -> Result<Vec<Source>> {
    let mut sources = read_folder(folder)?;
    if sources.is_empty() {
        let cause = "there is no `.dl` file here; `presuppose rules -o DIR` writes a set to start from";
        return Err(Error::invalid(folder.display(), cause));
    }
    let (of_folder, mut added) = (parse(&sources)?, Vec::new());
    let named = |names: &[&str]| {
        built_in(Scope::Procedure).into_iter().filter(|file| names.contains(&&*file.name)).collect::<Vec<_>>()
    };
    if settings_in(&of_folder, "setting").all(|(name, _)| name != settings::current().clause_width.name) {
        added.extend(named(&POLICY_FILES));
        added.push(Source::new("facts.dl", ADDED_DECLARATIONS));
    }
    for (files, relations) in LATER_FILES {
        if !relations.iter().all(|&name| names(&of_folder).contains(&Sym::new(name))) {
            added.extend(named(files));
        }
    }
    sources.extend(without_clashes(added, &of_folder)?);
    Ok(sources)
}

fn names(files: &[File]) -> Vec<Sym> {
    files.iter().flat_map(|file| &file.declarations).map(|declaration| declaration.name).collect()
}

/// The files that a folder lacks, with their relations renamed where their names are taken.
fn without_clashes(added: Vec<Source>, of_folder: &[File]) -> Result<Vec<Source>> {
    let (taken, mut clashes) = (names(of_folder), names(&parse(&added)?));
    clashes.retain(|name| taken.contains(name));
    let renamed = |source: Source| {
        let rename = |text: String, name: &Sym| {
            [" ", "\n", "!"].iter().fold(text, |text, before| {
                text.replace(&format!("{before}{name}("), &format!("{before}{BUILT_IN}{name}("))
            })
        };
        Source::new(source.name, clashes.iter().fold(source.text, rename))
    };
    Ok(added.into_iter().map(renamed).collect())
}

pub fn parse(sources: &[Source]) -> Result<Vec<File>> {
    sources.iter().map(|source| syntax::parse(&source.text).map_err(|fault| source.error(fault))).collect()
}

fn settings_in(files: &[File], relation: &str) -> impl Iterator<Item = (&'static str, i64)> {
    files.iter().flat_map(|file| &file.rules).filter_map(move |rule| rule.as_setting(relation))
}

pub fn stated_settings(folder: &Path) -> Result<Vec<(&'static str, i64)>> {
    Ok(settings_in(&parse(&procedure_rules(folder)?)?, "setting").collect())
}

/// Puts the values that `--set` gave in place of those that the facts state.
pub fn override_settings(files: &mut [File]) {
    let renamed = format!("{BUILT_IN}setting");
    for rule in files.iter_mut().flat_map(|file| &mut file.rules) {
        let stated = rule.as_setting("setting").or_else(|| rule.as_setting(&renamed));
        if let Some(value) = stated.and_then(|(name, _)| settings::current().chosen(name)) {
            rule.heads[0].args[1].shape = Shape::Int(value);
        }
    }
}

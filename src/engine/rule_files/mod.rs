//! Rule files, read and parsed: the built-in ones, or those of a folder with what it lacks, and the added ones.

mod added;
mod analyses;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::datalog::{Scope, syntax};
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::files;
use crate::settings::Settings;
use crate::syntax::source::Source;

/// The built-in rule files, each with its path within `rules`.
pub const RULE_FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rule_files.rs"));

/// Goes before the name of an added relation, where the folder has one of its own by that name.
pub const BUILT_IN: &str = "built_in_";

/// The folder, within one of rules, of those that see the whole program.
const PROGRAM: &str = "program/";

/// Built-in files that a folder from an earlier release lacks. They use no relations but their own, and those that the
/// tool fills and reads.
struct LaterFiles {
    /// How their paths start. `*/` stands for the folder of any platform.
    paths: &'static [&'static str],
    /// A folder that declares all of these has the files, or has chosen to do without.
    relations: &'static [&'static str],
}

const LATER_FILES: [LaterFiles; 3] = [
    LaterFiles {
        paths: &["findings.dl", "excuses.dl", "deliberate.dl", "excused_branches.dl", "platform.dl", "*/"],
        relations: &["failing_check", "doomed_branch", "excused_branch"],
    },
    LaterFiles { paths: &["alarms.dl"], relations: &["merge_traces", "threshold_test"] },
    LaterFiles { paths: &["clauses.dl", "dropped.dl"], relations: &["raw_clause", "clause_beside", "dropped"] },
];

/// The same for a folder that does not state this setting.
const POLICY_FILES: [&str; 4] = ["noise.dl", "settings.dl", "platform.dl", "*/platform.dl"];
const POLICY_SETTING: &str = "clause_width";
/// What the `facts.dl` of such a folder lacks.
const ADDED_DECLARATIONS: &str = "\nrelation result_case(Expr);\n";

pub struct RuleFile {
    pub scope: Scope,
    pub source: Arc<Source>,
    pub syntax: syntax::File,
}

/// Those of the procedures come first.
#[derive(Default)]
pub struct RuleFiles {
    pub files: Vec<RuleFile>,
    /// The one that they were read from.
    pub folder: Option<PathBuf>,
    /// The added relations whose names were taken, each with the name that it got.
    renamed: BTreeMap<&'static str, Sym>,
}

impl RuleFile {
    pub fn parse(scope: Scope, source: Source) -> Result<RuleFile> {
        let syntax = syntax::parse(&source.text).map_err(|fault| source.error(fault))?;
        Ok(RuleFile { scope, source: Arc::new(source), syntax })
    }
}

impl RuleFiles {
    pub fn built_in() -> Result<RuleFiles> {
        Ok(RuleFiles { files: built_in(|_| true)?, ..RuleFiles::default() })
    }

    /// A folder with no program rules gets the built-in ones.
    pub fn read(folder: &Path) -> Result<RuleFiles> {
        let mut rules = RuleFiles { folder: Some(folder.to_owned()), ..RuleFiles::default() };
        for (scope, path) in paths_by_scope(folder)? {
            rules.files.push(RuleFile::parse(scope, Source::read(&path)?)?);
        }
        if !rules.has_scope(Scope::Procedure) {
            let cause = "there is no `.dl` file here; `presuppose rules -o DIR` writes a set to start from";
            return Err(Error::invalid(folder.display(), cause));
        }
        if !rules.has_scope(Scope::Program) {
            rules.files.extend(built_in(|path| scope_of(path) == Scope::Program)?);
        }
        let lacking = rules.lacking()?;
        rules.add_without_clashes(lacking);
        rules.files.sort_by_key(|file| file.scope == Scope::Program);
        Ok(rules)
    }

    /// The files that `read` reads.
    pub fn paths(folder: &Path) -> Vec<PathBuf> {
        paths_by_scope(folder).unwrap_or_default().into_iter().map(|(_, path)| path).collect()
    }

    pub fn stated_settings(&self) -> Vec<(&'static str, i64)> {
        settings_in(&self.files)
    }

    /// Puts the values that the user has chosen in place of those that the facts state.
    pub fn override_settings(&mut self, settings: &Settings) {
        self.replace_settings(|name| settings.chosen(name));
    }

    fn replace_settings(&mut self, new_value: impl Fn(&str) -> Option<i64>) {
        let renamed = format!("{BUILT_IN}setting");
        for rule in self.files.iter_mut().flat_map(|file| &mut file.syntax.rules) {
            if let Some((name, _)) = rule.as_setting("setting").or_else(|| rule.as_setting(&renamed))
                && let Some(value) = new_value(name)
            {
                rule.heads[0].args[1].shape = syntax::Shape::Int(value);
            }
        }
    }

    fn has_scope(&self, scope: Scope) -> bool {
        self.files.iter().any(|file| file.scope == scope)
    }

    /// The built-in files that a later release has added.
    fn lacking(&self) -> Result<Vec<RuleFile>> {
        let declared = declared_in(&self.files);
        let lacks_policy = self.stated_settings().iter().all(|&(name, _)| name != POLICY_SETTING);
        let mut paths = if lacks_policy { POLICY_FILES.to_vec() } else { Vec::new() };
        for later in LATER_FILES {
            if !later.relations.iter().all(|name| declared.contains(name)) {
                paths.extend(later.paths);
            }
        }
        let mut lacking = built_in(|path| paths.iter().any(|start| has_start(path, start)))?;
        if lacks_policy {
            lacking.push(RuleFile::parse(Scope::Procedure, Source::new("facts.dl", ADDED_DECLARATIONS))?);
        }
        Ok(lacking)
    }

    /// Renames the relations that the added files declare, where their names are taken.
    fn add_without_clashes(&mut self, mut added: Vec<RuleFile>) {
        for &name in declared_in(&added).intersection(&declared_in(&self.files)) {
            let (old, new) = (Sym::new(name), Sym::new(&format!("{BUILT_IN}{name}")));
            for file in &mut added {
                file.syntax.rename(old, new);
            }
        }
        self.files.append(&mut added);
    }
}

fn settings_in(files: &[RuleFile]) -> Vec<(&'static str, i64)> {
    let mut stated = Vec::new();
    for file in files.iter().filter(|file| file.scope == Scope::Procedure) {
        stated.extend(file.syntax.rules.iter().filter_map(|rule| rule.as_setting("setting")));
    }
    stated
}

fn scope_of(path: &str) -> Scope {
    if path.starts_with(PROGRAM) { Scope::Program } else { Scope::Procedure }
}

fn has_start(path: &str, start: &str) -> bool {
    match (start.strip_prefix("*/"), path.split_once('/')) {
        (Some(start), Some((_, name))) => scope_of(path) == Scope::Procedure && name.starts_with(start),
        _ => path.starts_with(start),
    }
}

fn built_in(is_wanted: impl Fn(&str) -> bool) -> Result<Vec<RuleFile>> {
    let wanted = RULE_FILES.iter().filter(|(path, _)| is_wanted(path));
    wanted.map(|&(path, text)| RuleFile::parse(scope_of(path), Source::new(path, text))).collect()
}

/// The `.dl` files of the folder, and of those subfolders that the built-in rules have too.
fn paths_by_scope(folder: &Path) -> Result<Vec<(Scope, PathBuf)>> {
    let mut places = vec![(Scope::Procedure, folder.to_owned())];
    for (path, _) in RULE_FILES {
        let Some((subfolder, _)) = path.rsplit_once('/') else { continue };
        let place = (scope_of(path), folder.join(subfolder));
        if !places.contains(&place) && folder.join(subfolder).is_dir() {
            places.push(place);
        }
    }
    let mut paths = Vec::new();
    for (scope, place) in places {
        let rule_files = files::entries(&place)?.into_iter().filter(|path| files::extension(path) == "dl");
        paths.extend(rule_files.map(|path| (scope, path)));
    }
    Ok(paths)
}

pub(super) fn declared_in(files: &[RuleFile]) -> BTreeSet<&'static str> {
    files.iter().flat_map(|file| &file.syntax.declarations).map(|declaration| declaration.name.as_str()).collect()
}

//! Lays the user's files over a set of rules.
//!
//! A relation that such a file declares is its own. Where the name is taken, the user's relation gets another one, so
//! that the rules below it and the tool go on as before.

use std::path::{Path, PathBuf};

use super::{BUILT_IN, PROGRAM, RuleFile, RuleFiles, analyses, declared_in, paths_by_scope};
use crate::datalog::{Scope, Type, syntax};
use crate::engine::schema;
use crate::error::{Error, Result, suggestion};
use crate::expr::Sym;
use crate::files;
use crate::settings::Settings;
use crate::syntax::source::Source;
use crate::warnings::warn;

/// Goes before the name of an added relation, where that name is taken.
const ADDED: &str = "added_";

impl RuleFiles {
    /// Each path is a file or a folder, and is laid over those before it.
    pub fn add(&mut self, paths: &[PathBuf]) -> Result<()> {
        let (first_added, mut seen) = (self.files.len(), Vec::<PathBuf>::new());
        for path in paths {
            let mut layer = Vec::new();
            for (scope, file) in added_paths(path)? {
                if !seen.iter().any(|earlier| files::is_same(earlier, &file)) {
                    layer.push(RuleFile::parse(scope, Source::read(&file)?)?);
                    seen.push(file);
                }
            }
            layer.iter().for_each(warn_of_idle_text);
            self.keep_apart(&mut layer);
            self.restate_settings(&layer);
            self.files.append(&mut layer);
        }
        self.warn_of_unread_settings(first_added);
        analyses::make_optional(&mut self.files[first_added..])?;
        self.files.sort_by_key(|file| file.scope == Scope::Program);
        Ok(())
    }

    /// The files that `add` reads.
    pub fn added_paths(path: &Path) -> Vec<PathBuf> {
        found_at(path).unwrap_or_default().into_iter().map(|(_, path)| path).collect()
    }

    /// Has the file mean the added relations by the names that they were declared with.
    pub fn use_added_names(&self, file: &mut syntax::File) {
        for (written, actual) in self.renamings() {
            file.rename(written, actual);
        }
    }

    /// Each name as the user writes it, with the one that the rules have. They apply in this order.
    pub fn renamings(&self) -> Vec<(Sym, Sym)> {
        let mut renamings =
            Vec::from_iter(self.renamed.iter().map(|(&declared, &actual)| (Sym::new(declared), actual)));
        for &declared in self.renamed.keys() {
            let hidden = format!("{BUILT_IN}{declared}");
            if !declared_in(&self.files).contains(&*hidden) {
                renamings.push((Sym::new(&hidden), Sym::new(declared)));
            }
        }
        renamings
    }

    fn keep_apart(&mut self, layer: &mut [RuleFile]) {
        let declared = declared_in(layer);
        let mut taken = declared_in(&self.files);
        taken.extend(interface().map(|(name, _)| name).chain(["current"]));
        // The tool would take such a name for one of its own relations.
        let clashes = declared.iter().filter(|name| taken.contains(*name) || name.starts_with(BUILT_IN));
        for &name in &clashes.copied().collect::<Vec<_>>() {
            let mut fresh = format!("{ADDED}{name}");
            while taken.contains(&*fresh) || declared.contains(&*fresh) {
                fresh.insert_str(0, ADDED);
            }
            taken.insert(Sym::new(&fresh).as_str());
            self.renamed.insert(name, Sym::new(&fresh));
        }
        for file in layer {
            self.use_added_names(&mut file.syntax);
        }
    }

    /// Gives the settings below the layer the values that it states.
    fn restate_settings(&mut self, layer: &[RuleFile]) {
        let stated = super::settings_in(layer);
        self.replace_settings(|name| stated.iter().rev().find(|&&(other, _)| other == name).map(|&(_, value)| value));
    }

    /// A setting that neither the tool nor any rule names is most likely misspelt.
    fn warn_of_unread_settings(&self, first_added: usize) {
        let known = Settings::names();
        for file in &self.files[first_added..] {
            for rule in &file.syntax.rules {
                let Some((name, _)) = rule.as_setting("setting") else { continue };
                let quoted = format!("\"{name}\"");
                let mentions: usize = self.files.iter().map(|file| file.source.text.matches(&quoted).count()).sum();
                if mentions <= 1 && !known.contains(&name) {
                    let (source, hint) = (&file.source, suggestion(name, known.iter().copied()));
                    warn(format!(
                        "{}:{}: nothing reads the setting `{name}`{hint}",
                        source.name,
                        source.line(rule.span)
                    ));
                }
            }
        }
    }
}

/// The relations that the tool fills and reads, of both scopes.
fn interface() -> impl Iterator<Item = (&'static str, Vec<Type>)> {
    schema::interface().into_iter().chain(schema::program::interface())
}

fn warn_of_idle_text(RuleFile { source, syntax, .. }: &RuleFile) {
    if syntax.rules.is_empty() && syntax.declarations.is_empty() && syntax.includes.is_empty() {
        warn(format!("{}: this file has no rule, so it adds nothing", source.name));
    }
    // Whoever repeats a declaration of the interface most likely means to read that relation, or to add to it.
    for (name, types) in interface().chain([("setting", vec![Type::Named("Name"), Type::Named("i64")])]) {
        let types: Vec<String> = types.iter().map(Type::to_string).collect();
        for declaration in syntax.declarations.iter().filter(|declaration| &*declaration.name == name) {
            if declaration.columns.iter().map(|column| &source.text[column.span.range()]).eq(&types) {
                warn(format!(
                    "{}:{}: this declares a new `{name}`, which the tool neither fills nor reads; \
                     remove the declaration to use the built-in one",
                    source.name,
                    source.line(declaration.span)
                ));
            }
        }
    }
}

/// A single file has program rules if it stands in a folder of that name.
fn found_at(path: &Path) -> Result<Vec<(Scope, PathBuf)>> {
    if path.is_dir() {
        return paths_by_scope(path);
    }
    let whole = std::path::absolute(path).map_err(Error::io(path))?;
    let is_of_program = whole.parent().is_some_and(|folder| folder.ends_with(PROGRAM));
    Ok(vec![(if is_of_program { Scope::Program } else { Scope::Procedure }, path.to_owned())])
}

/// As `found_at`, but names the subfolders that it passes over.
fn added_paths(path: &Path) -> Result<Vec<(Scope, PathBuf)>> {
    let found = found_at(path)?;
    if !path.is_dir() {
        return Ok(found);
    }
    for subfolder in files::entries(path)? {
        let has_rules =
            files::entries(&subfolder).is_ok_and(|all| all.iter().any(|file| files::extension(file) == "dl"));
        if has_rules && !found.iter().any(|(_, file)| file.starts_with(&subfolder)) {
            warn(format!("{}: this subfolder is not read; give it an --add-rules of its own", subfolder.display()));
        }
    }
    if found.is_empty() {
        return Err(Error::invalid(path.display(), "there is no `.dl` file here"));
    }
    Ok(found)
}

//! Finds what the inputs hold, and hands each file to its front end.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::jvm::archive::{self, Entry, Listing};
use super::jvm::classpath::{ClassPath, Jdk};
use super::{Diagnostics, Request, c, jvm, managed, tables, text};
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::{Command, Procedure};
use crate::files;
use crate::syntax::source::Source;
use crate::warnings::warn;

#[derive(Default)]
pub struct Loader {
    pub procedures: Vec<Procedure>,
    keys: FxHashSet<Sym>,
    entries: Vec<Entry>,
    /// What the manifests of the input's jars name.
    dependencies: Vec<PathBuf>,
    jdk: Option<Jdk>,
    claimed: Vec<PathBuf>,
    pub diagnostics: Diagnostics,
    visited: FxHashSet<PathBuf>,
    /// The first file that was passed over, and that a user may have meant as input.
    passed_over: Option<PathBuf>,
}

/// What to do with a file that is no input as it stands.
fn advice(path: &Path) -> Option<&'static str> {
    match &*files::extension(path) {
        "java" | "kt" | "scala" | "groovy" => {
            Some("; compile the sources first, as with `javac -g -d classes`, and name the classes or their jar")
        }
        "c" | "h" => Some("; for C, name the .c files or their compile_commands.json"),
        "py" => Some("; for Python, dump facts first with facts/dump_python.py"),
        "csv" | "facts" | "tsv" => Some("; for facts, name their folder, which needs proc.csv or proc.facts"),
        _ => None,
    }
}

pub fn is_bytecode(path: &Path) -> bool {
    let extension = files::extension(path);
    extension == "class" || archive::EXTENSIONS.contains(&&*extension)
}

/// The files that are read for an input: itself, or those in its folder that some front end takes.
pub fn files_of(input: &Path) -> Vec<PathBuf> {
    let (mut found, mut folders, mut visited) = (vec![input.to_owned()], vec![input.to_owned()], FxHashSet::default());
    while let Some(folder) = folders.pop() {
        if !folder.canonicalize().is_ok_and(|real| visited.insert(real)) {
            continue;
        }
        let entries = files::entries(&folder).unwrap_or_default();
        if tables::holds_facts(&entries) {
            found.extend(tables::files_among(&entries).cloned());
            continue;
        }
        for entry in entries {
            if entry.is_dir() {
                folders.push(entry);
            } else if is_bytecode(&entry) || text::dialect_of(&files::extension(&entry)).is_some() {
                found.push(entry);
            }
        }
    }
    found
}

impl Loader {
    /// Lowers the inputs that are no bytecode, and lists the class files of the others.
    pub fn of_inputs(request: &Request) -> Result<Loader> {
        let claimed = request.claimed.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut loader = Loader { jdk: Jdk::find(), claimed, ..Loader::default() };
        let (in_c, others): (Vec<PathBuf>, Vec<PathBuf>) =
            request.inputs.iter().cloned().partition(|input| c::is_input(input) && !input.is_dir());
        if let Some(first) = in_c.first() {
            loader.link(
                c::read(&in_c, &request.compiler_options, request.environment.as_ref(), request.settings)?,
                first,
            );
        }
        for input in &others {
            let module = if input.exists() { None } else { Jdk::module(loader.jdk.as_ref(), input)? };
            if !loader.add(module.as_ref().unwrap_or(input), true)? {
                let hint = loader.passed_over.as_deref().and_then(advice).unwrap_or_default();
                return Err(Error::invalid(
                    input.display(),
                    format!("there is nothing to analyse in this folder{hint}"),
                ));
            }
        }
        Ok(loader)
    }

    /// `None` if the input has no class file.
    pub fn read_classes(&mut self, request: &Request) -> Result<Option<managed::Input>> {
        let mut class_path = ClassPath::new(&request.class_path, self.jdk.take())?;
        class_path.follow(std::mem::take(&mut self.dependencies));
        if !self.entries.is_empty() {
            return Ok(Some(jvm::read(&std::mem::take(&mut self.entries), class_path, &mut self.diagnostics)));
        }
        // A file that cannot be read is an error all the same.
        for path in &request.models {
            Source::read(path)?;
        }
        for (option, is_given) in [("--models", !request.models.is_empty()), ("--closed-world", request.closed_world)] {
            if is_given {
                warn(format!("{option} has no effect, since the input has no classes"));
            }
        }
        Ok(None)
    }

    /// Says whether the path held any input. A fault in a file that was not `named` only skips that file.
    fn add(&mut self, path: &Path, named: bool) -> Result<bool> {
        let extension = files::extension(path);
        let is_folder = if named { path.metadata().map_err(Error::io(path))?.is_dir() } else { path.is_dir() };
        if extension == "class" && !is_folder {
            if !path.ends_with("module-info.class") {
                self.entries.push(Entry::File(path.to_owned()));
            }
            return Ok(true);
        }
        if !self.visited.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            return Ok(true);
        }
        let read = if is_folder {
            self.add_folder(path)
        } else if let Some(dialect) = text::dialect_of(&extension) {
            Source::read(path)
                .and_then(|source| text::read(&source, dialect))
                .map(|procedures| self.link(procedures, path))
        } else if archive::EXTENSIONS.contains(&&*extension) && (named || extension != "zip") {
            Listing::of(path, self.jdk.as_ref().map_or(0, |jdk| jdk.release)).map(|listing| {
                self.entries.extend(listing.classes.into_iter().map(|(_, entry)| entry));
                self.diagnostics.damage.extend(listing.damage);
                self.dependencies.extend(listing.class_path);
                true
            })
        } else if named {
            let hint = advice(path).unwrap_or_default();
            Err(Error::invalid(
                path.display(),
                format!(
                    "unknown kind of input: expected .imp, .sil, .pi, .c, .class, .jar, .war, .aar, .jmod or a folder{hint}"
                ),
            ))
        } else {
            if self.passed_over.is_none() && advice(path).is_some() {
                self.passed_over = Some(path.to_owned());
            }
            Ok(false)
        };
        match read {
            Err(error) if !named => self.diagnostics.damage.push(error),
            other => return other,
        }
        Ok(true)
    }

    fn add_folder(&mut self, folder: &Path) -> Result<bool> {
        let entries = files::entries(folder)?;
        if tables::holds_facts(&entries) {
            tables::warn_of_strays(&entries, &self.claimed);
            return tables::read(folder, &entries).map(|procedures| self.link(procedures, folder));
        }
        let mut held_any = false;
        for entry in &entries {
            held_any |= self.add(entry, false)?;
        }
        Ok(held_any)
    }

    /// Adds one file's procedures. One whose key is taken gets a longer key, which its own file's calls follow.
    fn link(&mut self, mut procedures: Vec<Procedure>, path: &Path) -> bool {
        let clashes = procedures.iter().map(|procedure| procedure.header.key).filter(|&key| !self.keys.insert(key));
        let renamed: FxHashMap<Sym, Sym> =
            clashes.map(|key| (key, Sym::new(&format!("{}:{key}", path.display())))).collect();
        let key = |key: Sym| renamed.get(&key).copied().unwrap_or(key);
        for procedure in procedures.iter_mut().filter(|_| !renamed.is_empty()) {
            (procedure.header.key, procedure.model) = (key(procedure.header.key), procedure.model.map(key));
            for cmd in procedure.body.edges.iter_mut().filter_map(|edge| edge.cmd.as_mut()) {
                if let Command::Call { result, callee, args } = cmd.get() {
                    *cmd = Command::Call { result: *result, callee: key(*callee), args: args.clone() }.intern();
                }
            }
        }
        self.procedures.extend(procedures);
        true
    }
}

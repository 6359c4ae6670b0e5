//! The front ends, and the loading of any mix of inputs into one program.

pub mod c;
pub mod contracts;
pub mod jvm;
pub mod select;
pub mod tables;
pub mod text;
pub mod vocabulary;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jvm::link::models::Drafts;
use jvm::read::archive::{self, Entry, Listing};
use jvm::read::classpath::{ClassPath, Jdk};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::ClassInfo;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::flows::FlowRules;
use crate::facts::outline::Outline;
use crate::facts::summary::Summary;
use crate::facts::{Command, Procedure};
use crate::files;
use crate::syntax::source::Source;
use crate::warnings::warn;

/// What went wrong without stopping the run.
#[derive(Default)]
pub struct Diagnostics {
    /// Parts of the input that could not be read.
    pub damage: Vec<Error>,
    pub notes: Vec<String>,
}

/// What to read.
#[derive(Default, Clone)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub class_path: Vec<PathBuf>,
    pub contracts: Vec<PathBuf>,
    pub models: Vec<PathBuf>,
    pub only: Vec<String>,
    /// For `check`: code that can only throw is kept too, and what only a printed contract needs is left out.
    pub keep_doomed: bool,
    /// What clang is given for C.
    pub compiler_options: Vec<String>,
    /// For `alarms`, whose facts of C differ.
    pub environment: Option<c::environment::Environment>,
    /// No class exists beyond the input and the class path.
    pub closed_world: bool,
    /// The program rules need the outline.
    pub with_outline: bool,
    /// They need the flows of values in it too.
    pub with_flows: bool,
    /// Nothing else is needed, so bytecode is not lowered.
    pub outline_only: bool,
    /// Files that are read for another purpose, and so are not strays in a folder of facts.
    pub claimed: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Program {
    pub procedures: Vec<Procedure>,
    /// The summaries from contract files, by key.
    pub contracted: FxHashMap<Sym, Summary>,
    /// The input's classes, for a later run that has only its contracts.
    pub classes: Vec<ClassInfo>,
    /// Empty unless it was asked for.
    pub outline: Outline,
    pub diagnostics: Diagnostics,
}

#[derive(Default)]
struct Loader {
    procedures: Vec<Procedure>,
    keys: FxHashSet<Sym>,
    entries: Vec<Entry>,
    /// What the manifests of the input's jars name.
    dependencies: Vec<PathBuf>,
    jdk: Option<Jdk>,
    claimed: Vec<PathBuf>,
    diagnostics: Diagnostics,
    visited: FxHashSet<PathBuf>,
    /// The first file that was passed over, and that a user may have meant as input.
    passed_over: Option<PathBuf>,
}

impl Program {
    pub fn load(request: &Request, rules: Arc<dyn FlowRules>) -> Result<Program> {
        let claimed = request.claimed.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut loader = Loader { jdk: Jdk::find(), claimed, ..Loader::default() };
        let (in_c, others): (Vec<PathBuf>, Vec<PathBuf>) =
            request.inputs.iter().cloned().partition(|input| c::is_input(input) && !input.is_dir());
        if let Some(first) = in_c.first() {
            loader.link(c::read(&in_c, &request.compiler_options, request.environment.as_ref())?, first);
        }
        for input in &others {
            let module = loader.jdk.as_ref().filter(|_| !input.exists()).and_then(|jdk| jdk.module(input));
            if !loader.add(module.as_ref().unwrap_or(input), true)? {
                let hint = loader.passed_over.as_deref().and_then(advice).unwrap_or_default();
                return Err(Error::invalid(
                    input.display(),
                    format!("there is nothing to analyse in this folder{hint}"),
                ));
            }
        }
        let Loader { mut procedures, entries, dependencies, jdk, mut diagnostics, .. } = loader;
        let stored = request.contracts.iter().map(|path| contracts::read(path)).collect::<Result<Vec<_>>>()?;
        let known_classes = stored.iter().flat_map(|file| file.classes().iter().cloned()).collect();
        let mut class_path = ClassPath::new(&request.class_path, jdk)?;
        class_path.follow(dependencies);
        let extra_models = request.models.iter().map(|path| Source::read(path)).collect::<Result<_>>()?;
        for (option, is_given) in [("--models", !request.models.is_empty()), ("--closed-world", request.closed_world)] {
            if is_given && entries.is_empty() {
                warn(format!("{option} has no effect, since the input has no classes"));
            }
        }
        let mut classes = match entries.is_empty() {
            true => None,
            false => Some(jvm::Classes::read(
                &entries,
                known_classes,
                class_path,
                &Drafts::parse(extra_models)?,
                rules,
                &mut diagnostics,
            )?),
        };
        drop(entries);
        let mut contracted = FxHashMap::default();
        for file in stored {
            for (header, summary) in file.summaries(classes.as_ref().map(jvm::Classes::linked))? {
                contracted.entry(header.key).or_insert(summary);
            }
        }
        if procedures.is_empty()
            && classes.as_ref().is_none_or(jvm::Classes::is_empty)
            && !diagnostics.damage.is_empty()
        {
            return Err(diagnostics.damage.swap_remove(0));
        }
        let reported = procedures.iter().filter(|procedure| !procedure.header.library);
        let names = reported.map(|procedure| (procedure.header.name.to_string(), procedure.header.key));
        let chosen = select::choose(&request.only, names.chain(classes.iter().flat_map(jvm::Classes::names)))?;
        let wanted = |key: Sym| chosen.as_ref().is_none_or(|chosen| chosen.contains(&key));
        procedures.iter_mut().for_each(|procedure| procedure.header.library |= !wanted(procedure.header.key));
        classes.iter_mut().filter(|_| request.closed_world).for_each(jvm::Classes::close_world);
        let is_outlined = request.with_outline || request.closed_world;
        let mut outline =
            if is_outlined { outline(&procedures, classes.as_ref(), &wanted) } else { Outline::default() };
        outline.flows = classes.as_ref().filter(|_| request.with_flows).map(jvm::Classes::flows).unwrap_or_default();
        let classes = classes.filter(|_| !request.outline_only);
        let infos = classes.as_ref().filter(|_| !request.keep_doomed).map(jvm::Classes::infos).unwrap_or_default();
        procedures.extend(
            classes.into_iter().flat_map(|classes| classes.lower(&wanted, request.keep_doomed, &mut diagnostics)),
        );
        Ok(Program { procedures, contracted, classes: infos, outline, diagnostics })
    }

    /// The procedures to report on, with their indexes.
    pub fn reported(&self) -> impl Iterator<Item = (usize, &Procedure)> {
        self.procedures.iter().enumerate().filter(|(_, procedure)| !procedure.header.library)
    }
}

/// `lowered` has the procedures that did not come from class files.
fn outline(lowered: &[Procedure], classes: Option<&jvm::Classes>, wanted: &dyn Fn(Sym) -> bool) -> Outline {
    let mut outline = Outline::default();
    lowered.iter().for_each(|procedure| outline.add_lowered(procedure));
    let (types, members) = tables::vocabulary_of(lowered).rows();
    let name = |text: &str| Sym::new(text).as_str();
    for row in types {
        outline.class.push((name(&row.name),));
        outline.extends.extend(row.supers.iter().map(|above| (name(&row.name), above.as_str())));
    }
    let fields = members.iter().filter(|row| !row.flags.contains("observer"));
    outline.field.extend(fields.map(|row| (name(&row.key), name(&row.owner), name(&row.name))));
    classes.into_iter().for_each(|classes| classes.outline(&mut outline, wanted));
    outline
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

impl Loader {
    /// Says whether the path held any input. A fault in a file that was not `named` only skips that file.
    fn add(&mut self, path: &Path, named: bool) -> Result<bool> {
        let extension = files::extension(path);
        let is_folder = if named { path.metadata().map_err(Error::io(path))?.is_dir() } else { path.is_dir() };
        if extension == "class" && !is_folder {
            self.entries.extend((!path.ends_with("module-info.class")).then(|| Entry::File(path.to_owned())));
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
                self.entries.extend(listing.classes.into_iter().map(|class| class.1));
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
            self.passed_over = self.passed_over.take().or_else(|| advice(path).map(|_| path.to_owned()));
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
        entries.iter().try_fold(false, |any, entry| Ok(self.add(entry, false)? | any))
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

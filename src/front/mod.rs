//! The front ends, and the loading of any mix of inputs into one program.

pub mod c;
pub mod contracts;
pub mod jvm;
mod loader;
pub mod managed;
pub mod select;
pub mod tables;
pub mod text;
pub mod vocabulary;

use std::path::PathBuf;
use std::sync::Arc;

use loader::Loader;
pub use loader::{files_of, is_bytecode};
use managed::Classes;
use rustc_hash::FxHashMap;

use crate::classes::ClassInfo;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::facts::outline::{Outline, ProgramRules};
use crate::facts::question::Question;
use crate::facts::summary::Summary;
use crate::settings::Settings;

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
    /// For queries: each body of the input has what inference leaves out beside it.
    pub with_left_out: bool,
    /// What clang is given for C.
    pub compiler_options: Vec<String>,
    /// For `alarms`, whose facts of C differ.
    pub environment: Option<c::environment::Environment>,
    /// No class exists beyond the input and the class path.
    pub closed_world: bool,
    /// The program rules need the outline.
    pub with_outline: bool,
    /// A query needs the facts of these questions in it too.
    pub questions: Vec<Question>,
    /// Nothing else is needed, so bytecode is not lowered.
    pub outline_only: bool,
    /// Files that are read for another purpose, and so are not strays in a folder of facts.
    pub claimed: Vec<PathBuf>,
    pub settings: &'static Settings,
}

impl Request {
    fn needs_outline(&self) -> bool {
        self.with_outline || self.closed_world
    }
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

impl Program {
    pub fn load(request: &Request, rules: Arc<dyn ProgramRules>) -> Result<Program> {
        request.settings.lend(|| Program::read(request, rules))
    }

    fn read(request: &Request, rules: Arc<dyn ProgramRules>) -> Result<Program> {
        let mut loader = Loader::of_inputs(request)?;
        let stored = request.contracts.iter().map(|path| contracts::read(path)).collect::<Result<Vec<_>>>()?;
        let known_classes = stored.iter().flat_map(|file| file.classes().iter().cloned()).collect();
        let input = loader.read_classes(request)?;
        let mut program =
            Program { procedures: loader.procedures, diagnostics: loader.diagnostics, ..Program::default() };
        let link = |input| Classes::link(input, known_classes, request, Arc::clone(&rules), &mut program.diagnostics);
        let classes = input.map(link).transpose()?;
        for file in stored {
            for (header, summary) in file.summaries(classes.as_ref().map(Classes::linked))? {
                program.contracted.entry(header.key).or_insert(summary);
            }
        }
        let has_nothing = program.procedures.is_empty() && classes.as_ref().is_none_or(Classes::is_empty);
        if has_nothing && !program.diagnostics.damage.is_empty() {
            return Err(program.diagnostics.damage.swap_remove(0));
        }
        let names = program.reported().map(|(_, procedure)| (procedure.header.name.to_string(), procedure.header.key));
        let chosen = select::choose(&request.only, names.chain(classes.iter().flat_map(Classes::names)))?;
        let wanted = |key: Sym| chosen.as_ref().is_none_or(|chosen| chosen.contains(&key));
        for procedure in &mut program.procedures {
            procedure.header.library |= !wanted(procedure.header.key);
        }
        if request.needs_outline() {
            program.outline = outline(&program.procedures);
        }
        if let Some(classes) = classes {
            program.add_classes(classes, request, &*rules, &wanted);
        }
        Ok(program)
    }

    fn add_classes(
        &mut self,
        mut classes: Classes,
        request: &Request,
        rules: &dyn ProgramRules,
        wanted: &(dyn Fn(Sym) -> bool + Sync),
    ) {
        if request.closed_world {
            classes.close_world();
        }
        if request.needs_outline() {
            classes.outline(&mut self.outline, wanted);
        }
        for question in Question::ALL {
            if request.questions.contains(&question) || question.facts().iter().any(|name| rules.reads(name)) {
                classes.add_facts(&mut self.outline, question);
            }
        }
        if request.outline_only {
            return;
        }
        if !request.keep_doomed {
            self.classes = classes.infos();
        }
        self.procedures.extend(classes.lower(wanted, &mut self.diagnostics));
    }

    /// The procedures to report on, with their indexes.
    pub fn reported(&self) -> impl Iterator<Item = (usize, &Procedure)> {
        self.procedures.iter().enumerate().filter(|(_, procedure)| !procedure.header.library)
    }
}

/// That of the procedures which did not come from classes.
fn outline(lowered: &[Procedure]) -> Outline {
    let mut outline = Outline::default();
    for procedure in lowered {
        outline.add_lowered(procedure);
    }
    let (types, members) = tables::vocabulary_of(lowered).rows(&vocabulary::Namesakes::default());
    let name = |text: &str| Sym::new(text).as_str();
    for row in types {
        outline.class.push((name(&row.name),));
        outline.extends.extend(row.supers.iter().map(|above| (name(&row.name), above.as_str())));
    }
    let fields = members.iter().filter(|row| !row.flags.contains("observer"));
    outline.field.extend(fields.map(|row| (name(&row.key), name(&row.owner), name(&row.name))));
    outline
}

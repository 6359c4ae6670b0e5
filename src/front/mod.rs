//! The front ends, and the loading of any mix of inputs into one program.

pub mod c;
pub mod contracts;
pub mod jvm;
mod loader;
pub mod select;
pub mod tables;
pub mod text;
pub mod vocabulary;

use std::path::PathBuf;
use std::sync::Arc;

use loader::Loader;
pub use loader::{files_of, is_bytecode};
use rustc_hash::FxHashMap;

use crate::classes::ClassInfo;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::facts::flows::FlowRules;
use crate::facts::outline::Outline;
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
    pub settings: &'static Settings,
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
    pub fn load(request: &Request, rules: Arc<dyn FlowRules>) -> Result<Program> {
        request.settings.lend(|| Program::read(request, rules))
    }

    fn read(request: &Request, rules: Arc<dyn FlowRules>) -> Result<Program> {
        let mut loader = Loader::of_inputs(request)?;
        let stored = request.contracts.iter().map(|path| contracts::read(path)).collect::<Result<Vec<_>>>()?;
        let known_classes = stored.iter().flat_map(|file| file.classes().iter().cloned()).collect();
        let mut classes = loader.read_classes(request, known_classes, rules)?;
        let Loader { mut procedures, mut diagnostics, .. } = loader;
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
    let (types, members) = tables::vocabulary_of(lowered).rows(&vocabulary::Namesakes::default());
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

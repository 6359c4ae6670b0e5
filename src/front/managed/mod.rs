//! The front end for managed code, whatever its platform: it links classes, and lowers their methods.

pub mod code;
mod hierarchy;
mod link;
mod lower;
mod models;
pub mod platform;
mod procedures;
mod views;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use code::{ClassFile, ClassInfo, Method, flag};
use hierarchy::{Hierarchy, LoadedClasses, Types};
use link::Linker;
use lower::Mode;
use models::Drafts;
use platform::ManagedPlatform;
use rustc_hash::FxHashMap;

use super::vocabulary::Linked;
use super::{Diagnostics, Request};
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::facts::outline::{Outline, ProgramRules};
use crate::facts::question::Question;
use crate::order::Order;
use crate::parallel;
use crate::prose::listed;
use crate::syntax::source::Source;

/// So many of the missing classes are named, each from another package if there are enough.
const MISSING_NAMED: usize = 3;

/// What a platform's front end has read.
pub struct Input {
    pub platform: Box<dyn ManagedPlatform>,
    pub classes: Vec<ClassFile>,
}

/// The classes to report on, and where to find the rest.
pub struct Classes {
    linker: Linker,
    /// Sorted by name.
    inputs: Vec<Arc<ClassFile>>,
    /// In a closed world, those and the classes of the class path.
    closed: Vec<Arc<ClassFile>>,
    mode: Mode,
}

fn by_name(classes: Vec<ClassFile>, diagnostics: &mut Diagnostics) -> FxHashMap<Sym, Arc<ClassFile>> {
    let (mut given, mut duplicates) = (FxHashMap::default(), Vec::new());
    for class in classes {
        match given.entry(class.info.name) {
            Entry::Vacant(slot) => drop(slot.insert(Arc::new(class))),
            Entry::Occupied(_) => duplicates.push(class.info.name),
        }
    }
    if let Some(first) = duplicates.first() {
        let count = duplicates.len();
        let note = format!("{count} class(es) occur more than once, such as {first}; the first of each is analysed");
        diagnostics.notes.push(note);
    }
    given
}

fn missing_note(mut missing: Vec<Sym>) -> Option<String> {
    let count = missing.len();
    missing.sort_unstable();
    if count > MISSING_NAMED {
        missing.dedup_by_key(|class| hierarchy::rows::package(*class));
    }
    let names = listed(missing.iter().take(MISSING_NAMED), ", ");
    let subject = match count {
        0 => return None,
        1 => format!("1 class is missing, {names}"),
        _ => format!("{count} classes are missing, such as {names}"),
    };
    Some(format!("{subject}; calls into missing classes are unknown, so add their jars with --classpath"))
}

impl Classes {
    /// `contracted` stands in for the classes of libraries whose summaries are at hand.
    pub fn link(
        Input { platform, classes }: Input,
        contracted: Vec<ClassInfo>,
        request: &Request,
        rules: Arc<dyn ProgramRules>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Classes> {
        let models = request.models.iter().map(|path| Source::read(path)).collect::<Result<_>>()?;
        let drafts = Drafts::parse(platform.library(), models)?;
        let mut given = by_name(classes, diagnostics);
        let mut inputs: Vec<Arc<ClassFile>> = given.values().cloned().collect();
        inputs.order_by_key(|class| class.info.name);
        for info in contracted {
            given.entry(info.name).or_insert_with(|| Arc::new(ClassFile { info, ..ClassFile::default() }));
        }
        let types = Types::new(LoadedClasses::new(given, platform, rules, request.settings), drafts.traits());
        let linker = Linker::new(Hierarchy::new(types), &drafts, &inputs, request.keep_doomed)?;
        let mode = Mode { keep_doomed: request.keep_doomed, with_left_out: request.with_left_out };
        Ok(Classes { linker, inputs, closed: Vec::new(), mode })
    }

    pub fn is_empty(&self) -> bool {
        self.inputs.is_empty()
    }

    /// Each with what a run that has only its contracts cannot work out.
    pub fn infos(&self) -> Vec<ClassInfo> {
        parallel::map(&self.inputs, |class| self.info_to_store(class))
    }

    fn info_to_store(&self, class: &Arc<ClassFile>) -> ClassInfo {
        let (linker, mut info) = (&self.linker, class.info.clone());
        info.effectful = linker.overrides.contradicting(class);
        info.starts_quietly = info.initialiser().is_some() && linker.initialisers.starts_quietly(info.name);
        if !info.is(flag::FINAL) {
            info.subclasses = linker.hierarchy.classes.subclasses(class);
        }
        for method in Method::with_code(class).filter(|method| !method.is(flag::PRIVATE)) {
            if let Some(result) = linker.values.result_class(&method) {
                info.results.push((method.index, result));
            }
        }
        for (field, holds) in info.fields.iter_mut().zip(&*linker.values.holds(class)) {
            field.holds = *holds;
        }
        info
    }

    pub fn linked(&self) -> &dyn Linked {
        &self.linker
    }

    /// Reads the whole class path, since any class there may extend another.
    pub fn close_world(&mut self) {
        let classes = &self.linker.hierarchy.classes;
        let on_path = parallel::map(classes.platform.class_names(None), |name| classes.get(Sym::new(&name)));
        self.closed = self.inputs.iter().cloned().chain(on_path.into_iter().flatten()).collect();
    }

    pub fn outline(&self, outline: &mut Outline, wanted: &dyn Fn(Sym) -> bool) {
        link::outline::add(outline, &self.linker.hierarchy, &self.inputs, &self.closed, wanted);
    }

    /// Adds the facts of the question for the whole input.
    pub fn add_facts(&self, outline: &mut Outline, question: Question) {
        self.linker.add_facts(outline, question, &self.inputs);
    }

    /// The name and the key of each input method with code.
    pub fn names(&self) -> impl Iterator<Item = (String, Sym)> {
        let methods = self.inputs.iter().flat_map(Method::with_code);
        methods.map(|method| (format!("{}.{}", method.owner(), method.info().name), method.key()))
    }

    /// The input methods whose keys are `wanted`, in order, then every library procedure that they reach.
    pub fn lower(self, wanted: &(dyn Fn(Sym) -> bool + Sync), diagnostics: &mut Diagnostics) -> Vec<Procedure> {
        let lowerer = procedures::Lowerer::new(&self.linker, self.mode);
        let procedures = lowerer.lower_all(&self.inputs, &self.closed, wanted);
        let classes = &self.linker.hierarchy.classes;
        diagnostics.damage.extend(classes.take_damage());
        diagnostics.notes.extend(missing_note(classes.missing()));
        // Freeing the classes need not hold up the analyses.
        rayon::spawn(move || drop(self));
        procedures
    }
}

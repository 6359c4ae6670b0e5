//! The front end for JVM bytecode: it reads classes, links them, and lowers their methods.

pub mod link;
mod lower;
pub mod read;
mod views;

use std::collections::hash_map::Entry as Slot;
use std::sync::{Arc, PoisonError};

use link::copies::{Gain, Purpose};
use link::hierarchy::{Hierarchy, Method};
use link::linker::{Callee, Linker};
use link::models;
use link::surroundings::Surroundings;
use lower::method;
use read::archive::Entry;
use read::class::{ClassFile, ClassInfo, Dispatch, flag};
use read::classpath::ClassPath;
use read::reader;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Diagnostics;
use super::vocabulary::Linked;
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::expr::{OBJECT, Sym, Ty};
use crate::facts::flows::{FlowRules, Flows};
use crate::facts::outline::{Outline, UNKNOWN_CALLEE};
use crate::facts::{Point, Procedure, View};
use crate::order::Order;
use crate::prose::listed;
use crate::{parallel, settings};

/// The classes to report on, and where to find the rest.
pub struct Classes {
    linker: Linker,
    /// Sorted by name.
    inputs: Vec<Arc<ClassFile>>,
    /// In a closed world, those and the classes of the class path.
    closed: Vec<Arc<ClassFile>>,
    views: Cache<Ty, Option<Arc<[View]>>>,
    surroundings: Surroundings,
}

/// So many of the missing classes are named, each from another package if there are enough.
const MISSING_NAMED: usize = 3;

const NO_JDK: &str = "no JDK was found through JAVA_HOME or the `java` on the path, \
                      so calls into the JDK are unknown except for its models";

fn duplicates_note(duplicates: &[Sym]) -> Option<String> {
    let (count, first) = (duplicates.len(), duplicates.first()?);
    Some(format!("{count} class(es) occur more than once, such as {first}; the first of each is analysed"))
}

fn missing_note(mut missing: Vec<Sym>) -> Option<String> {
    let count = Some(missing.len()).filter(|&count| count > 0)?;
    missing.sort_unstable();
    if count > MISSING_NAMED {
        missing.dedup_by_key(|class| class.as_str().rsplit_once('.').map(|parts| parts.0));
    }
    let names = listed(missing.iter().take(MISSING_NAMED), ", ");
    let subject = if count == 1 {
        format!("1 class is missing, {names}")
    } else {
        format!("{count} classes are missing, such as {names}")
    };
    Some(format!("{subject}; calls into missing classes are unknown, so add their jars with --classpath"))
}

impl Classes {
    /// `contracted` stands in for the classes of libraries whose summaries are at hand.
    pub fn read(
        entries: &[Entry],
        contracted: Vec<ClassInfo>,
        class_path: ClassPath,
        drafts: &models::Drafts,
        rules: Arc<dyn FlowRules>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Classes> {
        let read = |entry: &Entry| {
            reader::read(&entry.bytes()?).map(Arc::new).map_err(|damage| Error::invalid(entry.name(), damage.0))
        };
        let (mut given, mut duplicates) = (FxHashMap::default(), Vec::new());
        for class in parallel::map(entries, read) {
            match class.map(|class| (given.entry(class.info.name), class)) {
                Ok((Slot::Vacant(slot), class)) => drop(slot.insert(class)),
                Ok((_, class)) => duplicates.push(class.info.name),
                Err(error) => diagnostics.damage.push(error),
            }
        }
        diagnostics.notes.extend(duplicates_note(&duplicates));
        if class_path.jdk.is_none() && !given.contains_key(&Sym::new(OBJECT)) {
            diagnostics.notes.push(NO_JDK.to_owned());
        }
        let mut inputs: Vec<Arc<ClassFile>> = given.values().cloned().collect();
        inputs.order_by_key(|class| class.info.name);
        for info in contracted {
            given.entry(info.name).or_insert_with(|| Arc::new(ClassFile { info, ..ClassFile::default() }));
        }
        let linker = Linker::new(Hierarchy::new(given, class_path, drafts.traits()), drafts, &inputs, rules)?;
        Ok(Classes {
            linker,
            inputs,
            closed: Vec::new(),
            views: Cache::default(),
            surroundings: Surroundings::default(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.inputs.is_empty()
    }

    /// Each with what a run that has only its contracts cannot work out.
    pub fn infos(&self) -> Vec<ClassInfo> {
        let linker = &self.linker;
        let info = |class: &Arc<ClassFile>| {
            let mut info = class.info.clone();
            info.effectful = linker.effects.effectful(linker, class);
            info.starts_quietly = info.has_initialiser() && !linker.initialiser_disturbs(info.name);
            info.subclasses = linker.hierarchy.subclasses(class).filter(|_| !info.is(flag::FINAL));
            let callable = Method::with_code(class).filter(|method| !method.info().is(flag::PRIVATE));
            info.results = callable.filter_map(|method| Some((method.index, linker.result_class(&method)?))).collect();
            info.fields.iter_mut().zip(&*linker.holds(class)).for_each(|(field, holds)| field.holds = *holds);
            info
        };
        parallel::map(&self.inputs, info)
    }

    pub fn flows(&self) -> Flows {
        self.linker.flows(&self.inputs)
    }

    pub fn linked(&self) -> &dyn Linked {
        &self.linker
    }

    /// Reads the whole class path, since any class there may extend another.
    pub fn close_world(&mut self) {
        let hierarchy = &self.linker.hierarchy;
        let on_path = parallel::map(hierarchy.class_path.names(), |name| hierarchy.class(Sym::new(&name)));
        self.closed = self.inputs.iter().cloned().chain(on_path.into_iter().flatten()).collect();
    }

    pub fn outline(&self, outline: &mut Outline, wanted: &dyn Fn(Sym) -> bool) {
        link::outline::add(outline, &self.linker.hierarchy, &self.inputs, &self.closed, wanted);
    }

    fn methods(&self) -> impl Iterator<Item = Method> {
        self.inputs.iter().flat_map(Method::with_code)
    }

    /// By signature, the methods of a closed world that the program rules may bind a call to.
    fn bindable(&self) -> FxHashMap<String, Vec<Method>> {
        let mut methods = FxHashMap::<String, Vec<Method>>::default();
        for method in self.closed.iter().flat_map(Method::with_code) {
            methods.entry(format!("{}{}", method.info().name, method.info().descriptor)).or_default().push(method);
        }
        methods
    }

    /// The name and the key of each input method with code.
    pub fn names(&self) -> impl Iterator<Item = (String, Sym)> {
        self.methods().map(|method| (format!("{}.{}", method.class.info.name, method.info().name), method.key()))
    }

    /// The input methods whose keys are `wanted`, in order, then every library procedure that they reach.
    pub fn lower(
        mut self,
        wanted: &(dyn Fn(Sym) -> bool + Sync),
        keep_doomed: bool,
        diagnostics: &mut Diagnostics,
    ) -> Vec<Procedure> {
        self.linker.seeks_mistakes = keep_doomed;
        let keyed = parallel::map(self.methods(), |method| (method.key(), Callee::Body(method)));
        let mut seen = FxHashSet::with_capacity_and_hasher(keyed.len(), FxBuildHasher);
        let mut frontier: Vec<Callee> =
            keyed.into_iter().filter(|entry| wanted(entry.0) && seen.insert(entry.0)).map(|entry| entry.1).collect();
        let (mut procedures, mut library) = (Vec::new(), false);
        let mut bindable = self.bindable();
        while !frontier.is_empty() {
            let lower = |callee: Callee| {
                let (procedure, mut callees) = self.lower_one(&callee, library, keep_doomed)?;
                callees.retain(|callee| !seen.contains(&callee.0));
                Some(Box::new((procedure, callees)))
            };
            let lowered = parallel::map(frontier.drain(..), lower);
            // The later rounds are smaller than the first.
            procedures.reserve(2 * lowered.len());
            for (procedure, mut callees) in lowered.into_iter().flatten().map(|boxed| *boxed) {
                if !bindable.is_empty() {
                    let unbound = procedure.callees().into_iter().filter(|key| key.starts_with(UNKNOWN_CALLEE));
                    let candidates = unbound.filter_map(|key| bindable.remove(key.rsplit('.').next()?)).flatten();
                    callees.extend(candidates.map(|method| (method.key(), Callee::Body(method))));
                }
                procedures.push(procedure);
                frontier.extend(callees.into_iter().filter(|callee| seen.insert(callee.0)).map(|callee| callee.1));
            }
            library = true;
        }
        self.close(diagnostics);
        procedures
    }

    /// Says what the lowering has found damaged or missing.
    fn close(mut self, diagnostics: &mut Diagnostics) {
        let hierarchy = &mut self.linker.hierarchy;
        let damage = hierarchy.damage.get_mut().unwrap_or_else(PoisonError::into_inner);
        damage.order_by_costly_key(Error::to_string);
        diagnostics.damage.append(damage);
        diagnostics.notes.extend(missing_note(hierarchy.missing()));
        // Freeing the classes need not hold up the analyses.
        rayon::spawn(move || drop(self));
    }

    /// The procedure, and what it calls with the key of each.
    fn lower_one(&self, callee: &Callee, library: bool, keep_doomed: bool) -> Option<(Procedure, Vec<(Sym, Callee)>)> {
        let (models, general) = (&self.linker.models, Purpose::default());
        let (method, purpose) = match callee {
            Callee::Body(method) => (method, &general),
            Callee::Copy(method, purpose) => (method, &**purpose),
            Callee::Model(model) => return Some((models.procedure(*model), Vec::new())),
            Callee::Unknown => return None,
        };
        let (mut procedure, targets) = method::lower(&self.linker, method, purpose, keep_doomed && !library)?;
        procedure.header.library = library;
        let views = |ty: Ty| self.views.get(ty, || views::of(&self.linker, ty));
        if !keep_doomed {
            procedure.views = procedure.header.viewed_types().into_iter().filter_map(views).collect();
        }
        if !library {
            let notes = self.surroundings.notes(&self.linker.hierarchy, method);
            notes.into_iter().for_each(|(kind, text)| procedure.body.note(Point(0), kind, text));
        }
        let model = self.model_of(method).filter(|_| purpose.throwing.is_none());
        let is_open = !keep_doomed && procedure.header.public && !procedure.header.is_constructor();
        let gain = if is_open && model.is_none() { self.gain_for_own_class(callee) } else { Gain::None };
        if gain == Gain::Untold {
            procedure.body.note(Point(0), settings::BOUND_NOTE, Sym::new(settings::current().specialise_methods.name));
        }
        let model = if gain == Gain::Some { Some(copy_for_own_class(method)) } else { model };
        procedure.model = model.as_ref().map(|(key, _)| *key);
        let known = targets.iter().filter(|target| !matches!(target.callee, Callee::Unknown));
        let callees = known.map(|target| (target.key, target.callee.clone())).chain(model).collect();
        Some((procedure, callees))
    }

    fn model_of(&self, method: &Method) -> Option<(Sym, Callee)> {
        let (models, info) = (&self.linker.models, method.info());
        let dispatch = if info.is(flag::STATIC) { Dispatch::Static } else { Dispatch::Virtual };
        let model = models.declared(method.class.info.name, info.name, info.descriptor, dispatch)?;
        Some((models.key(model), Callee::Model(model)))
    }

    fn gain_for_own_class(&self, callee: &Callee) -> Gain {
        match callee {
            Callee::Body(method) if !method.class.info.is(flag::ABSTRACT | flag::INTERFACE) => {
                self.linker.gain_of_copy(method, method.class.info.name, method.class.info.name)
            }
            _ => Gain::None,
        }
    }
}

/// What a method demands of an object of its own class is part of its contract, unless it is overridden.
fn copy_for_own_class(method: &Method) -> (Sym, Callee) {
    let purpose = Purpose { receiver: Some(method.class.info.name), ..Purpose::default() };
    (purpose.key(method), Callee::Copy(method.clone(), Arc::new(purpose)))
}

//! Lowers the methods of the input, and then whatever they call.

use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::code::{ClassFile, Dispatch, Method, flag};
use super::link::Linker;
use super::link::calls::Callee;
use super::link::copies::Gain;
use super::link::purpose::Purpose;
use super::lower::{self, LoweredMethod, Mode};
use super::platform::Lookup;
use super::views;
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::facts::callee::CalleeKind;
use crate::facts::{Point, Procedure, View};
use crate::parallel;
use crate::settings::BOUND_NOTE;

pub struct Lowerer<'a> {
    linker: &'a Linker,
    /// That of the input's methods.
    mode: Mode,
    views: Cache<Ty, Option<Arc<[View]>>>,
}

/// What is to be lowered.
struct Job {
    key: Sym,
    callee: Callee,
}

struct Done {
    procedure: Procedure,
    /// What it calls, and its model.
    further: Vec<Job>,
}

impl Job {
    fn of(method: Method) -> Job {
        Job { key: method.key(), callee: Callee::Body(method) }
    }
}

impl<'a> Lowerer<'a> {
    pub fn new(linker: &'a Linker, mode: Mode) -> Self {
        Lowerer { linker, mode, views: Cache::default() }
    }

    /// `closed` has the classes of a closed world, to whose methods the program rules may bind further calls.
    pub fn lower_all(
        self,
        inputs: &[Arc<ClassFile>],
        closed: &[Arc<ClassFile>],
        wanted: &(dyn Fn(Sym) -> bool + Sync),
    ) -> Vec<Procedure> {
        let mut bindable = FxHashMap::<&str, Vec<Method>>::default();
        for method in closed.iter().flat_map(Method::with_code) {
            bindable.entry(method.spelt_selector()).or_default().push(method);
        }
        let mut jobs = parallel::map(inputs.iter().flat_map(Method::with_code), Job::of);
        let mut seen = FxHashSet::with_capacity_and_hasher(jobs.len(), FxBuildHasher);
        jobs.retain(|job| wanted(job.key) && seen.insert(job.key));
        let (mut procedures, mut is_library) = (Vec::new(), false);
        while !jobs.is_empty() {
            let lowered = parallel::map(jobs.drain(..), |job| {
                let mut done = self.lower_one(&job.callee, is_library)?;
                done.further.retain(|next| !seen.contains(&next.key));
                Some(Box::new(done))
            });
            // The later rounds are smaller than the first.
            procedures.reserve(2 * lowered.len());
            for mut done in lowered.into_iter().flatten() {
                if !bindable.is_empty() {
                    let candidates = take_candidates(&done.procedure, &mut bindable);
                    done.further.extend(candidates.into_iter().map(Job::of));
                }
                procedures.push(done.procedure);
                jobs.extend(done.further.into_iter().filter(|next| seen.insert(next.key)));
            }
            is_library = true;
        }
        procedures
    }

    fn lower_one(&self, callee: &Callee, is_library: bool) -> Option<Done> {
        let general = Purpose::default();
        let (method, purpose) = match callee {
            Callee::Body(method) => (method, &general),
            Callee::Copy(method, purpose) => (method, &**purpose),
            Callee::Model(model) => return Some(Done { procedure: model.procedure.clone(), further: Vec::new() }),
            Callee::Unknown => return None,
        };
        let LoweredMethod { mut procedure, targets } =
            lower::lower(self.linker, method, purpose, if is_library { Mode::default() } else { self.mode })?;
        procedure.header.library = is_library;
        if !self.mode.keep_doomed {
            let views_of = |ty: Ty| self.views.get(ty, || views::of(self.linker, ty));
            procedure.views = procedure.header.viewed_types().into_iter().filter_map(views_of).collect();
        }
        if !is_library {
            self.note_surroundings(method, &mut procedure);
        }
        let mut model = if purpose.throwing.is_none() { self.model_of(method) } else { None };
        if model.is_none() && matches!(callee, Callee::Body(_)) {
            model = self.copy_for_own_class(method, &mut procedure);
        }
        procedure.model = model.as_ref().map(|model| model.key);
        let known = targets.iter().filter(|target| !target.callee.is_unknown());
        let further = known.map(|target| Job { key: target.key, callee: target.callee.clone() }).chain(model).collect();
        Some(Done { procedure, further })
    }

    fn note_surroundings(&self, method: &Method, procedure: &mut Procedure) {
        let hierarchy = &self.linker.hierarchy;
        let lookup =
            Lookup { class: &|name| hierarchy.classes.get(name), supertypes: &|name| hierarchy.types.supers(name) };
        for note in hierarchy.classes.platform.surroundings(method, &lookup) {
            procedure.body.note(Point(0), note.kind, note.text);
        }
    }

    fn model_of(&self, method: &Method) -> Option<Job> {
        let dispatch = if method.is(flag::STATIC) { Dispatch::Static } else { Dispatch::Virtual };
        let model = self.linker.models.declared(method.owner(), method.info().selector(), dispatch)?;
        Some(Job { key: model.key(), callee: Callee::Model(Arc::clone(model)) })
    }

    /// What a public method demands of an object of its own class is part of its contract, unless it is overridden.
    fn copy_for_own_class(&self, method: &Method, procedure: &mut Procedure) -> Option<Job> {
        let is_open = procedure.header.public && !procedure.header.is_constructor();
        if self.mode.keep_doomed || !is_open || method.class.info.is(flag::ABSTRACT | flag::INTERFACE) {
            return None;
        }
        match self.linker.copies.gain(method, method.owner(), method.owner()) {
            Gain::Some => {
                let purpose = Purpose::for_receiver(method.owner());
                Some(Job { key: purpose.key(method), callee: Callee::Copy(method.clone(), Arc::new(purpose)) })
            }
            Gain::Unknown => {
                let bound = &self.linker.hierarchy.settings().specialise_methods;
                procedure.body.note(Point(0), BOUND_NOTE, Sym::new(bound.name));
                None
            }
            Gain::None => None,
        }
    }
}

/// Takes out the methods with the signature of a call that the procedure could not bind.
fn take_candidates(procedure: &Procedure, bindable: &mut FxHashMap<&str, Vec<Method>>) -> Vec<Method> {
    let mut candidates = Vec::new();
    for key in procedure.callees() {
        if let Some(signature) = CalleeKind::of(&key).unknown().and_then(|reference| reference.rsplit('.').next()) {
            candidates.extend(bindable.remove(signature).unwrap_or_default());
        }
    }
    candidates
}

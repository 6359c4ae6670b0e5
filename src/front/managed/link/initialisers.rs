//! Asks the rules which classes may, on their first use, change what other code has already seen.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::calls::{Callee, Calls};
use super::fields::Fields;
use super::start_up::{Extent, StartUp};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::facts::outline::Outline;
use crate::facts::question::{Question, about};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::{Hierarchy, rows};
use crate::front::managed::platform::Home;

pub struct Initialisers {
    hierarchy: Arc<Hierarchy>,
    start_up: Arc<StartUp>,
    fields: Arc<Fields>,
    calls: Arc<Calls>,
    /// By class: the classes that its own initialiser may start, or `None` if that one may disturb its caller.
    started: Cache<Sym, Option<Arc<[Sym]>>>,
    quiet: Cache<Sym, bool>,
}

impl Initialisers {
    pub fn new(start_up: Arc<StartUp>, fields: Arc<Fields>, calls: Arc<Calls>) -> Initialisers {
        let (hierarchy, (started, quiet)) = (Arc::clone(&start_up.hierarchy), Default::default());
        Initialisers { hierarchy, start_up, fields, calls, started, quiet }
    }

    /// Whether initialising the class, and those that this starts, writes nothing but their own new state.
    pub fn starts_quietly(&self, class: Sym) -> bool {
        self.hierarchy.is_of_runtime(class) || self.quiet.get(class, || self.ask_quiet(class))
    }

    fn ask_quiet(&self, class: Sym) -> bool {
        let mut facts = Outline::default();
        for (next, started) in self.near(&[class]) {
            if self.hierarchy.is_of_runtime(next) {
                facts.of_runtime.push((next.as_str(),));
            } else if let Some(started) = started {
                facts.quiet_alone.push((next.as_str(),));
                facts.may_start.extend(started.iter().map(|other| (next.as_str(), other.as_str())));
            }
        }
        self.hierarchy.classes.ask(Question::Initialisers, facts).starts_quietly.contains(&(class.as_str(),))
    }

    /// The classes and those that they may start, each with what it starts where it is quiet alone.
    fn near(&self, classes: &[Sym]) -> Vec<(Sym, Option<Arc<[Sym]>>)> {
        let (mut pending, mut seen, mut near) = (classes.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                let is_of_runtime = self.hierarchy.is_of_runtime(next);
                let started = if is_of_runtime { None } else { self.started.get(next, || self.ask_alone(next)) };
                pending.extend(started.iter().flat_map(|started| started.iter()));
                near.push((next, started));
            }
        }
        near
    }

    fn ask_alone(&self, class: Sym) -> Option<Arc<[Sym]>> {
        let answers = self.hierarchy.classes.ask(Question::Initialiser, self.facts_of(class)?);
        let mut started: Vec<Sym> = about(&class, &answers.may_start).map(Sym::new).collect();
        started.sort_unstable();
        answers.quiet_alone.contains(&(class.as_str(),)).then(|| started.into())
    }

    pub fn add_facts(&self, facts: &mut Outline, classes: &[Arc<ClassFile>]) {
        for (class, _) in self.near(&Vec::from_iter(classes.iter().map(|class| class.info.name))) {
            if self.hierarchy.is_of_runtime(class) {
                facts.of_runtime.push((class.as_str(),));
            } else if let Some(of_class) = self.facts_of(class) {
                facts.append(of_class);
            }
        }
    }

    /// `None` for a class that is missing, or whose contracts do not say that it is quiet.
    fn facts_of(&self, name: Sym) -> Option<Outline> {
        let (class, root) = (self.hierarchy.classes.get(name)?, name.as_str());
        let is_contracted = self.hierarchy.classes.home(name) == Home::Contracts;
        let mut facts = match class.info.initialiser() {
            Some(_) if !is_contracted => self.facts_of_run(name),
            Some(_) if !class.info.starts_quietly => return None,
            _ => Outline { start_asked: vec![(root, "alone")], ..Outline::default() },
        };
        facts.starts_first.extend(self.started_first(&class.info).into_iter().map(|above| (root, above.as_str())));
        Some(facts)
    }

    /// The superclass, and the interfaces that have default methods.
    fn started_first(&self, class: &ClassInfo) -> Vec<Sym> {
        if class.is(flag::INTERFACE) {
            return Vec::new();
        }
        let mut first = Vec::from_iter(class.superclass);
        for above in
            self.hierarchy.types.supers(class.name).into_iter().filter_map(|name| self.hierarchy.classes.get(name))
        {
            let has_defaults = above.info.methods.iter().any(|method| !method.is(flag::ABSTRACT | flag::STATIC));
            if above.info.is(flag::INTERFACE) && has_defaults {
                first.push(above.info.name);
            }
        }
        first
    }

    fn facts_of_run(&self, class: Sym) -> Outline {
        let (run, root) = (self.start_up.search(class, Extent::Alone), class.as_str());
        let (mut facts, mut called) = (run.facts, FxHashSet::default());
        facts.used_at_start.extend(run.used_classes.iter().map(|&used| (root, "alone", used)));
        for method in &run.methods {
            let key = rows::add_method(&mut facts, method);
            facts.runs_at_start.push((root, "alone", key));
            for (at, instruction) in method.instructions().iter().enumerate() {
                self.add_instruction(&mut facts, key, instruction, method.instructions().get(at + 1));
                if let Some((_, callee)) = instruction.call_site()
                    && called.insert(callee.class)
                {
                    self.add_called_class(&mut facts, class, callee.class);
                }
            }
        }
        facts
    }

    fn add_called_class(&self, facts: &mut Outline, root: Sym, class: Sym) {
        facts.in_package.push((class.as_str(), rows::package(class)));
        let is_complete = || matches!(self.hierarchy.types.class(class), Ty::Class(named) if !named.incomplete);
        if is_array_class(class) || is_complete() && self.hierarchy.classes.is_at_hand(root, class) {
            facts.code_at_hand.push((root.as_str(), class.as_str()));
        }
    }

    fn add_instruction(
        &self,
        facts: &mut Outline,
        method: &'static str,
        instruction: &Instruction,
        next: Option<&Instruction>,
    ) {
        match *instruction {
            Instruction::Put(field, Dispatch::Static) => {
                let owner = self.add_owner(facts, field);
                facts.sets_static.push((method, owner));
            }
            Instruction::Get(field, Dispatch::Static) => {
                let owner = self.add_owner(facts, field);
                let may_expose = !self.is_unchanging(field) && !self.only_looks(field, next);
                facts.gets_static.push((method, field.class.as_str(), owner, may_expose));
            }
            Instruction::Put(..) | Instruction::StoreElement(_) if facts.sets_object.last() != Some(&(method,)) => {
                facts.sets_object.push((method,))
            }
            Instruction::Push(Constant::Class(ty)) => {
                if let Some(class) = ty.class()
                    && self.hierarchy.types.is_below(class, self.hierarchy.library().enum_class)
                {
                    facts.names_enum.push((method, class.as_str()));
                }
            }
            _ => {}
        }
    }

    /// Gives the class that declares the field. One that is not found is taken to be no part of the initialiser's own.
    fn add_owner(&self, facts: &mut Outline, field: FieldRef) -> &'static str {
        let owner = match self.hierarchy.field(field) {
            Some(declared) => declared.owner(),
            None if self.hierarchy.is_of_runtime(field.class) => field.class,
            None => return "unknown",
        };
        if self.hierarchy.is_of_runtime(owner) {
            facts.of_runtime.push((owner.as_str(),));
        }
        owner.as_str()
    }

    fn is_value(&self, ty: TypeRef) -> bool {
        self.hierarchy.types.is_value(self.hierarchy.types.of(ty), self.hierarchy.settings().value_depth.get())
    }

    fn is_unchanging(&self, field: FieldRef) -> bool {
        let is_empty = || self.fields.get(field, Dispatch::Static).is_some_and(|found| found.member.length == Some(0));
        field.ty.is_array() && is_empty() || self.is_value(field.ty)
    }

    /// Whether the instruction after the read takes the field's object off the stack, and only looks at it.
    fn only_looks(&self, field: FieldRef, next: Option<&Instruction>) -> bool {
        match next {
            Some(Instruction::Length) => true,
            Some(&Instruction::Invoke(callee, _)) if callee.is(CallIdiom::CopiesArray) => {
                matches!(field.ty.shape(), TypeShape::Array(element) if self.is_value(element))
            }
            Some(&Instruction::Invoke(callee, Dispatch::Virtual)) if callee.signature().params().is_empty() => {
                let target = self.calls.target(callee, Dispatch::Virtual, None);
                let gives_no_object = callee.signature().result().innermost().class().is_none();
                gives_no_object && matches!(&target.callee, Callee::Model(model) if model.pure)
            }
            _ => false,
        }
    }
}

//! Asks the rules which methods may run while a class initialises, and gives them the code of each that they find.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::Cache;
use crate::expr::Sym;
use crate::facts::outline::Outline;
use crate::facts::question::Question;
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::{Family, Hierarchy, rows};
use crate::front::managed::platform::Library;

type Name = &'static str;

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// What one initialiser runs by itself.
    Alone,
    /// Also the initialisers that it starts.
    All,
}

impl Extent {
    fn word(self) -> Name {
        if self == Extent::Alone { "alone" } else { "all" }
    }
}

pub struct StartUp {
    pub(super) hierarchy: Arc<Hierarchy>,
    running: Cache<Sym, Arc<FxHashSet<MethodId>>>,
}

/// What may run for one class.
pub struct Run {
    pub methods: Vec<Method>,
    /// Their initialisers may run too.
    pub used_classes: Vec<Name>,
    /// All that the rules were told.
    pub facts: Outline,
}

/// Whether code of the second class can take part in initialising the first.
fn takes_part(library: &Library, initialised: Sym, class: Sym) -> bool {
    if library.is_of_runtime(&initialised) {
        rows::package(class) == rows::package(initialised)
    } else {
        !library.is_of_runtime(&class)
    }
}

impl StartUp {
    pub fn new(hierarchy: Arc<Hierarchy>) -> StartUp {
        StartUp { hierarchy, running: Cache::default() }
    }

    pub fn may_run(&self, class: Sym, method: &Method) -> bool {
        let search = || Arc::new(self.search(class, Extent::All).methods.iter().map(Method::id).collect());
        takes_part(self.hierarchy.library(), class, method.owner())
            && self.running.get(class, search).contains(&method.id())
    }

    pub fn search(&self, root: Sym, extent: Extent) -> Run {
        let mut gatherer = Gatherer::new(&self.hierarchy, root, extent);
        let mut room = self.hierarchy.settings().start_up_methods.get();
        let (mut methods, mut seen) = (Vec::new(), FxHashSet::default());
        loop {
            let answers = self.hierarchy.classes.ask(Question::StartUp, gatherer.facts.clone());
            let reached = answers.runs_at_start.iter().map(|&(.., method)| method);
            let mut new: Vec<Name> = reached.filter(|&method| seen.insert(method)).collect();
            new.sort_unstable();
            let mut has_more_code = false;
            for key in new {
                let Some(method) = gatherer.offered.get(key).cloned() else { continue };
                if room > 0 {
                    room -= 1;
                    has_more_code |= gatherer.add_code(&method);
                }
                methods.push(method);
            }
            if !has_more_code {
                let used_classes = answers.used_at_start.iter().map(|&(.., class)| class).collect();
                return Run { methods, used_classes, facts: gatherer.facts };
            }
        }
    }

    pub fn add_facts(&self, facts: &mut Outline, classes: &[Arc<ClassFile>]) {
        for class in classes.iter().filter(|class| class.info.initialiser().is_some()) {
            for extent in [Extent::Alone, Extent::All] {
                facts.append(self.search(class.info.name, extent).facts);
            }
        }
    }
}

/// Lists the code of methods, and for each class that it names the methods which a call may find there.
struct Gatherer<'a> {
    hierarchy: &'a Hierarchy,
    root: Sym,
    extent: Extent,
    facts: Outline,
    /// The methods that the rules have been told of, by key.
    offered: FxHashMap<Name, Method>,
    named: FxHashSet<Sym>,
    used: FxHashSet<Sym>,
    instantiated: FxHashSet<Sym>,
    selected: FxHashSet<(Sym, Selector)>,
}

impl<'a> Gatherer<'a> {
    fn new(hierarchy: &'a Hierarchy, root: Sym, extent: Extent) -> Self {
        let (facts, offered, named, used, instantiated, selected) = Default::default();
        let mut gatherer = Gatherer { hierarchy, root, extent, facts, offered, named, used, instantiated, selected };
        gatherer.facts.start_asked.push((root.as_str(), extent.word()));
        gatherer.add_selected(root, Selector::initialiser());
        gatherer.add_used(root);
        gatherer
    }

    /// Says whether the class takes part.
    fn add_class(&mut self, class: Sym) -> bool {
        let is_part = takes_part(self.hierarchy.library(), self.root, class);
        if self.named.insert(class) {
            if is_part {
                self.facts.takes_part.push((self.root.as_str(), class.as_str()));
            }
            if self.hierarchy.is_of_runtime(class) {
                self.facts.of_runtime.push((class.as_str(),));
            }
        }
        is_part
    }

    fn add_selected(&mut self, class: Sym, selector: Selector) {
        if self.add_class(class)
            && self.selected.insert((class, selector))
            && let Some(method) = self.hierarchy.methods.select(class, selector)
            && self.add_class(method.owner())
        {
            let key = method.key().as_str();
            self.facts.selects.push((class.as_str(), method.spelt_selector(), key));
            if !self.offered.contains_key(key) {
                self.facts.method.push((key, method.owner().as_str(), method.spelt_selector()));
                self.offered.insert(key, method);
            }
        }
    }

    /// A use of a class starts its initialiser, and those of its supertypes.
    fn add_used(&mut self, class: Sym) {
        if self.add_class(class) && self.extent == Extent::All && self.used.insert(class) {
            for above in self.hierarchy.types.supers(class).into_iter().chain([class]) {
                self.facts.subtype.push((class.as_str(), above.as_str()));
                self.add_selected(above, Selector::initialiser());
            }
        }
    }

    /// An object of the class may receive any call.
    fn add_instantiated(&mut self, class: Sym) {
        if !self.add_class(class) || !self.instantiated.insert(class) {
            return;
        }
        let (library, root) = (self.hierarchy.library(), self.root);
        let (inside, outside): (Vec<_>, Vec<_>) = (self.hierarchy.methods.searched_from(class).into_iter())
            .partition(|above| takes_part(library, root, above.info.name));
        let mut called_from_outside = FxHashSet::default();
        for method in outside.iter().flat_map(|above| &above.info.methods) {
            if !method.is(flag::STATIC | flag::PRIVATE | flag::FINAL) {
                called_from_outside.insert(method.selector());
            }
        }
        for method in inside.iter().flat_map(|above| &above.info.methods).filter(|method| !method.sets_up()) {
            self.add_selected(class, method.selector());
            if called_from_outside.remove(&method.selector())
                && let Some(body) = self.hierarchy.methods.select(class, method.selector())
            {
                self.facts.overrides_outside.push((root.as_str(), class.as_str(), body.key().as_str()));
            }
        }
    }

    /// Says whether it had any code that may be used.
    fn add_code(&mut self, method: &Method) -> bool {
        let key = method.key().as_str();
        let is_at_hand = self.extent == Extent::All || self.hierarchy.classes.is_at_hand(self.root, method.owner());
        if method.code().is_none() || !is_at_hand {
            return false;
        }
        self.facts.code_for_start.push((self.root.as_str(), self.extent.word(), key));
        let (mut calls, mut statics, mut types) = (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        for instruction in method.instructions() {
            match *instruction {
                Instruction::Get(field, dispatch) | Instruction::Put(field, dispatch) => {
                    if dispatch == Dispatch::Static && statics.insert(field.class) {
                        self.facts.uses_static.push((key, field.class.as_str()));
                        self.add_used(field.class);
                    }
                    if matches!(instruction, Instruction::Get(..)) && types.insert(field.ty) {
                        self.add_objects_of(key, field.ty);
                    }
                }
                Instruction::Push(Constant::Class(ty)) if self.is_enum(ty) => self.add_objects_of(key, ty),
                Instruction::InvokeGenerated(_) => self.facts.start_makes_code.push((key,)),
                _ => {}
            }
            if let Some((how, callee)) = instruction.call_site()
                && calls.insert((how, callee))
            {
                self.add_call(key, how, callee);
            }
        }
        true
    }

    fn add_call(&mut self, caller: Name, how: Name, callee: MethodRef) {
        self.facts.start_call.push((caller, how, callee.class.as_str(), callee.selector.spelt()));
        self.add_selected(callee.class, callee.selector);
        if how != Dispatch::Virtual.word() {
            self.add_used(callee.class);
        }
        if callee.is_constructor() {
            self.add_instantiated(callee.class);
        }
    }

    fn is_enum(&self, ty: TypeRef) -> bool {
        let is_below_enum = |class| self.hierarchy.types.is_below(class, self.hierarchy.library().enum_class);
        self.extent == Extent::Alone && ty.innermost().class().is_some_and(is_below_enum)
    }

    /// An object of an open type is the initialiser's own, or else makes it a disturbing one.
    fn add_objects_of(&mut self, method: Name, ty: TypeRef) {
        if self.extent == Extent::Alone
            && let Some(named) = ty.innermost().class()
            && self.add_class(named)
            && let Family::Closed(classes) = self.hierarchy.classes.family(named)
        {
            for class in classes {
                self.facts.comes_by.push((method, class.as_str()));
                self.add_instantiated(class);
            }
        }
    }
}

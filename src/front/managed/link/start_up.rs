//! Asks the rules which methods may run while a class initialises, and gives them the code of each that they find.

use std::collections::VecDeque;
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
    /// `None` where the search was cut short, so that any method may run.
    running: Cache<Sym, Option<Arc<FxHashSet<MethodId>>>>,
}

/// What may run for one class.
pub struct Run {
    pub methods: Vec<Method>,
    /// Their initialisers may run too.
    pub used_classes: Vec<Name>,
    /// Some of the methods have code that `start_up_methods` left no room for.
    is_cut_short: bool,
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
        let search = || {
            let run = self.search(class, Extent::All);
            (!run.is_cut_short).then(|| Arc::new(run.methods.iter().map(Method::id).collect()))
        };
        takes_part(self.hierarchy.library(), class, method.owner())
            && self.running.get(class, search).is_none_or(|running| running.contains(&method.id()))
    }

    pub fn search(&self, root: Sym, extent: Extent) -> Run {
        let mut gatherer = Gatherer::new(&self.hierarchy, root, extent);
        loop {
            gatherer.add_named_code();
            let answers = self.hierarchy.classes.ask(Question::StartUp, gatherer.facts.clone());
            let of_this_question = |rows: &[(Name, Name, Name)]| -> Vec<Name> {
                let asked = rows.iter().filter(|&&(class, word, _)| class == &*root && word == extent.word());
                asked.map(|&(.., answer)| answer).collect()
            };
            let mut keys = of_this_question(&answers.runs_at_start);
            keys.sort_unstable();
            let methods: Vec<Method> = keys.iter().filter_map(|key| gatherer.offered.get(key).cloned()).collect();
            let mut has_more_code = false;
            for method in &methods {
                has_more_code |= gatherer.add_code(method);
            }
            if !has_more_code {
                let used_classes = of_this_question(&answers.used_at_start);
                let is_unread = |method: &Method| !gatherer.examined.contains(&method.id()) && method.code().is_some();
                let is_cut_short = methods.iter().any(is_unread);
                return Run { methods, used_classes, is_cut_short, facts: gatherer.facts };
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
    /// The methods that the code so far names. They are added without waiting for the rules, which saves most rounds.
    named_methods: VecDeque<Method>,
    examined: FxHashSet<MethodId>,
    named: FxHashSet<Sym>,
    used: FxHashSet<Sym>,
    instantiated: FxHashSet<Sym>,
    selected: FxHashSet<(Sym, Selector)>,
}

impl<'a> Gatherer<'a> {
    fn new(hierarchy: &'a Hierarchy, root: Sym, extent: Extent) -> Self {
        let (facts, offered, named_methods, examined, named, used, instantiated, selected) = Default::default();
        let mut gatherer = Gatherer {
            hierarchy,
            root,
            extent,
            facts,
            offered,
            named_methods,
            examined,
            named,
            used,
            instantiated,
            selected,
        };
        gatherer.facts.start_asked.push((root.as_str(), extent.word()));
        gatherer.add_named(root, Selector::initialiser());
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

    /// Gives the method, if it and the class take part.
    fn add_selected(&mut self, class: Sym, selector: Selector) -> Option<Method> {
        if !self.add_class(class) {
            return None;
        }
        let method = self.hierarchy.methods.select(class, selector).filter(|method| self.add_class(method.owner()))?;
        if self.selected.insert((class, selector)) {
            let key = method.key().as_str();
            self.facts.selects.push((class.as_str(), method.spelt_selector(), key));
            if self.offered.insert(key, method.clone()).is_none() {
                self.facts.method.push((key, method.owner().as_str(), method.spelt_selector()));
            }
        }
        Some(method)
    }

    fn add_named(&mut self, class: Sym, selector: Selector) {
        let method = self.add_selected(class, selector);
        self.named_methods.extend(method);
    }

    fn add_named_code(&mut self) {
        while let Some(method) = self.named_methods.pop_front() {
            self.add_code(&method);
        }
    }

    /// A use of a class starts its initialiser, and those of its supertypes.
    fn add_used(&mut self, class: Sym) {
        if self.add_class(class) && self.extent == Extent::All && self.used.insert(class) {
            for above in self.hierarchy.types.supers(class).into_iter().chain([class]) {
                self.facts.subtype.push((class.as_str(), above.as_str()));
                self.add_named(above, Selector::initialiser());
            }
        }
    }

    /// An object of the class may receive any call.
    fn add_instantiated(&mut self, class: Sym) {
        if !self.add_class(class) || !self.instantiated.insert(class) {
            return;
        }
        let (library, root) = (self.hierarchy.library(), self.root);
        // The root class is above every class, even where one between them is missing.
        let supers = self.hierarchy.types.supers(class);
        let all = [class].into_iter().chain(supers).chain([library.root_class]);
        let (inside, outside): (Vec<_>, Vec<_>) = all
            .filter_map(|above| self.hierarchy.classes.get(above))
            .partition(|above| takes_part(library, root, above.info.name));
        let mut called_from_outside = FxHashSet::default();
        for method in outside.iter().flat_map(|above| &above.info.methods) {
            if !method.is(flag::STATIC | flag::PRIVATE | flag::FINAL) {
                called_from_outside.insert(method.selector());
            }
        }
        for method in inside.iter().flat_map(|above| &above.info.methods).filter(|method| !method.sets_up()) {
            if let Some(body) = self.add_selected(class, method.selector())
                && called_from_outside.remove(&method.selector())
            {
                self.facts.overrides_outside.push((root.as_str(), class.as_str(), body.key().as_str()));
            }
        }
    }

    /// Says whether it had any new code that may be used.
    fn add_code(&mut self, method: &Method) -> bool {
        if self.examined.len() >= self.hierarchy.settings().start_up_methods.get() || !self.examined.insert(method.id())
        {
            return false;
        }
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
        self.add_named(callee.class, callee.selector);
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

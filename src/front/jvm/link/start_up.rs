//! Which methods may run while a class initialises, when its constants may still be null.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::hierarchy::{Hierarchy, Method};
use super::subclasses::Family;
use crate::cache::Cache;
use crate::expr::{OBJECT, Sym, Ty};
use crate::front::jvm::read::class::{
    CONSTRUCTOR, Constant, Dispatch, INITIALISER, Instruction, Reference, flag, is_of_the_jdk,
};
use crate::settings;

#[derive(Default)]
pub struct StartUp(Cache<Sym, Arc<FxHashSet<(Sym, usize)>>>);

impl StartUp {
    pub fn may_run(&self, hierarchy: &Hierarchy, class: Sym, method: &Method) -> bool {
        Circle::around(class).has(method.class.info.name)
            && self.0.get(class, || Arc::new(Search::from(hierarchy, class, Scope::All).reached)).contains(&method.id())
    }
}

/// What one class's initialiser does by itself.
pub struct Run {
    pub methods: Vec<Method>,
    /// Their initialisers may run too.
    pub used_classes: FxHashSet<Sym>,
}

/// `None` if it reaches more methods than are searched.
pub fn run_of_initialiser(hierarchy: &Hierarchy, class: Sym) -> Option<Run> {
    let mut search = Search::from(hierarchy, class, Scope::OwnCalls);
    if search.queue.iter().flat_map(Method::instructions).any(may_run_jdk_code) {
        search = Search::from(hierarchy, class, Scope::Callbacks);
    }
    let is_whole = search.queue.len() <= settings::current().start_up_methods.get();
    is_whole.then_some(Run { methods: search.queue, used_classes: search.initialised })
}

/// The constructor of `Object` does nothing.
pub fn may_run_jdk_code(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::InvokeDynamic(..) | Instruction::Invoke(_, Dispatch::Virtual) => true,
        Instruction::Invoke(callee, _) => {
            is_of_the_jdk(&callee.class) && (&*callee.class, &*callee.name) != (OBJECT, CONSTRUCTOR)
        }
        _ => false,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// What one initialiser calls.
    OwnCalls,
    /// Also what the JDK may call on the objects that it makes.
    Callbacks,
    /// Also the initialisers that it starts.
    All,
}

/// The classes whose code can take part in initialising one class.
#[derive(Clone, Copy)]
enum Circle {
    /// The JDK's packages start up apart. The name ends in its dot.
    Package(&'static str),
    OutsideTheJdk,
}

impl Circle {
    fn around(initialised: Sym) -> Circle {
        match initialised.rfind('.') {
            Some(dot) if is_of_the_jdk(&initialised) => Circle::Package(&initialised.as_str()[..=dot]),
            _ => Circle::OutsideTheJdk,
        }
    }

    fn has(self, class: Sym) -> bool {
        match self {
            Circle::Package(package) => class.strip_prefix(package).is_some_and(|simple| !simple.contains('.')),
            Circle::OutsideTheJdk => !is_of_the_jdk(&class),
        }
    }
}

/// Follows calls from an initialiser. A virtual call may reach any class that the code so far has instantiated or read.
struct Search<'a> {
    hierarchy: &'a Hierarchy,
    circle: Circle,
    scope: Scope,
    queue: Vec<Method>,
    /// The calls that have been followed, whether or not they led to a method.
    followed: FxHashSet<Reference>,
    reached: FxHashSet<(Sym, usize)>,
    initialised: FxHashSet<Sym>,
    instantiated: Vec<Sym>,
    virtual_calls: Vec<(Sym, Sym)>,
}

impl<'a> Search<'a> {
    fn from(hierarchy: &'a Hierarchy, root: Sym, scope: Scope) -> Search<'a> {
        let mut search = Search {
            hierarchy,
            circle: Circle::around(root),
            scope,
            followed: FxHashSet::default(),
            queue: Vec::new(),
            reached: FxHashSet::default(),
            initialised: FxHashSet::default(),
            instantiated: Vec::new(),
            virtual_calls: Vec::new(),
        };
        search.reach(root, Sym::new(INITIALISER), Sym::new("()V"));
        search.initialise(root);
        for next in 0..settings::current().start_up_methods.get() {
            let Some(method) = search.queue.get(next).cloned() else { break };
            method.code().iter().flat_map(|code| &code.instructions).for_each(|instruction| search.visit(instruction));
        }
        search
    }

    fn visit(&mut self, instruction: &Instruction) {
        // The other initialisers are not searched, so their objects first show where they are read.
        if let Instruction::Get(Reference { descriptor, .. }, _) | Instruction::Push(Constant::Class(descriptor)) =
            *instruction
            && self.scope != Scope::All
        {
            self.come_by(descriptor, matches!(instruction, Instruction::Push(_)));
        }
        match instruction {
            Instruction::Get(field, Dispatch::Static) | Instruction::Put(field, Dispatch::Static) => {
                self.initialise(field.class)
            }
            Instruction::Invoke(callee, Dispatch::Virtual) => self.dispatch(*callee),
            Instruction::Invoke(callee, _) => self.call(*callee),
            Instruction::InvokeDynamic(_, Some(lambda)) => {
                self.call(lambda.body);
                self.dispatch(lambda.body);
            }
            _ => {}
        }
    }

    fn reach(&mut self, class: Sym, name: Sym, descriptor: Sym) {
        if self.circle.has(class) && self.followed.insert(Reference { class, name, descriptor }) {
            let method = self.hierarchy.method(class, name, descriptor);
            let is_new = |method: &Method| self.circle.has(method.class.info.name) && self.reached.insert(method.id());
            self.queue.extend(method.filter(is_new));
        }
    }

    fn initialise(&mut self, class: Sym) {
        if self.initialised.insert(class) && self.circle.has(class) && self.scope == Scope::All {
            for class in [class].into_iter().chain(self.hierarchy.supers(class)) {
                self.reach(class, Sym::new(INITIALISER), Sym::new("()V"));
            }
        }
    }

    fn call(&mut self, Reference { class, name, descriptor }: Reference) {
        self.initialise(class);
        self.reach(class, name, descriptor);
        if &*name == CONSTRUCTOR {
            self.instantiate(class);
        }
    }

    /// An object of this type is in reach. One of an open type is the initialiser's own, or else makes it a disturbing one.
    /// A class literal gives objects only for an enum.
    fn come_by(&mut self, descriptor: Sym, is_literal: bool) {
        let ty @ Ty::Class(class) = self.hierarchy.ty(descriptor.trim_start_matches('[')) else { return };
        if !self.circle.has(class.name) || is_literal && !ty.is_subtype_of(Ty::named("java.lang.Enum")) {
            return;
        }
        if let Family::Closed(classes) = self.hierarchy.family(class.name) {
            classes.into_iter().for_each(|class| self.instantiate(class));
        }
    }

    fn instantiate(&mut self, class: Sym) {
        if self.circle.has(class) && !self.instantiated.contains(&class) {
            self.instantiated.push(class);
            let callbacks = if self.scope == Scope::OwnCalls { Vec::new() } else { self.callbacks(class) };
            for (name, descriptor) in self.virtual_calls.clone().into_iter().chain(callbacks) {
                self.reach(class, name, descriptor);
            }
        }
    }

    fn dispatch(&mut self, Reference { class, name, descriptor }: Reference) {
        self.reach(class, name, descriptor);
        if !self.virtual_calls.contains(&(name, descriptor)) {
            self.virtual_calls.push((name, descriptor));
            self.instantiated.clone().into_iter().for_each(|class| self.reach(class, name, descriptor));
        }
    }

    /// The methods that code outside the search can call on an instance, such as `hashCode`.
    fn callbacks(&self, class: Sym) -> Vec<(Sym, Sym)> {
        let supers = self.hierarchy.supers(class).into_iter().chain([Sym::new(OBJECT)]);
        let outside = supers.filter(|&class| !self.circle.has(class)).filter_map(|class| self.hierarchy.class(class));
        let methods = outside.flat_map(|class| class.info.methods.clone());
        let overridable = methods
            .filter(|method| !method.is(flag::STATIC | flag::PRIVATE | flag::FINAL) && &*method.name != CONSTRUCTOR);
        overridable.map(|method| (method.name, method.descriptor)).collect()
    }
}

//! Pairs each method of the old version with the one that its callers reach in the new.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::{CONSTRUCTOR, ClassInfo, MethodInfo, flag, split_descriptor};
use crate::expr::{OBJECT, Sym};
use crate::facts::Header;
use crate::facts::summary::Summary;
use crate::order::Order;

/// The methods of `Object` that a class may override. None demands anything.
const OF_OBJECT: [(&str, &str); 3] =
    [("equals", "(Ljava/lang/Object;)Z"), ("hashCode", "()I"), ("toString", "()Ljava/lang/String;")];

type Procedure = (Header, Summary);

pub struct Version {
    procedures: Vec<Procedure>,
    by_name: FxHashMap<(Sym, Option<Sym>), usize>,
    classes: FxHashMap<Sym, ClassInfo>,
}

/// A method as a caller of the old version names it.
pub struct Match<'a> {
    pub name: Sym,
    pub descriptor: Option<Sym>,
    /// `None` where the call ran a method of `Object`.
    pub old: Option<&'a Summary>,
    pub new: Option<&'a Procedure>,
}

impl Match<'_> {
    pub fn key(&self) -> Sym {
        Sym::new(&format!("{}{}", self.name, self.descriptor.unwrap_or_default()))
    }
}

fn parameters(method: &MethodInfo) -> Vec<&str> {
    split_descriptor(&method.descriptor).map(|parts| parts.0.to_vec()).unwrap_or_default()
}

/// The method that a bridge only passes its call on to, where the same class declares it.
fn bridged(class: &ClassInfo, bridge: MethodInfo) -> Option<MethodInfo> {
    let is_target = |own: &&MethodInfo| {
        own.name == bridge.name && !own.is(flag::BRIDGE) && parameters(own).len() == parameters(&bridge).len()
    };
    let targets = class.methods.iter().filter(|_| bridge.is(flag::BRIDGE)).filter(is_target);
    targets.min_by_key(|own| parameters(own) != parameters(&bridge)).copied()
}

impl Version {
    pub fn new(procedures: Vec<Procedure>, classes: Vec<ClassInfo>) -> Version {
        let by_name = procedures.iter().zip(0..).map(|((own, _), at)| ((own.name, own.descriptor), at)).collect();
        Version { procedures, by_name, classes: classes.into_iter().map(|class| (class.name, class)).collect() }
    }

    /// The class, its superclasses and then its interfaces, as far as the version has them.
    fn ancestry(&self, name: Sym) -> Vec<&ClassInfo> {
        let mut seen = FxHashSet::default();
        let chain = std::iter::successors(self.classes.get(&name), |class| self.classes.get(&class.superclass?));
        let mut found: Vec<&ClassInfo> = chain.take_while(|class| seen.insert(class.name)).collect();
        for at in 0.. {
            let Some(&class) = found.get(at) else { break };
            found.extend(
                class.interfaces.iter().filter(|&&own| seen.insert(own)).filter_map(|own| self.classes.get(own)),
            );
        }
        found
    }

    /// What a caller outside the package can call on the class, each with the class that declares it.
    fn callable(&self, name: Sym) -> Vec<(&ClassInfo, MethodInfo)> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for class in self.ancestry(name) {
            let is_inherited =
                |own: &MethodInfo| &*own.name != CONSTRUCTOR && !(class.is(flag::INTERFACE) && own.is(flag::STATIC));
            let methods = class.methods.iter().filter(|own| own.is(flag::PUBLIC | flag::PROTECTED));
            let methods = methods
                .filter(|own| (class.name == name || is_inherited(own)) && seen.insert((own.name, own.descriptor)));
            found.extend(methods.map(|&method| (class, method)));
        }
        found
    }

    fn procedure(&self, class: &ClassInfo, method: MethodInfo) -> Option<&Procedure> {
        let name = Sym::new(&format!("{}.{}", class.name, method.name));
        self.by_name.get(&(name, Some(method.descriptor))).map(|&at| &self.procedures[at])
    }

    /// What the call runs. Where no method has its descriptor, source code would call one that differs in its result.
    fn reached(&self, callable: &[(&ClassInfo, MethodInfo)], call: MethodInfo) -> Option<&Procedure> {
        let named = callable.iter().filter(|own| own.1.name == call.name && parameters(&own.1) == parameters(&call));
        let &(class, method) = named.min_by_key(|own| own.1.descriptor != call.descriptor)?;
        // A bridge that casts its arguments demands more than its target, so it stands for itself.
        let target = bridged(class, method).filter(|target| parameters(target) == parameters(&method));
        self.procedure(class, target.unwrap_or(method))
    }

    fn is_exported(&self, class: &ClassInfo) -> bool {
        let outer = |class: &&ClassInfo| self.classes.get(&class.nested?.0);
        let mut around = std::iter::successors(Some(class), outer).take(self.classes.len());
        around.all(|class| class.is(flag::PUBLIC | flag::PROTECTED))
    }

    /// Whether the version holds every superclass but `Object`.
    fn knows_ancestry(&self, class: Sym) -> bool {
        let mut supers = self.ancestry(class).into_iter().filter_map(|own| own.superclass);
        supers.all(|name| &*name == OBJECT || self.classes.contains_key(&name))
    }
}

/// A method as one class has it, by declaration or by inheritance.
struct InClass<'a> {
    matched: Match<'a>,
    /// The keys of the procedures that a call runs in the old version and in the new.
    runs: [Option<Sym>; 2],
    /// The class itself declares one of the two.
    is_declared: bool,
}

/// Whether the programmer wrote it, or else a method of another class that it stands for.
fn is_written(class: &ClassInfo, method: MethodInfo) -> bool {
    if method.is(flag::BRIDGE) { bridged(class, method).is_none() } else { !method.is(flag::SYNTHETIC) }
}

fn of_class<'a>(class: &ClassInfo, old: &'a Version, new: &'a Version) -> Vec<InClass<'a>> {
    let (before, after) = (old.callable(class.name), new.callable(class.name));
    let in_class = |call: MethodInfo, ran: Option<&'a Procedure>| {
        let (name, runs) = (Sym::new(&format!("{}.{}", class.name, call.name)), new.reached(&after, call));
        InClass {
            matched: Match { name, descriptor: Some(call.descriptor), old: ran.map(|(_, summary)| summary), new: runs },
            runs: [ran, runs].map(|procedure| procedure.map(|(header, _)| header.key)),
            is_declared: [ran, runs].iter().flatten().any(|(header, _)| header.name == name),
        }
    };
    let written = before.iter().filter(|&&(owner, call)| is_written(owner, call));
    let with_code = written.filter_map(|&(owner, call)| Some(in_class(call, Some(old.procedure(owner, call)?))));
    let is_new_override = |call: &MethodInfo| {
        OF_OBJECT.contains(&(&call.name, &call.descriptor))
            && old.knows_ancestry(class.name)
            && before.iter().all(|(_, known)| (known.name, known.descriptor) != (call.name, call.descriptor))
    };
    let overrides = after.iter().map(|&(_, call)| call).filter(is_new_override).map(|call| in_class(call, None));
    with_code.chain(overrides.filter(|method| method.matched.new.is_some())).collect()
}

/// Classes that inherit the same pair of methods share one match, under a class that declares one of them if any does.
fn by_classes<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let mut classes: Vec<&ClassInfo> = old.classes.values().filter(|class| old.is_exported(class)).collect();
    classes.order_by_key(|class| class.name);
    let mut all: Vec<InClass> = classes.into_iter().flat_map(|class| of_class(class, old, new)).collect();
    let mut listed: FxHashSet<_> = all.iter().filter(|method| method.is_declared).map(|method| method.runs).collect();
    all.retain(|method| method.is_declared || listed.insert(method.runs));
    all.into_iter().map(|method| method.matched).collect()
}

/// For the procedures that come with no class.
fn by_names<'a>(old: &'a Version, new: &'a Version) -> impl Iterator<Item = Match<'a>> {
    let has_class = |header: &Header| {
        let class = header.name.rsplit_once('.').filter(|_| header.descriptor.is_some());
        !new.classes.is_empty() && class.is_some_and(|(class, _)| old.classes.contains_key(&Sym::new(class)))
    };
    let loose =
        old.procedures.iter().filter(move |(header, _)| header.public && !header.synthetic && !has_class(header));
    loose.map(|(header, summary)| {
        let runs = new.by_name.get(&(header.name, header.descriptor)).map(|&at| &new.procedures[at]);
        Match { name: header.name, descriptor: header.descriptor, old: Some(summary), new: runs }
    })
}

pub fn matches<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let mut all = if new.classes.is_empty() { Vec::new() } else { by_classes(old, new) };
    all.extend(by_names(old, new));
    all
}

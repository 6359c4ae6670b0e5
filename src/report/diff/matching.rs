//! Pairs each method of the old version with the one that its callers reach in the new.

use rustc_hash::FxHashSet;

use super::version::Version;
use crate::classes::{CONSTRUCTOR, ClassInfo, MethodInfo, TypeRef, flag};
use crate::expr::Sym;
use crate::facts::Header;
use crate::front::contracts::Contract;
use crate::order::Order;

/// The methods of `Object` that a class may override. None demands anything.
const OF_OBJECT: [(&str, &str); 3] =
    [("equals", "(Ljava/lang/Object;)Z"), ("hashCode", "()I"), ("toString", "()Ljava/lang/String;")];

/// A method as a caller of the old version names it.
pub struct Match<'a> {
    pub name: Sym,
    pub descriptor: Option<Sym>,
    /// `None` where the call ran a method of `Object`.
    pub old: Option<&'a Contract>,
    pub new: Option<&'a Contract>,
}

impl Match<'_> {
    pub fn key(&self) -> Sym {
        Sym::new(&format!("{}{}", self.name, self.descriptor.unwrap_or_default()))
    }
}

fn parameters(method: &MethodInfo) -> &'static [TypeRef] {
    method.signature.params()
}

/// The method that a bridge only passes its call on to, where the same class declares it.
fn bridged(class: &ClassInfo, bridge: MethodInfo) -> Option<MethodInfo> {
    if !bridge.is(flag::BRIDGE) {
        return None;
    }
    let is_target = |method: &&MethodInfo| {
        method.name == bridge.name && !method.is(flag::BRIDGE) && parameters(method).len() == parameters(&bridge).len()
    };
    let targets = class.methods.iter().filter(is_target);
    targets.min_by_key(|method| parameters(method) != parameters(&bridge)).copied()
}

impl Version<'_> {
    /// What a caller outside the package can call on the class, each with the class that declares it.
    fn callable(&self, name: Sym) -> Vec<(&ClassInfo, MethodInfo)> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        for class in self.hierarchy.ancestry(name) {
            for &method in class.methods.iter().filter(|method| method.is(flag::PUBLIC | flag::PROTECTED)) {
                let is_inherited =
                    &*method.name != CONSTRUCTOR && !(class.is(flag::INTERFACE) && method.is(flag::STATIC));
                if (class.name == name || is_inherited) && seen.insert(method.selector()) {
                    found.push((class, method));
                }
            }
        }
        found
    }

    fn procedure(&self, class: &ClassInfo, method: MethodInfo) -> Option<&Contract> {
        let name = Sym::new(&format!("{}.{}", class.name, method.name));
        self.contract(name, Some(method.signature.descriptor()))
    }

    /// What the call runs. Where no method has its descriptor, source code would call one that differs in its result.
    fn reached(&self, callable: &[(&ClassInfo, MethodInfo)], call: MethodInfo) -> Option<&Contract> {
        let named =
            callable.iter().filter(|(_, method)| method.name == call.name && parameters(method) == parameters(&call));
        let &(class, method) = named.min_by_key(|(_, method)| method.signature != call.signature)?;
        // A bridge that casts its arguments demands more than its target, so it stands for itself.
        let target = bridged(class, method).filter(|target| parameters(target) == parameters(&method));
        self.procedure(class, target.unwrap_or(method))
    }

    fn is_exported(&self, class: &ClassInfo) -> bool {
        let outer = |class: &&ClassInfo| {
            let (outer, _) = class.nested?;
            self.hierarchy.class(outer)
        };
        let mut around = std::iter::successors(Some(class), outer).take(self.hierarchy.classes.len());
        around.all(|class| class.is(flag::PUBLIC | flag::PROTECTED))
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
    let in_class = |call: MethodInfo, ran: Option<&'a Contract>| {
        let (name, runs) = (Sym::new(&format!("{}.{}", class.name, call.name)), new.reached(&after, call));
        InClass {
            matched: Match { name, descriptor: Some(call.signature.descriptor()), old: ran, new: runs },
            runs: [ran, runs].map(|procedure| procedure.map(|contract| contract.header.key)),
            is_declared: [ran, runs].iter().flatten().any(|contract| contract.header.name == name),
        }
    };
    let mut methods = Vec::new();
    for &(owner, call) in &before {
        if is_written(owner, call)
            && let Some(ran) = old.procedure(owner, call)
        {
            methods.push(in_class(call, Some(ran)));
        }
    }
    for &(_, call) in &after {
        let is_new_override = OF_OBJECT.contains(&(&call.name, &call.signature.descriptor()))
            && old.hierarchy.knows_ancestry(class.name)
            && before.iter().all(|(_, known)| known.selector() != call.selector());
        if is_new_override && let method @ InClass { matched: Match { new: Some(_), .. }, .. } = in_class(call, None) {
            methods.push(method);
        }
    }
    methods
}

/// Classes that inherit the same pair of methods share one match, under a class that declares one of them if any does.
fn by_classes<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let mut classes: Vec<&ClassInfo> =
        old.hierarchy.classes.values().copied().filter(|class| old.is_exported(class)).collect();
    classes.order_by_key(|class| class.name);
    let mut all: Vec<InClass> = classes.into_iter().flat_map(|class| of_class(class, old, new)).collect();
    let mut listed: FxHashSet<_> = all.iter().filter(|method| method.is_declared).map(|method| method.runs).collect();
    all.retain(|method| method.is_declared || listed.insert(method.runs));
    all.into_iter().map(|method| method.matched).collect()
}

/// For the procedures that come with no class.
fn by_names<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let has_class = |header: &Header| {
        let Some((class, _)) = header.name.rsplit_once('.') else { return false };
        header.language.is_managed()
            && !new.hierarchy.classes.is_empty()
            && old.hierarchy.classes.contains_key(&Sym::new(class))
    };
    let mut matches = Vec::new();
    for contract @ Contract { header, .. } in &old.contracts {
        if header.public && !header.synthetic && !has_class(header) {
            let Header { name, descriptor, .. } = *header;
            matches.push(Match { name, descriptor, old: Some(contract), new: new.contract(name, descriptor) });
        }
    }
    matches
}

pub fn matches<'a>(old: &'a Version, new: &'a Version) -> Vec<Match<'a>> {
    let mut all = if new.hierarchy.classes.is_empty() { Vec::new() } else { by_classes(old, new) };
    all.extend(by_names(old, new));
    all
}

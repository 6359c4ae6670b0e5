//! Which methods override another. JML wants their specifications to start with `also`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::{CONSTRUCTOR, ClassInfo, flag};
use crate::expr::{OBJECT, Sym};
use crate::facts::callee::{CalleeKind, general};
use crate::facts::{Header, Procedure};
use crate::front::Program;

type Name = &'static str;

pub struct Overrides<'a> {
    supers: FxHashMap<Name, Vec<Name>>,
    /// By class, name and parameters: the methods that a subclass inherits, and whether one of another package does.
    inherited: FxHashMap<(Name, Name), bool>,
    procedures: FxHashMap<Sym, &'a Procedure>,
}

/// `name(parameters`, since an override may narrow the result.
fn without_result(signature: &str) -> &str {
    signature.rsplit_once(')').map_or(signature, |(start, _)| start)
}

fn package(class: &str) -> &str {
    class.rsplit_once('.').map_or("", |(package, _)| package)
}

impl<'a> Overrides<'a> {
    /// The program needs its outline.
    pub fn of(program: &'a Program) -> Overrides<'a> {
        let outline = &program.outline;
        let mut supers = FxHashMap::<Name, Vec<Name>>::default();
        for &(class, above) in &outline.extends {
            supers.entry(class).or_default().push(above);
        }
        let modifiers: FxHashSet<(Name, Name)> = outline.modifier.iter().copied().collect();
        let mut inherited = FxHashMap::default();
        for &(key, class, signature) in &outline.method {
            let is = |modifier: Name| modifiers.contains(&(key, modifier));
            if !is("static") && !is("private") {
                inherited.insert((class, without_result(signature)), is("public") || is("protected"));
            }
        }
        let procedures = program.procedures.iter().map(|procedure| (procedure.header.key, procedure)).collect();
        Overrides { supers, inherited, procedures }
    }

    pub fn includes(&self, header: &Header, class: Option<&ClassInfo>) -> bool {
        let name = header.name.as_str().rsplit('.').next().unwrap_or_default();
        let Some(descriptor) = header.descriptor else { return false };
        if header.receiver().is_none() || name == CONSTRUCTOR {
            return false;
        }
        let signature = Sym::new(&format!("{name}{descriptor}"));
        self.is_declared_above(header.group.as_str(), without_result(signature.as_str()))
            || class.is_some_and(|class| self.has_bridge(class, header, name))
    }

    fn is_declared_above(&self, class: Name, signature: Name) -> bool {
        let above = |class: Name| self.supers.get(class).into_iter().flatten().copied();
        let mut pending = Vec::from_iter(above(class).chain([OBJECT]));
        let mut seen = FxHashSet::from_iter([class]);
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            if self.inherited.get(&(next, signature)).is_some_and(|&is_open| is_open || package(next) == package(class))
            {
                return true;
            }
            pending.extend(above(next));
        }
        false
    }

    /// An override of a generic method has other parameters than that, and the compiler links the two by a bridge.
    fn has_bridge(&self, class: &ClassInfo, header: &Header, name: &str) -> bool {
        let is_this_method = |key: &Sym| {
            let key = CalleeKind::of(key).unknown().unwrap_or(key);
            general(key).unwrap_or(key) == &*header.key
        };
        let mut bridges = class.methods.iter().filter(|method| method.is(flag::BRIDGE) && &*method.name == name);
        bridges.any(|&bridge| match self.procedures.get(&class.key_of_method(bridge)) {
            Some(code) => code.callees().iter().any(is_this_method),
            None => bridge.signature.params().len() == header.params().len(),
        })
    }
}

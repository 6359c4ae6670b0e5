//! The classes of one version.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::ClassInfo;
use crate::expr::{OBJECT, Sym};

pub struct Hierarchy<'a> {
    pub classes: FxHashMap<Sym, &'a ClassInfo>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(classes: &'a [ClassInfo]) -> Hierarchy<'a> {
        Hierarchy { classes: classes.iter().map(|class| (class.name, class)).collect() }
    }

    pub fn class(&self, name: Sym) -> Option<&'a ClassInfo> {
        self.classes.get(&name).copied()
    }

    /// The class, its superclasses and then its interfaces, as far as the version has them.
    pub fn ancestry(&self, name: Sym) -> Vec<&'a ClassInfo> {
        let mut seen = FxHashSet::default();
        let chain = std::iter::successors(self.class(name), |class| self.class(class.superclass?));
        let mut found: Vec<&ClassInfo> = chain.take_while(|class| seen.insert(class.name)).collect();
        for at in 0.. {
            let Some(&class) = found.get(at) else { break };
            for &interface in &class.interfaces {
                if seen.insert(interface) {
                    found.extend(self.class(interface));
                }
            }
        }
        found
    }

    /// Whether the version holds every superclass but `Object`.
    pub fn knows_ancestry(&self, class: Sym) -> bool {
        let mut supers = self.ancestry(class).into_iter().filter_map(|class| class.superclass);
        supers.all(|name| &*name == OBJECT || self.classes.contains_key(&name))
    }
}

//! Asks the rules which method a signature leads to, and whether a virtual call has just one callee.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::loaded::{Family, LoadedClasses};
use super::rows;
use super::types::Types;
use crate::cache::Cache;
use crate::expr::Sym;
use crate::facts::outline::Outline;
use crate::facts::question::Question;
use crate::front::managed::code::{ClassFile, Method, MethodRef, Selector, flag};

/// What is known of a receiver beyond what the call instruction says.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Receiver {
    pub class: Sym,
    pub exact: bool,
}

impl Receiver {
    /// Nothing is known but that it has the class which the call names.
    pub fn of(callee: MethodRef) -> Receiver {
        Receiver { class: callee.class, exact: false }
    }
}

pub struct Dispatcher {
    classes: Arc<LoadedClasses>,
    types: Arc<Types>,
    /// By class: what each selector that it declares leads to. One question for all of them costs the least.
    declared: Cache<Sym, Arc<[Option<Method>]>>,
    inherited: Cache<(Sym, Selector), Option<Method>>,
    bound: Cache<(MethodRef, Receiver), Option<Method>>,
}

/// The methods that the rules have been told of, by key.
type Offered = FxHashMap<&'static str, Method>;

impl Dispatcher {
    pub(super) fn new(types: Arc<Types>) -> Dispatcher {
        let (declared, inherited, bound) = Default::default();
        Dispatcher { classes: Arc::clone(&types.classes), types, declared, inherited, bound }
    }

    /// The method that an object of exactly this class runs, or that a static call means.
    pub fn select(&self, class: Sym, selector: Selector) -> Option<Method> {
        let file = self.classes.get(class)?;
        let Some(index) = file.info.method(selector) else {
            return self.inherited.get((class, selector), || self.ask_selected(class, &[selector]).swap_remove(0));
        };
        let ask_all = || {
            let selectors: Vec<Selector> = file.info.methods.iter().map(|method| method.selector()).collect();
            self.ask_selected(class, &selectors).into()
        };
        self.declared.get(class, ask_all)[index].clone()
    }

    /// The class's chain, and its interfaces.
    pub fn searched_from(&self, class: Sym) -> Vec<Arc<ClassFile>> {
        let mut searched: Vec<_> = self.classes.chain(class).collect();
        let above = self.types.supers(class).into_iter().filter_map(|name| self.classes.get(name));
        searched.extend(above.filter(|above| above.info.is(flag::INTERFACE)));
        searched
    }

    fn ask_selected(&self, class: Sym, selectors: &[Selector]) -> Vec<Option<Method>> {
        let (mut facts, mut offered, mut spelt) = (Outline::default(), Offered::default(), FxHashMap::default());
        let (searched, wanted) = (self.searched_from(class), FxHashSet::from_iter(selectors));
        for above in &searched {
            for (index, declared) in above.info.methods.iter().enumerate() {
                if wanted.contains(&declared.selector()) {
                    let method = Method { class: Arc::clone(above), index };
                    spelt.entry(declared.selector()).or_insert_with(|| method.spelt_selector());
                    offered.entry(rows::add_method(&mut facts, &method)).or_insert(method);
                }
            }
        }
        if offered.is_empty() {
            return vec![None; selectors.len()];
        }
        for above in &searched {
            rows::add_class(&mut facts, &above.info);
        }
        // Even where the runtime is missing, its root class is known to override nothing.
        facts.class.push((self.classes.library().root_class.as_str(),));
        facts.looked_up = spelt.values().map(|&signature| (class.as_str(), signature)).collect();
        let mut selected = FxHashMap::<&str, Vec<&str>>::default();
        for (from, signature, method) in self.classes.ask(Question::Dispatch, facts).selects {
            if from == &*class {
                selected.entry(signature).or_default().push(method);
            }
        }
        let answer = |selector| the_only(selected.get(spelt.get(selector)?)?, &offered);
        selectors.iter().map(answer).collect()
    }

    /// The one method that a virtual call can run, if there is only one.
    pub fn bound(&self, callee: MethodRef, receiver: Receiver) -> Option<Method> {
        self.bound.get((callee, receiver), || {
            let mut facts = Outline::default();
            let offered = self.add_virtual_call(&mut facts, callee, receiver);
            if offered.is_empty() {
                return None;
            }
            let answers = self.classes.ask(Question::Binding, facts).runs_only;
            the_only(&Vec::from_iter(answers.into_iter().map(|(_, method)| method)), &offered)
        })
    }

    /// Adds what the rules need to bind the call.
    pub fn add_virtual_call(&self, facts: &mut Outline, callee: MethodRef, receiver: Receiver) -> Offered {
        let reference = Sym::new(&callee.spelt()).as_str();
        let signature = &reference[callee.class.len() + 1..];
        let mut classes = match self.classes.family(receiver.class) {
            _ if receiver.exact => vec![receiver.class],
            Family::Closed(classes) => classes,
            Family::Open | Family::TooLarge => Vec::new(),
        };
        facts.reference.push((reference, callee.class.as_str(), signature));
        facts.receiver_type.push((reference, receiver.class.as_str()));
        facts.receiver_class.extend(classes.iter().map(|class| (reference, class.as_str())));
        for class in [callee.class, receiver.class] {
            if !classes.contains(&class) {
                classes.push(class);
            }
        }
        let mut offered = Offered::default();
        for class in classes {
            let Some(method) = self.select(class, callee.selector) else { continue };
            let key = method.key().as_str();
            facts.selects.push((class.as_str(), signature, key));
            if !offered.contains_key(key) {
                rows::add_method(facts, &method);
                facts.in_package.push((method.owner().as_str(), rows::package(method.owner())));
                offered.insert(key, method);
            }
        }
        offered
    }
}

/// Edited rules may give several methods, or a name that is none.
fn the_only(keys: &[&str], offered: &Offered) -> Option<Method> {
    if let [key] = keys { offered.get(key).cloned() } else { None }
}

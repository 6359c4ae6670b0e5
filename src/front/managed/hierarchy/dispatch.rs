//! Asks the rules which method a signature leads to, and whether a virtual call has just one callee.

use std::sync::Arc;

use super::loaded::{Family, LoadedClasses};
use super::rows;
use super::types::Types;
use crate::cache::Cache;
use crate::expr::Sym;
use crate::facts::outline::Outline;
use crate::facts::question::{Question, about};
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
    selected: Cache<(Sym, Selector), Option<Method>>,
    bound: Cache<(MethodRef, Receiver), Option<Method>>,
}

/// The methods that the rules have been told of, by key.
type Offered = Vec<(&'static str, Method)>;

impl Dispatcher {
    pub(super) fn new(types: Arc<Types>) -> Dispatcher {
        let (selected, bound) = Default::default();
        Dispatcher { classes: Arc::clone(&types.classes), types, selected, bound }
    }

    /// The method that an object of exactly this class runs, or that a static call means.
    pub fn select(&self, class: Sym, selector: Selector) -> Option<Method> {
        self.selected.get((class, selector), || self.ask_selected(&self.classes.get(class)?, selector))
    }

    /// The class's chain, and its interfaces.
    fn searched_from(&self, class: Sym) -> Vec<Arc<ClassFile>> {
        let mut searched: Vec<_> = self.classes.chain(class).collect();
        let above = self.types.supers(class).into_iter().filter_map(|name| self.classes.get(name));
        searched.extend(above.filter(|above| above.info.is(flag::INTERFACE)));
        searched
    }

    /// A class that declares the method comes without its supertypes.
    fn ask_selected(&self, class: &Arc<ClassFile>, selector: Selector) -> Option<Method> {
        let (mut facts, name) = (Outline::default(), class.info.name);
        let declared =
            |class: &Arc<ClassFile>| Some(Method { class: Arc::clone(class), index: class.info.method(selector)? });
        let mut candidates = Vec::from_iter(declared(class));
        if candidates.is_empty() {
            for above in self.searched_from(name) {
                rows::add_class(&mut facts, &above.info);
                candidates.extend(declared(&above));
            }
            // Even where the runtime is missing, its root class is known to override nothing.
            facts.class.push((self.classes.library().root_class.as_str(),));
        }
        facts.looked_up.push((name.as_str(), candidates.first()?.spelt_selector()));
        let offered: Offered =
            candidates.into_iter().map(|method| (rows::add_method(&mut facts, &method), method)).collect();
        let answers = self.classes.ask(Question::Dispatch, facts).selects;
        the_only(answers.into_iter().filter(|&(from, ..)| from == &*name).map(|(.., method)| method), offered)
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
            the_only(about(&callee.spelt(), &answers), offered)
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
            if offered.iter().all(|&(known, _)| known != key) {
                rows::add_method(facts, &method);
                facts.in_package.push((method.owner().as_str(), rows::package(method.owner())));
                offered.push((key, method));
            }
        }
        offered
    }
}

/// Edited rules may give several methods, or a name that is none.
fn the_only(mut keys: impl Iterator<Item = &'static str>, offered: Offered) -> Option<Method> {
    let (Some(only), None) = (keys.next(), keys.next()) else { return None };
    offered.into_iter().find(|&(key, _)| key == only).map(|(_, method)| method)
}

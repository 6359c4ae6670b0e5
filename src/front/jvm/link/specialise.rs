//! Copies of a method for receivers of exactly one class, in which its calls on `this` have one callee.

use std::sync::Arc;

use super::hierarchy::{Cache, Home, Method};
use super::linker::{Callee, Linker, Target};
use crate::expr::Sym;
use crate::facts::outline::SPECIALISED;
use crate::front::jvm::read::class::{Dispatch, Instruction, flag};
use crate::settings;

/// By method: whether a copy could tell more than the method itself.
#[derive(Default)]
pub struct Specialising(Cache<(Sym, usize), bool>);

pub fn specialised_key(method: &Method, class: Sym) -> Sym {
    Sym::new(&format!("{}{SPECIALISED}{class}", method.key()))
}

impl Linker {
    /// The copy of the method, if one is worth making. `caller` is the class on whose behalf the calling code runs.
    ///
    /// A contract file has no code to copy, so a library's methods are never copied for the code of another. That keeps
    /// the results with `--contracts` the same as with `--classpath`.
    pub fn specialised(&self, method: &Method, class: Sym, caller: Sym) -> Option<(Sym, Callee)> {
        let owner = &method.class.info;
        let is_exact_already = owner.is(flag::FINAL) || method.info().is(flag::STATIC);
        if is_exact_already
            || settings::SPECIALISE.get() == 0
            || !self.specialising.0.get(method.id(), || self.calls_overridable(method))
        {
            return None;
        }
        let [of_method, of_class, of_caller] = [owner.name, class, caller].map(|name| self.hierarchy.home(name));
        let is_at_hand = [Home::Jdk, of_class].contains(&of_method) && [Home::Jdk, of_caller].contains(&of_class);
        is_at_hand.then(|| (specialised_key(method, class), Callee::Specialised(method.clone(), class)))
    }

    /// The target of a call on a receiver of exactly this class.
    pub fn for_receiver(&self, target: Arc<Target>, class: Sym, caller: Sym) -> Arc<Target> {
        let Callee::Body(method) = &target.callee else { return target };
        match self.specialised(method, class, caller) {
            Some((key, callee)) => {
                Arc::new(Target { key, callee, params: target.params.clone(), result: target.result })
            }
            None => target,
        }
    }

    /// Whether the method, or one of its class that it calls, makes a call that may be on `this` and has no one callee.
    fn calls_overridable(&self, root: &Method) -> bool {
        let (mut reached, mut next) = (vec![root.clone()], 0);
        while let Some(method) = reached.get(next).cloned().filter(|_| next < settings::SPECIALISE_METHODS.get()) {
            next += 1;
            let own = &method.class.info;
            for instruction in method.code().iter().flat_map(|code| &code.instructions) {
                let &Instruction::Invoke(reference, dispatch @ (Dispatch::Virtual | Dispatch::Special)) = instruction
                else {
                    continue;
                };
                if reference.class != own.name
                    && (dispatch == Dispatch::Virtual || Some(reference.class) != own.superclass)
                {
                    continue;
                }
                match self.call(reference, dispatch, None).map(|target| target.callee.clone()) {
                    Some(Callee::Unknown) if dispatch == Dispatch::Virtual => return true,
                    Some(Callee::Model(model)) if self.models.is_overridable(model) && !self.models.is_pure(model) => {
                        return true;
                    }
                    Some(Callee::Body(body)) if reached.iter().all(|known| known.id() != body.id()) => {
                        reached.push(body)
                    }
                    _ => {}
                }
            }
        }
        false
    }
}

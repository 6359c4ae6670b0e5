//! Decides where a call gets a copy of its callee, which is lowered with more knowledge than the method has.

use std::sync::Arc;

use super::calls::{Callee, Calls, Target};
use super::purpose::{Argument, KnownInput, Purpose, Throwing};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::front::managed::code::{Dispatch, Instruction, Method, MethodId, MethodRef, flag};
use crate::front::managed::hierarchy::Hierarchy;

/// Whether a copy for one class of receiver could tell more than the method itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Gain {
    Some,
    None,
    /// The search ended at its bound.
    Unknown,
}

/// In each of its methods, `caller` is the class on whose behalf the calling code runs.
pub struct Copies {
    hierarchy: Arc<Hierarchy>,
    calls: Arc<Calls>,
    gains: Cache<MethodId, Gain>,
}

/// The same call, of the copy for a further purpose.
fn copied(target: &Target, change: impl FnOnce(&mut Purpose)) -> Option<Arc<Target>> {
    let (method, mut purpose) = match &target.callee {
        Callee::Body(method) => (method, Purpose::default()),
        Callee::Copy(method, purpose) => (method, Purpose::clone(purpose)),
        _ => return None,
    };
    change(&mut purpose);
    Some(target.redirected(purpose.key(method), Callee::Copy(method.clone(), Arc::new(purpose))))
}

impl Copies {
    pub fn new(calls: Arc<Calls>) -> Copies {
        Copies { hierarchy: Arc::clone(&calls.hierarchy), calls, gains: Cache::default() }
    }

    /// Whether a copy for receivers of exactly this class is worth making, and may be made.
    pub fn gain(&self, method: &Method, class: Sym, caller: Sym) -> Gain {
        let (classes, settings) = (&self.hierarchy.classes, self.hierarchy.settings());
        let is_exact_already = self.hierarchy.types.class(method.owner()).is_final() || method.is(flag::STATIC);
        let may_be_made = !is_exact_already
            && settings.specialise.get() == 1
            && method.instructions().len() <= settings.specialised_instructions.get()
            && classes.is_at_hand(class, method.owner())
            && classes.is_at_hand(caller, class);
        if may_be_made { self.gains.get(method.id(), || self.calls_overridable(method)) } else { Gain::None }
    }

    /// The target of a call on a receiver of exactly this class.
    pub fn for_receiver(&self, target: Arc<Target>, class: Sym, caller: Sym) -> Arc<Target> {
        match target.callee.method() {
            Some(method) if self.gain(method, class, caller) == Gain::Some => {
                copied(&target, |purpose| purpose.receiver = Some(class)).unwrap_or(target)
            }
            _ => target,
        }
    }

    /// The target of a call with this input, which has the `declared` type, if the callee may call it.
    pub fn for_input(&self, target: &Target, input: KnownInput, declared: Ty, caller: Sym) -> Option<Arc<Target>> {
        let method = target.callee.method()?;
        let is_at_hand =
            !matches!(input.holds, Argument::Object(class) if !self.hierarchy.classes.is_at_hand(caller, class));
        if !self.may_copy(method, caller) || !is_at_hand || declared == Ty::Object {
            return None;
        }
        let is_use = |callee: MethodRef| self.is_use_of(input.holds, declared, callee);
        if !self.uses(method, &is_use, declared, self.hierarchy.settings().argument_depth.get()) {
            return None;
        }
        copied(target, |purpose| purpose.input = Some(input))
    }

    /// Whether a virtual call may be one on the argument, that would gain from what is known of it.
    fn is_use_of(&self, argument: Argument, declared: Ty, callee: MethodRef) -> bool {
        match argument {
            Argument::Lambda(lambda) => callee.name() == lambda.site.name,
            Argument::Cursor => callee.name() == self.hierarchy.library().collections.next.name,
            Argument::Object(_) => {
                let named = self.hierarchy.types.class(callee.class);
                named != Ty::Object
                    && declared.is_subtype_of(named)
                    && self.calls.target(callee, Dispatch::Virtual, None).callee.is_unknown()
            }
        }
    }

    /// The copy of the target that ends well where the target throws one of the classes.
    pub fn for_handlers(&self, target: &Target, throwing: Throwing, caller: Sym) -> Option<Arc<Target>> {
        let is_near = throwing.depth <= self.hierarchy.settings().handler_depth.get();
        if !self.may_copy(target.callee.method()?, caller) || !is_near {
            return None;
        }
        copied(target, |purpose| purpose.throwing = Some(throwing))
    }

    fn may_copy(&self, method: &Method, caller: Sym) -> bool {
        (1..=self.hierarchy.settings().copied_instructions.get()).contains(&method.instructions().len())
            && self.hierarchy.classes.is_at_hand(caller, method.owner())
    }

    /// Whether the method makes such a call, or may pass an object of the type to a method that does.
    fn uses(&self, method: &Method, is_use: &dyn Fn(MethodRef) -> bool, ty: Ty, depth: usize) -> bool {
        for instruction in method.instructions() {
            let &Instruction::Invoke(callee, dispatch) = instruction else { continue };
            if dispatch == Dispatch::Virtual && is_use(callee) {
                return true;
            }
            if depth <= 1 {
                continue;
            }
            let target = self.calls.target(callee, dispatch, None);
            if let Some(next) = target.callee.method()
                && self.may_copy(next, method.owner())
                && let Some(&taken) =
                    target.params.iter().find(|&&param| param != Ty::Object && ty.is_subtype_of(param))
                && self.uses(next, is_use, taken, depth - 1)
            {
                return true;
            }
        }
        false
    }

    /// Whether the method, or one of its class that it calls, makes a call that may be on `this` and has no one callee.
    fn calls_overridable(&self, root: &Method) -> Gain {
        let mut reached = vec![root.clone()];
        for next in 0.. {
            let Some(method) = reached.get(next).cloned() else { break };
            if next >= self.hierarchy.settings().specialise_methods.get() {
                return Gain::Unknown;
            }
            let writes = method.instructions().iter().any(|instruction| matches!(instruction, Instruction::Put(..)));
            for instruction in method.instructions() {
                let &Instruction::Invoke(callee, dispatch) = instruction else { continue };
                let is_through_super =
                    dispatch == Dispatch::Special && Some(callee.class) == method.class.info.superclass;
                if dispatch == Dispatch::Static || callee.class != method.owner() && !is_through_super {
                    continue;
                }
                match &self.calls.target(callee, dispatch, None).callee {
                    Callee::Unknown if dispatch == Dispatch::Virtual => return Gain::Some,
                    // A write hides what an observer gave before it, and not the field that a getter reads.
                    Callee::Model(model) if model.overridable && (writes || !model.pure) => return Gain::Some,
                    Callee::Body(body) if reached.iter().all(|known| known.id() != body.id()) => {
                        reached.push(body.clone())
                    }
                    _ => {}
                }
            }
        }
        Gain::None
    }
}

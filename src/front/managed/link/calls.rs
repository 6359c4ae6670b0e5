//! Decides what stands for a call: the body that the rules have selected, a model, or nothing.

use std::sync::Arc;

use super::overrides::Overrides;
use super::purpose::Purpose;
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::facts::callee::CalleeKind;
use crate::front::managed::code::{Dispatch, Instruction, Method, MethodRef, flag};
use crate::front::managed::hierarchy::{Hierarchy, Receiver};
use crate::front::managed::models::{Model, Models};
use crate::settings::Setting;

pub struct Calls {
    pub(super) hierarchy: Arc<Hierarchy>,
    models: Arc<Models>,
    overrides: Arc<Overrides>,
    targets: Cache<(MethodRef, Dispatch, Option<Receiver>), Arc<Target>>,
}

#[derive(Clone)]
pub enum Callee {
    Body(Method),
    Copy(Method, Arc<Purpose>),
    Model(Arc<Model>),
    /// It may be overridden, has no code, or is not found.
    Unknown,
}

impl Callee {
    pub fn method(&self) -> Option<&Method> {
        if let Callee::Body(method) | Callee::Copy(method, _) = self { Some(method) } else { None }
    }

    pub fn model(&self) -> Option<&Model> {
        if let Callee::Model(model) = self { Some(model) } else { None }
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Callee::Unknown)
    }
}

pub struct Target {
    pub key: Sym,
    pub callee: Callee,
    /// Without the receiver.
    pub params: Vec<Ty>,
    pub result: Ty,
    /// The bound that may be why the callee is not known.
    pub cut_short: Option<&'static Setting>,
}

fn unknown_key(reference: MethodRef) -> Sym {
    CalleeKind::Unknown(&reference.spelt()).key()
}

impl Target {
    /// The same call, of another callee.
    pub fn redirected(&self, key: Sym, callee: Callee) -> Arc<Target> {
        Arc::new(Target { key, callee, params: self.params.clone(), ..*self })
    }

    /// The same call, of code that is not known.
    pub fn unknown(&self, reference: MethodRef) -> Arc<Target> {
        self.redirected(unknown_key(reference), Callee::Unknown)
    }
}

impl Calls {
    pub fn new(hierarchy: Arc<Hierarchy>, models: Arc<Models>, overrides: Arc<Overrides>) -> Calls {
        Calls { hierarchy, models, overrides, targets: Cache::default() }
    }

    pub fn target(&self, reference: MethodRef, dispatch: Dispatch, receiver: Option<Receiver>) -> Arc<Target> {
        self.targets.get((reference, dispatch, receiver), || {
            let (types, receiver) = (&self.hierarchy.types, receiver.unwrap_or(Receiver::of(reference)));
            let (params, result) = (types.params(reference.signature()), types.of(reference.signature().result()));
            let callee = self.callee(reference, dispatch, receiver);
            let (key, cut_short) = match &callee {
                Callee::Body(method) => (method.key(), None),
                Callee::Copy(method, purpose) => (purpose.key(method), None),
                Callee::Model(model) => (model.key(), None),
                Callee::Unknown => (unknown_key(reference), self.hierarchy.classes.bound_reached_by(receiver.class)),
            };
            Arc::new(Target { key, callee, params, result, cut_short })
        })
    }

    fn callee(&self, reference: MethodRef, dispatch: Dispatch, receiver: Receiver) -> Callee {
        let bound = match dispatch {
            Dispatch::Virtual => self.hierarchy.methods.bound(reference, receiver),
            Dispatch::Static => self.hierarchy.method(reference).filter(|method| method.is(flag::STATIC)),
            Dispatch::Special => self.hierarchy.method(reference).filter(|method| !method.is(flag::STATIC)),
        };
        let Some(model) = self.model(reference, dispatch, receiver.class, bound.as_ref()) else {
            return bound
                .filter(|method| !method.is(flag::ABSTRACT | flag::NATIVE))
                .map_or(Callee::Unknown, Callee::Body);
        };
        let known_class = (dispatch == Dispatch::Virtual).then_some(receiver.class);
        match self.hierarchy.methods.select(receiver.class, reference.selector) {
            // The body would not do either, since its contract has the clauses of its model.
            Some(body) if self.overrides.bypasses_observer(model, &body, known_class) => Callee::Unknown,
            _ => Callee::Model(Arc::clone(model)),
        }
    }

    /// The model that stands for a call. `bound` is the one method that the call can run, if there is only one.
    fn model(
        &self,
        reference: MethodRef,
        dispatch: Dispatch,
        receiver: Sym,
        bound: Option<&Method>,
    ) -> Option<&Arc<Model>> {
        let exact = self.models.declared(bound.map_or(reference.class, Method::owner), reference.selector, dispatch);
        match dispatch {
            Dispatch::Static => exact,
            Dispatch::Special => exact.filter(|model| model.observer.is_none()),
            Dispatch::Virtual => {
                let inherited = self.inherited_model(reference, receiver, bound);
                let is_missing = inherited.is_none() && self.hierarchy.classes.get(reference.class).is_none();
                if bound.is_some() || is_missing { exact.or(inherited) } else { inherited }
            }
        }
    }

    fn inherited_model(&self, reference: MethodRef, receiver: Sym, bound: Option<&Method>) -> Option<&Arc<Model>> {
        let model = self.models.inherited(self.hierarchy.types.class(receiver), reference.selector)?;
        let is_used = match bound {
            // One observer stands for all its overrides, so that two reads of it are the same term.
            // So does `isEmpty` in the runtime, whose body reads a field that the observer would not be linked to.
            Some(body) => model.observer.is_some() || model.pure && self.hierarchy.is_of_runtime(body.owner()),
            None => model.is_informative(),
        };
        if !is_used {
            return None;
        }
        match self.hierarchy.methods.select(receiver, reference.selector) {
            Some(body) if body.owner() != model.class && self.overrides.replaces(model, &body) => None,
            _ => Some(model),
        }
    }

    /// The call of the body itself, if that is a getter which an observer would otherwise stand for.
    pub fn getter(&self, reference: MethodRef, class: Sym) -> Option<Arc<Target>> {
        use Instruction::{Get, Load, ReturnValue};
        let (method, signature) = (self.hierarchy.methods.select(class, reference.selector)?, reference.signature());
        let is_getter =
            signature.params().is_empty() && matches!(method.instructions(), [Load(_, 0), Get(..), ReturnValue]);
        if !is_getter || !self.hierarchy.classes.is_at_hand(class, method.owner()) {
            return None;
        }
        let (key, result) = (method.key(), self.hierarchy.types.of(signature.result()));
        Some(Arc::new(Target { key, callee: Callee::Body(method), params: Vec::new(), result, cut_short: None }))
    }
}

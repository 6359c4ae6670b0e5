//! Copies of a method, each lowered with more knowledge than the method has: the class of its receiver, what one of
//! its arguments is, or the handlers around its call.

use std::fmt;
use std::sync::Arc;

use super::hierarchy::Method;
use super::linker::{Callee, Linker, Target};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::facts::outline::SPECIALISED;
use crate::front::jvm::read::class::{Dispatch, Instruction, LambdaCode, Reference, flag};
use crate::prose::listed;
use crate::settings;

/// Whether a copy for one class of receiver could tell more than the method itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Gain {
    Some,
    None,
    /// The search ended at its bound.
    Untold,
}

/// By method.
#[derive(Default)]
pub struct Specialising(Cache<(Sym, usize), Gain>);

/// The code of a lambda or of a method reference.
#[derive(Clone, Copy, PartialEq)]
pub struct Lambda {
    /// Its name is that of the method which the lambda implements, and its descriptor goes from what the lambda captures
    /// to its interface.
    pub site: Reference,
    pub code: LambdaCode,
}

/// What is known of an argument.
#[derive(Clone, Copy)]
pub enum Argument {
    /// What it captures is passed after the other inputs.
    Lambda(Lambda),
    /// An object of exactly this class.
    Object(Sym),
    /// An iterator. Its collection and the count of its steps are passed after the other inputs.
    Cursor,
}

/// What a copy is for.
#[derive(Clone, Default)]
pub struct Purpose {
    /// The exact class of the receiver.
    pub receiver: Option<Sym>,
    /// The position of an input, and what it holds.
    pub argument: Option<(usize, Argument)>,
    pub throwing: Option<Throwing>,
}

/// The copy ends well when it throws one of these, and never by returning.
#[derive(Clone)]
pub struct Throwing {
    pub classes: Vec<Sym>,
    /// How many calls lie between it and the handlers.
    pub depth: usize,
}

impl Purpose {
    pub fn key(&self, method: &Method) -> Sym {
        let purpose = self.to_string();
        if purpose.is_empty() { method.key() } else { Sym::new(&format!("{}{SPECIALISED}{purpose}", method.key())) }
    }
}

impl fmt::Display for Purpose {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let argument = self.argument.map(|(position, argument)| match argument {
            Argument::Lambda(Lambda { site, code: LambdaCode { body, implemented, instantiated } }) => {
                format!(
                    "input {position} as {}{} for {implemented} at {instantiated} by {}.{}{}",
                    site.name, site.descriptor, body.class, body.name, body.descriptor
                )
            }
            Argument::Object(class) => format!("input {position} of {class}"),
            Argument::Cursor => format!("input {position} over a collection"),
        });
        let throwing = self
            .throwing
            .as_ref()
            .map(|throwing| format!("throwing {} at depth {}", listed(&throwing.classes, " or "), throwing.depth));
        let parts = self.receiver.map(|class| class.to_string()).into_iter().chain(argument).chain(throwing);
        // The last parenthesis of a key closes the parameters of its method.
        f.write_str(&listed(parts, ", ").replace('(', "{").replace(')', "}"))
    }
}

impl Target {
    /// The same call, of the copy for a further purpose.
    fn copied(&self, change: impl FnOnce(&mut Purpose)) -> Option<Arc<Target>> {
        let (method, mut purpose) = match &self.callee {
            Callee::Body(method) => (method, Purpose::default()),
            Callee::Copy(method, purpose) => (method, Purpose::clone(purpose)),
            _ => return None,
        };
        change(&mut purpose);
        let (key, callee) = (purpose.key(method), Callee::Copy(method.clone(), Arc::new(purpose)));
        Some(Arc::new(Target { key, callee, params: self.params.clone(), ..*self }))
    }
}

/// In each of these, `caller` is the class on whose behalf the calling code runs.
impl Linker {
    /// Whether a copy for receivers of exactly this class is worth making, and may be made.
    pub fn is_specialised(&self, method: &Method, class: Sym, caller: Sym) -> bool {
        self.gain_of_copy(method, class, caller) == Gain::Some
    }

    pub fn gain_of_copy(&self, method: &Method, class: Sym, caller: Sym) -> Gain {
        let owner = method.class.info.name;
        let is_exact_already = self.hierarchy.class_type(owner).is_final() || method.info().is(flag::STATIC);
        let may_be_made = !is_exact_already
            && settings::current().specialise.get() == 1
            && method.instructions().len() <= settings::current().specialised_instructions.get()
            && self.hierarchy.is_at_hand(class, owner)
            && self.hierarchy.is_at_hand(caller, class);
        if may_be_made { self.specialising.0.get(method.id(), || self.calls_overridable(method)) } else { Gain::None }
    }

    /// The target of a call on a receiver of exactly this class.
    pub fn for_receiver(&self, target: Arc<Target>, class: Sym, caller: Sym) -> Arc<Target> {
        let is_worth_it = target.callee.method().is_some_and(|method| self.is_specialised(method, class, caller));
        is_worth_it.then(|| target.copied(|purpose| purpose.receiver = Some(class))).flatten().unwrap_or(target)
    }

    /// The target of a call with this as the input of the declared type at a position, if the callee may call it.
    pub fn for_argument(
        &self,
        target: &Target,
        (position, declared): (usize, Ty),
        argument: Argument,
        caller: Sym,
    ) -> Option<Arc<Target>> {
        let method = target.callee.method().filter(|method| self.may_copy(method, caller))?;
        let is_use = |callee: Reference| match argument {
            Argument::Lambda(lambda) => callee.name == lambda.site.name,
            Argument::Cursor => &*callee.name == "next",
            Argument::Object(_) => {
                let is_unknown = |target: Arc<Target>| matches!(target.callee, Callee::Unknown);
                let named = self.hierarchy.class_type(callee.class);
                named != Ty::Object
                    && declared.is_subtype_of(named)
                    && self.call(callee, Dispatch::Virtual, None).is_some_and(is_unknown)
            }
        };
        let is_at_hand = !matches!(argument, Argument::Object(class) if !self.hierarchy.is_at_hand(caller, class));
        let is_used = is_at_hand
            && declared != Ty::Object
            && self.uses(method, &is_use, declared, settings::current().argument_depth.get());
        is_used.then(|| target.copied(|purpose| purpose.argument = Some((position, argument))))?
    }

    /// The copy of the target that ends well where the target throws one of the classes.
    pub fn for_handlers(&self, target: &Target, throwing: Throwing, caller: Sym) -> Option<Arc<Target>> {
        target.callee.method().filter(|method| self.may_copy(method, caller))?;
        if throwing.depth > settings::current().handler_depth.get() {
            return None;
        }
        target.copied(|purpose| purpose.throwing = Some(throwing))
    }

    fn may_copy(&self, method: &Method, caller: Sym) -> bool {
        (1..=settings::current().copied_instructions.get()).contains(&method.instructions().len())
            && self.hierarchy.is_at_hand(caller, method.class.info.name)
    }

    /// Whether the method makes such a call, or may pass an object of the type to a method that does.
    fn uses(&self, method: &Method, is_use: &dyn Fn(Reference) -> bool, ty: Ty, depth: usize) -> bool {
        method.instructions().iter().any(|instruction| {
            let &Instruction::Invoke(callee, dispatch) = instruction else { return false };
            let passes_on = |target: Arc<Target>| {
                let next = target.callee.method().filter(|next| self.may_copy(next, method.class.info.name));
                let taken = target.params.iter().copied().find(|&param| param != Ty::Object && ty.is_subtype_of(param));
                next.zip(taken).is_some_and(|(next, taken)| self.uses(next, is_use, taken, depth - 1))
            };
            dispatch == Dispatch::Virtual && is_use(callee)
                || depth > 1 && self.call(callee, dispatch, None).is_some_and(passes_on)
        })
    }

    /// Whether the method, or one of its class that it calls, makes a call that may be on `this` and has no one callee.
    fn calls_overridable(&self, root: &Method) -> Gain {
        let (mut reached, mut next) = (vec![root.clone()], 0);
        while let Some(method) =
            reached.get(next).cloned().filter(|_| next < settings::current().specialise_methods.get())
        {
            next += 1;
            let declaring = &method.class.info;
            let writes = method.instructions().iter().any(|instruction| matches!(instruction, Instruction::Put(..)));
            for instruction in method.instructions() {
                let &Instruction::Invoke(reference, dispatch @ (Dispatch::Virtual | Dispatch::Special)) = instruction
                else {
                    continue;
                };
                if reference.class != declaring.name
                    && (dispatch == Dispatch::Virtual || Some(reference.class) != declaring.superclass)
                {
                    continue;
                }
                match self.call(reference, dispatch, None).map(|target| target.callee.clone()) {
                    Some(Callee::Unknown) if dispatch == Dispatch::Virtual => return Gain::Some,
                    // A write hides what an observer gave before it, and not the field that a getter reads.
                    Some(Callee::Model(model))
                        if self.models.is_overridable(model) && (writes || !self.models.is_pure(model)) =>
                    {
                        return Gain::Some;
                    }
                    Some(Callee::Body(body)) if reached.iter().all(|known| known.id() != body.id()) => {
                        reached.push(body)
                    }
                    _ => {}
                }
            }
        }
        if next < reached.len() { Gain::Untold } else { Gain::None }
    }
}

//! Works out when a call inside `try` can throw what a handler catches. In any other run it must meet its precondition.

use std::sync::Arc;

use super::flow::{Lowered, Lowering};
use super::throws::is_throwable;
use crate::classes::exceptions::{RUNTIME_EXCEPTION, catches_runtime, exceptions_of};
use crate::expr::{Expr, STRING, Sym, Ty};
use crate::facts::{Assertion, Command, Kind, Write};
use crate::front::jvm::link::copies::Throwing;
use crate::front::jvm::link::linker::{Callee, Target};
use crate::front::jvm::read::class::{CONSTRUCTOR, Reference, is_of_the_jdk};

/// A model's call may throw these in place of what its `requires` names.
const UNNAMED: [&str; 2] = ["java.lang.ArrayStoreException", "java.lang.UnsupportedOperationException"];
const TEXT_CLASSES: [&str; 3] = [STRING, "java.lang.StringBuilder", "java.lang.StringBuffer"];

impl Lowering<'_> {
    /// Adds the ways from the call to its handlers.
    pub(super) fn divert_call(&mut self, reference: Reference, target: &Target, args: &[Expr]) -> Lowered<()> {
        let Some(caught) = self.caught_exceptions() else { return self.call_may_throw() };
        let call = |target: &Target| Command::Call { result: None, callee: target.key, args: args.to_vec() };
        match target.callee {
            Callee::Model(model) if self.meets_model_first(reference, model, &caught) => {
                let may_throw = !self.linker.models.is_total(model) && self.may_throw_any(reference, model, &caught);
                let commands = [Command::Skip, call(target), Command::Clobber(Write::ANYTHING)];
                self.call_may_throw_after(may_throw.then_some(&commands))
            }
            _ if let Some(copy) = self.throwing_copy(target, caught) => {
                self.call_may_throw_after(Some(&[Command::Skip, call(&copy)]))?;
                self.targets.push(copy);
                Ok(())
            }
            _ => self.call_may_throw(),
        }
    }

    /// The classes that the handlers catch, if each is narrow enough to say that a call does not throw it. `check` goes
    /// without, since it would take a call that cannot throw for one that cannot succeed.
    fn caught_exceptions(&self) -> Option<Vec<Sym>> {
        let is_narrow = |class: &Sym| {
            let ty = self.linker.hierarchy.class_type(*class);
            ty.is_subtype_of(Ty::named("java.lang.Exception")) && !catches_runtime(class, &[])
        };
        let handlers = self.recovering().into_iter().map(|handler| handler.catches.filter(is_narrow));
        let mut caught: Vec<Sym> = handlers.collect::<Option<_>>()?;
        caught.sort_unstable();
        caught.dedup();
        (!caught.is_empty() && !self.keep_doomed).then_some(caught)
    }

    fn throwing_copy(&self, target: &Target, classes: Vec<Sym>) -> Option<Arc<Target>> {
        self.linker.for_handlers(target, Throwing { classes, depth: self.outer.1 + 1 }, self.on_behalf_of)
    }

    /// A method of the JDK that runs no other code throws no checked exception but those that it declares.
    fn may_throw_any(&self, Reference { class, name, descriptor }: Reference, model: usize, caught: &[Sym]) -> bool {
        let hierarchy = &self.linker.hierarchy;
        let method = hierarchy.method(class, name, descriptor).filter(|method| is_of_the_jdk(&method.class.info.name));
        let is_unchecked = |&class: &Sym| hierarchy.class_type(class).is_subtype_of(Ty::named(RUNTIME_EXCEPTION));
        let declares_none = method.is_some_and(|method| method.code().is_some_and(|code| !code.declares_exceptions));
        let may_be_overridden = self.linker.models.is_overridable(model);
        !declares_none || may_be_overridden || !self.linker.models.is_pure(model) || caught.iter().any(is_unchecked)
    }

    /// Whether a call that breaks the model throws none of the classes.
    fn meets_model_first(&self, reference: Reference, model: usize, caught: &[Sym]) -> bool {
        let (models, hierarchy) = (&self.linker.models, &self.linker.hierarchy);
        let may_be_caught = |demand: &Assertion, class: Sym| match demand.exception {
            // The model does not say which exception a null gives, so it may be any that the method throws.
            None if demand.kind == Kind::Null => {
                catches_runtime(&class, exceptions_of(Kind::Null))
                    || !models.is_total(model) && self.may_throw_any(reference, model, &[class])
            }
            None => true,
            Some(thrown) => {
                thrown.is_subtype_of(Ty::named(&class)) || hierarchy.class_type(class).is_subtype_of(thrown)
            }
        };
        let is_missed = |&class: &Sym| {
            !UNNAMED.contains(&&*class) && !models.demands(model).iter().any(|demand| may_be_caught(demand, class))
        };
        !models.may_run_other_code(model) && caught.iter().all(is_missed)
    }

    /// Whether the call only builds an exception or its message, in a copy that ends well by throwing. Such a call is
    /// taken to throw nothing itself.
    pub(super) fn builds_exception(&self, Reference { class, name, .. }: Reference) -> bool {
        let is_construction = || &*name == CONSTRUCTOR && is_throwable(self.linker.hierarchy.class_type(class));
        let is_text = TEXT_CLASSES.contains(&&*class)
            && ["append", "toString", "valueOf", "format", CONSTRUCTOR].contains(&&*name)
            || &*class == "java.lang.invoke.StringConcatFactory";
        !self.outer.0.is_empty() && self.is_failing() && (is_text || is_construction())
    }
}

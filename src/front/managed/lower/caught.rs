//! Works out when a call inside `try` can throw what a handler catches. In any other run it must meet its precondition.

use super::context::{Context, Lowered};
use super::lowering::Lowering;
use crate::expr::{Expr, Sym};
use crate::facts::{Assertion, Command, Kind, Write};
use crate::front::managed::code::{CallIdiom, MethodRef};
use crate::front::managed::link::calls::Target;
use crate::front::managed::link::purpose::Throwing;
use crate::front::managed::models::Model;

/// A call for which a model stands.
struct Modelled<'a> {
    context: &'a Context<'a>,
    callee: MethodRef,
    model: &'a Model,
}

impl Modelled<'_> {
    /// A method of the runtime that runs no other code throws no checked exception but those that it declares.
    fn may_throw_any(&self, caught: &[Sym]) -> bool {
        let Context { hierarchy, types, library, .. } = self.context;
        let method = hierarchy.method(self.callee).filter(|method| hierarchy.is_of_runtime(method.owner()));
        let declares_none = method.is_some_and(|method| method.code().is_some_and(|code| !code.declares_exceptions));
        let catches_unchecked = caught.iter().any(|&class| types.is_below(class, library.exceptions.unchecked));
        !self.model.total && (!declares_none || self.model.overridable || !self.model.pure || catches_unchecked)
    }

    fn may_be_caught(&self, demand: &Assertion, class: Sym) -> bool {
        match demand.exception {
            // The model does not say which exception a null gives, so it may be any that the method throws.
            None if demand.kind == Kind::Null => {
                self.context.library.exceptions.catches_check(class, Kind::Null) || self.may_throw_any(&[class])
            }
            None => true,
            Some(thrown) => {
                let caught = self.context.types.class(class);
                thrown.is_subtype_of(caught) || caught.is_subtype_of(thrown)
            }
        }
    }

    /// Whether a call that breaks the model throws none of the classes.
    fn fails_uncaught(&self, caught: &[Sym]) -> bool {
        let may_be_thrown = |&class: &Sym| {
            self.context.library.exceptions.unnamed.contains(&&*class)
                || self.model.demands().iter().any(|demand| self.may_be_caught(demand, class))
        };
        !self.model.may_run_other_code() && !caught.iter().any(may_be_thrown)
    }
}

impl Lowering<'_> {
    /// Adds the ways from the call to its handlers.
    pub fn divert_call(&mut self, callee: MethodRef, target: &Target, args: &[Expr]) -> Lowered<()> {
        let (context, Some(caught)) = (self.context, self.caught_exceptions()) else { return self.call_may_throw() };
        let call = |target: &Target| Command::Call { result: None, callee: target.key, args: args.to_vec() };
        if let Some(modelled) = target.callee.model().map(|model| Modelled { context, callee, model })
            && modelled.fails_uncaught(&caught)
        {
            if modelled.may_throw_any(&caught) {
                return self.call_may_throw_after(&[Command::Skip, call(target), Command::Clobber(Write::ANYTHING)]);
            }
            self.record_catches();
            return Ok(());
        }
        let throwing = Throwing { classes: caught, depth: context.handler_depth + 1 };
        let Some(copy) = context.linker.copies.for_handlers(target, throwing, context.on_behalf_of) else {
            return self.call_may_throw();
        };
        self.call_may_throw_after(&[Command::Skip, call(&copy)])?;
        self.targets.push(copy);
        Ok(())
    }

    /// The classes that the handlers catch, if each is narrow enough to say that a call does not throw it. `check` goes
    /// without, since it would take a call that cannot throw for one that cannot succeed.
    fn caught_exceptions(&self) -> Option<Vec<Sym>> {
        let (exceptions, mut caught) = (&self.context.library.exceptions, Vec::new());
        for handler in self.handlers().recovering() {
            let class = handler.catches?;
            if !self.context.types.is_below(class, exceptions.ordinary) || exceptions.catches(class, &[]) {
                return None;
            }
            caught.push(class);
        }
        caught.sort_unstable();
        caught.dedup();
        (!caught.is_empty() && !self.context.keep_doomed).then_some(caught)
    }

    /// Whether this is a copy that ends well by throwing, and every run from here throws.
    pub fn is_about_to_throw(&self) -> bool {
        self.context.ends_by_throwing() && self.machine.out.current_block().doomed
    }

    /// Whether the call only builds the exception or its message there. Such a call is taken to throw nothing itself.
    pub fn builds_exception(&self, callee: MethodRef) -> bool {
        let Context { library, types, .. } = self.context;
        self.is_about_to_throw()
            && (callee.is(CallIdiom::BuildsText)
                || callee.is_constructor() && library.exceptions.includes(types.class(callee.class)))
    }
}

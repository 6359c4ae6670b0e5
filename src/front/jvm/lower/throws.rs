//! Lowers what can throw. A failure that a handler catches is an edge; any other is an assertion.

use super::flow::{Frame, Lowered, Lowering, Value};
use crate::classes::exceptions::{THROWABLE, catches_runtime, exceptions_of};
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Command, Kind, Point, Write};
use crate::front::jvm::read::class::{Handler, Sort};

impl<'a> Lowering<'a> {
    /// The handlers around the instruction, in the order in which they are tried, up to one that catches everything.
    fn handlers(&self) -> Vec<&'a Handler> {
        let mut around: Vec<&Handler> =
            self.code.handlers.iter().filter(|handler| handler.covers.contains(&(self.position as u32))).collect();
        let last = around.iter().position(|handler| handler.catches.is_none_or(|class| &*class == THROWABLE));
        around.truncate(last.map_or(around.len(), |last| last + 1));
        around
    }

    /// Whether a run that enters the handler can still end well.
    fn recovers(&self, handler: &Handler) -> bool {
        self.blocks
            .at(handler.target)
            .is_some_and(|block| self.keep_doomed && handler.catches.is_some() || !self.blocks.blocks[block].doomed)
    }

    fn enter_handler(&mut self, from: Point, command: Command, handler: &Handler) -> Lowered<()> {
        let ty = self.linker.hierarchy.class_type(handler.catches.unwrap_or_else(|| Sym::new(THROWABLE)));
        let (thrown, line) = (self.variable(ty, None), self.line());
        let from = if command == Command::Skip { from } else { self.body.then(from, command, line) };
        let frame = Frame {
            locals: self.frame.locals.clone(),
            stack: vec![Value { term: thrown, sort: Sort::Object, exact: None }],
        };
        self.send(from, Command::Havoc(thrown), frame, handler.target)
    }

    /// One of the language's own checks.
    pub fn check(&mut self, condition: Expr, kind: Kind) -> Lowered<()> {
        let Some(at) = self.at.filter(|_| !condition.is_true()) else { return Ok(()) };
        let catches =
            |handler: &&Handler| handler.catches.is_none_or(|class| catches_runtime(&class, exceptions_of(kind)));
        match self.handlers().into_iter().find(catches).filter(|handler| self.recovers(handler)) {
            Some(handler) => {
                self.enter_handler(at, Command::Assume(condition.negated()), handler)?;
                self.emit(Command::Assume(condition));
            }
            None => self.body.assert(at, condition, kind, self.line()),
        }
        Ok(())
    }

    /// Lets the run go to any of the handlers that pass the test and recover, after the command, or go on.
    fn may_divert(&mut self, command: Command, test: impl Fn(&Self, Option<Sym>) -> bool) -> Lowered<()> {
        let handlers: Vec<&Handler> = self
            .handlers()
            .into_iter()
            .filter(|handler| self.recovers(handler) && test(self, handler.catches))
            .collect();
        let Some(at) = self.at.filter(|_| !handlers.is_empty()) else { return Ok(()) };
        let from = if command == Command::Skip { at } else { self.body.then(at, command, self.line()) };
        handlers.into_iter().try_for_each(|handler| self.enter_handler(from, Command::Skip, handler))?;
        self.emit(Command::Skip);
        Ok(())
    }

    /// A call may throw anything, after any write.
    pub fn call_may_throw(&mut self) -> Lowered<()> {
        self.may_divert(Command::Clobber(Write::ANYTHING), |_, _| true)?;
        for handler in self.handlers() {
            let caught = handler.catches.or_else(|| self.recovers(handler).then(|| Sym::new(THROWABLE)));
            self.body.catches.extend(self.at.zip(caught.map(|class| self.linker.hierarchy.class_type(class))));
        }
        Ok(())
    }

    /// Loading a class or allocating may throw an `Error`.
    pub fn may_fail_to_link(&mut self) -> Lowered<()> {
        let may_be_error = |this: &Self, class: Sym| match this.linker.hierarchy.class_type(class) {
            Ty::Class(ty) => !ty.supers.iter().chain([&class]).any(|name| &**name == "java.lang.Exception"),
            _ => true,
        };
        self.may_divert(Command::Skip, |this, class| class.is_none_or(|class| may_be_error(this, class)))
    }

    pub fn store_may_be_refused(&mut self) -> Lowered<()> {
        self.may_divert(Command::Skip, |_, class| {
            class.is_none_or(|class| catches_runtime(&class, &["java.lang.ArrayStoreException"]))
        })
    }

    pub fn throw(&mut self, thrown: Value) -> Lowered<()> {
        let Some(at) = self.at.take() else { return Ok(()) };
        let exception = thrown.exact.map(|class| self.linker.hierarchy.class_type(class));
        let known = exception.filter(|ty| matches!(ty, Ty::Class(class) if !class.incomplete));
        let matches = |handler: &&Handler| {
            known
                .zip(handler.catches)
                .is_none_or(|(ty, class)| ty.is_subtype_of(self.linker.hierarchy.class_type(class)))
        };
        let possible = self.handlers().into_iter().filter(matches).take(if known.is_some() { 1 } else { usize::MAX });
        let handlers: Vec<&Handler> = possible.filter(|handler| self.recovers(handler)).collect();
        if handlers.is_empty() {
            self.assert_thrown(
                at,
                Expr::bool(false),
                exception.or_else(|| self.made_by_call(self.position)),
                self.line(),
            );
        }
        handlers.into_iter().try_for_each(|handler| self.enter_handler(at, Command::Skip, handler))
    }
}

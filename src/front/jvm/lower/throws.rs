//! Lowers what can throw. A failure that a handler catches is an edge; any other is an assertion.

use super::flow::{Frame, Lowered, Lowering, Value};
use crate::classes::exceptions::{RUNTIME_EXCEPTION, THROWABLE, catches_runtime, exceptions_of};
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Assertion, Command, Kind, Point, Write};
use crate::front::jvm::read::class::{CONSTRUCTOR, Handler, Instruction, split_descriptor};

/// The target of a handler that stands outside the method.
pub const OUTSIDE: u32 = u32::MAX;

impl<'a> Lowering<'a> {
    /// The handlers around the instruction, in the order in which they are tried, up to one that catches everything.
    fn handlers(&self) -> Vec<&'a Handler> {
        let covering = self.code.handlers.iter().filter(|handler| handler.covers.contains(&(self.position as u32)));
        let mut around: Vec<&Handler> = covering.chain(self.outer.0).collect();
        let last = around.iter().position(|handler| handler.catches.is_none_or(|class| &*class == THROWABLE));
        around.truncate(last.map_or(around.len(), |last| last + 1));
        around
    }

    /// Whether a run that enters the handler can still end well.
    fn recovers(&self, handler: &Handler) -> bool {
        let is_followed = |block: usize| {
            !self.outer.0.is_empty()
                || self.keep_doomed && handler.catches.is_some()
                || !self.blocks.blocks[block].doomed
        };
        handler.target == OUTSIDE || self.blocks.at(handler.target).is_some_and(is_followed)
    }

    /// For `check`: whether a `catch` clause stands around the handler. Without this way into it, it would seem to run
    /// only where one of the language's checks has failed.
    fn leads_to_a_catch(&self, handler: &Handler) -> bool {
        let is_around = |outer: &Handler| outer.catches.is_some() && outer.covers.contains(&handler.target);
        self.keep_doomed && self.code.handlers.iter().any(is_around)
    }

    pub(super) fn recovering(&self) -> Vec<&'a Handler> {
        self.handlers().into_iter().filter(|handler| self.recovers(handler)).collect()
    }

    fn enter_handler(&mut self, from: Point, command: Command, handler: &Handler) -> Lowered<()> {
        if handler.target == OUTSIDE {
            self.body.edge(from, self.exit, command);
            return Ok(());
        }
        let ty = self.linker.hierarchy.class_type(handler.catches.unwrap_or_else(|| Sym::new(THROWABLE)));
        let (thrown, line) = (self.variable(ty, None), self.line());
        let from = if command == Command::Skip { from } else { self.body.then(from, command, line) };
        let frame = Frame { locals: self.frame.locals.clone(), stack: vec![Value::of(thrown, ty)] };
        self.send(from, Command::Havoc(thrown), frame, handler.target)
    }

    /// The handler that recovers from a failed check of this kind.
    fn catching(&self, kind: Kind) -> Option<&'a Handler> {
        let catches =
            |handler: &&Handler| handler.catches.is_none_or(|class| catches_runtime(&class, exceptions_of(kind)));
        self.handlers().into_iter().find(catches).filter(|handler| self.recovers(handler))
    }

    /// Whether the only way to this instruction leads through the call of a constructor just before it.
    fn follows_constructor(&self) -> bool {
        let before = self.code.instructions[..self.position].last();
        self.blocks.at(self.position as u32).is_none()
            && matches!(before, Some(Instruction::Invoke(callee, _)) if &*callee.name == CONSTRUCTOR)
    }

    /// One of the language's own checks.
    pub fn check(&mut self, condition: Expr, kind: Kind) -> Lowered<()> {
        let Some(at) = self.at.filter(|_| !condition.is_true()) else { return Ok(()) };
        match self.catching(kind) {
            Some(handler) => {
                if self.keep_doomed {
                    self.body.note(at, "implicit", Sym::new(kind.name()));
                }
                self.enter_handler(at, Command::Assume(condition.negated()), handler)?;
                self.emit(Command::Assume(condition));
            }
            None => self.body.assert(at, condition, kind, self.line()),
        }
        Ok(())
    }

    /// Lets the run go to any of the handlers that pass the test and recover, after the commands, or go on.
    fn may_divert(&mut self, commands: &[Command], test: impl Fn(&Self, Option<Sym>) -> bool) -> Lowered<()> {
        let is_followed = |handler: &Handler| self.recovers(handler) || self.leads_to_a_catch(handler);
        let handlers: Vec<&Handler> = self
            .handlers()
            .into_iter()
            .filter(|&handler| is_followed(handler) && test(self, handler.catches))
            .collect();
        let Some(at) = self.at.filter(|_| !handlers.is_empty()) else { return Ok(()) };
        let line = self.line();
        let from = commands.iter().fold(at, |from, command| self.body.then(from, command.clone(), line));
        for handler in handlers {
            let from = if commands.is_empty() { from } else { self.note_raising(from, handler) };
            self.enter_handler(from, Command::Skip, handler)?;
        }
        self.emit(Command::Skip);
        Ok(())
    }

    /// A call may throw anything, after any write.
    pub fn call_may_throw(&mut self) -> Lowered<()> {
        // In a copy that ends well by throwing, no other way on can demand less or write more.
        if let Some(at) = self.at.filter(|_| self.recovering().iter().any(|handler| handler.target == OUTSIDE)) {
            self.body.edge(at, self.exit, Command::Clobber(Write::ANYTHING));
            self.at = None;
        }
        self.call_may_throw_after(Some(&[Command::Clobber(Write::ANYTHING)]))
    }

    /// A call throws what a handler catches only in runs of these commands, if there are any such runs.
    pub(super) fn call_may_throw_after(&mut self, commands: Option<&[Command]>) -> Lowered<()> {
        commands.map_or(Ok(()), |commands| self.may_divert(commands, |_, _| true))?;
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
        self.may_divert(&[], |this, class| class.is_none_or(|class| may_be_error(this, class)))
    }

    /// The instruction may throw a run-time exception of these classes, for a reason that no term tells.
    pub fn may_raise(&mut self, exceptions: &[&str]) -> Lowered<()> {
        self.may_divert(&[], |_, class| class.is_none_or(|class| catches_runtime(&class, exceptions)))
    }

    pub fn throw(&mut self, thrown: Value) -> Lowered<()> {
        // A value whose class is known may still be null, and then another handler may take over.
        if thrown.exact.is_some() && !self.follows_constructor() && self.catching(Kind::Null).is_some() {
            self.check(thrown.term.not_null(), Kind::Null)?;
        }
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

    /// Asserts the condition under which a doomed block is not entered, with the `throw` in it as the origin.
    pub fn assert_avoids(&mut self, point: Point, condition: Expr, doomed: usize) {
        let onward = std::iter::successors(Some(doomed), |&block| {
            self.blocks.normal.successors(block as u32).first().map(|&next| next as usize)
        });
        let mut positions = onward.take(8).flat_map(|block| self.blocks.blocks[block].instructions.clone());
        let thrown = positions.find_map(|position| match self.code.instructions[position] {
            Instruction::New(class) => Some(self.linker.hierarchy.known_ty(class))
                .filter(|&ty| is_throwable(ty))
                .map(|ty| (position, Some(ty))),
            Instruction::Throw => Some((position, self.made_by_call(position))),
            _ => None,
        });
        let (position, exception) = thrown.unwrap_or((self.position, None));
        self.assert_thrown(point, condition, exception, self.code.lines[position]);
    }

    /// The class of what `throw failure(...)` throws, or one that it extends.
    fn made_by_call(&self, throw: usize) -> Option<Ty> {
        let Instruction::Invoke(callee, _) = self.code.instructions.get(throw.checked_sub(1)?)? else { return None };
        let result = self.linker.hierarchy.ty(split_descriptor(&callee.descriptor)?.1);
        let is_telling = matches!(result, Ty::Class(class) if &*class.name != RUNTIME_EXCEPTION);
        (is_telling && is_throwable(result) && self.blocks.at(throw as u32).is_none()).then_some(result)
    }

    pub fn assert_thrown(&mut self, point: Point, condition: Expr, exception: Option<Ty>, line: u32) {
        let is_assert = matches!(exception, Some(Ty::Class(class)) if &*class.name == "java.lang.AssertionError");
        if !condition.is_true() {
            self.body.assertions.push(Assertion {
                point,
                condition,
                kind: if is_assert { Kind::Assert } else { Kind::Throw },
                line,
                exception,
            });
        }
    }
}

pub fn is_throwable(ty: Ty) -> bool {
    let Ty::Class(class) = ty else { return false };
    class.supers.iter().any(|name| &**name == "java.lang.Throwable")
        || class.incomplete && ["Exception", "Error"].iter().any(|end| class.name.ends_with(end))
}

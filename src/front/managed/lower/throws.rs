//! Lowers what can throw. A failure that a handler catches is an edge; any other is an assertion.

use super::context::Lowered;
use super::frame::{Frame, Value};
use super::handlers::OUTSIDE;
use super::joins::OpenEdge;
use super::lowering::Lowering;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Command, Kind, Point, Write};
use crate::front::managed::code::{Handler, Instruction};

impl Lowering<'_> {
    pub fn enter_handler(&mut self, from: Point, command: Command, handler: &Handler) -> Lowered<()> {
        let out = &mut self.machine.out;
        if handler.target == OUTSIDE {
            out.exit_from(from, command);
            return Ok(());
        }
        let ty = self.context.types.class(handler.catches.unwrap_or(self.context.library.exceptions.root));
        let (thrown, from) = (out.variable(ty, None), out.after(from, command));
        let frame = Frame { locals: self.machine.frame.locals.clone(), stack: vec![Value::of(thrown, ty)] };
        self.send(OpenEdge { from, command: Command::Havoc(thrown), frame }, handler.target)
    }

    /// For `--why-not`: notes, by the kind of failure, that the handler takes over at the point.
    fn note_caught(&mut self, at: Point, kind: &str, handler: &Handler) {
        let class = handler.catches.unwrap_or(self.context.library.exceptions.root);
        if handler.target != OUTSIDE && !self.context.keep_doomed {
            self.machine.out.body.note(at, kind, class);
        }
    }

    /// One of the language's own checks.
    pub fn check(&mut self, condition: Expr, kind: Kind) -> Lowered<()> {
        let Some(at) = self.machine.out.at else { return Ok(()) };
        if condition.is_true() {
            return Ok(());
        }
        let Some(handler) = self.handlers().catching(kind) else {
            if self.context.with_left_out {
                let exceptions = &self.context.library.exceptions;
                let may_catch =
                    |handler: &Handler| handler.catches.is_none_or(|class| exceptions.catches_check(class, kind));
                self.set_handlers_aside(&Command::Assume(condition.negated()), may_catch);
            }
            self.machine.out.assert(condition, kind, None);
            return Ok(());
        };
        if self.context.keep_doomed {
            self.machine.out.note("implicit", Sym::new(kind.name()));
        }
        self.note_caught(at, "caught check", handler);
        self.enter_handler(at, Command::Assume(condition.negated()), handler)?;
        self.machine.out.emit(Command::Assume(condition));
        Ok(())
    }

    /// Pops a reference that is checked not to be null.
    pub fn pop_present(&mut self) -> Lowered<Expr> {
        let object = self.machine.pop(Ty::Object)?;
        self.check(object.not_null(), Kind::Null)?;
        Ok(object)
    }

    pub fn check_cast(&mut self, object: Expr, ty: Ty) -> Lowered<()> {
        self.check(object.equals(Expr::null()).or(object.instance_of(ty)), Kind::Cast)
    }

    /// Lets the run go on, or go after the commands to any handler that recovers and whose class passes the test.
    fn may_divert(&mut self, commands: &[Command], may_be_thrown: impl Fn(Sym) -> bool) -> Lowered<()> {
        let around = self.handlers();
        let mut entered = around.all.clone();
        entered.retain(|handler| {
            (around.recovers(handler) || around.leads_to_a_catch(handler)) && handler.catches.is_none_or(&may_be_thrown)
        });
        let (Some(mut from), false) = (self.machine.out.at, entered.is_empty()) else { return Ok(()) };
        for handler in &entered {
            self.note_caught(from, "to handler", handler);
        }
        for command in commands {
            from = self.machine.out.then(from, command.clone());
        }
        for handler in entered {
            let from = if commands.is_empty() { from } else { self.note_raising(from, handler) };
            self.enter_handler(from, Command::Skip, handler)?;
        }
        self.machine.out.emit(Command::Skip);
        Ok(())
    }

    /// A call may throw anything, after any write.
    pub fn call_may_throw(&mut self) -> Lowered<()> {
        // In a copy that ends well by throwing, no other way on can demand less or write more.
        if self.handlers().all.iter().any(|handler| handler.target == OUTSIDE) {
            self.machine.out.exit(Command::Clobber(Write::ANYTHING));
        }
        self.call_may_throw_after(&[Command::Clobber(Write::ANYTHING)])
    }

    /// A call throws what a handler catches only in runs of these commands.
    pub fn call_may_throw_after(&mut self, commands: &[Command]) -> Lowered<()> {
        self.may_divert(commands, |_| true)?;
        self.record_catches();
        Ok(())
    }

    /// Lists what the program catches around the call that comes next.
    pub fn record_catches(&mut self) {
        self.set_handlers_aside(&Command::Skip, |_| true);
        let (around, Some(at)) = (self.handlers(), self.machine.out.at) else { return };
        for handler in &around.all {
            let caught = match handler.catches {
                Some(class) => class,
                None if around.recovers(handler) => self.context.library.exceptions.root,
                None => continue,
            };
            self.machine.out.body.catches.push((at, self.context.types.class(caught)));
        }
    }

    /// Loading a class or allocating may throw an error, which is no ordinary exception.
    pub fn may_fail_to_link(&mut self) -> Lowered<()> {
        let context = self.context;
        self.may_throw_unseen(|class| !context.types.is_below(class, context.library.exceptions.ordinary))
    }

    /// The instruction may throw an unchecked exception of these classes, for a reason that no term tells.
    pub fn may_raise(&mut self, classes: &[&str]) -> Lowered<()> {
        let exceptions = &self.context.library.exceptions;
        self.may_throw_unseen(|class| exceptions.catches(class, classes))
    }

    fn may_throw_unseen(&mut self, may_be_thrown: impl Fn(Sym) -> bool) -> Lowered<()> {
        self.set_handlers_aside(&Command::Skip, |handler| handler.catches.is_none_or(&may_be_thrown));
        self.may_divert(&[], may_be_thrown)
    }

    /// Whether the only way to this instruction leads through the call of a constructor just before it.
    fn follows_constructor(&self) -> bool {
        let before = self.context.code.instructions[..self.position()].last();
        self.context.blocks.at(self.position() as u32).is_none()
            && matches!(before, Some(Instruction::Invoke(callee, _)) if callee.is_constructor())
    }

    pub fn throw(&mut self, thrown: Value) -> Lowered<()> {
        let (around, types) = (self.handlers(), self.context.types);
        // A value whose class is known may still be null, and then another handler may take over.
        if thrown.exact.is_some() && !self.follows_constructor() && around.catching(Kind::Null).is_some() {
            self.check(thrown.term.not_null(), Kind::Null)?;
        }
        self.set_handlers_aside(&Command::Skip, |_| true);
        let Some(at) = self.machine.out.at.take() else { return Ok(()) };
        let exception = thrown.exact.map(|class| types.class(class));
        let mut entered = around.all.clone();
        if let Some(known @ Ty::Class(class)) = exception
            && !class.incomplete
        {
            entered.retain(|handler| handler.catches.is_none_or(|caught| known.is_subtype_of(types.class(caught))));
            entered.truncate(1);
        }
        entered.retain(|handler| around.recovers(handler));
        if entered.is_empty() {
            let exception = exception.or_else(|| self.made_by_call(self.position()));
            self.assert_thrown(at, Expr::bool(false), exception, self.machine.out.line());
        }
        for handler in entered {
            self.note_caught(at, "caught throw", handler);
            self.enter_handler(at, Command::Skip, handler)?;
        }
        Ok(())
    }
}

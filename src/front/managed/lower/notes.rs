//! Notes for `check` on what the code does not show: which ways the programmer reckons with, and which calls are there
//! to throw.

use super::context::Context;
use super::frame::Value;
use super::lowering::Lowering;
use crate::expr::literal::signed;
use crate::expr::{Expr, Op, Sym, Ty};
use crate::facts::{Command, Kind, Point};
use crate::front::managed::code::{Against, Dispatch, Handler, Instruction, MethodRef};

impl Lowering<'_> {
    fn takes_notes(&self) -> bool {
        self.context.keep_doomed && self.machine.out.at.is_some()
    }

    /// At the start of a block: gives a `catch` clause a point of its own.
    pub fn note_handler(&mut self) {
        let position = self.position();
        let mut starting_here = self.context.code.handlers.iter().filter(|handler| handler.target as usize == position);
        if self.takes_notes()
            && let Some(class) = starting_here.find_map(|handler| handler.catches)
        {
            self.machine.out.note("handler", class);
            self.machine.out.emit(Command::Skip);
        }
    }

    /// The point from which the call goes to the handler. It is a new one where the callee declares such an exception.
    pub fn note_raising(&mut self, from: Point, handler: &Handler) -> Point {
        if self.context.keep_doomed
            && let Some(class) = handler.catches.and_then(|caught| self.declared_for(caught))
        {
            let on_the_way = self.machine.out.then(from, Command::Skip);
            self.machine.out.body.note(on_the_way, "raises", class);
            return on_the_way;
        }
        from
    }

    /// The exception that the current call declares, and that a handler of this class catches.
    fn declared_for(&self, caught: Sym) -> Option<Sym> {
        let Context { code, hierarchy, types, .. } = self.context;
        let &Instruction::Invoke(callee, _) = code.instructions.get(self.position())? else { return None };
        let method = hierarchy.method(callee)?;
        for &(index, class) in &method.class.info.throws {
            if index == method.index && types.class(class).is_subtype_of(types.class(caught)) {
                return Some(class);
            }
        }
        None
    }

    /// Before a call whose callee is not known: notes it if the method that it names can only throw.
    pub fn note_throwing(&mut self, callee: MethodRef) {
        let hierarchy = self.context.hierarchy;
        if self.takes_notes()
            && let Some(method) = hierarchy.method(callee)
            && hierarchy.classes.is_at_hand(self.context.on_behalf_of, method.owner())
            && method.code().is_some_and(|code| !code.instructions.iter().any(Instruction::returns))
        {
            self.machine.out.note("throws", callee.name());
        }
    }

    /// At a test for null that nobody wrote. Only a compiler tests a copy on the stack, as for a cast or a comparison
    /// that its language makes safe for null. A test of the type that only null fails is not about null either.
    pub fn note_unwritten_test(&mut self, condition: Expr) {
        if !self.takes_notes() {
            return;
        }
        let (tested, _) = signed(condition);
        let is_unwritten = match self.context.code.instructions[..=self.position()] {
            [.., Instruction::Duplicate, Instruction::If(_, Against::Null, _)] => true,
            [.., Instruction::InstanceOf(_), Instruction::If(..)] => tested.op() == Op::Eq,
            _ => false,
        };
        if is_unwritten {
            self.machine.out.note("implicit", Sym::new(Kind::Null.name()));
        }
    }

    /// Before a call that may be there to test an argument: notes it if the callee can do nothing but throw or return.
    pub fn note_testing(&mut self, callee: MethodRef, dispatch: Dispatch, args: &[Value]) {
        let result = callee.signature().result();
        let is_tested = |arg: &Value| match result.is(Ty::Void) {
            true => arg.term.is_constant() || dispatch == Dispatch::Static,
            // One that tests for null often gives its argument back.
            false => result.innermost().class().is_some() && arg.term.op() == Op::Null,
        };
        if self.takes_notes()
            && args.iter().any(is_tested)
            && self.context.linker.purity.writes_nothing(callee, dispatch)
        {
            self.machine.out.note("tests", callee.name());
        }
    }
}

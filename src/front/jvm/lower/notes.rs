//! Notes on what the code does not show: which ways the programmer reckons with, which calls are there to throw, and
//! which bounds were reached.

use super::flow::{Lowering, Value};
use crate::expr::literal::signed;
use crate::expr::{Expr, Op, Sym};
use crate::facts::{Command, Kind, Point};
use crate::front::jvm::read::class::{Against, Code, Dispatch, Handler, Instruction, Reference};
use crate::settings::{BOUND_NOTE, Setting};

impl Lowering<'_> {
    /// At the start of a block: gives a `catch` clause a point of its own.
    pub(super) fn note_handler(&mut self) {
        let starting_here = self.code.handlers.iter().filter(|handler| handler.target as usize == self.position);
        if let Some((at, class)) =
            self.at.zip(starting_here.filter(|_| self.keep_doomed).find_map(|handler| handler.catches))
        {
            self.body.note(at, "handler", class);
            self.emit(Command::Skip);
        }
    }

    /// The point from which the call goes to the handler. It is a new one where the callee declares such an exception.
    pub(super) fn note_raising(&mut self, from: Point, handler: &Handler) -> Point {
        let Some(class) = handler.catches.filter(|_| self.keep_doomed).and_then(|class| self.declared_for(class))
        else {
            return from;
        };
        let on_the_way = self.body.then(from, Command::Skip, self.line());
        self.body.note(on_the_way, "raises", class);
        on_the_way
    }

    /// Before a call whose callee is not known: notes it if the method that it names can only throw.
    pub(super) fn note_throwing(&mut self, Reference { class, name, descriptor }: Reference) {
        let hierarchy = &self.linker.hierarchy;
        let method = self.keep_doomed.then(|| hierarchy.method(class, name, descriptor)).flatten();
        let at_hand = method.filter(|callee| hierarchy.is_at_hand(self.on_behalf_of, callee.class.info.name));
        let never_returns =
            |code: &Code| !code.instructions.iter().any(|instruction| matches!(instruction, Instruction::Return(_)));
        if let Some(at) = self.at.filter(|_| at_hand.is_some_and(|callee| callee.code().is_some_and(never_returns))) {
            self.body.note(at, "throws", name);
        }
    }

    /// At a test for null that nobody wrote. Only a compiler tests a copy on the stack, as for Kotlin's `!!` and `as`
    /// and Scala's `==`. An `instanceof` that only null fails is not about null either.
    pub(super) fn note_unwritten_test(&mut self, condition: Expr) {
        let Some(at) = self.at.filter(|_| self.keep_doomed) else { return };
        let is_unwritten = match self.code.instructions[..=self.position] {
            [.., Instruction::Duplicate(1, 0), Instruction::If(_, Against::Null, _)] => true,
            [.., Instruction::InstanceOf(_), Instruction::If(..)] => signed(condition).0.op() == Op::Eq,
            _ => false,
        };
        if is_unwritten {
            self.body.note(at, "implicit", Sym::new(Kind::Null.name()));
        }
    }

    /// Notes that the bound may have cost the method a clause.
    pub(super) fn note_bound(&mut self, bound: &Setting) {
        self.body.note(Point(0), BOUND_NOTE, Sym::new(bound.name));
    }

    /// Before a call that may be there to test an argument: notes it if the callee can do nothing but throw or return.
    pub(super) fn note_testing(&mut self, reference: Reference, dispatch: Dispatch, args: &[Value]) {
        let Some(at) = self.at.filter(|_| self.keep_doomed) else { return };
        // One that tests for null often gives its argument back.
        let is_tested = |arg: &Value| match reference.descriptor.chars().last() {
            Some('V') => arg.term.is_constant() || dispatch == Dispatch::Static,
            Some(';') => arg.term.op() == Op::Null,
            _ => false,
        };
        if args.iter().any(is_tested) && self.linker.writes_nothing(reference, dispatch) {
            self.body.note(at, "tests", reference.name);
        }
    }

    fn declared_for(&self, caught: Sym) -> Option<Sym> {
        let Instruction::Invoke(callee, _) = self.code.instructions.get(self.position)? else { return None };
        let hierarchy = &self.linker.hierarchy;
        let method = hierarchy.method(callee.class, callee.name, callee.descriptor)?;
        let mut declared = method.class.info.throws.iter().filter(|row| row.0 == method.index).map(|row| row.1);
        declared.find(|&class| hierarchy.class_type(class).is_subtype_of(hierarchy.class_type(caught)))
    }
}

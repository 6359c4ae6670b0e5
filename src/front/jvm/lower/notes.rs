//! Notes for `check`: the ways into handlers that the programmer reckons with, and the calls that are there to throw.

use super::flow::Lowering;
use crate::expr::Sym;
use crate::facts::{Command, Point};
use crate::front::jvm::read::class::{Code, Handler, Instruction, Reference};

impl Lowering<'_> {
    /// At the start of a block: gives a `catch` clause a point of its own.
    pub(super) fn note_handler(&mut self) {
        let own = self.code.handlers.iter().filter(|handler| handler.target as usize == self.position);
        if let Some((at, class)) = self.at.zip(own.filter(|_| self.keep_doomed).find_map(|handler| handler.catches)) {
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
        let own = self.body.then(from, Command::Skip, self.line());
        self.body.note(own, "raises", class);
        own
    }

    /// Before a call whose callee is not known: notes it if the method that it names can only throw.
    pub(super) fn note_throwing(&mut self, Reference { class, name, descriptor }: Reference) {
        let hierarchy = &self.linker.hierarchy;
        let method = self.keep_doomed.then(|| hierarchy.method(class, name, descriptor)).flatten();
        let at_hand = method.filter(|own| hierarchy.is_at_hand(self.on_behalf_of, own.class.info.name));
        let never_returns = |code: &Code| !code.instructions.iter().any(|own| matches!(own, Instruction::Return(_)));
        if let Some(at) = self.at.filter(|_| at_hand.is_some_and(|own| own.code().is_some_and(never_returns))) {
            self.body.note(at, "throws", name);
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

//! The initialisers of large arrays. Tables have thousands of elements, so their stores are left out.

use super::flow::Lowering;
use crate::expr::Expr;
use crate::facts::{Command, Place, Write};
use crate::front::jvm::read::class::{Constant, Instruction};

/// How deep the arrays in a literal may nest.
const DEEPEST: usize = 4;

/// The instructions after one that stores a literal in an array of this length, which stays on the stack.
fn after_element(code: &[Instruction], length: i128, depth: usize) -> Option<&[Instruction]> {
    let [Instruction::Duplicate(1, 0), Instruction::Push(Constant::Int(index)), value @ ..] = code else { return None };
    let [Instruction::StoreElement(_), rest @ ..] = after_literal(value, depth)? else { return None };
    (0..length).contains(&(*index).into()).then_some(rest)
}

/// The instructions after a constant, a local, or a new array of those. None of these can fail.
fn after_literal(code: &[Instruction], depth: usize) -> Option<&[Instruction]> {
    match code {
        [Instruction::Push(Constant::Int(length @ 0..)), Instruction::NewArray(_, 1), elements @ ..] => {
            Some(after_elements(elements, (*length).into(), depth.checked_sub(1)?))
        }
        [first @ (Instruction::Push(_) | Instruction::Load(..)), rest @ ..] if !first.may_throw() => Some(rest),
        _ => None,
    }
}

fn after_elements(code: &[Instruction], length: i128, depth: usize) -> &[Instruction] {
    std::iter::successors(Some(code), |rest| after_element(rest, length, depth)).last().unwrap_or(code)
}

impl Lowering<'_> {
    /// The length of the array, if stores into it may be left out.
    fn length_being_filled(&self, array: Expr) -> Option<i128> {
        self.filling.iter().find(|entry| entry.0 == array && self.code.handlers.is_empty()).map(|entry| entry.1)
    }

    /// Passes over the literals that are stored from here on, up to the end of the block.
    pub(super) fn skip_literal_elements(&mut self, end: usize) {
        if let Some(length) = self.frame.stack.last().and_then(|top| self.length_being_filled(top.term)) {
            self.position = end - after_elements(&self.code.instructions[self.position..end], length, DEEPEST).len();
        }
    }

    /// Whether the stack holds such an array, a constant index in it and a value, and so the store can be left out.
    pub(super) fn is_filling(&self) -> bool {
        let [.., array, index, _] = self.frame.stack[..] else { return false };
        let place = self.length_being_filled(array.term).zip(index.term.as_int());
        place.is_some_and(|(length, index)| (0..length).contains(&index))
    }

    /// Says in one step that these arrays hold anything, in place of the stores that were left out.
    pub fn finish_filling(&mut self, chosen: impl Fn(Expr) -> bool) {
        while let Some(at) = self.filling.iter().position(|entry| chosen(entry.0)) {
            let array = self.filling.remove(at).0;
            self.emit(Command::Clobber(Write { place: Place::State, target: Some(array) }));
        }
    }
}

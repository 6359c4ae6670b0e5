//! The initialisers of large arrays. Tables have thousands of elements, so their stores are left out.

use super::output::Output;
use crate::expr::Expr;
use crate::facts::{Command, Place, Write};
use crate::front::managed::code::{Constant, Instruction};

/// How deep the arrays in a literal may nest.
const DEEPEST: usize = 4;

/// Large new arrays that only the stack holds, and whose constant stores have been left out so far.
#[derive(Default)]
pub struct Filling {
    arrays: Vec<NewArray>,
}

struct NewArray {
    variable: Expr,
    length: i128,
}

impl Filling {
    pub fn start(&mut self, variable: Expr, length: i128) {
        self.arrays.push(NewArray { variable, length });
    }

    pub fn length_of(&self, array: Expr) -> Option<i128> {
        Some(self.arrays.iter().find(|filled| filled.variable == array)?.length)
    }

    /// Says in one step that the chosen arrays hold anything, in place of the stores that were left out.
    pub fn finish(&mut self, out: &mut Output, is_chosen: impl Fn(Expr) -> bool) {
        for filled in self.arrays.extract_if(.., |filled| is_chosen(filled.variable)) {
            out.emit(Command::Clobber(Write { place: Place::State, target: Some(filled.variable) }));
        }
    }
}

/// The instructions after those that store literals in an array of this length, which stays on the stack.
pub fn after_literal_elements(code: &[Instruction], length: i128) -> &[Instruction] {
    after_elements(code, length, DEEPEST)
}

fn after_elements(mut code: &[Instruction], length: i128, depth: usize) -> &[Instruction] {
    while let Some(rest) = after_element(code, length, depth) {
        code = rest;
    }
    code
}

fn after_element(code: &[Instruction], length: i128, depth: usize) -> Option<&[Instruction]> {
    let [Instruction::Duplicate, Instruction::Push(Constant::Int(index)), value @ ..] = code else { return None };
    let [Instruction::StoreElement(_), rest @ ..] = after_literal(value, depth)? else { return None };
    (0..length).contains(&(*index).into()).then_some(rest)
}

/// The instructions after a constant, a local, or a new array of those. None of these can fail.
fn after_literal(code: &[Instruction], depth: usize) -> Option<&[Instruction]> {
    use Instruction::{Load, NewArray, Push};
    match code {
        [Push(Constant::Int(length @ 0..)), NewArray { dimensions: 1, .. }, elements @ ..] => {
            Some(after_elements(elements, (*length).into(), depth.checked_sub(1)?))
        }
        [first @ (Push(_) | Load(..)), rest @ ..] if !first.may_throw() => Some(rest),
        _ => None,
    }
}

//! Lowers jumps. One to a block that can only throw becomes an assertion.

use super::context::Lowered;
use super::joins::OpenEdge;
use super::lowering::Lowering;
use crate::expr::{Expr, Ty, has};
use crate::facts::{Assertion, Command, Kind, Point};
use crate::front::managed::code::Instruction;

/// Through how many blocks that can only throw the exception is sought.
const LONGEST_THROW: usize = 8;

impl Lowering<'_> {
    /// Sends the edge to the block that starts at the instruction.
    pub fn send(&mut self, edge: OpenEdge, instruction: u32) -> Lowered<()> {
        let block = self.context.block_at(instruction)?;
        if !self.context.is_doomed(instruction) {
            return self.joins.send(&mut self.machine.out, edge, block);
        }
        let end = self.machine.out.then(edge.from, edge.command);
        self.set_jump_aside(end, Command::Skip, &edge.frame, instruction);
        self.assert_avoids(end, Expr::bool(false), block);
        Ok(())
    }

    pub fn jump(&mut self, instruction: u32) -> Lowered<()> {
        let Some(from) = self.machine.out.at.take() else { return Ok(()) };
        let frame = std::mem::take(&mut self.machine.frame);
        self.send(OpenEdge { from, command: Command::Skip, frame }, instruction)
    }

    /// A loop keeps its tests as edges, since any of them may be the one that bounds it.
    fn becomes_assertion(&self, instruction: u32) -> bool {
        self.context.is_doomed(instruction) && !self.machine.out.current_block().in_loop
    }

    /// Jumps if the condition holds, and otherwise goes on from a new point.
    pub fn jump_if(&mut self, condition: Expr, instruction: u32) -> Lowered<()> {
        let Some(from) = self.machine.out.at else { return Ok(()) };
        if self.becomes_assertion(instruction) {
            let frame = std::mem::take(&mut self.machine.frame);
            self.set_jump_aside(from, Command::Assume(condition), &frame, instruction);
            self.machine.frame = frame;
            self.assert_avoids(from, condition.negated(), self.context.block_at(instruction)?);
        } else {
            let frame = self.machine.frame.clone();
            self.send(OpenEdge { from, command: Command::Assume(condition), frame }, instruction)?;
            self.machine.out.emit(Command::Assume(condition.negated()));
        }
        Ok(())
    }

    /// Ends the block with a test.
    pub fn branch(&mut self, condition: Expr, yes: u32, no: u32) -> Lowered<()> {
        let out = &self.machine.out;
        if out.current_block().in_loop && out.only_polls(condition) && !condition.has(has::MUTABLE) {
            self.machine.synchronise();
        }
        let out = &mut self.machine.out;
        let Some(from) = out.at else { return Ok(()) };
        out.body.points[from.index()].line = out.line();
        if condition.is_constant() {
            return self.jump(if condition.is_true() { yes } else { no });
        }
        for (condition, one, other) in [(condition, yes, no), (condition.negated(), no, yes)] {
            if self.becomes_assertion(one) {
                self.jump_if(condition, one)?;
                return self.jump(other);
            }
        }
        self.machine.out.at = None;
        let frame = std::mem::take(&mut self.machine.frame);
        self.send(OpenEdge { from, command: Command::Assume(condition.negated()), frame: frame.clone() }, no)?;
        self.send(OpenEdge { from, command: Command::Assume(condition), frame }, yes)
    }

    /// Asserts the condition under which a doomed block is not entered, with the `throw` in it as the origin.
    fn assert_avoids(&mut self, point: Point, condition: Expr, doomed: usize) {
        let (position, exception) = self.first_throw(doomed).unwrap_or((self.position(), None));
        self.assert_thrown(point, condition, exception, self.context.code.lines[position]);
    }

    /// Where the exception is made or thrown on the first way from the block, and its class if that is known.
    fn first_throw(&self, mut block: usize) -> Option<(usize, Option<Ty>)> {
        let context = self.context;
        for _ in 0..LONGEST_THROW {
            for position in context.blocks.blocks[block].instructions.clone() {
                match context.code.instructions[position] {
                    Instruction::New(class) if context.library.exceptions.includes(context.types.of(class)) => {
                        return Some((position, Some(context.types.of(class))));
                    }
                    Instruction::Throw => return Some((position, self.made_by_call(position))),
                    _ => {}
                }
            }
            block = *context.blocks.normal.successors(block as u32).first()? as usize;
        }
        None
    }

    /// The class of what `throw failure(...)` throws, or one that it extends.
    pub fn made_by_call(&self, throw: usize) -> Option<Ty> {
        let (context, exceptions) = (self.context, &self.context.library.exceptions);
        let Instruction::Invoke(callee, _) = context.code.instructions.get(throw.checked_sub(1)?)? else { return None };
        let class = callee.signature().result().class()?;
        let ty = context.types.class(class);
        let is_sure = context.blocks.at(throw as u32).is_none();
        (is_sure && class != exceptions.unchecked && exceptions.includes(ty)).then_some(ty)
    }

    pub fn assert_thrown(&mut self, point: Point, condition: Expr, exception: Option<Ty>, line: u32) {
        let kind = match exception {
            Some(Ty::Class(class)) if class.name == self.context.library.exceptions.failed_assertion => Kind::Assert,
            _ => Kind::Throw,
        };
        if !condition.is_true() {
            self.machine.out.body.assertions.push(Assertion { point, condition, kind, line, exception });
        }
    }
}

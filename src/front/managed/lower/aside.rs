//! For queries: lowers what inference leaves out, once the rest of the method is done.

use super::context::{Context, Lowered};
use super::frame::Frame;
use super::joins::{AsideTarget, Joins, OpenEdge, WayAside};
use super::lowering::Lowering;
use crate::expr::Expr;
use crate::facts::{Command, Edge, Point};
use crate::front::managed::code::Handler;

impl<'a> Lowering<'a> {
    /// Keeps a jump for which an assertion stands.
    pub fn set_jump_aside(&mut self, from: Point, command: Command, frame: &Frame, instruction: u32) {
        if self.context.with_left_out {
            let edge = OpenEdge { from, command, frame: frame.clone() };
            self.ways_aside.push(WayAside { edge, target: AsideTarget::Instruction(instruction) });
        }
    }

    /// Keeps the ways from here to the handlers that can only throw again.
    pub fn set_handlers_aside(&mut self, command: &Command, may_catch: impl Fn(&Handler) -> bool) {
        let (true, Some(from)) = (self.context.with_left_out, self.machine.out.at) else { return };
        let around = self.handlers();
        for handler in around.all.iter().filter(|handler| !around.recovers(handler) && may_catch(handler)) {
            let edge = OpenEdge { from, command: command.clone(), frame: self.machine.frame.clone() };
            let target = AsideTarget::Handler { instruction: handler.target, catches: handler.catches };
            self.ways_aside.push(WayAside { edge, target });
        }
    }

    /// Gives the last `Havoc` of the result on top of the stack a further command, which has the operands.
    pub fn show_operands(&mut self, command: impl FnOnce(Expr) -> Command) {
        let (true, Some(result)) = (self.context.with_left_out, self.machine.frame.stack.last()) else { return };
        let body = &mut self.machine.out.body;
        let mut latest = body.edges.iter().rev().take(2);
        if let Some(&edge) = latest
            .find(|edge| edge.cmd.is_some_and(|cmd| matches!(*cmd, Command::Havoc(set) if result.term.mentions(set))))
            && let Some(variable) = edge.cmd.and_then(|cmd| cmd.assigned())
        {
            body.left_out.edges.push(Edge { cmd: Some(command(variable).intern()), ..edge });
        }
    }

    /// Goes on from the ways that were set aside, in a context that follows all code.
    pub fn lower_aside(mut self, context: &'a Context<'a>) -> Lowering<'a> {
        let (extent, shown) = (self.machine.out.body.extent(), self.machine.out.body.left_out.edges.len());
        (self.context, self.joins) = (context, Joins::new(context));
        self.machine.go_on_in(context);
        let outcome = self.run_aside();
        let body = &mut self.machine.out.body;
        body.leave_out_since(extent);
        if outcome.is_err() {
            body.left_out.points.clear();
            body.left_out.edges.truncate(shown);
        }
        self
    }

    fn run_aside(&mut self) -> Lowered<()> {
        for WayAside { edge: OpenEdge { from, command, frame }, target } in std::mem::take(&mut self.ways_aside) {
            let out = &mut self.machine.out;
            (out.block, out.position) = (0, 0);
            let from = out.body.then(from, command, out.body.line(from));
            match target {
                AsideTarget::Instruction(instruction) => {
                    self.send(OpenEdge { from, command: Command::Skip, frame }, instruction)?
                }
                AsideTarget::Handler { instruction, catches } => {
                    self.machine.frame = frame;
                    self.enter_handler(from, Command::Skip, &Handler { covers: 0..0, target: instruction, catches })?;
                }
            }
        }
        self.run_blocks()
    }
}

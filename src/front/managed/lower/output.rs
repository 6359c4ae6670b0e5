//! The body that is being written: where it has got to, and its variables.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use super::context::Context;
use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::{Assertion, Body, Command, Kind, Point};
use crate::front::managed::code::Instruction;
use crate::front::managed::code::blocks::Block;
use crate::platform::notation::is_identifier;
use crate::settings::{BOUND_NOTE, Setting};

pub const ENTRY: Point = Point(0);

pub struct Output<'a> {
    pub context: &'a Context<'a>,
    pub body: Body,
    /// `None` once no run gets further in the current block.
    pub at: Option<Point>,
    exit: Point,
    /// The block and the instruction that are being lowered.
    pub block: usize,
    pub position: usize,
    names: FxHashSet<Sym>,
    /// The variables whose values can differ from one turn of a loop to the next.
    varying: FxHashSet<Expr>,
    /// Those among them that hold what code that is not at hand says of an object that stays the same.
    polled: Vec<Expr>,
}

/// The name of a variable that has none in the source. Every method uses the same first few.
fn temporary(number: usize) -> Sym {
    let spelt = |number: usize| Sym::new(&format!("${number}"));
    static FIRST: OnceLock<Vec<Sym>> = OnceLock::new();
    FIRST.get_or_init(|| (0..256).map(spelt).collect()).get(number).copied().unwrap_or_else(|| spelt(number))
}

impl<'a> Output<'a> {
    pub fn new(context: &'a Context<'a>, inputs: &[Expr]) -> Self {
        let (code, mut body) = (context.code, Body::default());
        body.has_finally = code.handlers.iter().any(|handler| handler.catches.is_none());
        let (entry, exit) = (body.point(code.lines[0]), body.point(code.lines[code.lines.len() - 1]));
        let names = inputs.iter().filter_map(|input| input.name()).collect();
        let (varying, polled) = Default::default();
        Output { context, body, at: Some(entry), exit, block: 0, position: 0, names, varying, polled }
    }

    pub fn line(&self) -> u32 {
        self.context.code.lines.get(self.position).copied().unwrap_or(0)
    }

    pub fn current_block(&self) -> &'a Block {
        &self.context.blocks.blocks[self.block]
    }

    pub fn emit(&mut self, command: Command) {
        if let Some(at) = self.at {
            self.body.points[at.index()].line = self.line();
            self.at = Some(self.then(at, command));
        }
    }

    /// Adds an edge to a new point on the current line.
    pub fn then(&mut self, from: Point, command: Command) -> Point {
        let line = self.line();
        self.body.then(from, command, line)
    }

    /// As `then`, with no edge for a `Skip`.
    pub fn after(&mut self, from: Point, command: Command) -> Point {
        if command == Command::Skip { from } else { self.then(from, command) }
    }

    pub fn exit_from(&mut self, from: Point, command: Command) {
        self.body.edge(from, self.exit, command);
    }

    /// Ends the run that has got here.
    pub fn exit(&mut self, command: Command) {
        if let Some(at) = self.at.take() {
            self.exit_from(at, command);
        }
    }

    pub fn assert(&mut self, condition: Expr, kind: Kind, exception: Option<Ty>) {
        if let Some(point) = self.at {
            let line = self.line();
            self.body.assertions.push(Assertion { point, condition, kind, line, exception });
        }
    }

    pub fn note(&mut self, kind: &str, text: Sym) {
        if let Some(at) = self.at {
            self.body.note(at, kind, text);
        }
    }

    /// Notes that the bound may have cost the method a clause.
    pub fn note_bound(&mut self, bound: &Setting) {
        self.body.note(ENTRY, BOUND_NOTE, Sym::new(bound.name));
    }

    /// A new variable, named after the local in this slot if debug data says so.
    pub fn variable(&mut self, ty: Ty, slot: Option<usize>) -> Expr {
        let name = self.unused_name(slot.and_then(|slot| self.source_name(slot)));
        let variable = Expr::raw(Op::Var(name), if ty == Ty::Null { Ty::Object } else { ty }, &[]);
        if self.current_block().in_loop {
            self.varying.insert(variable);
        }
        variable
    }

    /// A variable for this instruction's result, named after the local that takes it.
    pub fn result_variable(&mut self, ty: Ty) -> Expr {
        match self.context.code.instructions.get(self.position + 1) {
            Some(&Instruction::Store(slot)) => self.variable(ty, Some(slot.into())),
            _ => self.variable(ty, None),
        }
    }

    /// A variable that holds anything.
    pub fn arbitrary(&mut self, ty: Ty) -> Expr {
        let variable = self.variable(ty, None);
        self.emit(Command::Havoc(variable));
        variable
    }

    fn source_name(&self, slot: usize) -> Option<Sym> {
        // The scope of a local starts only after the instructions that give it its value.
        let local = self.context.code.locals.iter().find(|local| {
            usize::from(local.slot) == slot
                && (local.range.start.saturating_sub(2)..local.range.end).contains(&(self.position as u32))
        })?;
        is_identifier(&local.name).then_some(local.name)
    }

    fn unused_name(&mut self, wanted: Option<Sym>) -> Sym {
        if let Some(name) = wanted
            && self.names.insert(name)
        {
            return name;
        }
        let mut number = self.names.len();
        loop {
            let name = match wanted {
                Some(wanted) => Sym::new(&format!("{wanted}${number}")),
                None => temporary(number),
            };
            if self.names.insert(name) {
                return name;
            }
            number += 1;
        }
    }

    /// Notes the result of an overridable method. If a loop tests nothing else, it waits for another thread.
    pub fn note_poll(&mut self, result: Expr, args: &[Expr]) {
        let is_steady =
            |arg: &Expr| !arg.ty().is_immutable() && !arg.contains(has::VAR, &|part| self.varying.contains(&part));
        if self.current_block().in_loop && args.iter().all(is_steady) {
            self.polled.push(result);
        }
    }

    pub fn only_polls(&self, condition: Expr) -> bool {
        let mentions = |test: &dyn Fn(Expr) -> bool| condition.contains(has::VAR, &test);
        mentions(&|part| self.polled.contains(&part))
            && !mentions(&|part| self.varying.contains(&part) && !self.polled.contains(&part))
    }
}

//! Lowers a method's control flow.
//!
//! Locals and the stack hold terms, so that most instructions leave no trace in the facts. A slot gets a variable only
//! where paths that disagree about it meet. A local never holds a term that a later write could change.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::{Body, Command, Point, Write};
use crate::front::jvm::link::copies::Lambda;
use crate::front::jvm::link::hierarchy::Method;
use crate::front::jvm::link::linker::{Linker, Target};
use crate::front::jvm::read::blocks::Blocks;
use crate::front::jvm::read::class::{Code, Handler, Sort, flag};
use crate::platform::java;

/// Why a method's code makes no sense.
pub type Lowered<T> = Result<T, &'static str>;

#[derive(Clone, Copy, PartialEq)]
pub struct Value {
    /// A boolean is 0 or 1 here.
    pub term: Expr,
    pub sort: Sort,
    /// The class of the object, where it is known.
    pub exact: Option<Sym>,
    pub role: Option<Role>,
}

/// What else is known of a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// By its position in `Lowering::closures`.
    Lambda(usize),
    /// An `Iterable` that is a collection.
    Collection,
    /// An iterator: its collection as it sees it, and the slot of the frame that counts its steps.
    Cursor(Expr, usize),
    /// `System.out` or `System.err`, for `check`.
    Console,
    /// An array that keeps these elements.
    Table(&'static [i32]),
    /// The element of such an array at this index.
    Entry(&'static [i32], Expr),
}

#[derive(Clone, Default)]
pub struct Frame {
    pub locals: Vec<Option<Value>>,
    pub stack: Vec<Value>,
}

/// An edge that waits for its target: its source, its command, and the frame that it carries.
struct Pending(Point, Command, Frame);

pub struct Lowering<'a> {
    pub linker: &'a Linker,
    pub method: &'a Method,
    pub code: &'a Code,
    pub blocks: &'a Blocks,
    pub body: Body,
    pub targets: Vec<std::sync::Arc<Target>>,
    pub frame: Frame,
    /// `None` once no run gets further in the current block.
    pub at: Option<Point>,
    pub position: usize,
    pub exit: Point,
    pub result: Ty,
    /// Fixed fields may still change.
    pub initialising: bool,
    /// For `check`: blocks that can only throw are lowered too, for the sake of the mistakes in them.
    pub keep_doomed: bool,
    /// The class of the method, or the one that this copy of it is for.
    pub on_behalf_of: Sym,
    /// Large new arrays that only the stack holds, and whose constant stores have been left out so far.
    pub filling: Vec<(Expr, i128)>,
    /// The lambdas that have been made, each with what it captures.
    pub closures: Vec<(Lambda, Vec<Value>)>,
    /// In a copy that ends well by throwing: the handlers around its call, and how many calls away they are.
    pub outer: (&'a [Handler], usize),
    /// The slots from here up are not the method's, and count the steps of iterators.
    pub first_counter: usize,
    /// The enum value whose ordinal has just been taken, and the variable that holds that.
    pub ordinal: Option<(Expr, Expr)>,
    /// The variables whose values can differ from one turn of a loop to the next.
    varying: FxHashSet<Expr>,
    /// Those among them that hold what code that is not at hand says of an object that stays the same.
    polled: Vec<Expr>,
    block: usize,
    pending: Vec<Vec<Pending>>,
    /// For a loop's head that has been entered: its point, and the frame whose variables back edges assign.
    heads: Vec<Option<(Point, Frame, Vec<bool>)>>,
    names: FxHashSet<Sym>,
}

/// The name of a variable that has none in the source. Every method uses the same first few.
fn temporary(number: usize) -> Sym {
    let spelt = |number: usize| Sym::new(&format!("${number}"));
    static FIRST: OnceLock<Vec<Sym>> = OnceLock::new();
    FIRST.get_or_init(|| (0..256).map(spelt).collect()).get(number).copied().unwrap_or_else(|| spelt(number))
}

impl Frame {
    fn slots(&self) -> impl Iterator<Item = Option<Value>> {
        self.locals.iter().copied().chain(self.stack.iter().copied().map(Some))
    }

    fn get(&self, slot: usize) -> Option<Value> {
        self.locals.get(slot).copied().unwrap_or_else(|| self.stack.get(slot - self.locals.len()).copied())
    }

    fn set(&mut self, slot: usize, value: Option<Value>) {
        match (slot.checked_sub(self.locals.len()), value) {
            (None, _) => self.locals[slot] = value,
            (Some(depth), Some(value)) => self.stack[depth] = value,
            (Some(_), None) => {}
        }
    }
}

impl<'a> Lowering<'a> {
    pub fn new(linker: &'a Linker, method: &'a Method, code: &'a Code, result: Ty, inputs: &[Expr]) -> Self {
        let (mut body, blocks) = (Body::default(), code.blocks());
        let (entry, exit) = (body.point(code.lines[0]), body.point(code.lines[code.lines.len() - 1]));
        Lowering {
            linker,
            method,
            code,
            ordinal: None,
            varying: FxHashSet::default(),
            polled: Vec::new(),
            blocks,
            body,
            targets: Vec::new(),
            frame: Frame::default(),
            at: Some(entry),
            position: 0,
            exit,
            result,
            initialising: false,
            keep_doomed: false,
            on_behalf_of: method.class.info.name,
            filling: Vec::new(),
            closures: Vec::new(),
            outer: (&[], 0),
            first_counter: usize::MAX,
            block: 0,
            pending: blocks.blocks.iter().map(|_| Vec::new()).collect(),
            heads: blocks.blocks.iter().map(|_| None).collect(),
            names: inputs.iter().filter_map(|input| input.name()).collect(),
        }
    }

    /// Lowers every block, from this point and frame.
    pub fn run(&mut self, entry: Point, frame: Frame) -> Lowered<()> {
        self.heads.fill(None);
        self.pending[0].push(Pending(entry, Command::Skip, frame));
        for (index, block) in self.blocks.blocks.iter().enumerate() {
            (self.block, self.position) = (index, block.instructions.start);
            self.enter()?;
            self.note_handler();
            if index == 0 && self.method.info().is(flag::SYNCHRONIZED) {
                self.synchronise();
            }
            while self.at.is_some() && self.position < block.instructions.end {
                self.execute()?;
                self.position += 1;
                self.skip_literal_elements(block.instructions.end);
            }
            self.finish_filling(|_| true);
            if self.at.is_some() {
                self.jump(block.instructions.end as u32)?;
            }
        }
        Ok(())
    }

    pub fn line(&self) -> u32 {
        self.code.lines.get(self.position).copied().unwrap_or(0)
    }

    /// A new variable, named after the local in this slot if debug data says so.
    pub fn variable(&mut self, ty: Ty, slot: Option<usize>) -> Expr {
        let near =
            |range: &std::ops::Range<u32>| (range.start.saturating_sub(2)..range.end).contains(&(self.position as u32));
        let local = slot.and_then(|slot| {
            self.code.locals.iter().find(|local| usize::from(local.slot) == slot && near(&local.range))
        });
        let wanted = local.map(|local| local.name).filter(|name| java::is_identifier(name));
        let mut name = wanted.filter(|name| !self.names.contains(name));
        for number in self.names.len().. {
            match name.filter(|&name| self.names.insert(name)) {
                Some(_) => break,
                None => {
                    name =
                        Some(wanted.map_or_else(|| temporary(number), |wanted| Sym::new(&format!("{wanted}${number}"))))
                }
            }
        }
        let variable = Expr::raw(Op::Var(name.unwrap_or_default()), if ty == Ty::Null { Ty::Object } else { ty }, &[]);
        self.varying.extend(self.is_in_loop().then_some(variable));
        variable
    }

    fn is_in_loop(&self) -> bool {
        self.blocks.blocks[self.block].in_loop
    }

    /// Whether every run from here throws.
    pub fn is_failing(&self) -> bool {
        self.blocks.blocks[self.block].doomed
    }

    /// Marks a point at which the writes of other threads become visible.
    pub fn synchronise(&mut self) {
        if self.is_in_loop() {
            self.spill();
        }
        self.emit(Command::Clobber(Write::SHARED));
    }

    /// Notes the result of an overridable method. If a loop tests nothing else, it waits for another thread.
    pub fn note_poll(&mut self, result: Expr, args: &[Expr]) {
        let is_steady =
            |arg: &Expr| !arg.ty().is_immutable() && !arg.contains(has::VAR, &|part| self.varying.contains(&part));
        if self.is_in_loop() && args.iter().all(is_steady) {
            self.polled.push(result);
        }
    }

    fn only_polls(&self, condition: Expr) -> bool {
        let mentions = |test: &dyn Fn(Expr) -> bool| condition.contains(has::VAR, &test);
        mentions(&|part| self.polled.contains(&part))
            && !mentions(&|part| self.varying.contains(&part) && !self.polled.contains(&part))
    }

    pub fn emit(&mut self, command: Command) {
        let line = self.line();
        if let Some(at) = self.at {
            self.body.points[at.index()].line = line;
            self.at = Some(self.body.then(at, command, line));
        }
    }

    fn merged_type(values: &[Value]) -> Ty {
        let mut types = values.iter().map(|value| value.term.ty()).filter(|&ty| ty != Ty::Null);
        let first = types.next().unwrap_or(Ty::Object);
        let common = types.try_fold(first, |so_far, ty| {
            [so_far, ty].into_iter().find(|&wide| so_far.is_subtype_of(wide) && ty.is_subtype_of(wide))
        });
        if values[0].sort == Sort::Object { common.unwrap_or(Ty::Object) } else { values[0].sort.ty() }
    }

    /// Joins the edges that wait for the current block.
    fn enter(&mut self) -> Lowered<()> {
        let (mut waiting, block) = (std::mem::take(&mut self.pending[self.block]), &self.blocks.blocks[self.block]);
        self.at = None;
        // A `Skip` is only ever sent from a point with no other edge, so the block can go on from that point.
        if waiting.len() == 1
            && block.assigned_in_loop.is_none()
            && let Some(Pending(from, command, frame)) = waiting.pop()
        {
            (self.frame, self.at) =
                (frame, Some(if command == Command::Skip { from } else { self.body.then(from, command, self.line()) }));
            return Ok(());
        }
        let Some(mut frame) = waiting.first().map(|first| first.2.clone()) else { return Ok(()) };
        if waiting.iter().any(|other| other.2.stack.len() != frame.stack.len()) {
            return Err("paths meet with stacks of different depths");
        }
        let slots = 0..frame.locals.len() + frame.stack.len();
        let assigned = slots.map(|slot| self.merge_slot(&mut frame, slot, &waiting)).collect::<Lowered<Vec<bool>>>()?;
        let start = self.body.point(self.line());
        for edge in waiting {
            self.connect(edge, start, &frame, &assigned);
        }
        self.at = Some(start);
        if block.assigned_in_loop.is_some() {
            self.heads[self.block] = Some((start, frame.clone(), assigned));
        }
        if block.serves {
            self.body.edge(start, self.exit, Command::Clobber(Write::ANYTHING));
            self.emit(Command::Skip);
        }
        self.frame = frame;
        Ok(())
    }

    /// Gives the slot what the waiting edges have in common, and says whether they must assign a variable for it.
    fn merge_slot(&mut self, frame: &mut Frame, slot: usize, waiting: &[Pending]) -> Lowered<bool> {
        let (block, is_local) = (&self.blocks.blocks[self.block], slot < frame.locals.len());
        let is_counter = is_local && slot >= self.first_counter;
        let counts_for = |value: Value| matches!(value.role, Some(Role::Cursor(_, counted)) if counted == slot);
        let is_live = !is_local || block.live.contains(slot) || is_counter && frame.slots().flatten().any(counts_for);
        let values: Option<Vec<Value>> =
            if is_live { waiting.iter().map(|edge| edge.2.get(slot)).collect() } else { None };
        let Some(values) = values.filter(|values| values.iter().all(|value| value.sort == values[0].sort)) else {
            frame.set(slot, None);
            return if is_local { Ok(false) } else { Err("paths meet with different types on the stack") };
        };
        let varies = block
            .assigned_in_loop
            .as_ref()
            .is_some_and(|slots| !is_local || is_counter || slots.as_ref().is_none_or(|slots| slots.contains(slot)));
        let first = values[0];
        let exact = first.exact.filter(|_| !varies && values.iter().all(|value| value.exact == first.exact));
        let role = first.role.filter(|_| !varies && values.iter().all(|value| value.role == first.role));
        let is_assigned = varies || values.iter().any(|value| value.term != first.term);
        let ty = Self::merged_type(&values);
        // Later turns may bring any object.
        let ty = if varies && ty.is_reference() { Ty::Object } else { ty };
        let term = if is_assigned { self.variable(ty, is_local.then_some(slot)) } else { first.term };
        frame.set(slot, Some(Value { term, exact, role, ..first }));
        Ok(is_assigned)
    }

    /// Adds the edge, and the assignments that give the target's variables their values, all at once.
    fn connect(&mut self, Pending(mut from, command, source): Pending, to: Point, target: &Frame, assigned: &[bool]) {
        let mut commands: Vec<Command> = Vec::from_iter((command != Command::Skip).then_some(command));
        let wanted =
            target.slots().enumerate().filter(|slot| assigned[slot.0]).filter_map(|(slot, value)| Some((slot, value?)));
        let given = |(slot, variable): (usize, Value)| {
            (variable.term, source.get(slot).filter(|value| value.sort == variable.sort).map(|value| value.term))
        };
        let mut moves: Vec<(Expr, Option<Expr>)> =
            wanted.map(given).filter(|&(variable, value)| Some(variable) != value).collect();
        while !moves.is_empty() {
            let is_read = |at: usize| {
                moves
                    .iter()
                    .enumerate()
                    .any(|(other, (_, value))| other != at && value.is_some_and(|value| value.mentions(moves[at].0)))
            };
            if let Some(at) = (0..moves.len()).find(|&at| !is_read(at)) {
                let (variable, value) = moves.remove(at);
                commands.push(value.map_or(Command::Havoc(variable), |value| Command::Assign(variable, value)));
            } else {
                let (variable, copy) = (moves[0].0, self.variable(moves[0].0.ty(), None));
                commands.push(Command::Assign(copy, variable));
                moves.iter_mut().for_each(|entry| entry.1 = entry.1.map(|value| value.replace(variable, copy)));
            }
        }
        let last = commands.pop().unwrap_or(Command::Skip);
        for command in commands {
            from = self.body.then(from, command, self.body.line(from));
        }
        self.body.edge(from, to, last);
    }

    fn block_at(&self, instruction: u32) -> Lowered<usize> {
        self.blocks.at(instruction).ok_or("a jump leads to no instruction")
    }

    /// Whether jumping there amounts to throwing out of the method.
    pub fn is_doomed(&self, instruction: u32) -> bool {
        let is_failure = !self.keep_doomed && self.outer.0.is_empty();
        is_failure && self.blocks.at(instruction).is_some_and(|block| self.blocks.blocks[block].doomed)
    }

    /// Sends an edge with this frame to the block that starts at the instruction.
    pub fn send(&mut self, from: Point, command: Command, frame: Frame, instruction: u32) -> Lowered<()> {
        let block = self.block_at(instruction)?;
        if self.is_doomed(instruction) {
            let end = self.body.then(from, command, self.line());
            self.assert_avoids(end, Expr::bool(false), block);
        } else if block > self.block {
            self.pending[block].push(Pending(from, command, frame));
        } else {
            let (start, target, assigned) = self.heads[block].take().ok_or(IRREDUCIBLE)?;
            self.connect(Pending(from, command, frame), start, &target, &assigned);
            self.heads[block] = Some((start, target, assigned));
        }
        Ok(())
    }

    pub fn jump(&mut self, instruction: u32) -> Lowered<()> {
        let Some(at) = self.at.take() else { return Ok(()) };
        let frame = std::mem::take(&mut self.frame);
        self.send(at, Command::Skip, frame, instruction)
    }

    /// Jumps if the condition holds, and otherwise goes on from a new point.
    pub fn jump_if(&mut self, condition: Expr, instruction: u32) -> Lowered<()> {
        let Some(at) = self.at else { return Ok(()) };
        if self.is_doomed(instruction) && !self.is_in_loop() {
            self.assert_avoids(at, condition.negated(), self.block_at(instruction)?);
        } else {
            self.send(at, Command::Assume(condition), self.frame.clone(), instruction)?;
            self.emit(Command::Assume(condition.negated()));
        }
        Ok(())
    }

    /// Ends the block with a test. A loop keeps its tests as edges, since any of them may be the one that bounds it.
    pub fn branch(&mut self, condition: Expr, yes: u32, no: u32) -> Lowered<()> {
        if self.is_in_loop() && self.only_polls(condition) && !condition.has(has::MUTABLE) {
            self.synchronise();
        }
        let Some(at) = self.at else { return Ok(()) };
        self.body.points[at.index()].line = self.line();
        if condition.is_constant() {
            return self.jump(if condition.is_true() { yes } else { no });
        }
        for (condition, one, other) in [(condition, yes, no), (condition.negated(), no, yes)] {
            if self.is_doomed(one) && !self.is_in_loop() {
                return self.jump_if(condition, one).and_then(|()| self.jump(other));
            }
        }
        self.at = None;
        let frame = std::mem::take(&mut self.frame);
        self.send(at, Command::Assume(condition.negated()), frame.clone(), no)?;
        self.send(at, Command::Assume(condition), frame, yes)
    }
}

/// A loop's head is first reached from inside the loop, which no compiler of a structured language produces.
pub const IRREDUCIBLE: &str = "irreducible";

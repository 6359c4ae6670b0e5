//! The edges that wait for a block, and how their frames become one.

use super::context::{Context, Failure, Lowered};
use super::frame::{Frame, Value};
use super::output::Output;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Command, Point, Write};
use crate::front::managed::code::Sort;

/// An edge that has no target yet.
pub struct OpenEdge {
    pub from: Point,
    pub command: Command,
    pub frame: Frame,
}

/// An edge into code that can only throw.
pub struct WayAside {
    pub edge: OpenEdge,
    pub target: AsideTarget,
}

pub enum AsideTarget {
    Instruction(u32),
    Handler { instruction: u32, catches: Option<Sym> },
}

/// Where edges meet.
struct Meeting {
    point: Point,
    frame: Frame,
    /// By slot: whether each edge assigns the variable that the frame has there.
    assigned: Vec<bool>,
}

/// One of the assignments that happen at once. With no value, the variable gets any.
struct Move {
    variable: Expr,
    value: Option<Expr>,
}

pub struct Joins<'a> {
    context: &'a Context<'a>,
    /// By block.
    waiting: Vec<Vec<OpenEdge>>,
    /// By block, for the head of a loop that has been entered.
    heads: Vec<Option<Meeting>>,
}

impl<'a> Joins<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let blocks = || context.blocks.blocks.iter();
        Joins { context, waiting: blocks().map(|_| Vec::new()).collect(), heads: blocks().map(|_| None).collect() }
    }

    /// Starts a pass over the blocks, with this edge to the first.
    pub fn start(&mut self, first: OpenEdge) {
        self.heads.fill_with(|| None);
        self.waiting[0].push(first);
    }

    pub fn send(&mut self, out: &mut Output, edge: OpenEdge, block: usize) -> Lowered<()> {
        if block > out.block {
            self.waiting[block].push(edge);
        } else {
            connect(out, edge, self.heads[block].as_ref().ok_or(Failure::NotFollowed)?);
        }
        Ok(())
    }

    /// Joins the edges that wait for the current block, and gives its frame. With no edge, no run gets there.
    pub fn enter(&mut self, out: &mut Output) -> Lowered<Option<Frame>> {
        let (mut waiting, block) = (std::mem::take(&mut self.waiting[out.block]), out.current_block());
        out.at = None;
        // A `Skip` is only ever sent from a point with no other edge, so the block can go on from that point.
        if waiting.len() == 1
            && block.assigned_in_loop.is_none()
            && let Some(only) = waiting.pop()
        {
            out.at = Some(out.after(only.from, only.command));
            return Ok(Some(only.frame));
        }
        let Some(mut frame) = waiting.first().map(|first| first.frame.clone()) else { return Ok(None) };
        if waiting.iter().any(|other| other.frame.stack.len() != frame.stack.len()) {
            return Err(Failure::Damaged("paths meet with stacks of different depths"));
        }
        let mut assigned = Vec::new();
        for slot in 0..frame.locals.len() + frame.stack.len() {
            assigned.push(self.merge_slot(out, &mut frame, slot, &waiting)?);
        }
        let meeting = Meeting { point: out.body.point(out.line()), frame, assigned };
        for edge in waiting {
            connect(out, edge, &meeting);
        }
        out.at = Some(meeting.point);
        if block.serves {
            out.exit_from(meeting.point, Command::Clobber(Write::ANYTHING));
            out.emit(Command::Skip);
        }
        if block.assigned_in_loop.is_none() {
            return Ok(Some(meeting.frame));
        }
        Ok(Some(self.heads[out.block].insert(meeting).frame.clone()))
    }

    /// Gives the slot what the waiting edges have in common, and says whether they must assign a variable for it.
    fn merge_slot(&self, out: &mut Output, frame: &mut Frame, slot: usize, waiting: &[OpenEdge]) -> Lowered<bool> {
        let (block, is_local) = (out.current_block(), slot < frame.locals.len());
        let is_counter = is_local && slot >= self.context.first_counter;
        let is_counted = || frame.slots().flatten().filter_map(Value::cursor).any(|cursor| cursor.counter == slot);
        let is_live = !is_local || block.live.contains(slot) || is_counter && is_counted();
        let values: Option<Vec<Value>> =
            if is_live { waiting.iter().map(|edge| edge.frame.get(slot)).collect() } else { None };
        let Some(values) = values.filter(|values| values.iter().all(|value| value.sort == values[0].sort)) else {
            frame.set(slot, None);
            return if is_local {
                Ok(false)
            } else {
                Err(Failure::Damaged("paths meet with different types on the stack"))
            };
        };
        let varies = match &block.assigned_in_loop {
            Some(assigned) => !is_local || is_counter || assigned.contains(slot),
            None => false,
        };
        let mut merged = values[0];
        if varies || values.iter().any(|value| value.exact != merged.exact) {
            merged.exact = None;
        }
        if varies || values.iter().any(|value| value.role != merged.role) {
            merged.role = None;
        }
        let is_assigned = varies || values.iter().any(|value| value.term != merged.term);
        if is_assigned {
            let ty = match merged.sort {
                // Later turns may bring any object.
                Sort::Object if !varies => common_type(&values),
                sort => sort.ty(),
            };
            merged.term = out.variable(ty, is_local.then_some(slot));
        }
        frame.set(slot, Some(merged));
        Ok(is_assigned)
    }
}

fn common_type(objects: &[Value]) -> Ty {
    let mut types = objects.iter().map(|object| object.term.ty()).filter(|&ty| ty != Ty::Null);
    let mut common = types.next().unwrap_or(Ty::Object);
    for ty in types {
        if !ty.is_subtype_of(common) {
            common = if common.is_subtype_of(ty) { ty } else { Ty::Object };
        }
    }
    common
}

/// Adds the edge, and the assignments that give the meeting's variables their values.
fn connect(out: &mut Output, edge: OpenEdge, meeting: &Meeting) {
    let mut moves = Vec::new();
    for (slot, wanted) in meeting.frame.slots().enumerate() {
        if let Some(wanted) = wanted
            && meeting.assigned[slot]
        {
            let value = edge.frame.get(slot).filter(|value| value.sort == wanted.sort).map(|value| value.term);
            if value != Some(wanted.term) {
                moves.push(Move { variable: wanted.term, value });
            }
        }
    }
    let mut commands = if edge.command == Command::Skip { Vec::new() } else { vec![edge.command] };
    in_sequence(out, moves, &mut commands);
    let (mut from, last) = (edge.from, commands.pop().unwrap_or(Command::Skip));
    for command in commands {
        from = out.body.then(from, command, out.body.line(from));
    }
    out.body.edge(from, meeting.point, last);
}

/// Orders the moves so that none overwrites what a later one reads. A copy breaks a circle.
fn in_sequence(out: &mut Output, mut moves: Vec<Move>, commands: &mut Vec<Command>) {
    while !moves.is_empty() {
        let reads =
            |reader: usize, at: usize| moves[reader].value.is_some_and(|value| value.mentions(moves[at].variable));
        let is_unread = |&at: &usize| !(0..moves.len()).any(|reader| reader != at && reads(reader, at));
        if let Some(at) = (0..moves.len()).find(is_unread) {
            let Move { variable, value } = moves.remove(at);
            commands.push(value.map_or(Command::Havoc(variable), |value| Command::Assign(variable, value)));
            continue;
        }
        let (variable, copy) = (moves[0].variable, out.variable(moves[0].variable.ty(), None));
        commands.push(Command::Assign(copy, variable));
        for value in moves.iter_mut().filter_map(|later| later.value.as_mut()) {
            *value = value.replace(variable, copy);
        }
    }
}

//! One path through a procedure and its callees, as far as it has got.

use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::symbols::Symbols;
use crate::expr::{Expr, Op, has};
use crate::facts::{Body, Edge, Point, Procedure, as_variable};
use crate::front::contracts::InputSet;
use crate::logic::prover::Context;

/// A larger value is not followed.
const LARGEST_TERM: u32 = 200;

#[derive(Clone)]
pub struct Frame<'a> {
    pub procedure: &'a Procedure,
    pub at: Point,
    /// The caller's variable for the result.
    pub result: Option<Expr>,
    /// What the values that the code leaves open may depend on.
    pub unknowns_from: InputSet,
    /// For a model that does not tell every way to fail: what it was given.
    pub doubted: Option<Vec<Expr>>,
    /// The edges to the handlers around the last call.
    pub to_handlers: &'a [Edge],
    values: FxHashMap<Op, Expr>,
    /// The branches that decide whether the point is reached, each with the point at which its ways meet again.
    open_branches: Vec<(Point, Expr)>,
    /// The branches that could have gone either way, once for each time.
    turns: Vec<Point>,
}

impl<'a> Frame<'a> {
    pub fn new(procedure: &'a Procedure, args: &[Expr], result: Option<Expr>) -> Frame<'a> {
        let mut values = FxHashMap::default();
        for (&input, &arg) in procedure.header.inputs.iter().zip(args) {
            values.extend([(input.op(), arg), (as_variable(input).op(), arg)]);
        }
        Frame {
            procedure,
            at: Point(0),
            result,
            unknowns_from: InputSet::ALL,
            doubted: None,
            to_handlers: &[],
            values,
            open_branches: Vec::new(),
            turns: Vec::new(),
        }
    }

    pub fn get(&self, variable: Op) -> Option<Expr> {
        self.values.get(&variable).copied()
    }

    pub fn set(&mut self, variable: Expr, value: Expr) {
        self.values.insert(variable.op(), value);
    }

    pub fn forget_variables(&mut self) {
        self.values.retain(|name, _| matches!(name, Op::Input(_)));
    }

    /// How often the path has had a choice at its point, this time included.
    pub fn count_turn(&mut self) -> usize {
        self.turns.push(self.at);
        self.turns.iter().filter(|&&point| point == self.at).count()
    }
}

#[derive(Clone)]
pub struct Path<'a> {
    current: Frame<'a>,
    pub callers: Vec<Frame<'a>>,
    /// The edge that a branch has picked, and that is still to be taken.
    pub chosen: Option<Edge>,
    pub heap: Heap,
    pub known: Context,
    /// These three are those of a `Run`.
    pub given: Vec<Expr>,
    pub guards: Vec<Expr>,
    pub doubted: InputSet,
    /// The condition of each branch that it has taken.
    pub branches: Vec<Expr>,
    /// Those whose ways have met again. They may have decided any value since, by what they did or left undone.
    pub closed_branches: Vec<Expr>,
    /// It has taken a branch that is not up to the caller, so no real call may follow it.
    pub may_be_unreal: bool,
}

impl<'a> Path<'a> {
    pub fn new(procedure: &'a Procedure, assumed: Expr) -> Path<'a> {
        Path {
            current: Frame::new(procedure, &procedure.header.inputs, None),
            callers: Vec::new(),
            chosen: None,
            heap: Heap::default(),
            known: Context::of([assumed]),
            given: Vec::new(),
            guards: Vec::new(),
            doubted: InputSet::NONE,
            branches: Vec::new(),
            closed_branches: Vec::new(),
            may_be_unreal: false,
        }
    }

    pub fn frame(&self) -> &Frame<'a> {
        &self.current
    }

    pub fn frame_mut(&mut self) -> &mut Frame<'a> {
        &mut self.current
    }

    pub fn enter(&mut self, callee: Frame<'a>) {
        self.callers.push(std::mem::replace(&mut self.current, callee));
    }

    /// Gives the frame that it leaves, unless that is the outermost.
    pub fn leave(&mut self) -> Option<Frame<'a>> {
        let caller = self.callers.pop()?;
        self.close_branches(Point(u32::MAX));
        Some(std::mem::replace(&mut self.current, caller))
    }

    /// Whether the condition holds on this path, given what every write shows of its fields.
    pub fn proves(&self, condition: Expr) -> bool {
        match condition.op() {
            Op::Bool(holds) => holds,
            _ if condition.has(has::INVARIANT) => self.known.with(condition.invariants()).proves(condition),
            _ => self.known.proves(condition),
        }
    }

    pub fn allows(&self, condition: Expr) -> bool {
        !self.proves(condition.negated())
    }

    /// Says whether the condition can hold.
    pub fn assume(&mut self, condition: Expr) -> bool {
        let is_allowed = self.allows(condition);
        if is_allowed {
            self.known.assume(condition);
        }
        is_allowed
    }

    pub fn take_branch(&mut self, condition: Expr, join: Point) {
        if !condition.is_true() {
            self.known.assume(condition);
            self.branches.push(condition);
            self.current.open_branches.push((join, condition));
        }
    }

    /// On arrival at the point, once the edge to it has had its effect.
    pub fn close_branches(&mut self, at: Point) {
        let closed = self.current.open_branches.extract_if(.., |&mut (join, _)| at >= join);
        self.closed_branches.extend(closed.map(|(_, condition)| condition));
    }

    /// The conditions without which the path would not be at its point.
    pub fn open_branches(&self) -> Vec<Expr> {
        let frames = self.callers.iter().chain([&self.current]);
        frames.flat_map(|frame| &frame.open_branches).map(|&(_, condition)| condition).collect()
    }

    pub fn guard_by_open_branches(&mut self) {
        self.guards.extend(self.open_branches());
    }

    /// The value of a term of the current procedure, in terms of the state on entry to the outermost.
    pub fn evaluate(&mut self, term: Expr, symbols: &mut Symbols) -> Expr {
        if !term.has(has::VAR | has::INPUT | has::READ) {
            return term;
        }
        if matches!(term.op(), Op::Var(_) | Op::Input(_)) {
            let value = self.current.get(term.op()).unwrap_or_else(|| symbols.unknown(term.ty(), InputSet::ALL));
            self.current.set(term, value);
            return value;
        }
        let value = term.map_args(|operand| self.evaluate(operand, symbols));
        let is_read = |term: Expr| matches!(term.op(), Op::Read(_) | Op::Index | Op::Length);
        let value = if is_read(term) && is_read(value) { self.heap.read(value, symbols) } else { value };
        if value.size() > LARGEST_TERM { symbols.unknown(value.ty(), symbols.sources(value)) } else { value }
    }
}

/// The first point that every way on from a branch passes. Points are numbered in flow order.
pub fn join_of(body: &Body, branch: Point) -> Point {
    let (mut at, mut furthest) = (branch, branch);
    loop {
        let edges = body.edges_from(at);
        if edges.is_empty() {
            return Point(u32::MAX);
        }
        furthest = edges.iter().map(|edge| edge.to).fold(furthest, Point::max);
        at = Point(at.index() as u32 + 1);
        if at >= furthest {
            return at;
        }
    }
}

//! Reads what the rules of `check` have found in one procedure, and have not excused.

use super::extract;
use crate::analysis::forward::state::{State, as_in_source};
use crate::engine::schema::Outputs;
use crate::expr::{Expr, Op, Sym};
use crate::facts::summary::Summary;
use crate::facts::{Body, Command, Kind, Origin, Point, Procedure, Trace};
use crate::order::Order;

/// An operation that must fail.
#[derive(Clone)]
pub struct Fault {
    pub when: When,
    /// From the operation down to the assertion.
    pub trace: Trace,
    /// For a call: the key of its callee.
    pub callee: Option<Sym>,
    /// What does not hold: the callee's clause in its own terms, or the check as the source would spell it.
    pub condition: Expr,
    /// The operands of that condition, each with what is known of it.
    pub operands: Vec<(Expr, String)>,
    point: Point,
}

#[derive(Clone, PartialEq)]
pub enum When {
    Reached,
    /// On some turn of a loop.
    Looping,
    After(Branch),
    /// Some operation fails in every run, and this is one of them.
    Always,
}

#[derive(Clone, PartialEq)]
pub struct Branch {
    pub line: u32,
    pub cause: Cause,
}

#[derive(Clone, PartialEq)]
pub enum Cause {
    Test(Expr),
    /// A test that has no spelling in the source leads to this line.
    JumpTo(u32),
    Handler(Sym),
    Raised(Sym),
}

struct Reader<'a> {
    procedure: &'a Procedure,
    outputs: &'a Outputs,
    summary_of: &'a dyn Fn(Sym) -> Option<Summary>,
}

/// What a fault says of the condition that it breaks.
struct Broken {
    callee: Option<Sym>,
    condition: Expr,
    operands: Vec<(Expr, String)>,
}

/// At most one for each point.
pub fn of(procedure: &Procedure, outputs: &Outputs, summary_of: &dyn Fn(Sym) -> Option<Summary>) -> Vec<Fault> {
    let reader = Reader { procedure, outputs, summary_of };
    let mut faults = reader.when_reached();
    faults.extend(reader.after_branches());
    faults.order_by_key(|fault| fault.point);
    faults.dedup_by_key(|fault| fault.point);
    if faults.is_empty() {
        faults.extend(reader.in_every_run());
    }
    faults
}

impl Reader<'_> {
    fn is_excused(&self, rule: &str, origin: Origin) -> bool {
        self.outputs.excused.contains(&(rule, origin))
    }

    fn when_reached(&self) -> Vec<Fault> {
        let Outputs { broken_call, failing_check, .. } = self.outputs;
        let mut rows = Vec::new();
        for (rule, found) in [("broken-precondition", broken_call), ("failing-check", failing_check)] {
            rows.extend(found.iter().filter(|&&(_, _, origin, _)| !self.is_excused(rule, origin)));
        }
        rows.order_by_key(|&&(point, _, origin, _)| (origin.point, point != origin.point, origin.order()));
        let mut faults = Vec::new();
        for &(point, _, origin, ref state) in rows {
            let when = if point == origin.point { When::Reached } else { When::Looping };
            faults.push(self.fault(when, origin, state));
        }
        faults
    }

    /// A branch is shown with the first check that fails after it, and a check with the first branch that leads to it.
    fn after_branches(&self) -> Vec<Fault> {
        let mut rows: Vec<_> = self.outputs.doomed_branch.iter().collect();
        rows.order_by_key(|&&(from, to, _, origin, _)| (from, to, origin.order()));
        rows.dedup_by_key(|&mut &(from, to, ..)| (from, to));
        let mut faults = Vec::new();
        for &(from, to, _, origin, ref state) in rows {
            if !self.is_excused("doomed-branch", origin) && !self.outputs.excused_branch.contains(&(from, to)) {
                faults.push(self.fault(When::After(branch(&self.procedure.body, from, to)), origin, state));
            }
        }
        faults
    }

    fn in_every_run(&self) -> Option<Fault> {
        let is_blamed = |origin: Origin| origin.callee.is_some() && !self.outputs.broken_call.is_empty();
        let mut failing = Vec::new();
        for &(condition, origin, _) in &self.outputs.precondition {
            if condition.is_false() && origin.kind.is_implicit() && !is_blamed(origin) {
                failing.push(origin);
            }
        }
        let first = failing.into_iter().min_by_key(|origin| origin.order())?;
        if self.is_excused("always-fails", first) {
            return None;
        }
        Some(self.fault(When::Always, first, &State::UNREACHED))
    }

    fn fault(&self, when: When, origin: Origin, state: &State) -> Fault {
        let Broken { callee, condition, mut operands } =
            self.call(origin, state).unwrap_or_else(|| self.check(origin, state));
        if matches!(when, When::Looping | When::Always) {
            operands.clear();
        }
        Fault { when, trace: extract::trace(self.procedure, origin), callee, condition, operands, point: origin.point }
    }

    fn call(&self, origin: Origin, state: &State) -> Option<Broken> {
        let edge = self.procedure.body.edges_from(origin.point).first()?;
        let Command::Call { callee, args, .. } = edge.cmd?.get() else { return None };
        let summary = (self.summary_of)(*callee)?;
        let condition = summary.clause_of(origin)?;
        let mentioned = summary.inputs.iter().zip(args).filter(|(input, _)| condition.mentions(**input));
        let operands = mentioned.map(|(&input, &arg)| (input, state.describe(arg, input))).collect();
        Some(Broken { callee: Some(*callee), condition, operands })
    }

    fn check(&self, origin: Origin, state: &State) -> Broken {
        let assertion = self.procedure.body.assertions.get(origin.rank as usize);
        let mut condition = assertion.map_or(Expr::bool(false), |assertion| assertion.condition);
        let mut operands: Vec<(Expr, String)> = Vec::new();
        for operand in condition.operands() {
            let shown = as_in_source(operand).unwrap_or_else(|| Expr::var(role(operand, origin.kind), operand.ty()));
            if operands.iter().any(|&(earlier, _)| earlier == shown) {
                return Broken { callee: None, condition: Expr::bool(false), operands: Vec::new() };
            }
            condition = condition.replace(operand, shown);
            operands.push((shown, state.describe(operand, shown)));
        }
        Broken { callee: None, condition, operands }
    }
}

/// A name for an operand that has none.
fn role(operand: Expr, kind: Kind) -> &'static str {
    match kind {
        _ if operand.op() == Op::Length => "length",
        Kind::Bounds => "index",
        Kind::Divisor => "divisor",
        Kind::Size => "size",
        _ => "value",
    }
}

fn branch(body: &Body, from: Point, to: Point) -> Branch {
    Branch { line: body.line(from), cause: cause(body, from, to) }
}

fn cause(body: &Body, from: Point, to: Point) -> Cause {
    if let Some(class) = body.noted(from, "handler") {
        return Cause::Handler(class);
    }
    if let Some(class) = body.noted(from, "raises") {
        return Cause::Raised(class);
    }
    for edge in body.edges_from(from).iter().filter(|edge| edge.to == to) {
        if let Some(cmd) = edge.cmd
            && let Command::Assume(test) = *cmd
            && let Some(spelt) = as_in_source(test)
        {
            return Cause::Test(spelt);
        }
    }
    let (line, mut at) = (body.line(from), to);
    while body.line(at) == line
        && let Some(onward) = body.edges_from(at).iter().find(|edge| edge.to > at)
    {
        at = onward.to;
    }
    Cause::JumpTo(body.line(at))
}

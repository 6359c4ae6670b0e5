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
    summary_of: &'a dyn Fn(Sym) -> Option<Summary>,
}

/// At most one for each point.
pub fn of(procedure: &Procedure, outputs: &Outputs, summary_of: &dyn Fn(Sym) -> Option<Summary>) -> Vec<Fault> {
    let reader = Reader { procedure, summary_of };
    let stands = |rule: &str, origin: Origin| !outputs.excused.contains(&(rule, origin));
    let calls = outputs.broken_call.iter().filter(|row| stands("broken-precondition", row.2));
    let mut sure: Vec<_> =
        calls.chain(outputs.failing_check.iter().filter(|row| stands("failing-check", row.2))).collect();
    sure.order_by_key(|row| (row.2.point, row.0 != row.2.point, row.2.order()));
    let when = |point: Point, origin: Origin| if point == origin.point { When::Reached } else { When::Looping };
    let mut faults: Vec<Fault> = sure.iter().map(|row| reader.fault(when(row.0, row.2), row.2, &row.3)).collect();

    // A branch is shown with the first check that fails after it, and a check with the first branch that leads to it.
    let mut doomed: Vec<_> = outputs.doomed_branch.iter().collect();
    doomed.order_by_key(|row| (row.0, row.1, row.3.order()));
    doomed.dedup_by_key(|row| (row.0, row.1));
    doomed.retain(|row| stands("doomed-branch", row.3) && !outputs.excused_branch.contains(&(row.0, row.1)));
    faults.extend(
        doomed.iter().map(|row| reader.fault(When::After(branch(&procedure.body, row.0, row.1)), row.3, &row.4)),
    );
    faults.order_by_key(|fault| fault.point);
    faults.dedup_by_key(|fault| fault.point);

    let is_blamed = |origin: &Origin| origin.callee.is_some() && !outputs.broken_call.is_empty();
    let impossible = outputs.precondition.iter().filter(|row| row.0.is_false()).map(|row| row.1);
    let failing =
        impossible.filter(|origin| origin.kind.is_implicit() && !is_blamed(origin)).min_by_key(|origin| origin.order());
    let always = failing.filter(|&origin| faults.is_empty() && stands("always-fails", origin));
    faults.extend(always.map(|origin| reader.fault(When::Always, origin, &State::UNREACHED)));
    faults
}

impl Reader<'_> {
    fn fault(&self, when: When, origin: Origin, state: &State) -> Fault {
        let (callee, condition, mut operands) = self.call(origin, state).unwrap_or_else(|| self.check(origin, state));
        if matches!(when, When::Looping | When::Always) {
            operands.clear();
        }
        Fault { when, trace: extract::trace(self.procedure, origin), callee, condition, operands, point: origin.point }
    }

    fn call(&self, origin: Origin, state: &State) -> Option<Broken> {
        let Command::Call { callee, args, .. } = self.procedure.body.edges_from(origin.point).first()?.cmd?.get()
        else {
            return None;
        };
        let summary = (self.summary_of)(*callee)?;
        let clause = summary.clause_of(origin)?;
        let mentioned = summary.inputs.iter().zip(args).filter(|(input, _)| clause.mentions(**input));
        Some((Some(*callee), clause, mentioned.map(|(&input, &arg)| (input, state.describe(arg, input))).collect()))
    }

    fn check(&self, origin: Origin, state: &State) -> Broken {
        let assertion = self.procedure.body.assertions.get(origin.rank as usize);
        let mut condition = assertion.map_or(Expr::bool(false), |assertion| assertion.condition);
        let mut operands: Vec<(Expr, String)> = Vec::new();
        for operand in condition.operands() {
            let shown = as_in_source(operand).unwrap_or_else(|| Expr::var(role(operand, origin.kind), operand.ty()));
            if operands.iter().any(|earlier| earlier.0 == shown) {
                return (None, Expr::bool(false), Vec::new());
            }
            condition = condition.replace(operand, shown);
            operands.push((shown, state.describe(operand, shown)));
        }
        (None, condition, operands)
    }
}

/// A fault's callee, condition and operands.
type Broken = (Option<Sym>, Expr, Vec<(Expr, String)>);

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
    let line = body.line(from);
    let test = body.edges_from(from).iter().filter(|edge| edge.to == to).find_map(|edge| match *edge.cmd? {
        Command::Assume(test) => as_in_source(test),
        _ => None,
    });
    let onward =
        std::iter::successors(Some(to), |&at| body.edges_from(at).iter().map(|edge| edge.to).find(|&next| next > at));
    let jump = || Cause::JumpTo(onward.map(|at| body.line(at)).find(|&next| next != line).unwrap_or(line));
    let noted = body.noted(from, "handler").map(Cause::Handler).or(body.noted(from, "raises").map(Cause::Raised));
    Branch { line, cause: noted.or(test.map(Cause::Test)).unwrap_or_else(jump) }
}

//! Functions on commands, and on their effects.

use crate::analysis::value::types::*;
use crate::facts::Command;

functions! {
    /// Whether the command is a call.
    fn is_call(c: Cmd) -> bool { c.callee().is_some() }

    /// The key of the procedure that the command calls.
    fn callee(c: Cmd) -> Option<Name> { c.callee().map(|key| key.as_str()) }

    /// What the command does. A call counts as one of an unknown procedure.
    fn effect(c: Cmd) -> Effect { Effect::of(*c) }

    /// What a call does, by its callee's summary.
    fn call_effect(c: Cmd, s: Summary) -> Effect { Effect::of_call(*c, s) }

    /// The effect that may change every variable and the whole heap.
    fn anything() -> Effect { Effect::anything() }

    /// The effect, known to keep the value of each of the conditions.
    fn keeping(e: Effect, conditions: Conditions) -> Effect { e.keeping(conditions.items().iter().copied()) }

    /// Whether the writes of other threads may become visible on the edge, through a volatile or a monitor.
    fn synchronises(e: Effect) -> bool { e.writes.contains(&Write::SHARED) }

    /// The effect, which may also change the whole heap.
    fn with_any_write(e: Effect) -> Effect { e.writing(Write::ANYTHING) }

    /// The effect, where a write to a new object may also change what observers say of older ones.
    fn exposed(e: Effect) -> Effect { e.exposed() }

    /// The callee's precondition, on the arguments of the call that leaves the point.
    fn callee_clauses(p: Point, c: Cmd, s: Summary) -> Vec<(Expr, Origin)> {
        let Command::Call { args, .. } = c.get() else { return Vec::new() };
        let clauses = s.requires.iter().zip(Origin::DERIVED..).map(|(clause, rank)| {
            (clause.condition.instantiate(&s.inputs, args), Origin::inherited(*p, rank, clause.trace))
        });
        clauses.filter(|(condition, _)| !condition.is_true()).collect()
    }

    /// The guard of the first effect, if the second's is its negation. It answers for one order of the two only.
    fn decides(e: Effect, f: Effect) -> Option<Expr> {
        let (one, other) = (e.guard?, f.guard?);
        let decides = e.identity < f.identity && (one.negated() == other || other.negated() == one);
        decides.then_some(one)
    }

    /// The condition that the effect assumes.
    fn guard(e: Effect) -> Option<Expr> { e.guard }

    /// Whether the effect assumes a condition.
    fn has_guard(e: Effect) -> bool { e.guard.is_some() }

    /// Whether the effect assumes `false`.
    fn blocks(e: Effect) -> bool { e.guard.is_some_and(Expr::is_false) }

    /// The variable and its value, if the effect does nothing but assign.
    fn assignment(e: Effect) -> Option<(Expr, Expr)> { e.assignment() }

    /// Whether the effect does nothing but assign a known value.
    fn is_assignment(e: Effect) -> bool { e.assignment().is_some() }

    /// Whether the effect may change the term's value.
    fn alters(e: Effect, term: Expr) -> bool { e.changes(*term) }

    /// The effect's writes, as the procedure's callers see them.
    fn visible_writes(e: Effect) -> Vec<Write> { e.all_writes().filter_map(Write::visible).collect() }
}

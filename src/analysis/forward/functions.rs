//! Functions on the states of the forward analysis.

use crate::analysis::backward::pairs::Check;
use crate::analysis::forward::state::Binding;
use crate::analysis::lattices::Via;
use crate::analysis::value::types::*;

functions! {
    /// The state on return, where these conditions on the result hold too. Those that read the heap are left out.
    fn promising(s: State, conditions: Conditions) -> State {
        conditions.items().iter().fold(s.clone(), |s, &b| s.promising(b))
    }

    /// No variable with a value.
    fn no_bindings() -> Bindings { Bindings::empty() }

    /// One variable with its value.
    fn binding(x: Expr, value: Expr) -> Bindings { Bindings::one(Binding { term: *x, value: *value }) }

    /// The state on entry.
    fn initial_state(values: Bindings) -> State { State::initial(values) }

    /// The term with variables and reads replaced by their values, simplified by what is known.
    fn evaluate(s: State, term: Expr) -> Expr { s.evaluate(*term) }

    /// The same for assertions. Where no run arrives, there are none.
    fn evaluate_checks(s: State, checks: Checks) -> Pairs {
        let reached = if s.is_reached() { checks.items() } else { &[] };
        Pairs::of(reached.iter().map(|check| Check { condition: s.evaluate(check.condition), ..*check }))
    }

    /// The state of the runs that meet the pairs.
    fn learn(s: State, pairs: Pairs) -> State { s.learn(pairs) }

    /// The effect with its terms evaluated. Where no run arrives, it blocks.
    fn resolve(s: State, e: Effect) -> Effect { s.resolve(e) }

    /// The state after a resolved effect.
    fn after(s: State, e: Effect) -> State { s.after(e) }

    /// The state without its path condition.
    fn by_chance(s: State) -> State { s.by_chance() }

    /// The state that one edge delivers.
    fn arrival(p: Point, q: Point, e: Effect, s: State) -> Arrivals { Arrivals::one(Via::new(*p, *q, e, s.clone())) }

    /// How many edges have delivered a state.
    fn arrived(all: Arrivals) -> i64 { all.items().len() as i64 }

    /// What all the states have in common.
    fn join_states(all: Arrivals) -> State {
        all.items().iter().fold(State::UNREACHED, |so_far, via| so_far.join(&via.value))
    }

    /// The state without whatever the changes may affect.
    fn widen(s: State, changed: Changes) -> State { s.widen(changed) }

    /// The condition on entry under which a run must arrive, if it is known.
    fn path_condition(s: State) -> Option<Expr> { s.path_condition() }

    /// Whether the term has the value that it had on entry.
    fn is_from_entry(s: State, term: Expr) -> bool { s.is_from_entry(*term) }

    /// Whether the condition surely holds in the state.
    fn establishes(s: State, b: Expr) -> bool { s.context().proves(s.evaluate(*b)) }

    /// Whether some run may be in the state, and the condition is surely false there.
    fn refutes(s: State, b: Expr) -> bool { s.refutes(*b) }
}

//! Functions on the calls and the failures that `check` looks at.

use crate::analysis::value::types::*;
use crate::classes::exceptions::{catches_runtime, exceptions_of};
use crate::expr::literal::signed;
use crate::expr::{Op, Ty, has};
use crate::facts::callee::method_name;
use crate::facts::{Command, Kind};
use crate::logic::inequalities::System;

functions! {
    /// The point at which the condition is asserted.
    fn origin_point(o: Origin) -> Point { o.point }

    /// The state in which no run is.
    fn unreached() -> State { State::UNREACHED }

    /// Whether some run may be in the state.
    fn is_reached(s: State) -> bool { s.is_reached() }

    /// Whether the state's values, or its latest test, rule out one of the pairs that the language asserts.
    fn dooms(s: State, pairs: Pairs) -> bool {
        let tested = s.tests().last().map(|test| test.operands()).unwrap_or_default();
        let is_tested = |part: &Expr| tested.iter().any(|&operand| part.mentions(operand));
        pairs.items().iter().filter(|pair| s.is_reached() && pair.origin.kind.is_implicit()).any(|pair| {
            pair.literals.iter().all(|&part| s.evaluate(part).is_false())
                || pair.origin.kind != Kind::Null && pair.literals.iter().any(is_tested) && s.refutes(pair.condition())
        })
    }

    /// Whether the state's tests contradict each other unless some sum overflows.
    fn needs_overflow(s: State) -> bool { System::refutes_ideally(s.tests().iter().copied()) }

    /// On which side of its start a variable stays, if the value is that variable plus a constant.
    fn beyond_start(x: Expr, value: Expr, start: Expr) -> Option<Expr> {
        let (Op::Sum(step), &[moved]) = value.view() else { return None };
        let is_counter = moved == *x && start.ty().is_integer();
        is_counter.then(|| if step > 0 { start.at_most(*x) } else { x.at_most(*start) })
    }

    /// The callee's class and name, without its descriptor, whether or not its code is at hand.
    fn callee_name(c: Cmd) -> Option<Name> { c.callee().map(|key| method_name(key.as_str())) }

    /// What follows the name's last dot.
    fn simple_name(name: Name) -> Name { name.rsplit('.').next().unwrap_or(name) }

    /// Whether the command gives a variable a value.
    fn has_result(c: Cmd) -> bool { c.assigned().is_some() }

    /// Whether the call has no result, and its callee writes nothing.
    fn only_tests(c: Cmd, s: Summary) -> bool { c.assigned().is_none() && s.writes.is_empty() }

    /// The clause of the summary that a caller's origin stands for, in the callee's own terms.
    fn stated_clause(s: Summary, o: Origin) -> Option<Expr> { s.clause_of(*o) }

    /// The arguments of the call for those inputs of the summary that the clause mentions.
    fn arguments_in(c: Cmd, s: Summary, clause: Expr) -> Vec<Expr> {
        let Command::Call { args, .. } = c.get() else { return Vec::new() };
        s.inputs.iter().zip(args).filter(|(input, _)| clause.mentions(**input)).map(|(_, &arg)| arg).collect()
    }

    /// Whether it is a literal, or a static final field.
    fn is_constant(term: Expr) -> bool {
        term.is_constant() || matches!(term.view(), (Op::Read(member), []) if member.fixed)
    }

    /// Whether the condition rules out one value, which is neither zero nor null.
    fn excludes_one(b: Expr) -> bool {
        let (atom, holds) = signed(*b);
        !holds && atom.op() == Op::Eq && atom.args().iter().all(|side| side.op() != Op::Null && side.as_int() != Some(0))
    }

    /// Whether the term's type is the class with this name, or extends it.
    fn has_type(term: Expr, class: Name) -> bool { term.ty().is_subtype_of(Ty::named(class)) }

    /// Whether the callee may write anything, as it does if it runs code that is not known.
    fn writes_anything(s: Summary) -> bool { s.writes.contains(&Write::ANYTHING) }

    /// What a merge forgets: that the tests on one of the ways into it have held. Tests that read the heap are left out.
    fn either_way(all: Arrivals) -> Expr {
        let ways = all.items().iter().map(|via| &via.value).filter(|state| state.is_reached());
        Expr::any(ways.map(|state| Expr::all(state.tests().iter().copied().filter(|test| !test.has(has::MUTABLE)))))
    }

    /// Whether no run is in the state where the conditions hold too.
    fn contradicts(s: State, conditions: Conditions) -> bool {
        let known = s.context().with(conditions.items().iter().map(|&condition| s.evaluate(condition)));
        known.is_contradictory() || conditions.items().iter().any(|&condition| known.proves(condition.negated()))
    }

    /// Whether a handler for the variable's type catches what the assertion throws, or may.
    fn may_catch(handled: Expr, o: Origin) -> bool {
        match (handled.ty(), o.exception, exceptions_of(o.kind)) {
            // The real exception may extend the class that a model or a helper's result names.
            (handler, Some(thrown), _) => {
                let is_unknown = matches!(thrown, Ty::Class(class) if class.incomplete);
                thrown.is_subtype_of(handler) || handler.is_subtype_of(thrown) || is_unknown
            }
            // A model does not say which exception a null gives.
            _ if o.callee.is_some_and(|trace| trace.assertion().is_modelled()) => true,
            (Ty::Class(class), None, thrown @ [_, ..]) => catches_runtime(&class.name, thrown),
            _ => true,
        }
    }
}

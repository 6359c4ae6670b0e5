//! Functions for `why_not/`: what one step does to one clause.

use crate::analysis::value::types::*;
use crate::expr::literal::{Literals, signed};
use crate::expr::{Op, Ty, has};
use crate::logic::clause;
use crate::logic::prover::Context;
use crate::settings::Overruns;

fn literals(clause: Expr) -> Literals {
    clause.disjuncts().filter(|part| !part.is_false()).collect()
}

fn bounds_reached<T>(work: impl FnOnce() -> T) -> Vec<Name> {
    let (_, overruns) = Overruns::aside(|| Overruns::during(work));
    overruns.names()
}

/// The parts of the term that pass the test, and have no part that does. Only parts that pass are looked into.
fn innermost(term: Expr, test: &dyn Fn(Expr) -> bool) -> Vec<Expr> {
    if !test(term) {
        return Vec::new();
    }
    let inner: Vec<Expr> = term.args().iter().flat_map(|&arg| innermost(arg, test)).collect();
    if inner.is_empty() { vec![term] } else { inner }
}

fn image(e: &Effect, clause: Expr) -> Expr {
    if e.changes(clause) { Expr::any(clause.disjuncts().map(|part| e.needed_for(part))) } else { clause }
}

fn operands_evaluated(s: &State, term: Expr) -> Expr {
    let is_operation = term.ty() == Ty::Bool && !matches!(term.op(), Op::Var(_) | Op::Read(_) | Op::Index);
    match term.ty() {
        _ if is_operation => term.map_args(|arg| operands_evaluated(s, arg)),
        Ty::Bool => term,
        _ => s.evaluate(term),
    }
}

fn proves_from(premises: impl IntoIterator<Item = Expr> + Clone, b: Expr) -> bool {
    let is_stronger = |premise: Expr| clause::subsumes(&literals(premise), &literals(b));
    b.ty() == Ty::Bool && (premises.clone().into_iter().any(is_stronger) || Context::of(premises).proves(b))
}

functions! {
    /// The origin of the assertion itself, for that of a clause which may speak for a whole loop.
    fn assertion_of(o: Origin) -> Origin { Origin { whole_loop: false, ..*o } }

    /// As `clauses`, with the origin of each assertion itself.
    fn by_assertion(pairs: Pairs) -> Vec<(Expr, Origin)> {
        pairs.items().iter().map(|pair| (pair.condition(), assertion_of(pair.origin))).collect()
    }

    /// Whether the pairs demand nothing.
    fn demands_nothing(pairs: Pairs) -> bool { pairs.items().is_empty() }

    /// The alternatives of a clause.
    fn disjuncts(c: Expr) -> Vec<Expr> { c.disjuncts().collect() }

    /// The clauses into which the condition is split, as far as the bounds allow.
    fn clause_form(b: Expr) -> Vec<Expr> {
        let clauses = Overruns::aside(|| clause::clauses(*b));
        clauses.iter().map(|literals| Expr::connect(Op::Or, literals)).collect()
    }

    /// The settings that cut something off when the condition is split into clauses.
    fn bounds_cutting(b: Expr) -> Vec<Name> { bounds_reached(|| clause::clauses(*b)) }

    /// The same for `for_all`.
    fn bounds_cutting_turns(w: Walk, each: Pairs, ahead: Changes, others: Followers) -> Vec<Name> {
        bounds_reached(|| w.for_all(each, ahead, others))
    }

    /// Whether the condition is split into no clause, since it always holds.
    fn is_trivial(b: Expr) -> bool { clause_form(b).is_empty() && bounds_cutting(b).is_empty() }

    /// Whether each alternative of the first clause implies one of the second.
    fn subsumes(stronger: Expr, weaker: Expr) -> bool { clause::subsumes(&literals(*stronger), &literals(*weaker)) }

    /// Whether the pairs surely imply the condition.
    fn entails(pairs: Pairs, b: Expr) -> bool { proves_from(pairs.items().iter().map(|pair| pair.condition()), *b) }

    /// Whether the clauses surely imply the condition.
    fn follows_from(all: Clauses, b: Expr) -> bool { proves_from(all.iter().copied(), *b) }

    /// The condition with the values of its operands. Unlike `evaluate`, it uses no test or assertion on the way.
    fn with_values(s: State, b: Expr) -> Expr { operands_evaluated(s, *b) }

    /// The conditions that are known to hold in the state.
    fn known_conditions(s: State) -> Vec<Expr> { s.conditions() }

    /// What must hold before the effect for the clause to hold after it, if all of that can be told.
    fn needed_before(e: Effect, c: Expr) -> Option<Expr> { Some(image(e, *c)).filter(|b| !b.has(has::UNKNOWN)) }

    /// Where it cannot: the smallest parts of the clause whose values after the effect are not known before it.
    fn obscured_parts(e: Effect, c: Expr) -> Vec<Expr> {
        if !image(e, *c).has(has::UNKNOWN) {
            return Vec::new();
        }
        let is_obscured = |part: Expr| e.pre_image(part).has(has::UNKNOWN);
        c.disjuncts().flat_map(|literal| innermost(literal, &is_obscured)).collect()
    }

    /// The variables and the places in the term that the changes may write.
    fn changed_parts(changed: Changes, term: Expr) -> Vec<Expr> {
        let (writes, mut found) = (changed.writes(), Vec::new());
        term.visit(&mut |part| {
            if changed.renames(part) || writes.iter().any(|written| written.write.hits(part).is_some()) {
                found.push(part);
            }
        });
        found
    }

    /// The smallest parts of the term that callers cannot evaluate.
    fn hidden_parts(term: Expr) -> Vec<Expr> { innermost(*term, &|part| part.has(has::HIDDEN)) }

    /// Whether callers cannot evaluate the term.
    fn is_hidden(term: Expr) -> bool { term.has(has::HIDDEN) }

    /// Whether the term is a variable or a new object.
    fn is_local(term: Expr) -> bool { matches!(term.op(), Op::Var(_) | Op::Fresh(_)) }

    /// Whether `ForAll` or `Exists` occurs in the term.
    fn has_quantifier(term: Expr) -> bool { term.has(has::QUANTIFIER) }

    /// Whether the condition orders two sums, and the variable occurs only as one of their terms.
    fn is_bound_on(b: Expr, x: Expr) -> bool {
        let (atom, _) = signed(*b);
        let is_linear = |part: Expr| part == atom || matches!(part.op(), Op::Sum(_) | Op::Scale(_) | Op::Negate | Op::Convert);
        atom.op() == Op::Le && atom.find(&|part| part != *x && part.mentions(*x) && !is_linear(part)).is_none()
    }

    /// The variables that follow the cursor.
    fn following(others: Followers) -> Vec<Expr> { others.items().iter().map(|follower| follower.variable).collect() }

    /// Whether the effect is that of the command.
    fn is_effect_of(e: Effect, c: Cmd) -> bool { e.identity == c.digest() }

    /// Whether the summary is the one that stands in for an unknown callee of the call.
    fn knows_nothing(s: Summary, c: Cmd) -> bool { *s == Summary::unknown_at(c) }
}

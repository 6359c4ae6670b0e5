//! Functions on the elements of the numeric domains, and on sweeps.

use crate::analysis::cursors::walk::distance;
use crate::analysis::lattices::Via;
use crate::analysis::numeric::{DomainKind, is_tracked};
use crate::analysis::value::types::*;
use crate::expr::literal::atom_of;
use crate::expr::{Linear, Op, Ty};
use crate::facts::Kind;
use crate::logic::inequalities::sides;
use crate::logic::prover::Context;
use crate::order::Order;

fn linear(b: Expr) -> bool {
    let is_sum_of_tracked =
        |side: Expr| Linear::of(side, &mut |_| true).is_some_and(|sum| sum.unknowns().all(is_tracked));
    match b.op() {
        Op::And | Op::Or => b.args().iter().all(|&part| linear(part)),
        _ => b.is_false() || sides(b).is_some_and(|(left, right)| is_sum_of_tracked(left) && is_sum_of_tracked(right)),
    }
}

functions! {
    /// Every state, in the domain with this name.
    fn top(domain: Name) -> Numeric { Numeric::top(DomainKind::named(domain)) }

    /// No state.
    fn bottom(domain: Name) -> Numeric { Numeric::bottom(DomainKind::named(domain)) }

    /// The states in both.
    fn meet(one: Numeric, other: Numeric) -> Numeric {
        if one.kind == other.kind { one.meet(other) } else { one.clone() }
    }

    /// Whether the second is surely a subset of the first.
    fn includes(one: Numeric, other: Numeric) -> bool { one.includes(other) }

    /// The states that may pass the assertions.
    fn assume_checks(s: Numeric, checks: Checks) -> Numeric {
        checks.items().iter().fold(s.clone(), |so_far, check| so_far.assume(check.condition))
    }

    /// The states after the effect.
    fn image(s: Numeric, e: Effect) -> Numeric { s.after(e) }

    /// The states within the limit from which the effect can lead into the first.
    fn pre_image(s: Numeric, e: Effect, limit: Numeric) -> Numeric { s.before(e, limit) }

    /// Whether the condition holds in every state.
    fn proves(s: Numeric, b: Expr) -> bool { s.proves(*b) }

    /// The pairs that the states do not prove.
    fn unproved(pairs: Pairs, s: Numeric) -> Pairs { pairs.retain(|b| !s.proves(b)) }

    /// The condition, or `true` or `false` where the states decide it.
    fn decided(b: Expr, s: Numeric) -> Expr {
        if s.proves(*b) {
            Expr::bool(true)
        } else if s.proves(b.negated()) {
            Expr::bool(false)
        } else {
            *b
        }
    }

    /// The effect, blocked if none of the states passes its guard.
    fn pruned(e: Effect, s: Numeric) -> Effect {
        if s.assume(e.guard.unwrap_or(Expr::bool(true))).is_bottom() { e.blocked() } else { e.clone() }
    }

    /// The constraints, as conditions.
    fn conditions(s: Numeric) -> Vec<Expr> { s.conditions() }

    /// The variables that equalities tie to the walk's cursor, each with how far it moves on a turn.
    fn tied_to_cursor(s: Numeric, w: Walk, changed: Changes) -> Vec<(Expr, i64)> {
        let moving: Vec<Expr> = s.terms().filter(|&term| term != w.cursor && changed.affects(term)).collect();
        let tied = |&x: &Expr| {
            let alone = s.refine([], &moving.iter().copied().filter(|&other| other != x).collect::<Vec<_>>());
            let mut equations = alone.constraints().filter(|c| c.equality).map(|c| &c.linear);
            let tie = equations.find(|sum| sum.coefficient(x).abs() == 1 && sum.coefficient(w.cursor) != 0)?;
            let by = i32::try_from(-tie.coefficient(w.cursor) * tie.coefficient(x)).ok()?;
            Some((x, i64::from(by) * w.step))
        };
        moving.iter().filter(|x| matches!(x.op(), Op::Var(_))).filter_map(tied).collect()
    }

    /// Whether the condition only compares sums of terms that the domains track.
    fn is_linear(b: Expr) -> bool { linear(*b) }

    /// Whether the term is an unbounded integer.
    fn is_unbounded(term: Expr) -> bool { term.ty() == Ty::Int }

    /// Whether the first effect moves a counter toward the bound at which the second's guard holds.
    fn approaches(e: Effect, out: Effect) -> bool {
        let (Some((x, value)), Some(leaves)) = (e.known_value(), out.guard) else { return false };
        let Some(step) = distance(value, x) else { return false };
        let stays = leaves.negated();
        atom_of(stays).op() == Op::Le && Walk::of(stays, x, step.signum()).is_some()
    }

    /// The origin of a suspect that implies the condition; else of the last one if `any` will do; else termination.
    fn blame(b: Expr, suspects: Checks, p: Point, any: bool) -> Origin {
        let mut suspects = suspects.items().to_vec();
        suspects.order_by_key(|suspect| suspect.origin.order());
        let implies_it = |condition: Expr| !condition.is_false() && Context::of([condition]).proves(*b);
        let direct = suspects.iter().find(|suspect| implies_it(suspect.condition));
        let fallback = if *any { suspects.last() } else { None };
        direct.or(fallback).map_or(Origin::at(*p, Kind::Termination), |suspect| suspect.origin)
    }

    /// Nothing from any edge.
    fn no_flows() -> Flows { Flows::empty() }

    /// The states that one edge brings.
    fn flow(p: Point, q: Point, e: Effect, s: Numeric) -> Flows { Flows::one(Via::new(*p, *q, e, s.clone())) }

    /// How many edges have brought something.
    fn flowed(all: Flows) -> i64 { all.items().len() as i64 }

    /// The join of what the edges bring.
    fn join_flows(all: Flows) -> Numeric {
        let joined = all.items().iter().map(|via| via.value.clone()).reduce(|one, other| one.join(&other));
        joined.unwrap_or(Numeric::bottom(DomainKind::Polyhedra))
    }

    /// The first sweep of a pass, which guesses that no back edge carries anything.
    fn first_sweep(pass: i64, domain: Name) -> Sweep { Sweep::first(*pass, DomainKind::named(domain)) }

    /// The sweep's pass.
    fn pass(w: Sweep) -> i64 { w.pass }

    /// Whether the sweep goes forward.
    fn is_forward(w: Sweep) -> bool { w.pass % 2 == 0 }

    /// What the sweep takes the back edge to carry.
    fn guess(w: Sweep, p: Point, q: Point, e: Effect) -> Numeric { w.carried(Via::new(*p, *q, e, ()).edge()) }

    /// The sweep with its guesses widened or narrowed toward what was delivered, or itself if they are final.
    fn next_sweep(w: Sweep, delivered: Flows, tests: Conditions) -> Sweep {
        w.next(delivered, tests.items()).unwrap_or_else(|| w.clone())
    }
}

//! Functions on assertions and on sets of pairs.

use std::cell::LazyCell;

use crate::analysis::backward::pairs::Check;
use crate::analysis::lattices::Via;
use crate::analysis::value::types::*;
use crate::expr::has;
use crate::facts::Kind;

functions! {
    /// No assertion.
    fn no_checks() -> Checks { Checks::empty() }

    /// One assertion.
    fn check(b: Expr, o: Origin) -> Checks { Checks::one(Check { condition: *b, origin: *o }) }

    /// Each assertion, with its origin.
    fn each_check(checks: Checks) -> Vec<(Expr, Origin)> {
        checks.items().iter().map(|check| (check.condition, check.origin)).collect()
    }

    /// The assertions as pairs with no path condition.
    fn as_pairs(checks: Checks) -> Pairs { Pairs::of(checks.items().iter().copied()) }

    /// The empty set, which demands nothing.
    fn no_pairs() -> Pairs { Pairs::default() }

    /// The demand that a run at the point does not block on the condition.
    fn assumed(p: Point, b: Expr) -> Pairs {
        Pairs::of([Check { condition: *b, origin: Origin::at(*p, Kind::Termination) }])
    }

    /// Each pair as the condition `!path || assertion`, with its origin.
    fn clauses(pairs: Pairs) -> Vec<(Expr, Origin)> {
        pairs.items().iter().map(|pair| (pair.condition(), pair.origin)).collect()
    }

    /// Whether the pairs demand `false`.
    fn is_impossible(pairs: Pairs) -> bool { pairs.is_false() }

    /// The pairs of both sets, without those that others imply.
    fn both(one: Pairs, other: Pairs) -> Pairs { one.both(other) }

    /// The pairs of either set that the other implies.
    fn shared(one: Pairs, other: Pairs) -> Pairs { one.shared(other) }

    /// The pairs of the first set that the second does not imply.
    fn without(pairs: Pairs, implied: Pairs) -> Pairs { pairs.without(implied) }

    /// The pairs with the condition added to each path condition.
    fn guarded(b: Expr, pairs: Pairs) -> Pairs { pairs.guarded(*b) }

    /// The pairs with `value` in place of the variable.
    fn substitute(pairs: Pairs, x: Expr, value: Expr) -> Pairs {
        let assigning = LazyCell::new(|| Effect::assigning(*x, *value));
        pairs.map(|part| part.mentions(*x) || part.has(has::OPAQUE), |part| assigning.pre_image(part))
    }

    /// What must hold before the effect for the pairs to hold after it. A guard is ignored.
    fn undo(pairs: Pairs, e: Effect) -> Pairs { pairs.undo(e) }

    /// What the pairs say of the things that the changes leave alone.
    fn forget(pairs: Pairs, changed: Changes) -> Pairs {
        if pairs.items().is_empty() {
            return Pairs::default();
        }
        pairs.map(changed.affected(), changed.pre_image(|_| None, |_, _| false))
    }

    /// What one edge needs.
    fn option(p: Point, q: Point, e: Effect, pairs: Pairs) -> Options {
        Options::one(Via::new(*p, *q, e, pairs.clone()))
    }

    /// For how many edges the needs are known.
    fn offered(all: Options) -> i64 { all.items().len() as i64 }

    /// What holds if the needs of any one of the edges do.
    fn any_option(all: Options) -> Pairs {
        all.items().iter().map(|via| via.value.clone()).reduce(|one, other| one.either(&other)).unwrap_or_default()
    }
}

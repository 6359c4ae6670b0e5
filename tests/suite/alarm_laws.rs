//! The laws of the domains of `alarms`.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use presuppose::stages::internals::{
    Congruence, Drift, Ellipsoid, Form, Interval, Lattice, Origin, Progression, Symbol, Thresholds, Ty, Value,
};

const THRESHOLDS: Thresholds = Thresholds(&[1.0, 16.0, 256.0]);

fn assert_laws<L: Lattice + Debug>([a, b, c]: [L; 3]) {
    let (joined, widened) = (a.join(&b), a.widen(&b, THRESHOLDS));
    assert_eq!(joined, b.join(&a));
    assert_eq!(joined.join(&c), a.join(&b.join(&c)));
    assert!(a.includes(&a) && joined.includes(&a) && joined.includes(&b));
    assert!(widened.includes(&joined));
    assert_eq!(widened.widen(&b, THRESHOLDS), widened);
}

fn interval() -> impl Strategy<Value = Interval> {
    (-400..400, 0..400).prop_map(|(low, width)| Interval::new(f64::from(low) / 4.0, f64::from(low + width) / 4.0))
}

fn congruence() -> impl Strategy<Value = Congruence> {
    (0..13i128, -20..20i128).prop_map(|(modulus, remainder)| Congruence::new(modulus, remainder))
}

fn drift() -> impl Strategy<Value = Drift> {
    [interval(), interval(), interval()]
        .prop_map(|[base, rate, since]| Drift::within(base).plus(rate).tick().plus(since))
}

fn three<S: Strategy>(one: fn() -> S) -> [S; 3] {
    [one(), one(), one()]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_domain_is_a_lattice(ranges in three(interval), strides in three(congruence), drifts in three(drift)) {
        assert_laws(ranges);
        assert_laws(strides);
        assert_laws(drifts);
        assert_laws(ranges.map(|range| Progression::within(range).tick()));
    }

    #[test]
    fn their_product_is_one_too(members in prop::array::uniform3([-50..50i128, -50..50i128])) {
        assert_laws(members.map(|[one, other]| Value::integer(one).join(&Value::integer(other))));
    }

    #[test]
    fn reduction_loses_no_member(members in prop::collection::vec(-50..50i128, 1..4), range in interval()) {
        let joined = members.iter().fold(Value::none(), |all, &member| all.join(&Value::integer(member)));
        let reduced = joined.restricted(range).typed(Ty::Int);
        for member in members.into_iter().filter(|&member| range.holds(member as f64)) {
            assert!(reduced.range.holds(member as f64) && !reduced.congruence.excludes(Congruence::new(0, member)));
        }
    }

    #[test]
    fn intervals_hold_what_floats_compute(one in -1e30..1e30f32, other in -1e6..1e6f32) {
        let [a, b] = [one, other].map(|number| Interval::exactly(number.into()));
        for (range, value) in [(a + b, one + other), (a * b, one * other), (b.divided_by(a), other / one)] {
            assert!(range.rounded(Ty::F32).holds(value.into()));
        }
    }

    #[test]
    fn a_form_holds_what_floats_compute(x in -1e3..1e3f32, y in -1e3..1e3f32, factor in -2.0..2.0f32) {
        let named = |value: f32| Form::of(&Symbol::new(Origin::Opaque), &Value::within(Interval::exactly(value.into())));
        let (first, second) = (named(x), named(y));
        let product = first.times(Interval::exactly(factor.into())).rounded(Ty::F32);
        let sum = product.plus(Interval::ONE, &second).rounded(Ty::F32).plus(-Interval::ONE, &first).rounded(Ty::F32);
        assert!(sum.range().holds((factor * x + y - x).into()));
    }

    #[test]
    fn a_test_bounds_a_form_without_losing_a_member(x in interval(), y in interval(), limit in -50..50i32) {
        let [first, second] = [x, y].map(|range| Form::of(&Symbol::new(Origin::Opaque), &Value::within(range)));
        let excess = first.clone().plus(-Interval::ONE, &second).plus(Interval::ONE, &Form::constant(Interval::exactly(limit.into())));
        let range = first.plus(Interval::exactly(2.0), &second).range_under(&[excess.into()]);
        for (x, y) in [(x.low, y.low), (x.low, y.high), (x.high, y.low), (x.high, y.high)] {
            assert!(x - y + f64::from(limit) > 0.0 || range.holds(x + 2.0 * y));
        }
    }

    #[test]
    fn an_ellipsoid_holds_every_run(
        (size, angle, skew) in (0.1..0.99f64, 0.1..3.0f64, 0.2..5.0f64),
        start in [-9.0..9.0f64, -9.0..9.0f64],
        inputs in prop::collection::vec(prop::bool::ANY, 0..300),
    ) {
        let [a, b, c] = [size * angle.cos(), size * angle.sin() * skew, -size * angle.sin() / skew];
        let blurred = |factor: f64| Interval::exactly(factor) + Interval::around_zero(1e-9);
        let (matrix, pushed) = ([[a, b], [c, a]].map(|row| row.map(blurred)), [Interval::around_zero(1.0), Interval::ZERO]);
        let ellipsoid = Ellipsoid::stable(matrix, &[start.map(Interval::exactly)], &[pushed]).unwrap();
        let [mut x, mut y] = start;
        for is_up in inputs {
            (x, y) = (a * x + b * y + if is_up { 1.0 } else { -1.0 }, c * x + a * y);
            assert!(ellipsoid.range_of([Interval::ONE, Interval::exactly(-2.0)]).holds(x - 2.0 * y));
        }
        assert!(Ellipsoid::stable(matrix.map(|row| row.map(|factor| factor * Interval::exactly(1.01 / size))), &[], &[pushed]).is_none());
    }

    #[test]
    fn the_clock_bounds_a_counter(steps in prop::collection::vec(-3.0..5.0f64, 0..40)) {
        let drift = Drift::within(Interval::ZERO).plus(Interval::new(-3.0, 5.0)).tick();
        assert!(drift.range(steps.len() as f64).holds(steps.iter().sum()));
    }
}

//! The laws of the domains of `alarms` that describe one cell.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use presuppose::stages::internals::{Congruence, Drift, Interval, Lattice, Progression, Thresholds, Ty, Value};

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
        let [a, b] = [one, other].map(|own| Interval::exactly(own.into()));
        for (range, value) in [(a + b, one + other), (a * b, one * other), (b.divided_by(a), other / one)] {
            assert!(range.rounded(Ty::F32).holds(value.into()));
        }
    }

    #[test]
    fn the_clock_bounds_a_counter(steps in prop::collection::vec(-3.0..5.0f64, 0..40)) {
        let drift = Drift::within(Interval::ZERO).plus(Interval::new(-3.0, 5.0)).tick();
        assert!(drift.range(steps.len() as f64).holds(steps.iter().sum()));
    }
}

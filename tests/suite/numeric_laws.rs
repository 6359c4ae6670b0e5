//! One set of laws for all four domains, checked against enumerated points, and polyhedra against z3.

use std::io::Write;
use std::process::{Command, Stdio};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use presuppose::stages::internals::{Constraint, DomainKind, Effect, Expr, Linear, Numeric, Ty};

type Point = [i64; 3];

/// `factors . point + constant`, as a value or as the claim that it is zero, or at least zero.
#[derive(Clone, Copy, Debug)]
struct Row {
    factors: Point,
    constant: i64,
    is_equality: bool,
}

fn variables() -> [Expr; 3] {
    ["x", "y", "z"].map(|name| Expr::var(name, Ty::Int))
}

impl Row {
    fn value(self, point: Point) -> i64 {
        self.constant + (0..3).map(|at| self.factors[at] * point[at]).sum::<i64>()
    }

    fn holds(self, point: Point) -> bool {
        self.value(point) == 0 || !self.is_equality && self.value(point) > 0
    }

    fn term(self) -> Expr {
        let mut linear = Linear { constant: self.constant.into(), ..Linear::default() };
        variables().into_iter().zip(self.factors).for_each(|(x, factor)| _ = linear.add_term(x, factor.into()));
        linear.to_expr(Ty::Int)
    }

    fn condition(self) -> Expr {
        if self.is_equality { self.term().equals(Expr::int(0)) } else { Expr::int(0).at_most(self.term()) }
    }
}

fn row() -> impl Strategy<Value = Row> {
    (prop::array::uniform3(-2..=2i64), -4..=4i64, prop::bool::weighted(0.25))
        .prop_map(|(factors, constant, is_equality)| Row { factors, constant, is_equality })
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    prop::collection::vec(row(), 0..4)
}

fn kind() -> impl Strategy<Value = DomainKind> {
    prop::sample::select(DomainKind::ALL.to_vec())
}

fn element(kind: DomainKind, rows: &[Row]) -> Numeric {
    rows.iter().fold(Numeric::top(kind), |state, row| state.assume(row.condition()))
}

fn solutions(rows: &[Row]) -> impl Iterator<Item = Point> {
    (0..125).map(|n| [n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2]).filter(|&point| rows.iter().all(|row| row.holds(point)))
}

fn contains(state: &Numeric, point: Point) -> bool {
    !state.is_bottom() && rows_of(state).iter().all(|row| row.holds(point))
}

/// Whether z3 finds no integer point of `inner` outside `outer`.
fn z3_includes(outer: &Numeric, inner: &[Row]) -> bool {
    let number = |n: i64| if n < 0 { format!("(- {})", -n) } else { n.to_string() };
    let formula = |row: &Row| {
        let [x, y, z] = row.factors.map(number);
        let relation = if row.is_equality { "=" } else { ">=" };
        format!("({relation} (+ (* {x} x) (* {y} y) (* {z} z) {}) 0)", number(row.constant))
    };
    let all = |rows: &[Row]| format!("(and true {})", rows.iter().map(formula).collect::<String>());
    let outer = if outer.is_bottom() { "false".to_owned() } else { all(&rows_of(outer)) };
    let script = format!(
        "(declare-const x Int)(declare-const y Int)(declare-const z Int)(assert {})(assert (not {outer}))(check-sat)",
        all(inner)
    );
    let z3 = Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut z3 = z3.expect("z3 is missing; scripts/test installs it");
    z3.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    z3.wait_with_output().unwrap().stdout.starts_with(b"unsat")
}

fn rows_of(state: &Numeric) -> Vec<Row> {
    let row = |constraint: &Constraint| Row {
        factors: variables().map(|x| -constraint.linear.coefficient(x) as i64),
        constant: -constraint.linear.constant as i64,
        is_equality: constraint.equality,
    };
    state.constraints().map(row).collect()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_lattice_laws_hold(kind in kind(), a in rows(), b in rows()) {
        let (a, b) = (element(kind, &a), element(kind, &b));
        let (join, meet) = (a.join(&b), a.meet(&b));
        prop_assert!(a.includes(&a) && Numeric::top(kind).includes(&a) && a.includes(&Numeric::bottom(kind)));
        prop_assert!(join.includes(&a) && join.includes(&b));
        prop_assert!(a.includes(&meet) && b.includes(&meet));
        prop_assert!(join.includes(&b.join(&a)) && a.includes(&a.join(&a)));
        prop_assert!(a.widen(&join, &[]).includes(&join));
        prop_assert!(join.includes(&join.narrow(&a)) && join.narrow(&a).includes(&a));
    }

    #[test]
    fn no_operation_loses_a_point(kind in kind(), a in rows(), b in rows()) {
        let (one, other) = (element(kind, &a), element(kind, &b));
        let (join, meet, included) = (one.join(&other), one.meet(&other), other.includes(&one));
        let widened = other.widen(&join, &[]);
        for point in solutions(&a) {
            prop_assert!(contains(&one, point) && contains(&join, point) && contains(&widened, point));
            prop_assert!(!included || contains(&other, point));
            prop_assert!(!contains(&other, point) || contains(&meet, point));
        }
    }

    #[test]
    fn assignments_lose_no_point_in_either_direction(kind in kind(), a in rows(), value in row()) {
        let (state, effect) = (element(kind, &a), Effect::assigning(variables()[0], value.term()));
        let (after, before) = (state.after(&effect), state.before(&effect, &Numeric::top(kind)));
        for point in solutions(&[]) {
            let moved = [value.value(point), point[1], point[2]];
            prop_assert!(!a.iter().all(|row| row.holds(point)) || contains(&after, moved));
            prop_assert!(!a.iter().all(|row| row.holds(moved)) || contains(&before, point));
        }
    }

    #[test]
    fn polyhedra_hold_no_point_that_a_guard_excludes(a in rows()) {
        let state = element(DomainKind::Polyhedra, &a);
        prop_assert_eq!(solutions(&[]).filter(|&point| contains(&state, point)).count(), solutions(&a).count());
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn z3_confirms_inclusions_and_joins_of_polyhedra(a in rows(), b in rows()) {
        let (one, other) = (element(DomainKind::Polyhedra, &a), element(DomainKind::Polyhedra, &b));
        let join = one.join(&other);
        prop_assert!(z3_includes(&join, &a) && z3_includes(&join, &b));
        prop_assert!(!one.includes(&other) || z3_includes(&one, &b));
    }
}

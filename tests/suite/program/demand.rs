//! A query with constants derives only what they need, and gives the rows that it would give without them.

use std::collections::BTreeSet;

use insta::assert_snapshot;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::support::{Scratch, items, java, repo, text};

/// Each form of rule that the transformation tells apart, over the graph `edge`.
const FORMS: &str = "
    right(a, b) <-- edge(a, b);
    right(a, c) <-- edge(a, b), right(b, c);
    left(a, b) <-- edge(a, b);
    left(a, c) <-- left(a, b), edge(b, c);
    double(a, b) <-- edge(a, b);
    double(a, c) <-- double(a, b), double(b, c);
    peer(a, b) <-- edge(p, a), edge(p, b);
    peer(a, b) <-- edge(p, a), peer(p, q), edge(q, b);
    odd(a, b) <-- edge(a, b);
    odd(a, c) <-- even(a, b), edge(b, c);
    even(a, c) <-- odd(a, b), edge(b, c);
    rising(a, b) <-- edge(a, b);
    rising(a, c) <-- rising(b, c), edge(a, b), if a < c;
    tested(a, b) <-- edge(a, b);
    tested(a, c) <-- tested(b, c), if b > 2, edge(a, b);
    turned(a, b) <-- edge(a, b);
    turned(b, a) <-- turned(a, c), edge(c, b);
    pinned(1, 2);
    pinned(a, a) <-- edge(a, 3);
    pinned(2, c) <-- pinned(b, c), edge(b, _);
    pinned(a, c) <-- pinned(1, c), edge(a, 1);
    apart(a, b) <-- edge(a, _), edge(_, b), !right(a, b);
    blocked(a, b) <-- edge(a, b), !left(b, a);
    blocked(a, c) <-- edge(a, b), !left(b, a), blocked(b, c);
    circular(a, c) <-- edge(a, b), !right(b, a), right(b, c);
    circular(a, c) <-- circular(a, b), !right(b, a), circular(b, c);
    fan(a, n) <-- edge(a, _), agg n = count() in right(a, _);
    top(a, m) <-- edge(_, a), agg m = max(b) in left(b, a);
    from_one(n, s) <-- agg n = count() in right(1, _), agg s = sum(a) in left(a, 2);
    next(a, b + 1) <-- right(a, b);
    counted(a, 0) <-- edge(a, _);
    counted(b, m) <-- counted(a, n), edge(a, b), let m = n + 1, if m < 4;
    shifted(a, c) <-- edge(a, b), right(b + 1, c);
    lattice highest(i64, i64);
    highest(a, b) <-- double(a, b);
    highest(a, m) <-- edge(a, b), highest(b, m);
    above(a, m) <-- edge(b, a), highest(b, m);
    out(a, b), back(b, a) <-- left(a, b);
    goal(2); goal(5);
    chosen(a, b) <-- goal(a), left(b, a);
    selected(a, c) <-- edge(1, a), right(a, c);
    name(concat(\"m\", concat(decimal(a % 3), concat(\"(I)\", decimal(a)))), a) <-- edge(a, _);
    name(\"m 1\", 4);
    by_name(s, b) <-- name(s, b);
    by_name(s, c) <-- name(s, a), edge(a, b), name(t, b), by_name(t, c);
    by_name(\"fixed\", b) <-- by_name(_, b);
";
const NODES: u32 = 9;

type Rows = Vec<Vec<String>>;

/// Each table that the query prints, with its relation.
fn tables(scratch: &Scratch, args: &[&str]) -> Vec<(String, Rows)> {
    let json = scratch.run(&[&["query", "--format", "json"], args].concat()).expect(0).json();
    let row = |row| items(row).iter().map(|cell| text(cell).to_owned()).collect();
    let tables = items(&json["relations"]).iter();
    tables.map(|table| (text(&table["name"]).to_owned(), items(&table["rows"]).iter().map(row).collect())).collect()
}

/// Holds the matches of an atom against the whole relation. `None` leaves a column open.
#[track_caller]
fn assert_matches(scratch: &Scratch, query: &[&str], (relation, all): &(String, Rows), constants: &[Option<&str>]) {
    let args = constants.iter().map(|constant| constant.map_or("_".to_owned(), |value| format!("\"{value}\"")));
    let atom = format!("{relation}({})", Vec::from_iter(args).join(", "));
    let fits = |(constant, cell): (&Option<&str>, &String)| {
        let squeezed = constant.map(|value| value.replace(' ', ""));
        squeezed.is_none_or(|value| cell.replace(' ', "") == value || cell.starts_with(&format!("{value}(")))
    };
    let expected: Rows = all.iter().filter(|row| constants.iter().zip(*row).all(fits)).cloned().collect();
    assert_eq!(tables(scratch, &[query, &["--show", &atom]].concat()), [(relation.clone(), expected)], "{atom}");
}

fn with_graph(random: &mut SmallRng) -> Scratch {
    let scratch = Scratch::with("f.imp", "void f() { }");
    let mut node = || random.random_range(0..NODES);
    let edges: String = (0..NODES + 3).map(|_| format!("edge({}, {});", node(), node())).collect();
    // Facts count as written keys, so these rows take the other way.
    scratch.write("q.dl", edges.replace("edge(", "link(") + "edge(a, b) <-- link(a, b);" + FORMS);
    scratch
}

#[test]
fn the_matches_of_an_atom_are_the_whole_relation_filtered() {
    for seed in 0..4 {
        let mut random = SmallRng::seed_from_u64(seed);
        let (scratch, query) = (with_graph(&mut random), ["f.imp", "--program", "q.dl"]);
        for table @ (_, all) in &tables(&scratch, &query) {
            for column in 0..all.first().map_or(0, Vec::len) {
                let row = &all[random.random_range(0..all.len())];
                let is_bound = |at: usize| at == column || random.random_ratio(1, 5);
                let bound: Vec<bool> = (0..row.len()).map(is_bound).collect();
                let constants: Vec<_> =
                    row.iter().zip(bound).map(|(cell, is_bound)| is_bound.then_some(&**cell)).collect();
                assert_matches(&scratch, &query, table, &constants);
            }
        }
    }
}

#[test]
fn a_constant_still_stands_for_overloads_and_ignores_blanks() {
    let (scratch, query) = (with_graph(&mut SmallRng::seed_from_u64(1)), ["f.imp", "--program", "q.dl"]);
    let table = tables(&scratch, &[&query[..], &["--show", "by_name"]].concat()).remove(0);
    for constant in ["m0", "m1", "m2", "fixed", "absent"] {
        assert_matches(&scratch, &query, &table, &[Some(constant), None]);
    }
}

#[test]
fn the_rules_of_a_procedure_are_restricted_in_the_same_way() {
    let (scratch, query) = (with_graph(&mut SmallRng::seed_from_u64(2)), ["f.imp", "q.dl"]);
    for table @ (_, all) in &tables(&scratch, &query) {
        if let Some([procedure, first, _]) = all.last().map(Vec::as_slice) {
            assert_matches(&scratch, &query, table, &[Some(procedure), Some(first), None]);
        }
    }
}

#[test]
fn rows_from_a_file_count_in_a_restricted_relation() {
    let scratch = Scratch::with("f.imp", "void f() { }");
    scratch.write("facts/far.facts", "2\t7\n");
    let query = "relation far(i64, i64); edge(1, 2); far(a, c) <-- edge(a, b), far(b, c);";
    let found = tables(&scratch, &["f.imp", "--program", query, "--facts", "facts", "--show", "far(1, _)"]);
    assert_eq!(found, [("far".to_owned(), vec![vec!["1".to_owned(), "7".to_owned()]])]);
}

#[test]
fn points_to_sets_of_a_real_library_are_the_same_for_one_place() {
    let (scratch, library) = (Scratch::new(), java::library("commons-cli"));
    for rules in [&*repo("examples/queries/points_to.dl"), "include_source!(points_to)"] {
        let query = [&*library, "--program", rules];
        let table @ (_, all) = &tables(&scratch, &query).remove(0);
        let fields = BTreeSet::from_iter(all.iter().map(|row| &*row[0]).filter(|place| !place.contains(' ')));
        assert!(fields.len() > 5);
        for &field in fields.iter().step_by(fields.len() / 3) {
            assert_matches(&scratch, &query, table, &[Some(field), None, None]);
        }
    }
}

/// The rows of `far` that `--profile` counts, on a chain of 300 edges.
fn rows_derived(rule: &str, shown: &str) -> usize {
    let query = format!(
        "n(0); n(a + 1) <-- n(a), if a < 299; edge(a, a + 1) <-- n(a);
        far(a, b) <-- edge(a, b); far(a, c) <-- edge(a, b), far(b, c); {rule}"
    );
    let scratch = Scratch::with("f.imp", "void f() { }");
    let profile = scratch.run(&["query", "f.imp", "--program", &query, "--show", shown, "--profile"]).expect(0).err;
    let line = profile.lines().find(|line| line.ends_with("  far, of the program")).expect(&profile);
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[test]
fn only_the_rows_that_are_asked_for_are_derived() {
    assert_eq!(rows_derived("", "far"), 300 * 301 / 2);
    assert_eq!(rows_derived("", "far(0, _)"), 300);
    assert_eq!(rows_derived("ends(b) <-- far(0, b);", "ends"), 300);
    assert_eq!(rows_derived("size(k) <-- agg k = count() in far(0, _);", "size"), 300);
    assert_eq!(rows_derived("goal(0); ends(b) <-- goal(a), far(a, b);", "ends"), 300);
    assert_eq!(rows_derived("ends(c) <-- edge(296, b), far(b, c);", "ends"), 6);
}

#[test]
fn a_derivation_has_the_rules_as_they_are_written() {
    let query = "edge(1, 2); edge(2, 3); edge(7, 8);\nfar(a, b) <-- edge(a, b);\nfar(a, c) <-- edge(a, b), far(b, c);";
    let scratch = Scratch::with("f.imp", "void f() { }");
    assert_snapshot!(scratch.run(&["query", "f.imp", "--program", query, "--show", "far(1, _)", "--explain"]).ok(), @r"
    far(1, 2)  // query:2
      edge(1, 2)  // query:1
    far(1, 3)  // query:3
      edge(1, 2)  // derived above
      far(2, 3)  // query:2
        edge(2, 3)  // query:1
    ");
}

#[test]
fn only_the_procedures_that_an_atom_names_are_run() {
    let scratch = Scratch::with("f.imp", "void calm() { } void wild(int n) { }");
    let query = "up(0); up(k + 1) <-- up(k), param(_, _);";
    scratch.run(&["query", "f.imp", query]).refused(&["do not converge in `wild`"]);
    assert_eq!(
        scratch.run(&["query", "f.imp", query, "--show", "up(\"calm\", _)", "--format", "tabs"]).ok(),
        "calm\t0\n"
    );
}

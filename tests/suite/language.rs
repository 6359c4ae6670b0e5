//! The rule language: what each form derives, what the checker says of its misuse, and the analyses written in it.

use std::collections::BTreeMap;

use presuppose::stages::queries::{self, Rows};

use crate::support::{Output, Scratch, files_in, repo};

fn run(query: &str, options: &[&str]) -> Output {
    let scratch = Scratch::with("f.imp", "void f() {} void g() {}");
    scratch.write("q.dl", query);
    scratch.run(&[&["query", "f.imp", "q.dl"], options].concat())
}

/// The rows that the query gives for the relation `r`.
#[track_caller]
fn rows(query: &str) -> Vec<String> {
    let found = run(query, &["--program", "--format", "tabs", "--show", "r"]).ok();
    found.lines().map(|row| row.replace('\t', " ")).collect()
}

#[track_caller]
fn refused(query: &str, parts: &[&str]) {
    run(query, &[]).refused(parts);
}

#[test]
fn each_alternative_derives_its_rows() {
    let facts = "a(1); a(2); b(2); b(3); c(3); c(4);";
    assert_eq!(rows(&format!("{facts} r(x) <-- (a(x) | c(x));")), ["1", "2", "3", "4"]);
    assert_eq!(rows(&format!("{facts} r(x) <-- (a(x) | c(x)), ((b(x), if x > 2) | !b(x), a(x));")), ["1", "3"]);
    assert_eq!(rows("r(n) <-- ((let n = 1) | r(m), if m < 4, let n = 2 * m);"), ["1", "2", "4"]);
}

#[test]
fn if_computes_only_the_arm_that_it_takes() {
    let query = "r(i, if i == 0 { 0 } else if i < 0 { -1 } else { 6 / i }) <-- for i in -1..3;";
    assert_eq!(rows(query), ["-1 -1", "0 0", "1 6", "2 3"]);
}

#[test]
fn a_range_may_have_its_end_or_be_empty() {
    assert_eq!(rows("r(i, j) <-- for i in 0..=2, for j in 1..i + 1;"), ["1 1", "2 1", "2 2"]);
    assert_eq!(rows("r(i) <-- for i in 9223372036854775807..=9223372036854775807;"), ["9223372036854775807"]);
    assert!(rows("r(i) <-- for i in 5..-9223372036854775807 - 1;").is_empty());
}

#[test]
fn tuples_are_columns_keys_and_patterns() {
    let facts = "t((1, (\"a\", true))); t((2, (\"b\", false)));";
    assert_eq!(rows(&format!("{facts} r(x) <-- t(x), if x.1.1;")), ["(1, (a, true))"]);
    assert_eq!(rows(&format!("{facts} r(n) <-- t(?(n, (\"b\", _)));")), ["2"]);
    assert_eq!(rows(&format!("{facts} r(n) <-- for n in 0..3, !t((n, (\"a\", true)));")), ["0", "2"]);
}

#[test]
fn each_lattice_joins_in_its_own_way() {
    let joined = |ty: &str, one: &str, other: &str| rows(&format!("lattice r({ty}); r({one}); r({other});"));
    assert_eq!(joined("Dual<i64>", "Dual(3)", "Dual(2)"), ["2"]);
    assert_eq!(joined("Set<Name>", "Set::singleton(\"b\")", "Set::singleton(\"a\")"), ["{a, b}"]);
    assert_eq!(joined("Dual<Set<i64>>", "Dual(Set::singleton(1))", "Dual(Set::singleton(2))"), ["{}"]);
    assert_eq!(joined("ConstPropagation<i64>", "Bottom", "Constant(1)"), ["Constant(1)"]);
    assert_eq!(joined("ConstPropagation<i64>", "Constant(2)", "Constant(1)"), ["Top"]);
    assert_eq!(joined("Product<(i64, i64)>", "Product((1, 4))", "Product((2, 3))"), ["(2, 4)"]);
    assert_eq!(joined("(i64, i64)", "(1, 4)", "(2, 3)"), ["(2, 3)"]);
    assert_eq!(joined("Names", "name_set(\"a\")", "name_set(\"a\")"), ["{a}"]);
}

#[test]
fn only_a_later_stratum_sees_just_the_final_value() {
    let falling = "lattice d(Dual<i64>); d(Dual(2));";
    assert_eq!(rows(&format!("{falling} d(Dual(n - 1)) <-- d(?Dual(n)), if n > 0; r(n) <-- d(?Dual(n));")), ["0"]);
    assert_eq!(rows(&format!("{falling} r(n) <-- d(?Dual(n)); d(Dual(n - 1)) <-- r(n), if n > 0;")), ["0", "1", "2"]);
}

#[test]
fn a_variable_may_still_be_called_top() {
    assert_eq!(rows("a(1); r(Top, Bottom) <-- a(Top), let Bottom = Top + 1;"), ["1 2"]);
}

#[test]
fn the_checker_names_each_misuse() {
    let many = format!("r(1) <-- a(x){};", ", (a(x) | a(1))".repeat(9));
    for (rule, message) in [
        ("r(x, y) <-- (a(x), a(y) | a(x));", "another alternative binds it, but this one does not"),
        ("r(x) <-- (a(x), if x > 0 | a(x));", "parentheses of its own"),
        ("r(x) <-- a(x) | a(x);", "alternatives stand in parentheses"),
        ("r(x) <-- (a(x) || a(x));", "`(a(x) | b(x))`"),
        (&many, "limit of 256"),
        ("r(if true { 1 } else { \"a\" });", "first arm of this `if` gives `i64`, and this one `Name`"),
        ("r(if 1 { 1 } else { 2 });", "expected `bool`, found `i64`"),
        ("r(if true { 1 });", "expected `else`"),
        ("r(if let Some(x) = None { 1 } else { 2 });", "no expression"),
        ("r(0..3);", "a range can stand only in `for"),
        ("r(i) <-- for i in 0..\"a\";", "expected `i64`, found `Name`"),
        ("r(x) <-- t((x, _));", "needs `?` before it"),
        ("r(1) <-- c(Top);", "needs `?` before it"),
        ("r(x) <-- t(?(x, y, z));", "cannot match `(i64, i64)`"),
        ("r(x) <-- c(?Dual(x));", "cannot match `ConstPropagation<i64>`"),
        ("r(x) <-- a(x), t(?(x, _));", "`x` is already bound"),
        ("r(1) <-- !c(?Top);", "with no `!` or `agg`"),
        ("r(1) <-- c(Constant(1));", "which Ascent never matches"),
        ("r(x) <-- c(v), let Constant(x) = v;", "needs `if let`"),
        ("r(v + 1) <-- c(v);", "match it with `Constant(x)`"),
        ("r(x.2) <-- t(x);", "has no field `2`"),
        ("r(x) <-- s(all), for x in all;", "`.iter()` gives its items"),
        ("r(1) <-- s(all), if all.contain(1);", "did you mean `contains`"),
        ("r(1) <-- s(all), if all.contains(true);", "expected `i64`, found `bool`"),
        ("r(1) <-- s(all), if all.contains();", "takes 1 argument"),
        ("relation r(Set<i64>); r(1);", "`Set::singleton(...)`"),
        ("r(Product(1, 2));", "write `Product((a, b))`"),
        ("r(Top);", "declare the relation"),
        ("r(Some(1));", "a column cannot hold `Option<i64>`"),
        ("relation r(Set);", "needs a type"),
        ("relation r(Set<Cmd>);", "items that have an order"),
        ("relation r(Bag<i64>);", "unknown type `Bag<i64>`"),
        ("relation r(Product<(i64, Name)>);", "a tuple of Ascent's lattices"),
        ("lattice r(Dual<Name>);", "needs a lattice type"),
    ] {
        let given = "a(1); t((1, 2)); lattice c(ConstPropagation<i64>); lattice s(Set<i64>);";
        refused(&format!("{given} {rule}"), &[message]);
    }
}

#[test]
fn what_would_never_end_stops_at_a_limit() {
    refused("r(i) <-- for i in 0..9223372036854775807, if i < 0;", &["`r`", "items of ranges and sets"]);
    refused("r(i) <-- for i in 0..99999, for j in 0..9999999, if j < 0;", &["`r`", "items of ranges and sets"]);
    refused("lattice r(Dual<i64>); r(Dual(0)); r(Dual(n - 1)) <-- r(?Dual(n));", &["do not converge", "rounds"]);
    let doubling = "r(Set::singleton(2 * n + i)) <-- r(all), for n in all.iter(), for i in 0..2;";
    refused(&format!("lattice r(Set<i64>); r(Set::singleton(1)); {doubling}"), &["do not converge", "items in a set"]);
    refused("r((\"a\", 0)); r((concat(n, n), 0)) <-- r(?(n, _));", &["do not converge", "characters in a name"]);
}

#[test]
fn arithmetic_that_fails_warns_once_with_its_place() {
    let rules = [
        "r(6 / (i % 2)) <-- for i in 0..9;",
        "r(i * 4611686018427387904) <-- for i in 2..9;",
        "big(9223372036854775807); big(1); r(n) <-- agg n = sum(x) in big(x);",
        "r(6 % i) <-- for i in 0..2, if i != 0;",
    ];
    let output = run(&rules.join("\n"), &["--show", "r"]).expect(0);
    let mut warnings: Vec<&str> = output.err.lines().collect();
    warnings.sort_unstable();
    let expected = ["q.dl:1: this rule divides by zero", "q.dl:2: this rule overflows", "q.dl:3: this rule overflows"];
    assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
    assert!(warnings.iter().zip(expected).all(|(warning, part)| warning.contains(part)), "{warnings:?}");
}

/// Each relation's rows.
type Derived = BTreeMap<&'static str, Rows>;

macro_rules! define_derived {
    ($($relation:ident),*) => {
        pub fn derived(mut tables: Tables) -> super::Derived {
            tables.run();
            [$((stringify!($relation), Rows::of(&tables.$relation))),*].into()
        }
    };
}

macro_rules! compiled_by_ascent {
    ($($name:ident),*) => {$(
        #[allow(clippy::all, unused, reason = "Ascent generates this code")]
        mod $name {
            use presuppose::stages::queries::*;

            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
            with_relations!(define_derived);
        }
    )*};
}

compiled_by_ascent!(every_form, signs, constants);

#[track_caller]
fn assert_interpreter_agrees(text: &str, given: &[(&str, &Rows)], by_ascent: &Derived) {
    let names: Vec<&str> = by_ascent.keys().copied().collect();
    let interpreted = queries::derive(text, given, &names).unwrap();
    assert_eq!(interpreted.len(), names.len());
    for ((name, compiled), interpreted) in by_ascent.iter().zip(interpreted) {
        assert_eq!(compiled.shown(), interpreted.shown(), "the rows of `{name}`");
    }
}

#[test]
fn ascent_derives_the_same_rows_from_every_form() {
    let by_ascent = every_form::derived(every_form::Tables::default());
    assert!(by_ascent.values().all(|rows| !rows.shown().is_empty()));
    assert_interpreter_agrees(every_form::TEXT, &[], &by_ascent);
}

/// Gives the number of preconditions that both engines derive for the procedures of the input.
macro_rules! compare_on {
    ($analysis:ident, $input:expr) => {{
        let names = ["entry", "param", "cmd", "origin", "reassigned", "fan_out"];
        let all = queries::facts_of(vec![$input.into()], &names).unwrap();
        let mut found = 0;
        for (procedure, _) in all[0].tuples::<(queries::Name, queries::Point)>() {
            let facts: Vec<Rows> = all.iter().map(|rows| rows.of_procedure(procedure)).collect();
            let mut tables = $analysis::Tables::default();
            (tables.entry, tables.param, tables.cmd) = (facts[0].tuples(), facts[1].tuples(), facts[2].tuples());
            (tables.origin, tables.reassigned) = (facts[3].tuples(), facts[4].tuples());
            tables.fan_out = facts[5].tuples();
            let by_ascent = $analysis::derived(tables);
            assert_interpreter_agrees($analysis::TEXT, &Vec::from_iter(names.into_iter().zip(&facts)), &by_ascent);
            found += by_ascent["precondition"].shown().len();
        }
        found
    }};
}

fn imp_cases() -> Vec<String> {
    [files_in(&repo("tests/cases/imp")), vec![repo("tests/cases/rules/examples.imp")]].concat()
}

#[test]
fn ascent_derives_the_same_rows_from_the_example_analyses() {
    assert!(imp_cases().iter().map(|case| compare_on!(signs, case)).sum::<usize>() >= 10);
    assert!(imp_cases().iter().map(|case| compare_on!(constants, case)).sum::<usize>() >= 10);
}

/// The options for one example analysis, and no other.
fn only(analysis: &str) -> [String; 4] {
    ["--add-rules".into(), repo(&format!("examples/rules/{analysis}.dl")), "--analysis".into(), analysis.into()]
}

/// The procedures that get a clause, each with its clauses.
fn found(scratch: &Scratch, input: &str, analysis: &str) -> Vec<String> {
    let options = only(analysis);
    let conditions = scratch.conditions(&[&[input][..], &options.each_ref().map(String::as_str)].concat());
    let with_clauses = conditions.iter().filter(|(_, clauses)| !clauses.is_empty());
    with_clauses.map(|(name, clauses)| format!("{name}: {}", clauses.join(", "))).collect()
}

#[test]
fn the_example_analyses_find_preconditions() {
    let (scratch, input) = (Scratch::new(), repo("tests/cases/rules/examples.imp"));
    assert_eq!(found(&scratch, &input, "signs"), ["quotient: b != 0", "scaled: n > 0"]);
    let by_constants = ["limited: x <= 1", "overwritten: a != null, a.length > 0", "rounds_to_zero: n / 2 == 0"];
    assert_eq!(found(&scratch, &input, "constants"), by_constants);
}

#[test]
fn the_example_analyses_reject_no_good_run() {
    let scratch = Scratch::new();
    scratch.javac("classes", &[&repo("tests/cases/rules/Wraps.java")]);
    for analysis in ["signs", "constants"] {
        let options = only(analysis);
        let options = options.each_ref().map(String::as_str);
        for case in imp_cases() {
            // The cases expect more than one small analysis finds, so the judge's status says nothing.
            let report = scratch.judge("imp", &case, &options, &["--inputs", "100"]).out;
            assert!(report.contains("unsound 0, broken 0"), "{analysis}: {report}");
        }
        assert!(!found(&scratch, "classes", analysis).is_empty());
        scratch.judge("jvm", "classes", &options, &[]).ok();
    }
}

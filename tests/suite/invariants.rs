//! Numeric invariants, forward and backward, on the worked examples of the lecture and of the π text.

use serde_json::Value;

use crate::support::{Scratch, assert_equivalent, files_in, items, read, repo, text};

fn listing(name: &str, source: &str, options: &[&str]) -> Value {
    let args = [&["invariants", name, "--format", "json"], options].concat();
    Scratch::with(name, source).run(&args).expect(0).json()["procedures"][0].take()
}

fn post(source: &str, domain: &str) -> String {
    text(&listing("f.sil", source, &["--domain", domain, "--direction", "forward"])["post"]).to_owned()
}

fn statuses(source: &str, domain: &str) -> Vec<String> {
    let listing = listing("f.imp", source, &["--domain", domain]);
    let assertions = items(&listing["points"]).iter().flat_map(|point| items(&point["assertions"]));
    assertions.map(|assertion| text(&assertion["status"]).to_owned()).collect()
}

#[test]
fn the_sil_cases_give_their_comments() {
    for case in files_in(&repo("tests/cases/sil")) {
        let source = read(&case);
        let comment = |key| source.split_once(key).unwrap().1.split_once('%').unwrap().0;
        let clauses = Scratch::new().conditions(&[&case]).into_values().flatten();
        assert_equivalent(
            &clauses.fold("true".to_owned(), |all, clause| format!("{all} && ({clause})")),
            comment("requires:"),
        );
        assert_equivalent(text(&listing("f.sil", &source, &["--domain", "polyhedra"])["post"]), comment("ensures:"));
    }
}

#[test]
fn intervals_widen_and_narrow() {
    assert_equivalent(&post("i := 0; while (i < 100) do i := i + 1 od;;", "intervals"), "i == 100");
    assert_equivalent(&post("i := 0; while (i < n) do i := i + 1 od;;", "intervals"), "i >= 0");
}

#[test]
fn karr_finds_that_two_counters_add_up_to_a_third() {
    let source =
        "i := 0; j := 0; k := 0; while (? > 0) do k := k + 1; if (? > 0) then i := i + 1 else j := j + 1 fi od;;";
    assert_equivalent(&post(source, "karr"), "i + j == k");
    assert_equivalent(&post(source, "polyhedra"), "i + j == k && i >= 0 && j >= 0");
}

#[test]
fn octagons_relate_a_cursor_to_its_bound() {
    let source = "void f(int[] a) { if (a != null) { for (int i = a.length - 1; i >= 0; i--) { a[i] = 0; } } }";
    assert!(statuses(source, "octagons").iter().all(|status| status == "proved"));
    assert!(statuses(source, "intervals").contains(&"unknown".to_owned()));
}

#[test]
fn nested_loops_end_only_from_one_up() {
    let source = "i := n; while (i <> 1) do j := 0; while (j <> i) do j := j + 1 od; i := i - 1 od;;";
    assert_equivalent(text(&listing("f.sil", source, &["--domain", "polyhedra"])["pre"]), "n >= 1");
    assert_equivalent(text(&listing("f.sil", source, &["--direction", "forward"])["pre"]), "true");
    assert!(items(&listing("f.sil", source, &["--rounds"])["rounds"]).len() >= 2);
}

#[test]
fn a_loop_that_never_ends_needs_false_or_to_be_skipped() {
    assert_equivalent(text(&listing("f.sil", "x := 1; while (x > 0) do x := x + 1 od;;", &[])["pre"]), "false");
    assert_equivalent(text(&listing("f.sil", "while (x > 0) do x := x + 1 od;;", &[])["pre"]), "x <= 0");
}

#[test]
fn only_the_plain_forward_pass_proves() {
    let source = "void f(int n) { assert(n > 0); assert(n > -1); assert(n < 0); }";
    assert_eq!(statuses(source, "polyhedra"), ["unknown", "proved", "fails"]);
}

#[test]
fn formulas_follow_a_bounded_loop_and_give_up_on_another() {
    assert_equivalent(
        &post("i := 0; s := 1; while (i < 3) do s := 2 * s; i := i + 1 od;;", "formulas"),
        "i == 3 && s == 8",
    );
    let scratch = Scratch::with("f.sil", "i := 0; while (i < n) do i := i + 1 od;;");
    scratch.run(&["invariants", "f.sil", "--domain", "formulas"]).refused(&["converge"]);
}

#[test]
fn a_java_sum_may_wrap() {
    let scratch = Scratch::new();
    scratch.compile("classes", "Wrap", "class Wrap { static void f(int n) { if (n > 0) { assert n + 1 > 0; } } }", &[]);
    let listing = scratch.run(&["invariants", "classes", "--only", "Wrap.f"]).ok();
    assert!(listing.contains("unknown") && !listing.contains("proved"), "{listing}");
}

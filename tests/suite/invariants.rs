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

#[track_caller]
fn assert_ends(round: &Value, pre: &str, post: &str) {
    assert_equivalent(text(&round["pre"]), pre);
    assert_equivalent(text(&round["post"]), post);
}

fn polyhedral(source: &str, direction: &str) -> Value {
    listing("f.sil", source, &["--domain", "polyhedra", "--direction", direction])
}

/// The invariant at the point that has an edge with this command.
fn before<'a>(round: &'a Value, command: &str) -> &'a str {
    let has_edge = |point: &&Value| items(&point["edges"]).iter().any(|edge| edge["command"] == command);
    text(&items(&round["points"]).iter().find(has_edge).unwrap_or_else(|| panic!("no `{command}`"))["invariant"])
}

fn statuses(source: &str, domain: &str) -> Vec<String> {
    let listing = listing("f.imp", source, &["--domain", domain]);
    let assertions = items(&listing["points"]).iter().flat_map(|point| items(&point["assertions"]));
    assertions.map(|assertion| text(&assertion["status"]).to_owned()).collect()
}

#[test]
fn polyhedra_keep_the_bounds_that_intervals_keep() {
    let source = "void f() { int sum = 1; int k = 0; while (*) { sum += k; k++; } assert(k >= 0); assert(sum >= 1); }";
    let listing = Scratch::with("f.imp", source).run(&["invariants", "f.imp", "--direction", "forward"]).ok();
    assert_eq!(listing.matches("assert: proved").count(), 2, "{listing}");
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
fn each_direction_alone_finds_one_end_and_together_they_find_both() {
    let source = "a := a + b + 1; while (a + b <> 7) do skip od;;";
    assert_ends(&polyhedral(source, "forward"), "true", "a + b == 7");
    assert_ends(&polyhedral(source, "backward"), "a + 2 * b == 6", "true");
    assert_ends(&polyhedral(source, "both"), "a + 2 * b == 6", "a + b == 7");
}

#[test]
fn the_first_round_finds_the_postcondition_and_the_second_the_precondition() {
    for (source, pre, post) in [
        ("p := q; r := 4 * p + 3; while (q <> 0) do skip od;;", "q == 0", "p == 0 && q == 0 && r == 3"),
        ("a := a + b; while (a + b <> 0) do skip od;;", "a + 2 * b == 0", "a + b == 0"),
        ("a := b; while (a + b + c <> 0) do skip od;;", "2 * b + c == 0", "a == b && 2 * b + c == 0"),
        ("a := b; while (a + b + c > 0) do skip od;;", "2 * b + c <= 0", "a == b && 2 * b + c <= 0"),
        ("t := 2; while (t > 0) do t := t + 9 od;;", "false", "false"),
    ] {
        let result = listing("f.sil", source, &["--domain", "polyhedra", "--rounds"]);
        let rounds = items(&result["rounds"]);
        assert_ends(&rounds[0], "true", post);
        rounds[1..].iter().chain([&result]).for_each(|round| assert_ends(round, pre, post));
    }
}

#[test]
fn intervals_evaluate_linear_terms_alone() {
    let source = "if (? > 0) then x := 2 else x := 5 fi; y := 3 - 2 * x; z := 0; z := n * n;;";
    assert_equivalent(&post(source, "intervals"), "2 <= x && x <= 5 && -7 <= y && y <= -1");
}

#[test]
fn intervals_widen_and_narrow() {
    assert_equivalent(&post("i := 0; while (i < 5000) do i := i + 1 od;;", "intervals"), "i == 5000");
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
fn karr_spans_a_line_with_one_branch_and_forgets_a_product() {
    let source = "i := 0; j := 0; k := 0; while (? > 0) do k := k + 1; i := i + 1 od;;";
    assert_equivalent(&post(source, "karr"), "i == k && j == 0");
    assert_equivalent(&post("x := n; y := n + 1; x := x * y;;", "karr"), "y == n + 1");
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
    assert_ends(&polyhedral(source, "both"), "n >= 1", "i == 1 && n >= 1");
    assert_equivalent(text(&polyhedral(source, "forward")["pre"]), "true");
}

#[test]
fn intervals_bound_the_loops_of_a_bubble_sort_round_by_round() {
    let source = "i := n; while (i <> 0) do j := 0; while (j <> i) do j := j + 1 od; i := i - 1 od;;";
    let result = listing("f.sil", source, &["--domain", "intervals", "--rounds"]);
    let rounds = items(&result["rounds"]);
    assert_equivalent(before(&rounds[0], "j = j + 1"), "j >= 0");
    assert_ends(&rounds[1], "n >= 0", "i == 0");
    assert_equivalent(before(&rounds[2], "j = j + 1"), "j >= 0 && i >= 1 && n >= 0");
    assert_ends(&result, "n >= 0", "i == 0 && n >= 0");
}

#[test]
fn a_loop_that_never_ends_needs_false_or_to_be_skipped() {
    assert_ends(&polyhedral("x := 1; while (x > 0) do x := x + 1 od;;", "backward"), "false", "true");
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
fn formulas_give_a_bounded_search_one_case_for_each_index() {
    let search = |bound: &str| {
        format!(
            "@pre true @post true bool Among(int[] a, int key) {{
                for @ true (int i := 0; i < {bound}; i := i + 1) {{ if (a[i] = key) return true; }}
                return false;
            }}"
        )
    };
    let result = listing("f.pi", &search("3"), &["--domain", "formulas"]);
    // The helper compares conditions over integers.
    let plain =
        |formula: &str| formula.replace("a.length", "size").replace(['[', ']'], "").replace("return", "(found == 1)");
    let missed = ["size >= 1 && a0 != key", "size >= 2 && a1 != key", "size >= 3 && a2 != key"];
    let [first, two, all] = [1, 2, 3].map(|count| missed[..count].join(" && "));
    assert_equivalent(
        &plain(before(&result, "assume i <= 2")),
        &format!("i == 0 || i == 1 && {first} || i == 2 && {two} || i == 3 && {all}"),
    );
    let hit = "size >= 1 && a0 == key || size >= 2 && a1 == key || size >= 3 && a2 == key";
    assert_equivalent(&plain(text(&result["post"])), &format!("found == 1 && ({hit}) || found != 1 && {all}"));
    let scratch = Scratch::with("f.pi", search("|a|"));
    scratch.run(&["invariants", "f.pi", "--domain", "formulas"]).refused(&["converge"]);
}

#[test]
fn a_java_sum_may_wrap() {
    let scratch = Scratch::new();
    scratch.compile("classes", "Wrap", "class Wrap { static void f(int n) { if (n > 0) { assert n + 1 > 0; } } }", &[]);
    let listing = scratch.run(&["invariants", "classes", "--only", "Wrap.f"]).ok();
    assert!(listing.contains("unknown") && !listing.contains("proved"), "{listing}");
}

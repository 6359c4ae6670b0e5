//! `diff` with one input: the built-in rules against the user's.

use insta::assert_snapshot;
use serde_json::json;

use crate::support::Scratch;

const SOURCE: &str = "void pair(int n, int m) { assert(n > 0); }
int share(int n, int by, int unused) { return n / by; }
void same(int k) { assert(k > 0); }";
const GAINING: &str = "precondition(equals(m, n), o, \"equal\") <--
    procedure_name(\"pair\"), param(0, n), param(1, m), origin(_, _, o);\n";
const LOSING: &str = "dropped(c, \"mine\") <-- raw_clause(c), procedure_name(\"share\");\n";

fn with_rules(rules: &str) -> Scratch {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("mine.dl", rules);
    scratch
}

#[test]
fn gained_and_lost_clauses_are_listed_and_counted() {
    let scratch = with_rules(&format!("{GAINING}{LOSING}"));
    assert_snapshot!(scratch.run(&["diff", "f.imp", "--add-rules", "mine.dl"]).ok(), @r"
    pair: 1 gained, 0 lost
      void pair(int n, int m)
        gained: m == n  // by equal, assert, line 1

    share: 0 gained, 1 lost
      int share(int n, int by, int unused)
        lost: by != 0  // by propagation, divisor, line 2

    A gained clause is not shown to be sound: it holds only if the edited rules are right.
    1 clause gained and 1 lost, in 2 of 3 procedures.
    ");
    let report = scratch.run(&["diff", "f.imp", "--add-rules", "mine.dl", "--format", "json"]).json();
    assert_eq!(report["counts"], json!({"procedures": 3, "changed": 2, "gained": 1, "lost": 1, "implied": 0}));
    let [pair, share] = [0, 1].map(|at| &report["changes"][at]);
    assert_eq!([&pair["change"], &pair["added"]], [&json!("stricter"), &json!(["m == n"])]);
    assert_eq!([&share["change"], &share["lost"][0]["condition"]], ["looser", "by != 0"]);
}

#[test]
fn fail_on_tells_gains_from_losses() {
    let gates = ["gained", "stricter", "lost", "looser", "incomparable", "uncertain"];
    for (rules, statuses) in [(GAINING, [1, 1, 0, 0, 0, 1]), (LOSING, [0, 0, 1, 1, 0, 1]), ("", [0; 6])] {
        let scratch = with_rules(rules);
        let status = |gate| scratch.run(&["diff", "f.imp", "--add-rules", "mine.dl", "--fail-on", gate]).status;
        assert_eq!(gates.map(status), statuses, "{rules}");
    }
}

#[test]
fn a_clause_that_a_stronger_one_replaces_is_not_lost() {
    let scratch = with_rules(
        "precondition(equals(k, number(7)), o, \"seven\") <-- procedure_name(\"same\"), param(0, k), origin(_, _, o);",
    );
    let report = scratch.run(&["diff", "f.imp", "--add-rules", "mine.dl", "--fail-on", "lost"]).ok();
    assert!(report.contains("gained: k == 7") && report.contains("still implied: k > 0"), "{report}");
}

#[test]
fn a_folder_is_compared_under_its_own_settings() {
    let scratch = Scratch::with("f.imp", "void f(int a, int b) { if (a > 0) { assert(b > 0); } }");
    scratch.run(&["rules", "-o", "copy"]).ok();
    let diff = |more: &[&str]| scratch.run(&[&["diff", "f.imp", "--rules", "copy"], more].concat()).ok();
    assert_eq!(diff(&[]), "0 clauses gained and 0 lost, in 0 of 1 procedure.\n");
    let settings = scratch.read("copy/settings.dl").replace("\"clause_width\", 6", "\"clause_width\", 1");
    scratch.write("copy/settings.dl", settings + "setting(\"own\", 1);\n");
    assert!(diff(&["--set", "own=2"]).contains("lost: a <= 0 || b > 0"));
    assert!(diff(&["--set", "clause_width=1"]).starts_with("0 clauses gained and 0 lost"));
}

#[test]
fn one_input_needs_rules_and_code() {
    let scratch = with_rules(GAINING);
    scratch.run(&["diff", "f.imp"]).refused(&["two inputs", "--add-rules"]);
    scratch.run(&["infer", "f.imp", "--format", "json", "-o", "f.json"]).ok();
    scratch.run(&["diff", "f.json", "--add-rules", "mine.dl"]).refused(&["f.json", "name the code"]);
    let both = scratch.run(&["diff", "f.imp", "f.imp", "--add-rules", "mine.dl"]).ok();
    assert_eq!(both, "0 public preconditions changed.\n");
}

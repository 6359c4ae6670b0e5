//! `explain --why-not` and `query --why-not`.

use insta::assert_snapshot;

use crate::support::java::library;
use crate::support::{Scratch, items, read, repo, text};

const UNEXPLAINED: &str = "find no reason";

fn case(name: &str) -> String {
    repo(&format!("tests/cases/why_not/{name}"))
}

fn why_not(scratch: &Scratch, input: &str, procedure: &str, options: &[&str]) -> String {
    scratch.run(&[&["explain", input, procedure, "--why-not"], options].concat()).ok()
}

fn with_imp_case() -> Scratch {
    Scratch::with("reasons.imp", read(case("reasons.imp")))
}

fn with_java_case() -> Scratch {
    let scratch = Scratch::new();
    scratch.javac("classes", &[&case("Reasons.java")]);
    scratch
}

/// Each procedure has its line, with its runs of blanks as one.
#[track_caller]
fn assert_reasons(scratch: &Scratch, input: &str, options: &[&str], expected: &[(&str, &str)]) {
    for (procedure, reason) in expected {
        let answer = why_not(scratch, input, procedure, options);
        let squeezed = Vec::from_iter(answer.split_whitespace()).join(" ");
        assert!(squeezed.contains(reason), "expected `{reason}` in:\n{answer}");
    }
}

#[test]
fn an_assertion_has_its_line_and_that_of_its_loss() {
    let scratch = with_imp_case();
    assert_snapshot!(why_not(&scratch, "reasons.imp", "caller", &[]), @r"
    reasons.imp
      int caller(int n)

        Gave no clause:
          line 39: next(...) != 0 (for half)
            line 39: it depends on the result of next

        May fail with no assertion:
          line 38: result may fail in ways that its clauses do not tell; ask about it next
            such as in result, line 18: n < limit (assert): it depends on the result of next
          line 39: nothing is known of next, so its failures are not seen
    ");
    assert!(why_not(&scratch, "reasons.imp", "half", &[]).ends_with("requires by != 0\n\n    No assertion is lost.\n"));
}

#[test]
fn a_value_that_is_not_known_is_named() {
    let expected = [
        ("unknownWrite", "line 8: w.data != null (assert) line 7: the unknown call of log may write `w.data`"),
        ("knownWrite", "line 12: the call of clear may write `w.data`"),
        ("anyValue", "line 22: it depends on `limit`, whose value there is not known"),
        ("store", "the store there may change `weight(w)`"),
        ("newObject", "it depends on `w`, an object that is made there"),
        (
            "underGuard",
            "may be weaker: line 34: k < n (assert) gave !known || n > 0 line 33: it depends on the result of",
        ),
    ];
    assert_reasons(&with_imp_case(), "reasons.imp", &[], &expected);
}

#[test]
fn choices_and_loops_are_told_apart() {
    let expected = [
        ("avoided", "line 28: n > 0 (assert) line 27: a run may take another way there"),
        ("leavesEarly", "gave a.length == 0 || a[0] > 0 line 52: a run may leave the loop there"),
        ("firstTurn", "gave node != null line 43: only the loop's first turn counts: it changes `node`"),
        ("afterLoop", "line 58: the loop changes `total` in a way that is not followed"),
        ("endsOnly", "line 63: only the loop's first and last turns count"),
        ("depth", "line 90: depth is recursive"),
    ];
    assert_reasons(&with_imp_case(), "reasons.imp", &[], &expected);
}

#[test]
fn an_assertion_that_needs_no_clause_says_why() {
    let expected = [
        ("needless", "line 74: n > 0 (assert) line 73: it follows from `n >= 6`, which is demanded there"),
        ("needless", "line 75: m > 0 (assert) line 76: it follows from `m >= 6`"),
        ("needless", "line 78: it always holds there"),
        ("needless", "line 79: no run gets there"),
        ("assumed", "without which a run blocks or loops there"),
        ("tested", "the test there ensures it"),
        ("ensured", "what is done there ensures it"),
    ];
    assert_reasons(&with_imp_case(), "reasons.imp", &[], &expected);
    let in_c = [("share", "its type ensures it")];
    assert_reasons(&Scratch::new(), &repo("tests/cases/c/contracts.c"), &[], &in_c);
}

#[test]
fn the_option_that_a_reason_names_brings_the_clause() {
    let scratch = with_imp_case();
    let cut = [("wide", "the bound clause_width cut it; `--set clause_width=12` raises that")];
    assert_reasons(&scratch, "reasons.imp", &[], &cut);
    assert_reasons(&scratch, "reasons.imp", &["--set", "clause_width=12"], &[("wide", "n > 0 No assertion is lost.")]);
    let off = [("underGuard", "it takes the analysis `backward`, which --analysis has left out")];
    assert_reasons(&scratch, "reasons.imp", &["--analysis", "propagation"], &off);
}

#[test]
fn bytecode_has_its_own_reasons() {
    let expected = [
        ("overridden", "line 13: Reasons.hook can be overridden"),
        ("overridden", "Where `this` is exactly a Reasons, and no subclass: No assertion is lost."),
        ("viaInterface", "line 22: any class may implement java.lang.Runnable.run"),
        ("callsNative", "nothing is known of Reasons.elsewhere"),
        ("modelled", "only a model of java.lang.Integer.parseInt is known"),
        ("secret", "it speaks of `this.cells`, which callers cannot see"),
        ("secret", "this.cells != null (null) line 18: the noise rule `invariants` dropped it"),
        ("middle", "at + 1 < values.length (bounds) line 53: the noise rule `unbreakable` dropped it"),
        ("middle", "at + 1 >= 0 (bounds) line 53: the other clauses together imply it"),
        ("constant", "the noise rule `constants` dropped it"),
        ("sprawling", "the noise rule `sprawl` dropped it"),
        ("caught", "line 28: a failed check is no assertion there, since a handler catches java.lang.ArrayIndex"),
        ("thrownAndCaught", "line 36: the throw is no assertion, since a handler may catch it as java.io.IOException"),
        (
            "afterTry",
            "line 49: by != 0 (divisor) line 45: a run that throws java.io.IOException there goes to a handler",
        ),
        ("locked", "the loop may see there that another thread has written `owner.data`"),
        ("initialising", "code that is not followed runs there, and may write `owner.data`"),
    ];
    assert_reasons(&with_java_case(), "classes", &[], &expected);
}

#[test]
fn fact_files_have_their_own_reasons() {
    let expected = [
        ("unset", "it depends on `k`, which has no value on entry"),
        ("bare", "an edge with no command may change `n`"),
        ("foreign", "no `unchanged` fact says that the edge keeps"),
        ("alternatives", "the call is only one of several ways on"),
        ("partial", "the front end could not read this: inline assembly"),
        ("partial", "`--set stack_term_size=80` raises that"),
    ];
    assert_reasons(&Scratch::new(), &case("facts"), &[], &expected);
}

#[test]
fn a_stored_contract_is_not_taken_to_tell_all() {
    let scratch = Scratch::new();
    scratch.compile("library", "Half", "public class Half { public static int of(int by) { return 9 / by; } }", &[]);
    let caller = "public class App { public static int run(int by) { return Half.of(by); } }";
    scratch.compile("app", "App", caller, &["-cp", "library"]);
    scratch.run(&["infer", "library", "--format", "json", "-o", "half.json"]).ok();
    let expected = [("App.run", "only the stored contract of Half.of is known")];
    assert_reasons(&scratch, "app", &["--contracts", "half.json"], &expected);
}

/// The kind `unexplained` is derived for each assertion that has neither.
#[test]
fn each_assertion_has_a_clause_or_a_reason() {
    let scratch = Scratch::with_java_cases();
    let in_repo = ["tests/cases/imp", "tests/cases/c/contracts.c", "tests/cases/c/idioms.c", "facts/samples"].map(repo);
    for input in in_repo.into_iter().chain(["classes".to_owned(), library("commons-lang3")]) {
        let rules = "kinds(kind) <-- why_not(_, _, kind, _, _, _);";
        let answer = scratch.run(&["query", &input, rules, "--format", "json"]).expect(0).json();
        let rows = items(&answer["relations"][0]["rows"]);
        let unexplained: Vec<_> = rows.iter().filter(|row| text(&row[1]) == "unexplained").collect();
        assert!(!rows.is_empty() && unexplained.is_empty(), "{input}: {unexplained:?}");
    }
}

#[test]
fn edited_rules_get_their_own_reasons() {
    let scratch = with_imp_case();
    scratch.run(&["rules", "-o", "mine"]).ok();
    let rules =
        "dropped(c, \"divisors\") <-- tidy_clause(c, o), if kind_of(o) == \"divisor\";\nrelation gap(i64);\ngap(1);";
    scratch.write("mine/mine.dl", rules);
    scratch
        .write("mine/why_not/reasons.dl", scratch.read("mine/why_not/reasons.dl").replace("it depends on", "it needs"));
    let expected = [("half", "the noise rule `divisors` dropped it"), ("result", "it needs the result of next")];
    assert_reasons(&scratch, "reasons.imp", &["--rules", "mine"], &expected);

    // A loss that the rules do not know of is not given some other reason.
    let forgetful =
        scratch.read("mine/backward.dl").replace("entry(p), needs(p, pairs),", "entry(p), needs(p, pairs), if false,");
    scratch.write("mine/backward.dl", forgetful);
    assert_reasons(&scratch, "reasons.imp", &["--rules", "mine", "--analysis", "backward"], &[("half", UNEXPLAINED)]);
}

#[test]
fn released_rule_folders_get_the_same_reasons() {
    let scratch = with_imp_case();
    for folder in ["rules", "0.2/rules"] {
        let rules = repo(&format!("tests/cases/released/{folder}"));
        assert_eq!(
            why_not(&scratch, "reasons.imp", "*", &["--rules", &rules]),
            why_not(&scratch, "reasons.imp", "*", &[])
        );
    }
}

fn underived(args: &[&str]) -> String {
    with_imp_case().run(&[&["query", "reasons.imp", "--why-not"], args].concat()).ok()
}

#[test]
fn each_rule_for_a_row_shows_the_premise_that_fails() {
    let rules = "before(p, q) <-- succ(p, q);\nbefore(p, r) <-- before(p, q), succ(q, r), !exit(r);";
    assert_snapshot!(underived(&[rules, "--show", "before(\"half\", 0, 2)"]), @r#"
    half
      before("half", 0, 2) is not derived
        query:1: before(p, q)
          fails at `succ(p, q)`: it holds only for other rows, as with p = 0, q = 1
        query:2: before(p, r)
          fails at `!exit(r)`: a row matches
            p = 0
            q = 1
            r = 2
    "#);
    let built_in = underived(&["checked(\"unknownWrite\", \"w.data != null\")"]);
    assert!(built_in.contains("propagation.dl:") && built_in.contains("fails at `!escapes(p, b)`"), "{built_in}");
}

#[test]
fn tests_aggregates_lattices_and_program_rules_are_followed() {
    let furthest = "lattice far(Point, i64); far(p, 0) <-- entry(p); far(q, n + 1) <-- far(p, n), succ(p, q);";
    let cases: [(&[&str], &str); 10] = [
        (&["end(p) <-- (entry(p) | exit(p));", "--show", "end(\"half\", 1)"], "fails at `exit(p)`"),
        (&["loops(p) <-- succ(p, q), if q < p;", "--only", "half"], "fails at `if q < p`: it does not hold"),
        (&["edges(n) <-- agg n = count() in succ(_, _);", "--show", "edges(\"half\", 5)"], "as with n = 2"),
        (&[furthest, "--show", "far(\"half\", 1, 9)"], "the lattice has far(1, 1)"),
        (&[furthest, "--show", "far(\"half\", 1, 9)"], "every premise holds, but it gives far(1, 1)"),
        (&["calls(\"half\", q)", "--program"], "fails at `invokes(p, \"virtual\", r)`: no row matches"),
        (&["exit(\"half\", 0)", "--program"], "fails at `fan_out(p, 0)`"),
        (&["exit(\"half\", 2)"], "does hold, in 1 row: exit(2)"),
        (&["succ(\"half\", 0, 7)"], "no rule derives `succ`, whose rows come from the tool"),
        (&["noise(\"half\", \"mine\")"], "each of its rules has other constants in its head"),
    ];
    for (args, expected) in cases {
        let answer = underived(args);
        assert!(answer.contains(expected), "expected `{expected}` in:\n{answer}");
    }
    with_imp_case()
        .run(&["query", "reasons.imp", "exit(\"nobody\", 0)", "--why-not"])
        .refused(&["no procedure matches"]);
}

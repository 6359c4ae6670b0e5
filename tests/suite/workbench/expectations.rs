//! `test`: contracts against the expectations in comments.

use insta::assert_snapshot;

use crate::support::{Output, Scratch, repo};

fn test(source: &str) -> Output {
    Scratch::with("f.imp", source).run(&["test", "f.imp"])
}

#[test]
fn the_cases_meet_their_expectations_and_miss_them_with_fewer_analyses() {
    let (scratch, cases) = (Scratch::new(), repo("tests/cases/imp"));
    assert_eq!(scratch.run(&["test", &cases]).expect(0).err, "");
    let weaker = scratch.run(&["test", &cases, "--analysis", "propagation"]).expect(1).out;
    assert!(weaker.contains("arrays.imp:3: linkAll: the contract is not as expected"), "{weaker}");
}

#[test]
fn a_difference_has_its_line_its_clause_and_an_example() {
    let source = "// exact: n > 0 && m > 0
void weaker(int n, int m) { assert(n > 0); }
// exact: true
void stronger(Node node) { node.value = 1; }
// at least: n >= 0
void enough(int n) { assert(n > 5); }";
    assert_snapshot!(test(source).expect(1).out, @r"
    f.imp:1: weaker: the contract is not as expected
      exact: n > 0 && m > 0
      inferred: n > 0
      missing: m > 0
        the contract accepts n == 1, m == -1

    f.imp:3: stronger: the contract is not as expected
      exact: true
      inferred: node != null
      unexpected: node != null
        the contract rejects node == null

    1 of 3 expectations met.
    ");
}

#[test]
fn conditions_are_compared_by_meaning() {
    let walk = "for (int i = 0; i < a.length; i++) { assert(a[i] > 0); }";
    let cases = [
        ("exact: !(1 > n)", "assert(n > 0);", 0),
        ("exact: n > 1000", "assert(n > 1001);", 1),
        ("at least: n > 1000", "assert(n > 1001);", 0),
        ("at least: n > 1001", "assert(n > 1000);", 1),
        ("exact: n % 2 == 0", "assert(n / 2 * 2 == n);", 0),
        ("exact: n % 4 == 0", "assert(n / 2 * 2 == n);", 1),
        ("at least: n != 7 * m || m != 1234", "", 1),
        ("exact: a != null && !Exists(0, a.length, j => a[j] < 1)", walk, 0),
        ("exact: a != null && ForAll(1, a.length, j => a[j] > 0)", walk, 1),
        ("exact: a != null && ForAll(0, a.length, j => a[j] >= 0)", walk, 1),
        ("at least: a != null && ForAll(0, a.length + 1, j => a[j] > 0)", walk, 1),
        ("at least: a[n] > 0", walk, 1),
        ("exact: false", "assert(n > 0);", 1),
    ];
    for (expectation, body, status) in cases {
        let run = test(&format!("// {expectation}\nvoid f(int n, int m, int[] a) {{ {body} }}"));
        assert_eq!(run.status, status, "{expectation}\n{}{}", run.out, run.err);
    }
}

#[test]
fn an_expectation_is_read_however_it_is_laid_out() {
    let layouts = [
        "//exact:BOTH",
        "  /// Exact : BOTH;\r\n\r\n// Prose: at least one line of it.",
        "/* exact: BOTH */",
        "/**\n * at-least: BOTH // why\n */",
        "// exact: n > 0\n//   && m > BOUND",
        "// at least: n > 0\n// at least: m > BOUND",
    ];
    for layout in layouts {
        for (bound, status) in [("0", 0), ("1", 1)] {
            let comment = layout.replace("BOTH", "n > 0 && m > BOUND").replace("BOUND", bound);
            test(&format!("{comment}\nvoid f(int n, int m) {{ assert(n > 0 && m > 0); }}")).expect(status);
        }
    }
}

#[test]
fn a_malformed_or_misplaced_expectation_is_an_error() {
    let faults = [
        ("// exact: n >\nvoid f(int n) { }", "f.imp:1", "expected"),
        ("\n// exact: m > 0\nvoid f(int n) { }", "f.imp:2:11", "unknown variable `m`"),
        ("// exact: n\nvoid f(int n) { }", "f.imp:1", "expected `bool`"),
        ("// exact:\nvoid f(int n) { }", "f.imp:1", "found the end"),
        ("// exact n > 0\nvoid f(int n) { }", "f.imp:1", "a colon is missing"),
        ("// exakt: n > 0\nvoid f(int n) { }", "f.imp:1", "`exakt` is no kind of expectation"),
        ("void f(int n) {\n// exact: n > 0\n}", "f.imp:2", "above its procedure"),
        ("void f(int n) { } // exact: n > 0\nvoid g(int n) { }", "f.imp:1", "above its procedure"),
        ("// exact: n > 0\nvoid f(int n);", "f.imp:1", "has no body"),
    ];
    for (source, place, cause) in faults {
        test(source).refused(&[place, cause]);
    }
}

#[test]
fn what_is_not_tested_is_named_and_nothing_is_no_success() {
    let scratch = Scratch::with("all/a.imp", "// exact: n > 0\nvoid f(int n) { assert(n > 0); }\nvoid g() { }");
    scratch.write("all/deep/b.imp", "void f() { }");
    let run = scratch.run(&["test", "all", "all/a.imp"]).expect(0);
    assert_eq!(run.out, "1 of 1 expectation met; 2 procedures not tested.\n");
    assert!(run.err.contains("a.imp:3: `g` has no expectation") && run.err.contains("b.imp: there is no expectation"));
    scratch.run(&["test", "all/deep"]).refused(&["nothing was tested"]);
    scratch.run(&["test", "all", "--only", "g"]).refused(&["nothing was tested"]);
    scratch.write("none/notes.txt", "");
    scratch.run(&["test", "none"]).refused(&["no `.imp` file"]);
    scratch.run(&["test", "none/notes.txt"]).refused(&["takes `.imp` files"]);
    scratch.run(&["test", "all", "-o", "all/a.imp"]).refused(&["an input"]);
    scratch.write("all/bad.imp", "void f( {");
    assert!(scratch.run(&["test", "all"]).expect(2).out.starts_with("1 of 1 expectation met"));
}

#[test]
fn the_given_rules_are_tested() {
    let scratch = Scratch::with("f.imp", "// exact: n > 0\nvoid f(int n) { assert(n > 0); }");
    scratch.write("mine.dl", "dropped(c, \"all\") <-- raw_clause(c);");
    let report = scratch.run(&["test", "f.imp", "--add-rules", "mine.dl", "--format", "json"]).expect(1).json();
    assert_eq!(report["counts"]["failed"], 1);
    assert_eq!(report["expectations"][0]["differences"][0]["condition"], "n > 0");
}

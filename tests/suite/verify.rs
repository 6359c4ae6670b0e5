//! `verify`: right programs are proved, and a broken copy of each fails at the right path.

use serde_json::Value;

use crate::support::{BINARY, Scratch, files_in, finish, items, read, repo, text};

fn paths(name: &str, source: &str, options: &[&str]) -> Vec<Value> {
    let json = Scratch::with(name, source).run(&[&["verify", name, "--format", "json"], options].concat()).json();
    items(&json["procedures"]).iter().flat_map(|procedure| items(&procedure["paths"]).to_vec()).collect()
}

fn failing(name: &str, source: &str, options: &[&str]) -> Vec<Value> {
    paths(name, source, options).into_iter().filter(|path| path["verdict"] != "proved").collect()
}

#[test]
fn the_cases_get_the_verdict_of_their_first_line() {
    for case in files_in(&repo("tests/cases/pi")) {
        Scratch::new().run(&["verify", &case]).expect(i32::from(!read(&case).starts_with("// verify: proved")));
    }
}

#[test]
fn the_examples_are_proved_by_both_solvers() {
    for example in files_in(&repo("examples/pi")) {
        Scratch::new().run(&["verify", &example, "--solver", "z3"]).ok();
    }
    Scratch::new().run(&["verify", &repo("examples/pi/ackermann.pi"), "--solver", "cvc5"]).ok();
    Scratch::new().run(&["verify", &repo("tests/cases/pi/wrong_post.pi"), "--solver", "cvc5"]).expect(1);
}

#[test]
fn a_broken_copy_fails_at_the_broken_path() {
    for (example, right, wrong, path, line) in [
        ("linear_search", "at := at + 1", "at := at + 2", "around the loop scan", 6),
        ("binary_search", "low := middle + 1", "low := middle", "around the loop halve", 13),
        ("bubble_sort", "cells[at + 1] := larger", "cells[at + 1] := 0", "around the loop rise", 16),
        ("insertion_sort", "cells[at - 1] := smaller", "cells[at - 1] := smaller + 9", "around the loop sink", 16),
        ("ackermann", "(level - 1, inner)", "(level, inner)", "from the entry", 8),
    ] {
        let source = read(repo(&format!("examples/pi/{example}.pi")));
        let failed = failing("broken.pi", &source.replace(right, wrong), &[]);
        assert_eq!(failed.len(), 1, "{example}: {failed:?}");
        assert_eq!(failed[0]["verdict"], "fails", "{example}: {failed:?}");
        assert!(
            text(&failed[0]["path"]).contains(path) && items(&failed[0]["lines"]).contains(&line.into()),
            "{failed:?}"
        );
    }
}

/// The source is proved, and each edit of it fails.
#[track_caller]
fn assert_proved_until(source: &str, edits: &[(&str, &str)]) {
    assert_eq!(failing("f.pi", source, &[]), [Value::Null; 0]);
    for (right, wrong) in edits {
        let failed = failing("f.pi", &source.replace(right, wrong), &[]);
        assert!(!failed.is_empty() && failed.iter().all(|path| path["verdict"] == "fails"), "{wrong}: {failed:?}");
    }
}

#[test]
fn structs_are_values() {
    let source = "struct Pair { int left; int[] rest; } struct Box { Pair inner; bool full; }
        @pre |boxes| > 0 && |boxes[0].inner.rest| > 1
        @post rv.inner.left = boxes[0].inner.left && rv.inner.rest[1] = 7 && rv.full = boxes[0].full
        Box Fill(Box[] boxes) {
            Box copy := boxes[0];
            boxes[0].inner.left := 3;
            copy.inner.rest[1] := 7;
            return copy;
        }";
    assert_proved_until(
        source,
        &[("return copy", "return boxes[0]"), ("| > 1", "| > 0"), ("boxes[0].inner.left :=", "copy.inner.left :=")],
    );
}

#[test]
fn floats_are_real_numbers() {
    let source = "@pre parts > 0 && whole >= 0.0
        @post rv >= 0 && rv <= whole / 2 && 0.1 + 0.2 = 0.3 && -rv < 1.5
        float Share(float whole, int parts) { float half := whole * 0.5; if (parts > 1) return half / 3.0; return half / parts; }";
    assert_proved_until(source, &[("* 0.5", "* 0.51"), ("parts > 0", "parts >= 0")]);
}

#[test]
fn a_call_may_change_the_globals_that_it_writes() {
    let source = "int count; int other; int[] log;
        @pre |log| > 0 @post count = count_0 + 1 && |log| = |log_0| && rv = 0
        int Tick() { count := count + 1; log[0] := count; return 0; }
        @pre count = 0 && other = 5 && |log| > 0 @post count = 2 && other = 5 && rv = 1
        int Twice() { Tick(); return count + Tick(); }
        @pre true @post count <= 0 # (count)
        void Drain() { if (count > 0) { count := count - 1; Drain(); } }";
    assert_proved_until(
        source,
        &[("count = count_0 + 1", "count > count_0"), ("count - 1", "count"), ("log[0] :=", "other :=")],
    );
}

#[test]
fn a_rank_may_call_a_function() {
    let source = "@pre true @post true int Size(int x) { if (x < 0) return -x; return x; }
        @pre n >= 0 @post rv = 2 * n int Double(int n) { int sum := 0; for @ sum = 2 * i && i <= n # (n - i) (int i := 0; i < n; i := i + 1) sum := sum + 2; return sum; }
        @pre true @post true void Rise(int x) { while @ true # (Size(x)) (x < 0) x := x + 1; }
        @pre n >= 0 @post true # (Double(n)) void Fall(int n) { if (n > 0) Fall(n - 1); }";
    assert_proved_until(source, &[("x + 1", "x + 3"), ("rv = 2 * n", "rv >= 0")]);
    let endless = "@pre true @post false int Never(int x) { while @ true (true) {} return x; }
        @pre true @post true void Spin(int x) { while @ true # (Never(x)) (true) { @ x > 0; } }";
    let report = Scratch::with("f.pi", endless).run(&["verify", "f.pi"]).expect(1).out;
    assert!(report.contains("Spin: fails"), "{report}");
    let report = Scratch::with("f.pi", endless.replace("@ x > 0;", "")).run(&["verify", "f.pi"]).ok();
    assert!(report.contains("Spin: proved, if it terminates"), "{report}");
}

#[test]
fn the_types_of_pi_are_checked() {
    for (body, cause) in [
        ("A a; B b := a;", "expected `B`, found `A`"),
        ("A a; a.y := 1;", "`A` has no field `y`"),
        ("A a; @ a = a;", "does not apply to a struct"),
        ("int n := 1.5;", "expected `int`, found `float`"),
        ("C c;", "unknown type `C`"),
    ] {
        let source = format!("struct A {{ int x; }} struct B {{ int x; }} @pre true @post true void F() {{ {body} }}");
        Scratch::with("f.pi", source).run(&["verify", "f.pi"]).refused(&[cause]);
    }
}

#[test]
fn structs_floats_and_globals_get_contracts_also_through_facts() {
    let source = "struct P { int x; float w; } int g;
        @pre true @post true float F(P p, float s) { @ p.w > 0.5; g := 9 div g; return (1 div p.x) / s; }";
    let scratch = Scratch::with("f.pi", source);
    assert_eq!(scratch.conditions(&["f.pi"])["F"], ["p.w > 0.5", "g != 0", "p.x != 0", "s != 0.0"]);
    scratch.run(&["facts", "f.pi", "-o", "facts"]).ok();
    assert_eq!(scratch.conditions(&["facts"]), scratch.conditions(&["f.pi"]));
}

#[test]
fn a_counterexample_is_in_the_programs_variables() {
    let values = &failing("f.pi", &read(repo("tests/cases/pi/wrong_post.pi")), &[])[0]["counterexample"];
    assert!(!values["left"].is_null() && values["left"] == values["right"], "{values}");
}

#[test]
fn a_flag_turns_the_runtime_assertions_off() {
    let source = "@pre true\n@post true\nint First(int[] a) { return a[0]; }";
    assert_eq!(failing("f.pi", source, &[]).len(), 1);
    assert_eq!(failing("f.pi", source, &["--no-runtime-assertions"]).len(), 0);
}

#[test]
fn a_time_out_is_unknown() {
    let source = "@pre x > 0 && y > 0 && z > 0\n@post x * x * x + y * y * y != z * z * z\nvoid Cubes(int x, int y, int z) { return; }";
    assert_eq!(paths("f.pi", source, &["--timeout", "0.2"])[0]["verdict"], "unknown");
}

#[test]
fn imp_is_proved_under_its_requires_or_its_inferred_precondition() {
    assert!(failing("f.imp", "int f(int n) { requires(n > 0); return 9 / n; }", &[]).is_empty());
    let sufficient = "int f(int n) { return 9 / n; }";
    assert_eq!((failing("f.imp", sufficient, &[]).len(), failing("f.imp", sufficient, &["--inferred"]).len()), (1, 0));
    assert_eq!(failing("f.imp", "void f(int n) { if (*) { assert(n > 0); } }", &["--inferred"]).len(), 1);
}

#[test]
fn a_store_through_an_alias_is_seen() {
    let source =
        "void f(Node p, Node q) { requires(p != null && q != null); p.value = 1; q.value = 2; assert(p.value == 1); }";
    assert_eq!(failing("f.imp", source, &[]).len(), 1);
}

#[test]
fn the_conditions_can_be_written_out_and_a_missing_solver_is_named() {
    let (scratch, example) = (Scratch::new(), repo("examples/pi/ackermann.pi"));
    finish(scratch.command(BINARY).env_clear().args(["verify", &example, "--smt", "smt"])).refused(&["z3", "cvc5"]);
    for script in files_in(&scratch.path("smt").display().to_string()) {
        assert_eq!(scratch.tool("z3", &[&script]).ok().trim(), "unsat");
    }
}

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

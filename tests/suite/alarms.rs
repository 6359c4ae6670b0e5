//! `alarms`, and the other commands on C.

use std::collections::BTreeSet;

use crate::support::{BINARY, Output, Scratch, finish, items, read, repo, text};

/// Fails unless the alarms are on just the lines that are marked.
#[track_caller]
fn assert_marks(scratch: &Scratch, source: &str, options: &[&str]) {
    scratch.run(&[&["alarms", source, "--format", "json", "-o", "alarms.json"], options].concat()).expect(1);
    assert!(scratch.read("alarms.json").replace(char::is_whitespace, "").contains(r#""unmodelled":[]"#));
    scratch.tool("python3", &[&repo("tests/judge/marks.py"), "alarms.json", source]).ok();
}

fn alarms_of(source: &str, options: &[&str]) -> Output {
    Scratch::with("a.c", source).run(&[&["alarms", "a.c", "--format", "json"], options].concat())
}

fn lines(output: Output, list: &str) -> Vec<u64> {
    items(&output.json()[list]).iter().map(|item| item["line"].as_u64().unwrap()).collect()
}

#[test]
fn the_cases_have_just_their_marked_alarms() {
    for case in ["alarms/proofs.imp", "alarms/loops.imp", "c/errors.c", "c/idioms.c", "c/language.c"] {
        assert_marks(&Scratch::new(), &repo(&format!("tests/cases/{case}")), &[]);
    }
}

#[test]
fn verify_fails_at_just_those_marks() {
    for case in ["proofs", "loops"].map(|name| repo(&format!("tests/cases/alarms/{name}.imp"))) {
        let report = Scratch::new().run(&["verify", &case]).expect(1).out;
        let broken: BTreeSet<&str> = report.lines().filter_map(|line| Some(line.split_once("` at line ")?.1)).collect();
        let source = read(&case);
        let marked =
            (1..).zip(source.lines()).filter(|line| line.1.ends_with("// alarm")).map(|line| line.0.to_string());
        assert!(broken.into_iter().eq(marked.collect::<BTreeSet<_>>().iter()), "{report}");
    }
}

#[test]
fn the_backward_pass_drops_an_alarm_that_the_forward_one_leaves() {
    let (case, scratch) = (repo("tests/cases/alarms/loops.imp"), Scratch::new());
    let run =
        |setting| scratch.run(&["alarms", &case, "--entry", "onlyForOneStep", "--format", "json", "--set", setting]);
    assert_eq!(lines(run("backward_points=1"), "findings").len(), 2);
    assert_eq!(lines(run("backward_points=100"), "findings").len(), 1);
}

#[test]
fn invariants_show_each_abstraction() {
    let [source, environment] = ["c", "env"].map(|extension| repo(&format!("tests/cases/c/abstractions.{extension}")));
    let listing = Scratch::new().run(&["invariants", &source, "--environment", &environment]).ok();
    for part in [" case ", " form: ", " clock: ", " progression: ", " filter: ", " % ", ": proved"] {
        assert!(listing.contains(part), "{part}");
    }
}

#[test]
fn the_invariant_of_a_curve_keeps_its_relations() {
    let case = repo("tests/cases/alarms/loops.imp");
    let listing = Scratch::new().run(&["invariants", &case, "--only", "outgrows", "--domain", "all"]).ok();
    let at_the_head = listing.lines().find(|line| line.contains("step <= 90000"));
    assert!(at_the_head.is_some_and(|line| line.contains("step <= total")), "{listing}");
}

/// The second filter rings for so long that only its ellipsoid bounds it.
#[test]
fn a_filter_stays_within_its_bound_at_resonance() {
    for (one, two) in [(1.5f64, -0.7f64), (1.4, -0.99998), (-0.3, -0.9), (0.5, 0.3)] {
        let source = format!(
            "volatile signed char sensor; double now, before;
            int main(void) {{ for (;;) {{
                double next = {one} * now + {two} * before + sensor;
                before = now;
                now = next;
                __ASTREE_log_vars((now));
            }} }}"
        );
        let found = alarms_of(&source, &[]).expect(0).json();
        let bound: f64 =
            text(&found["values"][0]["message"]).trim_end_matches(']').rsplit(' ').next().unwrap().parse().unwrap();
        let (mut now, mut before, mut highest) = (0.0, 0.0, 0.0f64);
        for _ in 0..500_000 {
            let free: f64 = one * now + two * before;
            (now, before) = (free + 127f64.copysign(free), now);
            highest = highest.max(now);
        }
        assert!(highest <= bound && bound < 3.0 * highest, "{one}, {two}: {highest} and {bound}");
    }
}

#[test]
fn each_abstraction_proves_its_bound() {
    let [source, environment] = ["c", "env"].map(|extension| repo(&format!("tests/cases/c/abstractions.{extension}")));
    assert_marks(&Scratch::new(), &source, &["--environment", &environment]);
}

#[test]
fn a_controller_has_just_its_planted_alarms() {
    let scratch = Scratch::new();
    scratch.tool("python3", &[&repo("tests/judge/controller.py"), "1", "80", "8", "."]).ok();
    assert_marks(&scratch, "controller.c", &["--environment", "controller.env"]);
}

#[test]
fn a_filter_is_found_behind_any_number_of_choices() {
    for choices in 5..=7 {
        let source = format!(
            "volatile _Bool pick; volatile signed char sensor; float held, now, before;
            int main(void) {{ for (;;) {{
                float x = held = 0.5f * held + sensor, y = 0;
                {}
                if (pick) y = x + 1.5f * now - 0.7f * before; else now = 0;
                before = now;
                now = y;
            }} }}",
            "if (pick) x += 1;".repeat(choices)
        );
        alarms_of(&source, &["--set", "partitions=1"]).ok();
    }
}

#[test]
fn an_alarm_has_its_values_and_its_calls() {
    let source = "volatile unsigned char key;\nint table[8];\nint get(int at) { return table[at]; }\nint main(void) { return get(key % 9); }\n";
    let report = Scratch::with("a.c", source).run(&["alarms", "a.c"]).expect(1).out;
    for part in ["a.c:3: the index may be out of bounds", "here at is in [0, 8]", "main (a.c:4) calls get", "1 alarm."]
    {
        assert!(report.contains(part), "{part} is not in {report}");
    }
    alarms_of(&source.replace("% 9", "% 8"), &[]).ok();
}

#[test]
fn what_is_not_modelled_is_named() {
    for source in [
        "union { int i; float f; } u;\nint main(void) { return u.i; }",
        "void *malloc(unsigned long);\nint main(void) { return malloc(4) != 0; }",
        "int main(void);\nint main(void) { return main(); }",
        "int one = 1;\nint main(void) { __asm__(\"nop\"); return 0; }",
        "int one = 1;\nint main(void) { return *(char *) &one; }",
    ] {
        assert!(lines(alarms_of(source, &[]).expect(1), "unmodelled").contains(&2), "{source}");
    }
}

#[test]
fn an_unknown_function_may_change_any_static() {
    let source = "void other(void);\nint one = 1;\nint main(void) { other(); return 1 / one; }";
    assert_eq!(lines(alarms_of(source, &[]), "findings"), [3]);
}

#[test]
fn a_pointer_does_not_outlive_its_object() {
    let source = "int *leak(void) { int own[2] = {0}; int *p = own; return p; }\nint main(void) { int *p = leak(); p[1] = 0; return 0; }";
    assert_eq!(lines(alarms_of(source, &[]), "findings"), [2]);
}

#[test]
fn pointers_into_two_rows_are_not_compared() {
    let source = |second: &str| {
        format!(
            "volatile _Bool key;\nstruct {{ int cells[4]; }} rows[2];\nint main(void) {{ int i = key, j = key; int *p = rows[i].cells; i = {second};\nreturn p < rows[i].cells + 2; }}"
        )
    };
    assert_eq!(lines(alarms_of(&source("j"), &[]), "findings"), [4]);
    alarms_of(&source("j; p = rows[i].cells"), &[]).ok();
}

#[test]
fn sizes_are_those_of_the_target() {
    let source = "volatile int n;\nint main(void) { long wide = n; return wide + 1 > 0; }";
    alarms_of(source, &["--", "--target=x86_64-linux-gnu"]).ok();
    assert_eq!(lines(alarms_of(source, &["--", "--target=thumbv7m-none-eabi"]), "findings"), [2]);
}

#[test]
fn the_bounds_of_an_input_are_constants_of_c() {
    let scratch =
        Scratch::with("a.c", "volatile int key; int main(void) { int own = key; __ASTREE_log_vars((own)); return 0; }");
    scratch.write("a.env", "__ASTREE_volatile_input((key [-010, 0X1FuL]));");
    assert!(scratch.run(&["alarms", "a.c", "--environment", "a.env"]).ok().contains("own is in [-8, 31]"));
}

#[test]
fn a_compilation_database_links_its_files() {
    let scratch = Scratch::with("src/a.c", "static int own = 1;\nint share(int n) { return own / n; }");
    scratch.write("src/b.c", "static int own = PARTS;\nint share(int);\nint main(void) { return share(own); }");
    for (parts, status) in [(0, 1), (2, 0)] {
        let entry = |file| serde_json::json!({"directory": "src", "file": file, "command": format!("cc -DPARTS={parts} -c {file}")});
        scratch.write("compile_commands.json", serde_json::json!([entry("a.c"), entry("b.c")]).to_string());
        scratch.run(&["alarms", "compile_commands.json"]).expect(status);
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    alarms_of("int main(void) { return }", &[]).refused(&["a.c", "clang does not compile it"]);
    let scratch = Scratch::with("a.c", "int main(void) { return 0; }");
    finish(scratch.command(BINARY).args(["alarms", "a.c"]).env("PATH", "")).refused(&["install", "clang"]);
    scratch.write("a.env", "__ASTREE_volatile_input((x [2, 1]));");
    scratch.run(&["alarms", "a.c", "--environment", "a.env"]).refused(&["a.env", "this range is empty"]);
    scratch.write("compile_commands.json", "{}");
    scratch.run(&["alarms", "compile_commands.json"]).refused(&["not a compilation database"]);
}

#[test]
fn c_gets_contracts_that_frama_c_reads() {
    let (scratch, case) = (Scratch::new(), repo("tests/cases/c/contracts.c"));
    let contracts = scratch.conditions(&[&case]);
    assert_eq!(contracts["share"], ["parts != 0", "total != -2147483648 || parts != -1"]);
    assert_eq!(contracts["peek"], ["ring != null", "ring.cells != null", "ring.head < ring.cells.length"]);
    assert_eq!(contracts["measure"], ["text != null", "Exists(0, text.length, k => text[k] == 0)"]);
    assert!(contracts["admit"].contains(&"ForAll(0, count, k => sizes[k] > 0)".to_owned()), "{contracts:?}");
    assert_eq!(contracts["mask"], ["bits >= 0", "bits <= 31"]);
    assert_eq!(contracts["count_or_zero"], [""; 0]);
    scratch.run(&["infer", &case, "--format", "acsl", "-o", "contracts.h"]).ok();
    let read = scratch.tool("frama-c", &["-print", scratch.path("contracts.h").to_str().unwrap()]).ok();
    assert_eq!(read.matches("requires").count(), contracts.values().flatten().count(), "{read}");
}

#[test]
fn check_finds_a_call_that_must_fail() {
    let source = "int first(int *cells) { return *cells; }\nint run(void) { return first(0); }";
    let found = Scratch::with("a.c", source).run(&["check", "a.c", "--format", "json"]).expect(1).json();
    assert_eq!(text(&items(&found["findings"])[0]["clause"]), "cells != null");
}

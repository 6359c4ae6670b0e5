//! `check`: definite failures, and nothing else.

use crate::support::{Scratch, items, read, repo, text};

const CALLERS: &str = "tests/cases/check/callers/Callers.java";

fn lines(scratch: &Scratch, args: &[&str]) -> Vec<u64> {
    let json = scratch.run(&[&["check", "--format", "json"], args].concat()).json();
    items(&json["findings"]).iter().map(|finding| finding["line"].as_u64().unwrap()).collect()
}

#[test]
fn exactly_the_marked_lines_are_reported() {
    let (scratch, source) = (Scratch::new(), read(repo(CALLERS)));
    scratch.javac("classes", &[&repo(CALLERS)]);
    let marked = (1..).zip(source.lines()).filter(|(_, line)| line.contains("// violates")).map(|(number, _)| number);
    assert_eq!(lines(&scratch, &["classes"]), marked.collect::<Vec<_>>());
    scratch.run(&["check", "classes"]).expect(1);
}

#[test]
fn a_baseline_hides_known_findings_even_when_their_lines_move() {
    let source = "int half(int by) { return 9 / by; }\nvoid old() { half(0); }\n";
    let scratch = Scratch::with("f.imp", source);
    for format in ["json", "sarif"] {
        scratch.write("f.imp", source);
        scratch.run(&["check", "f.imp", "--format", format, "-o", "known"]).expect(1);
        scratch.run(&["check", "f.imp", "--baseline", "known"]).ok();
        scratch.write("f.imp", format!("void fresh() {{ half(0); }}\n{source}"));
        assert_eq!(lines(&scratch, &["f.imp", "--baseline", "known"]), [1]);
    }
}

#[test]
fn sarif_has_rules_paths_flows_and_fingerprints() {
    let scratch = Scratch::new();
    scratch.javac("classes", &[&repo(CALLERS)]);
    let sarif = scratch.run(&["check", "classes", "--format", "sarif", "--source-root", "src/main/java"]).json();
    let (run, result) = (&sarif["runs"][0], &sarif["runs"][0]["results"][0]);
    assert_eq!(sarif["version"], "2.1.0");
    assert!(items(&run["tool"]["driver"]["rules"]).iter().any(|rule| rule["id"] == result["ruleId"]));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(text(&place["artifactLocation"]["uri"]), "src/main/java/callers/Callers.java");
    assert_eq!(items(&result["codeFlows"][0]["threadFlows"][0]["locations"]).len(), 2);
    assert!(!result["partialFingerprints"].as_object().unwrap().is_empty());
}

#[test]
fn a_call_in_finally_is_reported_only_if_every_way_there_breaks_it() {
    let source = "class Cleans {
        static int first(int[] cells) { return cells[0]; }
        static void sometimes(java.util.function.Supplier<int[]> source) {
            int[] cells = null;
            try { cells = source.get(); } catch (IllegalStateException ignored) { }
            finally { first(cells); }
        }
        static void always(Runnable work) {
            try { work.run(); }
            finally { first(null); }
        }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Cleans", source, &[]);
    assert_eq!(lines(&scratch, &["classes"]), [10]);
    scratch.run(&["facts", "classes", "-o", "facts"]).ok();
    assert_eq!(lines(&scratch, &["facts"]), [10]);
}

#[test]
fn a_clause_that_only_demands_termination_is_no_finding() {
    let source = "void wait(int n) { while (n != 0) { n--; } }\nvoid f() { wait(-1); }";
    Scratch::with("f.imp", source).run(&["check", "f.imp"]).ok();
}

#[test]
fn a_procedure_that_always_breaks_a_language_assertion_is_reported() {
    assert_eq!(lines(&Scratch::with("f.imp", "int f() {\n int[] a = new int[2];\n return a[2];\n}"), &["f.imp"]), [3]);
}

#[test]
fn a_message_says_what_is_known_of_the_argument() {
    let source = "void g(int n) { assert(n > 0); }\nvoid f(int n) { if (n < 0) { g(n); } }\nvoid h() { g(0); }";
    let report = Scratch::with("f.imp", source).run(&["check", "f.imp"]).expect(1).out;
    assert!(report.contains("`n > 0`: here n < 0 [") && report.contains("`n > 0`: n is 0 ["), "{report}");
}

//! Each rule file decides something: without its rules, some result on a small input changes.

use std::collections::BTreeMap;

use crate::rules::rule_files;
use crate::support::{Scratch, files_in, read, repo};

/// Each command, with the files that its output depends on.
const CASES: &[(&str, &[&str])] = &[
    (
        "infer small.imp",
        &["backward.dl", "cursors.dl", "feed.dl", "forward.dl", "segments.dl", "steps.dl", "summary.dl"],
    ),
    ("infer small.imp", &["program/calls.dl"]),
    ("infer small.imp --analysis propagation", &["propagation.dl"]),
    ("infer small.imp --analysis numeric", &["numeric.dl", "numeric_use.dl"]),
    ("infer small.imp --analysis exhaustive --only checked", &["exhaustive.dl"]),
    ("infer classes --only Contracts", &["noise.dl", "dropped.dl", "settings.dl", "program/values.dl"]),
    ("infer classes --only Contracts --closed-world", &["program/closed_world.dl", "program/types.dl"]),
    (
        "infer classes --only Linking",
        &["program/dispatch.dl", "program/binding.dl", "program/effects.dl", "program/jdk.dl"],
    ),
    ("infer classes --only Linking", &["program/start_up.dl", "program/initialisers.dl"]),
    ("query classes dropped --only Contracts", &["dropped_early.dl"]),
    ("check classes", &["findings.dl", "check.dl", "doomed.dl", "ruled_out.dl"]),
    ("check classes", &["excuses.dl", "deliberate.dl", "excused_branches.dl", "jvm/platform.dl"]),
    ("check classes", &["jvm/assertions.dl", "jvm/junit.dl", "jvm/kotlin.dl", "jvm/mocks.dl", "jvm/testng.dl"]),
    (WHY_NOT, &["why_not/assertions.dl", "why_not/sets.dl", "why_not/edges.dl", "why_not/loops.dl"]),
    (WHY_NOT, &["why_not/extractor.dl", "why_not/verdicts.dl", "why_not/calls.dl", "why_not/reasons.dl"]),
    ("alarms loop.c", &["alarms.dl"]),
];

const WHY_NOT: &str = "explain reasons.imp * --why-not";

const RELEASED: &str = "tests/cases/released/0.2/rules";

const JAVA_SOURCES: [&str; 6] = [
    "Contracts.java",
    "Linking.java",
    "Mistakes.java",
    "org/junit/Test.java",
    "org/mockito/Matchers.java",
    "org/testng/annotations/Test.java",
];

fn is_declaration(line: &str) -> bool {
    line.starts_with("relation ") || line.starts_with("lattice ")
}

fn has_rules(text: &str) -> bool {
    text.lines().any(|line| !line.is_empty() && !line.starts_with("//") && !is_declaration(line))
}

fn inputs() -> Scratch {
    let (scratch, stored) = (Scratch::new(), |name: &str| repo(&format!("tests/cases/rule_files/{name}")));
    for name in ["small.imp", "loop.c"] {
        scratch.write(name, read(stored(name)));
    }
    scratch.write("reasons.imp", read(repo("tests/cases/why_not/reasons.imp")));
    scratch.javac("classes", &JAVA_SOURCES.map(stored).each_ref().map(String::as_str));
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch
}

/// An error is no result.
#[track_caller]
fn result(scratch: &Scratch, command: &str) -> String {
    let output = scratch.run(&Vec::from_iter(command.split(' ').chain(["--rules", "rules"])));
    assert!(output.status <= 1, "{command}: {}", output.err);
    output.out
}

#[test]
fn each_file_with_rules_has_a_case() {
    for path in rule_files() {
        let name = path.strip_prefix(&repo("rules/")).unwrap();
        let has_case = CASES.iter().any(|(_, files)| files.contains(&name));
        assert_eq!(has_case, has_rules(&read(&path)), "{name}");
    }
}

#[test]
fn each_file_changes_a_result_when_its_rules_are_removed() {
    let (scratch, mut usual) = (inputs(), BTreeMap::new());
    for &(command, files) in CASES {
        let usual = usual.entry(command).or_insert_with(|| result(&scratch, command));
        for file in files {
            let path = format!("rules/{file}");
            let text = scratch.read(&path);
            scratch.write(&path, Vec::from_iter(text.lines().filter(|line| is_declaration(line))).join("\n"));
            assert_ne!(result(&scratch, command), *usual, "`{command}` is the same without the rules of {file}");
            scratch.write(&path, text);
        }
    }
}

#[test]
fn queries_see_what_the_front_end_is_answered() {
    let scratch = inputs();
    for (atom, row) in [
        ("runs_only(_, m)", "Linking$Divider.share(I)I"),
        (r#"may_set("Linking$Lazy.size()I", f)"#, "Linking$Lazy.rows"),
        (r#"set_lazily("Linking$Lazy.rows", c)"#, "Linking$Lazy"),
        (r#"writes_nothing("static", "Linking", s)"#, "half(I)I"),
        (r#"runs_at_start("Linking$Loud", "all", m)"#, "Linking.<clinit>()V"),
        ("starts_quietly(c)", "Linking$Quiet"),
        ("disturbs(c)", "Linking$Loud"),
    ] {
        let rows = scratch.run(&["query", "classes", atom, "--program", "--format", "csv"]).ok();
        assert!(rows.lines().any(|line| line.ends_with(row)), "{atom} lacks {row}:\n{rows}");
    }
}

#[test]
fn a_folder_of_the_last_release_may_use_the_names_of_the_later_questions() {
    let scratch = inputs();
    for file in [files_in(&repo(RELEASED)), files_in(&repo(&format!("{RELEASED}/program")))].concat() {
        if let Some((_, name)) = file.split_once(RELEASED).filter(|_| file.ends_with(".dl")) {
            scratch.write(&format!("old{name}"), read(&file));
        }
    }
    scratch.write("old/program/mine.dl", "relation selects(i64); relation constructor(Name, Name); selects(1);");
    let infer = ["classes", "--only", "Linking"];
    assert_eq!(scratch.conditions(&[&infer[..], &["--rules", "old"]].concat()), scratch.conditions(&infer));
}

#[test]
fn an_answer_about_another_subject_changes_nothing() {
    let scratch = inputs();
    let usual = result(&scratch, "infer classes --all");
    let facts = r#"quiet_alone("Far"); may_start("Far", "Linking$Loud"); runs_only("Far.f()V", "Far.f()V");
        only_reads("Far", "f()V"); may_write_elsewhere("Far.f()V"); may_set("Far.f()V", "Linking$Lazy.rows");
        runs_at_start("Far", "all", "Far.f()V"); used_at_start("Far", "alone", "Linking$Loud");"#;
    scratch.write("rules/program/far.dl", facts);
    assert_eq!(result(&scratch, "infer classes --all"), usual);
}

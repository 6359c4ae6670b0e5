//! `diff` follows what a caller of the old version reaches in the new, and gives a verdict only on evidence.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Scratch, items, repo, text};

#[test]
fn moved_overridden_bridged_and_narrowed_methods_are_compared() {
    let scratch = Scratch::new();
    for version in ["old", "new"] {
        scratch.javac(version, &[&repo(&format!("tests/cases/diff/{version}/api/Api.java"))]);
    }
    scratch.run(&["infer", "old", "--format", "json", "-o", "old.json"]).ok();
    for old in ["old", "old.json"] {
        let json = scratch.run(&["diff", old, "new", "--format", "json"]).expect(0).json();
        let changes =
            items(&json["changes"]).iter().map(|own| format!("{} {}", text(&own["name"]), text(&own["change"])));
        let expected =
            ["Api.stricter", "Api$Inherits.put", "Api$Narrowed.make", "Api$Pulled.tightened", "Api$TextSink.put"];
        assert_eq!(changes.collect::<Vec<_>>(), expected.map(|name| format!("api.{name} stricter")));
        assert!(items(&json["unmatched"]).is_empty());
    }
    scratch.run(&["diff", "old", "new", "--fail-on", "stricter"]).expect(1);
    scratch.run(&["diff", "old", "new", "--fail-on", "looser,unmatched"]).ok();
    scratch.run(&["diff", "old", "old", "--fail-on", "stricter"]).ok();
}

#[test]
fn a_removed_method_is_counted_and_a_new_equals_is_compared() {
    let scratch = Scratch::new();
    scratch.compile("old", "T", "public class T { public void gone() { } }", &[]);
    scratch.compile(
        "new",
        "T",
        "public class T { public boolean equals(Object o) { return o.hashCode() == 1; } }",
        &[],
    );
    let report = scratch.run(&["diff", "old", "new", "--fail-on", "unmatched"]).expect(1).out;
    assert!(report.contains("1 public method of the old version could not be matched: T.gone."), "{report}");
    assert!(report.contains("T.equals: stricter") && report.contains("now requires o != null"), "{report}");
}

/// The verdict of each change, by the method's own name.
fn verdicts(scratch: &Scratch, old: &str, new: &str) -> BTreeMap<String, String> {
    let json = scratch.run(&["diff", old, new, "--format", "json"]).expect(0).json();
    let verdict = |change: &serde_json::Value| {
        assert_eq!(change["proven"], ["stricter", "incomparable"].contains(&text(&change["change"])), "{change}");
        (text(&change["name"]).rsplit('.').next().unwrap().to_owned(), text(&change["change"]).to_owned())
    };
    items(&json["changes"]).iter().map(verdict).collect()
}

fn with_versions(case: &str, class: &str) -> Scratch {
    let scratch = Scratch::new();
    for version in ["old", "new"] {
        scratch.javac(version, &[&repo(&format!("tests/cases/diff/{case}/{version}/{class}.java"))]);
        scratch.run(&["infer", version, "--format", "json", "-o", &format!("{version}.json")]).ok();
    }
    scratch
}

#[test]
fn reordered_tests_are_no_change_in_either_direction() {
    let scratch = with_versions("reordered", "Tags");
    for (old, new) in [("old", "new"), ("new", "old"), ("old.json", "new.json"), ("new.json", "old.json")] {
        assert_eq!(verdicts(&scratch, old, new)["of"], "uncertain");
        scratch.run(&["diff", old, new, "--fail-on", "stricter,looser,incomparable"]).ok();
    }
    let report = scratch.run(&["diff", "old", "new", "--fail-on", "uncertain"]).expect(1).out;
    assert!(report.contains("newly inferred: name.length() > 0") && report.contains("and 1 may have"), "{report}");
}

#[test]
fn the_verdicts_agree_with_real_calls_of_both_versions() {
    let scratch = with_versions("shapes", "Shapes");
    scratch.javac("calls", &[&repo("tests/cases/diff/shapes/Calls.java")]);
    let [before, after] = ["old", "new"].map(|version| {
        let returned = scratch.tool("java", &["-cp", &format!("calls:{version}"), "Calls"]).ok();
        returned.lines().filter(|line| !line.starts_with("hello")).map(str::to_owned).collect::<BTreeSet<_>>()
    });
    let tightened: BTreeSet<String> =
        before.difference(&after).map(|call| call.split(' ').next().unwrap().to_owned()).collect();
    assert!(after.is_subset(&before) && tightened.iter().all(|name| name.starts_with("stricter")), "{tightened:?}");
    let with = |verdict: &str, old: &str, new: &str| -> BTreeSet<String> {
        let all = verdicts(&scratch, old, new);
        assert!(all.values().all(|other| other == verdict || other == "uncertain"), "{all:?}");
        all.into_iter().filter(|(_, other)| other == verdict).map(|(name, _)| name).collect()
    };
    assert_eq!(with("stricter", "old", "new"), tightened);
    assert_eq!(with("looser", "new", "old"), tightened);
    let from_files = with("stricter", "old.json", "new.json");
    assert!(from_files.is_subset(&tightened) && from_files.len() + 3 >= tightened.len(), "{from_files:?}");
    let report = scratch.run(&["diff", "old", "new", "--only", "stricterBeforeEarlyReturn"]).ok();
    assert!(
        report.contains("now requires s != null\n      the versions differ, for example, where n == 0"),
        "{report}"
    );
}

#[test]
fn a_clause_on_state_that_the_old_version_lacks_or_that_a_subclass_escapes_is_uncertain() {
    let scratch = Scratch::new();
    let old = "public class T { public long delay() { return 1; }
        public static class Base { void vet(String s) { } }
        public static class Sub extends Base { public void put(String s) { } @Override void vet(String s) { } } }";
    let new =
        "public class T { private Long ms; public void set(Long to) { ms = to; } public final Long ms() { return ms; }
        public long delay() { if (ms == null) throw new IllegalStateException(); return ms; }
        public static class Base { public void put(String s) { vet(s); } void vet(String s) { s.length(); } }
        public static class Sub extends Base { @Override void vet(String s) { } } }";
    scratch.compile("old", "T", old, &[]);
    scratch.compile("new", "T", new, &[]);
    let found = verdicts(&scratch, "old", "new");
    assert_eq!([&found["delay"], &found["put"]], ["uncertain"; 2]);
}

#[test]
fn an_unknown_function_of_c_may_make_the_same_demand() {
    let version = |check: &str| {
        format!(
            "int vet(int);\nint known(int n) {{ return {check} n; }}\nint unknown(int n) {{ return {check} vet(n); }}"
        )
    };
    let scratch = Scratch::with("old.c", version(""));
    scratch.write("new.c", version("9 / n ? 0 :"));
    let found = verdicts(&scratch, "old.c", "new.c");
    assert_eq!([&found["known"], &found["unknown"]], ["stricter", "uncertain"]);
}

#[test]
fn a_contract_file_with_no_runs_shows_only_what_its_summaries_tell_in_full() {
    let old = "int plain(int n) { return n; }\nint loops(int n) { while (n > 9) { n = n / 2; } return n; }";
    let scratch = Scratch::with("old.imp", old);
    scratch.write("new.imp", old.replace("n) { ", "n) { assert(n != 3); "));
    let mut stored = scratch.run(&["infer", "old.imp", "--format", "json"]).json();
    for procedure in stored["procedures"].as_array_mut().unwrap() {
        procedure.as_object_mut().unwrap().remove("accepts").unwrap();
    }
    scratch.write("old.json", stored.to_string());
    assert_eq!(verdicts(&scratch, "old.imp", "new.imp")["loops"], "stricter");
    let found = verdicts(&scratch, "old.json", "new.imp");
    assert_eq!([&found["plain"], &found["loops"]], ["stricter", "uncertain"]);
    assert!(scratch.run(&["diff", "old.json", "new.imp"]).err.contains("write it again"));
}

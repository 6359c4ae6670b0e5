//! `diff` follows what a caller of the old version reaches in the new.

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

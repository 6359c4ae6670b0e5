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
        let changes = items(&json["changes"])
            .iter()
            .map(|change| format!("{} {}", text(&change["name"]), text(&change["change"])));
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

/// Functions of C, each with its old body and its new one. The name says how they compare.
const C_PAIRS: [(&str, &str, &str); 23] = [
    ("same_as_unsigned(int n)", "assert((unsigned) n < 4u);", "assert(n >= 0 && n < 4);"),
    ("same_as_size(int n)", "if (n >= sizeof table / sizeof *table) abort();", "assert(n >= 0 && n < 4);"),
    ("same_as_difference(unsigned n)", "assert(n - 1 < 4);", "assert(n >= 1 && n <= 4);"),
    ("same_as_narrowed(int n)", "assert((unsigned char) n == n);", "assert(n >= 0 && n < 256);"),
    ("same_as_not_zero(unsigned n)", "assert(n != 0);", "assert(n > 0);"),
    ("same_in_field(struct s *p)", "assert((unsigned) p->a < 4u);", "assert(p->a >= 0 && p->a < 4);"),
    ("same_through_pointer(int n)", "int *q = table; last = q[n];", "last = table[n];"),
    ("same_write_through_pointer(int n)", "int *q = table; q[n] = 1;", "table[n] = 1;"),
    ("same_step_back(int *p)", "int *q = p + 1; last = q[-1];", "last = *p;"),
    ("same_as_atomic_load(int *p)", "last = __atomic_load_n(p, 5);", "last = *p;"),
    ("same_as_atomic_store(int *p)", "__atomic_store_n(p, 1, 5);", "*p = 1;"),
    ("same_as_library(char *s)", "last = strlen(s);", "assert(s); last = strlen(s);"),
    ("same_as_call(void (*f)(int))", "f(1);", "assert(f); f(1);"),
    ("unknown_sees_global(int n)", "last = n; vet(0);", "assert(n > 0); last = n; vet(0);"),
    ("unknown_sees_cell(int n, int *p)", "*p = n; vet(p);", "assert(n > 0); *p = n; vet(p);"),
    ("unknown_sees_choice(int n, int *p)", "vet(n > 0 ? p : 0);", "assert(n > 0); vet(p);"),
    ("stricter_than_unsigned(int n)", "assert((unsigned) n < 9u);", "assert(n >= 0 && n < 4);"),
    ("stricter_before_printf(int n)", "printf(\"%d\", n);", "assert(n > 0); printf(\"%d\", n);"),
    ("stricter_before_puts(int n)", "last = n; puts(\"\");", "assert(n > 0); last = n; puts(\"\");"),
    ("stricter_before_unknown(int n, int *p)", "vet(p);", "assert(n > 0); vet(p);"),
    ("stricter_before_write(int n, int *p)", "*p = n;", "assert(n > 0); *p = n;"),
    ("stricter_before_memset(int n, struct s *p)", "memset(p, 0, 4); p->a = n;", "assert(n > 0); p->a = n;"),
    ("stricter_before_malloc(int n)", "struct s *p = malloc(4); if (p) p->a = n;", "assert(n > 0);"),
];

#[test]
fn c_is_stricter_only_where_no_check_can_have_been_lost() {
    let headers = ["assert", "stdio", "stdlib", "string"].map(|name| format!("#include <{name}.h>\n")).concat();
    let mut old = format!("{headers}struct s {{ int a; }}; int last; static int table[4]; void vet(int *);\n");
    let mut new = old.clone();
    for (function, before, after) in C_PAIRS {
        old += &format!("void {function} {{ {before} }}\n");
        new += &format!("void {function} {{ {after} }}\n");
    }
    let scratch = Scratch::with("old.c", old);
    scratch.write("new.c", new);
    scratch.run(&["infer", "old.c", "--format", "json", "-o", "old.json"]).ok();
    scratch.run(&["facts", "old.c", "-o", "facts"]).ok();
    let names = C_PAIRS.iter().filter_map(|(function, ..)| function.split('(').next());
    let tightened: BTreeSet<&str> = names.filter(|name| name.starts_with("stricter")).collect();
    for (old, new, verdict) in [
        ("old.c", "new.c", "stricter"),
        ("old.json", "new.c", "stricter"),
        ("facts", "new.c", "stricter"),
        ("new.c", "old.c", "looser"),
    ] {
        let mut found = verdicts(&scratch, old, new);
        found.retain(|_, change| change != "uncertain");
        assert!(found.values().all(|change| change == verdict), "{old}: {found:?}");
        assert_eq!(found.keys().map(String::as_str).collect::<BTreeSet<_>>(), tightened, "{old}");
    }
}

/// As a release wrote it that kept no runs.
fn store_without_runs(scratch: &Scratch, input: &str) {
    let mut stored = scratch.run(&["infer", input, "--format", "json"]).json();
    for procedure in stored["procedures"].as_array_mut().unwrap() {
        procedure.as_object_mut().unwrap().remove("accepts");
    }
    scratch.write("old.json", stored.to_string());
}

#[test]
fn a_contract_file_with_no_runs_shows_only_what_its_summaries_tell_in_full() {
    let old = "int plain(int n) { return n; }\nint loops(int n) { while (n > 9) { n = n / 2; } return n; }";
    let scratch = Scratch::with("old.imp", old);
    scratch.write("new.imp", old.replace("n) { ", "n) { assert(n != 3); "));
    store_without_runs(&scratch, "old.imp");
    assert_eq!(verdicts(&scratch, "old.imp", "new.imp")["loops"], "stricter");
    let found = verdicts(&scratch, "old.json", "new.imp");
    assert_eq!([&found["plain"], &found["loops"]], ["stricter", "uncertain"]);
}

#[test]
fn a_contract_file_of_c_with_no_runs_is_no_evidence() {
    let scratch = Scratch::with("old.c", "int f(int *p) { if ((long) p == 0) __builtin_trap(); return 0; }");
    scratch.write("new.c", "int f(int *p) { if (!p) __builtin_trap(); return 0; }");
    store_without_runs(&scratch, "old.c");
    assert_eq!(verdicts(&scratch, "old.json", "new.c")["f"], "uncertain");
    assert!(scratch.run(&["diff", "old.json", "new.c"]).err.contains("write it again"));
}

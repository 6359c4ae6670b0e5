//! Editable rules: the interpreter against the compiled engine, edits, and the checker's errors.

use crate::support::{Scratch, assert_same, files_in, java, repo};

/// The full path of each built-in rule file, in whatever folder.
pub fn rule_files() -> Vec<String> {
    let (mut files, mut pending) = (Vec::new(), vec![repo("rules")]);
    while let Some(path) = pending.pop() {
        if path.ends_with(".dl") {
            files.push(path);
        } else {
            pending.extend(files_in(&path));
        }
    }
    files
}

/// Compiled rules, interpreted rules and dumped facts in both forms give the same conditions.
#[track_caller]
pub fn assert_all_routes_agree(scratch: &Scratch, input: &str) {
    let compiled = scratch.conditions(&[input]);
    assert_same(&compiled, &scratch.conditions(&[input, "--rules", &repo("rules")]));
    for form in ["csv", "tabs"] {
        scratch.run(&["facts", input, "-o", form, "--format", form]).ok();
        assert_same(&compiled, &scratch.conditions(&[form]));
        std::fs::remove_dir_all(scratch.path(form)).unwrap();
    }
}

/// The contracts of the scratch folder's `classes` hold against real calls, and by every route.
#[track_caller]
pub fn assert_sound_by_all_routes(scratch: &Scratch) {
    scratch.judge("jvm", "classes", &[], &[]).ok();
    assert_all_routes_agree(scratch, "classes");
}

#[test]
fn all_routes_agree_on_the_text_and_fact_cases() {
    for folder in ["tests/cases/imp", "tests/cases/sil", "tests/cases/pi", "facts/samples"] {
        files_in(&repo(folder)).iter().for_each(|case| assert_all_routes_agree(&Scratch::new(), case));
    }
}

#[test]
fn all_routes_agree_on_the_java_cases() {
    assert_all_routes_agree(&Scratch::with_java_cases(), "classes");
}

#[test]
fn all_routes_agree_on_commons_lang() {
    assert_all_routes_agree(&Scratch::new(), &java::library("commons-lang3"));
}

#[test]
fn both_engines_agree_on_the_exhaustive_analysis() {
    let (scratch, case) = (Scratch::new(), repo("tests/cases/sil/copied.sil"));
    let args = [&*case, "--analysis", "exhaustive", "--range=0..5"];
    assert_same(&scratch.conditions(&args), &scratch.conditions(&[&args[..], &["--rules", &repo("rules")]].concat()));
}

fn editable() -> Scratch {
    let scratch = Scratch::with("f.imp", "void f(int n, int m) { assert(n > 0); }");
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch
}

#[test]
fn a_new_rule_adds_a_clause() {
    let scratch = editable();
    scratch.write(
        "rules/mine.dl",
        "precondition(equals(m, n), o, \"mine\") <-- param(0, n), param(1, m), origin(_, _, o);",
    );
    assert_eq!(scratch.conditions(&["f.imp", "--rules", "rules"])["f"], ["n > 0", "m == n"]);
}

#[test]
fn a_deleted_file_takes_its_clauses_along() {
    let (scratch, args) = (editable(), ["f.imp", "--rules", "rules", "--analysis", "propagation"]);
    assert_eq!(scratch.conditions(&args)["f"], ["n > 0"]);
    std::fs::remove_file(scratch.path("rules/propagation.dl")).unwrap();
    assert_eq!(scratch.conditions(&args)["f"], [""; 0]);
}

const NOISY: &str = "public class T {
    static final int[] TABLE = new int[9];
    public static int table(int at) { return TABLE[at]; }
    public static int[] joined(int[] a, int[] b) { return a == null || b == null ? a : new int[a.length + b.length]; }
    public static int ring(int[] a, int n) { return a == null || a.length == 0 || n <= 0 ? 0 : a[(n - 1) % a.length]; }
    public static int three(int[] a, int at) { return a[at] + a[at + 1] + a[at + 2]; }
}";

#[test]
fn a_query_gives_the_clauses_that_were_dropped() {
    let scratch = Scratch::with("T.java", NOISY);
    scratch.javac("classes", &["T.java"]);
    let kept = scratch.conditions(&["classes"]);
    let all = scratch.conditions(&["classes", "--set", "drop_noise=0"]);
    let rows = scratch.run(&["query", "classes", "dropped(c, why)", "--format", "tabs"]).ok();
    let rows: Vec<Vec<&str>> = rows.lines().map(|line| line.split('\t').collect()).collect();
    for method in ["T.joined([I[I)[I", "T.ring([II)I", "T.three([II)I"] {
        assert!(all[method].len() > kept[method].len(), "{method}");
        assert!(rows.iter().any(|row| row[0] == method && row[2] == "unbreakable"), "{method}: {rows:?}");
    }
    for row in &rows {
        assert!(!kept[row[0]].iter().any(|clause| clause == row[1]), "{row:?} is in the contract");
    }
    let none = scratch.run(&["query", "classes", "dropped", "--format", "tabs", "--set", "drop_noise=0"]).ok();
    assert_eq!(none, "");
}

#[test]
fn a_new_rule_drops_a_clause_from_the_contract_and_the_summary() {
    let scratch = editable();
    scratch.write(
        "g.imp",
        "int share(int n, int by) { assert(n > 0); return n / by; } void g(int a, int b) { share(a, b); }",
    );
    assert_eq!(scratch.conditions(&["g.imp", "--rules", "rules"])["g"], ["a > 0", "b != 0"]);
    let rule = r#"dropped(c, "mine") <-- tidy_clause(c, o), if !is_inherited(o), param(1, x), if mentions(c, x);"#;
    scratch.write("rules/mine.dl", rule);
    let found = scratch.conditions(&["g.imp", "--rules", "rules"]);
    assert_eq!([&found["share"][..], &found["g"][..]], [["n > 0"], ["a > 0"]]);
    let rows = scratch.run(&["query", "g.imp", "dropped", "--rules", "rules", "--format", "tabs"]).ok();
    assert_eq!(rows, "share\tby != 0\tmine\n");
}

#[test]
fn edited_rules_are_not_overwritten_unasked() {
    let scratch = editable();
    scratch.write("rules/forward.dl", "// mine");
    scratch.run(&["rules", "-o", "rules"]).refused(&["forward.dl", "--force"]);
    assert_eq!(scratch.read("rules/forward.dl"), "// mine");
    scratch.run(&["rules", "-o", "rules", "--force"]).ok();
    assert_eq!(scratch.read("rules/forward.dl"), crate::support::read(repo("rules/forward.dl")));
}

#[test]
fn errors_give_the_file_the_line_and_the_source() {
    let scratch = editable();
    for (rule, causes) in [
        ("mine(p) <-- entry(p) succ(p, _);", &["expected"][..]),
        ("mine(p) <-- entyr(p);", &["unknown relation `entyr`", "`entry`"]),
        ("mine(p) <-- assert(p, b), if is_flase(b);", &["unknown function `is_flase`", "`is_false`"]),
        ("mine(p) <-- succ(p);", &["arity"]),
        ("mine(b) <-- assert(_, b);", &["expected `Point`, found `Expr`"]),
        ("mine(q) <-- entry(p);", &["unbound variable `q`"]),
        ("mine(p) <-- entry(p), !mine(p);", &["unstratified negation", "`mine`"]),
        ("mine(p) <-- options(p, o), options(p, o);", &["lattice `options`"]),
        ("count(0); count(n + 1) <-- count(n);", &["`count`", "rounds"]),
    ] {
        scratch.write("rules/mine.dl", format!("relation mine(Point); relation count(i64);\n{rule}\n"));
        scratch.run(&["infer", "f.imp", "--rules", "rules"]).refused(&[&["mine.dl:2", rule], causes].concat());
    }
}

#[test]
fn the_profile_counts_rows_in_both_engines_and_in_queries() {
    let scratch = Scratch::with("f.imp", "void f(int n) { if (n > 0) assert(n != 3); }");
    let rules = repo("rules");
    for options in [&[][..], &["--rules", &rules]] {
        let profile = scratch.run(&[&["infer", "f.imp", "--profile"], options].concat()).expect(0).err;
        let rows = |name: &str| profile.lines().find(|line| line.ends_with(name)).unwrap().split_whitespace().nth(1);
        assert!(rows("  f").unwrap().parse::<u32>().unwrap() > 50, "{profile}");
        assert!(profile.contains("reading and lowering") && profile.contains("The rules ran 1 time"), "{profile}");
    }
    let query = "twice(p, q) <-- entry(p), fan_in(q, _);";
    assert!(scratch.run(&["query", "f.imp", query, "--profile"]).expect(0).err.contains("  twice\n"));
}

//! Input that has no effect is named, with the nearest right spelling.

use crate::support::{Scratch, files_in, repo};

/// The run succeeds, and says one line with each of the parts.
#[track_caller]
fn assert_warns(scratch: &Scratch, args: &[&str], parts: &[&str]) {
    let err = scratch.run(args).expect(0).err;
    assert!(err.starts_with("warning: ") && err.lines().count() == 1, "{err}");
    parts.iter().for_each(|part| assert!(err.contains(part), "expected `{part}` in:\n{err}"));
}

fn folder(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with("f/proc.csv", "proc,entry\nf,a\n");
    scratch.write("f/succ.csv", "proc,from,to\nf,a,b\n");
    files.iter().for_each(|(name, content)| scratch.write(&format!("f/{name}"), content));
    scratch
}

const ASSERTION: &str = "f\ta\tlength > 0\n";

#[test]
fn a_file_that_is_not_read() {
    assert_warns(&folder(&[("asserts.facts", ASSERTION)]), &["infer", "f"], &["asserts.facts", "`assert.facts`?"]);
    assert_warns(&folder(&[("assert (1).csv", "")]), &["infer", "f"], &["assert (1).csv", "`assert.csv`?"]);
    assert_warns(&folder(&[("succ.tsv", "")]), &["infer", "f"], &["succ.tsv", "`succ.csv` alone"]);
    assert_warns(&folder(&[("notes.md", "")]), &["infer", "f"], &["notes.md", "not read"]);
}

#[test]
fn tsv_files_are_read_with_or_without_a_header() {
    for content in [ASSERTION, "condition\tproc\tpoint\nlength > 0\tf\ta\n"] {
        assert_eq!(folder(&[("assert.tsv", content)]).conditions(&["f"])["f"], ["length > 0"]);
    }
}

#[test]
fn a_parameter_that_no_fact_uses() {
    let scratch = folder(&[("assert.facts", ASSERTION), ("param.facts", "f\t0\tlenght\tint\n")]);
    assert_warns(&scratch, &["infer", "f"], &["`lenght`", "`length`?"]);
}

#[test]
fn an_opaque_condition_that_differs_by_spaces() {
    let scratch = folder(&[("assert.facts", "f\tb\t`n > 0`\n"), ("unchanged.facts", "f\ta\tb\t`n>0`\n")]);
    assert_warns(&scratch, &["infer", "f"], &["`n>0`", "`n > 0`?"]);
}

#[test]
fn samples_and_dumps_get_no_warning() {
    let scratch = Scratch::with_java_cases();
    scratch.run(&["facts", "classes", &repo("examples/tour.imp"), "-o", "dump"]).ok();
    for input in files_in(&repo("facts/samples")).into_iter().chain(["dump".to_owned()]) {
        assert_eq!(scratch.run(&["infer", &input]).expect(0).err, "");
    }
}

#[test]
fn a_declared_relation_with_no_file() {
    let (scratch, query) = (folder(&[]), "relation root(Name); r(p) <-- root(p);");
    assert_warns(&scratch, &["query", "f", "--program", query], &["`root`", "--facts"]);
    scratch.write("mine/roots.csv", "name\nf\n");
    let err = scratch.run(&["query", "f", "--program", query, "--facts", "mine"]).expect(0).err;
    assert!(err.contains("`root.csv`?") && err.contains("`root` has no rule and no file"), "{err}");
    scratch.write("f/root.csv", "f\ng\n");
    assert_warns(&scratch, &["query", "f", "--program", query, "--facts", "f"], &["`f` is taken for the header"]);
}

#[test]
fn a_model_that_matches_nothing() {
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Cart", "package shop; public class Cart { public void drop(int index) { } }", &[]);
    let args = ["infer", "classes", "--models", "m.models"];
    for (model, hint) in [
        ("class shop.Kart { void drop(int i); }", "`shop.Cart`?"),
        ("class Cart { void drop(int i); }", "`shop.Cart`?"),
        ("class shop.Cart { void dorp(int i); }", "`void drop(int)`?"),
        ("class shop.Cart { void drop(long i); }", "`void drop(int)`?"),
        ("class shop.Cart { static void drop(int i); }", "`void drop(int)`?"),
        ("class java.util.ArrayLst { int size(); }", "`java.util.ArrayList`?"),
    ] {
        scratch.write("m.models", format!("\n{model}"));
        assert_warns(&scratch, &args, &["m.models:2", "no effect", hint]);
    }
    scratch.write("m.models", "class shop.Cart { void drop(int i); new(); } class elsewhere.Thing { void run(); }");
    assert_eq!(scratch.run(&args).expect(0).err, "");
}

#[test]
fn a_stray_byte_leaves_the_rest_of_the_file_in_utf8() {
    let scratch = Scratch::with("f.imp", ["void größe(int n) { assert(n > 0); }\n// ".as_bytes(), b"caf\xe9"].concat());
    assert_warns(&scratch, &["infer", "f.imp"], &["f.imp:2", "0xE9"]);
    assert!(scratch.conditions(&["f.imp"]).contains_key("größe"));
}

#[test]
fn java_source_is_to_be_compiled_first() {
    let scratch = Scratch::with("src/A.java", "class A { }");
    ["src/A.java", "src"].iter().for_each(|input| scratch.run(&["infer", input]).refused(&["compile", "javac"]));
}

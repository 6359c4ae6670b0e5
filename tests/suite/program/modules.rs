//! The modules that a query can include.

use insta::assert_snapshot;

use super::rows;
use crate::support::{Scratch, files_in, read, repo};

const BRANCHES: &str = "int f(int n) { int m = n + 1; if (n > 0) { m = 2; } return m; }";

const SHELL: &str = "package app;
public class Shell {
    static String quote(String s) { return s.replace(\"'\", \"\"); }
    static String same(String s) { return s; }
    static void run(String command) throws Exception {
        Runtime.getRuntime().exec(command);
    }
    void flows() throws Exception {
        String name = System.getenv(\"NAME\");
        StringBuilder line = new StringBuilder(\"ls \");
        line.append(same(name));
        run(line.toString());
    }
    void quoted() throws Exception { Runtime.getRuntime().exec(quote(System.getenv(\"NAME\"))); }
    void fixed() throws Exception { same(System.getenv(\"NAME\")); Runtime.getRuntime().exec(same(\"ls\")); }
}";

/// A method's name says whether the secret reaches its sink.
const WAYS: &str = "import java.util.*;
public class Ways {
    interface Taker { void take(String s); }
    static class Leaky implements Taker { public void take(String s) { yesOverride(s); } }
    static class Request { String name; }
    static String secret() { return null; }
    void yesConcatenation(int n) { sink(\"a\" + n + secret()); }
    static Request request() { return null; }
    static void sink(Object o) { }
    static void fill(StringBuilder b, String s) { b.append(s); }
    static String ignore(String s) { return \"\"; }
    private String kept, other;
    public String getKept() { return kept; }
    void keep() { kept = secret(); }
    void give(Taker t) { t.take(secret()); }
    static void yesOverride(String s) { sink(s); }
    void yesField() { sink(kept); }
    void yesGetter() { sink(getKept()); }
    void yesElement() { String[] a = { secret() }; sink(a[0]); }
    void yesCopy() { String[] a = { secret() }; sink(a.clone()[0]); }
    void yesArraycopy(String[] b) { String[] a = { secret() }; System.arraycopy(a, 0, b, 0, 1); sink(b[0]); }
    void yesChain() { StringBuilder b = new StringBuilder(); b.append(1).append(secret()); sink(b.toString()); }
    void yesFilled() { StringBuilder b = new StringBuilder(); fill(b, secret()); sink(b.toString()); }
    void yesList() { List<String> l = new ArrayList<>(); l.add(secret()); for (String s : l) sink(s); }
    void yesMap(Map<String, String> m) { m.put(\"k\", secret()); sink(m.get(\"k\")); }
    void yesChoice(boolean b) { sink(b ? secret() : \"\"); }
    void yesCharacter() { sink(secret().charAt(0) + 1); }
    void yesThrowing() { sink(secret()); throw new Error(); }
    void yesPart() { sink(request().name); }
    void noField() { sink(other); }
    void noIgnored() { sink(ignore(secret())); }
    void noLength() { sink(secret().length()); }
    void noKey(Map<String, String> m) { m.containsKey(secret()); sink(m); }
    void noOtherCall() { StringBuilder b = new StringBuilder(); fill(b, \"\"); sink(b.toString()); }
}";

const PETS: &str = "public class Pets {
    static class Dog { }
    static class Cat { }
    Object any, cast, tested;
    Dog dog;
    static Object same(Object x) { return x; }
    void fill() { any = same(new Dog()); same(new Cat()); dog = (Dog) any; cast = (Cat) same(null); }
    void test(Object x) { if (x instanceof Dog) { tested = x; } }
    void both() { test(any); }
}";

fn compiled(class: &str, source: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.compile("classes", class, source, &["-g"]);
    scratch
}

#[test]
fn a_short_taint_query_prints_the_path_of_the_one_true_flow() {
    let (scratch, example) = (compiled("app/Shell", SHELL), repo("examples/queries/taint.dl"));
    assert!(read(&example).lines().count() < 10);
    assert_snapshot!(scratch.run(&["query", "classes", "--program", &example]).ok(), @r"
    sink             step  file        line  action
    app.Shell.run:6  1     Shell.java  9     source: the result of java.lang.System.getenv
    app.Shell.run:6  2     Shell.java  11    through app.Shell.same
    app.Shell.run:6  3     Shell.java  11    stored by java.lang.StringBuilder.append
    app.Shell.run:6  4     Shell.java  12    through java.lang.StringBuilder.toString
    app.Shell.run:6  5     Shell.java  12    passed to app.Shell.run
    app.Shell.run:6  6     Shell.java  6     sink: passed to java.lang.Runtime.exec
    6 rows in flow_path
    ");
    let misspelt = read(&example).replace("Shell.quote", "Shell.qoute") + "pair(p, q) <-- flow(p, _, q, _);";
    let unguarded = scratch.run(&["query", "classes", "--program", &misspelt, "--format", "csv"]).expect(0);
    assert_eq!(unguarded.err, "warning: the rules for `barrier` give no row\n");
    assert_snapshot!(unguarded.out, @r"
    p,q
    app.Shell.flows()V,app.Shell.run(Ljava/lang/String;)V
    app.Shell.quoted()V,app.Shell.quoted()V
    ");
}

#[test]
fn data_flows_in_each_way_that_the_module_names() {
    let scratch = compiled("Ways", WAYS);
    let query = "include_source!(dataflow);
        source(p, at, x) <-- result_of(\"Ways.secret\", p, at, x);
        source(p, at, x) <-- result_of(\"Ways.request\", p, at, x);
        sink(p, at, x) <-- argument_of(\"Ways.sink\", 0, p, at, x);
        leaks(simple_name(name)) <-- reached_sink(p, _, _), named(p, name);";
    let mut expected: Vec<&str> = WAYS.split(['(', ' ']).filter(|word| word.starts_with("yes")).collect();
    expected.sort_unstable();
    expected.dedup();
    assert_eq!(rows(&scratch, &["classes", "--program", query]).lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_parameter_can_be_a_source_and_a_query_can_add_a_step() {
    let scratch = compiled("Ways", WAYS);
    let query = "include_source!(dataflow);
        source(p, at, x) <-- parameter_of(\"Ways$Taker.take\", 1, p, at, x);
        source(p, at, x) <-- result_of(\"Ways.secret\", p, at, x), named(p, \"Ways.noKey\");
        extra_step(p, at, x, y) <-- argument_of(\"java.util.Map.containsKey\", 1, p, at, x), param(p, 1, y);
        sink(p, at, x) <-- argument_of(\"Ways.sink\", 0, p, at, x);
        leaks(name) <-- reached_sink(p, _, _), named(p, name);";
    assert_eq!(rows(&scratch, &["classes", "--program", query]), "Ways.noKey\nWays.yesOverride\n");
}

#[test]
fn points_to_sets_are_filtered_by_types_casts_and_tests() {
    let query = "include_source!(points_to);
        held(f, class) <-- field(f, \"Pets\", _), points_to(f, maker, at), allocation(maker, at, class);";
    assert_snapshot!(rows(&compiled("Pets", PETS), &["classes", "--program", query]), @r"
    Pets.any Pets$Cat
    Pets.any Pets$Dog
    Pets.cast Pets$Cat
    Pets.dog Pets$Dog
    Pets.tested Pets$Dog
    ");
}

#[test]
fn a_modules_relations_do_not_clash_with_the_querys_and_are_printed_on_request() {
    let scratch = Scratch::with("f.imp", BRANCHES);
    let alone = rows(&scratch, &["f.imp", "include_source!(dominators)"]);
    let query =
        "include_source!(dominators); node(7); relation avoids(Name); avoids(\"x\"); mine(d, p) <-- dominates(d, p);";
    assert_eq!(rows(&scratch, &["f.imp", query]), alone);
    let printed = scratch.run(&["query", "f.imp", query]).ok();
    let counts: Vec<&str> = printed.lines().filter_map(|line| line.split(" in ").nth(1)).collect();
    assert_eq!(counts, ["node", "avoids", "mine"]);
    assert_eq!(rows(&scratch, &["f.imp", query, "--show", "node"]), "f 7\n");
    assert!(rows(&scratch, &["f.imp", "include_source!(dominators)", "--show", "node"]).starts_with("f 0\nf 1\n"));
}

#[test]
fn each_point_but_the_entry_has_one_immediate_dominator() {
    let scratch = Scratch::with("g/proc.facts", "f\ta\n");
    scratch.write("g/succ.facts", "f\ta\tb\nf\ta\tc\nf\tb\td\nf\tc\td\nf\td\te\nf\te\td\n");
    let found = rows(&scratch, &["g", "include_source!(dominators)", "--show", "immediately_dominates"]);
    let mut found: Vec<&str> = found.lines().collect();
    found.sort_unstable();
    assert_eq!(found, ["f a b", "f a c", "f a d", "f d e"]);
}

#[test]
fn a_program_query_sees_a_module_of_procedures_with_the_key_first() {
    let query = "include_source!(liveness); needed(p, x) <-- entry(p, at), live(p, at, x);";
    assert_eq!(rows(&Scratch::with("f.imp", BRANCHES), &["f.imp", "--program", query]), "f n\n");
}

#[test]
fn a_query_includes_files_of_its_own_and_fills_their_inputs() {
    let scratch = Scratch::with("f.imp", BRANCHES);
    scratch.write(
        "lib/graph.dl",
        "relation edge(i64, i64); far(a, b) <-- edge(a, b); far(a, c) <-- far(a, b), edge(b, c);",
    );
    scratch.write("lib/loops.dl", "include_source!(\"graph.dl\"); looping(a) <-- far(a, a);");
    let query =
        "include_source!(\"lib/loops.dl\"); include_source!(\"lib/graph.dl\"); edge(1, 2); edge(2, 1); edge(2, 3);";
    assert_eq!(rows(&scratch, &["f.imp", "--program", query, "--show", "looping"]), "1\n2\n");
    assert_eq!(rows(&scratch, &["f.imp", query, "--show", "looping"]), "f 1\nf 2\n");
    scratch.write("facts/edge.facts", "5\t5\n");
    assert_eq!(rows(&scratch, &["f.imp", "--program", "include_source!(\"lib/loops.dl\")", "--facts", "facts"]), "5\n");
    scratch.run(&["query", "f.imp", query, "--show", "far", "-o", "lib/graph.dl"]).refused(&["graph.dl"]);
}

#[test]
fn a_wrong_include_is_named() {
    let scratch = Scratch::with("f.imp", BRANCHES);
    scratch.write("circle.dl", "include_source!(\"circle.dl\");");
    scratch.write("broken.dl", "\nr(p) <-- nothing(p);");
    for (target, advice) in [
        ("livenes", "`liveness`"),
        ("dataflow", "--program"),
        ("\"absent.dl\"", "absent.dl"),
        ("\"circle.dl\"", "includes itself"),
        ("\"broken.dl\"", "broken.dl:2"),
        ("3", "a module's name"),
    ] {
        scratch.run(&["query", "f.imp", &format!("include_source!({target});")]).refused(&[advice]);
    }
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write("rules/mine.dl", "include_source!(liveness);");
    scratch.run(&["infer", "f.imp", "--rules", "rules"]).refused(&["mine.dl:1", "only a query"]);
    let unfilled = scratch.run(&["query", "f.imp", "--program", "include_source!(dataflow)"]).expect(0).err;
    assert!(
        unfilled.contains("`source`") && unfilled.contains("`sink`") && !unfilled.contains("`barrier`"),
        "{unfilled}"
    );
}

#[test]
fn each_module_is_listed() {
    let scratch = Scratch::new();
    let listing = scratch.run(&["query"]).ok();
    assert!(listing.contains("relation live(Point, Expr)\n      Some path") && !listing.contains("relation distant("));
    for path in files_in(&repo("modules")) {
        let name = path.rsplit('/').next().unwrap().trim_end_matches(".dl");
        assert!(listing.contains(&format!("include_source!({name});")), "{name}");
    }
}

#[test]
fn a_module_can_be_printed() {
    let scratch = Scratch::new();
    assert!(scratch.run(&["query", "--module", "liveness"]).ok().contains("relation live("));
    scratch.run(&["query", "--module", "lifeness"]).refused(&["lifeness", "liveness"]);
}

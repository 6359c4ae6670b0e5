//! Rules and queries over the whole program, and the example queries.

mod demand;
mod modules;

use insta::assert_snapshot;

use crate::support::{Scratch, assert_same, java, repo};

const CHAIN: &str = "int leaf(int n) { return 10 / n; }
int middle(int n) { return leaf(n) + leaf(n + 1); }
int top(int n) { return middle(n) + leaf(1); }
void alone(int[] a) { a[0] = 1; }";

const ZOO: &str = "package z; import java.util.function.*;
public class Zoo {
    public interface Animal { int legs(int n); default int eyes() { return 2; } }
    public abstract static class Beast implements Animal { public int legs(int n) { return 4 / n; } }
    public static class Dog extends Beast { }
    public static class Bird implements Animal { public int legs(int n) { return \"ab\".charAt(n); } public int eyes() { return 3; } }
    public interface Keeper { int feed(int n); }
    public static class Sole implements Keeper { public int feed(int n) { return 1 / n; } }
    public static int count(Animal a) { return a.legs(1); }
    public static int walk(Dog d, int n) { return d.legs(n) + d.eyes(); }
    public static int call(Keeper k, int n) { return k.feed(n); }
    public static IntSupplier later() { return Zoo::hidden; }
    public static void fail() { throw new Error(message()); }
    private static String message() { return \"\"; }
    private static int hidden() { return count(null); }
    private static void ping() { pong(); }
    private static void pong() { ping(); }
    Object kept, other;
    static Object same(Object x) { return x; }
    void fill() { kept = same(new Dog()); other = new Bird(); }
}";

fn zoo() -> Scratch {
    let scratch = Scratch::new();
    scratch.compile("classes", "z/Zoo", ZOO, &[]);
    scratch
}

/// The rows of the last relation, with no header.
fn rows(scratch: &Scratch, args: &[&str]) -> String {
    let output = scratch.run(&[&["query", "--format", "tabs"], args].concat()).expect(0);
    assert_eq!(output.err, "");
    output.out.replace('\t', " ")
}

fn of_chain(query: &str) -> String {
    rows(&Scratch::with("f.imp", CHAIN), &["f.imp", "--program", query])
}

fn example(name: &str) -> String {
    repo(&format!("examples/queries/{name}.dl"))
}

#[test]
fn a_program_query_runs_once_and_has_no_extra_column() {
    let query = "reach(a, b) <-- calls(a, b); reach(a, c) <-- reach(a, b), calls(b, c);";
    let json = Scratch::with("f.imp", CHAIN).run(&["query", "f.imp", "--program", query, "--format", "json"]).ok();
    assert_snapshot!(json, @r#"{"format":1,"relations":[{"name":"reach","columns":["a","b"],"rows":[["middle","leaf"],["top","leaf"],["top","middle"]]}]}"#);
    assert_eq!(of_chain("calls(_, \"middle\")"), "top middle\n");
}

#[test]
fn it_sees_facts_derived_relations_and_contracts() {
    assert_eq!(of_chain("at(p, n) <-- assert(p, point, _), line(p, point, n);"), "alone 4\nleaf 1\n");
    assert_eq!(of_chain("contract(\"middle\", _)"), "middle n != -1\nmiddle n != 0\n");
    assert_eq!(of_chain("writer(p) <-- writes(p, _);"), "alone\n");
    assert_eq!(
        of_chain(
            "known(p) <-- state(p, point, s), entry(p, point), calls(p, \"middle\"), param(p, _, x), if is_from_entry(s, x);"
        ),
        "top\n"
    );
}

#[test]
fn aggregates_count_sum_and_find_extremes() {
    assert_eq!(
        of_chain("n(p, n) <-- procedure(p), agg n = count() in calls(_, p);"),
        "alone 0\nleaf 2\nmiddle 1\ntop 0\n"
    );
    let lines = "agg a = sum(n) in declared_at(_, _, n), agg b = min(n) in declared_at(_, _, n), agg c = max(p) in procedure(p)";
    assert_eq!(of_chain(&format!("all(a, b as i64, c) <-- {lines};")), "10 1 top\n");
    assert_eq!(of_chain("first(p, q) <-- procedure(p), agg q = min(r) in calls(p, r);"), "middle leaf\ntop leaf\n");
    let scratch = Scratch::with("f.imp", CHAIN);
    assert_eq!(rows(&scratch, &["f.imp", "n(n) <-- agg n = count() in assert(_, _);", "--only", "alone"]), "alone 2\n");
}

#[test]
fn names_can_be_tested_and_joined() {
    for (test, expected) in [
        ("starts_with(p, \"l\")", "leaf\n"),
        ("ends_with(p, \"e\")", "alone\nmiddle\n"),
        ("contains(p, \"o\")", "alone\ntop\n"),
        ("matches(p, \"l.a.|to\")", "leaf\n"),
        ("concat(p, decimal(length(p))) == \"top3\"", "top\n"),
    ] {
        assert_eq!(of_chain(&format!("found(p) <-- procedure(p), if {test};")), expected);
    }
}

#[test]
fn commands_and_terms_come_apart() {
    let query = "part(at, operator(e), i, x) <-- cmd(\"middle\", _, _, c), for (at, e) in arguments(c), for (i, x) in operands(e);";
    assert_eq!(of_chain(query), "0 + 0 n\n0 + 1 1\n");
    let query =
        "does(command_kind(c), w, r) <-- cmd(\"alone\", _, _, c), if let Some(w) = written(c), for r in reads(c);";
    assert_eq!(of_chain(query), "store a[0] a\n");
}

#[test]
fn the_users_relations_come_from_files() {
    let scratch = Scratch::with("f.imp", CHAIN);
    for (file, content) in [
        ("edge.csv", "from,to\n1,2\n2,3\n"),
        ("edge.csv", "1;2\n2;3\n"),
        ("edge.facts", "1\t2\n2\t3\n"),
        ("edge.tsv", "from\tto\n1\t2\n2\t3"),
    ] {
        scratch.write(&format!("mine/{file}"), content);
        assert_eq!(rows(&scratch, &["f.imp", "--program", &example("closure"), "--facts", "mine"]), "1 2\n1 3\n2 3\n");
        std::fs::remove_dir_all(scratch.path("mine")).unwrap();
    }
    scratch.write("mine/root.csv", "name\nmiddle\n");
    let query = "relation root(Name); root(q) <-- root(p), calls(p, q); size(n) <-- root(p), current(p), agg n = count() in param(_, _);";
    assert_eq!(rows(&scratch, &["f.imp", query, "--facts", "mine"]), "leaf 1\nmiddle 1\n");
    assert_eq!(
        rows(
            &scratch,
            &["f.imp", "relation root(Name); it(x) <-- root(p), current(p), param(_, x);", "--facts", "mine"]
        ),
        "middle n\n"
    );
    for (content, cause) in [("1\t2\n2\tx\n", "`x`"), ("1\t2\n3\n", "2 column")] {
        scratch.write("bad/edge.facts", content);
        scratch
            .run(&["query", "f.imp", "--program", &example("closure"), "--facts", "bad"])
            .refused(&["edge.facts:2", cause]);
    }
}

#[test]
fn any_row_can_be_explained() {
    let scratch = Scratch::with("f.imp", CHAIN);
    let query = "up(p) <-- calls(p, \"leaf\"), !calls(_, p);";
    assert_snapshot!(scratch.run(&["query", "f.imp", "--program", query, "--explain"]).ok(), @r"
    up(top)  // query:1
      calls(top, leaf)  // program/calls.dl:7
        invokes(top, direct, leaf)  // a fact
    ");
    let across = scratch.run(&["query", "f.imp", "--program", "writes", "--explain"]).ok();
    assert!(across.contains("derived in that procedure") && across.contains("summary.dl:"), "{across}");
    let back = scratch
        .run(&["query", "f.imp", "up(q) <-- current(p), calls(q, p);", "--show", "up(\"middle\")", "--explain"])
        .ok();
    assert!(back.starts_with("leaf\n  up(middle)") && back.contains("program/calls.dl:"), "{back}");
}

#[test]
fn only_what_the_query_needs_is_derived() {
    let query = "n(0); n(x + 1) <-- n(x); found(p) <-- calls(p, \"middle\");";
    assert_eq!(of_chain(query), "top\n");
    Scratch::with("f.imp", CHAIN).run(&["query", "f.imp", "--program", query]).refused(&["`n`", "do not converge"]);
}

#[test]
fn a_thousand_undeclared_heads_get_their_types_in_any_order() {
    let rules: String = (0..1_000).map(|n| format!("r{n}(p) <-- r{}(p);\n", n + 1)).collect();
    let scratch = Scratch::with("f.imp", CHAIN);
    scratch.write("many.dl", rules + "r1000(p) <-- calls(p, \"middle\");");
    assert_eq!(rows(&scratch, &["f.imp", "--program", "many.dl", "--show", "r0"]), "top\n");
}

#[test]
fn the_call_graph_follows_dispatch_lambdas_and_code_that_throws() {
    let query =
        "edge(p, q) <-- calls(p, q), method(p, \"z.Zoo\", _), if starts_with(q, \"z.\") && !contains(p, \"fill\");";
    assert_snapshot!(rows(&zoo(), &["classes", "--program", query]), @r"
    z.Zoo.call(Lz/Zoo$Keeper;I)I z.Zoo$Keeper.feed(I)I
    z.Zoo.call(Lz/Zoo$Keeper;I)I z.Zoo$Sole.feed(I)I
    z.Zoo.count(Lz/Zoo$Animal;)I z.Zoo$Animal.legs(I)I
    z.Zoo.count(Lz/Zoo$Animal;)I z.Zoo$Beast.legs(I)I
    z.Zoo.count(Lz/Zoo$Animal;)I z.Zoo$Bird.legs(I)I
    z.Zoo.fail()V z.Zoo.message()Ljava/lang/String;
    z.Zoo.hidden()I z.Zoo.count(Lz/Zoo$Animal;)I
    z.Zoo.later()Ljava/util/function/IntSupplier; z.Zoo.hidden()I
    z.Zoo.ping()V z.Zoo.pong()V
    z.Zoo.pong()V z.Zoo.ping()V
    z.Zoo.walk(Lz/Zoo$Dog;I)I z.Zoo$Animal.eyes()I
    z.Zoo.walk(Lz/Zoo$Dog;I)I z.Zoo$Beast.legs(I)I
    ");
    assert_eq!(rows(&zoo(), &["classes", "--program", "subtype(\"z.Zoo$Dog\", _)"]).lines().count(), 4);
}

#[test]
fn the_rules_of_procedures_read_what_program_rules_derive() {
    let scratch = Scratch::with("f.imp", CHAIN);
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write("rules/program/mine.dl", "relation root(Name); root(p) <-- calls(p, _), !calls(_, p), entry(p, _);");
    let policy = "precondition(at_most(number(1), x), origin_at(e, \"requires\"), \"policy\") <-- current(p), root(p), entry(e), param(_, x);";
    scratch.write("rules/mine.dl", policy);
    let found = scratch.conditions(&["f.imp", "--rules", "rules"]);
    assert_eq!((&found["top"][..], &found["leaf"][..]), (&["n > 0".to_owned()][..], &["n != 0".to_owned()][..]));
    scratch.write("rules/program/mine.dl", "relation root(Name);\nroot(p) <-- contract(p, _);");
    scratch.run(&["infer", "f.imp", "--rules", "rules"]).refused(&["mine.dl:1", "`root` depends on what is derived"]);
    scratch.write("rules/program/mine.dl", "relation root(Name);\nentry(p, e) <-- exit(p, e);");
    scratch.run(&["infer", "f.imp", "--rules", "rules"]).refused(&["mine.dl:2", "a relation of each procedure"]);
}

#[test]
fn inference_follows_the_targets_that_program_rules_give() {
    let scratch = Scratch::with("f.imp", CHAIN);
    scratch.run(&["rules", "-o", "rules"]).ok();
    let edited = scratch.read("rules/program/calls.dl").replace("analysed(p);", "analysed(p), if p != \"middle\";");
    scratch.write("rules/program/calls.dl", edited);
    let found = scratch.conditions(&["f.imp", "--rules", "rules"]);
    assert_eq!((found["middle"].len(), found["top"].len()), (2, 0));
}

#[test]
fn a_closed_world_binds_the_calls_that_have_one_answer() {
    let (scratch, call) = (zoo(), "z.Zoo.call(Lz/Zoo$Keeper;I)I");
    assert_eq!(scratch.conditions(&["classes"])[call], ["k != null"]);
    let closed = scratch.conditions(&["classes", "--closed-world"]);
    assert_eq!(closed[call], ["k != null", "n != 0"]);
    assert_eq!(closed["z.Zoo.walk(Lz/Zoo$Dog;I)I"], ["d != null", "n != 0"]);
    assert_eq!(closed["z.Zoo.count(Lz/Zoo$Animal;)I"], ["a != null"]);
    assert_same(&closed, &scratch.conditions(&["classes", "--closed-world", "--rules", &repo("rules")]));
    assert_eq!(scratch.conditions(&["classes", "--closed-world", "--only", "Zoo.call"])[call], closed[call]);
    for (folder, body) in [
        ("class", "implements z.Zoo.Keeper { public int feed(int n) { return 0; } }"),
        ("lambda", "{ z.Zoo.Keeper k = n -> 0; }"),
    ] {
        scratch.compile(folder, "y/More", &format!("package y; class More {body}"), &["-cp", "classes"]);
        assert_eq!(scratch.conditions(&["classes", "--closed-world", "--classpath", folder])[call], ["k != null"]);
    }
}

#[test]
fn errors_guide_those_who_know_another_dialect() {
    let scratch = Scratch::with("f.imp", CHAIN);
    for (query, advice) in [
        ("r(p) :- entry(p).", "write `<--`"),
        ("r(p) <-- entry(p).", "ends with `;`"),
        ("r(p) <-- succ(p, q), p < q;", "needs `if`"),
        ("r(b) <-- assert(_, b), size(b) > 3;", "needs `if`"),
        ("r(p) <-- entry(p), not exit(p);", "negation is `!`"),
        ("r(n) <-- entry(_), n = 1;", "`let x = ...`"),
        ("r(p) <-- entry(p); r(q) <-- succ(p, q), !r(p);", "negation through recursion"),
        ("r(0); r(n) <-- agg n = count() in r(_);", "aggregation through recursion"),
        ("r(n) <-- agg n = mean(x) in param(x, _);", "`count()`"),
        ("r(q) <-- r(p), succ(p, q);", "add a rule to start from"),
        (".decl r(x: symbol)", "declare with `relation"),
        ("relation r(symbol);", "`Name`"),
        ("r(p) <-- procedure(p), if matches(p, \"(\");", "no regular expression"),
    ] {
        scratch.run(&["query", "f.imp", query]).refused(&[advice]);
    }
    scratch.run(&["query", "f.imp", "--program", "r(p) <-- entry(p);"]).refused(&["the procedure comes first"]);
}

#[test]
fn the_example_of_liveness() {
    let source = "void log(int n); int f(int n) { int t = n + 1; int u = t * 2; log(t); u = 3; return u; }";
    let scratch = Scratch::with("f.imp", source);
    assert_eq!(rows(&scratch, &["f.imp", &example("liveness")]), "f 1 u = 2 * t\n");
    assert_eq!(rows(&scratch, &["f.imp", &example("liveness"), "--show", "live(_, \"t\")"]), "f 1 t\nf 2 t\n");
}

#[test]
fn the_example_of_dominators() {
    let scratch = Scratch::with("g/proc.facts", "f\ta\n");
    scratch.write(
        "g/succ.facts",
        ["a b", "a c", "b d", "c d", "d e", "e d"].map(|edge| format!("f {edge}\n").replace(' ', "\t")).concat(),
    );
    assert_eq!(
        rows(&scratch, &["g", &example("dominators"), "--show", "dominates(_, \"e\")"]),
        "f a e\nf d e\nf e e\n"
    );
}

#[test]
fn the_examples_on_classes() {
    let scratch = zoo();
    let run = |name: &str, shown: &str| rows(&scratch, &["classes", "--program", &example(name), "--show", shown]);
    assert_eq!(
        run("who_reaches", "exposed"),
        "z.Zoo$Bird.legs(I)I\nz.Zoo.count(Lz/Zoo$Animal;)I\nz.Zoo.later()Ljava/util/function/IntSupplier;\n"
    );
    assert_eq!(run("unused_private", "unused"), "z.Zoo.ping()V Zoo.java 16\nz.Zoo.pong()V Zoo.java 17\n");
    let made = |field: &str| {
        let rules = crate::support::read(example("points_to"));
        let rule = format!(
            "made(ty) <-- points_to(\"{field}\", p, at), cmd(p, at, _, c), if let Some((_, ty)) = allocated(c);"
        );
        rows(&scratch, &["classes", "--program", &format!("{rules}{rule}")])
    };
    assert_eq!([made("z.Zoo.kept"), made("z.Zoo.other")], ["z.Zoo$Dog\n", "z.Zoo$Bird\n"]);
}

#[test]
fn who_reaches_a_method_in_a_real_library() {
    let found = rows(&Scratch::new(), &[&java::library("commons-lang3"), "--program", &example("who_reaches")]);
    assert!(found.contains("StringUtils.chop(") && !found.contains("Fraction.negate("));
}

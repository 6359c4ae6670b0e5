//! `query` and `explain`.

mod expectations;
mod rule_diff;
mod shell;

use insta::assert_snapshot;

use crate::support::{Scratch, items, repo};

const SOURCE: &str = "int half(int n, int by) { return n / by; }\nint twice(int n) {\n    return half(n, n - 1);\n}\n";

fn query(args: &[&str]) -> String {
    Scratch::with("f.imp", SOURCE).run(&[&["query", "f.imp"], args].concat()).ok()
}

#[test]
fn a_query_is_a_relation_an_atom_or_rules() {
    assert_snapshot!(query(&["assert", "--format", "csv"]), @r"
    proc,point,condition
    half,0,by != 0
    ");
    assert_snapshot!(query(&["precondition(b, _, \"forward\")", "--analysis", "forward", "--only", "twice"]), @r"
    proc   b       origin                name
    twice  n != 1  divisor at 0 in half  forward
    1 row in precondition
    ");
    assert_snapshot!(query(&["risky(b) <-- assert(p, b), entry(p);", "--format", "json"]), @r#"{"format":1,"relations":[{"name":"risky","columns":["proc","expr"],"rows":[["half","by != 0"]]}]}"#);
}

#[test]
fn a_relation_of_a_query_hides_a_built_in_one() {
    for (name, declaration) in [("found", ""), ("exit", ""), ("test", "relation test(Point);")] {
        let rules = format!("{declaration} {name}(p) <-- entry(p); seen(p) <-- {name}(p), state(p, _);");
        assert_eq!(query(&[&rules, "--format", "csv"]), "proc,point\nhalf,0\ntwice,0\n");
    }
}

#[test]
fn rules_can_come_from_a_file_and_relations_go_to_a_folder() {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("mine.dl", "relation risky(Expr);\nrisky(b) <-- assert(_, b);\n");
    assert!(scratch.run(&["query", "f.imp", "mine.dl"]).ok().contains("by != 0"));
    scratch.run(&["query", "f.imp", "-o", "derived"]).ok();
    assert!(scratch.read("derived/precondition.csv").contains("n != 1"));
}

#[test]
fn with_no_query_the_relations_are_listed() {
    assert!(query(&[]).contains("relation succ(Point, Point)\n      Control can go"));
}

#[test]
fn a_misspelt_relation_gets_a_suggestion() {
    Scratch::with("f.imp", SOURCE).run(&["query", "f.imp", "suc"]).refused(&["`suc`", "`succ`"]);
}

#[test]
fn explain_follows_the_calls_and_the_rules() {
    let scratch = Scratch::with("f.imp", SOURCE);
    assert_snapshot!(scratch.run(&["explain", "f.imp", "twice"]).ok(), @r"
    f.imp
      int twice(int n)

        requires n != 1
          found by propagation; where it is false,
          twice (f.imp:3) calls half
          half (f.imp:1) divides by zero
    ");
    let tree = scratch.run(&["explain", "f.imp", "twice", "--derivation"]).ok();
    assert!(tree.contains("precondition(n != 1") && tree.contains(".dl:") && tree.contains("// a fact"), "{tree}");
    scratch.run(&["explain", "f.imp", "twise"]).refused(&["twise", "twice"]);
}

#[test]
fn the_graph_renders_with_its_assertions() {
    let scratch = Scratch::new();
    scratch.run(&["explain", &repo("examples/tour.imp"), "payAll", "--format", "dot", "-o", "graph.dot"]).ok();
    let drawn = scratch.tool("dot", &["-Tjson", "graph.dot"]).expect(0).json();
    assert!(items(&drawn["edges"]).len() > 4);
    assert!(drawn.to_string().contains("accounts[i] != null"));
}

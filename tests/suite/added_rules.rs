//! `--add-rules`, and the analyses that a user's rules introduce.

use crate::support::Scratch;

const SOURCE: &str = "void f(int n, int m) { assert(n > 0); }";
const EQUAL: &str = "precondition(equals(m, n), o, \"equal\") <-- param(0, n), param(1, m), origin(_, _, o);";

fn with_rules(rules: &str) -> Scratch {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("mine.dl", rules);
    scratch
}

#[track_caller]
fn clauses(scratch: &Scratch, args: &str) -> Vec<String> {
    scratch.conditions(&Vec::from_iter(["f.imp"].into_iter().chain(args.split(' '))))["f"].clone()
}

#[test]
fn a_file_a_folder_and_the_configuration_add_rows() {
    let scratch = with_rules(EQUAL);
    scratch.write("more/mine.dl", EQUAL);
    scratch.write("ci/ours.toml", "add-rules = '../mine.dl'");
    scratch.run(&["rules", "-o", "copy"]).ok();
    for args in ["--add-rules mine.dl", "--add-rules more", "--config ci/ours.toml", "--rules copy --add-rules mine.dl"]
    {
        assert_eq!(clauses(&scratch, args), ["n > 0", "m == n"], "{args}");
    }
    scratch.write("drop.dl", "dropped(c, \"mine\") <-- tidy_clause(c, _), param(1, m), if !mentions(c, m);");
    assert_eq!(clauses(&scratch, "--add-rules mine.dl --add-rules drop.dl"), ["m == n"]);
}

#[test]
fn declared_relations_are_the_files_own() {
    // These names are those of a private relation, an input, an output and a program relation.
    for name in ["checked", "succ", "state", "calls", "current", "built_in_precondition"] {
        let scratch = with_rules(&format!(
            "relation {name}(Expr, Expr);\n{name}(n, m) <-- param(0, n), param(1, m);\n\
             precondition(equals(m, n), o, \"equal\") <-- {name}(n, m), origin(_, _, o);"
        ));
        scratch.write("other.dl", format!("relation {name}(i64);\n{name}(1);"));
        let args = "--add-rules mine.dl --add-rules other.dl --add-rules ./mine.dl";
        assert_eq!(clauses(&scratch, args), ["n > 0", "m == n"], "{name}");
    }
}

#[test]
fn a_query_means_the_added_relation_by_its_name() {
    let scratch = with_rules("relation entry(Name);\nentry(\"mine\");");
    let rows = |query| scratch.run(&["query", "f.imp", query, "--add-rules", "mine.dl", "--format", "tabs"]).ok();
    assert_eq!([rows("entry"), rows("seen(x) <-- entry(x);")], ["f\tmine\n"; 2]);
    assert_eq!(rows("built_in_entry(p)"), scratch.run(&["query", "f.imp", "entry(p)", "--format", "tabs"]).ok());
}

#[test]
fn a_repeated_interface_declaration_hides_ours_with_a_warning() {
    let declaration = "relation precondition(Expr, Origin, Name);\n";
    let scratch = with_rules(&format!("{declaration}{EQUAL}"));
    let run = scratch.run(&["infer", "f.imp", "--add-rules", "mine.dl"]).expect(0);
    assert!(run.err.starts_with("warning: mine.dl:1: this declares a new `precondition`"), "{}", run.err);
    assert_eq!(clauses(&scratch, "--add-rules mine.dl"), ["n > 0"]);
    scratch.write("mine.dl", format!("{declaration}built_in_{EQUAL}"));
    assert_eq!(clauses(&scratch, "--add-rules mine.dl"), ["n > 0", "m == n"]);
}

#[test]
fn new_analyses_are_chosen_by_name() {
    let tested = EQUAL.replace("\"equal\")", "name)").replace(';', ", enabled(\"equal\"), let name = \"any\";");
    for rules in [EQUAL, &tested] {
        let scratch = with_rules(rules);
        assert_eq!(clauses(&scratch, "--add-rules mine.dl"), ["n > 0", "m == n"]);
        assert_eq!(clauses(&scratch, "--add-rules mine.dl --analysis equal"), ["m == n"]);
        assert_eq!(clauses(&scratch, "--add-rules mine.dl --analysis backward"), ["n > 0"]);
        let misspelt = scratch.run(&["infer", "f.imp", "--add-rules", "mine.dl", "--analysis", "eqal"]);
        misspelt.refused(&["numeric, exhaustive, equal; did you mean `equal`?"]);
        scratch.run(&["infer", "f.imp", "--analysis", "equal"]).refused(&["no analysis `equal`"]);
    }
}

#[test]
fn an_edited_folder_introduces_analyses_and_no_service() {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.run(&["rules", "-o", "copy"]).ok();
    scratch.write("copy/mine.dl", EQUAL.replace(';', ", enabled(\"equal\");"));
    assert_eq!(clauses(&scratch, "--rules copy"), ["n > 0", "m == n"]);
    assert_eq!(clauses(&scratch, "--rules copy --analysis equal"), ["m == n"]);
    scratch.run(&["infer", "f.imp", "--rules", "copy", "--analysis", "status"]).refused(&["no analysis `status`"]);
}

#[test]
fn settings_are_restated_or_added_and_the_command_line_wins() {
    let scratch = Scratch::with("f.imp", "void f(int a, int b) { if (a > 0) { assert(b > 0); } }");
    scratch.write("narrow.dl", "setting(\"clause_width\", 1);");
    assert!(clauses(&scratch, "--add-rules narrow.dl").is_empty());
    assert_eq!(clauses(&scratch, "--add-rules narrow.dl --set clause_width=2").len(), 1);
    scratch
        .write("own.dl", "setting(\"drop_all\", 0);\ndropped(c, \"all\") <-- raw_clause(c), setting(\"drop_all\", 1);");
    assert_eq!(clauses(&scratch, "--add-rules own.dl").len(), 1);
    assert!(clauses(&scratch, "--add-rules own.dl --set drop_all=1").is_empty());
    scratch.write("typo.dl", "setting(\"clause_widht\", 1);");
    let said = scratch.run(&["infer", "f.imp", "--add-rules", "typo.dl"]).expect(0).err;
    assert_eq!(said, "warning: typo.dl:1: nothing reads the setting `clause_widht`; did you mean `clause_width`?\n");
}

#[test]
fn a_subfolder_has_program_rules() {
    let scratch = Scratch::with("f.imp", format!("{SOURCE} void g(int k) {{ f(1, k); assert(k > 0); }}"));
    scratch.write("mine/program/called.dl", "relation called(Name);\ncalled(p) <-- calls(_, p);");
    scratch.write("mine/drop.dl", "dropped(c, \"inner\") <-- raw_clause(c), current(p), called(p);");
    for args in ["--add-rules mine", "--add-rules mine/program/called.dl --add-rules mine/drop.dl"] {
        let found = scratch.conditions(&Vec::from_iter(["f.imp"].into_iter().chain(args.split(' '))));
        assert_eq!((found["f"].len(), found["g"].len()), (0, 1), "{args}");
    }
}

#[test]
fn bad_paths_are_named_and_no_added_file_is_overwritten() {
    let scratch = with_rules(EQUAL);
    let run = |more: &[&str]| scratch.run(&[&["infer", "f.imp", "--add-rules"], more].concat());
    run(&["none.dl"]).refused(&["none.dl"]);
    scratch.write("empty/deep/a.dl", EQUAL);
    run(&["empty"]).refused(&["deep: this subfolder is not read", "empty: there is no `.dl` file here"]);
    scratch.write("bad.dl", "\nprecondition(b, o, \"x\") <-- orign(_, b, o);");
    run(&["bad.dl"]).refused(&["bad.dl:2", "did you mean `origin`"]);
    run(&["mine.dl", "-o", "mine.dl"]).refused(&["a file of rules"]);
    run(&["empty/deep", "-o", "empty/deep/a.dl"]).refused(&["a file of rules"]);
    assert_eq!(scratch.read("mine.dl"), EQUAL);
}

#[test]
fn a_file_with_no_rule_is_named() {
    let run = with_rules("// To do.\n").run(&["infer", "f.imp", "--add-rules", "mine.dl"]).expect(0);
    assert_eq!(run.err, "warning: mine.dl: this file has no rule, so it adds nothing\n");
}

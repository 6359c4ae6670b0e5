//! Queries see what inference leaves out.

use crate::support::{Scratch, java};

const SOURCE: &str = r#"import java.lang.annotation.*;
public class T {
    @interface Secret {}
    @Target(ElementType.TYPE_USE) @Retention(RetentionPolicy.RUNTIME) @interface Raw {}
    static void audit(String text) {}
    static void run(String user) throws Exception { Runtime.getRuntime().exec("ls " + user + "/"); }
    static int checked(int n, String why) {
        if (n < 0) { audit(why); throw new IllegalArgumentException(); }
        return 10 / n;
    }
    static void wrapped(String why, Runnable work) {
        try { work.run(); } catch (RuntimeException e) { audit(why); throw e; }
    }
    void login(long id, @Secret String word, @Raw String name) {}
    class Inner { Inner(@Secret String word) {} }
    static int mistake() { return checked(0, ""); }
}"#;

fn compiled() -> Scratch {
    let scratch = Scratch::new();
    scratch.compile("classes", "T", SOURCE, &[]);
    scratch
}

fn rows(scratch: &Scratch, args: &[&str]) -> String {
    scratch.run(&[&["query", "classes", "--format", "csv"], args].concat()).ok()
}

#[test]
fn data_flows_through_a_concatenation_and_into_code_that_only_throws() {
    let scratch = compiled();
    for (from, position, to) in [
        ("T.run", 0, r#""java.lang.Runtime.exec", 1"#),
        ("T.checked", 1, r#""T.audit", 0"#),
        ("T.wrapped", 0, r#""T.audit", 0"#),
    ] {
        let query = format!(
            r#"include_source!(dataflow);
            source(p, at, x) <-- parameter_of("{from}", {position}, p, at, x);
            sink(p, at, x) <-- argument_of({to}, p, at, x);"#
        );
        let found = rows(&scratch, &["--program", &query]);
        assert!(found.contains(from), "{from}: {found}");
    }
}

#[test]
fn what_is_left_out_is_marked_and_can_be_reached() {
    let scratch = compiled();
    let query = "reached(p) <-- entry(p); reached(q) <-- reached(p), succ(p, q);
        called(name) <-- reached(p), left_out(p, _, c), if let Some(name) = callee_name(c);";
    assert!(rows(&scratch, &[query, "--only", "T.checked"]).contains("T.audit"));
    assert!(!rows(&scratch, &[query, "--only", "T.mistake"]).contains("T.checked"));
}

#[test]
fn the_analyses_derive_the_same_beside_it() {
    let (scratch, jar) = (Scratch::new(), java::library("commons-lang3"));
    let preconditions = |rules: &str| {
        let args = ["query", &jar, rules, "--only", "Fraction", "--show", "found", "--format", "csv"];
        scratch.run(&args).ok()
    };
    let alone = preconditions("found(b) <-- precondition(b, _, _);");
    assert!(alone.lines().count() > 10, "{alone}");
    assert_eq!(preconditions("found(b) <-- precondition(b, _, _), entry(p), agg _n = count() in succ(p, _);"), alone);
}

#[test]
fn parameters_have_their_annotations() {
    let found = rows(&compiled(), &["--program", "param_annotation"]);
    let mut found: Vec<&str> = found.lines().skip(1).collect();
    found.sort_unstable();
    let login = "T.login(JLjava/lang/String;Ljava/lang/String;)V";
    assert_eq!(
        found,
        [
            "T$Inner.<init>(LT;Ljava/lang/String;)V,2,T$Secret",
            &format!("{login},2,T$Secret"),
            &format!("{login},3,T$Raw")
        ]
    );
}

#[test]
fn assertions_have_their_exceptions() {
    let found = rows(&compiled(), &["thrown(b, class) <-- exception(_, b, class);", "--only", "T.checked"]);
    assert!(found.contains("n >= 0,java.lang.IllegalArgumentException"), "{found}");
    assert!(found.contains("n != 0,java.lang.ArithmeticException"), "{found}");
}

#[test]
fn the_relations_of_check_have_rows() {
    let scratch = Scratch::new();
    scratch.compile("classes", "T", "class T { int f(String s) { return s == null ? s.length() : 0; } }", &[]);
    assert!(rows(&scratch, &["failing_check"]).contains("s != null"));
    assert!(rows(&scratch, &["at_line"]).contains("T.f"));
}

#[test]
fn a_value_of_any_type_has_elements_fields_and_a_number() {
    let scratch = Scratch::with("facts/proc.csv", "proc,entry\nf,0\ng,0\n");
    scratch.write("facts/param.csv", "proc,position,name,type\nf,0,x,any\nf,1,i,any\ng,0,x,any\n");
    scratch.write("facts/succ.csv", "proc,from,to\nf,0,1\ng,0,1\n");
    scratch.write("facts/cmd.csv", "proc,from,to,command\nf,0,1,y = x[i]\ng,0,1,grow(x)\n");
    scratch
        .write("facts/assert.csv", "proc,point,condition\nf,0,i < x.length\nf,1,y.owner != null\ng,1,x.length > 0\n");
    let text = scratch.run(&["infer", "facts"]).ok();
    assert!(text.contains("asInt(i) < x.length") && text.contains("x[asInt(i)].owner != null"), "{text}");
    assert!(!text.contains("x.length > 0"), "a call may make it longer: {text}");
}

#[test]
fn what_may_change_a_value_of_any_type_ends_its_clauses() {
    for (first, second, condition) in [
        ("skip", "havoc x.*", "x[0] != null"),
        ("skip", "havoc *.?", "x[0] != null"),
        ("r = x", "fill(x)", "r"),
        ("r = x.f", "fill(x)", "r"),
        ("r = same(x)", "r[0] = 1", "x[0] > 0"),
        ("skip", "x.f[0] = 1", "x[0] > 0"),
    ] {
        let scratch = Scratch::with("facts/proc.csv", "proc,entry\nf,0\nsame,0\n");
        scratch.write("facts/param.csv", "proc,position,name,type\nf,0,x,any\nsame,0,v,any\n");
        scratch.write("facts/succ.csv", "proc,from,to\nf,0,1\nf,1,2\nsame,0,1\n");
        scratch.write(
            "facts/cmd.csv",
            format!("proc,from,to,command\nf,0,1,{first}\nf,1,2,{second}\nsame,0,1,return = v\n"),
        );
        scratch.write("facts/assert.csv", format!("proc,point,condition\nf,2,{condition}\n"));
        let text = scratch.run(&["infer", "facts"]).ok();
        // The store may be to `x` itself.
        let spares_alias = text.contains("x != x.f") || text.contains("x == x.f");
        assert!(spares_alias || !text.contains("requires"), "{first}; {second}: {text}");
    }
}

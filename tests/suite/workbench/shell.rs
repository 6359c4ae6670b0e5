//! `shell`, from a pipe and on a terminal.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use insta::assert_snapshot;

use crate::support::{BINARY, Output, Scratch, finish, read, repo};

const SOURCE: &str = "void f(int n) { assert(n > 0); }\nvoid g(int k) { f(k); }\n";

fn piped(scratch: &Scratch, args: &[&str], lines: &str) -> Output {
    scratch.write("lines.txt", lines);
    let input = std::fs::File::open(scratch.path("lines.txt")).unwrap();
    finish(scratch.command(BINARY).arg("shell").args(args).env("XDG_STATE_HOME", scratch.path("state")).stdin(input))
}

fn shell(lines: &str) -> Output {
    piped(&Scratch::with("f.imp", SOURCE), &["f.imp"], lines)
}

#[test]
fn rules_stay_span_lines_and_can_be_listed_and_forgotten() {
    let lines = "// A comment.
relation wanted(Name);
wanted(\"f\");
risky(b) <--
    current(p), wanted(p),
    assert(_, b);
risky(\"n > 0\")
list
forget risky
list";
    assert_snapshot!(shell(lines).ok(), @r#"
    proc  expr
    f     n > 0
    1 row in risky
    proc  expr
    f     n > 0
    1 row in risky
    scope procedure
      1  relation wanted(Name);
      2  wanted("f");
      3  risky(b) <--
      4      current(p), wanted(p),
      5      assert(_, b);
    scope procedure
      1  relation wanted(Name);
      2  wanted("f");
    "#);
    let refused = shell("a(p) <-- entry(p);\nb(p) <-- a(p);\nforget a\nforget 2\nforget a\nlist\nforget a").expect(2);
    assert!(refused.err.starts_with("error: line 3: `a` stays, since other rules need it"), "{}", refused.err);
    assert!(refused.err.contains("line 7: `list` has no `a`") && refused.out.ends_with("no rule has been entered\n"));
}

/// The second round finds in the memo what the first has derived, and each order leaves other parts of it to derive.
#[test]
fn each_answer_is_that_of_query_whatever_was_asked_before() {
    let scratch = Scratch::with("tour.imp", read(repo("examples/tour.imp")));
    let mut questions = vec![
        "assert(p, b)",
        "in_loop",
        "checked(b)",
        "precondition(b, o, name)",
        "needs",
        "state(p, s)",
        "dropped",
        "calls(from, to)",
        "contract(p, b)",
        "assert(p, at, b) --program",
        "precondition(p, b, o, \"backward\") --program",
        "outside(b) <-- precondition(b, _, _), !checked(b), current(p), !calls(_, p);",
        "precondition(b, o, \"forward\") --explain",
    ];
    let by_query = |question: &str| {
        let (text, option) =
            question.split_once(" --").map_or((question, None), |(text, name)| (text, Some(format!("--{name}"))));
        scratch.run(&Vec::from_iter(["query", "tour.imp", text].into_iter().chain(option.as_deref()))).ok()
    };
    for _ in 0..2 {
        let expected: String = questions.iter().map(|question| by_query(question)).collect();
        let lines = questions.join("\n") + "\n";
        assert_eq!(piped(&scratch, &["tour.imp"], &lines.repeat(2)).ok(), expected.repeat(2));
        questions.reverse();
    }
}

#[test]
fn it_goes_on_after_an_error_and_the_status_tells() {
    let run =
        shell("asert(p, b)\nbad(x) <-- nothing(x);\nexplain h\nlimit none\nassert(p, b) --progam\nlist\nassert(p, b)")
            .expect(2);
    let causes = [
        "line 1: unknown relation `asert`",
        "line 2: unknown relation",
        "line 3: no procedure",
        "line 4",
        "`--program`?",
    ];
    assert!(causes.iter().all(|cause| run.err.contains(cause)), "{}", run.err);
    assert!(run.out.starts_with("no rule has been entered\n") && run.out.ends_with("1 row in assert\n"), "{}", run.out);
    let unfinished = shell("assert(p,\nfirst(b) <-- assert(_, b)\nentry(p)").expect(2);
    assert!(unfinished.out.contains("1 row in first") && unfinished.out.ends_with("2 rows in entry\n"));
    assert_eq!(shell("quit\nasert(p, b)").ok(), "");
    assert!(shell("last(b) <-- assert(_, b)").ok().ends_with("1 row in last\n"));
}

#[test]
fn explain_is_that_of_the_command() {
    let scratch = Scratch::with("f.imp", SOURCE);
    for args in [&["g"][..], &["f", "--derivation"]] {
        let expected = scratch.run(&[&["explain", "f.imp"], args].concat()).ok();
        assert_eq!(piped(&scratch, &["f.imp"], &format!("explain {}", args.join(" "))).ok(), expected);
    }
    assert!(!scratch.path("state").exists(), "a pipe has no history");
}

#[test]
fn a_rule_that_needs_the_program_switches_the_scope() {
    let run =
        shell("bound(p) <-- contract(p, _);\ncount(n) <-- agg n = count() in bound(_);\nscope procedure\nbound(\"g\")");
    assert!(run.err.contains("the scope is now `program`"), "{}", run.err);
    assert!(run.ok().ends_with("n\n2\n1 row in count\np\ng\n1 row in bound\n"));
}

#[test]
fn modules_and_files_are_included() {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("mine.dl", "include_source!(dominators);\nstarts(p) <-- entry(p);");
    let expected = scratch.run(&["query", "f.imp", "mine.dl", "--show", "dominates", "--show", "starts"]).ok();
    let lines = "include dominators\ndominates\ninclude mine.dl\nstarts\ninclude_source!(dataflow);\nforget dataflow";
    let run = piped(&scratch, &["f.imp"], lines);
    assert!(run.err.contains("the scope is now `program`"), "{}", run.err);
    assert_eq!(run.ok(), expected.replace("\n\n", "\n"));
}

#[test]
fn a_limit_holds_back_the_rest_until_more() {
    let (whole, paged) = (shell("succ").ok(), shell("limit 2\nsucc\nlimit all\nmore").ok());
    let mut lines: Vec<&str> = paged.lines().collect();
    assert!(lines.remove(2).starts_with(&format!("... and {} more lines", whole.lines().count() - 2)), "{paged}");
    assert_eq!(lines, Vec::from_iter(whole.lines()));
}

#[test]
fn reload_takes_up_an_edit_and_survives_a_faulty_one() {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("mine.dl", "");
    let mut command = scratch.command(BINARY);
    command.args(["shell", "f.imp", "--add-rules", "mine.dl"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut counts = output.lines().map(Result::unwrap).filter(|line| line.ends_with(" in bound"));
    let mut ask = |lines: &str| {
        writeln!(input, "{lines}").unwrap();
        counts.next().unwrap()
    };
    assert_eq!(ask("bound(p) <-- contract(p, _); --program"), "2 rows in bound");
    scratch.write("mine.dl", "dropped(c, \"mine\") <-- raw_clause(c), procedure_name(\"g\");");
    assert_eq!(ask("bound"), "2 rows in bound");
    assert_eq!(ask("reload\nbound"), "1 row in bound");
    scratch.write("mine.dl", "dropped(c <--");
    assert_eq!(ask("reload\nbound"), "1 row in bound");
    scratch.write("mine.dl", "");
    scratch.write("all.dl", "dropped(c, \"all\") <-- raw_clause(c);");
    assert_eq!(ask("add-rules all.dl\nbound"), "0 rows in bound");
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_terminal_has_completion_and_a_history() {
    let scratch = Scratch::with("f.imp", SOURCE);
    let run = |keys: &[&str]| {
        let mut command = scratch.command("python3");
        command.arg(repo("tests/judge/terminal.py")).args([BINARY, "shell", "f.imp", "--"]).args(keys);
        finish(command.env("XDG_STATE_HOME", scratch.path("state"))).ok()
    };
    let first = run(&["nonsense\r", "in_lo\t(p, h)\r", "quit\r"]);
    assert!(first.contains("unknown relation `nonsense`") && first.contains("0 rows in in_loop"), "{first}");
    assert!(scratch.read("state/presuppose/history").contains("in_loop(p, h)"));
    // Ctrl-P goes back in the history, and Ctrl-D ends the input.
    assert!(run(&["\u{10}\u{10}\r", "\u{4}"]).contains("0 rows in in_loop"));
}

#[test]
fn it_says_why_a_clause_or_a_row_is_missing() {
    let scratch = Scratch::with("f.imp", "void log();\nvoid f(Box b) { log(); assert(b.n > 0); }\nvoid g() {}\n");
    let lines = "explain f --why-not\nlooped(b) <-- assert(p, b), in_loop(p, _);\nlooped(b) --why-not";
    let printed = piped(&scratch, &["f.imp"], lines).ok();
    assert!(printed.contains("the unknown call of log may write `b.n`") && !printed.contains("void g"), "{printed}");
    assert!(printed.contains("fails at `in_loop(p, _)`"), "{printed}");
}

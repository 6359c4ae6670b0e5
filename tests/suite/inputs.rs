//! Text input as people have it, bad input, and output that is whole or absent.

use std::process::Stdio;

use insta::assert_snapshot;

use crate::support::{BINARY, Scratch, assert_same, finish, read, repo};

/// Ways to save one text.
pub const ENCODINGS: [fn(&str) -> Vec<u8>; 6] = [
    |text| format!("\u{feff}{text}").into(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.trim_end().into(),
];

#[test]
fn every_encoding_of_a_source_gives_the_same() {
    for (name, source) in [
        ("f.imp", "// café\nvoid f(int n) {\n    assert(n > 0);\n}\n"),
        ("f.sil", "% café %\nwhile ¬(n > 0) do skip od;;\n"),
        ("f.pi", "// café\n@pre n > 0\n@post true\nvoid f(int n) {\n    return;\n}\n"),
    ] {
        for encode in ENCODINGS {
            let name = name.replace("imp", "IMP").replace("pi", "Pi");
            assert_eq!(Scratch::with(&name, encode(source)).conditions(&[&name])["f"], ["n > 0"], "{name}");
        }
    }
}

#[test]
fn every_encoding_of_the_rules_gives_the_same() {
    let tour = repo("examples/tour.imp");
    for encode in ENCODINGS {
        let scratch = Scratch::new();
        for path in crate::rules::rule_files() {
            let (folder, name) = path.strip_prefix(&repo("")).unwrap().rsplit_once('/').unwrap();
            scratch.write(&format!("{folder}/{}", name.to_uppercase()), encode(&read(&path)));
        }
        assert_same(&scratch.conditions(&[&tour]), &scratch.conditions(&[&tour, "--rules", "rules"]));
    }
}

#[test]
fn a_source_error_shows_its_line_and_column() {
    let scratch = Scratch::with("bad.imp", "void f(int count) {\n    assert(cuont > 0);\n}\n");
    assert_snapshot!(scratch.run(&["infer", "bad.imp"]).expect(2).err, @r"
    error: unknown variable `cuont`; did you mean `count`?
     --> bad.imp:2:12
      |
    2 |     assert(cuont > 0);
      |            ^^^^^
    ");
}

#[test]
fn bad_input_is_refused_with_its_name() {
    let deep = format!("void f(int n) {{ assert({}n{} > 0); }}", "(".repeat(100_000), ")".repeat(100_000));
    for (name, content, cause) in [
        ("types.imp", "void f(int n) { assert(n); }", "bool"),
        ("deep.imp", &*deep, "nest"),
        ("struct.pi", "struct Pair { int a; bool a; }", "declared twice"),
        ("float.pi", "@pre true\n@post true\nfloat f(float x) { return x % 2; }", "needs integers"),
        ("open.sil", "while (x > 0) do skip;;", "od"),
        ("text.jar", "not an archive", "archive"),
        ("text.class", "not a class", "class file"),
        ("notes.txt", "hello", ".imp"),
    ] {
        Scratch::with(name, content).run(&["infer", name]).refused(&[name, cause]);
    }
    Scratch::new().run(&["infer", "absent.imp"]).refused(&["absent.imp"]);
}

#[test]
fn a_failed_run_leaves_the_old_output_alone() {
    let scratch = Scratch::with("bad.imp", "void f(");
    scratch.write("out.json", "old");
    scratch.run(&["infer", "bad.imp", "-o", "out.json"]).expect(2);
    assert_eq!(scratch.read("out.json"), "old");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly_and_keeps_its_status() {
    let scratch = Scratch::with("new.imp", "int f(int n) { assert(n > 0); return n; } int main() { return f(0); }");
    scratch.write("old.imp", "int f(int n) { return n; }");
    for (status, args) in [
        (0, &["infer", "new.imp"][..]),
        (0, &["check", "old.imp"]),
        (1, &["check", "new.imp"]),
        (1, &["check", "new.imp", "--format", "json"]),
        (1, &["check", "new.imp", "--format", "sarif", "-o", "/dev/stdout"]),
        (1, &["alarms", "new.imp"]),
        (1, &["verify", "new.imp"]),
        (1, &["diff", "old.imp", "new.imp", "--fail-on", "stricter"]),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let done = scratch.command(BINARY).args(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((done.status.code(), String::from_utf8_lossy(&done.stderr)), (Some(status), "".into()), "{args:?}");
    }
}

#[test]
fn no_output_replaces_what_the_command_reads() {
    let scratch = Scratch::with("in/a.imp", "void f(int n) { assert(n > 0); }");
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.run(&["facts", "in", "-o", "facts"]).ok();
    scratch.run(&["check", "in", "--format", "json", "-o", "known.json"]).ok();
    scratch.run(&["infer", "in", "--format", "json", "-o", "in/contracts.json"]).ok();
    for (name, content) in [
        ("presuppose.toml", "baseline = 'known.json'"),
        ("args", "in"),
        ("my.models", "class Math { }"),
        ("a.c", "#include \"a.h\"\nint f(int n) { return 9 / n; }"),
        ("a.h", "#define TABLE <table.txt>\n#include \"deep/cfg.hh\"\nint f(int);"),
        ("deep/cfg.hh", "#if __has_include(TABLE)\n#include TABLE\n#endif"),
        ("data/table.txt", "int table[2];"),
        ("compile_commands.json", r#"[{"directory": ".", "file": "a.c", "command": "cc -Idata -c a.c"}]"#),
        ("ranges.env", "\n"),
        ("lib/x.jar", "x"),
        ("src/A.java", "class A { }"),
        ("q.dl", "relation mine(i64); mine(1) <-- mine(0);"),
        ("given/mine.csv", "0"),
        ("outside.imp", "void g() { }"),
    ] {
        scratch.write(name, content);
    }
    scratch.tool("ln", &["-s", "in/a.imp", "link.txt"]).ok();
    scratch.tool("ln", &["-s", "../outside.imp", "in/b.imp"]).ok();
    for (line, victim) in [
        ("infer in/a.imp --format imp -o in/a.imp", "in/a.imp"),
        ("infer in/a.imp -o link.txt", "in/a.imp"),
        ("explain in/a.imp f -o ./in/../in/a.imp", "in/a.imp"),
        ("verify in -o in/a.imp", "in/a.imp"),
        ("invariants in -o outside.imp", "outside.imp"),
        ("diff in/contracts.json in -o in/contracts.json", "in/contracts.json"),
        ("infer in --contracts in/contracts.json -o in/contracts.json", "in/contracts.json"),
        ("check in --format json -o known.json", "known.json"),
        ("check in --source-root src -o src/A.java", "src/A.java"),
        ("infer in -o presuppose.toml", "presuppose.toml"),
        ("infer @args -o args", "args"),
        ("infer in --models my.models -o my.models", "my.models"),
        ("infer in --rules rules -o rules/program/calls.dl", "rules/program/calls.dl"),
        ("infer in -cp lib -o lib/x.jar", "lib/x.jar"),
        ("infer a.c --format acsl -o a.h", "a.h"),
        ("infer a.c -o deep/cfg.hh", "deep/cfg.hh"),
        ("infer compile_commands.json -o data/table.txt", "data/table.txt"),
        ("check in --format sarif -o src/A.java", "src/A.java"),
        ("alarms a.c --environment ranges.env -o ranges.env", "ranges.env"),
        ("infer facts -o facts/cmd.csv", "facts/cmd.csv"),
        ("facts facts --force -o facts", "facts/proc.csv"),
        ("query facts assert --force -o facts", "facts/assert.csv"),
        ("query in q.dl --explain -o q.dl", "q.dl"),
        ("query in q.dl --program --facts given --force -o given", "given/mine.csv"),
    ] {
        let before = scratch.read(victim);
        scratch.run(&line.split(' ').collect::<Vec<_>>()).refused(&["would replace"]);
        assert_eq!(scratch.read(victim), before, "{line}");
    }
    // What an earlier run wrote beside the input is no input.
    scratch.run(&["infer", "in", "--format", "json", "-o", "in/contracts.json"]).ok();
    for _ in 0..2 {
        scratch.run(&["infer", "a.c", "--format", "acsl", "-o", "contracts.h"]).ok();
        scratch.run(&["infer", "a.c", "-o", "report.txt"]).ok();
    }
}

#[test]
fn a_bad_output_is_refused_before_the_input_is_read() {
    let scratch = Scratch::with("bad.imp", "void f(");
    scratch.write("folder/file", "");
    for (line, cause) in [
        ("infer bad.imp -o absent/out.txt", "there is no folder absent"),
        ("alarms bad.imp -o folder", "names a folder"),
        ("check bad.imp -o absent/", "names a folder"),
        ("diff bad.imp bad.imp -o folder/file/out", "folder/file"),
        ("facts bad.imp -o folder/file", "no folder"),
        ("facts bad.imp -o -", "needs a folder"),
        ("infer bad.imp --format intellij -o folder/file/below", "folder/file"),
        ("verify bad.imp --smt folder/file", "no folder"),
    ] {
        scratch.run(&line.split(' ').collect::<Vec<_>>()).refused(&[cause]);
    }
}

#[test]
fn a_module_of_a_missing_jdk_says_what_to_install() {
    let scratch = Scratch::with("jre/lib/modules", "");
    for (home, cause) in [("absent", "no JDK was found"), ("jre", "no `jmods` folder")] {
        let mut command = scratch.command(BINARY);
        finish(command.args(["infer", "java.base"]).env("PATH", "").env("JAVA_HOME", home))
            .refused(&[cause, "install a full JDK"]);
    }
    scratch.run(&["infer", "java.bsae"]).refused(&["did you mean `java.base`?"]);
}

#[test]
fn a_query_shows_progress_on_a_terminal_alone() {
    let scratch = Scratch::with("f.imp", "void f() { }");
    // It would count for minutes, and is stopped once the progress shows.
    scratch
        .write("slow.dl", "n(0); n(k + 1) <-- n(k), if *k < 3000; far(a) <-- n(a), n(b), n(c), if *a + *b + *c < 0;");
    let on_terminal = "import os, pty, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stderr=theirs, env={**os.environ, 'TERM': 'xterm'})
os.close(theirs)
seen = b''
try:
    while b'querying' not in seen:
        seen += os.read(ours, 4096)
finally:
    child.kill()
    print(seen)";
    let seen = scratch.tool("python3", &["-c", on_terminal, BINARY, "query", "f.imp", "--program", "slow.dl"]).ok();
    assert!(seen.contains("querying"), "{seen}");
    assert_eq!(scratch.run(&["query", "f.imp", "entry"]).expect(0).err, "");
}

#[test]
fn help_has_examples_and_completions_name_the_commands() {
    assert!(Scratch::new().run(&["--help"]).ok().contains("presuppose infer"));
    assert!(Scratch::new().run(&["completions", "bash"]).ok().contains("invariants"));
}

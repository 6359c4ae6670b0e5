//! Text input as people have it, bad input, and output that is whole or absent.

use std::process::Stdio;

use insta::assert_snapshot;

use crate::support::{BINARY, Scratch, assert_same, files_in, read, repo};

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
        for path in [files_in(&repo("rules")), files_in(&repo("rules/program"))]
            .concat()
            .into_iter()
            .filter(|path| path.ends_with(".dl"))
        {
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
fn a_closed_pipe_ends_the_program_quietly() {
    let source: String = (0..3_000).map(|n| format!("void f{n}(int n) {{ assert(n > {n}); }}\n")).collect();
    let scratch = Scratch::with("many.imp", source);
    let mut child = scratch
        .command(BINARY)
        .args(["infer", "many.imp"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), String::from_utf8_lossy(&done.stderr)), (Some(0), "".into()));
}

#[test]
fn help_has_examples_and_completions_name_the_commands() {
    assert!(Scratch::new().run(&["--help"]).ok().contains("presuppose infer"));
    assert!(Scratch::new().run(&["completions", "bash"]).ok().contains("invariants"));
}

//! Seeded damage to each kind of input. The answer may be a refusal, but never a panic or a crash.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::support::{Scratch, files_in, java, read, repo};

/// Mostly moves pieces of the input about, since that gets further into a reader than noise does.
fn mutate(original: &[u8], dice: &mut SmallRng, keep_length: bool) -> Vec<u8> {
    let mut bytes = original.to_vec();
    let (at, from) = (dice.random_range(0..bytes.len()), dice.random_range(0..bytes.len()));
    let piece = |start: usize, length: usize| start..(start + length).min(original.len());
    match dice.random_range(if keep_length { 3 } else { 0 }..6) {
        0 => drop(bytes.drain(piece(at, dice.random_range(1..12)))),
        1 => drop(bytes.splice(at..at, original[piece(from, dice.random_range(1..20))].iter().copied())),
        2 => drop(bytes.splice(at..at, *b"99999999999999999999999999999999")),
        3 => bytes[at] = dice.random(),
        4 => bytes[at] ^= 1 << dice.random_range(0..3),
        _ => bytes[at] = original[from],
    }
    bytes
}

#[track_caller]
fn survives(scratch: &Scratch, file: &str, args: &[&str], rounds: usize) {
    let original = std::fs::read(scratch.path(file)).unwrap();
    let mut dice = SmallRng::seed_from_u64(original.len() as u64);
    for round in 0..rounds {
        scratch.write(file, mutate(&original, &mut dice, file.ends_with(".jar")));
        let output = scratch.run(args);
        assert!(
            (0..=3).contains(&output.status) && !output.err.contains("panicked"),
            "{file}, round {round}: {}",
            output.err
        );
    }
    scratch.write(file, original);
}

#[test]
fn source_files() {
    for case in ["examples/tour.imp", "examples/pi/insertion_sort.pi", "tests/cases/sil/triangle.sil"] {
        let name = case.rsplit('/').next().unwrap();
        survives(&Scratch::with(name, read(repo(case))), name, &["infer", name], 150);
    }
}

#[test]
fn rule_files() {
    let (scratch, tour) = (Scratch::new(), repo("examples/tour.imp"));
    scratch.run(&["rules", "-o", "rules"]).ok();
    let rules: Vec<_> =
        scratch.read("rules/segments.dl").lines().filter(|line| !line.starts_with("//")).map(String::from).collect();
    scratch.write("rules/segments.dl", rules.join("\n"));
    survives(&scratch, "rules/segments.dl", &["infer", &tour, "--rules", "rules"], 100);
}

#[test]
fn fact_and_contract_files() {
    let (scratch, tour) = (Scratch::with("main.imp", "void main() { }"), repo("examples/tour.imp"));
    scratch.run(&["facts", &tour, "-o", "facts"]).ok();
    for path in files_in(&scratch.path("facts").display().to_string()) {
        survives(&scratch, &path, &["infer", "facts"], 30);
    }
    scratch.run(&["infer", &tour, "--format", "json", "-o", "tour.json"]).ok();
    survives(&scratch, "tour.json", &["infer", "main.imp", "--contracts", "tour.json"], 150);
}

#[test]
fn class_files_jars_and_models() {
    let scratch = Scratch::with_java_cases();
    let class = std::fs::read(scratch.path("classes/cases/Traps.class")).unwrap();
    let mut dice = SmallRng::seed_from_u64(1);
    for round in 0..60 {
        scratch.write("Traps.class", (0..3).fold(class.clone(), |bytes, _| mutate(&bytes, &mut dice, true)));
        let output = scratch.run(&["infer", "Traps.class"]);
        assert!([0, 2, 3].contains(&output.status), "round {round}: {}", output.err);
    }
    let small = scratch.compile("small", "Lib", "class Lib { static int f(int[] a) { return a[0]; } }", &[]);
    scratch.write("lib.jar", java::jar(&[("Lib.class", &small)]));
    survives(&scratch, "lib.jar", &["infer", "lib.jar"], 30);
    scratch.write("my.models", "class Lib { static int f(int[] a) requires a != null && a.length > 0 returns a[0]; }");
    survives(&scratch, "my.models", &["infer", "small", "--models", "my.models"], 30);
}

#[test]
fn environments_and_compilation_databases() {
    let scratch =
        Scratch::with("a.c", "volatile int key; volatile float level; int main(void) { return level / (key + N); }");
    let ranges =
        "/* inputs */ __ASTREE_volatile_input((key [0x1, 9]));\n__ASTREE_volatile_input((level [-1.5f, 2e3]));\n";
    scratch.write("a.env", format!("{ranges}__ASTREE_max_clock((3600)); // an hour\n"));
    scratch
        .write("compile_commands.json", r#"[{"directory": ".", "file": "a.c", "command": "cc -DN='1' -I . -c a.c"}]"#);
    let args = ["alarms", "compile_commands.json", "--environment", "a.env"];
    scratch.run(&args).ok();
    survives(&scratch, "a.env", &args, 60);
    survives(&scratch, "compile_commands.json", &args, 60);
}

#[test]
fn configurations_argument_files_and_relations() {
    let scratch = Scratch::with("f.imp", "int half(int by) { return 9 / by; } void f() { half(0); }");
    let config = "analysis = ['backward']\nsource-root = '.'\n[set]\nclause_width = 3\n[[exclude]]\nprocedure = 'f*'\n";
    scratch.write("presuppose.toml", config);
    scratch.write("args", "# ours\n\"f.imp\" --only 'f' --set clause_size=40\n");
    scratch.write("rows/weight.csv", "name,weight,is_new\nhalf,3,true\n\"f, too\",-20,false\n");
    let query = "relation weight(Name, i64, bool); twice(p, 2 * n) <-- weight(p, n, _);";
    let querying = ["query", "f.imp", "--program", query, "--facts", "rows"];
    for (file, args) in
        [("presuppose.toml", &["check", "f.imp"][..]), ("args", &["check", "@args"]), ("rows/weight.csv", &querying)]
    {
        scratch.run(args).ok();
        survives(&scratch, file, args, 80);
    }
}

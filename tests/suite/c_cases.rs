//! No false proof and no false finding in C: what is not modelled is named.

use serde_json::{Value, json};

use crate::support::{BINARY, Output, Scratch, files_in, finish, items, repo, text};

const JUDGE: &str = "tests/judge/c_cases.py";

fn alarms_of(source: &str, options: &[&str]) -> Output {
    Scratch::with("a.c", source).run(&[&["alarms", "a.c", "--format", "json"], options].concat())
}

fn notes(report: &Value) -> Vec<&str> {
    items(&report["unmodelled"]).iter().map(|note| text(&note["message"])).collect()
}

#[track_caller]
fn assert_named(output: Output, part: &str) {
    let report = output.expect(1).json();
    assert!(notes(&report).iter().any(|note| note.contains(part)), "no note has `{part}`: {report}");
}

/// A database with this one command for `a.c`.
fn compiled_by(command: &str, source: &str) -> Output {
    let scratch = Scratch::with("a.c", source);
    scratch.write("compile_commands.json", json!([{"directory": ".", "file": "a.c", "command": command}]).to_string());
    scratch.run(&["alarms", "compile_commands.json", "--format", "json"])
}

#[test]
fn no_program_that_can_fail_is_proved() {
    Scratch::new().tool("python3", &[&repo(JUDGE), BINARY, &repo("tests/cases/c/unsafe")]).ok();
}

#[test]
fn a_program_that_returns_has_no_finding() {
    Scratch::new().tool("python3", &[&repo(JUDGE), BINARY, &repo("tests/cases/c/returns")]).ok();
}

#[test]
fn what_is_modelled_has_just_its_alarms() {
    Scratch::new().tool("python3", &[&repo(JUDGE), BINARY, &repo("tests/cases/c/exact")]).ok();
}

#[test]
fn the_cheap_faults_are_alarms_and_no_notes() {
    let scratch = Scratch::new();
    let names = "weak weak_null.c static_abs header_two_paths volatile_struct.c literal_scope.c order_assign.c db_ccache \
                 db_imacros db_response db_arm_enums short_enums.c shadow_tag.c macro_anon.c temporary_life.c";
    std::fs::create_dir(scratch.path("exact")).unwrap();
    for name in names.split_whitespace() {
        scratch.tool("cp", &["-r", &repo(&format!("tests/cases/c/unsafe/{name}")), "exact"]).ok();
    }
    scratch.tool("python3", &[&repo(JUDGE), BINARY, "exact"]).ok();
}

#[test]
fn the_newest_clang_and_its_c_are_read() {
    let (scratch, folder) = (Scratch::new(), repo("target/tools/newest-clang"));
    assert!(std::fs::exists(format!("{folder}/clang")).unwrap(), "clang 23 is missing; scripts/setup installs it");
    scratch.tool("cp", &["-r", &repo("tests/cases/c/newer_clang"), "exact"]).ok();
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
    finish(scratch.command("python3").args([&repo(JUDGE), BINARY, "exact"]).env("PATH", path)).ok();
}

#[test]
fn a_clang_that_was_never_tried_gets_a_warning() {
    let scratch = Scratch::with("a.c", "int main(void) { return 0; }");
    let clang = scratch.tool("sh", &["-c", "command -v clang"]).ok();
    scratch.write("bin/clang", format!("#!/bin/sh\nexec {} -D__clang_major__=99 \"$@\"\n", clang.trim()));
    scratch.tool("chmod", &["+x", "bin/clang"]).ok();
    let warned = finish(scratch.command(BINARY).args(["alarms", "a.c"]).env("PATH", scratch.path("bin"))).expect(0);
    assert!(warned.err.contains("clang 99 has never been tried"), "{}", warned.err);
    assert_eq!(scratch.run(&["alarms", "a.c"]).err, "");
}

#[test]
fn what_is_on_no_list_is_named() {
    for (source, part) in [
        ("__attribute__((destructor)) void last(void) {}", "attribute `destructor`"),
        ("__attribute__((made_up)) void odd(void) {}", "attribute `made_up`"),
        ("__attribute__((used)) static void from_assembly(void) {}", "no code calls"),
        ("void SysTick_Handler(void) {}", "no code calls"),
        ("void tick(void) {}\nvoid (*const vectors[])(void) = {tick};", "handler in `vectors`"),
        ("__asm__(\".text\");", "assembly"),
        ("int n;\n__attribute__((const)) int draw(void) { return ++n; }", "attribute `const`"),
    ] {
        assert_named(alarms_of(&format!("{source}\nint main(void) {{ return 0; }}"), &[]), part);
    }
    for (body, part) in [
        ("static int kept __attribute__((section(\".noinit\"))); return kept;", "section of `kept`"),
        ("_Atomic int n = 0; return 0;", "type of `n`"),
        ("int n = 1; return _Generic(n, int: 0);", "_Generic"),
        ("int n = 1; return sizeof(int[n]) > 0;", "variable-length"),
        ("volatile int n = 1; return *(int *) &n;", "drops `volatile`"),
        ("struct { const int key; } s = {1}; *(int *) &s.key = 0; return 0;", "read-only"),
        ("struct __attribute__((packed)) { char c; int n; } s = {0}; int *p = &s.n; return *p;", "misaligned"),
        ("int n = 0; return (n ? 1 : 2) + n++;", "operands that act on each other"),
    ] {
        assert_named(alarms_of(&format!("int main(void) {{ {body} }}"), &[]), part);
    }
}

#[test]
fn options_and_compilers_are_on_a_closed_list() {
    let source = "int main(void) { return 0; }";
    assert_named(alarms_of(source, &["--", "-ffast-math"]), "`-ffast-math`");
    assert_named(compiled_by("gcc -funsigned-bitfields -c a.c", source), "`-funsigned-bitfields`");
    assert_named(compiled_by("gcc @missing.rsp -c a.c", source), "`@missing.rsp`");
    assert_named(compiled_by("clang -Xclang -load -Xclang plugin.so -c a.c", source), "`-load`");
    assert_named(compiled_by("iccarm a.c", source), "`iccarm`");
    let usual = "sccache /opt/arm-none-eabi-gcc-12 -O2 -g3 -Wall -Werror -MD -MF a.d -ffunction-sections -o a.o -c a.c";
    compiled_by(usual, "int main(void) { return 1 / (sizeof(long) == 4); }").ok();
    compiled_by("musl-gcc -Wp,-DN=1 -Xclang -D -Xclang M=1 -c a.c", "int main(void) { return 1 / (N * M); }").ok();
}

#[test]
fn files_that_disagree_are_named() {
    let main =
        "struct s { int a; }; extern struct s shared; int get(void);\nint main(void) { return shared.a + get(); }";
    let run = |other: &str| {
        let scratch = Scratch::with("a.c", main);
        scratch.write("b.c", other);
        scratch.run(&["alarms", "a.c", "b.c", "./b.c", "--format", "json"])
    };
    run("struct s { int a; } shared; int get(void) { return 0; }").ok();
    assert_named(run("struct s { char a; } shared; int get(void) { return 0; }"), "different types");
    assert_named(run("struct s { int a; } shared; long get(void) { return 0; }"), "other types");
    assert_named(run("struct s { int a; } shared; int get(void) { return 0; } int main(void) {}"), "second definition");
}

#[test]
fn only_what_was_reached_and_followed_is_proved() {
    let counts = |body: &str| {
        let source = format!(
            "void other(void); int zero, one = 1;
            int idle(void) {{ return 1u / one; }}
            int main(void) {{ unsigned n = one; n = 1u / n; {body}; n = 1u / n; return 0; }}"
        );
        let counts = alarms_of(&source, &[]).json()["counts"].clone();
        ["checks", "proved", "conditional", "unreached", "alarms"].map(|key| counts[key].as_u64().unwrap())
    };
    assert_eq!(counts(""), [3, 2, 0, 1, 0]);
    assert_eq!(counts("other()"), [3, 1, 1, 1, 0]);
    assert_eq!(counts("1u / zero"), [4, 1, 0, 2, 1]);
    let recursive =
        "unsigned down(unsigned n) { unsigned part = 6 / n; return down(n - 1); }\nint main(void) { down(2); }";
    assert_eq!(alarms_of(recursive, &[]).json()["counts"]["proved"], 0);
}

#[test]
fn a_check_counts_once_in_all_orders() {
    let source = "unsigned n = 1; static unsigned next(void) { return ++n; }\nint main(void) { return 6u / next() == 6u / (next() + next()); }";
    // The divisors are not zero, and the calls give values.
    assert_eq!(alarms_of(source, &[]).expect(0).json()["counts"]["checks"], 2);
}

#[test]
fn a_source_in_a_system_folder_is_analysed() {
    let scratch = Scratch::with("usr/lib/a.c", "int zero;\nint main(void) { return 1 / zero; }");
    scratch.run(&["alarms", scratch.path("usr/lib/a.c").to_str().unwrap()]).expect(1);
}

#[test]
fn a_range_must_fit_its_variable() {
    let run = |declaration: &str, range: &str| {
        let scratch = Scratch::with("a.c", format!("volatile {declaration}; int main(void) {{ return 0; }}"));
        scratch.write("a.env", format!("\n__ASTREE_volatile_input((key [{range}]));"));
        scratch.run(&["alarms", "a.c", "--environment", "a.env"])
    };
    for (declaration, range) in
        [("unsigned char key", "0, 256"), ("unsigned key", "-1, 1"), ("int key", "0.1, 0.9"), ("float key", "0, 1e39")]
    {
        run(declaration, range).refused(&["a.env:2", "`key`", "cannot hold"]);
    }
    run("unsigned char key[2]", "0, 255").ok();
    run("unsigned long long key", "0, 0xffffffffffffffff").ok();
    run("struct { char low; int high; } key", "0, 1000").ok();
}

#[test]
fn a_file_with_no_function_is_named() {
    for command in ["infer", "check", "alarms"] {
        let output = Scratch::with("a.c", "#include <stdlib.h>\nint table[2];").run(&[command, "a.c"]).expect(0);
        assert!(output.err.contains("a.c: this file defines no function"), "{}", output.err);
    }
}

#[test]
fn a_scan_that_starts_beyond_its_array_is_still_found() {
    let source = "int size(void) { char text[4], *p = text; int at = 4; if (p[at]) at++; return at; }
        int scan(char *text) { int at = 0; while (text[at]) at++; return at; }
        int run(void) { return scan(0); }";
    let found = Scratch::with("a.c", source).run(&["check", "a.c", "--format", "json"]).expect(1).json();
    assert_eq!(Vec::from_iter(items(&found["findings"]).iter().map(|finding| &finding["line"])), [1, 3]);
}

/// What Frama-C makes of the contracts of the files.
fn as_read_by_frama_c(scratch: &Scratch, files: &[String]) -> String {
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    scratch.run(&[&["infer", "--format", "acsl", "-o", "contracts.c"], &files[..]].concat()).ok();
    let read = scratch.tool("frama-c", &["-print", "-no-unicode", scratch.path("contracts.c").to_str().unwrap()]).ok();
    assert_eq!(read.matches("requires").count(), scratch.read("contracts.c").matches("requires ").count(), "{read}");
    scratch.read("contracts.c")
}

#[test]
fn frama_c_reads_the_contracts_and_finds_that_good_calls_meet_them() {
    for case in files_in(&repo("tests/cases/c/acsl")) {
        let (scratch, files) =
            (Scratch::new(), if case.ends_with(".c") { vec![case.clone()] } else { files_in(&case) });
        let contracts = as_read_by_frama_c(&scratch, &files);
        assert!(contracts.contains("requires"), "{case}");
        if files.iter().any(|file| crate::support::read(file).contains("main(")) {
            let path = scratch.path("contracts.c");
            let report = scratch.tool("frama-c", &["-eva", "-eva-slevel", "20", path.to_str().unwrap()]).ok();
            assert!(!report.contains("status invalid") && report.contains("Preconditions"), "{case}: {report}");
        }
    }
}

#[test]
fn a_narrow_counter_and_a_copy_need_all_of_their_elements() {
    let contracts = Scratch::new().conditions(&[&repo("tests/cases/c/acsl/acsl_fixed_length.c"), "--all"]);
    assert_eq!(contracts["whiten"], ["block != null", "block.length >= 16"]);
    assert_eq!(contracts["load"], ["slot != null", "slot.length >= 16", "key != null", "key.length >= 16"]);
}

//! What `check` prints, and its baselines.

use crate::support::{Scratch, items, java, read, repo, text};

const CALLERS: &str = "tests/cases/check/callers/Callers.java";

fn lines(scratch: &Scratch, args: &[&str]) -> Vec<u64> {
    let json = scratch.run(&[&["check", "--format", "json"], args].concat()).json();
    items(&json["findings"]).iter().map(|finding| finding["line"].as_u64().unwrap()).collect()
}

#[test]
fn exactly_the_marked_lines_are_reported() {
    let (scratch, source) = (Scratch::new(), read(repo(CALLERS)));
    scratch.javac("classes", &[&repo(CALLERS)]);
    let marked = (1..).zip(source.lines()).filter(|(_, line)| line.contains("// violates")).map(|(number, _)| number);
    assert_eq!(lines(&scratch, &["classes"]), marked.collect::<Vec<_>>());
    scratch.run(&["check", "classes"]).expect(1);
}

#[test]
fn a_baseline_hides_known_findings_even_when_their_lines_move() {
    let source = "int half(int by) { return 9 / by; }\nvoid old() { half(0); }\n";
    let scratch = Scratch::with("f.imp", source);
    for format in ["json", "sarif"] {
        scratch.write("f.imp", source);
        scratch.run(&["check", "f.imp", "--format", format, "-o", "known"]).expect(1);
        scratch.run(&["check", "f.imp", "--baseline", "known"]).ok();
        scratch.write("f.imp", format!("void fresh() {{ half(0); }}\n{source}"));
        assert_eq!(lines(&scratch, &["f.imp", "--baseline", "known"]), [1]);
    }
}

#[test]
fn sarif_has_rules_paths_flows_and_fingerprints() {
    let scratch = Scratch::new();
    scratch.javac("classes", &[&repo(CALLERS)]);
    let sarif = scratch.run(&["check", "classes", "--format", "sarif", "--source-root", "src/main/java"]).json();
    let (run, result) = (&sarif["runs"][0], &sarif["runs"][0]["results"][0]);
    assert_eq!(sarif["version"], "2.1.0");
    assert!(items(&run["tool"]["driver"]["rules"]).iter().any(|rule| rule["id"] == result["ruleId"]));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(text(&place["artifactLocation"]["uri"]), "src/main/java/callers/Callers.java");
    assert_eq!(items(&result["codeFlows"][0]["threadFlows"][0]["locations"]).len(), 2);
    assert!(!result["partialFingerprints"].as_object().unwrap().is_empty());
}

#[test]
fn a_call_in_finally_is_broken_only_if_every_way_there_breaks_it() {
    let source = "class Cleans {
        static int first(int[] cells) { return cells[0]; }
        static void sometimes(java.util.function.Supplier<int[]> source) {
            int[] cells = null;
            try { cells = source.get(); } catch (IllegalStateException ignored) { }
            finally { first(cells); }
        }
        static void always(Runnable work) {
            try { work.run(); }
            finally { first(null); }
        }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Cleans", source, &[]);
    let json = scratch.run(&["check", "classes", "--format", "json"]).json();
    let found: Vec<_> =
        items(&json["findings"]).iter().map(|finding| (finding["line"].as_u64(), text(&finding["rule"]))).collect();
    assert_eq!(found, [(Some(6), "doomed-branch"), (Some(10), "broken-precondition")]);
    scratch.run(&["facts", "classes", "-o", "facts"]).ok();
    assert_eq!(lines(&scratch, &["facts"]), [10]);
}

#[test]
fn a_clause_that_only_demands_termination_is_no_finding() {
    let source = "void wait(int n) { while (n != 0) { n--; } }\nvoid f() { wait(-1); }";
    Scratch::with("f.imp", source).run(&["check", "f.imp"]).ok();
}

#[test]
fn a_procedure_that_always_breaks_a_language_assertion_is_reported() {
    assert_eq!(lines(&Scratch::with("f.imp", "int f() {\n int[] a = new int[2];\n return a[2];\n}"), &["f.imp"]), [3]);
}

#[test]
fn a_message_says_what_is_known_of_the_argument() {
    let source = "void g(int n) { assert(n > 0); }\nvoid f(int n) { if (n < 0) { g(n); } }\nvoid h() { g(0); }";
    let report = Scratch::with("f.imp", source).run(&["check", "f.imp"]).expect(1).out;
    assert!(report.contains("`n > 0`: here n < 0 [") && report.contains("`n > 0`: n is 0 ["), "{report}");
}

const SHOP: &str = "package shop;
class Shop {
    static int greet(String name, StringBuilder log) {
        if (name == null)
            log.append(\"anonymous\");
        return name.length();
    }
    static char initial() { return letter(3); }
    static char letter(int at) { return \"abc\".charAt(at); }
    static int last(int[] cells) { return cells[cells.length]; }
}";

#[test]
fn text_shows_the_source_of_each_step() {
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Shop", SHOP, &[]);
    let report = scratch.run(&["check", "classes", "--source-root", "source/classes"]).expect(1);
    let is_model = |line: &&str| line.contains(".models:");
    insta::assert_snapshot!(report.out.lines().filter(|line| !is_model(line)).collect::<Vec<_>>().join("\n"), @r#"
    source/classes/shop/Shop.java:6: if `name == null` at line 4, `name` is null where it is dereferenced [doomed-branch]
        shop.Shop.greet (source/classes/shop/Shop.java:4) takes the branch for `name == null`
             4 | if (name == null)
               | ^^^^^^^^^^^^^^^^^
        shop.Shop.greet (source/classes/shop/Shop.java:6) dereferences null
             6 | return name.length();
               | ^^^^^^^^^^^^^^^^^^^^^

    source/classes/shop/Shop.java:8: the call of Shop.letter breaks `at <= 2`: at is 3 [broken-precondition]
        shop.Shop.initial (source/classes/shop/Shop.java:8) calls shop.Shop.letter
             8 | static char initial() { return letter(3); }
               | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
        shop.Shop.letter (source/classes/shop/Shop.java:9) calls java.lang.String.charAt
             9 | static char letter(int at) { return "abc".charAt(at); }
               | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

    source/classes/shop/Shop.java:10: Shop.last fails on every input: the index is out of bounds [always-fails]
        shop.Shop.last (source/classes/shop/Shop.java:10) uses an index that is out of bounds
            10 | static int last(int[] cells) { return cells[cells.length]; }
               | ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^

    3 findings.
    "#);
    let warnings = scratch.run(&["check", "classes", "--source-root", "source", "--source-root", "gone"]).err;
    assert!(warnings.contains("gone: this source root is no folder"), "{warnings}");
    assert!(warnings.contains("no source root holds shop/Shop.java"), "{warnings}");
}

#[test]
fn sarif_meets_its_schema_and_cites_only_files_that_exist() {
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Shop", SHOP, &[]);
    scratch.run(&["check", "classes", "--source-root", "source/classes", "--format", "sarif", "-o", "log"]).expect(1);
    let schema = repo("target/tools/sarif-schema.json");
    assert!(std::path::Path::new(&schema).exists(), "the SARIF schema is missing; scripts/test installs it");
    let validate = |log: &str| scratch.tool("/usr/bin/python3", &["-m", "jsonschema", "-i", log, &schema]);
    validate("log").ok();
    let log = scratch.read("log");
    scratch.write("wrong", log.replace("\"error\"", "\"grave\""));
    validate("wrong").expect(1);
    let cited: Vec<&str> = log.split("\"uri\": \"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(log.contains("java.lang.String.charAt") && log.contains("takes the branch"));
    assert!(!cited.is_empty() && cited.iter().all(|path| scratch.path(path).is_file()), "{cited:?}");
}

#[test]
fn fingerprints_survive_a_new_lambda_and_another_compiler() {
    let source = |first: &str| {
        format!(
            "class Jobs {{ {first}
            private static int size(String s) {{ return s.length(); }}
            Runnable lambda() {{ return () -> size(null); }}
            Runnable anonymous() {{ return new Runnable() {{ public void run() {{ size(null); }} }}; }} }}"
        )
    };
    let scratch = Scratch::new();
    scratch.compile("old", "Jobs", &source(""), &[]);
    scratch.run(&["check", "old", "--format", "json", "-o", "known"]).expect(1);
    scratch.compile(
        "new",
        "Jobs",
        &source("Object[] more() { return new Runnable[] {() -> { }, new Thread() { }}; }"),
        &["--release", "8"],
    );
    let compiler = ["-cp", &java::library("eclipse-jdt-core"), "org.eclipse.jdt.internal.compiler.batch.Main"];
    scratch
        .tool("java", &[&compiler[..], &["-17", "-proc:none", "-nowarn", "-d", "ecj", "source/new/Jobs.java"]].concat())
        .ok();
    for classes in ["new", "ecj"] {
        assert_eq!(
            scratch.run(&["check", classes, "--baseline", "known"]).ok(),
            "0 findings, and 2 known from the baseline.\n"
        );
    }
}

#[test]
fn an_inlined_line_of_kotlin_is_that_of_its_call() {
    let source = format!("class Inl {{ int f(String s) {{{} return s == null ? s.length() : 0; }} }}", "\n".repeat(40));
    let scratch = Scratch::new();
    scratch.compile("classes", "Inl", &source, &[]);
    let map = "SMAP\nInl.kt\nKotlin\n*S Kotlin\n*F\n+ 1 Inl.kt\nInl\n+ 2 Lib.kt\nLibKt\n*L\n1#1,39:1\n900#2,3:40\n\
               *S KotlinDebug\n*F\n+ 1 Inl.kt\nInl\n*L\n7#1:40,3\n*E\n";
    let attach = "import java.nio.file.*; import org.objectweb.asm.*;
        class Attach { public static void main(String[] args) throws Exception {
            ClassWriter writer = new ClassWriter(0);
            new ClassReader(Files.readAllBytes(Path.of(args[0]))).accept(writer, 0);
            writer.visitSource(\"Inl.kt\", args[1]);
            Files.write(Path.of(args[0]), writer.toByteArray());
        } }";
    scratch.write("Attach.java", attach);
    assert_eq!(lines(&scratch, &["classes"]), [41]);
    scratch.tool("java", &["-cp", &java::library("asm"), "Attach.java", "classes/Inl.class", map]).ok();
    assert!(scratch.run(&["check", "classes"]).out.starts_with("Inl.kt:7: "));
}

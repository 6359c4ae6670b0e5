//! Guards, JML, SARIF, IntelliJ annotations and annotated `.imp`.

use insta::assert_snapshot;

use crate::support::{BINARY, Scratch, files_in, finish, items, java, read, repo, text};

#[test]
fn the_guards_of_commons_lang_compile_and_agree_with_the_clauses() {
    let (scratch, library) = (Scratch::new(), java::library("commons-lang3"));
    scratch.run(&["infer", &library, "--format", "java", "-o", "Guards.java"]).ok();
    let json = scratch.run(&["infer", &library, "--format", "json"]).json();
    let row = |procedure: &serde_json::Value| {
        let clauses = items(&procedure["requires"]).iter().filter(|clause| clause["origin"]["kind"] != "termination");
        let condition = clauses.fold("true".to_owned(), |all, clause| format!("{all} && ({})", text(&clause["java"])));
        let params: Vec<_> = items(&procedure["params"]).iter().map(text).collect();
        format!("{}{}\t{}\t{condition}\n", text(&procedure["name"]), text(&procedure["descriptor"]), params.join(","))
    };
    scratch.write("contracts", items(&json["procedures"]).iter().map(row).collect::<String>());
    let judge: Vec<_> = files_in(&repo("tests/judge")).into_iter().filter(|path| path.ends_with(".java")).collect();
    let harness = repo("tests/java/GuardsAgree.java");
    let sources = judge.iter().map(String::as_str).chain([&*harness, "Guards.java"]);
    scratch.javac("out", &["-nowarn", "-cp", &library].into_iter().chain(sources).collect::<Vec<_>>());
    let compared = scratch.tool("java", &["-cp", &format!("out:{library}"), "GuardsAgree", "contracts", &library]).ok();
    assert!(compared.trim().parse::<u32>().unwrap() > 500, "{compared}");
}

const SMALL: &str = "package p; import java.util.*;
public class Small {
    public static <T> int first(List<? extends T> items, int percent) {
        if (percent < 0 || percent > 100) throw new IllegalArgumentException();
        return items.size();
    }
    public void all(String[] words) { for (String word : words) word.length(); }
}";

#[test]
fn each_format_of_a_small_class() {
    let scratch = Scratch::new();
    scratch.compile("classes", "p/Small", SMALL, &[]);
    assert_snapshot!("guards", scratch.run(&["infer", "classes", "--format", "java"]).ok());
    assert_snapshot!("jml", scratch.run(&["infer", "classes", "--format", "jml"]).ok());
    scratch.run(&["infer", "classes", "--format", "intellij", "-o", "annotations"]).ok();
    assert_snapshot!("intellij", scratch.read("annotations/p/annotations.xml"));
    scratch.run(&["infer", "classes", "--format", "java", "-o", "source"]).ok();
    scratch.javac("out", &["-cp", "classes", "source/guards/p/SmallGuards.java"]);
}

#[test]
fn annotated_imp_keeps_its_comments_and_its_contracts() {
    for case in files_in(&repo("tests/cases/imp")) {
        let scratch = Scratch::new();
        scratch.run(&["infer", &case, "--format", "imp", "-o", "out.imp"]).ok();
        let annotated = scratch.read("out.imp");
        assert!(read(&case).lines().filter(|line| line.starts_with("//")).all(|comment| annotated.contains(comment)));
        assert!(annotated.contains("requires(") && annotated.contains("may not be sufficient"));
        let (before, after) = (scratch.conditions(&[&case]), scratch.conditions(&["out.imp"]));
        assert!(before.iter().all(|(name, clauses)| clauses.is_empty() == after[name].is_empty()));
    }
}

#[test]
fn names_and_strings_from_class_files_stay_text() {
    let source = r#"public class Odd {
        public static void MMMMMMMMMMMMMMMM(String PPPPPPPPPPPPPPPP) {
            if (!PPPPPPPPPPPPPPPP.equals("\"); evil(); /* \\u000a */ \n</item>&")) throw new IllegalArgumentException();
        }
        public static int plain(String PPPPPPPPPPPPPPPP) { MMMMMMMMMMMMMMMM(PPPPPPPPPPPPPPPP); return 0; }
    }"#;
    let scratch = Scratch::new();
    let mut class = scratch.compile("classes", "Odd", source, &[]);
    for letter in [b'M', b'P'] {
        let at = class.windows(16).position(|window| window == [letter; 16]).unwrap();
        class[at..at + 16].copy_from_slice(b"a\"\n&'\\u000a*{}  ");
    }
    scratch.write("odd/Odd.class", class);

    scratch.run(&["infer", "odd", "--format", "java", "-o", "Guards.java"]).ok();
    scratch.javac("out", &["-cp", "classes", "Guards.java"]);
    assert!(scratch.read("Guards.java").contains("evil()"));
    scratch.write(
        "jml/Odd.java",
        scratch.run(&["infer", "odd", "--format", "jml"]).ok().replace("public static", "public native static"),
    );
    scratch.javac("out", &["jml/Odd.java"]);
    scratch.run(&["infer", "odd", "--format", "intellij", "-o", "xml"]).ok();
    scratch.tool("python3", &["-c", "import xml.dom.minidom as dom; dom.parse('xml/annotations.xml')"]).ok();
    scratch.run(&["explain", "odd", "Odd.*", "--format", "dot", "-o", "odd.dot"]).ok();
    assert!(scratch.tool("dot", &["-Tsvg", "odd.dot"]).ok().contains("&lt;/item&gt;"));
}

#[test]
fn jml_has_one_file_for_each_top_level_class() {
    let source = "package shop; public final class Shop {
        public int size(java.util.List<String> all) { return all.size(); }
        public interface Till { static int each(int people) { return 9 / people; } }
    } class Aside { void f(int[] a) { a[0] = 1; } }";
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/Shop", source, &[]);
    scratch.run(&["infer", "classes", "--format", "jml", "-o", "specs"]).ok();
    assert!(scratch.read("specs/shop/Aside.jml").contains("//@ requires a != null;"));
    insta::assert_snapshot!(scratch.read("specs/shop/Shop.jml"), @r"
    // Generated by presuppose. These conditions are necessary for a call to succeed; they may not be sufficient.

    package shop;

    import java.util.List;

    //@ spec_java_math nullable_by_default
    public final class Shop {
        //@ requires all != null;
        public int size(List all);

        //@ spec_java_math nullable_by_default
        public interface Till {
            //@ requires people != 0;
            public static int each(int people);
        }
    }
    ");
}

#[test]
fn jml_names_each_type_and_parameter_as_the_source_does_and_marks_overrides() {
    let source = "package shop; public class List implements Comparable<List> {
        public long both(java.util.Date one, java.sql.Date other) { return one.getTime() + other.getTime(); }
        public int sizes(java.util.List<String> all, java.util.Map.Entry<?, ?>... rest) { return all.size(); }
        public int compareTo(List other) { return other.hashCode(); }
        public int compareTo(String other) { return other.length(); }
        public boolean equals(Object other) { return other.hashCode() == 0; }
        public class Row { public Row(int[] cells) { cells[0] = hashCode(); } }
        public enum Unit { ONE(1); Unit(int size) { if (size < 0) throw new IllegalArgumentException(); } }
        public static class Sink extends java.io.ByteArrayOutputStream {
            public void writeBytes(byte[] bytes) { count = bytes.length; }
        }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "shop/List", source, &[]);
    scratch.run(&["infer", "classes", "--format", "jml", "-o", "specs"]).ok();
    let specification = scratch.read("specs/shop/List.jml");
    assert_snapshot!("jml_names", specification);
    // With a body for each method, it is Java whose types all resolve.
    scratch.write("java/List.java", specification.replace(");\n", ") { throw new Error(); }\n"));
    scratch.javac("out", &["java/List.java"]);
}

/// The file and the line of each location in a SARIF log, with its message.
fn locations(value: &serde_json::Value) -> Vec<String> {
    if value.get("logicalLocations").is_none() {
        let parts =
            value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(|map| map.values()));
        return parts.flat_map(locations).collect();
    }
    let (physical, message) = (&value["physicalLocation"], value["message"]["text"].as_str().unwrap_or_default());
    vec![format!(
        "{}:{} {message}",
        text(&physical["artifactLocation"]["uri"]),
        physical["region"]["startLine"].as_u64().unwrap()
    )]
}

#[test]
fn sarif_places_every_step_by_a_path_from_the_root_of_the_build() {
    let scratch = Scratch::with("pom.xml", "<project><modules><module>app</module></modules></project>");
    let source = "package app;\nclass App {\nchar f() { return \"{0}\".charAt(5); } }";
    scratch.write("app/src/main/java/app/App.java", source);
    scratch.javac("app/target/classes", &["app/src/main/java/app/App.java"]);
    for (folder, line) in [
        (".", "app/target/classes"),
        (".", "."),
        ("app", "."),
        ("app/target", "classes"),
        ("app/target/classes", "."),
        ("app", "target/classes --source-root src/main/java"),
        ("app/target", "classes --source-root ../src/main/java"),
    ] {
        let mut command = scratch.command(BINARY);
        command.current_dir(scratch.path(folder)).args(["check", "--format", "sarif"]).args(line.split(' '));
        let log = finish(&mut command).expect(1).json();
        let found = locations(&log);
        assert!(
            found.len() == 3 && found.iter().all(|at| at.starts_with("app/src/main/java/app/App.java:3 ")),
            "{found:?}"
        );
        assert!(found[2].contains("java.lang.String.charAt throws"), "{found:?}");
        assert!(text(&log["runs"][0]["results"][0]["message"]["text"]).contains("{{0}}"), "{log}");
    }
}

#[test]
fn sarif_places_a_result_that_has_no_source() {
    let scratch = Scratch::with("facts/proc.csv", "proc,entry\nmain,a\n");
    scratch.write("facts/assert.csv", "proc,point,condition,kind\nmain,a,1 < 0,divisor\n");
    scratch.write("empty/.keep", "");
    scratch.compile("classes", "p/T", "package p; class T { int f() { int[] a = null; return a[0]; } }", &["-g:none"]);
    for (line, path) in [
        ("check facts", "facts:1"),
        ("alarms facts", "facts:1"),
        ("check classes --source-root empty", "empty/p/T.java:1"),
    ] {
        let args: Vec<&str> = line.split(' ').chain(["--format", "sarif"]).collect();
        let found = locations(&scratch.run(&args).expect(1).json());
        assert!(!found.is_empty() && found.iter().all(|at| at.starts_with(path)), "{line}: {found:?}");
    }
}

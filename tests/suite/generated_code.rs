//! Guards, JML, IntelliJ annotations and annotated `.imp`.

use insta::assert_snapshot;

use crate::support::{Scratch, files_in, items, java, read, repo, text};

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

    public final class Shop {
        //@ requires all != null;
        public int size(List all);

        public interface Till {
            //@ requires people != 0;
            public static int each(int people);
        }
    }
    ");
}

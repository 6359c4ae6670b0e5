//! Class paths as builds have them.

use crate::support::{Scratch, java};

const FOUND: &str = "1 finding.";

/// With a library in `lib`, and in `app` a class that misuses it. Gives the bytes of both classes.
fn project() -> (Scratch, Vec<u8>, Vec<u8>) {
    let scratch = Scratch::new();
    let library = "package a; public class Lib { public static int size(String s) { return s.length(); } }";
    let library = scratch.compile("lib", "a/Lib", library, &[]);
    let app = scratch.compile("app", "App", "class App { int f() { return a.Lib.size(null); } }", &["-cp", "lib"]);
    (scratch, library, app)
}

#[test]
fn missing_classes_and_entries_are_named() {
    let scratch = project().0;
    let without = scratch.run(&["check", "app", "-cp", "gone.jar"]).expect(0).err;
    assert!(
        without.contains("warning: gone.jar: ") && without.contains("note: 1 class is missing, a.Lib;"),
        "{without}"
    );
    assert_eq!(scratch.run(&["check", "app", "-cp", "lib"]).expect(1).err, "");
}

#[test]
fn manifests_argument_files_and_android_archives() {
    let (scratch, library, app) = project();
    let library = java::jar(&[("a/Lib.class", &library)]);
    let manifest = |path: &str| format!("Manifest-Version: 1.0\r\nClass-Path: {path}\r\n\r\n").into_bytes();
    scratch.write("my libs/lib.jar", &library);
    scratch
        .write("all.jar", java::jar(&[("META-INF/MANIFEST.MF", &manifest("all.jar gone.jar my%20li\r\n bs/lib.jar"))]));
    scratch.write("app.jar", java::jar(&[("META-INF/MANIFEST.MF", &manifest("all.jar")), ("App.class", &app)]));
    scratch.write("lib.aar", java::jar(&[("classes.jar", &library), ("lint.jar", b"no archive")]));
    scratch.write("args", "# The class path.\n-cp \"my libs/lib.jar\"\napp\n");
    for args in [
        &["app.jar"][..],
        &["app", "-classpath", "all.jar"],
        &["app", "-cp", "lib.aar"],
        &["app", "lib.aar"],
        &["@args"],
    ] {
        let report = scratch.run(&[&["check"], args].concat()).expect(1);
        assert!(report.out.contains(FOUND) && report.err.is_empty(), "{args:?}: {}", report.err);
    }
    scratch.write("args", "app\n-cp 'lib");
    scratch.run(&["check", "@args"]).refused(&["args:2", "quote"]);
    scratch.run(&["check", "@none"]).refused(&["none"]);
}

#[test]
fn a_stub_says_nothing_of_the_real_method() {
    let scratch = Scratch::new();
    let stub = r#"public class Sdk { public static int f() { throw new RuntimeException("Stub!"); } }"#;
    scratch.compile("sdk", "Sdk", stub, &[]);
    let app = "public class App { public static int g(int n) { return n > 0 ? Sdk.f() / (n - 1) : 0; } }";
    scratch.compile("app", "App", app, &["-cp", "sdk"]);
    assert_eq!(scratch.conditions(&["app", "-cp", "sdk"])["App.g(I)I"], ["n != 1"]);
}

/// `length` accepts null until the initialiser has set `READY`.
fn early_call(call: &str, members: &str) -> String {
    format!(
        "public class Early {{ static int length(int[] a) {{ return READY instanceof Object ? a.length : 0; }}
           static final Object FIRST = {call}; public static final Object READY = new Object(); {members} }}"
    )
}

#[test]
fn an_initialiser_may_call_back_an_object_whose_superclass_is_missing() {
    let scratch = Scratch::new();
    scratch.compile("lib", "Gone", "public class Gone {}", &[]);
    let shown = "static class Shown extends Gone { public String toString() { return \"\" + length(null); } }";
    scratch.compile("app", "Early", &early_call("String.valueOf(new Shown())", shown), &["-cp", "lib"]);
    scratch.run(&["check", "app"]).expect(0);
}

#[test]
fn an_initialiser_that_is_too_long_to_search_may_call_anything() {
    let (scratch, mut chain) = (Scratch::new(), "static int step450() { return length(null); }".to_owned());
    for step in 0..450 {
        chain += &format!("static int step{step}() {{ return step{}(); }}", step + 1);
    }
    scratch.compile("app", "Early", &early_call("step0()", &chain), &[]);
    scratch.run(&["check", "app"]).expect(0);
    scratch.compile("app", "Early", &early_call("0", &chain), &[]);
    scratch.run(&["check", "app"]).expect(1);
}

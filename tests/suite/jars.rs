//! Jars as they ship.

use crate::support::java::{jar, library};
use crate::support::{BINARY, Scratch, conditions, finish};

const METHOD: &str = "Lib.f(I)I";

/// A class whose method fails for this argument alone.
fn class(scratch: &Scratch, excluded: i32) -> Vec<u8> {
    let source = format!("public class Lib {{ public static int f(int n) {{ return 9 / (n - {excluded}); }} }}");
    scratch.compile(&format!("classes{excluded}"), "Lib", &source, &[])
}

#[test]
fn nested_duplicate_and_multi_release_classes() {
    let scratch = Scratch::new();
    let (one, two) = (class(&scratch, 1), class(&scratch, 2));
    let (first, second) = (jar(&[("Lib.class", &one)]), jar(&[("Lib.class", &two)]));
    let manifest = ("META-INF/MANIFEST.MF", &b"Manifest-Version: 1.0\r\nMulti-Release: true\r\n"[..]);
    for (name, archive, expected) in [
        ("boot.jar", jar(&[("BOOT-INF/classes/Lib.class", &one), ("BOOT-INF/lib/b.jar", &second)]), "n != 1"),
        ("app.WAR", jar(&[("WEB-INF/lib/b.jar", &second)]), "n != 2"),
        ("newer.jar", jar(&[manifest, ("Lib.class", &one), ("META-INF/versions/11/Lib.class", &two)]), "n != 2"),
        ("future.jar", jar(&[manifest, ("Lib.class", &one), ("META-INF/versions/99/Lib.class", &two)]), "n != 1"),
    ] {
        scratch.write(name, archive);
        assert_eq!(scratch.conditions(&[name])[METHOD], [expected], "{name}");
    }
    scratch.write("first.jar", first);
    scratch.write("second.jar", second);
    assert_eq!(scratch.conditions(&["first.jar", "second.jar"])[METHOD], ["n != 1"]);
}

#[test]
fn every_class_version_and_no_debug_data() {
    let scratch = Scratch::new();
    let mut bytes = class(&scratch, 1);
    for major in [45, 49, 52, 65, 69] {
        bytes[7] = major;
        scratch.write("Lib.class", &bytes);
        assert_eq!(scratch.conditions(&["Lib.class"])[METHOD], ["n != 1"]);
    }
    scratch.tool("javac", &["-g:none", "-d", "bare", "source/classes1/Lib.java"]).ok();
    assert_eq!(scratch.conditions(&["bare"])[METHOD], ["arg0 != 1"]);
}

/// `static void f(int[] a) { jsr L; return; L: astore_1; a.length; ret 1 }`, which no current compiler writes.
#[test]
fn a_subroutine_is_followed() {
    let utf8 = |text: &str| [&[1, 0, text.len() as u8][..], text.as_bytes()].concat();
    let names = ["Old", "java/lang/Object", "f", "([I)V", "Code"].map(utf8).concat();
    let code = [0xa8, 0, 4, 0xb1, 0x4c, 0x2a, 0xbe, 0x57, 0xa9, 1];
    let header = [0xca, 0xfe, 0xba, 0xbe, 0, 3, 0, 45, 0, 8];
    let class = [7, 0, 1, 7, 0, 2, 0, 0x21, 0, 6, 0, 7, 0, 0, 0, 0];
    let method = [0, 1, 0, 9, 0, 3, 0, 4, 0, 1, 0, 5, 0, 0, 0, 22, 0, 1, 0, 2, 0, 0, 0, 10];
    let scratch = Scratch::with("Old.class", [&header[..], &names, &class, &method, &code, &[0; 6]].concat());
    assert_eq!(scratch.conditions(&["Old.class"])["Old.f([I)V"], ["arg0 != null"]);
}

#[test]
fn a_damaged_class_is_named_and_the_rest_is_analysed() {
    let scratch = Scratch::new();
    let good = class(&scratch, 1);
    scratch.write("lib.jar", jar(&[("Broken.class", &good[..60]), ("Lib.class", &good)]));
    let output = scratch.run(&["infer", "lib.jar", "--format", "json"]).expect(3);
    assert!(output.err.contains("Broken.class"), "{}", output.err);
    assert_eq!(conditions(&output.json())[METHOD], ["n != 1"]);
}

#[test]
fn with_no_jdk_the_tool_runs_and_says_so_once() {
    let (scratch, input) = (Scratch::new(), library("commons-lang3"));
    let output =
        finish(scratch.command(BINARY).env_clear().args(["infer", &input, "--only", "*.Fraction.*"])).expect(0);
    assert_eq!(output.err.lines().count(), 1, "{}", output.err);
    assert!(output.err.contains("JAVA_HOME") && output.out.contains("requires denominator != 0"));
}

#[test]
fn the_number_of_threads_does_not_change_a_byte() {
    let infer = |jobs| Scratch::new().run(&["infer", &library("commons-lang3"), "--format", "json", "-j", jobs]).ok();
    assert!(infer("1") == infer("3"));
}

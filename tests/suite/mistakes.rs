//! What `check` finds in Java, and what it excuses. A line that ends in the id of a rule has a finding of that rule.

use crate::support::{Scratch, files_in, items, java, repo, text};

#[track_caller]
fn assert_marked(members: &str, libraries: &[&str]) {
    let (scratch, source) =
        (Scratch::new(), format!("import java.io.*; import java.util.*; public class T {{ {members} }}"));
    let class_path = libraries.iter().map(|name| java::library(name)).collect::<Vec<_>>().join(":");
    scratch.compile("classes", "T", &source, &["-cp", &class_path]);
    let marks = (1..).zip(source.lines()).filter_map(|(number, line)| Some((number, line.split_once("// ")?.1)));
    let marks: Vec<(u64, &str)> = marks.collect();
    for rules in [&[][..], &["--rules", &repo("rules")]] {
        let json = scratch.run(&[&["check", "classes", "-cp", &class_path, "--format", "json"], rules].concat()).json();
        let found =
            items(&json["findings"]).iter().map(|finding| (finding["line"].as_u64().unwrap(), text(&finding["rule"])));
        assert_eq!(found.collect::<Vec<_>>(), marks);
    }
}

#[test]
fn the_marked_mistakes_are_reported_and_nothing_else() {
    let (scratch, sources) = (Scratch::new(), files_in(&repo("tests/cases/check/mistakes")));
    let sources: Vec<&str> = sources.iter().map(String::as_str).collect();
    let class_path = [java::library("guava"), java::library("junit4")].join(":");
    scratch.javac("classes", &[&["-cp", &class_path], &sources[..]].concat());
    scratch.run(&["check", "classes", "-cp", &class_path, "--format", "json", "-o", "found.json"]).expect(1);
    scratch.tool("python3", &[&[&*repo("tests/judge/marks.py"), "found.json"], &sources[..]].concat()).ok();
}

#[test]
fn nothing_is_reported_in_the_quiet_cases() {
    let (scratch, sources) = (Scratch::new(), files_in(&repo("tests/cases/check/quiet")));
    scratch.javac("classes", &sources.iter().map(String::as_str).collect::<Vec<_>>());
    scratch.run(&["check", "classes"]).ok();
    scratch.run(&["check", "classes", "--rules", &repo("rules")]).ok();
}

#[test]
fn the_tests_that_a_compiler_inserts_and_rethrows_are_no_mistakes() {
    let only =
        ["--only", "scala.concurrent.forkjoin.*", "--only", "scala.sys.*", "--only", "scala.collection.parallel.Aug*"];
    Scratch::new().run(&[&["check", &java::library("scala-library")], &only[..]].concat()).ok();
}

#[test]
fn the_mistakes_beside_the_quiet_cases_stay() {
    let members = r#"
        String name;
        private void rename(String given) { if (given == null) throw new IllegalArgumentException(); name = given; }
        void inverted(String given) { if (given == null) rename(null); } // broken-precondition
        int either(String a, String b) { if (a == null || b == null) name = ""; return a.length(); } // doomed-branch
        int printed(String s) { if (s == null) System.out.println(s); return s.length(); } // doomed-branch
        int wrongOne(String a, String b) {
            if (a == null && b == null) return 0;
            if (a == null) name = b;
            return a.length(); // doomed-branch
        }
        static int size(String s) { return s.length(); }
        int unrelated(Reader in) { try { in.read(); return size(null); } catch (IOException e) { return 0; } } // broken-precondition
        void console() { System.out.printf("%s and %s", "one"); } // broken-precondition
    "#;
    assert_marked(members, &[]);
}

#[test]
fn a_check_that_fails_in_a_branch_or_a_loop() {
    let members = "
        int cast(Object o) { if (o instanceof String) { return (Integer) o; } return 0; } // failing-check
        int[] size(int n) { return n < 0 ? new int[n] : null; } // failing-check
        int always(int n) { int zero = 0; return n / zero; } // always-fails
        int search(int[] a, int x) { for (int i = 0; i <= a.length; i++) { if (a[i] == x) return i; } return -1; } // failing-check
        int down(int[] a) { int s = 0; for (int i = a.length; i > 0; i--) { s += a[i]; } return s; } // failing-check
        void list(List<String> l, int from) { for (int i = from; i <= l.size(); i++) { l.get(i); } } // failing-check
        Runnable unrelated(String s) { Object o = s; Runnable r = (Runnable) o; r.run(); return r; } // always-fails
        void none(int[] a) { int[] empty = {}; for (int i = 0; i < empty.length; i++) { a[i] = 1; } }
        int gaps(int[] a) { int s = 0; for (int i = 0; i <= a.length; i++) { s += i < a.length ? a[i] : 1; } return s; }
        int caught(String s) { try { return s == null ? s.length() : 0; } catch (NullPointerException e) { return 1; } }
        int caller() { return always(1) + down(new int[2]); }
    ";
    assert_marked(members, &[]);
}

#[test]
fn a_branch_after_which_every_run_fails() {
    let members = r#"
        interface Log { void error(String text); }
        interface Shell { void die(); void note(); String read() throws IOException; }
        int logged(String s, Log log) { if (s == null) log.error("none"); return s.length(); } // doomed-branch
        int dies(String s, Shell shell) { if (s == null) shell.die(); return s.length(); }
        int exits(String s) { if (s == null) System.exit(1); return s.length(); }
        int handler(Shell shell) {
            String s = null;
            try { s = shell.read(); } catch (IOException e) { shell.note(); }
            return s.length(); // doomed-branch
        }
        int oneOfTwoCalls(Shell shell) {
            String s = null;
            try { s = shell.read(); shell.read(); } catch (IOException e) { shell.note(); }
            return s.length(); // doomed-branch
        }
        int index(int[] a, int i, Shell shell) { if (i < 0) shell.note(); return a[i]; } // doomed-branch
        int flagged(Shell shell) throws IOException {
            String s = shell.read();
            boolean bad = false;
            if (s == null) { bad = true; shell.note(); }
            if (bad) throw new IOException();
            return s.length();
        }
        int second(String s, boolean optional) { if (s == null && optional) return 0; return s.length(); }
        void refuse() { throw new IllegalStateException(); }
        int refused(String s) { if (s == null) refuse(); return s.length(); }
        int noDefault(int k) { String s = null; switch (k) { case 1: s = "a"; break; case 2: s = "bc"; } return s.length(); }
        int resource(Reader given) throws IOException { try (Reader in = given) { return in.read(); } }
        void cleanUp() throws IOException { Reader in = null; try { in = new FileReader("f"); } finally { in.close(); } }
        boolean same(String a, String b) {
            if (a == null && b == null) return true;
            if (a == null && b != null) return false;
            return a.equals(b);
        }
    "#;
    assert_marked(members, &[]);
}

#[test]
fn a_call_that_is_meant_to_throw_is_told_from_a_bad_value() {
    let members = r#"
        enum Level { NOTE, FATAL }
        private void tell(String text, Level level) { if (level == Level.FATAL) throw new IllegalStateException(text); }
        private void resize(int n) { if (n <= 0) throw new IllegalStateException(); }
        private void mode(int m) { if (m == 3) throw new IllegalArgumentException(); }
        static void checkSize(int n) { if (n < 0) throw new IllegalArgumentException(); }
        void meant(int n) { if (n < 0) checkSize(n); tell("bad", Level.FATAL); }
        void zero() { resize(0); } // broken-precondition
        void three() { mode(3); } // broken-precondition
        void literal() { checkSize(-1); } // broken-precondition
    "#;
    assert_marked(members, &[]);
}

#[test]
fn tests_that_expect_the_failure_and_mocks() {
    let members = r#"
        static final class Box { int size(String s) { return s.length(); } }
        static int size(String s) { return s.length(); }
        void jupiter() { org.junit.jupiter.api.Assertions.assertThrows(RuntimeException.class, () -> size(null)); }
        void held() { org.junit.jupiter.api.function.Executable e = () -> size(null); org.junit.jupiter.api.Assertions.assertThrows(Error.class, e); }
        void unexpected() { org.junit.jupiter.api.Assertions.assertDoesNotThrow(() -> size(null)); } // broken-precondition
        @org.testng.annotations.Test(expectedExceptions = RuntimeException.class) void testng() { size(null); }
        @org.testng.annotations.Test void plain() { size(null); } // broken-precondition
        void assertj() { org.assertj.core.api.Assertions.assertThatThrownBy(() -> size(null)); }
        void fluent() { org.assertj.core.api.Assertions.assertThatNullPointerException().isThrownBy(() -> size(null)); }
        void matcher(Box mock) { org.mockito.Mockito.when(mock.size(org.mockito.ArgumentMatchers.any())).thenReturn(1); }
        void verified(Box mock) { org.mockito.Mockito.verify(mock).size(null); }
    "#;
    assert_marked(members, &["junit-jupiter-api", "apiguardian-api", "testng", "assertj-core", "mockito-core"]);
}

#[test]
fn an_annotation_of_any_package_suppresses_a_method_its_lambdas_or_a_class() {
    let members = "
        @interface SuppressPresuppose { }
        static int size(String s) { return s.length(); }
        @SuppressPresuppose Runnable method() { return () -> size(null); }
        @SuppressPresuppose static class Whole { class Inner { int f() { return size(null); } } }
        Runnable other() { return () -> size(null); } // broken-precondition
        int twin$$forInline() { return size(null); }
    ";
    assert_marked(members, &[]);
}

#[test]
fn a_team_adds_an_excuse_as_a_rule() {
    let scratch = Scratch::with("f.imp", "int half(int by) { return 9 / by; }\nvoid f() { half(0); }");
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.run(&["check", "f.imp", "--rules", "rules"]).expect(1);
    scratch.write("rules/ours.dl", r#"excused(rule, o) <-- suspect(rule, p, _, o), call_of(p, _, "half");"#);
    scratch.run(&["check", "f.imp", "--rules", "rules"]).ok();
}

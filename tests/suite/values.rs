//! What every write to a field shows, the views of private state, and the classes that nobody can extend.

use insta::assert_snapshot;

use crate::support::{Scratch, assert_same};

const FIELDS: &str = r#"
    @java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) @interface Inject { }
    static class Rule { void vet(int n) { if (n < 0) throw new IllegalArgumentException(); } }
    static class Lax extends Rule { void vet(int n) { } }
    private Rule own = new Rule(), replaced = new Rule(), reached = new Rule(), unwritten;
    @Inject private Rule injected = new Rule();
    private final int[] cells = new int[4];
    private int step = 1;
    private static final byte[] DIGITS = {-1, -1, 0, 1, 2, -1}, LENT = {-1, 0};
    class Inner { void relax() { reached = new Lax(); } }
    public void relax() { replaced = new Lax(); step = 2; }
    public final int step() { return step; }
    public static byte[] lent() { return LENT; }
    public void byOwn(int n) { own.vet(n); }
    public void byOthers(int n) { replaced.vet(n); reached.vet(n); injected.vet(n); unwritten.vet(n); }
    public int cell(int at) { return cells[at]; }
    public int per(int total) { return total / step; }
    public static void digit(int c) { if (DIGITS[c] < 0) throw new IllegalArgumentException(); }
    public static void loose(int c) { if (LENT[c] < 0) throw new IllegalArgumentException(); }
"#;

#[test]
fn the_writes_to_a_field_resolve_calls_and_drop_invariants() {
    let scratch = Scratch::new();
    assert_snapshot!(scratch.contracts_of(FIELDS), @r"
    public void byOwn(int n)
      requires n >= 0
    public int cell(int at)
      requires at >= 0
      requires at <= 3
    public static void digit(int c)
      requires c >= 2
      requires c <= 4
    public static void loose(int c)
      requires c >= 0
      requires c <= 1
    ");
    crate::rules::assert_all_routes_agree(&scratch, "classes");
    let query = scratch.run(&["query", "classes", "exact_class", "--program", "--format", "csv"]).ok();
    assert!(query.contains("T.own,T$Rule") && !query.contains("T.injected"), "{query}");
}

#[test]
fn an_edit_of_the_rules_changes_which_fields_are_trusted() {
    let scratch = Scratch::new();
    scratch.contracts_of(FIELDS);
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write("rules/program/mine.dl", "written_unseen(f) <-- marked(f, \"private\");");
    assert_eq!(scratch.conditions(&["classes"])["T.byOwn(I)V"], ["n >= 0"]);
    assert_eq!(scratch.conditions(&["classes", "--rules", "rules"])["T.byOwn(I)V"], [""; 0]);
}

#[test]
fn public_methods_show_private_state() {
    let scratch = Scratch::new();
    let members = r#"
        private final String[] rows; private int next; private final List<String> maybe;
        public T(int size, List<String> maybe) { rows = new String[size]; this.maybe = maybe; }
        public int size() { return rows.length; }
        public boolean hasNext() { return next < rows.length; }
        public int mayFail() { return maybe.size(); }
        public String get(int at) { return rows[at]; }
        public String next() { if (!hasNext()) throw new NoSuchElementException(); return rows[next++]; }
        public String other(int at) { return maybe.get(at); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public T(int size, List maybe)
      requires size >= 0
    public String get(int at)
      requires at >= 0
      unless overridden
        requires at < this.size()
    public String next()
      unless overridden
        requires this.hasNext()
    public String other(int at)
      requires at >= 0
    ");
    crate::rules::assert_sound_by_all_routes(&scratch);
}

#[test]
fn no_guard_is_needed_where_no_other_class_can_exist() {
    let scratch = Scratch::new();
    let members = r#"
        public static class Only { private Only() { } public int per(int n) { return 1 / n; } }
        public static class Open { private Open() { } public int per(int n) { return 1 / n; } }
        static class Below extends Open { public int per(int n) { return 0; } }
        public sealed interface Unit permits Metre, Foot { default int per(int n) { return 1 / n; } }
        public record Metre() implements Unit { }
        public record Foot() implements Unit { }
        public static class Holder { public Open open; }
        public static int only(Only only, int n) { return only.per(n); }
        public static int sealed(Unit unit, int n) { return unit.per(n); }
        public static int held(Holder holder, int n) { return holder.open.per(n); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static int only(T.Only only, int n)
      requires only != null
      requires n != 0
    public static int sealed(T.Unit unit, int n)
      requires unit != null
      requires n != 0
    public static int held(T.Holder holder, int n)
      requires holder != null
      requires holder.open != null
      when holder.open.getClass() == T.Open.class
        requires n != 0
    public int per(int n)
      requires n != 0
    public int per(int n)
      requires n != 0
    public int per(int n)
      requires n != 0
    ");
}

#[test]
fn contracts_give_the_same_as_the_class_path() {
    let scratch = Scratch::new();
    let library = "package p; import java.util.*; public class Lib {
        public static class Form { public Form id(String id) { id.length(); return this; } }
        public static class Only { private Only() { } public int per(int n) { return 1 / n; } }
        public final int[] cells = new int[4];
        public final Form form = form();
        public static Form form() { return new Form(); }
        public static void run(Runnable task) { task.run(); }
        public static void each(Iterable<String> all) { for (String own : all) own.length(); }
        public static boolean any(String[] all) { for (String own : all) if (own == null) return true; return false; }
    }";
    let app = "package q; import p.*; public class App {
        public static void a(String s, Lib lib) { Lib.form().id(\"\").id(s); }
        public static int b(Lib lib, Lib.Only only, int n, String s) { lib.form.id(s); return lib.cells[n] + only.per(n); }
        public static void c(String s, java.util.List<String> all) { Lib.each(all); Lib.run(() -> s.length()); }
        public static void d(String[] all) { try { if (Lib.any(all)) throw new Error(); } catch (IllegalStateException e) { } }
        public static void e(String[] all) { if (Lib.any(all)) throw new Error(); }
    }";
    scratch.compile("lib", "p/Lib", library, &[]);
    scratch.compile("app", "q/App", app, &["-cp", "lib"]);
    scratch.run(&["infer", "lib", "--format", "json", "-o", "lib.json"]).ok();
    let by_contracts = scratch.conditions(&["app", "--contracts", "lib.json"]);
    assert_same(&scratch.conditions(&["app", "--classpath", "lib"]), &by_contracts);
    assert_eq!(by_contracts["q.App.a(Ljava/lang/String;Lp/Lib;)V"], ["s != null"]);
}

#[test]
fn a_long_table_keeps_its_length_and_the_checks_in_its_elements() {
    let members = r#"
        public static int plain(int at) { int[] t = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13}; return t[at]; }
        public static int stored(int n) { int[] t = {n, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}; return 1 / t[13]; }
        public static Object checked(String s, int size) {
            return new Object[] {"", s, null, new int[] {1, 2}, s.trim(), "", "", "", "", "", "", new int[size], "", s};
        }
    "#;
    assert_snapshot!(Scratch::new().contracts_of(members), @r"
    public static int plain(int at)
      requires at >= 0
      requires at <= 13
    public static Object checked(String s, int size)
      requires s != null
      requires size >= 0
    ");
}

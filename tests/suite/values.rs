//! What every write to a field shows, the views of private state, and the classes that nobody can extend.

use insta::assert_snapshot;

use crate::support::{Scratch, assert_same};

const FIELDS: &str = r#"
    @java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) @interface Inject { }
    static class Rule { void vet(int n) { if (n < 0) throw new IllegalArgumentException(); } }
    static class Lax extends Rule { void vet(int n) { } }
    static Rule rule() { return new Rule(); }
    private static final Rule STRICT = rule();
    private final Rule own = new Rule();
    private final int[] cells = new int[4];
    public static class Cursor implements Iterator<String> {
        private Rule kept = new Rule(), replaced = new Rule(), reached = new Rule(), unwritten;
        @Inject private Rule injected = new Rule();
        Cursor(Iterator<String> source) { }
        class Inner { void relax() { reached = new Lax(); } }
        public boolean hasNext() { replaced = new Lax(); return false; }
        public String next() { return ""; }
        public void byKept(int n) { kept.vet(n); }
        public void byOthers(int n) { replaced.vet(n); reached.vet(n); injected.vet(n); unwritten.vet(n); }
    }
    private int step = 1;
    private static final byte[] DIGITS = {-1, -1, 0, 1, 2, -1}, LENT = {-1, 0};
    public void relax() { step = 2; }
    public final int step() { return step; }
    public static byte[] lent() { return LENT; }
    public void byOwn(int n) { own.vet(n); }
    public void byConstant(int n) { STRICT.vet(n); }
    public int cell(int at) { return cells[at]; }
    public int[] cells() { return cells; }
    public int first() { return cells[0]; }
    public int per(int total) { return total / step; }
    public static void digit(int c) { if (DIGITS[c] < 0) throw new IllegalArgumentException(); }
    public static void loose(int c) { if (LENT[c] < 0) throw new IllegalArgumentException(); }
"#;

#[test]
fn the_writes_to_a_field_resolve_calls_and_drop_invariants() {
    let scratch = Scratch::new();
    assert_snapshot!(scratch.contracts_of(FIELDS), @r"
    public void byConstant(int n)
      requires n >= 0
    public int cell(int at)
      requires at >= 0
      unless overridden, when this.cells() != null
        requires at < this.cells().length
    public static void digit(int c)
      requires c >= 2
      requires c <= 4
    public static void loose(int c)
      requires c >= 0
      requires c <= 1
    public void byKept(int n)
      requires n >= 0
    ");
    crate::rules::assert_all_routes_agree(&scratch, "classes");
    let query = scratch.run(&["query", "classes", "exact_class", "--program", "--format", "csv"]).ok();
    assert!(query.contains("T.STRICT,T$Rule") && !query.contains("T.own") && !query.contains("injected"), "{query}");
}

#[test]
fn an_edit_of_the_rules_changes_which_fields_are_trusted() {
    let scratch = Scratch::new();
    scratch.contracts_of(FIELDS);
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write("rules/program/mine.dl", "written_unseen(f) <-- marked(f, \"private\");");
    assert_eq!(scratch.conditions(&["classes"])["T.byConstant(I)V"], ["n >= 0"]);
    assert_eq!(scratch.conditions(&["classes", "--rules", "rules"])["T.byConstant(I)V"], [""; 0]);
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

#[test]
fn a_method_that_a_hierarchy_cuts_short_names_the_bound() {
    let scratch = Scratch::new();
    let below =
        |n: usize| format!("static class C{} extends C{n} {{ int up(int x) {{ return super.up(x); }} }}", n + 1);
    let members = format!(
        "static class C0 {{ int[] cells; int per(int x) {{ return 1 / x; }} int up(int x) {{ return per(x); }} }} {}
        sealed interface Unit {{ default int per(int x) {{ return 1 / x; }} }}
        record Metre() implements Unit {{ }} record Foot() implements Unit {{ }}
        static int call(int x) {{ return new C5().per(x); }}
        static int field(C5 c) {{ return c.cells[0]; }}
        static int chain(int x) {{ return new C5().up(x); }}
        static int family(Unit unit, int x) {{ return unit.per(x); }}",
        (0..5).map(below).collect::<String>()
    );
    scratch.contracts_of(&members);
    let bounds_of = |method: &str, settings: &[&str]| {
        let json =
            scratch.run(&[&["infer", "classes", "--only", method, "--format", "json"], settings].concat()).json();
        json["procedures"][0]["bounds"].as_array().cloned().unwrap_or_default()
    };
    for (method, bound) in [
        ("T.call", "hierarchy_depth"),
        ("T.field", "hierarchy_depth"),
        ("T.chain", "specialise_methods"),
        ("T.family", "family_size"),
    ] {
        assert_eq!(bounds_of(method, &["--set", &format!("{bound}=2")]), [bound], "{method}");
        assert!(bounds_of(method, &[]).is_empty(), "{method}");
    }
}

#[test]
fn an_initialiser_that_keeps_to_its_class_hides_nothing() {
    let members = r#"
        public static final List<String> SEEN = new ArrayList<>();
        enum Unit { METRE, FOOT }
        static class Quiet { static final Map<Unit, String> NAMES = new HashMap<>(Map.of(Unit.FOOT, "ft")); static void use() { } }
        static class Loud { static { SEEN.add(""); } static void use() { } }
        public static int quiet(int[] cells) { Quiet.use(); return 1 / cells[0]; }
        public static int loud(int[] cells) { Loud.use(); return 1 / cells[0]; }
    "#;
    assert_snapshot!(Scratch::new().contracts_of(members), @r"
    public static int quiet(int[] cells)
      requires cells != null
      requires cells.length > 0
      requires cells[0] != 0
    public static int loud(int[] cells)
      requires cells != null
      requires cells.length > 0
    ");
}

#[test]
fn an_override_waives_only_the_demands_that_it_does_not_make() {
    let members = r#"
        public static class Padded extends ArrayList<String> {
            @Override public String get(int at) { return at < size() ? super.get(at) : ""; }
        }
        public static class Strict extends ArrayList<String> {
            @Override public String set(int at, String row) { Objects.checkIndex(at, size()); return row; }
        }
        public static void get(List<String> rows, int at) { rows.get(at); }
        public static void set(List<String> rows, int at) { rows.set(at, ""); }
    "#;
    let scratch = Scratch::new();
    scratch.contracts_of(members);
    let conditions = scratch.conditions(&["classes"]);
    assert_eq!(
        conditions["T.get(Ljava/util/List;I)V"],
        ["rows != null", "at >= 0", "rows instanceof T.Padded || at < rows.size()"]
    );
    assert_eq!(conditions["T.set(Ljava/util/List;I)V"], ["rows != null", "at >= 0", "at < rows.size()"]);
}

//! Contracts as a person reads them: no noise, plain spelling, and text that can be skimmed.

use insta::assert_snapshot;

use crate::support::Scratch;

fn compiled(members: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.compile("classes", "p/A", &format!("package p; import java.util.*; public class A {{\n{members}\n}}"), &[]);
    scratch
}

/// One line for each method that demands something.
fn contracts(scratch: &Scratch, args: &[&str]) -> String {
    let all = scratch.conditions(&[&["classes"], args].concat());
    let name = |key: &str| key.split('(').next().unwrap().rsplit('.').next().unwrap().to_owned();
    all.iter()
        .filter(|entry| !entry.1.is_empty())
        .map(|(key, clauses)| format!("{}: {}\n", name(key), clauses.join(";  ")))
        .collect()
}

const ALWAYS_HOLD: &str = "
    public static String before(String s, char c) { if (s == null) return s; int at = s.indexOf(c); return at == -1 ? s : s.substring(0, at); }
    public static String strip(String s) { return s != null && s.startsWith(\"ab\") ? s.substring(2) : s; }
    public static Long boxed(int n) { return Long.valueOf(n); }
    public static int ring(int[] a, int n) { return a == null || a.length == 0 || n <= 0 ? 0 : a[(n - 1) % a.length]; }
    public static int middle(int[] a) { return a == null || a.length == 0 ? 0 : a[(a.length - 1) >>> 1]; }
    public static int[] joined(int[] a, int[] b) { return a == null || b == null ? a : new int[a.length + b.length]; }
    static final int[] TABLE = new int[9];
    public static int table(double x) { return x >= 0 && x <= 1 ? TABLE[(int) (x * 8 + 0.5)] : 0; }
    public static int blocks(int rows) { return rows <= 0 ? 0 : new int[rows - 52 * ((rows + 51) / 52 - 1)].length; }";

#[test]
fn clauses_that_always_hold_are_dropped_unless_the_policy_is_off() {
    let scratch = compiled(ALWAYS_HOLD);
    assert_eq!(contracts(&scratch, &[]), "");
    assert!(
        contracts(&scratch, &["--set", "drop_noise=0"])
            .contains("joined: a == null || b == null || a.length + b.length >= 0")
    );
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write("rules/noise.dl", scratch.read("rules/noise.dl").replace("noise(\"unbreakable\")", "// "));
    assert!(contracts(&scratch, &["--rules", "rules"]).contains("ring: "));
}

#[test]
fn rare_conditions_and_tested_overflow_stay() {
    let scratch = compiled(
        "public static int sum(int a, int b) { return Math.addExact(a, b); }
        public static void leap(int year, int day) { if (day == 29 && year % 100 == 0 && year % 400 != 0) throw new Error(); }
        public static void magic(long a, long b) { if (a == 123456789012L && b == a / 3 + 7) throw new Error(); }",
    );
    assert_snapshot!(contracts(&scratch, &[]), @r"
    leap: day != 29 || year % 100 != 0 || year % 400 == 0
    magic: a != 123456789012L || a / 3 + 7 != b
    sum: (long) a + b >= Integer.MIN_VALUE;  (long) a + b <= Integer.MAX_VALUE
    ");
}

#[test]
fn clauses_are_spelt_as_a_person_would() {
    let scratch = compiled(
        "public enum Mode { UP, DOWN, EXACT }
        public static int negate(int x) { long y = -(long) x; if ((int) y != y) throw new ArithmeticException(); return (int) y; }
        public static void scale(double scale) { if (scale <= 0 || Double.isNaN(scale)) throw new Error(); }
        public static void number(double x) { if (x != x) throw new Error(); }
        public static void dotted(String s) { if (s.indexOf('.') < 0) throw new Error(); }
        public static void round(Mode mode, int rest) { switch (mode) { case EXACT: if (rest != 0) throw new Error(); default: } }
        public static void ordinal(Mode mode) { if (mode.ordinal() == 1) throw new Error(); }
        public static void all(String[] data) { data[0].length(); for (String each : data) each.length(); }
        public int same(A other) { return other == this ? 0 : other.hashCode(); }
        public static int share(int größe, int 数) { return 1 / größe + 1 / 数; }
        public static void past(int[] a) { for (int k = 0; k <= a.length; k++) a[k] = 0; }
        public static void positive(int n) { if (n == 0) throw new Error(); if (n < 0) throw new Error(); }",
    );
    assert_snapshot!(contracts(&scratch, &[]), @r"
    all: data != null;  data.length > 0;  ForAll(0, data.length, k => data[k] != null)
    dotted: s != null;  s.indexOf('.') >= 0
    negate: x != Integer.MIN_VALUE
    number: !Double.isNaN(x)
    ordinal: mode != null;  mode != p.A.Mode.DOWN
    past: false
    positive: n > 0
    round: mode != null;  mode != p.A.Mode.EXACT || rest == 0
    same: other != null
    scale: scale > 0.0
    share: größe != 0;  数 != 0
    ");
}

#[test]
fn java_is_cast_to_object_only_where_it_must_be() {
    let scratch = compiled(
        "public Object item; public List<String> names;
        public void plain(Object other) { if (item == other || item instanceof String) throw new Error(); }
        public static void classes(Number a, Integer b) { if (a.getClass() != b.getClass()) throw new Error(); }
        public void generic() { if ((Object) names.get(0) instanceof Integer) throw new Error(); }",
    );
    let guards = scratch.run(&["infer", "classes", "--format", "java"]).ok();
    let casts: Vec<&str> = guards.lines().filter(|line| line.contains("(java.lang.Object)")).collect();
    assert!(casts.len() == 1 && casts[0].contains("names.get(0)"), "{guards}");
    scratch.write("Guards.java", guards);
    scratch.javac("out", &["-cp", "classes", "Guards.java"]);
}

const API: &str = "private int size; public int size() { return size; }
    public void remove(int index) { Objects.checkIndex(index, size); size--; }
    public static int sum(int[] cells, int from, int to) {
        if (cells == null || from >= to) return 0;
        return cells[from] + cells[to - 1];
    }
    public static int sum(List<Map.Entry<String, Integer>> entries, Object type) {
        if (!(type instanceof Map.Entry)) throw new IllegalArgumentException();
        return entries.size();
    }
    static int helper(int n) { return 1 / n; }";

#[test]
fn text_groups_clauses_and_shows_the_api() {
    let scratch = compiled(API);
    assert_snapshot!(scratch.run(&["infer", "classes"]).ok(), @r"
    p.A
      public void remove(int index)
        requires index >= 0             // IndexOutOfBoundsException, line 3, via Objects.checkIndex
        unless overridden
          requires index < this.size()  // IndexOutOfBoundsException, line 3, via Objects.checkIndex
      public static int sum(int[] cells, int from, int to)
        when cells != null && from < to
          requires from >= 0           // bounds, line 6
          requires to <= cells.length  // bounds, line 6
      public static int sum(List entries, Object type)
        requires type instanceof Map.Entry  // IllegalArgumentException, line 9
        requires entries != null            // null, line 10

    6 procedures, 4 with a precondition, 7 clauses.
    --all also shows the 1 contract that outside callers cannot reach.
    ");
    for args in [&["--all"][..], &["--only", "helper"]] {
        assert!(scratch.run(&[&["infer", "classes"], args].concat()).ok().contains("requires n != 0"));
    }
}

#[test]
fn only_picks_an_overload() {
    let scratch = compiled(API);
    for pattern in ["sum(int[], int, int)", "A.sum(int[] cells,int from,int to)", "p.A.sum([III)I"] {
        assert_eq!(Vec::from_iter(scratch.conditions(&["classes", "--only", pattern]).into_keys()), ["p.A.sum([III)I"]);
    }
    assert_eq!(
        scratch
            .conditions(&["classes", "--only", "sum(List<Map.Entry<K, V>>, java.lang.Object)", "--only", "A()"])
            .len(),
        2
    );
    scratch.run(&["infer", "classes", "--only", "sum(long)"]).refused(&["sum(long)", "(int[], int, int)"]);
}

#[test]
fn a_bound_that_drops_a_clause_is_named_and_can_be_raised() {
    let tests: String = "abcdeg".chars().map(|name| format!("if ({name} > 0) ")).collect();
    let scratch = Scratch::with(
        "f.imp",
        format!("void f(int a, int b, int c, int d, int e, int g, int n) {{ {tests} assert(n > 0); }}"),
    );
    assert!(scratch.run(&["infer", "f.imp"]).ok().contains("1 procedure cut short by clause_width (1)"));
    assert_eq!(
        scratch.run(&["infer", "f.imp", "--format", "json"]).json()["procedures"][0]["bounds"][0],
        "clause_width"
    );
    assert_eq!(scratch.conditions(&["f.imp", "--set", "clause_width=7"])["f"].len(), 1);
    scratch.run(&["rules", "-o", "rules"]).ok();
    scratch.write(
        "rules/settings.dl",
        scratch.read("rules/settings.dl").replace("\"clause_width\", 6", "\"clause_width\", 7"),
    );
    assert_eq!(scratch.conditions(&["f.imp", "--rules", "rules"])["f"].len(), 1);
    assert_eq!(scratch.conditions(&["f.imp", "--rules", "rules", "--set", "clause_width=6"])["f"].len(), 0);
    scratch.run(&["infer", "f.imp", "--set", "clause_with=7"]).refused(&["`clause_with`", "`clause_width`"]);
    scratch.run(&["infer", "f.imp", "--set", "state_facts=0"]).refused(&["`state_facts`", "from 1"]);
}

#[test]
fn of_the_upper_bounds_on_neighbouring_elements_the_first_and_the_last_stay() {
    let members = "public static int word(byte[] a, int at) {
        return a[at] | a[at + 1] << 8 | a[at + 2] << 16 | a[at + 3] << 24;
    }";
    assert_snapshot!(Scratch::new().contracts_of(members), @r"
    public static int word(byte[] a, int at)
      requires a != null
      requires at >= 0
      requires at < a.length
      requires at + 3 < a.length
    ");
}

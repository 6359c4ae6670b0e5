//! Source text in, contracts out: the papers' examples, by each analysis alone and by all together.

use insta::assert_snapshot;
use presuppose::{Analysis, Program};

use crate::support::{Scratch, repo};

const ALONE: [(&str, Analysis); 5] = [
    ("propagation", Analysis::Propagation),
    ("forward", Analysis::Forward),
    ("backward", Analysis::Backward),
    ("segments", Analysis::Segments),
    ("numeric", Analysis::Numeric),
];

/// The precondition of the last procedure.
fn requires(source: &str, analyses: &[Analysis]) -> String {
    let contracts = Program::from_source("test.imp", source).unwrap().infer_with(analyses).unwrap();
    let clauses: Vec<_> = contracts.last().unwrap().requires.iter().map(|clause| &*clause.condition).collect();
    if clauses.is_empty() { "true".to_owned() } else { clauses.join(";  ") }
}

fn by_each(source: &str) -> String {
    let alone = ALONE.iter().map(|(name, analysis)| (*name, requires(source, &[*analysis])));
    let all = alone.chain([("combined", requires(source, &Analysis::DEFAULT))]);
    all.map(|(name, clauses)| format!("{name:12}{clauses}\n")).collect()
}

fn combined(source: &str) -> String {
    requires(source, &Analysis::DEFAULT)
}

const LINK_ALL: &str = "void linkAll(Node[] a) {
    int i = 0;
    while (assert(a != null); i < a.length) {
        assert(a != null && a[i] != null);
        a[i].next = new Node();
        i++;
    }
}";

#[test]
fn the_running_example() {
    assert_snapshot!(by_each(LINK_ALL), @r"
    propagation a != null
    forward     a != null
    backward    a != null;  a.length == 0 || a[0] != null
    segments    a != null;  ForAll(0, a.length, k => a[k] != null)
    numeric     true
    combined    a != null;  ForAll(0, a.length, k => a[k] != null)
    ");
}

#[test]
fn the_segmentations_of_the_running_example() {
    let scratch = Scratch::with("link.imp", LINK_ALL);
    let states = ["checking", "checking_at_exit"].map(|relation| scratch.run(&["query", "link.imp", relation]).ok());
    assert_snapshot!(states.join("\n"), @r"
    proc     point  point2  segmentation
    linkAll  2      2       {0}c{i}n{a.length}?
    linkAll  2      3       {0}c{i}n{a.length}?
    linkAll  2      4       {0}c{i}n{a.length}
    linkAll  2      5       {0}c{i}c{i+1}n{a.length}?
    linkAll  2      6       {0}c{i}c{i+1}n{a.length}?
    linkAll  2      7       {0}c{i}c{i+1}n{a.length}?
    linkAll  2      8       {0}c{i}c{i+1}n{a.length}?
    linkAll  2      9       {0}c{i-1}c{i}n{a.length}?
    linkAll  2      10      {0}c{i-1}c{i}n{a.length}?
    9 rows in checking

    proc     point  segmentation
    linkAll  2      {0}c{i,a.length}?
    1 row in checking_at_exit
    ");
}

#[test]
fn a_store_modifies_the_elements_behind_the_cursor() {
    let source = "void clear(Node[] a) { for (int i = 0; i < a.length; i++) { assert(a[i] != null); a[i] = null; } }";
    assert_snapshot!(Scratch::with("clear.imp", source).run(&["query", "clear.imp", "modification"]).ok(), @r"
    proc   point  write                i64  point2  segmentation
    clear  2      a[java.lang.Object]  0    2       {0}d{i}e{a.length}?
    clear  2      a[java.lang.Object]  0    3       {0}d{i}e{a.length}
    clear  2      a[java.lang.Object]  0    4       {0}d{i}e{a.length}
    clear  2      a[java.lang.Object]  0    5       {0}d{i}d{i+1}e{a.length}?
    clear  2      a[java.lang.Object]  0    6       {0}d{i}d{i+1}e{a.length}?
    clear  2      a[java.lang.Object]  0    7       {0}d{i-1}d{i}e{a.length}?
    6 rows in modification
    ");
}

#[test]
fn an_assertion_on_every_path() {
    let source = "void f(int n, int mode) { if (mode > 0) { assert(n > 0); } else { mode = 7; assert(n > 0); } }";
    assert_snapshot!(by_each(source), @r"
    propagation n > 0
    forward     n > 0
    backward    n > 0
    segments    n > 0
    numeric     n > 0
    combined    n > 0
    ");
}

#[test]
fn an_assertion_after_an_assignment_under_a_test() {
    assert_snapshot!(by_each("void f(int x, int y) { if (x == 0) { x++; assert(x == y); } }"), @r"
    propagation true
    forward     x != 0 || x + 1 == y
    backward    x != 0 || x + 1 == y
    segments    x != 0 || x + 1 == y
    numeric     true
    combined    x != 0 || x + 1 == y
    ");
}

#[test]
fn different_assertions_on_the_two_arms() {
    let source = "void f(int x, int y) { if (x % 2 != 0) { y++; assert(y > 0); } else { assert(y < 0); } }";
    assert_snapshot!(by_each(source), @r"
    propagation true
    forward     x % 2 == 0 || y >= 0;  x % 2 != 0 || y < 0
    backward    x % 2 == 0 || y >= 0;  x % 2 != 0 || y < 0
    segments    x % 2 == 0 || y >= 0;  x % 2 != 0 || y < 0
    numeric     true
    combined    x % 2 == 0 || y >= 0;  x % 2 != 0 || y < 0
    ");
}

#[test]
fn an_assertion_in_a_loop_that_counts_down() {
    assert_snapshot!(by_each("void f(int x) { while (x != 0) { assert(x > 0); x--; } }"), @r"
    propagation true
    forward     true
    backward    x >= 0
    segments    x >= 0
    numeric     x >= 0
    combined    x >= 0
    ");
}

#[test]
fn a_choice_is_doomed_only_when_both_arms_are() {
    assert_snapshot!(by_each("void f(int n, int m) { if (*) { assert(n > 0); } else { assert(m > 0); } }"), @r"
    propagation true
    forward     true
    backward    n > 0 || m > 0
    segments    n > 0 || m > 0
    numeric     true
    combined    n > 0 || m > 0
    ");
}

#[test]
fn a_random_value_demands_nothing() {
    assert_snapshot!(by_each("void f(int x) { x = random(); assert(x == 0); }"), @r"
    propagation true
    forward     true
    backward    true
    segments    true
    numeric     true
    combined    true
    ");
}

#[test]
fn nested_arrays() {
    let source = "void f(int[][] rows) { for (int i = 0; i < rows.length; i++) {
        for (int j = 0; j < rows[i].length; j++) { assert(rows[i][j] > 0); } } }";
    assert_snapshot!(combined(source), @"rows != null;  ForAll(0, rows.length, k => rows[k] != null);  ForAll(0, rows.length, k => ForAll(0, rows[k].length, j => rows[k][j] > 0))");
}

#[test]
fn a_second_cursor_follows_the_index() {
    let source = "void f(int[] to, int at, int n) { for (int i = 0; i < n; i++) { to[at] = i; at++; } }";
    assert_snapshot!(combined(source), @"n <= 0 || to != null;  n <= 0 || at >= 0;  n <= 0 || at + n <= to.length");
}

#[test]
fn recursion_passes_its_own_demands_on() {
    let source = "int f(Node node, int n) { if (n <= 0) { return node.value; } return f(node, n - 1); }";
    assert_snapshot!(combined(source), @"node != null");
}

#[test]
fn the_exhaustive_analysis_names_its_range_and_refuses_large_spaces() {
    let scratch = Scratch::with("f.imp", "void f(int x) { assert(x * x != 4); }");
    assert_snapshot!(scratch.run(&["infer", "f.imp", "--analysis", "exhaustive"]).ok(), @r"
    f.imp
      void f(int x)
        requires x != -2  // assert, line 1
        requires x != 2   // assert, line 1

    The exhaustive result is the strongest only for the range -4..4 and arrays of up to 2 elements; no input outside it is rejected.
    1 procedure, 1 with a precondition, 2 clauses.
    ");
    scratch.run(&["infer", "f.imp", "--analysis", "exhaustive", "--range=-9000000..9000000"]).refused(&["range"]);
}

#[test]
fn the_text_report_of_the_tour() {
    let scratch = Scratch::with("tour.imp", crate::support::read(repo("examples/tour.imp")));
    assert_snapshot!(scratch.run(&["infer", "tour.imp"]).ok(), @r"
    tour.imp
      int average(int total, int count)
        requires count != 0  // divisor, line 4
      int averageOfRest(int[] scores)
        requires scores != null      // null, line 9
        requires scores.length != 1  // divisor, line 10, via average
      void payAll(Account[] accounts, int bonus)
        requires accounts != null                                      // null, line 14
        requires ForAll(0, accounts.length, k => accounts[k] != null)  // null, line 14
      int find(int[] keys, int key)
        requires keys != null                                 // null, line 18
        requires Exists(0, keys.length, k => keys[k] == key)  // throw, line 19
      void withdraw(Account account, int amount, bool overdraft)
        requires account != null              // null, line 23
        when !overdraft
          requires amount <= account.balance  // assert, line 24

    5 procedures, 5 with a precondition, 9 clauses.
    ");
}

#[test]
fn models_give_plain_bounds_for_dates_and_exact_products() {
    let source = "public class Uses {
        public static Object time(int hour) { return java.time.LocalTime.of(hour, 30); }
        public static long millis(long seconds) { return Math.multiplyExact(seconds, 1000L); }
        public static Object bytes(String text) { return text == null ? null : text.getBytes(java.nio.charset.StandardCharsets.UTF_8); }
        public static String show(double value) { return String.valueOf(value); }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Uses", source, &[]);
    let found = scratch.conditions(&["classes"]);
    assert_eq!(found["Uses.time(I)Ljava/lang/Object;"], ["hour >= 0", "hour <= 23"]);
    assert_eq!(found["Uses.millis(J)J"], ["seconds >= -9223372036854775L", "seconds <= 9223372036854775L"]);
    assert_eq!(found["Uses.bytes(Ljava/lang/String;)Ljava/lang/Object;"], [""; 0]);
    assert_eq!(found["Uses.show(D)Ljava/lang/String;"], [""; 0]);
}

#[test]
fn private_state_is_public_only_through_a_getter_that_is_not_overridden() {
    let source = "public class Stack {
        private int size, depth, hidden;
        private static class Secret {}
        private byte level;
        public final int level() { return level; }
        public void byLevel(int index) { if (index >= level) throw new IllegalStateException(); }
        public final int size() { return size; }
        public int depth() { return depth; }
        public void grow() { size++; depth++; hidden++; }
        public void bySize(int index) { if (index >= size) throw new IllegalStateException(); }
        public void byDepth(int index) { if (index >= depth) throw new IllegalStateException(); }
        public static void secret(Object x) { if (!(x instanceof Secret)) throw new IllegalArgumentException(); }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Stack", source, &[]);
    let found = scratch.conditions(&["classes"]);
    assert_eq!(found["Stack.bySize(I)V"], ["index < this.size()"]);
    assert_eq!(found["Stack.byLevel(I)V"], ["index < this.level()"]);
    assert_eq!(found["Stack.byDepth(I)V"], ["this.getClass() != Stack.class || index < this.depth()"]);
    assert_eq!(found["Stack.secret(Ljava/lang/Object;)V"], ["x != null"]);
}

#[test]
fn shifts_and_quotients_leave_no_clause_that_always_holds() {
    let source = "public class Bits {
        public static char high(byte[] data) { return (new char[16])[(data[0] & 240) >>> 4]; }
        public static int middle(int[] data) { return data.length > 1 ? data[data.length >> 1] : 0; }
        public static void twice(byte[] data) { if (data.length > 0) (new char[data.length << 1])[1] = 0; }
        public static int blocks(int size) { if (size / 8 < 1) throw new Error(); return size; }
    }";
    let scratch = Scratch::new();
    scratch.compile("classes", "Bits", source, &[]);
    let found = scratch.conditions(&["classes"]);
    assert_eq!(found["Bits.high([B)C"], ["data != null", "data.length > 0"]);
    assert_eq!(found["Bits.middle([I)I"], ["data != null"]);
    assert_eq!(found["Bits.twice([B)V"], ["data != null"]);
    assert_eq!(found["Bits.blocks(I)I"], ["size >= 8"]);
}

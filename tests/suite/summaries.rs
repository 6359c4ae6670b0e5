//! What callers learn of a callee: its results, its exceptions, the lambdas that it runs, and its recursion.

use insta::assert_snapshot;

use crate::support::Scratch;

#[test]
fn the_class_of_a_result_resolves_the_calls_on_it() {
    let scratch = Scratch::new();
    let members = r#"
        static class Form { Form id(String id) { id.length(); return this; } Form next() { return id(""); } }
        static class Lax extends Form { Form id(String id) { return this; } }
        static Form form() { return new Form(); }
        static Form filled() { return new Form().id("a").id("b"); }
        static Form any(boolean lax) { return lax ? new Lax() : new Form(); }
        public static void made(String id) { form().id(id); }
        public static void chained(String id) { filled().id("c").id(id); }
        public static void mixed(boolean lax, String id) { any(lax).id(id); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static void made(String id)
      requires id != null
    public static void chained(String id)
      requires id != null
    ");
}

#[test]
fn a_call_inside_try_demands_what_no_handler_catches() {
    let scratch = Scratch::new();
    let members = r#"
        static void open(String name, int mode) throws IOException {
            if (name.isEmpty()) throw new FileNotFoundException("no name: " + mode);
            if (mode < 0) throw new IllegalArgumentException();
        }
        static void late(Runnable first, String name) { first.run(); name.length(); }
        public static void quiet(String name, int mode) { try { open(name, mode); } catch (IOException e) { } }
        public static void loud(String name, int mode) {
            try { open(name, mode); } catch (IOException e) { throw new Error(e); } catch (IllegalArgumentException e) { }
        }
        public static void unknown(Runnable first, String name) { try { late(first, name); } catch (IllegalStateException e) { } }
        public static void parsed(String text) { try { Integer.parseInt(text); } catch (NumberFormatException e) { } }
        public static void cut(String text, int at) { try { text.substring(at); } catch (NumberFormatException e) { } }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static void quiet(String name, int mode)
      requires name != null
      when name.length() > 0
        requires mode >= 0
    public static void loud(String name, int mode)
      requires name != null
      requires name.length() > 0
    public static void unknown(Runnable first, String name)
      requires first != null
    public static void cut(String text, int at)
      requires text != null
      requires at >= 0
      requires at <= text.length()
    ");
    crate::rules::assert_sound_by_all_routes(&scratch);
}

#[test]
fn a_lambda_counts_where_it_is_known_to_run() {
    let scratch = Scratch::new();
    let members = r#"
        static void run(Runnable task) { task.run(); }
        static void pass(Runnable task) { run(task); }
        static void ifAny(int count, Runnable task) { if (count > 0) task.run(); }
        static Runnable later;
        public static int direct(int by) { IntUnaryOperator share = n -> n / by; return share.applyAsInt(6); }
        public static void passed(String name) { pass(() -> name.length()); }
        public static void sometimes(int count, String name) { ifAny(count, () -> name.length()); }
        public static void anonymous(int by) { run(new Runnable() { public void run() { later = 1 / by > 0 ? this : null; } }); }
        public static void stored(String name) { later = () -> name.length(); }
        public static Object made(int size) { IntFunction<List<String>> make = ArrayList::new; return make.apply(size); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static int direct(int by)
      requires by != 0
    public static void passed(String name)
      requires name != null
    public static void sometimes(int count, String name)
      when count > 0
        requires name != null
    public static Object made(int size)
      requires size >= 0
    ");
    crate::rules::assert_sound_by_all_routes(&scratch);
}

#[test]
fn a_test_tells_what_its_answer_means() {
    let scratch = Scratch::new();
    let members = r#"
        static boolean blank(String s) { for (int k = 0; k < s.length(); k++) if (s.charAt(k) != ' ') return false; return true; }
        static boolean anyNull(Object... all) { for (Object each : all) if (each == null) return true; return false; }
        static int[] boxed(String s) { return s == null ? null : new int[1]; }
        public static void word(String s) { if (blank(s)) throw new IllegalArgumentException(); }
        public static int lenient(String a, String b, int n) { return anyNull(a, b) ? 0 : 1 / n; }
        public static void absent(String s) { if (boxed(s) != null) throw new IllegalStateException(); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static void word(String s)
      requires s != null
      requires Exists(0, s.length(), k => s.charAt(k) != ' ')
    public static int lenient(String a, String b, int n)
      when a != null && b != null
        requires n != 0
    public static void absent(String s)
      requires s == null
    ");
    scratch.judge("jvm", "classes", &[], &[]).ok();
}

#[test]
fn recursion_reaches_a_fixpoint() {
    let scratch = Scratch::new();
    let members = r#"
        public static int last(int n, String s) { return n <= 0 ? s.length() : last(n - 1, s); }
        public static int even(int n, String s) { return n <= 0 ? s.length() : odd(n - 1, s); }
        public static int odd(int n, String s) { return even(n - 1, s); }
        public static int other(int n, String s) { return n <= 0 ? s.length() : other(n - 1, ""); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static int last(int n, String s)
      requires s != null
    public static int even(int n, String s)
      requires s != null
    public static int odd(int n, String s)
      requires s != null
    public static int other(int n, String s)
      when n <= 0
        requires s != null
    ");
}

//! Random Java with subclasses that override, interfaces, fields, collections, lambdas and handlers.
//!
//! The program calls its own methods with every kind of receiver and collection, so that `watch.py` can judge it.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

const PARAMS: &str = "int x, String s, Shape p, Box b, List<String> l, Iterable<String> it, Map<String, String> m";
const SHAPE_METHODS: usize = 6;
const CLASSES: [(&str, &str); 4] = [
    ("Box", "public static class Box implements Shape"),
    ("Crate", "public static class Crate extends Box"),
    ("Tin", "public static final class Tin extends Crate"),
    ("Jar", "public static final class Jar extends Box"),
];

/// Members that no seed changes.
const FIXED: &str = "
    public static class Refused extends Exception { }
    static int sink;
    static void run(Runnable task) { task.run(); }
    static void maybe(int x, Runnable task) { if (x > 0) task.run(); }
    static int apply(ToIntFunction<String> f, String s) { try { return f.applyAsInt(s); } catch (ArithmeticException e) { return 0; } }
    static void vet(int x) throws Refused { if (x == 2) throw new Refused(); if (x < 0) throw new IllegalStateException(); }
    static String same(String s) { return s == null ? null : s + \"\"; }
    static boolean blank(String s) { if (s != null) for (char c : s.toCharArray()) if (c != ' ') return false; return true; }
    static boolean holds(Collection<String> all, int n) { for (String e : all) if (e.length() == n) return true; return false; }
    static int deep(int x, String s) { return x <= 0 ? s.length() : deep(x - 1, s); }
    static int swap(int x, String s, String t) { return x <= 0 ? s.length() : swap(x - 1, t, s); }
    static int drain(Iterator<String> rest) { return rest.next().length(); }
    static int ask(Shape shape, int x) { return shape.g1(x, null); }
    static Box make(int x) { return new Crate(x); }
    static Box either(int x) { return x > 1 ? new Jar(x) : new Box(x); }
    static final int[] TABLE = {-1, 0, 3, -1, 7};
    private static final int[] SECRET = {-1, 0, 3, -1, 7};
";

const STATE: &str = "
    private int count; private final int[] cells; private Shape helper; private Shape kept = new Still();
    private final List<String> rows = new ArrayList<>(); private volatile int mark;
    public Box(int n) { count = n; cells = new int[n & 3]; mark = n; helper = new Still(); }
    public int size() { return cells.length; }
    public boolean isFull() { return count >= 2; }
    public int rows() { return rows.size(); }
    public int mark() { return mark; }
    public Box help(Shape other) { helper = other; return this; }
    public Box with(int n) { count = n; return this; }
";

const MAIN: &str = "
    static final java.util.Random DICE = new java.util.Random(1);
    @SafeVarargs static <T> T any(T... all) { return all[DICE.nextInt(all.length)]; }
    static int number() { return DICE.nextInt(6) - 1; }
    static String text() { return any(null, \"\", \" \", \"a\", \"ab\", \"7\", \"abc\"); }
    static Box box() { int n = number(); return any(new Box(n), new Box(n), new Crate(n), new Tin(n), new Jar(n), new Box(n).help(new Jar(1)), null); }
    static List<String> list() {
        List<String> all = any(new ArrayList<>(), new LinkedList<>(), new java.util.concurrent.CopyOnWriteArrayList<>());
        for (int n = DICE.nextInt(4); n > 0; n--) all.add(text());
        return DICE.nextInt(6) == 0 ? Collections.unmodifiableList(all) : all;
    }
    static Iterable<String> iterable(List<String> l) { Iterator<String> once = list().iterator(); return any(l, list(), new HashSet<>(list()), (Iterable<String>) () -> once); }
    static Map<String, String> map() { Map<String, String> m = new HashMap<>(); for (String key : list()) m.put(key, text()); return m; }
    public static void main(String[] args) throws Exception {
        for (java.lang.reflect.Method method : Objects.class.getMethods()) for (int n = 0; method.getName().matches(\"f\\\\d+\") && n < 150; n++) {
            List<String> l = list();
            try { method.invoke(null, number(), text(), any(box(), new Still()), box(), l, iterable(l), map()); }
            catch (java.lang.reflect.InvocationTargetException failed) { sink++; }
        }
    }
";

/// `#` stands for a fresh number, `X` for an integer, `S` for a string, `C` for a condition, `R` for a receiver,
/// `G` for one of its methods and `@` for a block.
const SIMPLE: [&str; 29] = [
    "sink += S.length();",
    "sink += 10 / X;",
    "if (C) throw new IllegalArgumentException();",
    "if (C) return X;",
    "sink += R.G(X, S);",
    "x = R.G(X, S) & 3;",
    "s = S;",
    "b.with(X);",
    "b.help(p);",
    "b = R;",
    "l.add(S);",
    "l.clear();",
    "m.put(S, S);",
    "sink += l.get(X).length();",
    "sink += it.iterator().next().length();",
    "sink += ((String) l.toArray()[X]).length();",
    "sink += deep(X, S) + swap(X, S, S);",
    "sink += apply(t# -> t#.length() / (t#.length() - 1), S);",
    "sink += apply(String::length, S);",
    "{ String c# = S; int n# = X; maybe(n#, () -> sink += c#.charAt(n#)); }",
    "{ Box c# = R; int n# = X; run(() -> c#.G(n#, null)); }",
    "l.forEach(e# -> sink += e#.length());",
    "it.forEach(String::trim);",
    "m.forEach((k#, v#) -> sink += k#.length());",
    "{ List<String> n# = new ArrayList<>(); n#.add(S); if (C) n#.add(s); sink += n#.get(X) == null ? 1 : 0; }",
    "sink += Optional.ofNullable(S).get().length();",
    "sink += Integer.parseInt(S);",
    "sink += ask(R, X);",
    "{ Iterator<String> i# = l.iterator(); sink += drain(i#); if (i#.hasNext()) sink += 1 / i#.next().length(); }",
];
const COMPOUND: [&str; 13] = [
    "if (C) { @ } else { @ }",
    "for (String e# : l) { s = e#; @ }",
    "for (String e# : it) { sink += e#.length(); @ }",
    "for (String e# : l) { if (e# == null) continue; if (e#.length() == X) break; @ }",
    "for (Map.Entry<String, String> e# : m.entrySet()) { sink += e#.getValue().length(); @ }",
    "for (String e# : m.keySet()) { sink += e#.charAt(0); }",
    "for (Iterator<String> i# = l.iterator(); i#.hasNext(); ) { if (i#.next() == null) i#.remove(); @ }",
    "{ Iterator<String> i# = l.iterator(); @ if (C) run(i#::next); sink += i#.next().length(); }",
    "for (int i# = x & 1; i# < l.size(); i# += 2) { sink += l.get(i#).length(); @ }",
    "try { vet(X); @ } catch (Refused e#) { @ }",
    "try { @ } catch (IllegalArgumentException e#) { @ }",
    "try { @ } catch (NullPointerException e#) { @ } catch (ArithmeticException e#) { throw e#; }",
    "try { @ } catch (NoSuchElementException | IndexOutOfBoundsException e#) { @ }",
];
/// For the methods of the classes, which have `x` and `s` alone.
const OWN: [&str; 12] = [
    "if (x < count) throw new IllegalArgumentException();",
    "if (x >= mark) throw new IllegalStateException();",
    "if (count < 2) throw new NoSuchElementException();",
    "sink += cells[x];",
    "sink += rows.get(x).length();",
    "rows.add(s);",
    "count += x;",
    "sink += helper.H(x, s);",
    "sink += kept.H(x - 1, s);",
    "sink += H(x, s);",
    "sink += s.length();",
    "sink += 10 / x;",
];

struct Generator {
    dice: SmallRng,
    names: usize,
    /// Only earlier methods are called, so that every run ends.
    callable: usize,
}

impl Generator {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.dice.random_range(0..options.len())]
    }

    fn expand(&mut self, template: &str, depth: usize) -> String {
        self.names += 1;
        let (template, mut out) = (template.replace('#', &self.names.to_string()), String::new());
        for word in template.split_inclusive(|c: char| !c.is_alphanumeric() && c != '@') {
            let (name, rest) =
                word.split_at(word.find(|c: char| !c.is_alphanumeric() && c != '@').unwrap_or(word.len()));
            let chosen = match name {
                "X" => self.pick(&["x", "x", "0", "1", "(x - 1)", "l.size()", "b.size()"]),
                "S" => self.pick(&["s", "s", "s", "same(s)", "\"ab\"", "l.get(0)"]),
                "R" => self.pick(&["b", "b", "make(x)", "either(x)", "new Tin(x)", "new Box(1).with(x)", "((Box) p)"]),
                "C" => self.pick(&[
                    "x > 1",
                    "s == null",
                    "blank(s)",
                    "!blank(s)",
                    "holds(l, x)",
                    "l.isEmpty()",
                    "b.isFull()",
                    "SECRET[x] < 0",
                    "TABLE[x] > 0",
                ]),
                _ => name,
            };
            out += &match name {
                "G" | "H" => format!("g{}", self.dice.random_range(0..self.callable)),
                "@" => self.block(depth - 1),
                _ => chosen.to_owned(),
            };
            out += rest;
        }
        out
    }

    fn block(&mut self, depth: usize) -> String {
        let statement = |generator: &mut Generator| {
            let is_compound = depth > 0 && generator.dice.random_bool(0.4);
            let template = generator.pick(if is_compound { &COMPOUND } else { &SIMPLE });
            generator.expand(template, depth) + " "
        };
        (0..self.dice.random_range(1..=2)).map(|_| statement(self)).collect()
    }

    /// `templates` are the statements that the class can use.
    fn method(&mut self, number: usize, templates: &[&str]) -> String {
        self.callable = number.max(1);
        let usable: Vec<&str> =
            templates.iter().copied().filter(|template| number > 0 || !template.contains('H')).collect();
        let statement = |generator: &mut Generator| {
            let template = generator.pick(&usable);
            generator.expand(template, 0)
        };
        let body: String = (0..self.dice.random_range(0..=2)).map(|_| statement(self)).collect();
        format!("public int g{number}(int x, String s) {{ {body} return x; }}\n")
    }

    fn class(&mut self, (name, head): (&str, &str)) -> String {
        let is_root = name == "Box";
        let overridden: Vec<usize> = (0..SHAPE_METHODS).filter(|_| is_root || self.dice.random_bool(0.4)).collect();
        let methods: String =
            overridden.into_iter().map(|at| self.method(at, &OWN[if is_root { 0 } else { 9 }..])).collect();
        let views = self.pick(&[
            "",
            "public int size() { return 0; }",
            "public boolean isFull() { return false; } public int mark() { return 0; }",
        ]);
        let members = if is_root { STATE.to_owned() } else { format!("public {name}(int n) {{ super(n); }} {views}") };
        format!("{head} {{ {members}\n{methods}}}\n")
    }
}

pub fn program(seed: u64, methods: usize) -> String {
    let mut generator = Generator { dice: SmallRng::seed_from_u64(seed), names: 0, callable: 1 };
    let declared: String = (0..SHAPE_METHODS).map(|number| format!("int g{number}(int x, String s); ")).collect();
    let still: String = (0..SHAPE_METHODS).map(|number| generator.method(number, &OWN[9..])).collect();
    let classes: String = CLASSES.into_iter().map(|class| generator.class(class)).collect();
    generator.callable = SHAPE_METHODS;
    let method = |number| format!("public static int f{number}({PARAMS}) {{ {} return 0; }}\n", generator.block(2));
    let methods: String = (0..methods).map(method).collect();
    format!(
        "package sample;\nimport java.util.*;\nimport java.util.function.*;\npublic class Objects {{\n{FIXED}\n\
         public interface Shape {{ {declared}}}\npublic static class Still implements Shape {{\n{still}}}\n{classes}{methods}{MAIN}}}\n"
    )
}

//! Collections, strings and the models of the JDK.

use insta::assert_snapshot;

use crate::support::Scratch;

#[test]
fn walks_over_collections_give_quantified_clauses() {
    let scratch = Scratch::new();
    let members = r#"
        public static int each(List<String> names) { int n = 0; for (String name : names) n += name.length(); return n; }
        public static int any(Iterable<String> names) { int n = 0; for (String name : names) n += name.length(); return n; }
        public static void lambda(Set<String> names) { names.forEach(String::length); }
        public static void keys(Map<String, String> map) { for (var entry : map.entrySet()) entry.getKey().length(); }
        public static void values(Map<String, String> map) { map.forEach((key, value) -> value.length()); }
        public static int find(Collection<String> names) {
            for (String name : names) if (name == null) return 1;
            throw new IllegalArgumentException();
        }
        public static void three(List<String> names) { for (int p = 0; p < 3; p++) names.get(p); }
        public static Object second(Set<String> names) { var all = names.iterator(); all.next(); return all.next(); }
        static Object only(Iterator<String> all) { all.next(); if (all.hasNext()) throw new Error(); return all; }
        public static void single(List<String> names) { only(names.iterator()); }
        public static void copied(Collection<String> names) { for (Object name : names.toArray()) name.getClass(); }
        public static void cloned(String[] names) { for (String name : names.clone()) name.length(); }
        public static void evens(String[] names) { for (int k = 0; k < names.length; k += 2) names[k].length(); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static int each(List names)
      requires names != null
      requires ForAll(names, e => e instanceof String)
    public static int any(Iterable names)
      when names instanceof Collection
        requires ForAll(names, e => e instanceof String)
      requires names != null
    public static void lambda(Set names)
      requires names != null
      requires ForAll(names, e => e instanceof String)
    public static void keys(Map map)
      requires map != null
      requires ForAll(map.keySet(), e => e instanceof String)
    public static void values(Map map)
      requires map != null
      requires ForAll(map.keySet(), e => e == null || e instanceof String)
      requires ForAll(map.values(), e => e instanceof String)
    public static int find(Collection names)
      requires names != null
      requires Exists(names, e => e == null)
      requires names.toArray()[0] == null || names.toArray()[0] instanceof String
    public static void three(List names)
      requires names != null
      requires names.size() >= 3
    public static Object second(Set names)
      requires names != null
      requires names.size() >= 2
    public static void single(List names)
      requires names != null
      requires names.size() > 0
      requires names.size() <= 1
    public static void copied(Collection names)
      requires names != null
      requires ForAll(names, e => e != null)
    public static void cloned(String[] names)
      requires names != null
      requires ForAll(0, names.length, k => names[k] != null)
    public static void evens(String[] names)
      requires names != null
      requires ForAll(0, names.length, k => k % 2 != 0 || names[k] != null)
    ");
    crate::rules::assert_sound_by_all_routes(&scratch);
}

#[test]
fn an_iterator_that_is_given_away_or_outlives_a_change_says_nothing_more() {
    let scratch = Scratch::new();
    let members = r#"
        public static void given(Iterator<String> names) { while (names.hasNext()) names.next().length(); }
        public static void lent(List<String> names, Consumer<Object> other) {
            var all = names.iterator();
            other.accept(all);
            all.next().length();
        }
        public static void changed(List<String> names) { for (String name : names) { name.length(); names.clear(); } }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static void given(Iterator names)
      requires names != null
    public static void lent(List names, Consumer other)
      requires names != null
      requires other != null
    public static void changed(List names)
      requires names != null
      when names.size() > 0
        requires names.get(0) instanceof String
    ");
}

#[test]
fn the_sizes_of_new_collections_and_of_optionals_are_followed() {
    let scratch = Scratch::new();
    let members = r#"
        public static Object pair(int at) { var two = new ArrayList<String>(); two.add("a"); two.add("b"); return two.get(at); }
        public static Object literal(int at) { return List.of(1, 2, 3).get(at); }
        public static Object unwrap(Optional<String> name) { return name.get(); }
        public static Object wrap(String name) { return Optional.ofNullable(name).orElseThrow(); }
        public static void frozen(boolean grows) { var none = Collections.<String>emptyList(); if (grows) none.add("a"); }
        public static Object top(Deque<String> stack) { return stack.pop(); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r"
    public static Object pair(int at)
      requires at >= 0
      requires at <= 1
    public static Object literal(int at)
      requires at >= 0
      requires at <= 2
    public static Object unwrap(Optional name)
      requires name != null
      requires name.isPresent()
    public static Object wrap(String name)
      requires name != null
    public static Object top(Deque stack)
      requires stack != null
      requires stack.size() > 0
    ");
    crate::rules::assert_all_routes_agree(&scratch, "classes");
}

#[test]
fn strings_have_conditions_on_their_content() {
    let scratch = Scratch::new();
    let members = r#"
        public static byte[] named(String charset) throws IOException { return "a".getBytes(charset); }
        public static byte[] standard(String text) throws IOException { return text.getBytes("UTF-8"); }
        public static String number(Object count) { return String.format("%d", count); }
        public static void patterns(boolean open) { java.util.regex.Pattern.compile("(a)"); if (open) "".split("(a"); }
    "#;
    assert_snapshot!(scratch.contracts_of(members), @r#"
    public static byte[] named(String charset)
      requires charset != null
      requires charset.matches("[A-Za-z0-9][-+.:_A-Za-z0-9]*")
      requires Charset.isSupported(charset)
    public static byte[] standard(String text)
      requires text != null
    public static String number(Object count)
      requires !(count instanceof Float)
      requires count == null || count instanceof Number
      requires !(count instanceof Double)
    public static void patterns(boolean open)
      requires !open
    "#);
    scratch.judge("jvm", "classes", &[], &[]).ok();
}

/// Each constant is used by a method of its own, which a real JVM then runs.
#[test]
fn constant_patterns_and_formats_are_decided() {
    let patterns = [
        "(a",
        "a)",
        "[a",
        "*a",
        "a|+",
        "a{",
        "\\\\",
        "\\\\y",
        "(?i)a",
        "[]]",
        "[^]a]",
        "[a[b]]",
        "[(]",
        "\\\\(",
        "\\\\Q(",
        "(?x)#(",
        "a{2}",
        "\\\\p{L}+",
        "\\\\c(",
        "(?<n>a)??",
        "[\\\\]]",
    ];
    let formats = ["%s %s", "%", "%q", "%2$s", "%d", "%1$s %<s", "%%%n%s", "%-4s", "100%%", "%tY %s"];
    let patterns = patterns.map(|text| format!("java.util.regex.Pattern.compile(\"{text}\")"));
    let calls = patterns.into_iter().chain(formats.map(|text| format!("String.format(\"{text}\", \"one\")")));
    let method = |(number, call)| format!("public static void f{number}(boolean runs) {{ if (runs) {call}; }}");
    let scratch = Scratch::new();
    scratch.contracts_of(&calls.enumerate().map(method).collect::<String>());
    let report = scratch.judge("jvm", "classes", &[], &["--min-exact", "100"]).ok();
    assert!(report.contains("of 14 methods"), "{report}");
}

#[test]
fn well_known_methods_have_their_clauses() {
    let library = crate::support::java::library;
    for (input, name, descriptor, part) in [
        (
            library("commons-lang3"),
            "org.apache.commons.lang3.StringUtils.abbreviate",
            "(Ljava/lang/String;I)Ljava/lang/String;",
            "maxWidth >= 4",
        ),
        (library("joda-time"), "org.joda.time.Interval.<init>", "(JJ)V", "arg0 <= arg1"),
        ("java.base".into(), "java.time.LocalDate.withDayOfYear", "(I)Ljava/time/LocalDate;", "dayOfYear <= 366"),
        ("java.base".into(), "java.nio.ShortBuffer.wrap", "([SII)Ljava/nio/ShortBuffer;", "offset >= 0"),
        ("java.base".into(), "java.lang.StringBuilder.lastIndexOf", "(Ljava/lang/String;)I", "str != null"),
    ] {
        let clauses = &Scratch::new().conditions(&[&input, "--only", name])[&format!("{name}{descriptor}")];
        assert!(clauses.iter().any(|clause| clause.ends_with(part)), "{name}: {clauses:?}");
    }
}

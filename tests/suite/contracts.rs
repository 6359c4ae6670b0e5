//! Contract files: separate analysis, and `diff`.

use insta::assert_snapshot;

use crate::support::{Scratch, assert_same, java};

const CLIENT: &str = "import org.apache.commons.lang3.*; import org.apache.commons.lang3.math.*;
import org.apache.commons.lang3.mutable.*;
public class Client {
    public static void all(Object[] items) { Validate.noNullElements(items); }
    public static int named(String name) { return Validate.notNull(name).charAt(2); }
    public static Object ratio(int over, int under) { return Fraction.getFraction(over, under - 1); }
    public static int least(int[] values, int[] other) { return NumberUtils.min(values) / other[0]; }
    public static int sized(int[] values, int n) { return ArrayUtils.isEmpty(values) ? 0 : values[n]; }
    public static int boxed(int n) { return 9 / new MutableInt(n).intValue(); }
    public static int after(int[] values) { ArrayUtils.reverse(values); return 9 / values[0]; }
}";

#[test]
fn contracts_stand_in_for_a_library() {
    let (scratch, library) = (Scratch::new(), java::library("commons-lang3"));
    scratch.compile("classes", "Client", CLIENT, &["-cp", &library]);
    scratch.run(&["infer", &library, "--format", "json", "-o", "library.json"]).ok();
    let linked = scratch.conditions(&["classes", "--classpath", &library]);
    assert_same(&linked, &scratch.conditions(&["classes", "--contracts", "library.json"]));
    assert!(linked["Client.ratio(II)Ljava/lang/Object;"].contains(&"under != 1".to_owned()));
    assert_eq!(scratch.conditions(&["classes"])["Client.ratio(II)Ljava/lang/Object;"], [""; 0]);
}

#[test]
fn a_contract_file_of_a_later_format_is_refused() {
    let scratch = Scratch::with("next.json", r#"{"format": 99, "procedures": []}"#);
    scratch.write("f.imp", "void f() { }");
    scratch.run(&["infer", "f.imp", "--contracts", "next.json"]).refused(&["next.json", "99"]);
}

#[test]
fn diff_tells_stricter_from_looser_and_ignores_renaming() {
    let version = |bodies: [&str; 4], name: &str| -> String {
        let names = ["stricter", "looser", "other", "renamed"].iter().zip(bodies);
        names.map(|(f, body)| format!("void {f}(int {name}) {{ assert({name} {body}); }}\n")).collect()
    };
    let scratch = Scratch::with("old.imp", version(["> 0", "> 5", "> 0", "> 0"], "n"));
    scratch.write("new.imp", version(["> 5", "> 0", "< 9", "> 0"], "count"));
    let report = scratch.run(&["diff", "old.imp", "new.imp"]).ok();
    assert_snapshot!(report, @r"
    stricter: stricter
      void stricter(int count)
        now requires count >= 6
          the versions differ, for example, where count > 0

    looser: looser
      void looser(int count)
        no longer requires count >= 6
          the versions differ, for example, where count > 0

    other: incomparable
      void other(int count)
        now requires count <= 8
        no longer requires count > 0

    3 public preconditions changed.
    ");
    scratch.run(&["infer", "old.imp", "--format", "json", "-o", "old.json"]).ok();
    assert_eq!(scratch.run(&["diff", "old.json", "new.imp"]).ok(), report);
}

//! Very large shapes: the stack holds, and what is sound is kept.

use crate::support::Scratch;

fn requires(source: String) -> Vec<String> {
    Scratch::with("big.imp", source).conditions(&["big.imp"]).remove("f0").unwrap()
}

#[test]
fn a_procedure_of_fifty_thousand_points() {
    let body = "total += n;\n".repeat(50_000);
    assert_eq!(requires(format!("int f0(int n, int by) {{ int total = 0; {body} return total / by; }}")), ["by != 0"]);
}

#[test]
fn a_thousand_branches_in_a_row() {
    let body: String = (0..1_000).map(|n| format!("if (n > {n}) {{ total++; }}\n")).collect();
    assert_eq!(
        requires(format!("void f0(int n, Node out) {{ int total = 0; {body} out.value = total; }}")),
        ["out != null"]
    );
}

#[test]
fn a_call_chain_ten_thousand_deep() {
    let chain: String = (0..10_000).map(|n| format!("void f{n}(int n) {{ f{}(n + 1); }}\n", n + 1)).collect();
    assert_eq!(requires(format!("{chain}void f10000(int n) {{ assert(n != 0); }}")), ["n != -10000"]);
}

#[test]
fn a_procedure_over_budget_is_counted() {
    let body: String = (0..200).map(|n| format!("if (a[{n}] > 0) {{ assert(a[{}] != {n}); }}\n", n + 1)).collect();
    let report = Scratch::with("big.imp", format!("void f(int[] a) {{ {body} }}")).run(&["infer", "big.imp"]).ok();
    assert!(
        report.contains("requires a != null")
            && report.lines().last().unwrap().contains("cut short by clauses_per_point"),
        "{report}"
    );
}

#[test]
fn thousands_of_distinct_assertions_keep_the_first() {
    let body: String = (0..5_000).map(|n| format!("assert(n != {});\n", 2 * n)).collect();
    assert_eq!(requires(format!("void f0(int n) {{ {body} }}"))[..2], ["n != 0", "n != 2"]);
}

#[test]
fn loops_nested_a_hundred_deep() {
    let heads: String =
        (0..100).map(|n| format!("for (int i{n} = 0; i{n} < n; i{n}++) {{ total += a[i{n}];\n")).collect();
    let source = format!("void f0(int n, int[] a) {{ int total = 0; {heads} {} }}", "}".repeat(100));
    assert!(requires(source).contains(&"n <= 0 || a != null".to_owned()));
}

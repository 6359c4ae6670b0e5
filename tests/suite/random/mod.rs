//! Seeded random programs, held against real runs, against the exact oracle, and across the two rule engines.

mod c;
mod generator;
mod objects;

use generator::{Language, arithmetic, program};

use crate::support::{Scratch, assert_same, items, text};

/// `PRESUPPOSE_SEEDS=1..50 cargo test random` searches further.
fn seeds() -> std::ops::Range<u64> {
    let range = std::env::var("PRESUPPOSE_SEEDS").unwrap_or("0..1".to_owned());
    let (first, end) = range.split_once("..").expect("PRESUPPOSE_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn imp_programs_are_sound_on_real_runs() {
    for seed in seeds() {
        let source = program(Language::Imp, seed, 150);
        let report = Scratch::with("random.imp", &source).judge("imp", "random.imp", &[], &["--inputs", "100"]);
        assert_eq!(report.status, 0, "seed {seed}\n{}{}\n{source}", report.out, report.err);
    }
}

#[test]
fn java_programs_are_sound_on_real_runs() {
    for seed in seeds() {
        let (scratch, source) = (Scratch::new(), program(Language::Java, seed, 400));
        scratch.compile("classes", "sample/Random", &source, &[]);
        let report = scratch.judge("jvm", "classes", &[], &["--min-caught", "40"]);
        assert_eq!(report.status, 0, "seed {seed}\n{}{}\n{source}", report.out, report.err);
    }
}

#[test]
fn object_oriented_programs_are_sound_while_they_run() {
    for seed in seeds() {
        let (scratch, source) = (Scratch::new(), objects::program(seed, 300));
        scratch.compile("classes", "sample/Objects", &source, &[]);
        scratch.tool("jar", &["cf", "objects.jar", "-C", "classes", "."]).ok();
        let report = scratch.judge("watch", "objects.jar", &[], &["--", "sample.Objects"]);
        assert_eq!(report.status, 0, "seed {seed}\n{}{}", report.out, report.err);
        let clauses = scratch.read("judged.json");
        ["ForAll(l, ", "getClass() != ", "instanceof java.util.Collection"]
            .iter()
            .for_each(|part| assert!(clauses.contains(part), "{part}"));
    }
}

#[test]
fn shifts_and_quotients_keep_their_meaning() {
    for seed in seeds() {
        let (scratch, source) = (Scratch::new(), arithmetic(seed, 400));
        scratch.compile("classes", "sample/Random", &source, &[]);
        let report = scratch.judge("jvm", "classes", &[], &["--min-exact", "100", "--misses", "9"]);
        assert_eq!(report.status, 0, "seed {seed}\n{}{}\n{source}", report.out, report.err);
    }
}

#[test]
fn both_engines_and_dumped_facts_agree() {
    for seed in seeds() {
        let scratch = Scratch::with("random.imp", program(Language::Imp, seed, 150));
        scratch.compile("classes", "sample/Random", &program(Language::Java, seed, 150), &[]);
        scratch.compile("classes", "sample/Objects", &objects::program(seed, 60), &[]);
        crate::rules::assert_all_routes_agree(&scratch, "random.imp");
        crate::rules::assert_all_routes_agree(&scratch, "classes");
    }
}

#[test]
fn one_thread_and_several_agree() {
    let scratch = Scratch::with("random.imp", program(Language::Imp, 7, 150));
    assert_same(&scratch.conditions(&["random.imp", "-j", "1"]), &scratch.conditions(&["random.imp", "-j", "3"]));
}

/// Each contract becomes the assertion of a procedure of its own, so that the oracle evaluates it on the same inputs.
#[test]
fn no_analysis_rejects_an_input_that_the_oracle_finds_good() {
    let good = |scratch: &Scratch, file: &str| {
        let query = "good_input(inputs) <-- verdict(n, \"good\"), concrete_input(n, inputs);";
        let args = ["query", file, query, "--analysis", "exhaustive", "--range=-3..3", "--format", "json"];
        let json = scratch.run(&args).expect(0).json();
        let rows = items(&json["relations"][0]["rows"]).iter().map(|row| row.to_string());
        rows.collect::<std::collections::BTreeSet<_>>()
    };
    for seed in seeds() {
        let scratch = Scratch::with("random.imp", program(Language::Scalars, seed, 60));
        let good_inputs = good(&scratch, "random.imp");
        assert!(good_inputs.len() > 100);
        for analysis in
            ["propagation", "forward", "backward", "segments", "numeric", "forward,backward,segments,numeric"]
        {
            let json = scratch.run(&["infer", "random.imp", "--analysis", analysis, "--format", "json"]).json();
            let guard = |procedure: &serde_json::Value| {
                let checks =
                    items(&procedure["requires"]).iter().map(|c| format!("assert({}); ", text(&c["condition"])));
                format!("void {}(int x, int y) {{ {} }}\n", text(&procedure["name"]), checks.collect::<String>())
            };
            scratch.write("guards.imp", items(&json["procedures"]).iter().map(guard).collect::<String>());
            let rejected: Vec<_> = good_inputs.difference(&good(&scratch, "guards.imp")).cloned().collect();
            assert!(rejected.is_empty(), "seed {seed}, {analysis}: {rejected:?}\n{}", scratch.read("random.imp"));
        }
    }
}

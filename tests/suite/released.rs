//! What earlier releases stored still opens.

use crate::support::{Conditions, Scratch, assert_same, files_in, read, repo};

fn stored(name: &str) -> String {
    repo(&format!("tests/cases/released/{name}"))
}

/// With the shop in `classes`, and its till alone in `app`.
fn shop() -> Scratch {
    let scratch = Scratch::new();
    scratch.javac("classes", &[&stored("shop/Shelf.java"), &stored("shop/Till.java")]);
    scratch.write("app/shop/Till.class", std::fs::read(scratch.path("classes/shop/Till.class")).unwrap());
    scratch
}

#[test]
fn its_facts_contracts_rules_and_models_open() {
    let scratch = shop();
    let now = scratch.conditions(&["classes"]);
    assert_eq!(
        now["shop.Till.last(Lshop/Shelf;)I"],
        ["shelf != null", "shelf.getClass() != shop.Shelf.class || shelf.used() >= 4"]
    );
    let from_facts = scratch.conditions(&[&stored("facts")]);
    assert!(from_facts.keys().eq(now.keys()));
    assert_eq!(from_facts["shop.Shelf.at(I)I"], ["index < this.used()", "index >= 0"]);
    assert_eq!(from_facts["shop.Till.each(II)I"], ["people != 1"]);
    assert_same(&now, &scratch.conditions(&["classes", "--rules", &stored("rules")]));
    assert_same(
        &scratch.conditions(&["app", "--contracts", &stored("contracts.json")]),
        &scratch.conditions(&["app", "--classpath", "classes"]),
    );
    assert_eq!(
        scratch.conditions(&["classes", "--models", &stored("shop.models")])["shop.Till.each(II)I"],
        ["people - 1 > 0"]
    );
    assert_eq!(scratch.run(&["infer", &stored("facts")]).expect(0).err, "");
}

#[test]
fn its_baselines_hide_their_findings() {
    let scratch = shop();
    assert!(scratch.run(&["check", "classes"]).expect(1).out.contains("2 findings"));
    for baseline in ["baseline.json", "baseline.sarif"] {
        scratch.run(&["check", "classes", "--baseline", &stored(baseline)]).ok();
    }
}

#[test]
fn its_rule_folders_still_find_and_excuse() {
    let source = "int half(int by) { return 9 / by; }\nvoid fail() { assert(false); }\nvoid f() { half(0); }\n\
                  void g() { fail(); }\nint h(int n) { return n / 0; }";
    let report = Scratch::with("f.imp", source).run(&["check", "f.imp", "--rules", &stored("rules")]).expect(1).out;
    assert!(["f.imp:3: ", "f.imp:5: ", "2 findings"].iter().all(|part| report.contains(part)), "{report}");
}

#[test]
fn its_rule_folders_and_queries_may_use_names_that_are_now_built_in() {
    let scratch = Scratch::with("f.imp", "void f(int n) { g(n); assert(n > 0); } void g(int n) { }");
    for file in files_in(&stored("rules")) {
        scratch.write(&format!("rules/{}", file.rsplit('/').next().unwrap()), read(&file));
    }
    let mine = "relation noise(Point); relation setting(i64); relation calls(Cmd); relation current(Point);
        relation note(Point); relation suspect(i64); relation result_case(i64);
        noise(p), current(p) <-- entry(p); setting(1); calls(c) <-- cmd(_, _, c), if is_call(c);";
    scratch.write("rules/mine.dl", mine);
    assert_eq!(scratch.conditions(&["f.imp", "--rules", "rules"])["f"], ["n > 0"]);
    let query = "first(p) <-- line(p); line(p) <-- entry(p), calls(_); last(p) <-- first(p);";
    assert_eq!(
        scratch.run(&["query", "f.imp", query, "--rules", "rules", "--format", "csv"]).ok(),
        "proc,point\nf,0\n"
    );
}

#[test]
fn its_facts_of_c_open() {
    let found = Scratch::new().conditions(&[&stored("c_facts")]);
    assert_eq!(found["front"], ["ring != null", "ring.head >= 0", "ring.head <= 7"]);
}

/// With all that the second release stored, and its class compiled.
fn second_release() -> Scratch {
    let (scratch, mut pending) = (Scratch::new(), vec![stored("0.2")]);
    while let Some(path) = pending.pop() {
        if std::path::Path::new(&path).is_dir() {
            pending.extend(files_in(&path));
        } else {
            scratch.write(path.strip_prefix(&stored("0.2/")).unwrap(), read(&path));
        }
    }
    scratch.javac("classes", &["Noisy.java"]);
    scratch
}

#[test]
fn the_configuration_rules_queries_and_environments_of_the_second_release_open() {
    let scratch = second_release();
    assert_same(&scratch.conditions(&["classes"]), &scratch.conditions(&["classes", "--no-config"]));
    let report = scratch.run(&["check", "classes"]).expect(1);
    assert!(report.out.starts_with("Noisy.java:8: ") && report.out.ends_with("1 finding, and 1 excluded.\n"));
    assert_eq!(report.err, "");
    let alarms = scratch.run(&["alarms", "sensor.c", "--environment", "sensor.env"]).expect(1).out;
    assert!(alarms.starts_with("sensor.c:7: ") && alarms.ends_with("2 of 3 checks proved, 1 alarm.\n"), "{alarms}");
    for rules in [&[][..], &["--no-config"]] {
        let query = ["query", "classes", "query.dl", "--only", "Noisy.share", "--format", "csv"];
        let sorts = scratch.run(&[&query[..], rules].concat()).ok();
        assert_eq!(sorts.lines().skip(1).count(), 4, "{sorts}");
    }
}

#[test]
fn the_noise_switches_of_the_second_release_still_work_beside_names_that_are_now_built_in() {
    let scratch = second_release();
    let mine = "relation dropped(Point); relation tidy_clause(i64); relation may_sprawl(i64); dropped(p) <-- entry(p);";
    scratch.write("rules/mine.dl", mine);
    let noisy = |found: Conditions| ["Noisy.ring([II)I", "Noisy.joined([I[I)[I"].map(|key| !found[key].is_empty());
    assert_eq!(noisy(scratch.conditions(&["classes"])), [false; 2]);
    scratch.write("rules/noise.dl", scratch.read("rules/noise.dl").replace("noise(\"unbreakable\")", "// "));
    assert_eq!(noisy(scratch.conditions(&["classes"])), [true; 2]);
}

//! `presuppose.toml`.

use crate::support::Scratch;

const SOURCE: &str = "int half(int by) { return 9 / by; }\nvoid old() { half(0); }\nvoid fresh() { half(0); }\n";

#[test]
fn exclusions_hide_findings_and_an_idle_one_is_named() {
    let scratch = Scratch::with("f.imp", SOURCE);
    let config =
        "[[exclude]]\nprocedure = 'ol*'\ncallee = 'half'\nreason = 'legacy'\n[[exclude]]\nrule = 'doomed-branch'\n";
    scratch.write("presuppose.toml", config);
    let report = scratch.run(&["check", "f.imp"]).expect(1);
    assert!(
        report.out.starts_with("f.imp:3: ") && report.out.ends_with("1 finding, and 1 excluded.\n"),
        "{}",
        report.out
    );
    assert_eq!(report.err, "warning: the exclusion of rule = \"doomed-branch\" matches no finding\n");
    assert!(scratch.run(&["check", "f.imp", "--no-config"]).out.ends_with("2 findings.\n"));
}

#[test]
fn paths_are_relative_to_the_file_and_the_command_line_wins() {
    let scratch = Scratch::with("f.imp", SOURCE);
    scratch.write("ci/ours.toml", "baseline = 'known.json'\n[set]\nclause_width = 1\n");
    scratch.run(&["check", "f.imp", "--format", "json", "-o", "ci/known.json"]).expect(1);
    scratch.run(&["check", "f.imp", "--config", "ci/ours.toml"]).ok();
    scratch.write("g.imp", "void g(int a, int b) { if (a > 0) { assert(b > 0); } }");
    assert!(scratch.conditions(&["g.imp", "--config", "ci/ours.toml"])["g"].is_empty());
    assert_eq!(scratch.conditions(&["g.imp", "--config", "ci/ours.toml", "--set", "clause_width=2"])["g"].len(), 1);
}

#[test]
fn a_fault_is_shown_in_its_line() {
    let faults = [
        ("class-path = ['lib']", "unknown field `class-path`"),
        ("classpath = 3", "a path or a list of paths"),
        ("analysis = ['backwards']", "did you mean `backward`"),
        ("[[exclude]]\nrule = 'doomed_branch'", "did you mean `doomed-branch`"),
        ("[[exclude]]\nreason = 'all'", "an exclusion needs"),
        ("models = ['é", "presuppose.toml:1"),
    ];
    let scratch = Scratch::with("f.imp", SOURCE);
    for (config, cause) in faults {
        scratch.write("presuppose.toml", config);
        scratch.run(&["check", "f.imp"]).refused(&["presuppose.toml:", cause]);
    }
    scratch.run(&["check", "f.imp", "--config", "none.toml"]).refused(&["none.toml"]);
}

//! The contracts, held against real runs by judges that share no code with the product.

use crate::support::{BINARY, Scratch, files_in, java, repo};

#[test]
fn the_imp_cases_meet_their_expectations() {
    for case in files_in(&repo("tests/cases/imp")) {
        Scratch::new().judge("imp", &case, &[], &["--inputs", "300"]).ok();
    }
}

#[test]
fn each_analysis_is_sound_alone() {
    for analysis in ["propagation", "forward", "backward", "segments", "numeric"] {
        for case in files_in(&repo("tests/cases/imp")) {
            let report = Scratch::new().judge("imp", &case, &["--analysis", analysis], &["--inputs", "80"]).out;
            assert!(report.contains("unsound 0, broken 0"), "{analysis}: {report}");
        }
    }
}

#[test]
fn the_java_cases_are_sound_and_the_exact_ones_exact() {
    let scratch = Scratch::with_java_cases();
    scratch.judge("jvm", "classes", &[], &["--only", "cases.Traps"]).ok();
    scratch.judge("jvm", "classes", &[], &["--only", "cases.Exact", "--min-exact", "100"]).ok();
}

fn assert_floors(library: &str, [caught, exact, idle, long]: [&str; 4]) {
    let floors = ["--min-caught", caught, "--min-exact", exact, "--max-idle", idle, "--max-long", long];
    Scratch::new().judge("jvm", &java::library(library), &[], &floors).ok();
}

#[test]
fn commons_lang_is_sound_and_within_its_floors() {
    assert_floors("commons-lang3", ["81", "75", "10", "3"]);
}

#[test]
fn guava_is_sound_and_within_its_floors() {
    assert_floors("guava", ["84", "74", "7", "3"]);
}

#[test]
fn programs_whose_calls_all_return_get_no_clause_or_finding_against_them() {
    for cases in ["tests/cases/faults", "tests/cases/faults/variants", "tests/cases/faults/overrides"] {
        Scratch::new().tool(&repo("tests/judge/faults"), &[BINARY, &repo(cases)]).ok();
    }
}

fn watch(library: &str, infer: &[&str], command: &[&str]) {
    let report = Scratch::new().judge("watch", &java::library(library), infer, &[&["--"], command].concat()).ok();
    assert!(report.contains("unsound 0, broken 0, in class initialisers 0"), "{report}");
}

#[test]
fn a_database_at_work_meets_its_contracts() {
    watch(
        "h2",
        &[],
        &["org.h2.tools.RunScript", "-url", "jdbc:h2:mem:", "-script", &repo("tests/judge/workloads/shop.sql")],
    );
}

#[test]
fn a_compiler_at_work_meets_its_contracts() {
    let (main, sources) = (
        "org.eclipse.jdt.internal.compiler.batch.Main",
        ["java", "faults/faults"].map(|cases| repo(&format!("tests/cases/{cases}"))),
    );
    // The rest of the jar serves the IDE, and no run of the compiler loads it.
    watch(
        "eclipse-jdt-core",
        &["--only", "org.eclipse.jdt.*.compiler.*"],
        &[main, "-17", "-proc:none", "-d", "out", &sources[0], &sources[1]],
    );
}

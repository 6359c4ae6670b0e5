//! The contracts, held against real runs by judges that share no code with the product.

use crate::support::{Scratch, files_in, java, repo};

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

#[test]
fn commons_lang_is_sound_and_above_its_floor() {
    Scratch::new()
        .judge("jvm", &java::library("commons-lang3"), &[], &["--min-caught", "62", "--min-exact", "50"])
        .ok();
}

#[test]
fn guava_is_sound_and_above_its_floor() {
    Scratch::new().judge("jvm", &java::library("guava"), &[], &["--min-caught", "72", "--min-exact", "60"]).ok();
}

//! Settings as a value: one process works under several.

use presuppose::{Program, Settings};

use crate::support::{Conditions, Scratch};

const SOURCE: &str = "public class T {
    public static void wide(int a, int b, int c) { if (a == 1 && b == 2 && c == 3) throw new Error(); }
    public static int ring(int[] a, int n) { return a == null || a.length == 0 || n <= 0 ? 0 : a[(n - 1) % a.length]; }
    public static void some(int[] a) { for (int i = 0; i < 3; i++) if (a[i] == 0) throw new Error(); }
    public static int small(int[] a) { if (a.length > 1000) throw new Error(); return 0; }
}";

const CHOICES: [&[(&str, i64)]; 4] =
    [&[], &[("drop_noise", 0)], &[("clause_width", 2), ("unrolled_range", 1)], &[("plausible_size", 100)]];

fn by_library(scratch: &Scratch, chosen: &[(&str, i64)]) -> Conditions {
    let settings = Settings::new(chosen.iter().copied()).unwrap();
    let program = Program::load_with(&[scratch.path("classes")], &[], &settings).unwrap();
    let mut found = Conditions::new();
    for contract in program.infer().unwrap() {
        let clauses = contract.requires.into_iter().map(|clause| clause.condition).collect();
        found.insert(contract.name + &contract.descriptor.unwrap(), clauses);
    }
    found
}

fn by_command(scratch: &Scratch, chosen: &[(&str, i64)]) -> Conditions {
    let options: Vec<String> = chosen.iter().map(|(name, value)| format!("--set={name}={value}")).collect();
    scratch.conditions(&Vec::from_iter(options.iter().map(String::as_str).chain(["classes"])))
}

#[test]
fn one_process_runs_several_configurations_at_once() {
    let scratch = &Scratch::with("T.java", SOURCE);
    scratch.javac("classes", &["T.java"]);
    let expected = CHOICES.map(|chosen| by_command(scratch, chosen));
    for (at, one) in expected.iter().enumerate() {
        assert!(!expected[..at].contains(one), "{:?} changes nothing", CHOICES[at]);
    }
    // The second time, each meets the answers that the others have left behind.
    for _ in 0..2 {
        let found = std::thread::scope(|scope| {
            CHOICES.map(|chosen| scope.spawn(move || by_library(scratch, chosen))).map(|thread| thread.join().unwrap())
        });
        assert_eq!(found, expected);
    }
}

#[test]
fn the_library_refuses_what_the_command_line_does() {
    let message = |name, value| Settings::new([(name, value)]).err().unwrap().to_string();
    assert!(message("clause_widht", 3).contains("`clause_width`"));
    assert!(message("clause_width", 0).contains("must be from 1"));
}

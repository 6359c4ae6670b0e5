//! Random functions in C, run under the sanitizers.

use std::collections::BTreeSet;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::seeds;
use crate::support::{Scratch, items, read, repo, text};

const FUNCTIONS: usize = 60;
const VARIABLES: [&str; 7] = ["a", "b", "u", "c", "w", "f", "d"];

struct Writer(SmallRng);

impl Writer {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all.choose(&mut self.0).unwrap()
    }

    fn integer(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return self
                .pick(&["a", "b", "a", "b", "u", "c", "w", "0", "1", "2", "3", "-1", "7", "100", "65536"])
                .to_owned();
        };
        match self.0.random_range(0..12) {
            0 => format!("t[{}]", self.integer(below)),
            1 => format!("AT(p, {})", self.integer(0)),
            2 => format!("({}) {}", self.pick(&["int", "short", "unsigned char"]), self.float(below)),
            3 => format!("({} ? {} : {})", self.test(), self.integer(below), self.integer(below)),
            4 => format!(
                "{}({})",
                self.pick(&["-", "~", "!", "(signed char)", "(unsigned)", "twice"]),
                self.integer(below)
            ),
            5 => self.integer(0),
            _ => {
                let sign = self.pick(&["+", "-", "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
                format!("({} {sign} {})", self.integer(below), self.integer(below))
            }
        }
    }

    fn float(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return self.pick(&["f", "d", "f", "(float) a", "0.1f", "0.9", "-1.5f", "1e9f"]).to_owned();
        };
        format!("({} {} {})", self.float(below), self.pick(&["+", "-", "*", "+", "-", "/"]), self.float(below))
    }

    fn test(&mut self) -> String {
        let sign = self.pick(&["<", "<=", "==", "!=", ">", ">="]);
        match self.0.random_range(0..6) {
            0 => format!("LATE({} {sign} {})", self.float(1), self.float(0)),
            1 => format!("({} {} {})", self.test(), self.pick(&["&&", "||"]), self.test()),
            depth => format!("LATE({} {sign} {})", self.integer(depth % 2), self.integer(0)),
        }
    }

    fn statement(&mut self, depth: u32) -> String {
        let block =
            |this: &mut Self| (0..this.0.random_range(1..4)).map(|_| this.statement(depth - 1)).collect::<String>();
        match self.0.random_range(0..if depth == 0 { 8 } else { 12 }) {
            0 => format!("t[{}] = {};\n", self.integer(0), self.integer(1)),
            1 | 2 => format!("{} = {};\n", self.pick(&["f", "d"]), self.float(2)),
            3 => format!("{}{};\n", self.pick(&VARIABLES[..5]), self.pick(&["++", "--"])),
            4 => format!("b = {};\n", self.test()),
            5..8 => {
                format!("{} {} {};\n", self.pick(&VARIABLES[..5]), self.pick(&["=", "=", "+=", "-="]), self.integer(2))
            }
            8 | 9 => format!("if ({}) {{\n{}}} else {{\n{}}}\n", self.test(), block(self), block(self)),
            _ => format!(
                "for (int i = 0; i < {} &&\n{}; i++) {{\n{}}}\n",
                self.pick(&["3", "40", "400"]),
                self.test(),
                block(self)
            ),
        }
    }

    fn function(&mut self, number: usize) -> String {
        let body: String = (0..self.0.random_range(2..6)).map(|_| self.statement(2)).collect();
        let locals = "unsigned u = 5; signed char c = -3; long w = 9; double d = 2; int t[4] = {1, 0, -2};";
        format!(
            "void f{number}(int a, int b, float f, int *p) {{\n{locals}\n{body}SEEN({});\n}}\n",
            VARIABLES.join(", ")
        )
    }
}

fn source(seed: u64) -> String {
    let mut writer = Writer(SmallRng::seed_from_u64(seed));
    let functions: String = (0..FUNCTIONS).map(|number| writer.function(number)).collect();
    let names: Vec<String> = (0..FUNCTIONS).map(|number| format!("f{number}")).collect();
    let harness = read(repo("tests/cases/c/harness.h"));
    format!("{harness}{functions}RUN({})\n", names.join(", "))
}

/// The bounds in a value as `alarms` shows it. A `float` is written with just the digits that tell it.
fn holds(shown: &str, value: f64, is_float: bool) -> bool {
    let numbers = shown.trim_start_matches("in [").split([']']).next().unwrap().split(", ");
    let parse = |text: &str| if is_float { text.parse::<f32>().unwrap().into() } else { text.parse::<f64>().unwrap() };
    let bounds: Vec<f64> = numbers.map(parse).collect();
    bounds[0] <= value && value <= bounds[bounds.len() - 1]
}

/// Writes the inferred clauses where the harness includes them. A clause is C, once its integers cannot overflow.
fn write_contracts(scratch: &Scratch) {
    let contracts = scratch.conditions(&["random.c", "--", "-DINFERRING"]);
    let fits_c = |word: &str| word.parse::<i128>().is_err() || word.parse::<i64>().is_ok();
    let is_plain =
        |clause: &&String| !clause.contains("=>") && !clause.contains(['(', 'f']) && clause.split(' ').all(fits_c);
    let case = |number: usize| {
        let clauses = contracts[&format!("f{number}")].iter().filter(is_plain).map(|clause| format!(" && ({clause})"));
        format!("case {number}: return 1{};\n", clauses.collect::<String>())
    };
    let cases: String = (0..FUNCTIONS).map(case).collect();
    assert!(cases.contains("&&"));
    scratch.write("contracts.h", cases.replace("p.length", "CELLS").replace("null", "0"));
}

/// What the runs print, and the lines at which the sanitizer stops them.
fn run_sanitized(scratch: &Scratch) -> (String, BTreeSet<u64>) {
    let checks = ["-fsanitize=undefined,float-cast-overflow,float-divide-by-zero", "-fno-sanitize-recover=all"];
    let floats = ["-ffp-contract=off", "-ffp-exception-behavior=strict", "-lm"];
    scratch.tool("clang", &[&["-w", "-DRUNNING", "random.c", "-o", "run"], &checks[..], &floats].concat()).ok();
    let runs = scratch.tool("./run", &[]).expect(0);
    let reports = runs.err.lines().filter(|line| line.contains("runtime error"));
    let failures = reports.filter_map(|line| line.split(':').nth(1)?.parse().ok()).collect();
    (runs.out, failures)
}

/// A variable whose value is outside its invariant. A sighting is a line's number and then the value of each.
fn stray_variable(sighting: &str, proof: &serde_json::Value) -> Option<&'static str> {
    let mut words = sighting.split(' ');
    let line = words.next().unwrap().parse().ok();
    let shown = items(&proof["values"]).iter().filter(|shown| shown["line"].as_u64() == line);
    let shown: Vec<&str> = shown.map(|shown| text(&shown["message"])).collect();
    let is_inside = |name: &str, value: &str| {
        let known = shown.iter().find_map(|message| message.strip_prefix(&format!("{name} is ")));
        known.is_some_and(|known| holds(known, value.parse().unwrap(), name == "f"))
    };
    VARIABLES.into_iter().zip(words).find(|(name, value)| !is_inside(name, value)).map(|(name, _)| name)
}

#[test]
fn every_failure_has_an_alarm_every_value_its_invariant_and_no_good_call_is_rejected() {
    for seed in seeds() {
        let source = source(seed);
        let scratch = Scratch::with("random.c", &source);
        let proof = scratch.run(&["alarms", "random.c", "--format", "json"]).expect(1).json();
        assert!(items(&proof["unmodelled"]).is_empty(), "{}", proof["unmodelled"]);
        let alarms: BTreeSet<u64> =
            items(&proof["findings"]).iter().map(|finding| finding["line"].as_u64().unwrap()).collect();

        write_contracts(&scratch);
        let (printed, failures) = run_sanitized(&scratch);
        assert!(failures.len() > 10 && printed.lines().count() > 100);
        assert_eq!(failures.difference(&alarms).next(), None, "seed {seed}:\n{source}");
        assert_eq!(printed.lines().find(|line| line.contains("rejected")), None, "seed {seed}:\n{source}");
        for sighting in printed.lines() {
            assert_eq!(stray_variable(sighting, &proof), None, "seed {seed}: {sighting}\n{source}");
        }
    }
}

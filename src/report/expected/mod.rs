//! Holds contracts against what their files' comments expect of them.

mod sample;

use sample::Search;
use serde::Serialize;

use super::Entry;
use crate::expr::{Expr, Sym, has};
use crate::front::text::expectations::{Expectation, Strength};
use crate::logic::prover::Context;
use crate::logic::witness::{self, Overflow};
use crate::prose::{counted, printable_lines};

#[derive(Serialize)]
pub struct Outcome {
    file: Sym,
    line: u32,
    procedure: Sym,
    kind: &'static str,
    expected: String,
    inferred: Vec<String>,
    verdict: Verdict,
    differences: Vec<Difference>,
}

/// The worst comes last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Proved,
    /// No input that was tried tells the two apart.
    Sampled,
    /// It is not proved, and no input could be tried.
    Undecided,
    Differs,
}

#[derive(Serialize)]
struct Difference {
    side: Side,
    /// The part of one side that the other does not imply.
    condition: String,
    /// An input on which it is false or fails, though the other side holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    example: Option<String>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Side {
    Missing,
    Unexpected,
}

#[derive(Serialize, Default)]
pub struct Counts {
    pub expectations: usize,
    pub failed: usize,
    sampled: usize,
    /// The procedures with no expectation.
    pub untested: usize,
}

impl Outcome {
    pub fn of(expectation: &Expectation, entry: &Entry) -> Outcome {
        let clauses: Vec<Expr> = entry.clauses.requires.iter().map(|clause| clause.condition).collect();
        let mut outcome = Outcome {
            file: entry.header.file,
            line: expectation.line,
            procedure: expectation.procedure,
            kind: expectation.strength.label(),
            expected: expectation.text.clone(),
            inferred: clauses.iter().map(Expr::to_string).collect(),
            verdict: Verdict::Proved,
            differences: Vec::new(),
        };
        for part in expectation.condition.conjuncts() {
            outcome.require(Expr::all(clauses.iter().copied()), part, Side::Missing);
        }
        if expectation.strength == Strength::Exact {
            for &clause in &clauses {
                outcome.require(expectation.condition, clause, Side::Unexpected);
            }
        }
        outcome
    }

    /// Notes how far it is shown that what is given implies the goal.
    fn require(&mut self, given: Expr, goal: Expr, side: Side) {
        if Context::of([given]).proves(goal) {
            return;
        }
        // On numbers alone, this search is exact, and finds large values that no sample has.
        let implication = given.negated().or(goal);
        let is_broken =
            || !implication.has(has::READ | has::QUANTIFIER) && witness::exists(implication, &[], Overflow::Avoided);
        let (verdict, example) = match sample::counterexample(given, goal) {
            Search::Found(example) => (Verdict::Differs, Some(example).filter(|values| !values.is_empty())),
            Search::NotFound(_) if is_broken() => (Verdict::Differs, None),
            Search::NotFound(0) => (Verdict::Undecided, None),
            Search::NotFound(_) => (Verdict::Sampled, None),
        };
        self.verdict = self.verdict.max(verdict);
        if verdict > Verdict::Sampled {
            self.differences.push(Difference { side, condition: goal.to_string(), example });
        }
    }

    fn text(&self) -> String {
        let place = format!("{}:{}: {}", self.file, self.line, self.procedure);
        let heading = match self.verdict {
            Verdict::Proved => return String::new(),
            Verdict::Sampled => return printable_lines([format!("{place}: met on every input tried, but not proved")]),
            Verdict::Undecided => format!("{place}: the contract could not be compared with the expectation"),
            Verdict::Differs => format!("{place}: the contract is not as expected"),
        };
        let mut lines = vec![heading, format!("  {}: {}", self.kind, self.expected)];
        lines.extend(self.inferred.iter().map(|clause| format!("  inferred: {clause}")));
        if self.inferred.is_empty() {
            lines.push("  inferred: true".to_owned());
        }
        for Difference { side, condition, example } in &self.differences {
            let (label, effect) = match side {
                Side::Missing => ("missing", "accepts"),
                Side::Unexpected => ("unexpected", "rejects"),
            };
            lines.push(format!("  {label}: {condition}"));
            lines.extend(example.iter().map(|example| format!("    the contract {effect} {example}")));
        }
        printable_lines(lines) + "\n"
    }
}

impl Counts {
    pub fn of(outcomes: &[Outcome], untested: usize) -> Counts {
        let failed = outcomes.iter().filter(|outcome| outcome.verdict > Verdict::Sampled).count();
        let sampled = outcomes.iter().filter(|outcome| outcome.verdict == Verdict::Sampled).count();
        Counts { expectations: outcomes.len(), failed, sampled, untested }
    }
}

pub fn text(outcomes: &[Outcome], &Counts { expectations, failed, sampled, untested }: &Counts) -> String {
    let mut out: String = outcomes.iter().map(Outcome::text).collect();
    out += &format!("{} of {} met", expectations - failed, counted(expectations, "expectation"));
    if sampled > 0 {
        out += &format!(", {sampled} of them without proof");
    }
    if untested > 0 {
        out += &format!("; {} not tested", counted(untested, "procedure"));
    }
    out + ".\n"
}

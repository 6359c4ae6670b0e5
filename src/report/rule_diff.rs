//! Which clauses an edit of the rules has gained and lost, on one input.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::diff::Gate;
use super::json::Origin;
use super::{Entry, text};
use crate::expr::Sym;
use crate::facts::summary::Requirement;
use crate::logic::prover::Context;
use crate::parallel;
use crate::prose::{counted, printable_lines};

const CAUTION: &str = "A gained clause is not shown to be sound: it holds only if the edited rules are right.\n";

pub struct RuleDifference {
    pub changes: Vec<Change>,
    pub counts: Counts,
}

#[derive(Serialize)]
pub struct Counts {
    /// All that were compared.
    procedures: usize,
    changed: usize,
    /// These two count the clauses that the other contract is not shown to imply.
    gained: usize,
    lost: usize,
    implied: usize,
}

/// What has become of the contract. It says nothing of the code, which is the same.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Stricter,
    Looser,
    Incomparable,
    Equivalent,
}

#[derive(Serialize)]
pub struct Change {
    name: Sym,
    #[serde(skip_serializing_if = "Option::is_none")]
    descriptor: Option<Sym>,
    signature: String,
    change: Verdict,
    /// These two have the conditions that are not implied, as the comparison of two versions has.
    added: Vec<String>,
    no_longer_inferred: Vec<String>,
    gained: Vec<Clause>,
    lost: Vec<Clause>,
}

/// A clause that one set of rules gives, and the other does not.
#[derive(Serialize)]
struct Clause {
    condition: String,
    /// The other rules' clauses are shown to imply it.
    implied: bool,
    internal: bool,
    analysis: Sym,
    origin: Origin,
    #[serde(skip)]
    note: String,
}

fn clauses_of<'a>(entry: &'a Entry) -> impl Iterator<Item = &'a Requirement> {
    entry.clauses.requires.iter().chain(&entry.clauses.internal)
}

/// The clauses of one entry that the other lacks.
fn beyond(entry: &Entry, other: &Entry) -> Vec<Clause> {
    let mut found = Vec::new();
    for (at, clause) in clauses_of(entry).enumerate() {
        if clauses_of(other).any(|same| same.condition == clause.condition) {
            continue;
        }
        // The input was loaded twice, and the rules may have changed what is known of a member.
        let condition = clause.condition.to_string();
        if clauses_of(other).any(|same| same.condition.to_string() == condition) {
            continue;
        }
        // A clause that callers no longer see is lost to them, whatever the internal ones imply.
        let internal = at >= entry.clauses.requires.len();
        let given = other.clauses.requires.iter().chain(other.clauses.internal.iter().filter(|_| internal));
        found.push(Clause {
            condition,
            implied: Context::of(given.map(|given| given.condition)).proves(clause.condition),
            internal,
            analysis: clause.analysis,
            origin: Origin::of(&clause.trace),
            note: text::note(clause),
        });
    }
    found
}

fn compare(built_in: &Entry, edited: &Entry) -> Option<Change> {
    let (gained, lost) = (beyond(edited, built_in), beyond(built_in, edited));
    if gained.is_empty() && lost.is_empty() {
        return None;
    }
    let unimplied = |clauses: &[Clause]| -> Vec<String> {
        clauses.iter().filter(|clause| !clause.implied).map(|clause| clause.condition.clone()).collect()
    };
    let (added, no_longer_inferred) = (unimplied(&gained), unimplied(&lost));
    let change = match (added.is_empty(), no_longer_inferred.is_empty()) {
        (false, true) => Verdict::Stricter,
        (true, false) => Verdict::Looser,
        (false, false) => Verdict::Incomparable,
        (true, true) => Verdict::Equivalent,
    };
    let header = edited.header;
    let (name, descriptor, signature) = (header.name, header.descriptor, header.signature.clone());
    Some(Change { name, descriptor, signature, change, added, no_longer_inferred, gained, lost })
}

impl RuleDifference {
    /// Both have the procedures of one input, which no rule can add to.
    pub fn of(built_in: &[Entry], edited: &[Entry]) -> RuleDifference {
        let identity = |entry: &Entry| (entry.header.group, entry.header.key);
        let before: FxHashMap<_, &Entry> = built_in.iter().map(|entry| (identity(entry), entry)).collect();
        let compared = parallel::map(edited, |entry| compare(before.get(&identity(entry))?, entry));
        let changes: Vec<Change> = compared.into_iter().flatten().collect();
        let differing = changes.iter().flat_map(|change| change.gained.iter().chain(&change.lost));
        let counts = Counts {
            procedures: edited.len(),
            changed: changes.len(),
            gained: changes.iter().map(|change| change.added.len()).sum(),
            lost: changes.iter().map(|change| change.no_longer_inferred.len()).sum(),
            implied: differing.filter(|clause| clause.implied).count(),
        };
        RuleDifference { changes, counts }
    }

    pub fn trips(&self, gate: Gate) -> bool {
        match gate {
            Gate::Stricter | Gate::Gained => self.counts.gained > 0,
            Gate::Looser | Gate::Lost => self.counts.lost > 0,
            Gate::Incomparable => self.changes.iter().any(|change| change.change == Verdict::Incomparable),
            Gate::Uncertain => !self.changes.is_empty(),
            Gate::Unmatched => false,
        }
    }

    pub fn text(&self) -> String {
        let Counts { procedures, changed, gained, lost, implied } = self.counts;
        let mut out: String = self.changes.iter().map(described).collect();
        if gained > 0 {
            out += CAUTION;
        }
        let (gained, procedures) = (counted(gained, "clause"), counted(procedures, "procedure"));
        out += &format!("{gained} gained and {lost} lost, in {changed} of {procedures}.");
        if implied > 0 {
            out += &format!(
                " {implied} more came or went, but the other contract implies {}.",
                if implied == 1 { "it" } else { "them" }
            );
        }
        out + "\n"
    }
}

fn described(change: &Change) -> String {
    let (gained, lost) = (change.added.len(), change.no_longer_inferred.len());
    let mut lines = vec![format!("{}: {gained} gained, {lost} lost", change.name), format!("  {}", change.signature)];
    for (clauses, word, implied) in
        [(&change.gained, "gained", "implied before"), (&change.lost, "lost", "still implied")]
    {
        for Clause { condition, analysis, note, internal, implied: is_implied, .. } in clauses {
            let label = if *is_implied { implied } else { word };
            let internal = if *internal { ", internal" } else { "" };
            lines.push(format!("    {label}: {condition}  // by {analysis}, {note}{internal}"));
        }
    }
    printable_lines(lines) + "\n"
}

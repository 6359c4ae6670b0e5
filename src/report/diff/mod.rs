//! How the preconditions of public procedures differ between two versions.

mod evidence;
mod hierarchy;
mod matching;
mod runs;
mod version;

use std::collections::BTreeMap;

pub use matching::{Match, matches};
pub use runs::Code;
use serde::Serialize;
pub use version::{Version, runs_to_store};
use version::{class_of, unless_overridden};

use super::short_name;
use crate::expr::{Expr, Sym};
use crate::facts::callee::method_name;
use crate::facts::summary::{Requirement, Summary};
use crate::front::contracts::{Contract, Run};
use crate::infer::{is_visible, present};
use crate::logic::prover::Context;
use crate::parallel;
use crate::prose::{counted, listed, printable_lines};
use crate::settings::Settings;

/// So many of the methods that have no match are named in text.
const UNMATCHED_NAMED: usize = 5;
/// The most nodes in the condition that text gives for an accepted call.
const EXAMPLE_SIZE: u32 = 16;

pub struct Difference {
    pub changes: Vec<Change>,
    /// The keys of the old version's methods for which the new one has no code.
    pub unmatched: Vec<Sym>,
}

/// What `--fail-on` takes.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Gate {
    /// A method rejects a call that it accepted, whether or not it also accepts more
    Stricter,
    /// A method accepts a call that it rejected
    Looser,
    /// Both at once
    Incomparable,
    /// A clause has come or gone, and nothing shows that the behaviour has changed with it
    Uncertain,
    /// A method has no counterpart in the new version
    Unmatched,
    /// A clause has come that the old ones do not imply, with or without evidence
    Gained,
    /// A clause has gone that the new ones do not imply, with or without evidence
    Lost,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Stricter,
    Looser,
    Incomparable,
    Uncertain,
}

impl Verdict {
    fn name(self) -> &'static str {
        ["stricter", "looser", "incomparable", "uncertain"][self as usize]
    }
}

#[derive(Serialize)]
pub struct Change {
    name: Sym,
    #[serde(skip_serializing_if = "Option::is_none")]
    descriptor: Option<Sym>,
    change: Verdict,
    /// Whether some call that the old version accepts is now sure to fail.
    proven: bool,
    /// The new clauses that the old ones do not imply.
    added: Vec<String>,
    /// The old clauses that the new ones do not imply, in the new names.
    no_longer_inferred: Vec<String>,
    /// Those of both lists that the other version may demand too, though it is not inferred there.
    uncertain: Vec<String>,
    /// For some of the others, what else is true of the calls that show the change.
    #[serde(skip)]
    examples: BTreeMap<String, String>,
    #[serde(skip)]
    signature: String,
}

/// A clause that one version has and the other lacks.
struct Differing {
    text: String,
    /// If the other is shown to accept a call that breaks it: what else is true of that call.
    accepted_if: Option<Expr>,
}

impl Differing {
    /// That condition, where it is short and callers can see all of it.
    fn example(&self) -> Option<String> {
        let given = self.accepted_if?;
        (!given.is_true() && is_visible(given) && given.size() <= EXAMPLE_SIZE).then(|| given.to_string())
    }
}

/// One version of the method under comparison.
struct Side<'a> {
    version: &'a Version<'a>,
    contract: &'a Contract,
    /// In the new version's names.
    clauses: Vec<Requirement>,
}

impl Side<'_> {
    /// Its clauses that the other's are not shown to imply. `names` has the new version's inputs.
    fn beyond(&self, other: &Side, class: Sym, names: &[Expr]) -> Vec<Differing> {
        let context = Context::of(other.clauses.iter().map(|clause| clause.condition));
        // Equal text is equal meaning, though the classes may differ.
        let stated: Vec<String> = other.clauses.iter().map(|clause| clause.condition.to_string()).collect();
        let mut found = Vec::new();
        for clause in &self.clauses {
            let text = clause.condition.to_string();
            if stated.contains(&text) || context.proves(clause.condition) {
                continue;
            }
            let inputs = &other.contract.summary.inputs;
            let translated = Requirement { condition: clause.condition.instantiate(names, inputs), ..*clause };
            let accepted_if = if self.version.may_escape(self.contract, class, clause) {
                None
            } else {
                evidence::accepted_breach(other.version, other.contract, class, translated)
            };
            found.push(Differing { text, accepted_if: accepted_if.map(|given| given.instantiate(inputs, names)) });
        }
        found
    }
}

/// Both versions are compared for a receiver whose class overrides nothing further.
fn visible(summary: &Summary) -> Vec<Requirement> {
    let clauses =
        summary.requires.iter().map(|&clause| Requirement { condition: unless_overridden(clause.condition), ..clause });
    clauses.filter(|clause| is_visible(clause.condition)).collect()
}

/// The old version's clauses in the new one's names.
fn renamed(old: &Summary, new: &Summary) -> Vec<Requirement> {
    let terms: Vec<Expr> = visible(new).iter().map(|clause| clause.condition).collect();
    let rename = |condition: Expr| evidence::aligned(condition.instantiate(&old.inputs, &new.inputs), &terms);
    visible(old).into_iter().map(|clause| Requirement { condition: rename(clause.condition), ..clause }).collect()
}

/// That of a method of `Object`, which accepts every call.
fn of_object(inputs: &[Expr]) -> Contract {
    let summary = Summary::demanding_nothing(inputs.to_vec());
    Contract { header: Default::default(), summary, runs: vec![Run::unconditional()] }
}

fn compare(matched: &Match, before: &Version, after: &Version) -> Option<Change> {
    let new = matched.new?;
    let (inputs, inherited) = (&new.summary.inputs, of_object(&new.summary.inputs));
    let old = matched.old.unwrap_or(&inherited);
    let sorts = |summary: &Summary| summary.inputs.iter().map(|input| input.ty().erased()).collect::<Vec<_>>();
    let texts = |summary: &Summary| Vec::from_iter(summary.requires.iter().map(|clause| clause.condition.to_string()));
    let names = |summary: &Summary| Vec::from_iter(summary.inputs.iter().map(|input| input.name()));
    let is_unchanged = names(&old.summary) == names(&new.summary) && texts(&old.summary) == texts(&new.summary);
    if is_unchanged || sorts(&old.summary) != sorts(&new.summary) {
        return None;
    }
    let old = Side { version: before, contract: old, clauses: present(&renamed(&old.summary, &new.summary)).requires };
    let new = Side { version: after, contract: new, clauses: present(&visible(&new.summary)).requires };
    let class = class_of(matched.name);
    let (added, lost) = (new.beyond(&old, class, inputs), old.beyond(&new, class, inputs));
    let rejects_more = added.iter().any(|clause| clause.accepted_if.is_some());
    let accepts_more = lost.iter().any(|clause| clause.accepted_if.is_some());
    let change = match (rejects_more, accepts_more) {
        _ if added.is_empty() && lost.is_empty() => return None,
        (true, true) => Verdict::Incomparable,
        (true, false) => Verdict::Stricter,
        (false, true) => Verdict::Looser,
        (false, false) => Verdict::Uncertain,
    };
    let all = || added.iter().chain(&lost);
    let uncertain = all().filter(|clause| clause.accepted_if.is_none()).map(|clause| clause.text.clone()).collect();
    let examples = all().filter_map(|clause| Some((clause.text.clone(), clause.example()?))).collect();
    let [added, no_longer_inferred] = [added, lost].map(|list| list.into_iter().map(|clause| clause.text).collect());
    Some(Change {
        name: matched.name,
        descriptor: matched.descriptor,
        change,
        proven: rejects_more,
        added,
        no_longer_inferred,
        uncertain,
        examples,
        signature: new.contract.header.signature.clone(),
    })
}

impl Difference {
    pub fn of(matches: &[Match], old: &Version, new: &Version, settings: &'static Settings) -> Difference {
        let unmatched = matches.iter().filter(|matched| matched.new.is_none()).map(Match::key).collect();
        let changes = settings.lend(|| parallel::map(matches, |matched| compare(matched, old, new)));
        Difference { changes: changes.into_iter().flatten().collect(), unmatched }
    }

    pub fn trips(&self, gate: Gate) -> bool {
        let any = |verdicts: &[Verdict]| self.changes.iter().any(|change| verdicts.contains(&change.change));
        match gate {
            Gate::Stricter => any(&[Verdict::Stricter, Verdict::Incomparable]),
            Gate::Looser => any(&[Verdict::Looser, Verdict::Incomparable]),
            Gate::Incomparable => any(&[Verdict::Incomparable]),
            Gate::Uncertain => self.changes.iter().any(|change| !change.uncertain.is_empty()),
            Gate::Unmatched => !self.unmatched.is_empty(),
            Gate::Gained => self.changes.iter().any(|change| !change.added.is_empty()),
            Gate::Lost => self.changes.iter().any(|change| !change.no_longer_inferred.is_empty()),
        }
    }
}

fn unmatched_line(unmatched: &[Sym]) -> String {
    if unmatched.is_empty() {
        return String::new();
    }
    let mut names: Vec<&str> = unmatched.iter().map(|key| short_name(method_name(key))).collect();
    names.dedup();
    let more = if names.len() > UNMATCHED_NAMED { " and more" } else { "" };
    let (count, names) = (counted(unmatched.len(), "public method"), listed(names.iter().take(UNMATCHED_NAMED), ", "));
    printable_lines([format!("{count} of the old version could not be matched: {names}{more}.")])
}

fn described(change: &Change) -> String {
    let mut lines = vec![format!("{}: {}", change.name, change.change.name()), format!("  {}", change.signature)];
    let lists = [
        (&change.added, "now requires", "newly inferred:"),
        (&change.no_longer_inferred, "no longer requires", "no longer inferred:"),
    ];
    for (clauses, shown, uncertain) in lists {
        for clause in clauses {
            lines.push(format!("    {} {clause}", if change.uncertain.contains(clause) { uncertain } else { shown }));
            if let Some(given) = change.examples.get(clause) {
                lines.push(format!("      the versions differ, for example, where {given}"));
            }
        }
    }
    printable_lines(lines) + "\n"
}

pub fn text(Difference { changes, unmatched }: &Difference) -> String {
    let (uncertain, shown): (Vec<&Change>, Vec<&Change>) =
        changes.iter().partition(|change| change.change == Verdict::Uncertain);
    let mut text: String = shown.iter().chain(&uncertain).copied().map(described).collect();
    if changes.iter().any(|change| !change.uncertain.is_empty()) {
        text += "A clause that is inferred for one version alone may hold for both, so it does not prove a change.\n";
    }
    let more = if uncertain.is_empty() { String::new() } else { format!(", and {} may have", uncertain.len()) };
    text + &format!("{}{} changed{more}.\n", unmatched_line(unmatched), counted(shown.len(), "public precondition"))
}

//! How the preconditions of public procedures differ between two versions.

mod matching;

pub use matching::{Match, Version, matches};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::short_name;
use crate::expr::{Expr, Sym};
use crate::facts::outline::method_name;
use crate::facts::summary::{Requirement, Summary};
use crate::infer::{is_visible, present};
use crate::logic::prover::Context;
use crate::prose::{counted, listed, printable_lines};

/// So many of the methods that have no match are named in text.
const UNMATCHED_NAMED: usize = 5;

pub struct Difference {
    pub changes: Vec<Change>,
    /// The keys of the old version's methods for which the new one has no code.
    pub unmatched: Vec<Sym>,
}

/// What `--fail-on` takes.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Gate {
    /// A method demands something new, whether or not it also demands less
    Stricter,
    /// A clause is no longer inferred
    Looser,
    /// Both at once
    Incomparable,
    /// A method has no counterpart in the new version
    Unmatched,
}

#[derive(Serialize)]
pub struct Change {
    name: Sym,
    #[serde(skip_serializing_if = "Option::is_none")]
    descriptor: Option<Sym>,
    /// `stricter`, `looser` or `incomparable`.
    change: &'static str,
    /// Whether some input that the old clauses allow is now sure to fail. A lost clause proves nothing.
    proven: bool,
    /// The new clauses that the old ones do not imply.
    added: Vec<String>,
    /// The old clauses that the new ones do not imply, in the new names.
    no_longer_inferred: Vec<String>,
    #[serde(skip)]
    signature: String,
}

/// The clauses that the others are not shown to imply. Equal text is equal meaning, though the classes may differ.
fn beyond(clauses: &[Requirement], others: &[Requirement]) -> Vec<String> {
    let context = Context::of(others.iter().map(|clause| clause.condition));
    let stated: Vec<String> = others.iter().map(|clause| clause.condition.to_string()).collect();
    let is_new =
        |clause: &&Requirement| !stated.contains(&clause.condition.to_string()) && !context.proves(clause.condition);
    clauses.iter().filter(is_new).map(|clause| clause.condition.to_string()).collect()
}

/// Each term as the other version has it, where that has one with the same text.
fn aligned(term: Expr, others: &FxHashMap<String, Expr>) -> Expr {
    let same = (!term.args().is_empty() && !term.is_open()).then(|| others.get(&term.to_string())).flatten();
    same.copied()
        .filter(|same| same.ty().erased() == term.ty().erased())
        .unwrap_or_else(|| term.map_args(|arg| aligned(arg, others)))
}

/// Both versions are compared for a receiver whose class overrides nothing further.
fn unless_overridden(clause: Requirement) -> Option<Requirement> {
    let condition = Expr::any(clause.condition.disjuncts().filter(|part| !part.negated().denies_subclass()));
    is_visible(condition).then_some(Requirement { condition, ..clause })
}

fn visible(summary: &Summary) -> Vec<Requirement> {
    summary.requires.iter().copied().filter_map(unless_overridden).collect()
}

/// The old version's clauses in the new one's names.
fn renamed(old: &Summary, new: &Summary) -> Vec<Requirement> {
    let mut terms = FxHashMap::default();
    for clause in visible(new) {
        clause.condition.visit(&mut |term| _ = terms.insert(term.to_string(), term));
    }
    let rename = |condition: Expr| aligned(condition.instantiate(&old.inputs, &new.inputs), &terms);
    visible(old).into_iter().map(|clause| Requirement { condition: rename(clause.condition), ..clause }).collect()
}

fn compare(matched: &Match) -> Option<Change> {
    let (header, new) = matched.new?;
    let old = &matched.old.cloned().unwrap_or_else(|| Summary::demanding_nothing(new.inputs.clone()));
    let sorts = |summary: &Summary| summary.inputs.iter().map(|input| input.ty().erased()).collect::<Vec<_>>();
    if sorts(old) != sorts(new) {
        return None;
    }
    let (old, new) = (present(&renamed(old, new)).requires, present(&visible(new)).requires);
    let (added, lost) = (beyond(&new, &old), beyond(&old, &new));
    let change = match (added.is_empty(), lost.is_empty()) {
        (true, true) => return None,
        (false, true) => "stricter",
        (true, false) => "looser",
        (false, false) => "incomparable",
    };
    Some(Change {
        name: matched.name,
        descriptor: matched.descriptor,
        change,
        proven: !added.is_empty(),
        added,
        no_longer_inferred: lost,
        signature: header.signature.clone(),
    })
}

impl Difference {
    pub fn of(matches: &[Match]) -> Difference {
        let unmatched = matches.iter().filter(|own| own.new.is_none()).map(Match::key).collect();
        Difference { changes: matches.iter().filter_map(compare).collect(), unmatched }
    }

    pub fn trips(&self, gate: Gate) -> bool {
        let any = |test: fn(&Change) -> bool| self.changes.iter().any(test);
        match gate {
            Gate::Stricter => any(|change| !change.added.is_empty()),
            Gate::Looser => any(|change| !change.no_longer_inferred.is_empty()),
            Gate::Incomparable => any(|change| change.change == "incomparable"),
            Gate::Unmatched => !self.unmatched.is_empty(),
        }
    }
}

fn unmatched_line(unmatched: &[Sym]) -> String {
    let mut names: Vec<&str> = unmatched.iter().map(|key| short_name(method_name(key))).collect();
    names.dedup();
    let more = if names.len() > UNMATCHED_NAMED { " and more" } else { "" };
    let (count, names) = (counted(unmatched.len(), "public method"), listed(names.iter().take(UNMATCHED_NAMED), ", "));
    printable_lines(
        (!unmatched.is_empty()).then(|| format!("{count} of the old version could not be matched: {names}{more}.")),
    )
}

pub fn text(Difference { changes, unmatched }: &Difference) -> String {
    let describe = |change: &Change| {
        let verdict = if change.proven { change.change } else { "possibly looser" };
        let added = change.added.iter().map(|clause| format!("    now requires {clause}"));
        let lost = change.no_longer_inferred.iter().map(|clause| format!("    no longer inferred: {clause}"));
        let lines = [format!("{}: {verdict}", change.name), format!("  {}", change.signature)]
            .into_iter()
            .chain(added)
            .chain(lost);
        printable_lines(lines) + "\n"
    };
    let caveat = match changes.iter().any(|change| !change.no_longer_inferred.is_empty()) {
        true => "A clause that is no longer inferred may still be needed, so its loss does not prove a change.\n",
        false => "",
    };
    format!(
        "{}{caveat}{}{} changed.\n",
        changes.iter().map(describe).collect::<String>(),
        unmatched_line(unmatched),
        counted(changes.len(), "public precondition")
    )
}

//! How the preconditions of public procedures differ between two versions.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::expr::{Expr, Sym};
use crate::facts::Header;
use crate::facts::summary::{Requirement, Summary};
use crate::infer::{is_visible, present};
use crate::logic::prover::Context;
use crate::prose::{counted, printable_lines};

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

fn compare(old: &Summary, header: &Header, new: &Summary) -> Option<Change> {
    let sorts = |summary: &Summary| summary.inputs.iter().map(|input| input.ty().erased()).collect::<Vec<_>>();
    (sorts(old) == sorts(new)).then_some(())?;
    let visible = |summary: &Summary| {
        summary.requires.iter().copied().filter(|clause| is_visible(clause.condition)).collect::<Vec<_>>()
    };
    let mut terms = FxHashMap::default();
    visible(new).iter().for_each(|clause| clause.condition.visit(&mut |term| _ = terms.insert(term.to_string(), term)));
    let renamed = |clause: Requirement| Requirement {
        condition: aligned(clause.condition.instantiate(&old.inputs, &new.inputs), &terms),
        ..clause
    };
    let (old, new) =
        (present(&visible(old).into_iter().map(renamed).collect::<Vec<_>>()).requires, present(&visible(new)).requires);
    let (added, lost) = (beyond(&new, &old), beyond(&old, &new));
    let change = match (added.is_empty(), lost.is_empty()) {
        (true, true) => return None,
        (false, true) => "stricter",
        (true, false) => "looser",
        (false, false) => "incomparable",
    };
    Some(Change {
        name: header.name,
        descriptor: header.descriptor,
        change,
        proven: !added.is_empty(),
        added,
        no_longer_inferred: lost,
        signature: header.signature.clone(),
    })
}

pub fn changes(old: &[(Header, Summary)], new: &[(Header, Summary)]) -> Vec<Change> {
    let is_api = |entry: &&(Header, Summary)| entry.0.public && !entry.0.synthetic;
    let old: FxHashMap<_, _> =
        old.iter().filter(is_api).map(|(header, summary)| ((header.name, header.descriptor), summary)).collect();
    new.iter()
        .filter(is_api)
        .filter_map(|(header, summary)| compare(old.get(&(header.name, header.descriptor))?, header, summary))
        .collect()
}

pub fn text(changes: &[Change]) -> String {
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
        "{}{caveat}{} changed.\n",
        changes.iter().map(describe).collect::<String>(),
        counted(changes.len(), "public precondition")
    )
}

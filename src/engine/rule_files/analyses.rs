//! The analyses that a user's rules introduce: by testing `enabled("name")`, or by naming one in `precondition`.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::{RuleFile, RuleFiles, built_in};
use crate::datalog::Scope;
use crate::datalog::syntax::{Atom, Item, Rule, Shape, Term};
use crate::error::Result;
use crate::expr::Sym;

/// What the tool puts into `enabled`, though no built-in rule tests for it.
const UNTESTED: [&str; 2] = ["exhaustive", "check"];

impl RuleFiles {
    /// In alphabetical order.
    pub fn own_analyses(&self) -> Result<Vec<&'static str>> {
        Ok(names_in(&self.files).difference(built_in_names()?).copied().collect())
    }
}

/// Has each rule that gives preconditions under a new name apply only where that name is enabled.
pub fn make_optional(files: &mut [RuleFile]) -> Result<()> {
    let built_in = built_in_names()?;
    for file in files.iter_mut().filter(|file| file.scope == Scope::Procedure) {
        for rule in &mut file.syntax.rules {
            let Some(&Term { shape: shape @ Shape::Text(name), span, .. }) = finders(rule).next() else { continue };
            let is_alone = finders(rule).all(|finder| finder.shape == shape);
            if is_alone && !built_in.contains(&*name) && switches(rule).all(|switch| switch.shape != shape) {
                let args = vec![Term { shape, parts: Vec::new(), span, written: span }];
                rule.body.push(Item::Atom(Atom { relation: Sym::new("enabled"), args, span }));
            }
        }
    }
    Ok(())
}

/// Kept, since finding them parses all the built-in rules.
fn built_in_names() -> Result<&'static BTreeSet<&'static str>> {
    static NAMES: OnceLock<BTreeSet<&str>> = OnceLock::new();
    if let Some(names) = NAMES.get() {
        return Ok(names);
    }
    let mut names = names_in(&built_in(|_| true)?);
    names.extend(UNTESTED);
    Ok(NAMES.get_or_init(|| names))
}

fn names_in(files: &[RuleFile]) -> BTreeSet<&'static str> {
    let mut names = BTreeSet::new();
    for rule in files.iter().flat_map(|file| &file.syntax.rules) {
        for term in finders(rule).chain(switches(rule)) {
            if let Shape::Text(name) = term.shape {
                names.insert(name.as_str());
            }
        }
    }
    names
}

/// The third column of each head that is a `precondition`.
fn finders(rule: &Rule) -> impl Iterator<Item = &Term> {
    rule.heads.iter().filter(|head| &*head.relation == "precondition").filter_map(|head| head.args.get(2))
}

/// What the body asks `enabled` for. A program rule has the procedure in a column before it.
fn switches(rule: &Rule) -> impl Iterator<Item = &Term> {
    let atoms = rule.body.iter().filter_map(Item::atom);
    atoms.filter(|atom| &*atom.relation == "enabled").filter_map(|atom| atom.args.last())
}

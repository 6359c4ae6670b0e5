//! Keeps the rows of built-in relations from one query to the next, so that each is derived once.
//!
//! No query can add to a built-in relation, and each has the same number in every query on one configuration.
//! Relations with states and the like are not kept, since those values cannot leave their thread.

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::cell::{Cell, is_plain};
use super::database::Database;
use super::strata::{Phase, Slice};
use super::{Rules, Scope};

/// For one input under one configuration.
pub struct Memo {
    /// How many procedures a relation of the procedures has rows for.
    procedures: usize,
    /// By relation, then by procedure. A relation of the program has its rows under `None`.
    kept: RwLock<FxHashMap<usize, FxHashMap<Option<usize>, Rows>>>,
}

struct Rows {
    count: usize,
    cells: Box<[Cell]>,
}

/// What a slice takes from a memo in place of deriving it.
pub struct Recall {
    memo: Arc<Memo>,
    relations: Vec<usize>,
}

impl Memo {
    pub fn new(procedures: usize) -> Memo {
        Memo { procedures, kept: RwLock::default() }
    }

    fn has_all_of(&self, relation: usize, rules: &Rules) -> bool {
        let whole = if rules.relations[relation].scope == Scope::Program { 1 } else { self.procedures };
        let kept = self.kept.read().unwrap_or_else(PoisonError::into_inner);
        kept.get(&relation).is_some_and(|parts| parts.len() == whole)
    }
}

impl Slice {
    /// As `of`, but it stops at the relations that the memo has, and adds to the memo those that it derives.
    pub fn remembering(rules: &Rules, wanted: impl IntoIterator<Item = usize>, memo: Arc<Memo>) -> Slice {
        let (mut needed, mut recalled) = (vec![false; rules.relations.len()], Vec::new());
        let (mut has_run, mut pending) = (vec![false; rules.strata.len()], Vec::from_iter(wanted));
        while let Some(relation) = pending.pop() {
            if needed[relation] || recalled.contains(&relation) {
                continue;
            }
            if memo.has_all_of(relation, rules) {
                recalled.push(relation);
                continue;
            }
            needed[relation] = true;
            pending.extend(rules.relations[relation].lifted_from);
            // A stratum runs as a whole. A rule of it that lacked its premises could add false rows to a recalled relation.
            for (stratum, has_run) in rules.strata.iter().zip(&mut has_run) {
                if stratum.derived.contains(&relation) && !std::mem::replace(has_run, true) {
                    let atoms = stratum.first.iter().flat_map(|plan| rules.rules[plan.rule].atoms());
                    pending.extend(atoms.map(|atom| atom.relation));
                }
            }
        }
        Slice { needed, recall: Some(Recall { memo, relations: recalled }) }
    }
}

impl Database<'_> {
    /// Adds the recalled rows of the procedure with this number, or of the program.
    pub(super) fn recall(&mut self, procedure: Option<usize>) {
        let Some(Recall { memo, relations }) = &self.slice.recall else { return };
        let kept = memo.kept.read().unwrap_or_else(PoisonError::into_inner);
        for &relation in relations {
            let Some(Rows { count, cells }) = kept[&relation].get(&procedure) else { continue };
            let width = self.rules.relations[relation].columns.len();
            for row in 0..*count {
                self.add_cells(relation, &cells[row * width..][..width]);
            }
        }
    }

    /// Keeps what the phase has derived.
    pub(super) fn remember(&self, procedure: Option<usize>, phase: Phase) {
        let Some(Recall { memo, .. }) = &self.slice.recall else { return };
        // The relations of a query come after `current`.
        for relation in 0..self.rules.current {
            let is_derived = self.slice.needs(relation) && self.rules.phases[relation] == phase;
            if is_derived && self.rules.relations[relation].columns.iter().all(is_plain) {
                let table = &self.store.tables[relation];
                let cells = (0..table.len()).flat_map(|row| table.row(row)).copied().collect();
                let mut kept = memo.kept.write().unwrap_or_else(PoisonError::into_inner);
                kept.entry(relation).or_default().insert(procedure, Rows { count: table.len() as usize, cells });
            }
        }
    }
}

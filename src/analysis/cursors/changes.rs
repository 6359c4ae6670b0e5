//! What any number of turns of a loop may change.

use std::cell::LazyCell;
use std::fmt;

use crate::analysis::lattices::{Keyed, Set};
use crate::analysis::steps::effect::Action;
use crate::expr::{Expr, Op, Style, has, hash_of};
use crate::facts::Write;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Change {
    /// A variable, or the `Fresh` term of an allocation.
    Name(Expr),
    EveryVariable,
    Heap(Write),
    /// Writes elements at this distance from the loop's cursor, and so only behind it.
    Trail(Write, i64),
}

pub type Changes = Set<Change>;

/// A write of a loop, as seen from outside it.
pub struct LoopWrite {
    pub write: Write,
    /// Its distance from the cursor, if it writes only behind that.
    trail: Option<i64>,
}

impl Keyed for Change {
    fn key(&self) -> (u64, u64) {
        match self {
            Change::Name(name) => (0, name_key(*name)),
            _ => (1, hash_of(self)),
        }
    }
}

/// Two allocations into one variable share a name whatever their types.
fn name_key(name: Expr) -> u64 {
    hash_of(&name.op())
}

impl Changes {
    pub fn of(action: &Action) -> Changes {
        let assigned = action.assigns.map(|(variable, _)| Change::Name(variable));
        let allocated = action.allocates.map(|new| Change::Name(new.object));
        let written = action.all_writes().map(Change::Heap);
        let others = action.wild.then_some(Change::EveryVariable);
        assigned.into_iter().chain(allocated).chain(written).chain(others).collect()
    }

    pub fn renames(&self, leaf: Expr) -> bool {
        let listed = |key| self.items().binary_search_by_key(&key, Change::key).is_ok();
        match leaf.op() {
            Op::Var(_) => listed((0, name_key(leaf))) || listed(Change::EveryVariable.key()),
            Op::Fresh(_) => listed((0, name_key(leaf))),
            Op::Opaque(_) => !self.items().is_empty(),
            _ => false,
        }
    }

    fn heap(&self) -> &[Change] {
        &self.items()[self.items().partition_point(|change| matches!(change, Change::Name(_)))..]
    }

    /// Each write, to any object unless its target stays the same throughout.
    pub fn writes(&self) -> Vec<LoopWrite> {
        let mut writes = Vec::new();
        for change in self.heap() {
            let (mut write, trail) = match *change {
                Change::Heap(write) => (write, None),
                Change::Trail(write, distance) => (write, Some(distance)),
                Change::Name(_) | Change::EveryVariable => continue,
            };
            if let Some(target) = write.target
                && (target.has(has::MUTABLE) || self.renames_part_of(target))
            {
                // An object that the loop allocates or constructs is nothing that was there before it.
                if matches!(target.op(), Op::Fresh(_)) || write.reaches_fixed_fields() {
                    continue;
                }
                write = write.to_any_object();
            }
            writes.push(LoopWrite { write, trail });
        }
        writes
    }

    pub fn renames_part_of(&self, term: Expr) -> bool {
        term.contains(has::VAR | has::FRESH | has::OPAQUE, &|leaf| self.renames(leaf))
    }

    pub fn affects(&self, term: Expr) -> bool {
        self.affected()(term)
    }

    /// The same test, for many terms.
    pub fn affected(&self) -> impl Fn(Expr) -> bool {
        let writes = LazyCell::new(|| self.writes());
        move |term| {
            self.renames_part_of(term)
                || term.has(has::READ) && writes.iter().any(|LoopWrite { write, .. }| write.affects(term))
        }
    }

    /// The term's value after some turns, as a term of the state before them.
    ///
    /// `known` gives the values of some variables, and `passed` says whether a read lies clear of a trail.
    pub fn pre_image(
        &self,
        known: impl Fn(Expr) -> Option<Expr>,
        passed: impl Fn(Expr, i64) -> bool,
    ) -> impl Fn(Expr) -> Expr {
        let writes = self.writes();
        move |term| {
            term.rewrite(has::VAR | has::FRESH | has::OPAQUE | has::READ, &mut |part| {
                if self.renames(part) {
                    return known(part).unwrap_or_else(|| part.unknown());
                }
                let threats = writes
                    .iter()
                    .filter(|LoopWrite { trail, .. }| trail.is_none_or(|distance| !passed(part, distance)));
                let mut hits = threats.filter_map(|threat| threat.write.hits(part)).peekable();
                if hits.peek().is_none() { part } else { Expr::ite(Expr::any(hits), part.unknown(), part) }
            })
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Change::Name(name) => name.fmt(f),
            Change::EveryVariable => f.write_str("every variable"),
            Change::Heap(write) => f.write_str(&write.print(Style::Imp)),
            Change::Trail(write, distance) => write!(f, "{} at the cursor {distance:+}", write.print(Style::Imp)),
        }
    }
}

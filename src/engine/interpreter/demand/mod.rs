//! Rewrites a query so that it derives only the rows that its constants ask for: the magic-set transformation.
//!
//! Each rule of a restricted relation gets a guard, an atom of a relation that holds the keys which are asked for.
//! The rule still adds to the relation that the user wrote, so every row is true, and those with such a key are all
//! there. The relations of the guards come after all others, and derivations leave them out.
//!
//! `bindings` says where a guard can go, `rewrite` passes the keys from rule to rule, `seeds` finds the first ones,
//! and `linear` has a shorter way through a recursion that only hands some columns on.

mod bindings;
mod linear;
mod rewrite;
mod seeds;

use rustc_hash::FxHashSet;

use super::check::Program;
use super::{Rules, Slice};
use crate::datalog::{Item, Rule};
use crate::expr::Sym;
use rewrite::Rewriter;

/// The rows of a relation that a query prints.
pub struct Goal {
    pub relation: usize,
    pub constants: Vec<Constant>,
}

/// What a column must hold, as the atom spells it.
pub struct Constant {
    pub column: usize,
    pub text: Sym,
}

pub struct Demand {
    pub goals: Vec<Goal>,
    /// The relations that must not be restricted, such as those with rows from the user's files.
    pub whole: Vec<usize>,
    /// Each row must be derived by the rules as they are written.
    pub keeps_derivations: bool,
}

/// Which relations are derived in full.
#[derive(Clone, Copy, PartialEq)]
enum Caution {
    /// Also all that is negated or aggregated, and what that rests on. Keys then cannot break the strata.
    BelowNegation,
    Least,
}

impl Rules {
    /// The rules, restricted to what the goals need. Where that cannot be done safely, they stay as they are.
    pub fn restricted(self, demand: &Demand) -> Rules {
        let slice = Slice::of(&self, demand.goals.iter().map(|goal| goal.relation));
        for caution in [Caution::Least, Caution::BelowNegation] {
            let Some(program) = self.rewritten(demand, &slice, caution) else { break };
            if let Ok(rules) = Rules::planned(program, self.sources.clone(), self.query.clone()) {
                return Rules { first_guard: self.first_guard, ..rules };
            }
        }
        self
    }

    /// Whether the relation only serves to restrict others.
    pub fn is_guard(&self, relation: usize) -> bool {
        relation >= self.first_guard
    }

    /// `None` where nothing can be restricted.
    fn rewritten(&self, demand: &Demand, slice: &Slice, caution: Caution) -> Option<Program> {
        let mut whole = self.never_restricted(demand, slice, caution);
        // One use of a relation with no key makes its other keys pointless, and its own rules pass none on.
        loop {
            let mut rewriter = Rewriter::new(self, &whole, demand.keeps_derivations);
            rewriter.meet(&demand.goals);
            if rewriter.unkeyed.is_empty() {
                return rewriter.into_program();
            }
            for relation in rewriter.unkeyed {
                whole[relation] = true;
            }
        }
    }

    /// By relation. The built-in ones are among them, since the tool and the rules of the other scope read those.
    fn never_restricted(&self, demand: &Demand, slice: &Slice, caution: Caution) -> Vec<bool> {
        let is_needed = |rule: &&Rule| rule.heads.iter().any(|head| slice.needs(head.relation));
        // What these rest on must be complete before they are read, so it takes no keys from their readers.
        let mut finished_first = FxHashSet::default();
        let mut whole = vec![true; self.relations.len()];
        for rule in self.rules.iter().filter(|rule| self.query.files.contains(&rule.file)) {
            for head in &rule.heads {
                whole[head.relation] = false;
            }
        }
        for rule in self.rules.iter().filter(is_needed) {
            let scope = self.relations[rule.heads[0].relation].scope;
            for head in rule.heads.iter().filter(|_| rule.heads.len() > 1) {
                whole[head.relation] = true;
            }
            for item in &rule.body {
                let Some(atom) = bindings::atom_of(item) else { continue };
                let is_negated = !matches!(item, Item::Atom(_));
                if self.relations[atom.relation].scope != scope || is_negated && caution == Caution::BelowNegation {
                    finished_first.insert(atom.relation);
                }
            }
        }
        for (number, relation) in self.relations.iter().enumerate() {
            if slice.needs(number) && (relation.lattice || relation.lifted_from.is_some()) {
                finished_first.insert(number);
            }
        }
        let below = Slice::of(self, finished_first);
        for (relation, is_whole) in whole.iter_mut().enumerate() {
            *is_whole |= below.needs(relation) || demand.whole.contains(&relation);
        }
        whole
    }
}

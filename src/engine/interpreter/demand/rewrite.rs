//! Passes the keys that are asked for from the goals down through the rules.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Goal;
use super::bindings::{Bindings, atom_of, behind_guard, is_constant};
use crate::datalog::{Atom, Code, Item, Relation, Rule, Type};
use crate::engine::interpreter::Rules;
use crate::engine::interpreter::check::Program;
use crate::expr::Sym;

/// One way in which a relation is looked up.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub relation: usize,
    pub columns: Vec<usize>,
    /// The keys are written in the query, so they are few.
    pub is_written: bool,
}

enum Task {
    Whole(usize),
    /// With the relation that holds the keys.
    Keyed(Lookup, usize),
}

pub struct Rewriter<'a> {
    pub original: &'a Rules,
    /// By original relation, whether it is derived in full.
    whole: &'a [bool],
    keeps_derivations: bool,
    /// The original ones, and then those of the guards.
    pub relations: Vec<Relation>,
    /// By original relation, the positions of its rules.
    rules_of: Vec<Vec<usize>>,
    /// They take the place of the rules of each restricted relation.
    pub rewritten: Vec<Rule>,
    guards: FxHashMap<Lookup, usize>,
    /// By original relation, whether its rules have been seen, for one that is derived in full.
    visited: Vec<bool>,
    tasks: Vec<Task>,
    /// The relations that are read with no key, though they were taken to be restricted.
    pub unkeyed: BTreeSet<usize>,
}

/// A rule that has the variables and the place in the text of another.
pub fn rule_like(model: &Rule, head: Atom, body: Vec<Item>) -> Rule {
    Rule { heads: vec![head], body, ..model.clone() }
}

/// An atom of the relation, with those arguments of another atom that stand in the columns.
pub fn projected(relation: usize, atom: &Atom, columns: &[usize]) -> Atom {
    Atom { relation, args: columns.iter().map(|&column| atom.args[column].clone()).collect(), span: atom.span }
}

impl<'a> Rewriter<'a> {
    pub fn new(original: &'a Rules, whole: &'a [bool], keeps_derivations: bool) -> Rewriter<'a> {
        let mut rules_of = vec![Vec::new(); whole.len()];
        for (number, rule) in original.rules.iter().enumerate() {
            for head in &rule.heads {
                rules_of[head.relation].push(number);
            }
        }
        Rewriter {
            original,
            whole,
            keeps_derivations,
            relations: original.relations.clone(),
            rules_of,
            rewritten: Vec::new(),
            guards: FxHashMap::default(),
            visited: vec![false; whole.len()],
            tasks: Vec::new(),
            unkeyed: BTreeSet::new(),
        }
    }

    pub fn meet(&mut self, goals: &[Goal]) {
        for goal in goals {
            self.seed(goal);
        }
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Whole(relation) => self.rules_of(relation).iter().for_each(|rule| self.ask_unguarded(rule)),
                Task::Keyed(lookup, guard) => self.restrict(&lookup, guard),
            }
        }
    }

    /// `None` where no relation is looked up by a key.
    pub fn into_program(self) -> Option<Program> {
        if self.guards.is_empty() {
            return None;
        }
        let restricted: BTreeSet<usize> = self.guards.keys().map(|lookup| lookup.relation).collect();
        let kept = self.original.rules.iter().filter(|rule| !restricted.contains(&rule.heads[0].relation));
        Some(self.original.program_with(self.relations, kept.cloned().chain(self.rewritten).collect()))
    }

    pub fn rules_of(&self, relation: usize) -> Vec<&'a Rule> {
        self.rules_of[relation].iter().map(|&number| &self.original.rules[number]).collect()
    }

    pub fn is_restricted(&self, relation: usize) -> bool {
        self.whole.get(relation) == Some(&false) && !self.unkeyed.contains(&relation)
    }

    /// A new relation that serves the original one, and is named after it in a profile.
    pub fn helper(&mut self, served: usize, role: &str, columns: Vec<Type>) -> usize {
        let Relation { name, scope, file, span, .. } = self.relations[served];
        let name = Sym::new(&format!("{name} ({role})")).as_str();
        self.relations.push(Relation { file, span, ..Relation::new(name, columns, scope) });
        self.relations.len() - 1
    }

    pub fn key_types(&self, lookup: &Lookup) -> Vec<Type> {
        lookup.columns.iter().map(|&column| self.relations[lookup.relation].columns[column].clone()).collect()
    }

    /// The relation that holds the keys of the lookup.
    pub fn guard(&mut self, lookup: Lookup) -> usize {
        if let Some(&guard) = self.guards.get(&lookup) {
            return guard;
        }
        let guard = self.helper(lookup.relation, "keys asked for", self.key_types(&lookup));
        self.guards.insert(lookup.clone(), guard);
        self.tasks.push(Task::Keyed(lookup, guard));
        guard
    }

    pub fn need_whole(&mut self, relation: usize) {
        if self.is_restricted(relation) {
            self.unkeyed.insert(relation);
        }
        if self.visited.get(relation) == Some(&false) {
            self.visited[relation] = true;
            self.tasks.push(Task::Whole(relation));
        }
    }

    fn restrict(&mut self, lookup: &Lookup, guard: usize) {
        if lookup.is_written && !self.keeps_derivations && self.restrict_linear(lookup, guard) {
            return;
        }
        for rule in self.rules_of(lookup.relation) {
            self.add_guarded(rule, projected(guard, &rule.heads[0], &lookup.columns));
        }
    }

    /// Adds the rule behind the guard, or as it is where the guard would not help.
    pub fn add_guarded(&mut self, rule: &Rule, mut guard: Atom) {
        let bindings = Bindings::of(rule);
        for arg in guard.args.iter_mut().filter(|arg| !bindings.is_plain(arg)) {
            *arg = Code::Wildcard;
        }
        let has_variable = guard.args.iter().any(|arg| matches!(arg, Code::Slot(_)));
        match behind_guard(rule, guard) {
            Some(body) if has_variable => self.add_behind_guard(Rule { body, ..rule.clone() }),
            _ => {
                self.ask_unguarded(rule);
                self.rewritten.push(rule.clone());
            }
        }
    }

    /// Adds a rule that starts with a guard. Every variable that is known after that is a key.
    pub fn add_behind_guard(&mut self, rule: Rule) {
        let mut bindings = Bindings::of(&rule);
        for (at, item) in rule.body.iter().enumerate() {
            self.ask(&rule, at, &bindings);
            bindings.learn(item);
        }
        self.rewritten.push(rule);
    }

    /// In a rule with no guard, the keys are the constants, and the variables of the atoms that those select.
    pub fn ask_unguarded(&mut self, rule: &Rule) {
        let mut selected = Bindings::of(rule);
        for (at, item) in rule.body.iter().enumerate() {
            self.ask(rule, at, &selected);
            if let Item::Atom(atom) = item
                && (!selected.key_columns(atom).is_empty() || self.has_written_rows(atom.relation))
            {
                selected.learn(item);
            }
        }
    }

    /// Asks for the rows that this item of the body reads: their keys are what the items before it find.
    fn ask(&mut self, rule: &Rule, at: usize, bindings: &Bindings) {
        let Some(atom) = atom_of(&rule.body[at]) else { return };
        let columns = bindings.key_columns(atom);
        // Keys can make a relation recursive, and new rows can start a join only at a plain atom.
        if !self.is_restricted(atom.relation) || columns.is_empty() || !bindings.has_plain_args(atom) {
            return self.need_whole(atom.relation);
        }
        let is_fixed = columns.iter().all(|&column| is_constant(&atom.args[column]));
        let before = if is_fixed { &[] } else { &rule.body[..at] };
        let is_written =
            before.iter().all(|item| matches!(item, Item::Atom(atom) if self.has_written_rows(atom.relation)));
        let guard = self.guard(Lookup { relation: atom.relation, columns: columns.clone(), is_written });
        self.rewritten.push(rule_like(rule, projected(guard, atom, &columns), before.to_vec()));
    }

    /// Whether all of its rows are facts in the text, or keys that are written there.
    fn has_written_rows(&self, relation: usize) -> bool {
        match self.rules_of.get(relation) {
            Some(rules) => !rules.is_empty() && rules.iter().all(|&rule| self.original.rules[rule].body.is_empty()),
            None => self.guards.iter().any(|(lookup, &guard)| guard == relation && lookup.is_written),
        }
    }
}

//! Which variables of a rule are known where, and the order of its body behind a guard.

use crate::datalog::{Atom, Code, Item, Rule};

/// The variables of one rule, by slot.
pub struct Bindings {
    known: Vec<bool>,
    /// Those that a `let`, a `for` or an `agg` binds. Neither a guard nor an atom can bind them in its place.
    computed: Vec<bool>,
}

pub fn atom_of(item: &Item) -> Option<&Atom> {
    match item {
        Item::Atom(atom) | Item::Not(atom) | Item::Aggregate { atom, .. } => Some(atom),
        _ => None,
    }
}

pub fn is_constant(code: &Code) -> bool {
    matches!(code, Code::Int(_) | Code::Bool(_) | Code::Text(_))
}

pub fn is_slot(code: &Code, slot: usize) -> bool {
    matches!(*code, Code::Slot(found) if found == slot)
}

pub fn mentions(code: &Code, slot: usize) -> bool {
    code.any(&mut |part| is_slot(part, slot))
}

pub fn item_mentions(item: &Item, slot: usize) -> bool {
    let in_atom = |atom: &Atom| atom.args.iter().any(|arg| mentions(arg, slot));
    match item {
        Item::Atom(atom) | Item::Not(atom) => in_atom(atom),
        Item::If(test) => mentions(test, slot),
        Item::Bind { value, .. } => mentions(value, slot),
        Item::Aggregate { over, atom, .. } => *over == Some(slot) || in_atom(atom),
    }
}

impl Bindings {
    /// With none known.
    pub fn of(rule: &Rule) -> Bindings {
        let mut computed = vec![false; rule.slots];
        for pattern in rule.body.iter().filter_map(Item::pattern) {
            pattern.mark_slots(&mut computed);
        }
        Bindings { known: vec![false; rule.slots], computed }
    }

    /// Whether a row can give the term its value, or be looked up by it, anywhere in the body.
    pub fn is_plain(&self, code: &Code) -> bool {
        match *code {
            Code::Slot(slot) => !self.computed[slot],
            _ => matches!(code, Code::Wildcard) || is_constant(code),
        }
    }

    pub fn has_plain_args(&self, atom: &Atom) -> bool {
        atom.args.iter().all(|arg| self.is_plain(arg))
    }

    /// The columns that have a constant or a known variable.
    pub fn key_columns(&self, atom: &Atom) -> Vec<usize> {
        let is_key = |arg: &Code| is_constant(arg) || self.is_known_variable(arg);
        (0..atom.args.len()).filter(|&column| is_key(&atom.args[column])).collect()
    }

    pub fn learn(&mut self, item: &Item) {
        if let Item::Atom(atom) = item {
            for arg in &atom.args {
                arg.mark_slots(&mut self.known);
            }
        } else if let Some(pattern) = item.pattern() {
            pattern.mark_slots(&mut self.known);
        }
    }

    fn is_known_variable(&self, code: &Code) -> bool {
        matches!(*code, Code::Slot(slot) if self.known[slot])
    }

    /// Whether the item is an atom whose rows are all read, whatever the items before it have found.
    fn is_scan(&self, item: &Item) -> bool {
        let Item::Atom(atom) = item else { return false };
        let is_joined = atom.args.iter().any(|arg| arg.any(&mut |part| self.is_known_variable(part)));
        !is_joined && !atom.args.iter().all(is_constant)
    }
}

/// The guard, and then the body in an order in which each atom is looked up by what is known. `None` where the guard
/// saves no scan of a whole relation, since that would then be repeated for each key.
///
/// Only plain atoms move forward. So a function is given no value that it would not get without the guard, and the keys
/// are finitely many.
pub fn behind_guard(rule: &Rule, guard: Atom) -> Option<Vec<Item>> {
    let (mut bindings, mut scans) = (Bindings::of(rule), 0);
    let (mut waiting, mut body) = (Vec::from_iter(&rule.body), vec![Item::Atom(guard)]);
    bindings.learn(&body[0]);
    while !waiting.is_empty() {
        let can_advance = |item: &Item| matches!(item, Item::Atom(atom) if bindings.has_plain_args(atom));
        let is_next = |(at, item): (usize, &&Item)| (at == 0 || can_advance(item)) && !bindings.is_scan(item);
        let next = waiting.iter().enumerate().position(is_next);
        scans += usize::from(next.is_none());
        let item = waiting.remove(next.unwrap_or(0));
        bindings.learn(item);
        body.push(item.clone());
    }
    (scans < scans_as_written(rule)).then_some(body)
}

fn scans_as_written(rule: &Rule) -> usize {
    let (mut bindings, mut scans) = (Bindings::of(rule), 0);
    for item in &rule.body {
        scans += usize::from(bindings.is_scan(item));
        bindings.learn(item);
    }
    scans
}

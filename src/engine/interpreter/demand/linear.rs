//! A recursion that only hands its other columns on is a search from the key.
//!
//! In `holds(to, object) <-- holds(from, object), flows(from, to)`, guards alone would derive the objects of every
//! place that leads to the one asked for. It is enough to find those places, and to take what the other rules give them:
//!
//! ```text
//! leads(key, key) <-- asked(key);
//! leads(key, from) <-- leads(key, to), flows(from, to);
//! holds(key, object) <-- leads(key, place), start(place, object);
//! ```
//!
//! Each key has a search of its own, so this is for the few that are written in the query.

use super::bindings::{Bindings, atom_of, behind_guard, is_slot, item_mentions, mentions};
use super::rewrite::{Lookup, Rewriter, projected, rule_like};
use crate::datalog::{Atom, Code, Item, Rule};
use crate::engine::interpreter::Slice;

impl Rewriter<'_> {
    /// Says whether the relation's recursion has that form. If not, it adds no rule.
    pub fn restrict_linear(&mut self, lookup: &Lookup, guard: usize) -> bool {
        let relation = lookup.relation;
        let (recursive, starts): (Vec<&Rule>, Vec<&Rule>) =
            self.rules_of(relation).into_iter().partition(|rule| rule.atoms().any(|atom| atom.relation == relation));
        let read = recursive.iter().chain(&starts).flat_map(|rule| rule.atoms()).map(|atom| atom.relation);
        let is_mutual = Slice::of(self.original, read.filter(|&other| other != relation)).needs(relation);
        let Some(&model) = recursive.first().filter(|_| !is_mutual) else { return false };
        let leads = self.relations.len();
        let steps = recursive.iter().map(|rule| search_step(rule, lookup, leads));
        let Some(steps) = steps.collect::<Option<Vec<Rule>>>() else { return false };

        let key_types = self.key_types(lookup);
        self.helper(relation, "search", [&key_types[..], &key_types].concat());
        let start = self.helper(relation, "starts", self.relations[relation].columns.clone());
        let atom = |relation: usize, args: Vec<Code>| Atom { relation, args, span: model.heads[0].span };
        let width = self.relations[relation].columns.len();
        let (row, key) = (slots(0, width), slots(width, lookup.columns.len()));
        let new_rule = |head: Atom, body: Vec<Atom>| Rule {
            slots: width + key.len(),
            ..rule_like(model, head, body.into_iter().map(Item::Atom).collect())
        };
        self.rewritten.push(new_rule(atom(leads, [&key[..], &key].concat()), vec![atom(guard, key.clone())]));
        for step in steps {
            self.add_behind_guard(step);
        }
        for rule in starts {
            let head = Atom { relation: start, ..rule.heads[0].clone() };
            let mut reached = projected(leads, &head, &lookup.columns);
            reached.args.splice(..0, vec![Code::Wildcard; key.len()]);
            self.add_guarded(&rule_like(rule, head, rule.body.clone()), reached);
        }
        let (mut answer, mut reached) = (row.clone(), key.clone());
        for (&column, key) in lookup.columns.iter().zip(&key) {
            reached.push(std::mem::replace(&mut answer[column], key.clone()));
        }
        self.rewritten.push(new_rule(atom(relation, answer), vec![atom(leads, reached), atom(start, row)]));
        true
    }
}

fn slots(first: usize, count: usize) -> Vec<Code> {
    (first..first + count).map(Code::Slot).collect()
}

/// The rule as a step from the key of its head to that of its recursive atom.
fn search_step(rule: &Rule, lookup: &Lookup, leads: usize) -> Option<Rule> {
    let is_recursive = |item: &Item| atom_of(item).is_some_and(|atom| atom.relation == lookup.relation);
    let (recursive, rest): (Vec<Item>, Vec<Item>) = rule.body.iter().cloned().partition(is_recursive);
    let ([Item::Atom(inner)], head) = (&recursive[..], &rule.heads[0]) else { return None };
    let bindings = Bindings::of(rule);
    if !bindings.has_plain_args(head) || !bindings.has_plain_args(inner) {
        return None;
    }
    for column in 0..head.args.len() {
        let fits = match lookup.columns.contains(&column) {
            true => is_bound_by(&inner.args[column], &rest),
            false => is_handed_on(column, head, inner, &rest),
        };
        if !fits {
            return None;
        }
    }
    let after_key = |atom: &Atom| {
        let mut reached = projected(leads, atom, &lookup.columns);
        reached.args.splice(..0, slots(rule.slots, lookup.columns.len()));
        reached
    };
    let step = Rule { slots: rule.slots + lookup.columns.len(), ..rule_like(rule, after_key(inner), rest) };
    let body = behind_guard(&step, after_key(head))?;
    Some(Rule { body, ..step })
}

/// Whether the term has a value without the recursive atom, wherever the rest of the body uses it.
fn is_bound_by(code: &Code, rest: &[Item]) -> bool {
    let Code::Slot(slot) = *code else { return !matches!(code, Code::Wildcard) };
    let Some(Item::Atom(first)) = rest.iter().find(|item| item_mentions(item, slot)) else { return false };
    first.args.iter().find(|arg| mentions(arg, slot)).is_some_and(|arg| is_slot(arg, slot))
}

/// Whether the head and the recursive atom have one variable in the column, which occurs nowhere else.
fn is_handed_on(column: usize, head: &Atom, inner: &Atom, rest: &[Item]) -> bool {
    let Code::Slot(slot) = head.args[column] else { return false };
    let is_only_there =
        |atom: &Atom| atom.args.iter().enumerate().all(|(at, arg)| is_slot(arg, slot) == (at == column));
    is_only_there(head) && is_only_there(inner) && !rest.iter().any(|item| item_mentions(item, slot))
}

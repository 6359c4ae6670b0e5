//! The first keys: the values that the constants of a printed atom stand for.
//!
//! A constant is matched by its text, so it may stand for several names, as a method's name does for its overloads.
//! They are sought where the column gets its values from.

use rustc_hash::FxHashSet;

use super::bindings::is_slot;
use super::rewrite::{Lookup, Rewriter, rule_like};
use super::{Constant, Goal};
use crate::analysis::FUNCTIONS;
use crate::datalog::{Atom, Code, Item, Rule, Type};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Column {
    relation: usize,
    position: usize,
}

/// Where a rule takes the values of a column of its head from.
enum Source {
    Written(Code),
    Column(Column),
}

impl Rewriter<'_> {
    pub fn seed(&mut self, goal: &Goal) {
        let Some(model) = self.rules_of(goal.relation).pop().filter(|_| self.is_restricted(goal.relation)) else {
            return self.need_whole(goal.relation);
        };
        let (mut columns, mut args, mut body) = (Vec::new(), Vec::new(), Vec::new());
        for constant in &goal.constants {
            let arg = match self.relations[goal.relation].columns[constant.column] {
                Type::Named("i64") => constant.text.parse().ok().map(Code::Int),
                Type::Named("bool") => constant.text.parse().ok().map(Code::Bool),
                Type::Named("Name") => self.names_meant(goal.relation, constant, model).map(|relation| {
                    let name = Code::Slot(body.len());
                    body.push(Item::Atom(Atom { relation, args: vec![name.clone()], span: model.span }));
                    name
                }),
                _ => None,
            };
            if let Some(arg) = arg {
                columns.push(constant.column);
                args.push(arg);
            }
        }
        if columns.is_empty() {
            return self.need_whole(goal.relation);
        }
        let guard = self.guard(Lookup { relation: goal.relation, columns, is_written: true });
        let head = Atom { relation: guard, args, span: model.span };
        self.rewritten.push(Rule { slots: body.len(), ..rule_like(model, head, body) });
    }

    /// A new relation with every name that the constant matches in its column, and perhaps more.
    fn names_meant(&mut self, relation: usize, constant: &Constant, model: &Rule) -> Option<usize> {
        let is_spelled = FUNCTIONS.iter().position(|function| function.name == "is_spelled")?;
        let sources = self.ultimate_sources(Column { relation, position: constant.column })?;
        let names = self.helper(relation, "names meant", vec![Type::Named("Name")]);
        for source in sources {
            let (name, mut body) = match source {
                Source::Written(name) => (name, Vec::new()),
                Source::Column(Column { relation, position }) => {
                    self.need_whole(relation);
                    let mut args = vec![Code::Wildcard; self.relations[relation].columns.len()];
                    args[position] = Code::Slot(0);
                    (Code::Slot(0), vec![Item::Atom(Atom { relation, args, span: model.span })])
                }
            };
            body.push(Item::If(Code::Call(is_spelled, vec![name.clone(), Code::Text(constant.text)])));
            let head = Atom { relation: names, args: vec![name], span: model.span };
            self.rewritten.push(Rule { slots: 1, ..rule_like(model, head, body) });
        }
        Some(names)
    }

    /// Follows the column's values back as far as rules only copy them. `None` if its own rules compute them.
    fn ultimate_sources(&self, start: Column) -> Option<Vec<Source>> {
        let (mut pending, mut seen, mut found) = (self.sources(start)?, FxHashSet::from_iter([start]), Vec::new());
        while let Some(source) = pending.pop() {
            let Source::Column(column) = source else {
                found.push(source);
                continue;
            };
            if seen.insert(column) {
                match self.sources(column) {
                    Some(earlier) => pending.extend(earlier),
                    None => found.push(source),
                }
            }
        }
        Some(found)
    }

    /// One for each rule, if the relation is restricted and no rule computes the value.
    fn sources(&self, column: Column) -> Option<Vec<Source>> {
        if !self.is_restricted(column.relation) {
            return None;
        }
        self.rules_of(column.relation).into_iter().map(|rule| source_in(rule, column.position)).collect()
    }
}

fn source_in(rule: &Rule, position: usize) -> Option<Source> {
    let slot = match rule.heads[0].args[position] {
        Code::Text(name) => return Some(Source::Written(Code::Text(name))),
        Code::Slot(slot) => slot,
        _ => return None,
    };
    for item in &rule.body {
        if let Item::Atom(atom) = item
            && let Some(position) = atom.args.iter().position(|arg| is_slot(arg, slot))
        {
            return Some(Source::Column(Column { relation: atom.relation, position }));
        }
    }
    None
}

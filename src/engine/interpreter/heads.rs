//! Gives each undeclared head of a query the types of the first of its rules whose body is understood.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::datalog::{Checker, Problem, Relation, Scope, View, Vocabulary, relations, syntax};
use crate::expr::Sym;
use crate::syntax::source::{Fault, Parsed};

const NO_START: &str = "every rule for this relation needs rows of it, so it has none; add a rule to start from";

/// The order in which the rules can be typed.
struct Agenda {
    /// Each head that has no types yet, with the rules that wait for them.
    readers: FxHashMap<Sym, Vec<usize>>,
    /// For each rule, how many relations it waits for.
    awaited: Vec<usize>,
    ready: VecDeque<usize>,
}

impl Agenda {
    fn of(query: &syntax::File, is_declared: &dyn Fn(Sym) -> bool) -> Agenda {
        let heads = query.rules.iter().flat_map(|rule| &rule.heads).map(|head| head.relation);
        let mut readers: FxHashMap<Sym, Vec<usize>> =
            heads.filter(|&name| !is_declared(name)).map(|name| (name, Vec::new())).collect();
        let mut awaited = vec![0; query.rules.len()];
        for (number, rule) in query.rules.iter().enumerate() {
            let read: BTreeSet<Sym> =
                rule.body.iter().filter_map(syntax::Item::atom).map(|atom| atom.relation).collect();
            for name in read {
                if let Some(waiting) = readers.get_mut(&name) {
                    waiting.push(number);
                    awaited[number] += 1;
                }
            }
        }
        let ready = (0..awaited.len()).filter(|&rule| awaited[rule] == 0).collect();
        Agenda { readers, awaited, ready }
    }

    fn has_untyped_head(&self, rule: &syntax::Rule) -> bool {
        rule.heads.iter().any(|head| self.readers.contains_key(&head.relation))
    }

    /// Says whether the relation had no types before.
    fn settle(&mut self, relation: Sym) -> bool {
        let Some(waiting) = self.readers.remove(&relation) else { return false };
        for rule in waiting {
            self.awaited[rule] -= 1;
            if self.awaited[rule] == 0 {
                self.ready.push_back(rule);
            }
        }
        true
    }

    /// A head that is still unknown when it is read has no rule to start from.
    fn explained(&self, mut fault: Fault) -> Fault {
        if self.readers.keys().any(|name| fault.message.starts_with(&format!("unknown relation `{name}`"))) {
            fault.message = NO_START.to_owned();
        }
        fault
    }
}

pub fn declare(
    query: &syntax::File,
    is_declared: &dyn Fn(Sym) -> bool,
    file: usize,
    scope: Scope,
    relations: &mut Vec<Relation>,
    view: &mut View,
    vocabulary: &Vocabulary,
) -> Result<(), Problem> {
    let mut agenda = Agenda::of(query, is_declared);
    while !agenda.readers.is_empty() {
        let candidates = match agenda.ready.pop_front() {
            Some(rule) => &query.rules[rule..=rule],
            // Every rule waits for another, so a name that a built-in relation has too takes its types from that.
            None => &query.rules[..],
        };
        let open = candidates.iter().filter(|rule| agenda.has_untyped_head(rule));
        let attempts = open.map(|rule| head_declarations(rule, Checker::new(relations, view, Some(vocabulary))));
        let declarations = first_good(attempts).map_err(|fault| Problem { file, fault: agenda.explained(fault) })?;
        for declaration in declarations {
            if agenda.settle(declaration.name) {
                let relation = relations::declare(&declaration, file, scope, Some(vocabulary));
                view.insert(declaration.name.as_str(), relations.len());
                relations.push(relation.map_err(|fault| Problem { file, fault })?);
            }
        }
    }
    Ok(())
}

/// What the first attempt that succeeds gives, or else the first fault.
fn first_good<T>(attempts: impl Iterator<Item = Parsed<Vec<T>>>) -> Parsed<Vec<T>> {
    let mut first_fault = None;
    for attempt in attempts {
        match attempt {
            Ok(found) => return Ok(found),
            Err(fault) => first_fault = first_fault.or(Some(fault)),
        }
    }
    first_fault.map_or(Ok(Vec::new()), Err)
}

fn head_declarations(rule: &syntax::Rule, mut checker: Checker) -> Parsed<Vec<syntax::Declaration>> {
    for item in &rule.body {
        checker.item(item)?;
    }
    let mut declarations = Vec::new();
    for &syntax::Atom { relation: name, ref args, span } in &rule.heads {
        let mut columns = Vec::new();
        for arg in args {
            let (_, ty) = checker.term(arg)?;
            columns.push(syntax::Column { ty, span: arg.span });
        }
        declarations.push(syntax::Declaration { name, lattice: false, columns, doc: String::new(), span });
    }
    Ok(declarations)
}

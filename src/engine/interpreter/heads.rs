//! Gives each undeclared head of a query the types of the first of its rules whose body is understood.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::check::Problem;
use super::declare::{self, View};
use super::typing::Checker;
use super::{Relation, Scope, syntax};
use crate::analysis::Function;
use crate::expr::Sym;
use crate::syntax::source::Parsed;

pub fn declare(
    query: &syntax::File,
    file: usize,
    scope: Scope,
    relations: &mut Vec<Relation>,
    view: &mut View,
    functions: &[Function],
) -> Result<(), Problem> {
    let is_declared = |name: Sym| query.declarations.iter().any(|declaration| declaration.name == name);
    let heads = query.rules.iter().flat_map(|rule| &rule.heads).map(|head| head.relation);
    // Each undeclared head, with the rules that wait for its types.
    let mut readers: FxHashMap<Sym, Vec<usize>> =
        heads.filter(|&name| !is_declared(name)).map(|name| (name, Vec::new())).collect();
    let mut awaited = vec![0; query.rules.len()];
    for (number, rule) in query.rules.iter().enumerate() {
        for name in rule.body.iter().filter_map(syntax::Item::atom).map(|atom| atom.relation).collect::<BTreeSet<_>>() {
            if let Some(waiting) = readers.get_mut(&name) {
                waiting.push(number);
                awaited[number] += 1;
            }
        }
    }
    let mut ready: VecDeque<usize> = (0..awaited.len()).filter(|&rule| awaited[rule] == 0).collect();
    while !readers.is_empty() {
        let is_open = |rule: &&syntax::Rule| rule.heads.iter().any(|head| readers.contains_key(&head.relation));
        let typed = |rule: &syntax::Rule| head_declarations(rule, Checker::new(relations, view, functions));
        let found = match ready.pop_front() {
            Some(rule) => Some(&query.rules[rule]).filter(is_open).map(typed),
            // Every rule waits for another, so a name that a built-in relation has too takes its types from that.
            None => query
                .rules
                .iter()
                .filter(is_open)
                .map(typed)
                .reduce(|first, next| if next.is_ok() { first.or(next) } else { first }),
        };
        let declarations = found.transpose().map_err(|mut fault| {
            if readers.keys().any(|name| fault.message.starts_with(&format!("unknown relation `{name}`"))) {
                fault.message =
                    "every rule for this relation needs rows of it, so it has none; add a rule to start from"
                        .to_owned();
            }
            Problem(file, fault)
        })?;
        for declaration in declarations.into_iter().flatten() {
            let Some(waiting) = readers.remove(&declaration.name) else { continue };
            view.insert(declaration.name.as_str(), relations.len());
            relations.push(declare::one(&declaration, file, scope).map_err(|fault| Problem(file, fault))?);
            waiting.iter().for_each(|&rule| awaited[rule] -= 1);
            ready.extend(waiting.into_iter().filter(|&rule| awaited[rule] == 0));
        }
    }
    Ok(())
}

fn head_declarations(rule: &syntax::Rule, mut checker: Checker) -> Parsed<Vec<syntax::Declaration>> {
    rule.body.iter().try_for_each(|item| checker.item(item).map(drop))?;
    let column = |arg: &syntax::Term| Ok((Sym::new(&checker.term(arg)?.1.to_string()), arg.span));
    let declaration = |head: &syntax::Atom| {
        let columns = head.args.iter().map(column).collect::<Parsed<_>>()?;
        Ok(syntax::Declaration { name: head.relation, lattice: false, columns, doc: String::new(), span: head.span })
    };
    rule.heads.iter().map(declaration).collect()
}

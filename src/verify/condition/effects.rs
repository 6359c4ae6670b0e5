//! What an action does to the variables and the heap, as SMT terms.

use super::{Builder, Position, heap_reads, terms};
use crate::analysis::steps::effect::{Action, Allocation};
use crate::expr::{Expr, Op, has};
use crate::facts::{Place, Write};
use crate::verify::smt::{Names, Value, all, heap_part, variable_key};
use crate::verify::task::Task;

impl Builder<'_> {
    pub(super) fn act(&mut self, here: &mut Position, action: &Action) {
        action.guard.into_iter().for_each(|guard| self.assume(here, guard));
        let before = here.names.clone();
        if let Some((place, (part, _))) = action.store.and_then(|store| Some((store, heap_part(store.0)?))) {
            let (path, value) = (
                place.0.args().iter().map(|&arg| self.script.formula(arg, &before)).collect::<Vec<_>>(),
                self.script.formula(place.1, &before),
            );
            self.set_heap(here, &part, |old| stored(old, &path, &value));
        }
        action.writes.iter().for_each(|&write| self.clobber(here, write));
        self.forget_globals(here, &action.all_writes().collect::<Vec<_>>());
        if let Some((global, value)) = action.store.filter(|store| store.0.is_global()) {
            let value = self.script.value(value, &before);
            let value = self.script.define_value(&variable_key(global), global.ty(), &value);
            here.names.variables.insert(variable_key(global), (global, value));
        }
        if action.touches_heap() || action.assigns.is_some() && terms_are_opaque(self.task) {
            here.names.epoch += self.script.text.len() + 1;
        }
        for (key, (leaf, value)) in
            here.names.variables.iter_mut().filter(|entry| action.wild && entry.1.0.has(has::VAR))
        {
            *value = self.script.arbitrary(key, leaf.ty());
        }
        if let Some((variable, value)) = action.assigns {
            let key = variable_key(variable);
            let value: Value = match value.map(|value| self.script.value(value, &before)) {
                Some(parts) => self.script.define_value(&key, variable.ty(), &parts),
                None => self.script.arbitrary(&key, variable.ty()),
            };
            action.allocates.into_iter().for_each(|new| self.allocate(here, &before, new, &value[0]));
            here.names.variables.insert(key, (variable, value));
        }
        let equations = action.holds.iter().map(|&(read, value)| read.equals(value));
        action.ensures.iter().copied().chain(equations).for_each(|fact| self.assume(here, fact));
    }

    pub(super) fn forget_globals(&mut self, here: &mut Position, writes: &[Write]) {
        for (key, (leaf, value)) in &mut here.names.variables {
            if writes.iter().any(|write| write.affects(*leaf)) {
                *value = self.script.arbitrary(key, leaf.ty());
            }
        }
    }

    pub(super) fn set_heap(&mut self, here: &mut Position, part: &str, change: impl FnOnce(&str) -> String) {
        if let Some((sort, symbol)) = here.names.heap.get_mut(part) {
            *symbol = self.script.define(part, sort, &change(symbol));
        }
    }

    pub(super) fn clobber(&mut self, here: &mut Position, write: Write) {
        let target = write.target.map(|target| self.script.formula(target, &here.names));
        let only = match write.place {
            Place::Field(member) => Some(format!("field {}", member.key)),
            Place::Elements(ty) => Some(format!("elements {ty}")),
            Place::State | Place::Objects | Place::Construction | Place::Views => None,
            Place::Shared => return,
        };
        for (part, (sort, _)) in
            here.names.heap.clone().into_iter().filter(|entry| only.as_ref().is_none_or(|only| *only == entry.0))
        {
            let any = self.script.declare(&part, &sort);
            self.set_heap(here, &part, |old| {
                target.as_ref().map_or(any.clone(), |target| format!("(store {old} {target} (select {any} {target}))"))
            });
        }
    }

    /// Nothing that was there before refers to a new object.
    pub(super) fn allocate(&mut self, here: &mut Position, before: &Names, new: Allocation, object: &str) {
        let references = before
            .variables
            .values()
            .filter(|entry| entry.0.ty().is_reference() && !entry.0.ty().is_value())
            .map(|entry| entry.1[0].clone());
        let mut facts: Vec<String> =
            references.chain(["0".to_owned()]).map(|other| format!("(distinct {object} {other})")).collect();
        facts.extend(
            new.length.map(|length| format!("(= (length_of {object}) {})", self.script.formula(length, before))),
        );
        for ((part, _), read) in heap_reads(terms(self.task)).into_iter().filter(|_| new.zeroed) {
            let Some(zero) = Expr::default_of(read.ty()) else { continue };
            let (heap, zero) = (&before.heap[&part].1, self.script.formula(zero, before));
            let cell = |holder: &str| {
                if read.op() == Op::Index {
                    format!("(select (select {heap} {holder}) i)")
                } else {
                    format!("(select {heap} {holder})")
                }
            };
            let every = |binders: &str, fact: String| {
                if binders.is_empty() { fact } else { format!("(forall ({binders}) {fact})") }
            };
            let index = if read.op() == Op::Index { "(i Int)" } else { "" };
            facts.push(every(index, format!("(= {} {zero})", cell(object))));
            facts.extend(
                read.ty()
                    .is_reference()
                    .then(|| every(&format!("(o Int){index}"), format!("(distinct {} {object})", cell("o")))),
            );
        }
        self.require(here, all(facts));
    }
}

fn terms_are_opaque(task: &Task) -> bool {
    task.procedure.body.assertions.iter().any(|assertion| assertion.condition.has(has::OPAQUE))
}

fn stored(array: &str, path: &[String], value: &str) -> String {
    match path.split_first() {
        Some((index, rest)) => {
            format!("(store {array} {index} {})", stored(&format!("(select {array} {index})"), rest, value))
        }
        None => value.to_owned(),
    }
}

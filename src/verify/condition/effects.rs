//! What an action does to the variables and the heap, as SMT terms.

use super::{Builder, Position, heap_reads, terms};
use crate::analysis::steps::effect::{Action, Allocation};
use crate::expr::{Expr, Op, has};
use crate::facts::{Place, Write};
use crate::verify::smt::{Cells, HeapPart, Names, all, heap_part, variable_key};
use crate::verify::task::Task;

impl Builder<'_> {
    pub(super) fn act(&mut self, here: &mut Position, action: &Action) {
        if let Some(guard) = action.guard {
            self.assume(here, guard);
        }
        let before = here.names.clone();
        if let Some((place, value)) = action.store
            && let Some(part) = heap_part(place)
        {
            let path: Vec<String> = place.args().iter().map(|&arg| self.script.formula(arg, &before)).collect();
            let value = self.script.formula(value, &before);
            self.set_heap(here, &part.name, |old| stored(old, &path, &value));
        }
        for &write in action.writes.iter() {
            self.clobber(here, write);
        }
        self.forget_globals(here, &action.all_writes().collect::<Vec<_>>());
        if let Some((global, value)) = action.store
            && global.is_global()
        {
            let value = self.script.value(value, &before);
            let value = self.script.define_value(&variable_key(global), global.ty(), &value);
            here.names.bind(global, value);
        }
        if action.touches_heap() || action.assigns.is_some() && terms_are_opaque(self.task) {
            here.names.epoch += self.script.text.len() + 1;
        }
        for (key, variable) in &mut here.names.variables {
            if action.wild && variable.term.has(has::VAR) {
                variable.value = self.script.arbitrary(key, variable.term.ty());
            }
        }
        if let Some((variable, value)) = action.assigns {
            let key = variable_key(variable);
            let value = match value {
                Some(value) => {
                    let parts = self.script.value(value, &before);
                    self.script.define_value(&key, variable.ty(), &parts)
                }
                None => self.script.arbitrary(&key, variable.ty()),
            };
            if let Some(new) = action.allocates {
                self.allocate(here, &before, new, &value[0]);
            }
            here.names.bind(variable, value);
        }
        for &fact in action.ensures.iter() {
            self.assume(here, fact);
        }
        for &(read, value) in action.holds.iter() {
            self.assume(here, read.equals(value));
        }
    }

    pub(super) fn forget_globals(&mut self, here: &mut Position, writes: &[Write]) {
        for (key, variable) in &mut here.names.variables {
            if writes.iter().any(|write| write.affects(variable.term)) {
                variable.value = self.script.arbitrary(key, variable.term.ty());
            }
        }
    }

    pub(super) fn set_heap(&mut self, here: &mut Position, part: &str, change: impl FnOnce(&str) -> String) {
        if let Some(Cells { sort, symbol }) = here.names.heap.get_mut(part) {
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
        for (part, Cells { sort, .. }) in here.names.heap.clone() {
            if only.as_ref().is_some_and(|only| *only != part) {
                continue;
            }
            let any = self.script.declare(&part, &sort);
            self.set_heap(here, &part, |old| match &target {
                Some(target) => format!("(store {old} {target} (select {any} {target}))"),
                None => any,
            });
        }
    }

    /// Nothing that was there before refers to a new object.
    pub(super) fn allocate(&mut self, here: &mut Position, before: &Names, new: Allocation, object: &str) {
        let mut facts = Vec::new();
        for variable in before.variables.values() {
            if variable.term.ty().is_reference() && !variable.term.ty().is_value() {
                facts.push(format!("(distinct {object} {})", variable.value[0]));
            }
        }
        facts.push(format!("(distinct {object} 0)"));
        if let Some(length) = new.length {
            facts.push(format!("(= (length_of {object}) {})", self.script.formula(length, before)));
        }
        if new.zeroed {
            for (part, read) in heap_reads(terms(self.task)) {
                facts.extend(self.initial_cells(before, &part, read, object));
            }
        }
        self.require(here, all(facts));
    }

    /// The new object's cells in this part of the heap hold their default, and no cell refers to the object.
    fn initial_cells(&mut self, before: &Names, part: &HeapPart, read: Expr, object: &str) -> Vec<String> {
        let Some(zero) = Expr::default_of(read.ty()) else { return Vec::new() };
        let heap = &before.heap[&part.name].symbol;
        let zero = self.script.formula(zero, before);
        let (is_zero, is_unreferenced) = if read.op() == Op::Index {
            (
                format!("(forall ((i Int)) (= (select (select {heap} {object}) i) {zero}))"),
                format!("(forall ((o Int)(i Int)) (distinct (select (select {heap} o) i) {object}))"),
            )
        } else {
            (
                format!("(= (select {heap} {object}) {zero})"),
                format!("(forall ((o Int)) (distinct (select {heap} o) {object}))"),
            )
        };
        if read.ty().is_reference() { vec![is_zero, is_unreferenced] } else { vec![is_zero] }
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

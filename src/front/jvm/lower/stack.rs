//! The operand stack and the locals. The stack holds terms, so temporaries fold away.

use super::flow::{Lowered, Lowering, Value};
use crate::expr::{Arith, Expr, Ty, has};
use crate::facts::Command;
use crate::front::jvm::read::class::*;
use crate::settings;

pub const UNDERFLOW: &str = "an instruction finds too little on the stack";

pub fn sort_of(ty: Ty) -> Sort {
    match ty {
        Ty::I64 => Sort::Long,
        Ty::F32 => Sort::Float,
        Ty::F64 => Sort::Double,
        _ if ty.is_reference() => Sort::Object,
        _ => Sort::Int,
    }
}

impl Value {
    /// A term whose declared type is `ty`.
    pub fn of(term: Expr, ty: Ty) -> Value {
        Value { term: if ty == Ty::Bool { term.as_flag() } else { term }, sort: sort_of(ty), exact: None, role: None }
    }

    /// Its term, as one of the declared type.
    pub fn term_as(self, ty: Ty) -> Expr {
        if ty == Ty::Bool { self.term.differs_from(Expr::int(0)) } else { self.term }
    }

    pub fn words(self) -> usize {
        self.sort.words()
    }
}

impl Lowering<'_> {
    pub(super) fn pop_any(&mut self) -> Lowered<Value> {
        let value = self.frame.stack.pop().ok_or(UNDERFLOW)?;
        self.finish_filling(|array| array == value.term);
        Ok(value)
    }

    pub(super) fn pop_value(&mut self, sort: Sort) -> Lowered<Value> {
        Some(self.pop_any()?)
            .filter(|value| value.sort == sort)
            .ok_or("an instruction finds the wrong type on the stack")
    }

    /// Pops a value as a term of the declared type.
    pub(super) fn pop(&mut self, ty: Ty) -> Lowered<Expr> {
        Ok(self.pop_value(sort_of(ty))?.term_as(ty))
    }

    /// Pops a value that is returned or stored. The JVM cuts it down to the type, and a boolean to its lowest bit.
    pub(super) fn pop_narrowed(&mut self, ty: Ty) -> Lowered<Expr> {
        let term = self.pop_value(sort_of(ty))?.term;
        Ok(match ty {
            Ty::Bool => Expr::arith(Arith::And, Ty::I32, term, Expr::int(1)).differs_from(Expr::int(0)),
            _ if ty.promoted() != ty => term.convert(ty),
            _ => term,
        })
    }

    pub(super) fn pop_all(&mut self, types: &[Ty]) -> Lowered<Vec<Value>> {
        let mut values = types.iter().rev().map(|&ty| self.pop_value(sort_of(ty))).collect::<Lowered<Vec<_>>>()?;
        values.reverse();
        Ok(values)
    }

    /// The value in a form that no later write changes.
    pub(super) fn lasting(&mut self, value: Value) -> Value {
        if self.is_volatile(value.term) { self.named(value, None) } else { value }
    }

    /// Adds to what is known of the value on top of the stack.
    pub(super) fn note(&mut self, change: impl FnOnce(&mut Value)) {
        if let Some(top) = self.frame.stack.last_mut() {
            change(top);
        }
    }

    pub(super) fn push(&mut self, term: Expr, ty: Ty) {
        let value = Value::of(term, ty);
        let value = if term.size() > settings::current().stack_term_size.get_as::<u32>() {
            self.named(value, None)
        } else {
            value
        };
        self.frame.stack.push(value);
    }

    pub(super) fn named(&mut self, value: Value, slot: Option<usize>) -> Value {
        let typed = value.sort == Sort::Object || value.term.ty().promoted() == value.sort.ty();
        let variable = self.variable(if typed { value.term.ty() } else { value.sort.ty() }, slot);
        self.emit(Command::Assign(variable, value.term));
        Value { term: variable, ..value }
    }

    pub(super) fn is_volatile(&self, term: Expr) -> bool {
        term.has(if self.initialising { has::READ } else { has::MUTABLE })
    }

    /// Before a write: saves what the stack has read.
    pub(super) fn spill(&mut self) {
        for depth in 0..self.frame.stack.len() {
            let value = self.frame.stack[depth];
            if self.is_volatile(value.term) {
                let saved = self.named(value, None);
                self.frame.stack.iter_mut().filter(|other| **other == value).for_each(|other| *other = saved);
            }
        }
    }

    /// A variable for this instruction's result, named after the local that takes it.
    pub(super) fn result_variable(&mut self, ty: Ty) -> Expr {
        let slot = if let Some(Instruction::Store(slot)) = self.code.instructions.get(self.position + 1) {
            Some(usize::from(*slot))
        } else {
            None
        };
        self.variable(ty, slot)
    }

    pub(super) fn push_unknown(&mut self, ty: Ty, non_null: bool) {
        if ty != Ty::Void {
            let variable = self.result_variable(ty);
            self.emit(Command::Havoc(variable));
            if non_null && ty.is_reference() {
                self.emit(Command::Assume(variable.not_null()));
            }
            self.push(variable, ty);
        }
    }

    pub(super) fn set_local(&mut self, slot: u16, value: Value) -> Lowered<()> {
        let slot = usize::from(slot);
        let value = if self.is_volatile(value.term) { self.named(value, Some(slot)) } else { value };
        *self.frame.locals.get_mut(slot).ok_or("an instruction names a local that the method lacks")? = Some(value);
        Ok(())
    }

    /// A slot that paths filled with different types can be read after `ret`, and then holds anything.
    pub(super) fn load(&mut self, sort: Sort, slot: u16) {
        match self.frame.locals.get(usize::from(slot)).copied().flatten().filter(|value| value.sort == sort) {
            Some(value) => self.frame.stack.push(value),
            None => self.push_unknown(sort.ty(), false),
        }
    }

    pub(super) fn take_words(&mut self, words: u8) -> Lowered<Vec<Value>> {
        let mut taken = Vec::new();
        while taken.iter().map(|value: &Value| value.words()).sum::<usize>() < words.into() {
            taken.insert(0, self.pop_any()?);
        }
        Ok(taken)
    }
}

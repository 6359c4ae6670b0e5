//! The operand stack and the locals. The stack holds terms, so temporaries fold away.

use super::context::{Context, Failure, Lowered};
use super::filling::{Filling, after_literal_elements};
use super::frame::{Frame, Value};
use super::output::Output;
use crate::expr::{Arith, Expr, Ty, has};
use crate::facts::{Command, Write};
use crate::front::managed::code::Sort;

const UNDERFLOW: Failure = Failure::Damaged("an instruction finds too little on the stack");

pub struct Machine<'a> {
    context: &'a Context<'a>,
    pub out: Output<'a>,
    pub frame: Frame,
    filling: Filling,
}

impl<'a> Machine<'a> {
    pub fn new(context: &'a Context<'a>, inputs: &[Expr]) -> Self {
        Machine { context, out: Output::new(context, inputs), frame: Frame::default(), filling: Filling::default() }
    }

    /// Keeps the body and its variables.
    pub fn go_on_in(&mut self, context: &'a Context<'a>) {
        (self.context, self.out.context) = (context, context);
    }

    pub fn pop_any(&mut self) -> Lowered<Value> {
        let value = self.frame.stack.pop().ok_or(UNDERFLOW)?;
        self.filling.finish(&mut self.out, |array| array == value.term);
        Ok(value)
    }

    pub fn pop_value(&mut self, sort: Sort) -> Lowered<Value> {
        let value = self.pop_any()?;
        if value.sort != sort {
            return Err(Failure::Damaged("an instruction finds the wrong type on the stack"));
        }
        Ok(value)
    }

    /// Pops a value as a term of the declared type.
    pub fn pop(&mut self, ty: Ty) -> Lowered<Expr> {
        Ok(self.pop_value(Sort::of(ty))?.term_as(ty))
    }

    /// Pops a value that is returned or stored. It is cut down to the type, and a boolean to its lowest bit.
    pub fn pop_narrowed(&mut self, ty: Ty) -> Lowered<Expr> {
        let term = self.pop_value(Sort::of(ty))?.term;
        Ok(match ty {
            Ty::Bool => Expr::arith(Arith::And, Ty::I32, term, Expr::int(1)).differs_from(Expr::int(0)),
            _ if ty.promoted() != ty => term.convert(ty),
            _ => term,
        })
    }

    pub fn pop_all(&mut self, types: &[Ty]) -> Lowered<Vec<Value>> {
        let mut values = Vec::with_capacity(types.len());
        for &ty in types.iter().rev() {
            values.push(self.pop_value(Sort::of(ty))?);
        }
        values.reverse();
        Ok(values)
    }

    pub fn pop_words(&mut self, words: u8) -> Lowered<Vec<Value>> {
        let (mut taken, mut count) = (Vec::new(), 0);
        while count < usize::from(words) {
            let value = self.pop_any()?;
            count += value.sort.words();
            taken.insert(0, value);
        }
        Ok(taken)
    }

    pub fn duplicate(&mut self) -> Lowered<()> {
        self.frame.stack.push(*self.frame.stack.last().ok_or(UNDERFLOW)?);
        Ok(())
    }

    pub fn push_value(&mut self, value: Value) {
        self.frame.stack.push(value);
    }

    pub fn push(&mut self, term: Expr, ty: Ty) {
        let mut value = Value::of(term, ty);
        if term.size() > self.context.settings.stack_term_size.get_as::<u32>() {
            value = self.named(value, None);
        }
        self.push_value(value);
    }

    pub fn push_unknown(&mut self, ty: Ty, is_present: bool) {
        if ty == Ty::Void {
            return;
        }
        let variable = self.out.result_variable(ty);
        self.out.emit(Command::Havoc(variable));
        if is_present && ty.is_reference() {
            self.out.emit(Command::Assume(variable.not_null()));
        }
        self.push(variable, ty);
    }

    pub fn push_new(&mut self, ty: Ty, length: Option<Expr>) {
        let variable = self.out.result_variable(ty);
        self.out.emit(Command::New(variable, ty, length));
        if let Some(length) = length.and_then(Expr::as_int)
            && length > self.context.settings.array_initialiser.get_as::<i128>()
        {
            self.filling.start(variable, length);
        }
        let exact = if let Ty::Class(class) = ty { Some(class.name) } else { None };
        self.push_value(Value { exact, ..Value::of(variable, Ty::Object) });
    }

    pub fn push_copy(&mut self, original: Expr, ty: Ty) {
        let variable = self.out.result_variable(ty);
        self.out.emit(Command::Copy(variable, original));
        self.push(variable, ty);
    }

    /// Adds to what is known of the value on top of the stack.
    pub fn refine_top(&mut self, change: impl FnOnce(&mut Value)) {
        if let Some(top) = self.frame.stack.last_mut() {
            change(top);
        }
    }

    pub fn set_local(&mut self, slot: u16, mut value: Value) -> Lowered<()> {
        let slot = usize::from(slot);
        if self.may_change(value.term) {
            value = self.named(value, Some(slot));
        }
        let missing = Failure::Damaged("an instruction names a local that the method lacks");
        *self.frame.locals.get_mut(slot).ok_or(missing)? = Some(value);
        Ok(())
    }

    /// A slot that paths filled with different types can be read after a subroutine, and then holds anything.
    pub fn load(&mut self, sort: Sort, slot: u16) {
        match self.frame.local(slot.into()) {
            Some(value) if value.sort == sort => self.push_value(value),
            _ => self.push_unknown(sort.ty(), false),
        }
    }

    /// Whether a write may change the term's value.
    pub fn may_change(&self, term: Expr) -> bool {
        term.has(if self.context.is_setting_up { has::READ } else { has::MUTABLE })
    }

    /// The value in a form that no later write changes.
    pub fn lasting(&mut self, value: Value) -> Value {
        if self.may_change(value.term) { self.named(value, None) } else { value }
    }

    pub fn named(&mut self, value: Value, slot: Option<usize>) -> Value {
        let typed = value.sort == Sort::Object || value.term.ty().promoted() == value.sort.ty();
        let variable = self.out.variable(if typed { value.term.ty() } else { value.sort.ty() }, slot);
        self.out.emit(Command::Assign(variable, value.term));
        Value { term: variable, ..value }
    }

    /// Before a write: saves what the stack has read.
    pub fn spill(&mut self) {
        for depth in 0..self.frame.stack.len() {
            let value = self.frame.stack[depth];
            if self.may_change(value.term) {
                let saved = self.named(value, None);
                for same in self.frame.stack.iter_mut().filter(|other| **other == value) {
                    *same = saved;
                }
            }
        }
    }

    pub fn store(&mut self, place: Expr, value: Value) -> Lowered<()> {
        self.push_value(value);
        let value = self.pop_narrowed(place.ty())?;
        self.spill();
        self.out.emit(Command::Store(place, if place.ty().is_integer() { value.convert(place.ty()) } else { value }));
        Ok(())
    }

    pub fn clobber(&mut self, write: Write) {
        self.spill();
        self.out.emit(Command::Clobber(write));
    }

    /// Marks a point at which the writes of other threads become visible.
    pub fn synchronise(&mut self) {
        if self.out.current_block().in_loop {
            self.spill();
        }
        self.out.emit(Command::Clobber(Write::SHARED));
    }

    /// The length of the array, if stores into it may be left out.
    fn length_being_filled(&self, array: Value) -> Option<i128> {
        if self.context.code.handlers.is_empty() { self.filling.length_of(array.term) } else { None }
    }

    /// Passes over the literals that are stored from here on, up to the end of the block.
    pub fn skip_literal_elements(&mut self, end: usize) {
        if let Some(length) = self.frame.stack.last().and_then(|&top| self.length_being_filled(top)) {
            let rest = after_literal_elements(&self.context.code.instructions[self.out.position..end], length);
            self.out.position = end - rest.len();
        }
    }

    /// Leaves out a store, and says so, if the stack holds such an array, a constant index in it and a value.
    pub fn skip_store(&mut self) -> Lowered<bool> {
        let [.., array, index, _] = self.frame.stack[..] else { return Ok(false) };
        let (Some(length), Some(index)) = (self.length_being_filled(array), index.term.as_int()) else {
            return Ok(false);
        };
        if !(0..length).contains(&index) {
            return Ok(false);
        }
        self.pop_any()?;
        self.frame.stack.truncate(self.frame.stack.len() - 2);
        Ok(true)
    }

    pub fn finish_filling(&mut self) {
        self.filling.finish(&mut self.out, |_| true);
    }
}

//! Copies structs, and keeps values for later.

use super::objects::{Life, nth};
use super::{Lowering, Place, Pointer, Value};
use crate::facts::Command;
use crate::front::c::environment::Range;
use crate::front::c::types::{Shape, Type};

fn values_in(ty: &Type) -> u64 {
    match &ty.shape {
        Shape::Array(element, length) => length.unwrap_or(0).saturating_mul(values_in(element).max(1)),
        Shape::Record(record) => record.fields().iter().map(|field| values_in(&field.ty)).fold(0, u64::saturating_add),
        _ => 1,
    }
}

/// How the parts of the source are read.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// As they were written, since any volatile has been read already.
    Steady,
    Fresh {
        is_volatile: bool,
        range: Option<&'a Range>,
    },
}

impl Lowering<'_> {
    /// Both structs have been checked.
    pub(super) fn copy(&mut self, to: Pointer, from: Pointer, ty: &Type) {
        self.copy_from(Source::Steady, to, from, ty);
    }

    pub(super) fn copy_into_new(&mut self, to: Pointer, from: Pointer, ty: &Type) {
        self.initialising(ty, |this| this.copy(to, from, ty));
    }

    /// A temporary object with what a read of the struct gives now.
    pub(super) fn snapshot(&mut self, from: Pointer, ty: &Type, range: Option<&Range>) -> Option<Pointer> {
        let Place::At(to) = self.new_object("", ty, Life::FullExpression) else { return None };
        self.initialising(ty, |this| this.copy_from(Source::Fresh { is_volatile: false, range }, to, from, ty));
        Some(to)
    }

    /// Room for a value of the type, until the full expression ends.
    pub(super) fn slot(&mut self, ty: &Type) -> Value {
        match ty.shape {
            Shape::Void => Value::Nothing,
            Shape::Record(_) if let Place::At(object) = self.new_object("", ty, Life::FullExpression) => {
                Value::Pointer(object)
            }
            _ => Value::of(self.temporary(ty.as_value())),
        }
    }

    pub(super) fn fill_slot(&mut self, slot: Value, value: Value, ty: &Type) {
        match (slot, value) {
            (Value::Nothing, _) => {}
            // For `infer`, nothing is known of a new object anyway.
            (Value::Pointer(to), Value::Pointer(from)) if to.extent.is_some() => {
                if self.is_proving() {
                    self.copy_into_new(to, from, ty);
                }
            }
            _ => self.emit(Command::Assign(slot.term(), value.term())),
        }
    }

    fn copy_from(&mut self, source: Source, to: Pointer, from: Pointer, ty: &Type) {
        // A struct is copied value by value.
        if !self.is_proving() || values_in(ty) > self.context.settings.struct_copy_values.get_as() {
            return self.unmodelled("a copy of a large struct");
        }
        let (to, from) = (self.saved_pointer(to), self.saved_pointer(from));
        self.copy_value(source, Place::At(to), Place::At(from), ty);
    }

    /// What has no value may be copied too.
    fn copy_value(&mut self, mut source: Source, to: Place, from: Place, ty: &Type) {
        if let Source::Fresh { is_volatile, .. } = &mut source {
            *is_volatile |= ty.is_volatile;
        }
        match (&ty.shape, to, from) {
            (Shape::Record(record), Place::At(to), Place::At(from)) if !record.is_union => {
                for field in record.fields().iter().filter(|field| !field.is_padding()) {
                    self.copy_value(source, self.field_place(to, field), self.field_place(from, field), &field.ty);
                }
            }
            (Shape::Array(element, Some(length)), ..) => {
                let Some((to, from)) = self.first_element(to, ty).zip(self.first_element(from, ty)) else { return };
                for at in 0..*length as usize {
                    self.copy_value(source, Place::At(nth(to, at)), Place::At(nth(from, at)), element);
                }
            }
            _ if !ty.is_aggregate()
                && let Some((to, from)) = self.cell(to, ty).zip(self.cell(from, ty)) =>
            {
                let value = match source {
                    Source::Fresh { is_volatile, range } if is_volatile || range.is_some() => {
                        self.volatile_value(ty, range).term()
                    }
                    _ => from,
                };
                self.write(to, value)
            }
            _ => self.unmodelled("a copy of a union, or of a member of an unknown type or length"),
        }
    }
}

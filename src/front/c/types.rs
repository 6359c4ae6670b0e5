//! The types of C, with the target's sizes.

use std::sync::{Arc, OnceLock};

use crate::expr::{Sym, Ty};

#[derive(Clone, Default)]
pub struct Type {
    pub shape: Shape,
    pub is_volatile: bool,
    pub is_constant: bool,
}

#[derive(Clone, Default)]
pub enum Shape {
    Void,
    Integer(Integer),
    Float(Ty),
    Pointer(Arc<Type>),
    Array(Arc<Type>, Option<u64>),
    Record(Arc<Record>),
    /// With its result.
    Function(Arc<Type>),
    /// Such as `long double`, a complex number or a vector.
    #[default]
    Unknown,
}

/// `_Bool` has one bit.
#[derive(Clone, Copy, PartialEq)]
pub struct Integer {
    pub bits: u32,
    pub is_signed: bool,
}

pub struct Record {
    pub name: Sym,
    pub is_union: bool,
    pub definition: OnceLock<Definition>,
}

pub struct Definition {
    pub fields: Vec<Field>,
    /// No attribute or bit-field changes its layout.
    pub is_plain: bool,
}

#[derive(Clone)]
pub struct Field {
    /// The same in every file.
    pub key: Sym,
    pub name: Sym,
    /// A bit-field is an integer of its own width.
    pub ty: Type,
    pub is_in_union: bool,
    pub is_last: bool,
    /// A bit-field with no name, which initialisers pass over.
    pub is_padding: bool,
}

/// The widths in bits, and what the options change.
#[derive(Clone, Copy)]
pub struct Target {
    pub short: u32,
    pub int: u32,
    pub long: u32,
    pub pointer: u32,
    pub double: u32,
    pub is_char_signed: bool,
    pub signed_wraps: bool,
}

impl Integer {
    pub fn range(self) -> (i128, i128) {
        let half = 1 << (self.bits.max(1) - 1);
        if self.is_signed { (-half, half - 1) } else { (0, 2 * half - 1) }
    }
}

impl Record {
    pub fn fields(&self) -> &[Field] {
        self.definition.get().map_or(&[], |definition| &definition.fields)
    }
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Type {
        Type { shape, ..Type::default() }
    }
}

impl Type {
    pub fn integer(&self) -> Option<Integer> {
        if let Shape::Integer(integer) = self.shape { Some(integer) } else { None }
    }

    /// What it points to, unless that is a function.
    pub fn pointee(&self) -> Option<&Type> {
        let Shape::Pointer(pointee) = &self.shape else { return None };
        (!matches!(pointee.shape, Shape::Function(_))).then_some(pointee)
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.shape, Shape::Array(..) | Shape::Record(_))
    }

    /// Whether nothing in it may be written.
    pub fn is_read_only(&self) -> bool {
        self.is_constant || matches!(&self.shape, Shape::Array(element, _) if element.is_read_only())
    }

    /// Its type in the facts. Integers are unbounded there, and a function is a number.
    pub fn in_facts(&self) -> Ty {
        match &self.shape {
            Shape::Float(ty) => *ty,
            Shape::Void | Shape::Record(_) | Shape::Array(..) => Ty::Object,
            _ => self.pointee().map_or(Ty::Int, |pointee| pointee.in_facts().list()),
        }
    }

    /// The type of the elements of an object that holds it, and their number.
    pub fn as_object(&self) -> (&Type, Option<u64>) {
        if let Shape::Array(element, length) = &self.shape { (element, *length) } else { (self, Some(1)) }
    }

    /// Whether the two differ in nothing but qualifiers.
    pub fn is_like(&self, other: &Type) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Void, Shape::Void) => true,
            (Shape::Integer(one), Shape::Integer(other)) => one == other,
            (Shape::Float(one), Shape::Float(other)) => one == other,
            (Shape::Pointer(one), Shape::Pointer(other)) | (Shape::Function(one), Shape::Function(other)) => {
                one.is_like(other)
            }
            (Shape::Array(one, length), Shape::Array(other, same)) => length == same && one.is_like(other),
            (Shape::Record(one), Shape::Record(other)) => one.name == other.name,
            _ => false,
        }
    }

    /// Its size and its alignment in bytes, where every compiler for the target agrees on them.
    pub fn layout(&self, target: Target) -> Option<(u64, Option<u64>)> {
        let scalar = |bits: u32| {
            let bytes = u64::from(bits.div_ceil(8));
            Some((bytes, (bits <= target.pointer).then_some(bytes)))
        };
        match &self.shape {
            Shape::Integer(integer) => scalar(integer.bits),
            Shape::Float(ty) => scalar(if *ty == Ty::F32 { 32 } else { 64 }),
            Shape::Pointer(_) => scalar(target.pointer),
            Shape::Array(element, length) => {
                element.layout(target).and_then(|(size, alignment)| Some((size.checked_mul((*length)?)?, alignment)))
            }
            Shape::Record(record) if !record.is_union && record.definition.get()?.is_plain => {
                let (mut size, mut widest) = (0_u64, 1);
                for field in record.fields() {
                    let (own, alignment) = field.ty.layout(target)?;
                    size = size.checked_next_multiple_of(alignment?)?.checked_add(own)?;
                    widest = widest.max(alignment?);
                }
                Some((size.checked_next_multiple_of(widest)?, Some(widest)))
            }
            _ => None,
        }
    }
}

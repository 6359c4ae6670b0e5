//! The types of C, with the target's sizes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::target::{Scalar, Target};
use crate::expr::{Sym, Ty};

#[derive(Clone, Default)]
pub struct Type {
    pub shape: Shape,
    pub is_volatile: bool,
    pub is_constant: bool,
    /// A typedef may have given it another alignment.
    pub is_realigned: bool,
    pub is_bit_field: bool,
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
    /// Such as `long double`, a complex number, a vector or a variable-length array.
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
    /// Such as `struct ring`, or `struct` where it has no tag.
    pub tag: Sym,
    pub is_union: bool,
    pub definition: OnceLock<Definition>,
    /// The program defines its tag in several ways.
    pub is_disputed: AtomicBool,
}

pub struct Definition {
    /// The same for all definitions with this tag and these members, in any file, and for no other.
    pub name: Sym,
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
    /// It may lie at an address that its type does not allow.
    pub is_packed: bool,
}

/// In bytes.
#[derive(Clone, Copy)]
pub struct Layout {
    pub size: u64,
    /// `None` where it is not sure.
    pub alignment: Option<u64>,
}

/// Pairs of records that are being compared, and so count as alike inside themselves.
type Assumed = Vec<[*const Record; 2]>;

impl Integer {
    pub fn least(self) -> i128 {
        if self.is_signed { -self.half() } else { 0 }
    }

    pub fn greatest(self) -> i128 {
        self.least() + 2 * self.half() - 1
    }

    /// Half the number of its values.
    fn half(self) -> i128 {
        1 << (self.bits.max(1) - 1)
    }

    pub fn range(self) -> (i128, i128) {
        (self.least(), self.greatest())
    }

    pub fn holds(self, value: i128) -> bool {
        (self.least()..=self.greatest()).contains(&value)
    }
}

impl Field {
    /// A bit-field with no name, which initialisers pass over.
    pub fn is_padding(&self) -> bool {
        self.ty.is_bit_field && self.name.is_empty()
    }
}

impl Record {
    pub fn fields(&self) -> &[Field] {
        self.definition.get().map_or(&[], |definition| &definition.fields)
    }

    fn is_like(&self, other: &Record, assumed: &mut Assumed) -> bool {
        let pair = [self, other].map(std::ptr::from_ref);
        if std::ptr::eq(self, other) || assumed.contains(&pair) {
            return true;
        }
        let (Some(one), Some(two)) = (self.definition.get(), other.definition.get()) else {
            return self.tag == other.tag && !self.is_disputed.load(Ordering::Relaxed);
        };
        assumed.push(pair);
        // The name does not tell what the members point to.
        one.name == two.name && one.fields.iter().zip(&two.fields).all(|(a, b)| a.ty.is_like_if(&b.ty, assumed))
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

    pub fn is_unknown(&self) -> bool {
        matches!(self.shape, Shape::Unknown)
    }

    /// Whether it is known, with all that it points to or gives.
    pub fn is_wholly_known(&self) -> bool {
        match &self.shape {
            Shape::Pointer(inner) | Shape::Array(inner, _) | Shape::Function(inner) => inner.is_wholly_known(),
            _ => !self.is_unknown(),
        }
    }

    /// Whether nothing in it may be written.
    pub fn is_read_only(&self) -> bool {
        self.is_constant || matches!(&self.shape, Shape::Array(element, _) if element.is_read_only())
    }

    /// Whether it is volatile, or an array of what is.
    pub fn is_all_volatile(&self) -> bool {
        self.is_volatile || matches!(&self.shape, Shape::Array(element, _) if element.is_all_volatile())
    }

    /// Whether it passes the test, or an element or a member at any depth does.
    pub fn has_part(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self)
            || match &self.shape {
                Shape::Array(element, _) => element.has_part(test),
                Shape::Record(record) => record.fields().iter().any(|field| field.ty.has_part(test)),
                _ => false,
            }
    }

    /// Whether it surely takes up room, so that two objects of it have two addresses.
    pub fn takes_room(&self) -> bool {
        match &self.shape {
            Shape::Array(element, length) => length.is_some_and(|length| length > 0) && element.takes_room(),
            Shape::Record(record) => {
                let fills = |field: &Field| !field.is_padding() && (field.ty.takes_room() || field.ty.is_unknown());
                record.definition.get().is_none() || record.fields().iter().any(fills)
            }
            _ => !self.is_unknown(),
        }
    }

    /// Its type in the facts. Integers are unbounded there, and a function is a number.
    pub fn in_facts(&self) -> Ty {
        match &self.shape {
            Shape::Float(ty) => *ty,
            Shape::Void | Shape::Record(_) | Shape::Array(..) => Ty::Object,
            _ => self.pointee().map_or(Ty::Int, |pointee| pointee.in_facts().list()),
        }
    }

    /// The type of a variable that holds its value. A struct is passed around by its address.
    pub fn as_value(&self) -> Ty {
        if self.is_aggregate() { Ty::Object.list() } else { self.in_facts() }
    }

    /// The type of the elements of an object that holds it.
    pub fn object_element(&self) -> &Type {
        if let Shape::Array(element, _) = &self.shape { element } else { self }
    }

    /// The number of those elements.
    pub fn object_length(&self) -> Option<u64> {
        if let Shape::Array(_, length) = self.shape { length } else { Some(1) }
    }

    /// Whether the two differ in nothing but qualifiers. No value of an unknown type is followed, so all are alike.
    pub fn is_like(&self, other: &Type) -> bool {
        self.is_like_if(other, &mut Assumed::new())
    }

    fn is_like_if(&self, other: &Type, assumed: &mut Assumed) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Void, Shape::Void) | (Shape::Unknown, Shape::Unknown) => true,
            (Shape::Integer(one), Shape::Integer(other)) => one == other,
            (Shape::Float(one), Shape::Float(other)) => one == other,
            (Shape::Pointer(one), Shape::Pointer(other)) | (Shape::Function(one), Shape::Function(other)) => {
                one.is_like_if(other, assumed)
            }
            (Shape::Array(one, length), Shape::Array(other, same)) => length == same && one.is_like_if(other, assumed),
            (Shape::Record(one), Shape::Record(other)) => one.is_like(other, assumed),
            _ => false,
        }
    }

    /// Whether a pointer of this type, once it has the other type, reads what is volatile as if it were not.
    pub fn loses_volatile_as(&self, other: &Type) -> bool {
        let (Some(from), Some(to)) = (self.pointee(), other.pointee()) else { return false };
        from.is_all_volatile() && !to.is_all_volatile() || from.loses_volatile_as(to) || to.loses_volatile_as(from)
    }

    /// `None` where it is not sure.
    pub fn layout(&self, target: Target) -> Option<Layout> {
        let scalar = |scalar: Scalar| Layout { size: u64::from(scalar.bits / 8), alignment: Some(scalar.alignment) };
        match &self.shape {
            Shape::Integer(integer) => {
                let first = target.integers().into_iter().find(|ty| ty.bits >= integer.bits)?;
                // Types of one width are not told apart here.
                let is_sure =
                    target.integers().iter().all(|ty| ty.bits != first.bits || ty.alignment == first.alignment);
                Some(Layout { alignment: is_sure.then_some(first.alignment), ..scalar(first) })
            }
            Shape::Float(ty) => Some(scalar(if *ty == Ty::F32 { target.float } else { target.double })),
            Shape::Pointer(_) => Some(scalar(target.pointer)),
            Shape::Array(element, length) if !element.is_realigned => {
                let Layout { size, alignment } = element.layout(target)?;
                Some(Layout { size: size.checked_mul((*length)?)?, alignment })
            }
            Shape::Record(record) if !record.is_union && record.definition.get()?.is_plain && !target.pads_structs => {
                let (mut size, mut widest) = (0_u64, 1);
                for field in record.fields() {
                    if field.ty.is_realigned {
                        return None;
                    }
                    let member = field.ty.layout(target)?;
                    size = size.checked_next_multiple_of(member.alignment?)?.checked_add(member.size)?;
                    widest = widest.max(member.alignment?);
                }
                let size = size.checked_next_multiple_of(widest).filter(|&size| size > 0)?;
                Some(Layout { size, alignment: Some(widest) })
            }
            _ => None,
        }
    }
}

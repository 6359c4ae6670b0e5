//! The constant pool of a class file, as names, types and references.

use std::cell::RefCell;

use noak::error::DecodeError;
use noak::reader::cpool::{self, ConstantPool, Index, Item};

use super::idioms;
use crate::expr::Sym;
use crate::front::managed::code::{Constant, FieldRef, MethodRef, Selector, Signature, TypeRef};

/// Why a class file cannot be read.
pub struct Damage {
    pub cause: String,
}

pub type Read<T> = Result<T, Damage>;

impl From<DecodeError> for Damage {
    fn from(error: DecodeError) -> Damage {
        damage(&error.to_string())
    }
}

pub fn damage(what: &str) -> Damage {
    Damage { cause: format!("damaged class file: {what}") }
}

pub struct Pool<'a, 'input> {
    pub raw: &'a ConstantPool<'input>,
    symbols: Remembered<Sym>,
    fields: Remembered<FieldRef>,
    methods: Remembered<MethodRef>,
}

/// By pool index.
struct Remembered<T> {
    known: RefCell<Vec<Option<T>>>,
}

impl<T: Copy> Remembered<T> {
    fn new() -> Self {
        Remembered { known: RefCell::default() }
    }

    fn get(&self, index: u16, make: impl FnOnce() -> Read<T>) -> Read<T> {
        let index = usize::from(index);
        if let Some(&Some(known)) = self.known.borrow().get(index) {
            return Ok(known);
        }
        let (made, mut known) = (make()?, self.known.borrow_mut());
        if known.len() <= index {
            known.resize(index + 64, None);
        }
        known[index] = Some(made);
        Ok(made)
    }
}

/// The type of a value.
pub fn value_type(descriptor: Sym) -> Read<TypeRef> {
    match TypeRef::parse(descriptor) {
        Some(ty) if ty.words() > 0 => Ok(ty),
        _ => Err(damage("a type is malformed")),
    }
}

impl<'a, 'input> Pool<'a, 'input> {
    pub fn new(raw: &'a ConstantPool<'input>) -> Self {
        Pool { raw, symbols: Remembered::new(), fields: Remembered::new(), methods: Remembered::new() }
    }

    pub fn text(&self, index: Index<cpool::Utf8<'input>>) -> Read<Sym> {
        let content = self.raw.get(index)?.content;
        self.symbols.get(index.as_u16(), || match content.to_str() {
            Some(text) => Ok(Sym::new(text)),
            None => Ok(Sym::new(&content.chars_lossy().collect::<String>())),
        })
    }

    pub fn ty(&self, index: Index<cpool::Utf8<'input>>) -> Read<TypeRef> {
        value_type(self.text(index)?)
    }

    pub fn signature(&self, index: Index<cpool::Utf8<'input>>) -> Read<Signature> {
        Signature::parse(self.text(index)?).ok_or_else(|| damage("a descriptor is malformed"))
    }

    pub fn selector(&self, index: Index<cpool::NameAndType<'input>>) -> Read<Selector> {
        let member = self.raw.get(index)?;
        Ok(Selector { name: self.text(member.name)?, signature: self.signature(member.descriptor)? })
    }

    pub fn class_name(&self, index: Index<cpool::Class<'input>>) -> Read<Sym> {
        let name = self.raw.get(index)?.name;
        self.symbols.get(index.as_u16(), || Ok(Sym::new(&self.text(name)?.replace('/', "."))))
    }

    pub fn class_type(&self, class: &cpool::Class<'input>) -> Read<TypeRef> {
        let name = self.text(class.name)?;
        value_type(if name.starts_with('[') { name } else { Sym::new(&format!("L{name};")) })
    }

    pub fn field(&self, index: u16) -> Read<FieldRef> {
        self.fields.get(index, || {
            let field = self.raw.get(Index::<cpool::FieldRef>::new(index)?)?;
            let member = self.raw.get(field.name_and_type)?;
            let (class, name, ty) =
                (self.class_name(field.class)?, self.text(member.name)?, self.ty(member.descriptor)?);
            Ok(FieldRef { class, name, ty, idiom: idioms::of_field(class, name, ty) })
        })
    }

    pub fn method(&self, index: u16) -> Read<MethodRef> {
        self.methods.get(index, || {
            let (class, member) = match self.raw.get(Index::<Item>::new(index)?)? {
                Item::MethodRef(method) => (method.class, method.name_and_type),
                Item::InterfaceMethodRef(method) => (method.class, method.name_and_type),
                _ => return Err(damage("an instruction names no method")),
            };
            let (class, selector) = (self.class_name(class)?, self.selector(member)?);
            Ok(MethodRef { class, selector, idiom: idioms::of_call(class, selector) })
        })
    }

    pub fn constant(&self, index: Index<Item<'input>>) -> Read<Constant> {
        let object =
            |descriptor| Read::Ok(Constant::Unknown { ty: value_type(Sym::new(descriptor))?, is_present: true });
        Ok(match self.raw.get(index)? {
            Item::Integer(item) => Constant::Int(item.value),
            Item::Long(item) => Constant::Long(item.value),
            Item::Float(item) => Constant::Float(item.value),
            Item::Double(item) => Constant::Double(item.value),
            // A lone surrogate has no place in a Rust string.
            Item::String(item) if self.raw.get(item.string)?.content.chars().any(|c| c.is_err()) => {
                object("Ljava/lang/String;")?
            }
            Item::String(item) => Constant::Text(self.text(item.string)?),
            Item::Class(class) => Constant::Class(self.class_type(class)?),
            Item::MethodHandle(_) => object("Ljava/lang/invoke/MethodHandle;")?,
            Item::MethodType(_) => object("Ljava/lang/invoke/MethodType;")?,
            Item::Dynamic(item) => {
                Constant::Unknown { ty: self.ty(self.raw.get(item.name_and_type)?.descriptor)?, is_present: false }
            }
            _ => return Err(damage("an instruction loads no constant")),
        })
    }
}

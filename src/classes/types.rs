//! Types and signatures as code names them, before any class is looked up. Each has a descriptor, by which keys and
//! contract files spell it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::INITIALISER;
use super::descriptors::{descriptor_length, descriptor_of, primitive, split_descriptor};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};

#[derive(Clone, Copy, PartialEq)]
pub enum TypeShape {
    /// `Void` is one too.
    Primitive(Ty),
    Class(Sym),
    Array(TypeRef),
}

#[derive(Clone, Copy)]
pub struct TypeRef {
    parsed: &'static ParsedType,
}

struct ParsedType {
    descriptor: Sym,
    shape: TypeShape,
}

/// The types of a method's parameters and of its result.
#[derive(Clone, Copy)]
pub struct Signature {
    parsed: &'static ParsedSignature,
}

struct ParsedSignature {
    descriptor: Sym,
    params: Vec<TypeRef>,
    result: TypeRef,
}

/// What a class finds a method by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Selector {
    pub name: Sym,
    pub signature: Signature,
}

impl TypeRef {
    /// `None` for a malformed descriptor.
    pub fn parse(descriptor: Sym) -> Option<TypeRef> {
        static PARSED: Cache<Sym, Option<TypeRef>> = Cache::new();
        PARSED.get(descriptor, || {
            let shape = shape_of(descriptor.as_str())?;
            Some(TypeRef { parsed: Box::leak(Box::new(ParsedType { descriptor, shape })) })
        })
    }

    pub fn of(ty: Ty) -> Option<TypeRef> {
        TypeRef::parse(Sym::new(&descriptor_of(ty)))
    }

    /// The array type that stands where a class could, as the receiver of a call.
    pub fn of_array_class(class: Sym) -> Option<TypeRef> {
        if !is_array_class(class) {
            return None;
        }
        TypeRef::parse(Sym::new(&class.replace('.', "/")))
    }

    pub fn descriptor(self) -> Sym {
        self.parsed.descriptor
    }

    pub fn shape(self) -> TypeShape {
        self.parsed.shape
    }

    pub fn is(self, ty: Ty) -> bool {
        self.shape() == TypeShape::Primitive(ty)
    }

    pub fn is_reference(self) -> bool {
        !matches!(self.shape(), TypeShape::Primitive(_))
    }

    pub fn is_array(self) -> bool {
        matches!(self.shape(), TypeShape::Array(_))
    }

    pub fn class(self) -> Option<Sym> {
        if let TypeShape::Class(name) = self.shape() { Some(name) } else { None }
    }

    /// The type itself, or that of the elements of its innermost arrays.
    pub fn innermost(self) -> TypeRef {
        if let TypeShape::Array(element) = self.shape() { element.innermost() } else { self }
    }

    /// The words of the stack that a value takes.
    pub fn words(self) -> usize {
        match self.shape() {
            TypeShape::Primitive(Ty::Void) => 0,
            TypeShape::Primitive(Ty::I64 | Ty::F64) => 2,
            _ => 1,
        }
    }
}

pub fn is_array_class(class: Sym) -> bool {
    class.starts_with('[')
}

fn shape_of(descriptor: &str) -> Option<TypeShape> {
    if let &[letter] = descriptor.as_bytes() {
        return primitive(letter.into()).map(TypeShape::Primitive);
    }
    if descriptor_length(descriptor) != Some(descriptor.len()) {
        return None;
    }
    Some(match descriptor.strip_prefix('[') {
        Some(element) => TypeShape::Array(TypeRef::parse(Sym::new(element))?),
        None => TypeShape::Class(Sym::new(&descriptor[1..descriptor.len() - 1].replace('/', "."))),
    })
}

impl Signature {
    /// `None` for a malformed descriptor.
    pub fn parse(descriptor: Sym) -> Option<Signature> {
        static PARSED: Cache<Sym, Option<Signature>> = Cache::new();
        let parse_type = |text: &str| TypeRef::parse(Sym::new(text));
        PARSED.get(descriptor, || {
            let (params, result) = split_descriptor(&descriptor)?;
            let params = params.into_iter().map(parse_type).collect::<Option<_>>()?;
            let parsed = ParsedSignature { descriptor, params, result: parse_type(result)? };
            Some(Signature { parsed: Box::leak(Box::new(parsed)) })
        })
    }

    pub fn of(params: &[Ty], result: Ty) -> Option<Signature> {
        let params: String = params.iter().copied().map(descriptor_of).collect();
        Signature::parse(Sym::new(&format!("({params}){}", descriptor_of(result))))
    }

    pub fn descriptor(self) -> Sym {
        self.parsed.descriptor
    }

    /// Without the receiver.
    pub fn params(self) -> &'static [TypeRef] {
        &self.parsed.params
    }

    pub fn result(self) -> TypeRef {
        self.parsed.result
    }

    pub fn param_words(self) -> usize {
        self.params().iter().map(|param| param.words()).sum()
    }
}

impl Selector {
    pub fn initialiser() -> Selector {
        static SELECTOR: LazyLock<Selector> = LazyLock::new(|| {
            let signature = Signature::of(&[], Ty::Void).expect("a primitive type has a descriptor");
            Selector { name: Sym::new(INITIALISER), signature }
        });
        *SELECTOR
    }

    /// Reads what `spelt` writes.
    pub fn parse(text: &str) -> Option<Selector> {
        let (name, descriptor) = text.split_at(text.rfind('(')?);
        Some(Selector { name: Sym::new(name), signature: Signature::parse(Sym::new(descriptor))? })
    }

    /// As the program rules have it, such as `charAt(I)C`.
    pub fn spelt(self) -> &'static str {
        Sym::new(&[&*self.name, &*self.signature.descriptor()].concat()).as_str()
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.name, self.signature)
    }
}

/// Each descriptor is parsed once, so its address tells it from the others. It is printed and stored as that text.
macro_rules! by_descriptor {
    ($name:ident) => {
        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.parsed, other.parsed)
            }
        }

        impl Eq for $name {}

        impl Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.descriptor().hash(state);
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                self.descriptor().fmt(f)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.descriptor().serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let descriptor = Sym::deserialize(deserializer)?;
                $name::parse(descriptor).ok_or_else(|| de::Error::custom(format!("`{descriptor}` is no descriptor")))
            }
        }
    };
}

by_descriptor!(TypeRef);
by_descriptor!(Signature);

impl Default for TypeRef {
    fn default() -> Self {
        TypeRef::of(Ty::Void).expect("a primitive type has a descriptor")
    }
}

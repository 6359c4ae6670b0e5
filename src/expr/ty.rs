//! Types. A class carries its supertypes, so that terms simplify and print with no program at hand.

use std::fmt;

use super::intern::{Annotated, Interned, Sym, Table};
use crate::platform::notation::{OBJECT, SHORT_OBJECT};
use crate::platform::{self, Role};

/// Stands for infinity in integer ranges, with room to add two of them.
pub const HUGE: i128 = i128::MAX / 4;
/// Goes before the name of a struct of π.
const STRUCT: &str = "struct ";

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Ty {
    Void,
    Bool,
    /// Unbounded. Integer constants have this type too, and fit any width.
    Int,
    I8,
    I16,
    U16,
    I32,
    I64,
    F32,
    F64,
    Null,
    /// Any reference.
    Object,
    Class(Interned<Annotated<Class, Option<Role>>>),
    /// Its length is an `I32`, as in managed code.
    Array(Interned<Ty>),
    /// An array whose length is unbounded.
    List(Interned<Ty>),
    /// An array that is a value, as in π: never null, never aliased.
    Seq(Interned<Ty>),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug, Default)]
pub struct Class {
    pub name: Sym,
    /// As written in source: `shop.Cart.Item` for `shop.Cart$Item`.
    pub source_name: Sym,
    /// Every proper supertype that is known, sorted.
    pub supers: Vec<Sym>,
    /// Some supertype was not found, so `supers` may lack entries.
    pub incomplete: bool,
    /// Callers cannot name it.
    pub hidden: bool,
    /// The observers of its instances never change.
    pub immutable: bool,
    pub kind: ClassKind,
    /// No two instance fields of it and its superclasses share a name, so none hides another.
    pub distinct_fields: bool,
    /// For an enum, the names of its constants, by ordinal.
    pub constants: Vec<Sym>,
    /// The keys of the fields that an object of this very class shows through getters that a subclass may override.
    pub exposed: Vec<Sym>,
}

/// What decides which other types a class can share instances with.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub enum ClassKind {
    /// Not found, or sealed.
    #[default]
    Unknown,
    Interface,
    Open,
    Final,
}

struct Primitive {
    ty: Ty,
    in_facts: &'static str,
    in_source: &'static str,
}

const PRIMITIVES: [Primitive; 10] = [
    Primitive { ty: Ty::Void, in_facts: "void", in_source: "void" },
    Primitive { ty: Ty::Bool, in_facts: "bool", in_source: "boolean" },
    Primitive { ty: Ty::I8, in_facts: "i8", in_source: "byte" },
    Primitive { ty: Ty::I16, in_facts: "i16", in_source: "short" },
    Primitive { ty: Ty::U16, in_facts: "u16", in_source: "char" },
    Primitive { ty: Ty::I32, in_facts: "i32", in_source: "int" },
    Primitive { ty: Ty::I64, in_facts: "i64", in_source: "long" },
    Primitive { ty: Ty::F32, in_facts: "f32", in_source: "float" },
    Primitive { ty: Ty::F64, in_facts: "f64", in_source: "double" },
    Primitive { ty: Ty::Int, in_facts: "int", in_source: "int" },
];

static TYPES: Table<Ty> = Table::new();

impl Ty {
    pub fn class(class: Class) -> Ty {
        static CLASSES: Table<Annotated<Class, Option<Role>>> = Table::new();
        let ty = Ty::Class(CLASSES.intern_with(class, |class| Role::of(&class.name)));
        if ty.has_role(Role::Root) { Ty::Object } else { ty }
    }

    pub fn has_role(self, role: Role) -> bool {
        matches!(self, Ty::Class(class) if class.meaning == Some(role))
    }

    /// Whether it is a subtype of a class that has the role.
    pub fn is_below(self, role: Role) -> bool {
        platform::classes_with(role).any(|class| self.is_subtype_of(Ty::named(class)))
    }

    /// A reference type of which only the name is known.
    pub fn named(name: &str) -> Ty {
        let name = Sym::new(name);
        Ty::class(Class { name, source_name: name, incomplete: true, ..Class::default() })
    }

    /// A struct of π. Its values are objects whose fields never change, and which nothing else tells apart.
    pub fn structure(name: &str) -> Ty {
        Ty::named(&format!("{STRUCT}{name}"))
    }

    pub fn struct_name(self) -> Option<&'static str> {
        if let Ty::Class(class) = self { class.name.as_str().strip_prefix(STRUCT) } else { None }
    }

    /// Whether it is an array, a struct or a real number of π, none of which is ever null.
    pub fn is_value(self) -> bool {
        matches!(self, Ty::Seq(_)) || self.is_real() || self.struct_name().is_some()
    }

    /// By its name in facts, or else by that in source text.
    pub fn primitive(name: &str) -> Option<Ty> {
        let in_facts = PRIMITIVES.iter().find(|primitive| primitive.in_facts == name);
        in_facts.map(|primitive| primitive.ty).or_else(|| Ty::source_primitive(name))
    }

    pub fn source_primitive(name: &str) -> Option<Ty> {
        PRIMITIVES.iter().find(|primitive| primitive.in_source == name).map(|primitive| primitive.ty)
    }

    fn as_primitive(self) -> Option<&'static Primitive> {
        PRIMITIVES.iter().find(|primitive| primitive.ty == self)
    }

    pub fn array(self) -> Ty {
        Ty::Array(TYPES.intern(self))
    }

    pub fn list(self) -> Ty {
        Ty::List(TYPES.intern(self))
    }

    pub fn has_unbounded_length(self) -> bool {
        matches!(self, Ty::List(_) | Ty::Seq(_))
    }

    pub fn seq(self) -> Ty {
        Ty::Seq(TYPES.intern(self))
    }

    pub fn element(self) -> Option<Ty> {
        match self {
            Ty::Array(element) | Ty::List(element) | Ty::Seq(element) => Some(*element),
            _ => None,
        }
    }

    pub fn innermost(self) -> Ty {
        self.element().map_or(self, Ty::innermost)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Ty::Int | Ty::I8 | Ty::I16 | Ty::U16 | Ty::I32 | Ty::I64)
    }

    pub fn wraps(self) -> bool {
        self != Ty::Int && self.is_integer()
    }

    pub fn is_float(self) -> bool {
        matches!(self, Ty::F32 | Ty::F64)
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Ty::Null | Ty::Object | Ty::Class(_) | Ty::Array(_) | Ty::List(_))
    }

    /// Arrays of two types may be the same array exactly when their elements erase to the same type.
    pub fn erased(self) -> Ty {
        if self.is_reference() { Ty::Object } else { self }
    }

    /// The type in which arithmetic on this one is done.
    pub fn promoted(self) -> Ty {
        if matches!(self, Ty::I8 | Ty::I16 | Ty::U16) { Ty::I32 } else { self }
    }

    pub fn range(self) -> (i128, i128) {
        match self {
            Ty::I8 => (i8::MIN.into(), i8::MAX.into()),
            Ty::I16 => (i16::MIN.into(), i16::MAX.into()),
            Ty::U16 => (0, u16::MAX.into()),
            Ty::I32 => (i32::MIN.into(), i32::MAX.into()),
            Ty::I64 => (i64::MIN.into(), i64::MAX.into()),
            _ => (-HUGE, HUGE),
        }
    }

    pub fn holds(self, (low, high): (i128, i128)) -> bool {
        let (least, greatest) = self.range();
        least <= low && high <= greatest
    }

    pub fn wrap(self, value: i128) -> i128 {
        match self {
            Ty::I8 => (value as i8).into(),
            Ty::I16 => (value as i16).into(),
            Ty::U16 => (value as u16).into(),
            Ty::I32 => (value as i32).into(),
            Ty::I64 => (value as i64).into(),
            _ => value,
        }
    }

    pub fn is_subtype_of(self, other: Ty) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Ty::Null, _) => other.is_reference(),
            (_, Ty::Object) => self.is_reference(),
            (Ty::Class(sub), Ty::Class(class)) => sub.name == class.name || sub.supers.contains(&class.name),
            (Ty::Array(sub), Ty::Array(element)) => sub.is_subtype_of(*element),
            (Ty::Array(_), Ty::Class(_)) => other.may_be_array(),
            _ => false,
        }
    }

    pub fn is_final(self) -> bool {
        matches!(self, Ty::Class(class) if class.kind == ClassKind::Final)
    }

    /// By name, since two files may know more or less of one class.
    pub fn is_same_class(self, other: Ty) -> bool {
        self.is_subtype_of(other) && other.is_subtype_of(self)
    }

    pub fn exposes(self, field: Sym) -> bool {
        matches!(self, Ty::Class(class) if class.exposed.contains(&field))
    }

    /// The names of an enum's constants, by ordinal.
    pub fn constants(self) -> &'static [Sym] {
        if let Ty::Class(class) = self { &class.get().constants } else { &[] }
    }

    pub fn may_be_array(self) -> bool {
        !matches!(self, Ty::Class(_)) || self.has_role(Role::AboveArrays) || self.is_any()
    }

    /// Whether surely no object has both types.
    pub fn excludes(self, other: Ty) -> bool {
        use ClassKind::{Final, Open};
        match (self, other) {
            _ if self.is_subtype_of(other) || other.is_subtype_of(self) => false,
            (Ty::Class(one), Ty::Class(other)) => {
                let known = !one.incomplete && !other.incomplete;
                known && matches!((one.kind, other.kind), (Final, _) | (_, Final) | (Open, Open))
            }
            (Ty::Array(one), Ty::Array(other)) => !one.is_reference() || !other.is_reference() || one.excludes(*other),
            (Ty::Array(_), Ty::Class(_)) | (Ty::Class(_), Ty::Array(_)) => true,
            _ => false,
        }
    }

    /// Whether the name of this type's field means that field on an object of the other type too.
    pub fn shows_fields_in(self, object: Ty) -> bool {
        self == object || self == Ty::Object || matches!(object, Ty::Class(class) if class.distinct_fields)
    }

    pub fn is_hidden(self) -> bool {
        matches!(self.innermost(), Ty::Class(class) if class.hidden)
    }

    pub fn is_immutable(self) -> bool {
        matches!(self, Ty::Class(class) if class.immutable)
    }

    /// As a cast in a condition spells it.
    pub fn source_name(self) -> String {
        match self {
            Ty::Class(class) => class.source_name.to_string(),
            Ty::Array(element) | Ty::List(element) | Ty::Seq(element) => element.source_name() + "[]",
            _ => self.as_primitive().map_or(OBJECT, |primitive| primitive.in_source).to_owned(),
        }
    }

    /// That name without its package.
    pub fn short_name(self) -> String {
        let name = self.source_name();
        let package = match self.innermost() {
            Ty::Class(class) => class.name.rfind('.').map_or(0, |dot| dot + 1),
            Ty::Object | Ty::Null => OBJECT.len() - SHORT_OBJECT.len(),
            _ => 0,
        };
        name.get(package..).unwrap_or(&name).to_owned()
    }
}

/// The spelling in fact files.
impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Class(class) => f.write_str(&super::spelling::qualified(&class.name)),
            Ty::Array(element) if **element == Ty::Bool => f.write_str("boolean[]"),
            Ty::List(element) if **element == Ty::Object => f.write_str("ref[]"),
            Ty::Array(element) | Ty::List(element) => write!(f, "{}[]", **element),
            Ty::Seq(element) => write!(f, "{}{{}}", **element),
            _ => f.write_str(self.as_primitive().map_or(OBJECT, |primitive| primitive.in_facts)),
        }
    }
}

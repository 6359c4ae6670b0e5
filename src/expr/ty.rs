//! Types. A class carries its supertypes, so that terms simplify and print with no program at hand.

use std::fmt;

use super::intern::{Interned, Sym, Table};

/// Stands for infinity in integer ranges, with room to add two of them.
pub const HUGE: i128 = i128::MAX / 4;
pub const OBJECT: &str = "java.lang.Object";
pub const STRING: &str = "java.lang.String";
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
    Class(Interned<Class>),
    /// Its length is an `I32`, as on the JVM.
    Array(Interned<Ty>),
    /// An array whose length is unbounded.
    List(Interned<Ty>),
    /// An array that is a value, as in π: never null, never aliased.
    Seq(Interned<Ty>),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug, Default)]
pub struct Class {
    pub name: Sym,
    /// As written in source: `java.util.Map.Entry` for `java.util.Map$Entry`.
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

/// The interfaces of every array.
const ARRAY_INTERFACES: [&str; 2] = ["java.io.Serializable", "java.lang.Cloneable"];

/// Each primitive type with its name in facts and its name in Java.
const PRIMITIVES: [(Ty, &str, &str); 10] = [
    (Ty::Void, "void", "void"),
    (Ty::Bool, "bool", "boolean"),
    (Ty::I8, "i8", "byte"),
    (Ty::I16, "i16", "short"),
    (Ty::U16, "u16", "char"),
    (Ty::I32, "i32", "int"),
    (Ty::I64, "i64", "long"),
    (Ty::F32, "f32", "float"),
    (Ty::F64, "f64", "double"),
    (Ty::Int, "int", "int"),
];

static TYPES: Table<Ty> = Table::new();

impl Ty {
    pub fn class(class: Class) -> Ty {
        static CLASSES: Table<Class> = Table::new();
        if &*class.name == OBJECT { Ty::Object } else { Ty::Class(CLASSES.intern(class)) }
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

    pub fn primitive(name: &str) -> Option<Ty> {
        PRIMITIVES.iter().find(|entry| entry.1 == name).map(|entry| entry.0).or_else(|| Ty::java_primitive(name))
    }

    pub fn java_primitive(name: &str) -> Option<Ty> {
        PRIMITIVES.iter().find(|entry| entry.2 == name).map(|entry| entry.0)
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
        self.range().0 <= low && high <= self.range().1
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
        !matches!(self, Ty::Class(class) if !ARRAY_INTERFACES.contains(&&*class.name))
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

    /// Whether javac surely accepts a cast from one type to the other, and so their comparison.
    pub fn is_castable_to(self, other: Ty) -> bool {
        use ClassKind::{Interface, Open};
        match (self, other) {
            _ if self.is_subtype_of(other) || other.is_subtype_of(self) => true,
            (Ty::Class(one), Ty::Class(other)) => {
                matches!((one.kind, other.kind), (Interface, Interface | Open) | (Open, Interface))
            }
            (Ty::Array(one), Ty::Array(other)) => one.is_castable_to(*other),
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

    pub fn java_name(self) -> String {
        match self {
            Ty::Class(class) => class.source_name.to_string(),
            Ty::Array(element) | Ty::List(element) | Ty::Seq(element) => element.java_name() + "[]",
            _ => PRIMITIVES.iter().find(|entry| entry.0 == self).map_or(OBJECT, |entry| entry.2).to_owned(),
        }
    }

    /// The Java name without its package.
    pub fn short_name(self) -> String {
        let name = self.java_name();
        let package = match self.innermost() {
            Ty::Class(class) => class.name.rfind('.').map_or(0, |dot| dot + 1),
            Ty::Object | Ty::Null => "java.lang.".len(),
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
            _ => f.write_str(PRIMITIVES.iter().find(|entry| entry.0 == *self).map_or(OBJECT, |entry| entry.1)),
        }
    }
}

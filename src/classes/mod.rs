//! What the classes of managed code declare, apart from their code. Contract files store it, and reports read it.

mod descriptors;
pub mod exceptions;
pub mod generics;
mod types;

pub use descriptors::*;
use serde::{Deserialize, Serialize};
pub use types::{Selector, Signature, TypeRef, TypeShape, is_array_class};

use crate::expr::Sym;
use crate::platform::notation::is_identifier;

/// Access flags, with the values that contract files store.
pub mod flag {
    pub const PUBLIC: u16 = 1;
    pub const PRIVATE: u16 = 1 << 1;
    pub const PROTECTED: u16 = 1 << 2;
    pub const STATIC: u16 = 1 << 3;
    pub const FINAL: u16 = 1 << 4;
    pub const SYNCHRONIZED: u16 = 1 << 5;
    pub const VOLATILE: u16 = 1 << 6;
    pub const BRIDGE: u16 = 1 << 6;
    pub const VARARGS: u16 = 1 << 7;
    pub const NATIVE: u16 = 1 << 8;
    pub const INTERFACE: u16 = 1 << 9;
    pub const ABSTRACT: u16 = 1 << 10;
    pub const SYNTHETIC: u16 = 1 << 12;
    pub const ENUM: u16 = 1 << 14;
}

pub const JDK_PACKAGES: [&str; 5] = ["java.", "javax.", "jdk.", "sun.", "com.sun."];

pub fn is_of_the_jdk(class: &str) -> bool {
    JDK_PACKAGES.iter().any(|package| class.starts_with(package))
}

/// The names that a reader gives to constructors and to the initialiser of a class.
pub const CONSTRUCTOR: &str = "<init>";
pub const INITIALISER: &str = "<clinit>";
/// Stands for arrays in `FieldInfo::made`.
pub const MADE_ARRAY: &str = "[";

/// Names are binary names with dots.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ClassInfo {
    pub name: Sym,
    /// A nested class has the flags of its declaration.
    pub flags: u16,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub superclass: Option<Sym>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interfaces: Vec<Sym>,
    /// For a member class: the class around it, and its simple name. A local class has an empty name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nested: Option<(Sym, Sym)>,
    /// For a sealed class, the classes that may extend it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub permits: Vec<Sym>,
    pub fields: Vec<FieldInfo>,
    pub methods: Vec<MethodInfo>,
    /// The exceptions that its methods, by position, declare.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub throws: Vec<(usize, Sym)>,
    /// Public methods that do nothing but return an inherited field, each with the field's name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inherited_getters: Vec<(Sym, Sym)>,
    /// Methods with no parameters that do nothing but call the superclass's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bridged_getters: Vec<Sym>,
    /// For a class that is known without its code: the methods, by position, that write though a model says otherwise.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effectful: Vec<usize>,
    /// For such a class: the methods, by position, whose results have one class, and that class.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub results: Vec<(usize, Sym)>,
    /// For such a class: all that extend it directly, where no other can.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subclasses: Option<Vec<Sym>>,
    /// For such a class: it has an initialiser, and that changes nothing that other code may have seen.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub starts_quietly: bool,
}

/// What the rules conclude from every write to a field.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Holds {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub never_null: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<Sym>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<(i64, i64)>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub steady: bool,
    /// Only the code of its own class can use this.
    #[serde(skip)]
    pub constant_table: bool,
}

impl Holds {
    fn is_unknown(&self) -> bool {
        *self == Holds::default()
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FieldInfo {
    pub name: Sym,
    #[serde(rename = "descriptor")]
    pub ty: TypeRef,
    pub flags: u16,
    /// Neither it nor a getter has a generic signature.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub erased: bool,
    /// A constructor assigns it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub constructed: bool,
    /// Code that callers can reach fills it with null, or with a parameter that it has not looked at.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unvetted: bool,
    /// For the constant of an enum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ordinal: Option<u32>,
    /// Public methods that do nothing but return it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub getters: Vec<Sym>,
    /// A final field that is only ever given new objects of this class, or new arrays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<Sym>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length: Option<u32>,
    #[serde(skip)]
    pub annotated: bool,
    /// It is static and final, and its class gives it nothing but null.
    #[serde(skip)]
    pub null_constant: bool,
    /// For a class that is known without its code.
    #[serde(default, skip_serializing_if = "Holds::is_unknown")]
    pub holds: Holds,
}

/// Stored as an array, since there are many.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(Sym, Signature, u16)", into = "(Sym, Signature, u16)")]
pub struct MethodInfo {
    pub name: Sym,
    pub signature: Signature,
    pub flags: u16,
}

impl From<(Sym, Signature, u16)> for MethodInfo {
    fn from((name, signature, flags): (Sym, Signature, u16)) -> Self {
        MethodInfo { name, signature, flags }
    }
}

impl From<MethodInfo> for (Sym, Signature, u16) {
    fn from(method: MethodInfo) -> Self {
        (method.name, method.signature, method.flags)
    }
}

impl ClassInfo {
    pub fn is(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn method(&self, selector: Selector) -> Option<usize> {
        self.methods.iter().position(|method| method.selector() == selector)
    }

    pub fn field(&self, name: Sym, ty: TypeRef) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name && field.ty == ty)
    }

    pub fn initialiser(&self) -> Option<usize> {
        self.methods.iter().position(|method| method.is_initialiser())
    }

    pub fn direct_supers(&self) -> impl Iterator<Item = Sym> {
        self.superclass.into_iter().chain(self.interfaces.iter().copied())
    }

    /// Unique in the program, even where two fields share a name.
    pub fn key_of(&self, field: &FieldInfo) -> Sym {
        let has_twin = self.fields.iter().filter(|other| other.name == field.name).count() > 1;
        Sym::new(&format!("{}.{}{}", self.name, field.name, if has_twin { field.ty.descriptor().as_str() } else { "" }))
    }

    pub fn key_of_method(&self, method: MethodInfo) -> Sym {
        Sym::new(&format!("{}.{}", self.name, method.selector()))
    }

    pub fn getters_named(&self, name: Sym) -> impl Iterator<Item = &MethodInfo> {
        self.methods.iter().filter(move |method| method.name == name && method.signature.params().is_empty())
    }

    /// Whether the getter of a superclass's field still gives that field in this class.
    pub fn keeps_getter(&self, getter: Sym, field: Sym) -> bool {
        let is_restated = self.inherited_getters.contains(&(getter, field));
        let is_hidden = self.fields.iter().any(|declared| declared.name == field);
        let overrides = self.getters_named(getter).count();
        overrides == 0 || overrides == 1 && (self.bridged_getters.contains(&getter) || is_restated && !is_hidden)
    }

    /// How callers read a field that they cannot name. One that no subclass can override is preferred.
    pub fn getter(&self, field: &FieldInfo) -> Option<Getter> {
        let is_final =
            |name: Sym| self.is(flag::FINAL) || self.getters_named(name).all(|method| method.is(flag::FINAL));
        let names = field.getters.iter().filter(|name| !field.is_readable() && is_identifier(name));
        names.map(|&name| Getter { name, overridable: !is_final(name) }).min_by_key(|getter| getter.overridable)
    }
}

#[derive(Clone, Copy)]
pub struct Getter {
    pub name: Sym,
    pub overridable: bool,
}

impl FieldInfo {
    pub fn is(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    /// Whether it is a reference that its class alone assigns, from a constructor on.
    pub fn is_set_up(&self) -> bool {
        self.constructed && self.is(flag::PRIVATE) && self.ty.is_reference()
    }

    /// Whether a clause may name it. A static one that can change is nobody's argument.
    pub fn is_readable(&self) -> bool {
        self.is(flag::PUBLIC)
            && !self.is(flag::SYNTHETIC)
            && is_identifier(&self.name)
            && (self.is(flag::FINAL) || !self.is(flag::STATIC))
    }
}

impl MethodInfo {
    pub fn is(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn selector(&self) -> Selector {
        Selector { name: self.name, signature: self.signature }
    }

    pub fn is_constructor(&self) -> bool {
        &*self.name == CONSTRUCTOR
    }

    pub fn is_initialiser(&self) -> bool {
        &*self.name == INITIALISER
    }

    /// Whether it gives an object or a class its first values.
    pub fn sets_up(&self) -> bool {
        self.is_constructor() || self.is_initialiser()
    }
}

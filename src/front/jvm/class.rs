//! Classes as the rest of the front end sees them. What callers need is apart from the code, and can be stored.

use serde::{Deserialize, Serialize};

use crate::expr::spelling::is_java_identifier;
use crate::expr::{Arith, Sym, Ty};

/// Access flags, with the class file's values.
pub mod flag {
    pub const PUBLIC: u16 = 1;
    pub const PRIVATE: u16 = 1 << 1;
    pub const PROTECTED: u16 = 1 << 2;
    pub const STATIC: u16 = 1 << 3;
    pub const FINAL: u16 = 1 << 4;
    pub const SYNCHRONIZED: u16 = 1 << 5;
    pub const VOLATILE: u16 = 1 << 6;
    pub const VARARGS: u16 = 1 << 7;
    pub const NATIVE: u16 = 1 << 8;
    pub const INTERFACE: u16 = 1 << 9;
    pub const ABSTRACT: u16 = 1 << 10;
    pub const SYNTHETIC: u16 = 1 << 12;
    pub const ENUM: u16 = 1 << 14;
}

pub const CONSTRUCTOR: &str = "<init>";
pub const INITIALISER: &str = "<clinit>";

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
    /// Public methods that do nothing but return an inherited field, each with the field's name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inherited_getters: Vec<(Sym, Sym)>,
    /// Methods with no parameters that do nothing but call the superclass's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bridged_getters: Vec<Sym>,
    /// For a class that is known without its code: the methods, by position, that write though a model says otherwise.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub effectful: Vec<usize>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FieldInfo {
    pub name: Sym,
    pub descriptor: Sym,
    pub flags: u16,
    /// Neither it nor a getter has a generic signature.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub erased: bool,
    /// A constructor that callers can reach fills it with null, or with a parameter that it has not looked at.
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
}

/// Stored as an array, since there are many.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(Sym, Sym, u16)", into = "(Sym, Sym, u16)")]
pub struct MethodInfo {
    pub name: Sym,
    pub descriptor: Sym,
    pub flags: u16,
}

impl From<(Sym, Sym, u16)> for MethodInfo {
    fn from((name, descriptor, flags): (Sym, Sym, u16)) -> Self {
        MethodInfo { name, descriptor, flags }
    }
}

impl From<MethodInfo> for (Sym, Sym, u16) {
    fn from(method: MethodInfo) -> Self {
        (method.name, method.descriptor, method.flags)
    }
}

impl ClassInfo {
    pub fn is(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn method(&self, name: Sym, descriptor: Sym) -> Option<usize> {
        self.methods.iter().position(|method| method.name == name && method.descriptor == descriptor)
    }

    /// Unique in the program, even where two fields share a name.
    pub fn key_of(&self, field: &FieldInfo) -> Sym {
        let has_twin = self.fields.iter().filter(|other| other.name == field.name).count() > 1;
        Sym::new(&format!("{}.{}{}", self.name, field.name, if has_twin { &field.descriptor } else { "" }))
    }

    pub fn getters_named(&self, name: Sym) -> impl Iterator<Item = &MethodInfo> {
        self.methods.iter().filter(move |method| method.name == name && method.descriptor.starts_with("()"))
    }

    /// Whether the getter of a superclass's field still gives that field in this class.
    pub fn keeps_getter(&self, getter: Sym, field: Sym) -> bool {
        let is_restated = self.inherited_getters.contains(&(getter, field));
        let is_hidden = self.fields.iter().any(|own| own.name == field);
        let overrides = self.getters_named(getter).count();
        overrides == 0 || overrides == 1 && (self.bridged_getters.contains(&getter) || is_restated && !is_hidden)
    }

    /// How callers read a field that they cannot name. One that no subclass can override is preferred.
    pub fn getter(&self, field: &FieldInfo) -> Option<Getter> {
        let is_final =
            |name: Sym| self.is(flag::FINAL) || self.getters_named(name).all(|method| method.is(flag::FINAL));
        let names = field.getters.iter().filter(|name| !field.is_readable() && is_java_identifier(name));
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

    /// Whether a clause may name it. A static one that can change is nobody's argument.
    pub fn is_readable(&self) -> bool {
        self.is(flag::PUBLIC)
            && !self.is(flag::SYNTHETIC)
            && is_java_identifier(&self.name)
            && (self.is(flag::FINAL) || !self.is(flag::STATIC))
    }
}

impl MethodInfo {
    pub fn is(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }
}

#[derive(Default)]
pub struct ClassFile {
    pub info: ClassInfo,
    pub source_file: Option<Sym>,
    /// By method. Empty for a class that is known from contracts alone.
    pub code: Vec<Option<Code>>,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// By instruction; zero where unknown.
    pub lines: Vec<u32>,
    pub handlers: Vec<Handler>,
    pub locals: Vec<Local>,
    pub slots: usize,
    pub param_names: Vec<Option<Sym>>,
    pub generics: Option<Sym>,
    pub declares_exceptions: bool,
}

/// Positions here are indexes of instructions.
pub struct Handler {
    pub covers: std::ops::Range<u32>,
    pub target: u32,
    /// `None` catches everything.
    pub catches: Option<Sym>,
}

pub struct Local {
    pub range: std::ops::Range<u32>,
    pub slot: u16,
    pub name: Sym,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reference {
    pub class: Sym,
    pub name: Sym,
    pub descriptor: Sym,
}

/// The types of the operand stack and of array instructions. `baload` has `Byte` for booleans too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Int,
    Long,
    Float,
    Double,
    Object,
    Byte,
    Char,
    Short,
}

impl Sort {
    pub fn ty(self) -> Ty {
        [Ty::I32, Ty::I64, Ty::F32, Ty::F64, Ty::Object, Ty::I8, Ty::U16, Ty::I16][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    Null,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Text(Sym),
    /// By descriptor.
    Class(Sym),
    /// Any value of the descriptor, and whether it is sure not to be null.
    Unknown(Sym, bool),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Differs,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

/// What a conditional jump compares the top of the stack with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Against {
    Zero,
    Null,
    Stack(Sort),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dispatch {
    Static,
    Special,
    Virtual,
}

#[derive(Clone, PartialEq)]
pub enum Instruction {
    Nop,
    Push(Constant),
    Load(Sort, u16),
    Store(u16),
    Increment(u16, i16),
    LoadElement(Sort),
    StoreElement(Sort),
    /// Drops this many words.
    Pop(u8),
    /// Copies so many words from the top, to below so many more.
    Duplicate(u8, u8),
    Swap,
    Arith(Arith, Sort),
    Negate(Sort),
    Convert(Sort, Sort),
    /// With the result for NaN.
    Compare(Sort, i8),
    If(Relation, Against, u32),
    Goto(u32),
    Subroutine(u32),
    Resume(u16),
    Switch(Box<[(i32, u32)]>, u32),
    Return(bool),
    Get(Reference, Dispatch),
    Put(Reference, Dispatch),
    Invoke(Reference, Dispatch),
    /// The class is that of the bootstrap method. A lambda also has the method that it runs.
    InvokeDynamic(Reference, Option<Box<Reference>>),
    /// These name types by descriptor.
    New(Sym),
    NewArray(Sym, u8),
    Cast(Sym),
    InstanceOf(Sym),
    Length,
    Throw,
    Lock,
    Unlock,
}

impl Instruction {
    /// Where it may jump to.
    pub fn targets(&self) -> Vec<u32> {
        match self {
            Instruction::If(_, _, target) | Instruction::Goto(target) | Instruction::Subroutine(target) => {
                vec![*target]
            }
            Instruction::Switch(cases, default) => cases.iter().map(|case| case.1).chain([*default]).collect(),
            _ => Vec::new(),
        }
    }

    pub fn falls_through(&self) -> bool {
        use Instruction::{Goto, Resume, Return, Subroutine, Switch, Throw};
        !matches!(self, Goto(_) | Subroutine(_) | Resume(_) | Switch(..) | Return(_) | Throw)
    }

    pub fn may_throw(&self) -> bool {
        use Instruction::*;
        match self {
            Push(constant) => matches!(constant, Constant::Class(_) | Constant::Unknown(..)),
            Arith(op, sort) => matches!((op, sort), (self::Arith::Div | self::Arith::Rem, Sort::Int | Sort::Long)),
            LoadElement(_) | StoreElement(_) | Get(..) | Put(..) | Invoke(..) | InvokeDynamic(..) => true,
            New(_) | NewArray(..) | Cast(_) | InstanceOf(_) | Length | Throw | Lock => true,
            _ => false,
        }
    }
}

/// The letter of each primitive type in a descriptor.
pub const PRIMITIVES: [(char, Ty); 9] = [
    ('V', Ty::Void),
    ('Z', Ty::Bool),
    ('B', Ty::I8),
    ('C', Ty::U16),
    ('S', Ty::I16),
    ('I', Ty::I32),
    ('J', Ty::I64),
    ('F', Ty::F32),
    ('D', Ty::F64),
];

pub fn primitive(letter: char) -> Option<Ty> {
    PRIMITIVES.iter().find(|entry| entry.0 == letter).map(|entry| entry.1)
}

/// A method descriptor's parameters and result.
pub fn split_descriptor(descriptor: &str) -> Option<(Vec<&str>, &str)> {
    let (mut rest, mut params) = (descriptor.strip_prefix('(')?, Vec::new());
    while !rest.starts_with(')') {
        let (param, after) = rest.split_at(descriptor_length(rest)?);
        params.push(param);
        rest = after;
    }
    let result = &rest[1..];
    (result == "V" || descriptor_length(result) == Some(result.len())).then_some((params, result))
}

/// The length of the field descriptor that the text starts with.
pub fn descriptor_length(text: &str) -> Option<usize> {
    let element = text.trim_start_matches('[');
    let length = match element.bytes().next()? {
        b'L' => element.find(';').filter(|&end| end > 1)? + 1,
        b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D' => 1,
        _ => return None,
    };
    Some(text.len() - element.len()).filter(|&dimensions| dimensions <= 255).map(|dimensions| dimensions + length)
}

pub fn descriptor_of(ty: Ty) -> String {
    match ty {
        Ty::Array(element) => format!("[{}", descriptor_of(*element)),
        Ty::Class(class) => format!("L{};", class.name.replace('.', "/")),
        _ => PRIMITIVES
            .iter()
            .find(|entry| entry.1 == ty)
            .map_or("Ljava/lang/Object;".to_owned(), |entry| entry.0.to_string()),
    }
}

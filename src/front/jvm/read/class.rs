//! A class with its code, as the rest of the front end sees it.

use std::sync::OnceLock;

use super::blocks::Blocks;
pub use crate::classes::*;
use crate::expr::{Arith, Sym, Ty};

#[derive(Default)]
pub struct ClassFile {
    pub info: ClassInfo,
    pub source_file: Option<Sym>,
    /// Those that a running program can see.
    pub annotations: Vec<Sym>,
    /// All its annotations, as `Code::marks` has them.
    pub marks: Vec<Sym>,
    /// For a local or anonymous class: the class whose code has it.
    pub enclosing: Option<Sym>,
    /// The class that lists all those which share its private members, if that is another.
    pub nest_host: Option<Sym>,
    pub nest_members: Vec<Sym>,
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
    /// The class of each annotation, and `Class#element` for each element that it sets.
    pub marks: Vec<Sym>,
    /// The method's key, once it has been spelt.
    pub key: OnceLock<Sym>,
    pub(super) blocks: OnceLock<Box<Blocks>>,
}

impl Code {
    pub fn blocks(&self) -> &Blocks {
        self.blocks.get_or_init(|| Box::new(Blocks::of(self)))
    }

    /// Whether it stands in for code that a library to compile against leaves out, as `android.jar` does.
    pub fn is_stub(&self) -> bool {
        use Instruction::{Duplicate, Invoke, New, Push, Throw};
        match &self.instructions[..] {
            [.., New(_), Duplicate(..), Push(Constant::Text(text)), Invoke(..), Throw] => {
                &**text == "Stub!" && self.instructions.iter().all(|instruction| instruction.targets().next().is_none())
            }
            code => code == [Push(Constant::Null), Throw],
        }
    }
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

    pub fn words(self) -> usize {
        1 + usize::from(matches!(self, Sort::Long | Sort::Double))
    }
}

/// The words of the stack that a value of the descriptor takes.
pub fn width(descriptor: &str) -> usize {
    match descriptor {
        "V" => 0,
        "J" | "D" => 2,
        _ => 1,
    }
}

/// What a lambda or a method reference runs, and how it is called.
#[derive(Clone, Copy, PartialEq)]
pub struct LambdaCode {
    pub body: Reference,
    /// The descriptor of the interface's method that it implements.
    pub implemented: Sym,
    /// The same with its type variables filled in. The lambda casts its arguments to these types.
    pub instantiated: Sym,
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
    /// The class is that of the bootstrap method. A lambda also has its code.
    InvokeDynamic(Reference, Option<Box<LambdaCode>>),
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
    pub fn targets(&self) -> impl Iterator<Item = u32> {
        use Instruction::{Goto, If, Subroutine, Switch};
        let (cases, last) = match *self {
            If(_, _, target) | Goto(target) | Subroutine(target) => (&[][..], Some(target)),
            Switch(ref cases, default) => (&cases[..], Some(default)),
            _ => (&[][..], None),
        };
        cases.iter().map(|case| case.1).chain(last)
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

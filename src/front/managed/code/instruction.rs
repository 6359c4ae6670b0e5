//! The instructions of a stack machine with typed operands. A jump names the index of an instruction.
//!
//! The stack and the locals are counted in words, of which a 64-bit number takes two.

use crate::classes::{CONSTRUCTOR, Selector, Signature, TypeRef};
use crate::expr::{Arith, Sym, Ty};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FieldRef {
    pub class: Sym,
    pub name: Sym,
    pub ty: TypeRef,
    pub idiom: Option<FieldIdiom>,
}

/// What a platform's compilers or its library use a field for. The reader tells.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum FieldIdiom {
    /// It is true where assertions are switched off.
    AssertionsOff,
    /// It holds the standard output or the standard error.
    Console,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MethodRef {
    pub class: Sym,
    pub selector: Selector,
    pub idiom: Option<CallIdiom>,
}

/// The same for a method.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum CallIdiom {
    /// It is the constructor of the root class, which does nothing.
    EmptyConstructor,
    CopiesArray,
    /// It fails where its first argument is null.
    RejectsNull,
    /// It is a step in building a text, such as the message of an exception.
    BuildsText,
    /// It gives the position of an enum's constant.
    GivesOrdinal,
    /// It finds a field by its name, through reflection.
    FindsField,
}

impl MethodRef {
    pub fn name(self) -> Sym {
        self.selector.name
    }

    pub fn signature(self) -> Signature {
        self.selector.signature
    }

    pub fn is_constructor(self) -> bool {
        &*self.selector.name == CONSTRUCTOR
    }

    pub fn is(self, idiom: CallIdiom) -> bool {
        self.idiom == Some(idiom)
    }

    /// The class, a dot and the selector, as in the key of a method.
    pub fn spelt(self) -> String {
        format!("{}.{}", self.class, self.selector)
    }
}

/// The types of the operand stack and of array instructions. An element of the sort `Byte` may be a boolean.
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
    /// The sort that a value of the type has on the stack.
    pub fn of(ty: Ty) -> Sort {
        match ty {
            Ty::I64 => Sort::Long,
            Ty::F32 => Sort::Float,
            Ty::F64 => Sort::Double,
            _ if ty.is_reference() => Sort::Object,
            _ => Sort::Int,
        }
    }

    pub fn ty(self) -> Ty {
        [Ty::I32, Ty::I64, Ty::F32, Ty::F64, Ty::Object, Ty::I8, Ty::U16, Ty::I16][self as usize]
    }

    pub fn words(self) -> usize {
        1 + usize::from(matches!(self, Sort::Long | Sort::Double))
    }

    /// That of the right operand, where the left one has this sort.
    pub fn right_of(self, op: Arith) -> Sort {
        if matches!(op, Arith::Shl | Arith::Shr | Arith::Ushr) { Sort::Int } else { self }
    }
}

/// A call of code that the runtime makes on first use.
#[derive(Clone, Copy, PartialEq)]
pub struct Generated {
    pub generator: Generator,
    /// That of the generator.
    pub class: Sym,
    /// For a lambda, the name is that of the method which it implements, and the signature goes from what it captures
    /// to its interface.
    pub selector: Selector,
    pub lambda: Option<LambdaCode>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Generator {
    Lambdas,
    Concatenation,
    /// Some other part of the runtime. An object that it gives is not null.
    Runtime,
    Unknown,
}

/// What a lambda or a method reference runs, and how it is called.
#[derive(Clone, Copy, PartialEq)]
pub struct LambdaCode {
    pub body: MethodRef,
    /// That of the interface's method which it implements.
    pub implemented: Signature,
    /// The same with its type variables filled in. The lambda casts its arguments to these types.
    pub instantiated: Signature,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Constant {
    Null,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Text(Sym),
    Class(TypeRef),
    /// Any value of the type.
    Unknown {
        ty: TypeRef,
        is_present: bool,
    },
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
    /// With a receiver, whose class has no say: a constructor, a private method, or that of a supertype.
    Special,
    Virtual,
}

impl Dispatch {
    /// As the program rules have it.
    pub fn word(self) -> &'static str {
        match self {
            Dispatch::Static => "static",
            Dispatch::Special => "special",
            Dispatch::Virtual => "virtual",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Case {
    pub key: i32,
    pub target: u32,
}

#[derive(Clone, PartialEq)]
pub enum Instruction {
    Nop,
    Push(Constant),
    Load(Sort, u16),
    Store(u16),
    Increment {
        slot: u16,
        by: i16,
    },
    LoadElement(Sort),
    StoreElement(Sort),
    /// Drops this many words.
    Pop(u8),
    /// Copies the top word.
    Duplicate,
    /// Copies so many words from the top, to below so many more.
    DuplicateWords {
        words: u8,
        below: u8,
    },
    Swap,
    Arith(Arith, Sort),
    Negate(Sort),
    Convert {
        from: Sort,
        to: Sort,
    },
    /// Gives -1, 0 or 1, and `unordered` for NaN.
    Compare {
        sort: Sort,
        unordered: i8,
    },
    If(Relation, Against, u32),
    Goto(u32),
    /// Jumps, with the place to come back to on the stack.
    Subroutine(u32),
    /// Goes back to the place in this slot.
    Resume(u16),
    Switch {
        cases: Box<[Case]>,
        default: u32,
    },
    Return,
    ReturnValue,
    Get(FieldRef, Dispatch),
    Put(FieldRef, Dispatch),
    Invoke(MethodRef, Dispatch),
    InvokeGenerated(Box<Generated>),
    New(TypeRef),
    NewArray {
        ty: TypeRef,
        dimensions: u8,
    },
    Cast(TypeRef),
    InstanceOf(TypeRef),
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
            Switch { ref cases, default } => (&cases[..], Some(default)),
            _ => (&[][..], None),
        };
        cases.iter().map(|case| case.target).chain(last)
    }

    pub fn returns(&self) -> bool {
        matches!(self, Instruction::Return | Instruction::ReturnValue)
    }

    pub fn falls_through(&self) -> bool {
        use Instruction::{Goto, Resume, Return, ReturnValue, Subroutine, Switch, Throw};
        !matches!(self, Goto(_) | Subroutine(_) | Resume(_) | Switch { .. } | Return | ReturnValue | Throw)
    }

    pub fn may_throw(&self) -> bool {
        use Instruction::*;
        match self {
            Push(constant) => matches!(constant, Constant::Class(_) | Constant::Unknown { .. }),
            Arith(op, sort) => matches!((op, sort), (self::Arith::Div | self::Arith::Rem, Sort::Int | Sort::Long)),
            LoadElement(_) | StoreElement(_) | Get(..) | Put(..) | Invoke(..) | InvokeGenerated(_) => true,
            New(_) | NewArray { .. } | Cast(_) | InstanceOf(_) | Length | Throw | Lock => true,
            _ => false,
        }
    }

    pub fn stored_slot(&self) -> Option<u16> {
        if let Instruction::Store(slot) | Instruction::Increment { slot, .. } = *self { Some(slot) } else { None }
    }

    /// The code of the lambda that it makes.
    pub fn lambda(&self) -> Option<LambdaCode> {
        if let Instruction::InvokeGenerated(call) = self { call.lambda } else { None }
    }

    /// How it calls, as the program rules have it, and what.
    pub fn call_site(&self) -> Option<(&'static str, MethodRef)> {
        match *self {
            Instruction::Invoke(callee, dispatch) => Some((dispatch.word(), callee)),
            _ => Some(("lambda", self.lambda()?.body)),
        }
    }
}

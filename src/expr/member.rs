//! Fields, observers and pure functions: the named things that a term can read.

use super::intern::{Annotated, Interned, Sym, Table};
use super::{Expr, Ty};
use crate::platform::{Intrinsic, Role};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum MemberKind {
    Field,
    /// A method with no effect, whose result may depend on any part of the heap.
    Observer,
}

/// The key of an observer that shows private state starts so.
pub const VIEW: &str = "view ";

pub type Member = Interned<Annotated<MemberInfo, Option<Intrinsic>>>;

impl Member {
    pub fn intrinsic(self) -> Option<Intrinsic> {
        self.meaning
    }

    pub fn is(self, intrinsic: Intrinsic) -> bool {
        self.meaning == Some(intrinsic)
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct MemberInfo {
    /// Unique in the program.
    pub key: Sym,
    pub name: Sym,
    pub kind: MemberKind,
    /// `Void` for a function that belongs to no class.
    pub owner: Ty,
    pub ty: Ty,
    /// An observer's parameters, the receiver first.
    pub inputs: Vec<Expr>,
    /// What an observer needs of its `inputs`, beyond a receiver that is not null.
    pub domain: Expr,
    /// What holds of an observer's `inputs` and its result variable, wherever it can be called.
    pub ensures: Expr,
    /// What every write in the code shows of a field, as the result variable. It only ever drops clauses.
    pub invariant: Expr,
    pub is_static: bool,
    /// Only its owner's constructors change it.
    pub fixed: bool,
    /// Callers cannot read it.
    pub hidden: bool,
    /// The public method through which callers read a field.
    pub getter: Option<Sym>,
    /// A subclass may override that getter, so it gives the field only where the object's class is known.
    pub overridable: bool,
    /// A final field that no constructor fills with whatever a caller passes.
    pub vetted: bool,
    /// Its declared type has no type variable or argument, so a compiler sees it as `ty`.
    pub erased: bool,
    pub non_null: bool,
    pub non_negative: bool,
    /// A constant that differs from every other such constant, as those of an enum do.
    pub unique: bool,
    /// The length of any array that it holds.
    pub length: Option<u32>,
}

impl MemberInfo {
    /// A mutable field that callers can see, of any object.
    pub fn field(name: Sym, ty: Ty) -> Self {
        Self {
            key: name,
            name,
            kind: MemberKind::Field,
            owner: Ty::Object,
            ty,
            inputs: Vec::new(),
            domain: Expr::bool(true),
            ensures: Expr::bool(true),
            invariant: Expr::bool(true),
            erased: false,
            overridable: false,
            vetted: false,
            is_static: false,
            fixed: false,
            hidden: false,
            getter: None,
            non_null: false,
            non_negative: false,
            unique: false,
            length: None,
        }
    }

    /// An uninterpreted function. It may read the heap through a reference argument.
    pub fn function(name: Sym, inputs: Vec<Expr>, ty: Ty) -> Self {
        let fixed = !inputs.iter().any(|input| input.ty().is_reference());
        Self { kind: MemberKind::Observer, owner: Ty::Void, inputs, is_static: true, fixed, ..Self::field(name, ty) }
    }

    pub fn intern(self) -> Member {
        static TABLE: Table<Annotated<MemberInfo, Option<Intrinsic>>> = Table::new();
        TABLE.intern_with(self, |member| Intrinsic::of(&member.key))
    }

    /// The narrowest class that the object is known to have where this member of it is read.
    pub fn class_of(&self, object: Expr) -> Ty {
        if object.ty().is_subtype_of(self.owner) { object.ty() } else { self.owner }
    }

    pub fn is_view(&self) -> bool {
        self.key.starts_with(VIEW)
    }

    /// Whether callers read it as a field, and not through a method.
    pub fn is_plain_field(&self) -> bool {
        self.kind == MemberKind::Field && self.getter.is_none()
    }

    /// Whether it is a method that may give a new object on each call. There is only one object for each class.
    pub fn may_allocate(&self) -> bool {
        let is_class = self.ty.has_role(Role::Class);
        self.kind == MemberKind::Observer && self.owner != Ty::Void && self.ty.is_reference() && !is_class
    }

    /// Whether reading it with these arguments can give another value after a call.
    pub fn is_mutable(&self, args: &[Expr]) -> bool {
        let frozen = |arg: &Expr| !arg.ty().is_reference() || arg.ty().is_immutable();
        !self.fixed && (self.kind == MemberKind::Field || !args.iter().all(frozen))
    }
}

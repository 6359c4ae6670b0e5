//! Hash-consed, typed terms. Every constructor simplifies, so equal terms are usually the same term.
//!
//! Terms are total: `a.length` has some value even where `a` is null. The extractor restores left-to-right safety at
//! the very end, which leaves everything before it free to reorder. An integer term denotes a mathematical integer;
//! an operation wraps its result into its own type, and comparisons need no type.

mod arith;
mod boolean;
mod compare;
mod dynamic;
pub mod elements;
mod heap;
mod intern;
mod intrinsics;
pub mod literal;
mod member;
pub mod pointers;
pub mod print;
mod quantifier;
mod reals;
pub mod spelling;
mod ty;
mod walk;

use std::cell::Cell;
use std::sync::{LazyLock, OnceLock};

pub use arith::{Arith, Linear, Quotient, fold_floats, fold_integers};
pub(crate) use intern::Table;
pub use intern::{Interned, Sym, hash_of};
pub use member::{Member, MemberInfo, MemberKind, VIEW};
pub use print::Style;
pub use quantifier::Quantified;
pub use reals::Real;
pub use ty::{Class, ClassKind, HUGE, Ty};

use crate::platform::Intrinsic;
pub use crate::platform::notation::{OBJECT, STRING};

/// The input that is never null.
pub const RECEIVER: &str = "this";
/// A constructor's receiver: never null, and no other input can reach it.
pub const NEWBORN: &str = "$new";
/// The variable that holds a procedure's result.
pub const RESULT: &str = "return";

#[derive(Clone, Copy, Eq, Hash, Debug)]
#[expect(clippy::derived_hash_with_manual_eq, reason = "equality is what would be derived")]
pub enum Op {
    Bool(bool),
    Int(i128),
    /// The bits of an `f64`.
    Float(u64),
    Null,
    Text(Sym),
    ClassOf(Ty),
    /// The value that a parameter had on entry.
    Input(Sym),
    /// The current value of a variable.
    Var(Sym),
    Bound(u8),
    /// The object most recently allocated into the variable of this name.
    Fresh(Sym),
    /// A condition in a front end's own language.
    Opaque(Sym),
    /// The value of the operand after some effect, about which nothing is known.
    Unknown,
    /// The operands, sorted, plus a constant.
    Sum(i128),
    /// An operand of a sum, with its coefficient.
    Scale(i128),
    Arith(Arith),
    Negate,
    Convert,
    /// Integers only, so `a < b` is `!(b <= a)`.
    Le,
    Eq,
    FloatLt,
    FloatLe,
    FloatEq,
    InstanceOf(Ty),
    /// The operand is an object of this very class, so none of its methods is overridden.
    HasClass(Ty),
    /// Of atoms only: conditions stay in negation normal form.
    Not,
    And,
    Or,
    Ite,
    Length,
    Index,
    /// A value array with one element replaced.
    Update,
    Read(Member),
    /// Operands: the body, then the two bounds if it has a range.
    ForAll(u8),
    Exists(u8),
}

/// Written out so that a comparison with one named operation, as most are, folds to a test of the tag.
impl PartialEq for Op {
    #[inline(always)]
    fn eq(&self, other: &Op) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other) && (other.is_bare() || self.has_payload_of(other))
    }
}

impl Op {
    #[inline(always)]
    fn is_bare(&self) -> bool {
        use Op::*;
        matches!(self, Null | Unknown | Negate | Convert | Not | And | Or | Ite)
            || matches!(self, Le | Eq | FloatLt | FloatLe | FloatEq | Length | Index | Update)
    }

    /// For two of one kind.
    fn has_payload_of(&self, other: &Op) -> bool {
        use Op::*;
        match (self, other) {
            (Read(one), Read(other)) => one == other,
            (Input(one), Input(other)) | (Var(one), Var(other)) | (Fresh(one), Fresh(other)) => one == other,
            (Text(one), Text(other)) | (Opaque(one), Opaque(other)) => one == other,
            (Int(one), Int(other)) | (Sum(one), Sum(other)) | (Scale(one), Scale(other)) => one == other,
            (ClassOf(one), ClassOf(other)) | (InstanceOf(one), InstanceOf(other)) => one == other,
            (HasClass(one), HasClass(other)) => one == other,
            (Bound(one), Bound(other)) | (ForAll(one), ForAll(other)) | (Exists(one), Exists(other)) => one == other,
            (Bool(one), Bool(other)) => one == other,
            (Float(one), Float(other)) => one == other,
            (Arith(one), Arith(other)) => one == other,
            _ => false,
        }
    }
}

/// What occurs somewhere in a term, as bits.
pub mod has {
    pub const VAR: u16 = 1;
    pub const INPUT: u16 = 1 << 1;
    pub const FRESH: u16 = 1 << 2;
    pub const OPAQUE: u16 = 1 << 3;
    pub const UNKNOWN: u16 = 1 << 4;
    pub const ITE: u16 = 1 << 5;
    pub const QUANTIFIER: u16 = 1 << 6;
    pub const READ: u16 = 1 << 7;
    /// A read that an unknown call can change.
    pub const MUTABLE: u16 = 1 << 8;
    pub const WRAPPING_SUM: u16 = 1 << 9;
    /// Something that callers cannot evaluate.
    pub const HIDDEN: u16 = 1 << 10;
    /// An observer whose model says more than its type and flags do.
    pub const ENSURED: u16 = 1 << 11;
    /// A field of which every write shows something.
    pub const INVARIANT: u16 = 1 << 12;
    /// Anything that has no meaning before the procedure starts.
    pub const LOCAL: u16 = VAR | FRESH | UNKNOWN;
}

pub struct Node {
    op: Op,
    ty: Ty,
    args: &'static [Expr],
    /// The term that is most often made of it: the negation of a condition, or that a reference is null.
    companion: OnceLock<Expr>,
    /// A Bloom filter of the variables, inputs and members that occur.
    names: u64,
    /// The same for any two literals of which one can imply the other.
    subject: u32,
    size: u32,
    flags: u16,
    highest_binder: u8,
}

/// A term or a condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Expr {
    node: Interned<Node>,
}

const RECENT: usize = 1 << 13;

thread_local! {
    /// Spares most constructions the shared table's lock.
    static RECENT_TERMS: [Cell<Option<(u64, Expr)>>; RECENT] = const { [const { Cell::new(None) }; RECENT] };
}

/// Whether callers can apply the operation to these operands, given that they have them.
fn is_visible(op: Op, args: &[Expr]) -> bool {
    let is_nameable = |object: &Expr| object.name().is_some() || !object.ty().is_hidden();
    match (op, args) {
        (Op::Input(name), _) => &*name != NEWBORN,
        (Op::InstanceOf(ty) | Op::HasClass(ty) | Op::ClassOf(ty), _) => !ty.is_hidden(),
        (Op::Length | Op::Index, [array, ..]) => array.ty().indexed().is_some() && is_nameable(array),
        (Op::Read(member), [object]) if member.overridable => {
            let class = member.class_of(*object);
            class.exposes(member.key) && !class.is_hidden()
        }
        // Another pattern may be malformed, and then the clause would throw.
        (Op::Read(member), [_, pattern]) if member.is(Intrinsic::Matches) => matches!(pattern.op(), Op::Text(_)),
        (Op::Read(member), _) => {
            let inherits = |object: &Expr| {
                let is_unhidden = !member.is_plain_field() || member.owner.shows_fields_in(object.ty());
                !member.is_static && object.ty().is_subtype_of(member.owner) && is_nameable(object) && is_unhidden
            };
            !member.hidden && (!member.owner.is_hidden() || args.first().is_some_and(inherits))
        }
        // Without a range there is no way to check it.
        (Op::ForAll(_) | Op::Exists(_), _) => args.len() == 3,
        _ => true,
    }
}

fn subject(op: Op, args: &[Expr]) -> u32 {
    let digest = match (op, args) {
        (Op::Not, [atom]) => return atom.node.subject,
        (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq, [left, right]) if left != right => {
            args.iter().filter(|side| !side.is_constant()).fold(0, |digest, side| digest ^ side.digest())
        }
        (Op::InstanceOf(_) | Op::HasClass(_) | Op::FloatEq, [object, ..]) => object.digest(),
        (Op::ForAll(_) | Op::Exists(_), _) => hash_of(&args[1..]),
        _ => hash_of(&(op, args)),
    };
    (digest >> 32) as u32
}

impl Node {
    fn new(op: Op, ty: Ty, args: &[Expr]) -> Self {
        let bit = |name: Sym| 1 << (name.digest() >> 58);
        let (mut flags, names) = match op {
            Op::Var(name) => (has::VAR, bit(name)),
            Op::Input(name) => (has::INPUT, bit(name)),
            Op::Fresh(name) => (has::FRESH, bit(name)),
            Op::Bound(binder) => (0, 1 << (binder % 64)),
            Op::Opaque(_) => (has::OPAQUE, 0),
            Op::Unknown => (has::UNKNOWN, 0),
            Op::Ite => (has::ITE, 0),
            Op::ForAll(_) | Op::Exists(_) => (has::QUANTIFIER, 0),
            Op::Sum(_) if ty.wraps() => (has::WRAPPING_SUM, 0),
            Op::Index if !matches!(args[0].ty(), Ty::Seq(_)) => (has::READ | has::MUTABLE, 0),
            Op::Length | Op::Index => (has::READ, 0),
            Op::Read(member) if member.is_mutable(args) => (has::READ | has::MUTABLE, bit(member.key)),
            Op::Read(member) => (has::READ, bit(member.key)),
            _ => (0, 0),
        };
        if !is_visible(op, args) {
            flags |= has::HIDDEN;
        }
        if let Op::Read(member) = op {
            if !member.ensures.is_true() {
                flags |= has::ENSURED;
            }
            if !member.invariant.is_true() {
                flags |= has::INVARIANT;
            }
        }
        let highest_binder =
            if let Op::Bound(binder) | Op::ForAll(binder) | Op::Exists(binder) = op { binder } else { 0 };
        let mut node = Self {
            op,
            ty,
            args: intern::arena().alloc_slice_copy(args),
            companion: OnceLock::new(),
            names,
            subject: subject(op, args),
            size: 1,
            flags,
            highest_binder,
        };
        for arg in args {
            node.names |= arg.node.names;
            node.flags |= arg.node.flags;
            node.size = node.size.saturating_add(arg.node.size);
            node.highest_binder = node.highest_binder.max(arg.node.highest_binder);
        }
        node
    }
}

impl Expr {
    /// The term exactly as given, with no simplification.
    pub fn raw(op: Op, ty: Ty, args: &[Expr]) -> Expr {
        static TABLE: Table<Node> = Table::new();
        let hash = hash_of(&(op, ty, args));
        let matches = |node: &Node| node.op == op && node.ty == ty && node.args == args;
        RECENT_TERMS.with(|recent| {
            let slot = &recent[(hash >> 20) as usize % RECENT];
            if let Some((digest, known)) = slot.get()
                && digest == hash
                && matches(&known.node)
            {
                return known;
            }
            let term = Expr { node: TABLE.find_or_add(hash, matches, || Node::new(op, ty, args)) };
            slot.set(Some((hash, term)));
            term
        })
    }

    /// `make` may ask for the companions of other terms, so it runs under no lock.
    fn companion(self, make: impl FnOnce() -> Expr) -> Expr {
        if let Some(&known) = self.node.companion.get() {
            return known;
        }
        let made = make();
        *self.node.companion.get_or_init(|| made)
    }

    pub fn bool(value: bool) -> Expr {
        static BOTH: LazyLock<[Expr; 2]> =
            LazyLock::new(|| [false, true].map(|value| Expr::raw(Op::Bool(value), Ty::Bool, &[])));
        BOTH[usize::from(value)]
    }

    pub fn int(value: i128) -> Expr {
        let made = |value: i128| Expr::raw(Op::Int(value), Ty::Int, &[]);
        static FROM_MINUS_ONE: [OnceLock<Expr>; 64] = [const { OnceLock::new() }; 64];
        match value {
            -1..63 => *FROM_MINUS_ONE[(value + 1) as usize].get_or_init(|| made(value)),
            _ => made(value),
        }
    }

    pub fn float(value: f64, ty: Ty) -> Expr {
        let value = if ty == Ty::F32 { f64::from(value as f32) } else { value };
        Expr::raw(Op::Float(if value.is_nan() { f64::NAN } else { value }.to_bits()), ty, &[])
    }

    pub fn null() -> Expr {
        static NULL: LazyLock<Expr> = LazyLock::new(|| Expr::raw(Op::Null, Ty::Null, &[]));
        *NULL
    }

    pub fn var(name: &str, ty: Ty) -> Expr {
        Expr::raw(Op::Var(Sym::new(name)), ty, &[])
    }

    pub fn input(name: &str, ty: Ty) -> Expr {
        Expr::raw(Op::Input(Sym::new(name)), ty, &[])
    }

    pub fn unknown(self) -> Expr {
        Expr::raw(Op::Unknown, self.ty(), &[self])
    }

    /// What a field or element of this type holds in a new object.
    pub fn default_of(ty: Ty) -> Option<Expr> {
        match ty {
            Ty::Bool => Some(Expr::bool(false)),
            _ if ty.is_integer() => Some(Expr::int(0)),
            _ if ty.is_float() => Some(Expr::float(0.0, ty)),
            _ => ty.is_reference().then(Expr::null),
        }
    }

    pub fn op(self) -> Op {
        self.node.op
    }

    pub fn ty(self) -> Ty {
        self.node.ty
    }

    pub fn args(self) -> &'static [Expr] {
        self.node.args
    }

    pub fn view(self) -> (Op, &'static [Expr]) {
        (self.op(), self.args())
    }

    /// The number of nodes, counted as a tree.
    pub fn size(self) -> u32 {
        self.node.size
    }

    pub fn has(self, flags: u16) -> bool {
        self.node.flags & flags != 0
    }

    pub fn subject(self) -> u32 {
        self.node.subject
    }

    pub fn names(self) -> u64 {
        self.node.names
    }

    /// A hash of the content: the same on every run, so it can order terms.
    pub fn digest(self) -> u64 {
        self.node.digest()
    }

    pub fn name(self) -> Option<Sym> {
        if let Op::Var(name) | Op::Input(name) | Op::Fresh(name) = self.op() { Some(name) } else { None }
    }

    pub fn as_int(self) -> Option<i128> {
        if let Op::Int(value) = self.op() { Some(value) } else { None }
    }

    pub fn as_float(self) -> Option<f64> {
        if let Op::Float(bits) = self.op() { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn is_true(self) -> bool {
        matches!(self.node.op, Op::Bool(true))
    }

    pub fn is_false(self) -> bool {
        matches!(self.node.op, Op::Bool(false))
    }

    /// Whether it is an object that did not exist, for anyone else, when the procedure started.
    pub fn is_new(self) -> bool {
        matches!(self.op(), Op::Fresh(_)) || matches!(self.op(), Op::Input(name) if &*name == NEWBORN)
    }

    /// Whether it is `this`, in a method or a constructor.
    pub fn is_receiver(self) -> bool {
        matches!(self.op(), Op::Input(name) if [RECEIVER, NEWBORN].contains(&&*name))
    }

    /// Whether it is the receiver, and no object that is still being constructed.
    pub fn is_this(self) -> bool {
        self.name().as_deref() == Some(RECEIVER)
    }

    /// Whether it says that the receiver is of its own class, and of no subclass.
    pub fn denies_subclass(self) -> bool {
        matches!(self.view(), (Op::HasClass(class), &[this]) if this.is_receiver() && this.ty() == class)
    }

    /// Whether each evaluation may give another object, as `s.trim()` does.
    pub fn may_allocate(self) -> bool {
        self.ty().is_reference()
            && self.contains(has::READ, &|part| matches!(part.op(), Op::Read(member) if member.may_allocate()))
    }

    /// Whether it is a static variable that may be written.
    pub fn is_global(self) -> bool {
        matches!(self.view(), (Op::Read(member), []) if member.kind == MemberKind::Field && !member.fixed)
    }

    pub fn is_constant(self) -> bool {
        match self.op() {
            Op::Bool(_) | Op::Int(_) | Op::Float(_) | Op::Null | Op::Text(_) | Op::ClassOf(_) => true,
            Op::Read(member) => member.unique,
            _ => false,
        }
    }
}

/// By digest, for the sets of the rules. It is the same on every run, and means nothing else.
impl Ord for Expr {
    fn cmp(&self, other: &Expr) -> std::cmp::Ordering {
        (self.digest(), self.node.address()).cmp(&(other.digest(), other.node.address()))
    }
}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Expr) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.print(Style::Imp))
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

//! The functions through which facts speak of C. A pointer reads as an array that starts where it points.

use super::{Arith, Expr, Member, MemberInfo, Op, Sym, Ty};

/// Goes before the key of a static variable or a member that is never written.
pub const READ_ONLY: &str = "const ";
/// Go before the numbers that are the keys of literals. Those that are read-only may share their storage.
pub const STRING_LITERAL: &str = "string ";
pub const COMPOUND_LITERAL: &str = "literal ";

#[derive(Clone, Copy, PartialEq)]
pub enum Primitive {
    /// A pointer, so many elements further.
    Moved,
    /// How many elements of its object lie before the pointer.
    Behind,
    /// Whether two pointers point into one object.
    SameObject,
    /// Whether the variable or the element has been given a value.
    IsSet,
    /// What it holds before that.
    Unset,
    /// An integer, taken modulo the size of the range between the next two operands.
    Wrapped,
}

const KEYS: [(Primitive, &str); 6] = [
    (Primitive::Moved, "@moved"),
    (Primitive::Behind, "@behind"),
    (Primitive::SameObject, "@same_object"),
    (Primitive::IsSet, "@is_set"),
    (Primitive::Unset, "@unset"),
    (Primitive::Wrapped, "@wrapped"),
];

impl Primitive {
    pub fn of(member: Member) -> Option<Primitive> {
        if !member.key.starts_with('@') {
            return None;
        }
        let name = member.key.split(' ').next()?;
        KEYS.iter().find(|&&(_, key)| key == name).map(|&(primitive, _)| primitive)
    }

    /// Its call, which gives a value of the type.
    pub fn call(self, args: &[Expr], ty: Ty) -> Expr {
        let (_, key) = KEYS[self as usize];
        let input = |(at, arg): (usize, &Expr)| {
            Expr::input(&format!("p{at}"), if self == Primitive::Moved { arg.ty() } else { arg.ty().erased() })
        };
        let function = MemberInfo::function(Sym::new(&key[1..]), args.iter().enumerate().map(input).collect(), ty);
        let (key, hidden) = (Sym::new(&format!("{key} {ty}")), self != Primitive::Moved);
        Expr::read(MemberInfo { key, fixed: true, hidden, ..function }.intern(), args)
    }
}

impl Expr {
    pub fn as_primitive(self) -> Option<(Primitive, &'static [Expr])> {
        let (Op::Read(member), args) = self.view() else { return None };
        Some((Primitive::of(member)?, args))
    }

    pub fn moved(self, by: Expr) -> Expr {
        if by.as_int() == Some(0) || self.op() == Op::Null {
            self
        } else {
            Primitive::Moved.call(&[self, by], self.ty())
        }
    }

    /// The pointer that this one was moved from, and how far.
    pub fn as_moved(self) -> Option<(Expr, Expr)> {
        let (Primitive::Moved, &[pointer, by]) = self.as_primitive()? else { return None };
        Some((pointer, by))
    }

    /// The sum of two unbounded integers.
    pub fn plus(self, other: Expr) -> Expr {
        Expr::arith(Arith::Add, Ty::Int, self, other)
    }

    pub fn minus(self, other: Expr) -> Expr {
        Expr::arith(Arith::Sub, Ty::Int, self, other)
    }
}

/// What the operands decide of a primitive.
pub(super) fn observe(member: Member, args: &[Expr]) -> Option<Expr> {
    match (Primitive::of(member)?, args) {
        (Primitive::Moved, &[pointer, by]) if by.as_int() == Some(0) || pointer.op() == Op::Null => Some(pointer),
        (Primitive::Moved, &[pointer, by]) => pointer.as_moved().map(|(first, before)| first.moved(before.plus(by))),
        (Primitive::Behind, &[pointer]) => pointer.as_moved().map(|(first, by)| Expr::read(member, &[first]).plus(by)),
        (Primitive::Wrapped, &[value, low, high]) => {
            let (low, high) = (low.as_int()?, high.as_int()?);
            Some(Expr::int((value.as_int()? - low).checked_rem_euclid(high - low + 1)? + low))
        }
        _ => None,
    }
}

//! Reads of arrays, fields and observers, and the conditions under which a term can be evaluated.

use super::{Arith, Expr, Member, MemberKind, Op, RESULT, Ty, dynamic, elements, has, intrinsics, pointers};
use crate::platform::Intrinsic;

impl Expr {
    pub fn length(self) -> Expr {
        match self.view() {
            _ if self.ty().is_any() => dynamic::length(self),
            (Op::Update, &[array, ..]) => array.length(),
            (Op::Read(member), _) if let Some(length) = member.length => Expr::int(length.into()),
            _ if let Some((pointer, by)) = self.as_moved() => pointer.length().minus(by),
            _ if let Some(length) = self.modelled(Op::Length) => length,
            _ => Expr::raw(Op::Length, if self.ty().has_unbounded_length() { Ty::Int } else { Ty::I32 }, &[self]),
        }
    }

    /// An element, which has the type `element` unless the array's own type says more.
    pub fn at(self, index: Expr, element: Ty) -> Expr {
        if let (Op::Update, &[array, changed, value]) = self.view() {
            return Expr::ite(index.equals(changed), value, array.at(index, element));
        }
        if let Some((pointer, by)) = self.as_moved() {
            return pointer.at(by.plus(index), element);
        }
        let declared = self.ty().indexed().filter(|declared| declared.erased() == element.erased());
        Expr::raw(Op::Index, declared.unwrap_or(element.erased()), &[self, index])
    }

    pub fn updated(self, index: Expr, value: Expr) -> Expr {
        Expr::raw(Op::Update, self.ty(), &[self, index, value])
    }

    pub fn read(member: Member, args: &[Expr]) -> Expr {
        if member.kind == MemberKind::Observer {
            for observe in [intrinsics::observe, elements::observe, pointers::observe, dynamic::observe] {
                if let Some(value) = observe(member, args) {
                    return value;
                }
            }
        }
        Expr::raw(Op::Read(member), member.ty, args)
    }

    /// What the model of an observer says of this call of it.
    pub fn ensured(self) -> Expr {
        let (Op::Read(member), args) = self.view() else { return Expr::bool(true) };
        if member.ensures.is_true() {
            return member.ensures;
        }
        let names = [&member.inputs[..], &[Expr::var(RESULT, member.ty)]].concat();
        member.domain.negated().or(member.ensures).instantiate(&names, &[args, &[self]].concat())
    }

    /// What every write shows of the fields that the term reads.
    pub fn invariants(self) -> Vec<Expr> {
        let mut found = Vec::new();
        if self.has(has::INVARIANT) {
            self.visit(&mut |part| {
                if let Op::Read(field) = part.op() {
                    found.extend(field.invariant.replace(Expr::var(RESULT, field.ty), part).conjuncts());
                }
            });
        }
        found
    }

    /// `x`, if this is the class of `x`.
    pub fn object_of_class(self) -> Option<Expr> {
        self.receiver_of(Intrinsic::ClassOf)
    }

    /// `x`, if this is the ordinal of `x`.
    pub fn enum_value(self) -> Option<Expr> {
        self.receiver_of(Intrinsic::Ordinal)
    }

    fn receiver_of(self, intrinsic: Intrinsic) -> Option<Expr> {
        match self.view() {
            (Op::Read(member), &[receiver]) if member.fixed && member.is(intrinsic) => Some(receiver),
            _ => None,
        }
    }

    /// The least and the greatest value, if this is the ordinal of an enum whose constants are known.
    pub fn ordinals(self) -> Option<(i128, i128)> {
        let value = self.enum_value()?;
        let names = value.ty().constants();
        let position = match value.op() {
            Op::Read(constant) if constant.unique => names.iter().position(|&name| name == constant.name),
            _ => None,
        };
        let (first, last) = position.map_or((0, names.len().checked_sub(1)?), |at| (at, at));
        Some((first as i128, last as i128))
    }

    /// Whether it counts the elements of an array, a string or a collection.
    pub fn is_size(self) -> bool {
        match self.view() {
            (Op::Read(member), [_]) => member.non_negative && member.kind == MemberKind::Observer && !member.is_static,
            (op, _) => op == Op::Length,
        }
    }

    /// What must hold for this node's own operation to succeed, given operands that do.
    pub fn domain(self) -> Vec<Expr> {
        let present = |array: Expr| if matches!(array.ty(), Ty::Seq(_)) { Expr::bool(true) } else { array.not_null() };
        let conditions = match self.view() {
            (Op::Length | Op::HasClass(_), &[array]) => vec![present(array)],
            (Op::Index | Op::Update, &[array, index, ..]) => {
                let typed =
                    if array.ty().indexed().is_some() { present(array) } else { array.instance_of(self.ty().array()) };
                vec![typed, Expr::int(0).at_most(index), index.less_than(array.length())]
            }
            (Op::Arith(Arith::Div | Arith::Rem), &[_, divisor]) if self.ty().is_integer() => {
                vec![divisor.differs_from(Expr::int(0))]
            }
            (Op::Read(_), &[holder]) if let Some((pointer, by)) = holder.as_moved() => {
                vec![pointer.not_null(), Expr::int(0).at_most(by), by.less_than(pointer.length())]
            }
            (Op::Read(member), args) => {
                let mut needed = Vec::new();
                if !member.is_static {
                    needed.push(args[0].instance_of(member.owner));
                }
                if member.overridable && !member.class_of(args[0]).is_final() {
                    needed.push(args[0].has_class(member.class_of(args[0])));
                }
                needed.extend(member.domain.instantiate(&member.inputs, args).conjuncts());
                needed
            }
            _ => Vec::new(),
        };
        conditions.into_iter().filter(|condition| !condition.is_true()).collect()
    }
}

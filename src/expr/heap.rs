//! Reads of arrays, fields and observers, and the conditions under which a term can be evaluated.

use super::{Arith, Expr, Member, MemberKind, Op, RESULT, Ty};

impl Expr {
    pub fn length(self) -> Expr {
        match self.view() {
            (Op::Update, &[array, ..]) => array.length(),
            (Op::Read(member), _) if let Some(length) = member.length => Expr::int(length.into()),
            _ => Expr::raw(Op::Length, if self.ty().has_unbounded_length() { Ty::Int } else { Ty::I32 }, &[self]),
        }
    }

    /// An element, which has the type `element` unless the array's own type says more.
    pub(crate) fn at(self, index: Expr, element: Ty) -> Expr {
        if let (Op::Update, &[array, changed, value]) = self.view() {
            return Expr::ite(index.equals(changed), value, array.at(index, element));
        }
        let declared = self.ty().element().filter(|declared| declared.erased() == element.erased());
        Expr::raw(Op::Index, declared.unwrap_or(element.erased()), &[self, index])
    }

    pub(crate) fn updated(self, index: Expr, value: Expr) -> Expr {
        Expr::raw(Op::Update, self.ty(), &[self, index, value])
    }

    pub(crate) fn read(member: Member, args: &[Expr]) -> Expr {
        let folded = (member.kind == MemberKind::Observer).then(|| observe_text(member, args)).flatten();
        folded.unwrap_or_else(|| Expr::raw(Op::Read(member), member.ty, args))
    }

    /// What the model of an observer says of this call of it.
    pub(crate) fn ensured(self) -> Expr {
        let (Op::Read(member), args) = self.view() else { return Expr::bool(true) };
        if member.ensures.is_true() {
            return member.ensures;
        }
        let names = [&member.inputs[..], &[Expr::var(RESULT, member.ty)]].concat();
        member.ensures.instantiate(&names, &[args, &[self]].concat())
    }

    /// What must hold for this node's own operation to succeed, given operands that do.
    pub(crate) fn domain(self) -> Vec<Expr> {
        let present = |array: Expr| if matches!(array.ty(), Ty::Seq(_)) { Expr::bool(true) } else { array.not_null() };
        let conditions = match self.view() {
            (Op::Length, &[array]) => vec![present(array)],
            (Op::Index | Op::Update, &[array, index, ..]) => {
                let typed =
                    if array.ty().element().is_some() { present(array) } else { array.instance_of(self.ty().array()) };
                vec![typed, Expr::int(0).at_most(index), index.less_than(array.length())]
            }
            (Op::Arith(Arith::Div | Arith::Rem), &[_, divisor]) if self.ty().is_integer() => {
                vec![divisor.differs_from(Expr::int(0))]
            }
            (Op::Read(member), args) => {
                let receiver = (!member.is_static).then(|| args[0].instance_of(member.owner));
                receiver.into_iter().chain(member.domain.instantiate(&member.inputs, args).conjuncts()).collect()
            }
            _ => Vec::new(),
        };
        conditions.into_iter().filter(|condition| !condition.is_true()).collect()
    }
}

/// The observers of a string constant.
fn observe_text(member: Member, args: &[Expr]) -> Option<Expr> {
    let Op::Text(text) = args.first()?.op() else { return None };
    match (&*member.name, &args[1..]) {
        ("length", []) => Some(Expr::int(text.encode_utf16().count() as i128)),
        ("charAt", &[index]) => {
            text.encode_utf16().nth(index.as_int()?.try_into().ok()?).map(|unit| Expr::int(unit.into()))
        }
        ("equals", &[other]) if other.is_constant() => Some(Expr::bool(args[0] == other)),
        _ => None,
    }
}

//! The type `any`, for the values of a dynamic language. It is a reference that has elements and fields, and that can stand
//! for a number or a truth value.

use super::{Expr, Member, MemberInfo, Op, Sym, Ty};

const ANY: &str = "any";
const AS_ANY: &str = "asAny";

impl Ty {
    pub fn is_any(self) -> bool {
        matches!(self, Ty::Class(class) if &*class.name == ANY && class.incomplete)
    }

    /// The type of `x[i]`, where `x` has this one.
    pub fn indexed(self) -> Option<Ty> {
        if self.is_any() { Some(self) } else { self.element() }
    }
}

/// The length of such a value is a field, since calls may change it.
pub(super) fn length(value: Expr) -> Expr {
    Expr::read(MemberInfo::field(Sym::new("length"), Ty::Int).intern(), &[value])
}

impl Expr {
    /// The value of type `any` as a number or a truth value of this type.
    pub fn unboxed(self, ty: Ty) -> Expr {
        let (name, ty) = match ty {
            Ty::Bool => ("asBool", ty),
            _ if ty.is_float() => ("asFloat", Ty::F64),
            _ => ("asInt", Ty::Int),
        };
        let function = MemberInfo::function(Sym::new(name), vec![Expr::input("value", self.ty())], ty);
        // A collection is true or false by what it holds at the time.
        Expr::read(MemberInfo { fixed: ty != Ty::Bool, ..function }.intern(), &[self])
    }

    /// A number or a truth value as a value of the type `any`.
    pub fn boxed(self, any: Ty) -> Expr {
        let ty = match self.ty() {
            Ty::Bool => Ty::Bool,
            ty if ty.is_float() => Ty::F64,
            _ => Ty::Int,
        };
        let function = MemberInfo::function(Sym::new(AS_ANY), vec![Expr::input("value", ty)], any);
        let member = MemberInfo { key: Sym::new(&format!("{AS_ANY}_{ty}")), non_null: true, ..function };
        Expr::read(member.intern(), &[if ty == Ty::F64 { self.convert(ty) } else { self }])
    }
}

/// What is boxed and then unboxed to its own type is as it was.
pub(super) fn observe(member: Member, args: &[Expr]) -> Option<Expr> {
    let &[argument] = args else { return None };
    let (Op::Read(inner), &[value]) = argument.view() else { return None };
    let is_box = inner.ty.is_any() && inner.is_static && &*inner.name == AS_ANY;
    let is_unbox = is_box && member.is_static && ["asInt", "asBool", "asFloat"].contains(&&*member.name);
    (is_unbox && inner.inputs.first()?.ty() == member.ty).then_some(value)
}

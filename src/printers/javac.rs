//! The casts that javac needs: it refuses references whose types cannot meet, and picks overloads by static types.

use crate::expr::print::Use;
use crate::expr::{ClassKind, Expr, MemberKind, Op, Ty};

pub fn needs_cast(usage: Use) -> bool {
    let is_accepted = match usage {
        Use::Converted { object, to } => {
            matches!(to, Ty::Null | Ty::Object) || is_erased(object) && is_castable(object.ty(), to)
        }
        Use::ClassTested { object, class } => is_erased(object) && class.is_subtype_of(object.ty()),
        Use::Compared { left, right } => !left.ty().is_reference() || are_comparable(left, right),
        Use::Passed { argument, declared } => picks_overload(argument, declared),
    };
    !is_accepted
}

fn picks_overload(argument: Expr, declared: Ty) -> bool {
    argument.ty() == declared
        || argument.ty() == Ty::Int && declared == Ty::I32
        || matches!(argument.op(), Op::Text(_)) && declared.source_name() == "java.lang.CharSequence"
        || declared == Ty::Object && argument.ty() != Ty::Null
}

/// Whether javac surely accepts a cast from one type to the other, and so their comparison.
fn is_castable(from: Ty, to: Ty) -> bool {
    use ClassKind::{Interface, Open};
    match (from, to) {
        _ if from.is_subtype_of(to) || to.is_subtype_of(from) => true,
        (Ty::Class(from), Ty::Class(to)) => {
            matches!((from.kind, to.kind), (Interface, Interface | Open) | (Open, Interface))
        }
        (Ty::Array(from), Ty::Array(to)) => is_castable(*from, *to),
        _ => false,
    }
}

/// Whether javac gives the term exactly its type here, with no type variable or argument that could rule out a cast.
fn is_erased(term: Expr) -> bool {
    match term.view() {
        _ if term.as_element().is_some() => false,
        // A member of a raw type is raw too.
        (Op::Read(member), [object, ..]) if member.kind == MemberKind::Observer && member.ty == Ty::Object => {
            object.name().is_some()
        }
        (Op::Read(member), _) => member.erased,
        (Op::Index, &[array, _]) => is_erased(array),
        (Op::Ite | Op::ClassOf(_), _) => false,
        _ => true,
    }
}

/// Whether javac surely accepts `==` between the two references.
fn are_comparable(one: Expr, other: Expr) -> bool {
    let accepts_any = |side: Expr| side.ty() == Ty::Null || side.ty() == Ty::Object && is_erased(side);
    if accepts_any(one) || accepts_any(other) {
        return true;
    }
    match (bound_of_class(one), other.op(), bound_of_class(other)) {
        (Some(bound), Op::ClassOf(literal), _) => literal.is_subtype_of(bound),
        (Some(bound), _, Some(other_bound)) => other_bound.is_subtype_of(bound) || bound.is_subtype_of(other_bound),
        // A class literal has a type argument, which is fine as long as the other side is raw.
        (_, op, _) => {
            is_erased(one) && (is_erased(other) || matches!(op, Op::ClassOf(_))) && is_castable(one.ty(), other.ty())
        }
    }
}

/// For `x.getClass()`: the type that bounds the class.
fn bound_of_class(term: Expr) -> Option<Ty> {
    term.object_of_class().filter(|&object| is_erased(object)).map(Expr::ty)
}

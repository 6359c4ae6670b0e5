//! The type of an expression by its operands, for where the name of that type has several meanings.

use rustc_hash::FxHashMap;

use super::Declared;
use crate::front::c::tree::{Id, Node};
use crate::front::c::types::{Shape, Type};

fn pointer_to(ty: Type) -> Type {
    Shape::Pointer(ty.into()).into()
}

fn behind(pointer: &Type) -> Option<Type> {
    if let Shape::Pointer(pointee) = &pointer.shape { Some(Type::clone(pointee)) } else { None }
}

/// A part has the qualifiers of the whole too.
fn part_of(whole: &Type, part: &Type) -> Type {
    let (is_constant, is_volatile) = (whole.is_constant || part.is_constant, whole.is_volatile || part.is_volatile);
    Type { is_constant, is_volatile, ..part.clone() }
}

/// `named` has the types of the variables and functions.
pub fn type_of(node: &Node, named: &FxHashMap<Id, Type>, declared: &Declared) -> Option<Type> {
    let (first, second) = (&node.child(0).ty, &node.child(1).ty);
    let unqualified = |ty: &Type| Some(Type::from(ty.shape.clone()));
    match (&*node.kind, &*node.sort) {
        ("DeclRefExpr", _) => named.get(&node.declaration.as_ref()?.id).cloned(),
        ("ParenExpr" | "ConstantExpr", _) | ("UnaryOperator", "__extension__") => Some(first.clone()),
        ("ImplicitCastExpr", "LValueToRValue" | "NoOp") => unqualified(first),
        _ if node.is_update() => unqualified(first),
        ("ImplicitCastExpr", "ArrayToPointerDecay") => Some(pointer_to(part_of(first, first.object_element()))),
        ("ImplicitCastExpr", "FunctionToPointerDecay") | ("UnaryOperator", "&") => Some(pointer_to(first.clone())),
        ("UnaryOperator", "*") => behind(first),
        ("ArraySubscriptExpr", _) => behind(first).or_else(|| behind(second)),
        ("BinaryOperator", "+" | "-") => behind(first).or_else(|| behind(second)).map(pointer_to),
        ("BinaryOperator", ",") => unqualified(second),
        ("ConditionalOperator", _) => unqualified(second).filter(|ty| ty.is_like(&node.child(2).ty)),
        ("StmtExpr", _) => unqualified(&node.child(0).inner.last()?.ty),
        ("MemberExpr", _) => {
            let holder = if node.is_arrow() { behind(first)? } else { first.clone() };
            let field = declared.fields.get(&node.target).filter(|field| !field.ty.is_bit_field)?;
            Some(part_of(&holder, &field.ty))
        }
        ("CallExpr", _) => match behind(first)?.shape {
            Shape::Function(result) => unqualified(&result),
            _ => None,
        },
        _ => None,
    }
}

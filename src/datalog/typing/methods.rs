//! The types of fields and method calls.

use super::terms::is_comparable;
use super::{BOOL, Checker, INT, expect};
use crate::datalog::builtins::METHODS;
use crate::datalog::types::{DUAL, PRODUCT, SET};
use crate::datalog::{Code, Method, Type, syntax};
use crate::expr::Sym;
use crate::hints::suggestion;
use crate::syntax::span::Parsed;

/// The types of a method's argument, if it has one, and of its result. `None` if the receiver has no such method.
fn signature(method: Method, receiver: &Type) -> Option<(Option<Type>, Type)> {
    let same = || receiver.clone();
    Some(match (method, receiver) {
        (_, Type::Unchecked) => (None, Type::Unchecked),
        (Method::Clone, _) => (None, same()),
        (Method::Field(at), Type::Tuple(items)) => (None, items.get(at)?.clone()),
        (Method::Field(0), Type::Generic(DUAL | PRODUCT, inner)) => (None, (**inner).clone()),
        (Method::Join | Method::Meet, _) if receiver.is_general_lattice() => (Some(same()), same()),
        (Method::Min | Method::Max, _) if is_comparable(receiver) => (Some(same()), same()),
        (Method::Abs | Method::Signum, Type::Named("i64")) => (None, INT),
        (Method::Iter, Type::Generic(SET, item)) => (None, Type::List(item.clone())),
        (Method::Len, Type::Generic(SET, _) | Type::List(_)) => (None, INT),
        (Method::IsEmpty, Type::Generic(SET, _) | Type::List(_)) => (None, BOOL),
        (Method::Contains, Type::Generic(SET, item) | Type::List(item)) => (Some((**item).clone()), BOOL),
        (Method::IsSubset, Type::Generic(SET, _)) => (Some(same()), BOOL),
        (Method::IsSome | Method::IsNone, Type::Option(_)) => (None, BOOL),
        (Method::UnwrapOr, Type::Option(inner)) => (Some((**inner).clone()), (**inner).clone()),
        _ => return None,
    })
}

impl Checker<'_> {
    pub(super) fn method(&self, name: Sym, call: &syntax::Term) -> Parsed<(Code, Type)> {
        let (receiver, receiver_type) = self.term(&call.parts[0])?;
        let found = match name.parse() {
            Ok(at) => Some((Method::Field(at), 0)),
            Err(_) => METHODS.iter().find(|(known, ..)| *known == &*name).map(|&(_, method, arity)| (method, arity)),
        };
        let typed = found.and_then(|(method, arity)| Some((method, arity, signature(method, &receiver_type)?)));
        let Some((method, arity, (param, mut result))) = typed else {
            return Err(call.span.fault(self.no_such_member(name, &receiver_type)));
        };
        if call.parts.len() != 1 + arity {
            return Err(call.span.fault(format!("wrong arity: `{name}` takes {arity} argument(s)")));
        }
        let mut codes = vec![receiver];
        if let Some(arg) = call.parts.get(1) {
            let (code, ty) = self.term(arg)?;
            expect(&ty, param.as_ref().unwrap_or(&Type::Unchecked), arg.span)?;
            // The argument may tell more than the receiver does, as in `Top.meet(Constant(1))`.
            if matches!(method, Method::Join | Method::Meet | Method::UnwrapOr) {
                result = result.unified(&ty).unwrap_or(result);
            }
            codes.push(code);
        }
        Ok((Code::Method(method, codes), result))
    }

    fn no_such_member(&self, name: Sym, receiver: &Type) -> String {
        if name.starts_with(|first: char| first.is_ascii_digit()) {
            return format!("`{receiver}` has no field `{name}`");
        }
        let hint = if self.functions().iter().any(|function| function.name == &*name) {
            format!("; there is a function, so write `{name}(...)`")
        } else {
            let fitting = METHODS.iter().filter(|(_, method, _)| signature(*method, receiver).is_some());
            suggestion(&name, fitting.map(|&(name, ..)| name))
        };
        format!("`{receiver}` has no method `{name}`{hint}")
    }
}

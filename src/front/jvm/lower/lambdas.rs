//! Lowers the making of a lambda, and a call of one whose code is known.

use super::flow::{Lowered, Lowering, Role, Value};
use super::stack::sort_of;
use crate::classes::exceptions::exceptions_of;
use crate::expr::{Expr, OBJECT, STRING, Sym, Ty};
use crate::facts::{Kind, Write};
use crate::front::jvm::link::copies::Lambda;
use crate::front::jvm::read::class::*;

/// How a lambda runs its code.
struct Body {
    dispatch: Dispatch,
    /// With the receiver, unless the lambda makes that itself.
    inputs: Vec<Ty>,
    result: Ty,
    makes: Option<Ty>,
}

impl Lowering<'_> {
    /// A lambda is made without being run. A concatenation runs only the `toString` of what it prints.
    pub(super) fn invoke_dynamic(&mut self, site: Reference, code: Option<LambdaCode>) -> Lowered<()> {
        let (params, result) = self.linker.hierarchy.signature(site.descriptor).ok_or("a descriptor is malformed")?;
        let args = self.pop_all(&params)?;
        let is_lambda = &*site.class == "java.lang.invoke.LambdaMetafactory";
        let joins = &*site.class == "java.lang.invoke.StringConcatFactory";
        if is_lambda || joins && params.iter().all(|ty| !ty.is_reference() || ty.is_subtype_of(Ty::named(STRING))) {
            self.may_fail_to_link()?;
        } else {
            self.spill();
            if !self.builds_exception(site) {
                self.call_may_throw()?;
            }
            self.clobber(Write::ANYTHING);
        }
        let role = code.filter(|_| is_lambda).map(|code| self.closure(Lambda { site, code }, args));
        self.push_unknown(result, is_lambda || joins);
        if role.is_some() && result.is_reference() {
            self.note(|top| top.role = role);
        }
        Ok(())
    }

    pub(super) fn closure(&mut self, lambda: Lambda, captured: Vec<Value>) -> Role {
        // The lambda may run any number of times, so the steps of an iterator in it cannot be counted.
        let uncounted =
            |value: Value| Value { role: value.role.filter(|role| !matches!(role, Role::Cursor(..))), ..value };
        let captured = captured.into_iter().map(|value| self.lasting(uncounted(value))).collect();
        self.closures.push((lambda, captured));
        Role::Lambda(self.closures.len() - 1)
    }

    pub(super) fn closure_of(&self, value: Value) -> Option<(Lambda, Vec<Value>)> {
        if let Some(Role::Lambda(number)) = value.role { self.closures.get(number).cloned() } else { None }
    }

    /// Whether a call of this method, with so many arguments, runs the code of the lambda in the value.
    pub(super) fn runs_lambda(&self, object: Value, name: Sym, descriptor: Sym, arguments: usize) -> bool {
        let Some((lambda, captured)) = self.closure_of(object) else { return false };
        let Some((_, Ty::Class(interface))) = self.linker.hierarchy.signature(lambda.site.descriptor) else {
            return false;
        };
        let inherited =
            [interface.name, Sym::new(OBJECT)].map(|class| self.linker.hierarchy.method(class, name, descriptor));
        (name, descriptor) == (lambda.site.name, lambda.code.implemented)
            && !interface.incomplete
            && inherited.iter().flatten().all(|method| method.info().is(flag::ABSTRACT))
            && self.body_of(lambda).is_some_and(|body| body.inputs.len() == captured.len() + arguments)
    }

    fn body_of(&self, lambda: Lambda) -> Option<Body> {
        let (hierarchy, body) = (&self.linker.hierarchy, lambda.code.body);
        let (mut inputs, result) = hierarchy.signature(body.descriptor)?;
        let owner = (!body.class.starts_with('[')).then(|| hierarchy.class_type(body.class))?;
        if &*body.name == CONSTRUCTOR {
            return Some(Body { dispatch: Dispatch::Special, inputs, result: owner, makes: Some(owner) });
        }
        // A method that an interface only inherits is not found, and is not static.
        let declared = hierarchy.method(body.class, body.name, body.descriptor);
        let is_complete = matches!(owner, Ty::Class(class) if !class.incomplete);
        let is_static = declared.map(|method| method.info().is(flag::STATIC)).or(is_complete.then_some(false))?;
        if !is_static {
            inputs.insert(0, owner);
        }
        Some(Body {
            dispatch: if is_static { Dispatch::Static } else { Dispatch::Virtual },
            inputs,
            result,
            makes: None,
        })
    }

    /// Only where `runs_lambda` holds. It leaves a value of the type `result` on the stack.
    pub(super) fn call_lambda(&mut self, object: Value, args: &[Value], result: Ty) -> Lowered<()> {
        let Some((lambda, captured)) = self.closure_of(object) else { return Ok(()) };
        let Some(body) = self.body_of(lambda) else { return Ok(()) };
        let signature = self.linker.hierarchy.signature(lambda.code.instantiated);
        let instantiated = signature.filter(|(params, _)| params.len() == args.len()).ok_or("a lambda is malformed")?.0;
        if let Some(class) = body.makes {
            self.may_initialise(&Instruction::New(Sym::new(&descriptor_of(class))));
            self.allocate(class, None);
            self.frame.stack.extend(self.frame.stack.last().copied());
        }
        for (&value, &ty) in captured.iter().zip(&body.inputs) {
            self.push_adapted(value, ty, ty)?;
        }
        for ((&value, &passed_as), &ty) in args.iter().zip(&instantiated).zip(body.inputs.iter().skip(captured.len())) {
            if value.sort == Sort::Object && passed_as != ty {
                self.check_cast(value.term, passed_as)?;
            }
            self.push_adapted(value, passed_as, ty)?;
        }
        self.may_initialise(&Instruction::Invoke(lambda.code.body, body.dispatch));
        self.invoke(lambda.code.body, body.dispatch)?;
        match (body.result != Ty::Void).then(|| self.pop_any()).transpose()? {
            _ if result == Ty::Void => Ok(()),
            Some(value) => self.push_adapted(value, body.result, result),
            None => Err("a lambda gives no result"),
        }
    }

    /// Whether a call of the lambda in the value surely writes nothing.
    pub(super) fn is_inert(&self, object: Value) -> bool {
        let Some((lambda, _)) = self.closure_of(object) else { return false };
        self.body_of(lambda).is_some_and(|body| self.linker.writes_nothing(lambda.code.body, body.dispatch))
    }

    pub(super) fn check_cast(&mut self, object: Expr, ty: Ty) -> Lowered<()> {
        self.check(object.equals(Expr::null()).or(object.instance_of(ty)), Kind::Cast)
    }

    /// Pushes a value of the first type as a lambda passes it on: cast, boxed, unboxed or widened.
    fn push_adapted(&mut self, value: Value, from: Ty, to: Ty) -> Lowered<()> {
        match (value.sort, sort_of(to)) {
            (Sort::Object, Sort::Object) => {
                self.check_cast(value.term, to)?;
                self.frame.stack.push(value);
            }
            (Sort::Object, _) => {
                // Anything but a box is cast to one first.
                if !from.is_final() {
                    self.may_raise(exceptions_of(Kind::Cast))?;
                }
                self.check(value.term.not_null(), Kind::Null)?;
                self.push_unknown(to, false);
            }
            (_, Sort::Object) => self.push_unknown(to, true),
            (given, wanted) if given == wanted => self.frame.stack.push(value),
            _ => self.push(value.term.convert(to), to),
        }
        Ok(())
    }
}

//! Lowers the making of a lambda, and a call of one whose code is known.

use super::closures::Closure;
use super::context::{Context, Failure, Lowered};
use super::frame::Value;
use super::lowering::Lowering;
use crate::expr::Ty;
use crate::facts::callee::CalleeKind;
use crate::facts::{Command, Kind, Write};
use crate::front::managed::code::*;
use crate::front::managed::link::purpose::Lambda;

/// A lambda, and how it runs its code.
pub struct Runnable {
    closure: Closure,
    dispatch: Dispatch,
    /// With the receiver, unless the lambda makes that itself.
    inputs: Vec<Ty>,
    result: Ty,
}

impl Runnable {
    fn of(context: &Context, closure: &Closure) -> Option<Runnable> {
        let (body, closure) = (closure.lambda.code.body, closure.clone());
        if is_array_class(body.class) {
            return None;
        }
        let (mut inputs, owner) = (context.types.params(body.signature()), context.types.class(body.class));
        if body.is_constructor() {
            return Some(Runnable { closure, dispatch: Dispatch::Special, inputs, result: owner });
        }
        let dispatch = match context.hierarchy.method(body) {
            Some(method) if method.is(flag::STATIC) => Dispatch::Static,
            Some(_) => Dispatch::Virtual,
            // A method that an interface only inherits is not found, and is not static.
            None if matches!(owner, Ty::Class(class) if !class.incomplete) => Dispatch::Virtual,
            None => return None,
        };
        if dispatch == Dispatch::Virtual {
            inputs.insert(0, owner);
        }
        Some(Runnable { closure, dispatch, inputs, result: context.types.of(body.signature().result()) })
    }

    fn body(&self) -> MethodRef {
        self.closure.lambda.code.body
    }
}

impl Lowering<'_> {
    /// A lambda is made without being run. A concatenation runs only the code that makes text of its objects.
    pub fn invoke_generated(&mut self, call: &Generated) -> Lowered<()> {
        let (context, signature) = (self.context, call.selector.signature);
        let (args, result) =
            (self.machine.pop_all(&context.types.params(signature))?, context.types.of(signature.result()));
        let (is_lambda, joins) = (call.generator == Generator::Lambdas, call.generator == Generator::Concatenation);
        let is_plain = |ty: &TypeRef| !ty.is_reference() || ty.class() == Some(context.library.text_class);
        if is_lambda || joins && signature.params().iter().all(is_plain) {
            self.may_fail_to_link()?;
        } else {
            self.machine.spill();
            if !(joins && self.is_about_to_throw()) {
                self.call_may_throw()?;
            }
            self.machine.clobber(Write::ANYTHING);
        }
        let operands = args.iter().map(|arg| arg.term).collect();
        let role = match call.lambda {
            Some(code) if is_lambda => {
                Some(self.closures.add(&mut self.machine, Lambda { site: call.selector, code }, args))
            }
            _ => None,
        };
        self.machine.push_unknown(result, is_lambda || joins);
        if result != Ty::Void {
            let callee = || CalleeKind::Unknown(&format!("{}.{}", call.class, call.selector)).key();
            self.show_operands(|variable| Command::Call { result: Some(variable), callee: callee(), args: operands });
        }
        if role.is_some() && result.is_reference() {
            self.machine.refine_top(|top| top.role = role);
        }
        Ok(())
    }

    /// The lambda in the value, if a call of this method with so many arguments runs its code.
    pub fn runnable(&self, object: Value, selector: Selector, arguments: usize) -> Option<Runnable> {
        let (context, closure) = (self.context, self.closures.held_by(object)?);
        let Lambda { site, code } = closure.lambda;
        let Ty::Class(interface) = context.types.of(site.signature.result()) else { return None };
        let has_other_code = [interface.name, context.library.root_class]
            .into_iter()
            .filter_map(|class| context.hierarchy.methods.select(class, selector))
            .any(|method| !method.is(flag::ABSTRACT));
        if selector != (Selector { name: site.name, signature: code.implemented })
            || interface.incomplete
            || has_other_code
        {
            return None;
        }
        Runnable::of(context, closure).filter(|runnable| runnable.inputs.len() == closure.captured.len() + arguments)
    }

    /// It leaves a value of the type `result` on the stack.
    pub fn call_lambda(&mut self, lambda: &Runnable, args: &[Value], result: Ty) -> Lowered<()> {
        let (body, captured) = (lambda.body(), &lambda.closure.captured);
        let instantiated = self.context.types.params(lambda.closure.lambda.code.instantiated);
        if instantiated.len() != args.len() {
            return Err(Failure::Damaged("a lambda is malformed"));
        }
        if body.is_constructor() {
            self.may_initialise_class(body.class);
            self.machine.push_new(lambda.result, None);
            self.machine.duplicate()?;
        }
        for (&value, &ty) in captured.iter().zip(&lambda.inputs) {
            self.push_adapted(value, ty, ty)?;
        }
        for ((&value, &passed_as), &ty) in args.iter().zip(&instantiated).zip(&lambda.inputs[captured.len()..]) {
            if value.sort == Sort::Object && passed_as != ty {
                self.check_cast(value.term, passed_as)?;
            }
            self.push_adapted(value, passed_as, ty)?;
        }
        self.may_initialise(&Instruction::Invoke(body, lambda.dispatch));
        self.invoke(body, lambda.dispatch)?;
        let returned = if lambda.result == Ty::Void { None } else { Some(self.machine.pop_any()?) };
        match returned {
            _ if result == Ty::Void => Ok(()),
            Some(value) => self.push_adapted(value, lambda.result, result),
            None => Err(Failure::Damaged("a lambda gives no result")),
        }
    }

    /// Whether a call of the lambda surely writes nothing.
    pub fn writes_nothing(&self, lambda: &Runnable) -> bool {
        self.context.linker.purity.writes_nothing(lambda.body(), lambda.dispatch)
    }

    /// Pushes a value of the first type as a lambda passes it on: cast, boxed, unboxed or widened.
    fn push_adapted(&mut self, value: Value, from: Ty, to: Ty) -> Lowered<()> {
        match (value.sort, Sort::of(to)) {
            (Sort::Object, Sort::Object) => {
                self.check_cast(value.term, to)?;
                self.machine.push_value(value);
            }
            (Sort::Object, _) => {
                // Anything but a box is cast to one first.
                if !from.is_final() {
                    self.may_raise((self.context.library.exceptions.of_check)(Kind::Cast))?;
                }
                self.check(value.term.not_null(), Kind::Null)?;
                self.machine.push_unknown(to, false);
            }
            (_, Sort::Object) => self.machine.push_unknown(to, true),
            (given, wanted) if given == wanted => self.machine.push_value(value),
            _ => self.machine.push(value.term.convert(to), to),
        }
        Ok(())
    }
}

//! Lowers calls.

use std::sync::Arc;

use super::flow::{Lowered, Lowering, Value};
use crate::expr::{Expr, OBJECT, Op, Sym, Ty};
use crate::facts::{Command, Kind, Write};
use crate::front::jvm::link::linker::{Callee, Receiver, Target};
use crate::front::jvm::read::class::*;
use crate::settings;

impl Lowering<'_> {
    pub(super) fn invoke(&mut self, reference: Reference, dispatch: Dispatch) -> Lowered<()> {
        let hierarchy = &self.linker.hierarchy;
        if reference.class.starts_with('[') && &*reference.name == "clone" {
            let array = self.present()?;
            let declared =
                Some(reference.class.replace('.', "/")).filter(|text| descriptor_length(text) == Some(text.len()));
            let ty = Some(array.ty()).filter(|ty| ty.element().is_some()).or(declared.map(|text| hierarchy.ty(&text)));
            return self.allocate_filled(ty.ok_or("a type is malformed")?, array.length());
        }
        if &*reference.class == OBJECT && &*reference.name == CONSTRUCTOR && &*reference.descriptor == "()V" {
            return self.pop_any().map(drop);
        }
        let reference = if dispatch == Dispatch::Special { self.special(reference) } else { reference };
        let mut target = self.linker.call(reference, dispatch, None).ok_or("a descriptor is malformed")?;
        let mut args = self.pop_all(&target.params)?;
        let mut guarded = None;
        if dispatch != Dispatch::Static {
            let object = self.pop_value(Sort::Object)?;
            self.check(object.term.not_null(), Kind::Null)?;
            args.insert(0, object.term);
            target = self.bound(reference, dispatch, object).unwrap_or(target);
            guarded =
                matches!(target.callee, Callee::Unknown).then(|| self.guarded(reference, dispatch, object)).flatten();
        }
        self.spill();
        self.call_may_throw()?;
        let result = (target.result != Ty::Void).then(|| self.result_variable(target.result));
        if let (Some(result), Callee::Model(model)) = (result, &target.callee) {
            if self.linker.models.is_overridable(*model) {
                self.note_poll(result, &args);
            }
            self.ordinal = args.first().copied().filter(|_| &*reference.name == "ordinal").zip(Some(result));
        }
        let call = |target: &Target| Command::Call { result, callee: target.key, args: args.clone() };
        match guarded.zip(self.at) {
            Some(((test, exact), at)) => {
                let arm = self.body.then(at, Command::Assume(test), self.line());
                self.emit(Command::Assume(test.negated()));
                self.emit(call(&target));
                self.at.into_iter().for_each(|joined| self.body.edge(arm, joined, call(&exact)));
                self.targets.push(exact);
            }
            None => self.emit(call(&target)),
        }
        result.into_iter().for_each(|result| self.push(result, target.result));
        self.targets.push(target);
        Ok(())
    }

    /// The target, by what is known of the receiver's class.
    fn bound(&self, reference: Reference, dispatch: Dispatch, object: Value) -> Option<Arc<Target>> {
        let named = self.linker.hierarchy.class_type(reference.class);
        let ty = object.term.ty();
        let declared = if let Ty::Class(class) = ty { ty.is_subtype_of(named).then_some(class.name) } else { None };
        let receiver = object
            .exact
            .or(declared.filter(|&class| class != reference.class))
            .filter(|_| dispatch == Dispatch::Virtual);
        let target = self.linker.call(
            reference,
            dispatch,
            receiver.map(|class| Receiver { class, exact: object.exact.is_some() }),
        )?;
        let exact: Option<Sym> = object.exact.or(declared.filter(|_| ty.is_final()));
        Some(exact.into_iter().fold(target, |target, class| self.linker.for_receiver(target, class, self.on_behalf_of)))
    }

    /// For an overridable method of a parameter: the test that it has its declared class, and the target if it does.
    /// `check` goes without, since a call that only some class breaks is not a broken one.
    fn guarded(&self, reference: Reference, dispatch: Dispatch, object: Value) -> Option<(Expr, Arc<Target>)> {
        let (Op::Input(name), ty @ Ty::Class(class)) = (object.term.op(), object.term.ty()) else { return None };
        let is_parameter = ![crate::expr::RECEIVER, crate::expr::NEWBORN].contains(&&*name);
        let is_wanted = settings::GUARD_PARAMETERS.get() == 1 && !self.keep_doomed && dispatch == Dispatch::Virtual;
        if !is_wanted || !is_parameter || ty.is_hidden() || &*class.name == OBJECT {
            return None;
        }
        self.linker.hierarchy.class(class.name).filter(|class| !class.info.is(flag::ABSTRACT | flag::INTERFACE))?;
        let target = self.bound(reference, dispatch, Value { exact: Some(class.name), ..object })?;
        (!matches!(target.callee, Callee::Unknown)).then(|| (object.term.has_class(ty), target))
    }

    /// A call of a superclass's method searches from the direct superclass, whichever class it names.
    fn special(&self, reference: Reference) -> Reference {
        let own = &self.method.class.info;
        let is_exact = &*reference.name == CONSTRUCTOR
            || own.is(flag::INTERFACE)
            || reference.class == own.name
            || own.interfaces.contains(&reference.class);
        Reference { class: own.superclass.filter(|_| !is_exact).unwrap_or(reference.class), ..reference }
    }

    /// A lambda is made without being run. A concatenation runs only the `toString` of what it prints.
    pub(super) fn invoke_dynamic(&mut self, site: Reference) -> Lowered<()> {
        let hierarchy = &self.linker.hierarchy;
        let (params, result) = split_descriptor(&site.descriptor).ok_or("a descriptor is malformed")?;
        let params: Vec<Ty> = params.into_iter().map(|param| hierarchy.ty(param)).collect();
        self.pop_all(&params)?;
        let (lambda, joins) = (
            &*site.class == "java.lang.invoke.LambdaMetafactory",
            &*site.class == "java.lang.invoke.StringConcatFactory",
        );
        if lambda || joins && params.iter().all(|ty| !ty.is_reference() || ty.is_immutable()) {
            self.may_fail_to_link()?;
        } else {
            self.spill();
            self.call_may_throw()?;
            self.clobber(Write::ANYTHING);
        }
        self.push_unknown(hierarchy.ty(result), lambda || joins);
        Ok(())
    }
}

//! Lowers calls.

use std::sync::Arc;

use super::flow::{Lowered, Lowering, Role, Value};
use crate::expr::{Expr, OBJECT, Sym, Ty, has};
use crate::facts::flows::THIS;
use crate::facts::{Assertion, Command, Kind, Write};
use crate::front::jvm::link::copies::{Argument, Gain};
use crate::front::jvm::link::linker::{Callee, Receiver, Target};
use crate::front::jvm::link::overrides::Departure;
use crate::front::jvm::read::class::*;
use crate::settings;

const IS_CLOSED: &str = "java.io.PrintStream.isClosed(";

/// The receiver first.
fn passed_terms(target: &Target, object: Option<Value>, args: &[Value]) -> Vec<Expr> {
    let passed = args.iter().zip(&target.params).map(|(arg, &ty)| arg.term_as(ty));
    object.map(|object| object.term).into_iter().chain(passed).collect()
}

impl Lowering<'_> {
    pub(super) fn invoke(&mut self, reference: Reference, dispatch: Dispatch) -> Lowered<()> {
        if reference.class.starts_with('[') && &*reference.name == "clone" {
            return self.clone_array(reference.class);
        }
        if &*reference.class == OBJECT && &*reference.name == CONSTRUCTOR && &*reference.descriptor == "()V" {
            return self.pop_any().map(drop);
        }
        let reference = if dispatch == Dispatch::Special { self.special(reference) } else { reference };
        let declared = self.linker.call(reference, dispatch, None).ok_or("a descriptor is malformed")?;
        let args = self.pop_all(&declared.params)?;
        let object = (dispatch != Dispatch::Static).then(|| self.pop_value(Sort::Object)).transpose()?;
        object.map_or(Ok(()), |object| self.check(object.term.not_null(), Kind::Null))?;
        if self.builds_exception(reference) {
            self.clobber(Write::ANYTHING);
            self.push_unknown(declared.result, true);
            return Ok(());
        }
        if let Some(object) = object.filter(|_| dispatch == Dispatch::Virtual) {
            if self.runs_lambda(object, reference.name, reference.descriptor, args.len()) {
                return self.call_lambda(object, &args, declared.result);
            }
            if self.walk(reference, object, &args)? {
                return Ok(());
            }
        }
        let target = object.and_then(|object| self.bound(reference, dispatch, object)).unwrap_or(declared);
        self.note_bounds_of_call(&target, object);
        self.note_testing(reference, dispatch, &args);
        let Some(receiver) = object else { return self.call(reference, target, None, None, &args) };
        if receiver.role == Some(Role::Console) {
            self.assume_open(&target, receiver.term);
        }
        if let Some(test) = self.may_depart(reference, dispatch, &target, receiver, &args) {
            // `check` reports no call that only some class breaks, and no caller can test for a class that it cannot name.
            if self.keep_doomed || test.has(has::HIDDEN) || test.is_true() {
                return self.call(reference, target.unknown(reference), None, object, &args);
            }
            return self.call(reference, Arc::clone(&target), Some((test, target.unknown(reference))), object, &args);
        }
        let guarded = if self.is_open(&target) { self.guarded(reference, dispatch, receiver) } else { None };
        self.call(reference, target, guarded, object, &args)
    }

    fn note_bounds_of_call(&mut self, target: &Target, object: Option<Value>) {
        if let Some(bound) = target.cut_short {
            self.note_bound(bound);
        }
        if let (Callee::Body(method), Some(class)) = (&target.callee, object.and_then(|object| object.exact))
            && self.linker.gain_of_copy(method, class, self.on_behalf_of) == Gain::Untold
        {
            self.note_bound(&settings::current().specialise_methods);
        }
    }

    /// A closed stream ignores a bad format. For `check`, the console is open.
    fn assume_open(&mut self, target: &Target, stream: Expr) {
        if let (Callee::Model(_), Some(is_closed)) = (&target.callee, self.linker.models.observer_like(IS_CLOSED)) {
            self.emit(Command::Assume(Expr::read(is_closed, &[stream]).negated()));
        }
    }

    /// Gives the test that the receiver has a class whose override departs from the model, if it may have one, and asserts
    /// the demands that all such overrides keep.
    fn may_depart(
        &mut self,
        reference: Reference,
        dispatch: Dispatch,
        target: &Target,
        object: Value,
        args: &[Value],
    ) -> Option<Expr> {
        let (linker, Callee::Model(model), Dispatch::Virtual) = (self.linker, &target.callee, dispatch) else {
            return None;
        };
        let named = linker.hierarchy.class_type(reference.class);
        let is_possible = |departure: &&Departure| match object.exact {
            Some(class) => departure.class == linker.hierarchy.class_type(class),
            None => departure.class.is_subtype_of(named) && !departure.class.excludes(object.term.ty()),
        };
        let departures: Vec<&Departure> = linker.departures.from(*model).iter().filter(is_possible).collect();
        let (first, others) = departures.split_first()?;
        let terms = passed_terms(target, Some(object), args);
        for demand in &first.kept {
            let keeps = |other: &&Departure| other.kept.iter().any(|kept| kept.condition == demand.condition);
            if let Some(point) = self.at.filter(|_| others.iter().all(keeps) && self.recovering().is_empty()) {
                let condition = linker.models.passed(*model, demand.condition, &terms);
                self.body.assertions.push(Assertion { point, condition, line: self.line(), ..*demand });
            }
        }
        if object.exact.is_some() {
            return Some(Expr::bool(true));
        }
        let classes = || departures.iter().map(|departure| departure.class);
        let topmost = classes().filter(|&class| !classes().any(|above| above != class && class.is_subtype_of(above)));
        Some(Expr::any(topmost.map(|class| object.term.instance_of(class))))
    }

    fn clone_array(&mut self, class: Sym) -> Lowered<()> {
        let array = self.present()?;
        let declared = Some(class.replace('.', "/")).filter(|text| descriptor_length(text) == Some(text.len()));
        let ty = Some(array.ty()).filter(|ty| ty.element().is_some());
        let ty = ty.or(declared.map(|text| self.linker.hierarchy.ty(&text))).ok_or("a type is malformed")?;
        self.push_copy(array, ty);
        Ok(())
    }

    /// Whether the receiver's own code could tell more than the target does.
    fn is_open(&self, target: &Target) -> bool {
        match target.callee {
            Callee::Model(model) => self.linker.models.is_overridable(model) && !self.linker.models.is_pure(model),
            _ => matches!(target.callee, Callee::Unknown),
        }
    }

    /// `guarded` has a test of the receiver's class, and the target where that holds.
    fn call(
        &mut self,
        reference: Reference,
        mut target: Arc<Target>,
        guarded: Option<(Expr, Arc<Target>)>,
        object: Option<Value>,
        args: &[Value],
    ) -> Lowered<()> {
        let mut terms = passed_terms(&target, object, args);
        let first_position = usize::from(object.is_some());
        let copy = (first_position..).zip(args.iter().zip(&target.params)).find_map(|(position, (&arg, &declared))| {
            let (argument, further) = self.describe(arg)?;
            Some((self.linker.for_argument(&target, (position, declared), argument, self.on_behalf_of)?, arg, further))
        });
        if let Some((copy, arg, further)) = copy {
            target = copy;
            terms.extend(further);
            // The copy advances an iterator without a write that would show it.
            if let Some(Role::Cursor(_, counter)) = arg.role {
                self.frame.locals[counter] = None;
            }
        }
        self.spill();
        let sets = self.promised_values(&target, object, &terms);
        if guarded.is_some() { self.call_may_throw() } else { self.divert_call(reference, &target, &terms) }?;
        let result = (target.result != Ty::Void).then(|| self.result_variable(target.result));
        if let (Some(result), Callee::Model(model)) = (result, &target.callee) {
            if self.linker.models.is_overridable(*model) {
                self.note_poll(result, &terms);
            }
            self.ordinal = terms.first().copied().filter(|_| &*reference.name == "ordinal").zip(Some(result));
        }
        if matches!(target.callee, Callee::Unknown) {
            self.note_throwing(reference);
        }
        let call = |target: &Target| Command::Call { result, callee: target.key, args: terms.clone() };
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
        sets.into_iter().for_each(|(read, value)| self.emit(Command::Store(read, value)));
        if let Some(result) = result {
            self.push(result, target.result);
            let class = target.callee.method().and_then(|method| self.linker.result_class(method));
            self.note(|top| {
                top.exact =
                    if class.as_deref() == Some(THIS) { object.and_then(|receiver| receiver.exact) } else { class }
            });
        }
        self.targets.extend(self.at.map(|_| target));
        Ok(())
    }

    /// What a callee could be told of the argument, and the further arguments that it would then take.
    fn describe(&self, arg: Value) -> Option<(Argument, Vec<Expr>)> {
        if let Some((lambda, captured)) = self.closure_of(arg) {
            let types = self.linker.hierarchy.signature(lambda.site.descriptor)?.0;
            return Some((
                Argument::Lambda(lambda),
                captured.iter().zip(types).map(|(value, ty)| value.term_as(ty)).collect(),
            ));
        }
        match arg.role {
            Some(Role::Cursor(seen, counter)) => {
                Some((Argument::Cursor, vec![seen, (*self.frame.locals.get(counter)?)?.term]))
            }
            // The JDK passes its own objects around too much for each to have copies.
            _ => arg
                .exact
                .filter(|class| arg.term.is_receiver() || !is_of_the_jdk(class))
                .map(|class| (Argument::Object(class), Vec::new())),
        }
    }

    /// The observers that the model of the receiver's very class gives values, each with a variable that holds its value.
    fn promised_values(&mut self, target: &Target, object: Option<Value>, args: &[Expr]) -> Vec<(Expr, Expr)> {
        let (Callee::Model(model), Some(object)) = (&target.callee, object) else { return Vec::new() };
        let is_known = object.exact == Some(self.linker.models.class(*model)) && !self.is_volatile(object.term);
        let sets = if is_known { self.linker.models.sets(*model, args) } else { Vec::new() };
        let saved = |(read, value): (Expr, Expr)| (read, self.lasting(Value::of(value, read.ty())).term_as(read.ty()));
        sets.into_iter().map(saved).collect()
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
        let is_observer = matches!(target.callee, Callee::Model(model) if self.linker.models.is_observer(model));
        let getter = exact.filter(|_| is_observer && object.term.is_receiver() && dispatch == Dispatch::Virtual);
        let target = getter.and_then(|class| self.linker.getter_call(reference, class)).unwrap_or(target);
        Some(exact.into_iter().fold(target, |target, class| self.linker.for_receiver(target, class, self.on_behalf_of)))
    }

    /// For an overridable method of an object that callers see: the test that it has its declared class, and the target if it does.
    /// `check` goes without, since a call that only some class breaks is not a broken one.
    fn guarded(&self, reference: Reference, dispatch: Dispatch, object: Value) -> Option<(Expr, Arc<Target>)> {
        let ty @ Ty::Class(class) = object.term.ty() else { return None };
        let is_seen =
            object.term.has(has::INPUT) && !object.term.has(has::LOCAL | has::HIDDEN) && !object.term.is_receiver();
        let is_wanted =
            settings::current().guard_parameters.get() == 1 && !self.keep_doomed && dispatch == Dispatch::Virtual;
        if !is_wanted || !is_seen || ty.is_hidden() || &*class.name == OBJECT {
            return None;
        }
        self.linker.hierarchy.class(class.name).filter(|class| !class.info.is(flag::ABSTRACT | flag::INTERFACE))?;
        let target = self.bound(reference, dispatch, Value { exact: Some(class.name), ..object })?;
        (!self.is_open(&target)).then(|| (object.term.has_class(ty), target))
    }

    /// A call of a superclass's method searches from the direct superclass, whichever class it names.
    fn special(&self, reference: Reference) -> Reference {
        let caller = &self.method.class.info;
        let is_exact = &*reference.name == CONSTRUCTOR
            || caller.is(flag::INTERFACE)
            || reference.class == caller.name
            || caller.interfaces.contains(&reference.class);
        Reference { class: caller.superclass.filter(|_| !is_exact).unwrap_or(reference.class), ..reference }
    }
}

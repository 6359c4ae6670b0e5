//! Lowers calls.

use std::sync::Arc;

use super::context::{Failure, Lowered};
use super::frame::{Role, Value};
use super::lowering::{Lowering, Ordinal};
use crate::expr::{Expr, Sym, Ty, has};
use crate::facts::outline::THIS;
use crate::facts::{Command, Kind, Write};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::Receiver;
use crate::front::managed::link::calls::{Callee, Target};
use crate::front::managed::link::copies::Gain;
use crate::front::managed::link::overrides::Departure;
use crate::front::managed::link::purpose::{Argument, KnownInput};

/// A call whose operands have been taken off the stack.
pub struct Call {
    pub callee: MethodRef,
    pub dispatch: Dispatch,
    pub object: Option<Value>,
    pub args: Vec<Value>,
}

/// Another target, for the receivers that pass a test of their class.
struct Guarded {
    test: Expr,
    target: Arc<Target>,
}

impl Call {
    /// The receiver first.
    fn terms(&self, target: &Target) -> Vec<Expr> {
        let passed = self.args.iter().zip(&target.params).map(|(arg, &ty)| arg.term_as(ty));
        self.object.map(|object| object.term).into_iter().chain(passed).collect()
    }
}

/// Whether the receiver's own code could tell more than the target does.
fn is_open(target: &Target) -> bool {
    target.callee.is_unknown() || target.callee.model().is_some_and(|model| model.overridable && !model.pure)
}

impl Lowering<'_> {
    pub fn invoke(&mut self, callee: MethodRef, dispatch: Dispatch) -> Lowered<()> {
        match callee.idiom {
            Some(CallIdiom::CopiesArray) => return self.copy_array(callee.class),
            Some(CallIdiom::EmptyConstructor) => return self.machine.pop_any().map(drop),
            _ => {}
        }
        let callee = if dispatch == Dispatch::Special { self.special(callee) } else { callee };
        let declared = self.context.linker.calls.target(callee, dispatch, None);
        let mut call = Call { callee, dispatch, object: None, args: self.machine.pop_all(&declared.params)? };
        if dispatch != Dispatch::Static {
            let object = self.machine.pop_value(Sort::Object)?;
            self.check(object.term.not_null(), Kind::Null)?;
            call.object = Some(object);
        }
        if self.builds_exception(callee) {
            self.machine.clobber(Write::ANYTHING);
            self.machine.push_unknown(declared.result, true);
            return Ok(());
        }
        let Some(object) = call.object else {
            self.note_before(&call, &declared);
            return self.emit_call(&call, declared, None);
        };
        if dispatch == Dispatch::Virtual {
            if let Some(closure) = self.runnable(object, callee.selector, call.args.len()) {
                return self.call_lambda(&closure, &call.args, declared.result);
            }
            if self.walk(callee, object, &call.args)?.is_lowered() {
                return Ok(());
            }
        }
        self.invoke_on(&call, object)
    }

    fn invoke_on(&mut self, call: &Call, object: Value) -> Lowered<()> {
        let target = self.target_for(call, object);
        self.note_before(call, &target);
        if object.role == Some(Role::Console) {
            self.assume_open(&target, object.term);
        }
        let Some(test) = self.may_depart(call, &target, object) else {
            let guarded = if is_open(&target) { self.for_declared_class(call, object) } else { None };
            return self.emit_call(call, target, guarded);
        };
        let unknown = target.unknown(call.callee);
        // `check` reports no call that only some class breaks, and no caller can test for a class that it cannot name.
        if self.context.keep_doomed || test.has(has::HIDDEN) || test.is_true() {
            return self.emit_call(call, unknown, None);
        }
        self.emit_call(call, target, Some(Guarded { test, target: unknown }))
    }

    fn note_before(&mut self, call: &Call, target: &Target) {
        let context = self.context;
        if let Some(bound) = target.cut_short {
            self.machine.out.note_bound(bound);
        }
        if let (Callee::Body(method), Some(Value { exact: Some(class), .. })) = (&target.callee, call.object)
            && context.linker.copies.gain(method, class, context.on_behalf_of) == Gain::Unknown
        {
            self.machine.out.note_bound(&context.settings.specialise_methods);
        }
        self.note_testing(call.callee, call.dispatch, &call.args);
    }

    /// A closed stream ignores a bad format. For `check`, the console is open.
    fn assume_open(&mut self, target: &Target, stream: Expr) {
        if target.callee.model().is_some()
            && let Some(is_closed) = self.context.linker.models.observer_like(self.context.library.is_closed)
        {
            self.machine.out.emit(Command::Assume(Expr::read(is_closed, &[stream]).negated()));
        }
    }

    /// Gives the test that the receiver has a class whose override departs from the model, if it may have one, and asserts
    /// the demands that all such overrides keep.
    fn may_depart(&mut self, call: &Call, target: &Target, object: Value) -> Option<Expr> {
        let (Some(model), Dispatch::Virtual) = (target.callee.model(), call.dispatch) else { return None };
        let types = self.context.types;
        let named = types.class(call.callee.class);
        let is_possible = |departure: &&Departure| match object.exact {
            Some(class) => departure.class == types.class(class),
            None => departure.class.is_subtype_of(named) && !departure.class.excludes(object.term.ty()),
        };
        let departures: Vec<&Departure> =
            self.context.linker.departures.from(model).iter().filter(is_possible).collect();
        let (first, others) = departures.split_first()?;
        for demand in &first.kept {
            let keeps = |other: &&Departure| other.kept.iter().any(|kept| kept.condition == demand.condition);
            if others.iter().all(keeps) && !self.handlers().any_recovers() {
                let condition = model.passed(demand.condition, &call.terms(target));
                self.machine.out.assert(condition, demand.kind, demand.exception);
            }
        }
        if object.exact.is_some() {
            return Some(Expr::bool(true));
        }
        let classes = || departures.iter().map(|departure| departure.class);
        let topmost = classes().filter(|&class| !classes().any(|above| above != class && class.is_subtype_of(above)));
        Some(Expr::any(topmost.map(|class| object.term.instance_of(class))))
    }

    fn copy_array(&mut self, class: Sym) -> Lowered<()> {
        let array = self.pop_present()?;
        let ty = match array.ty().element() {
            Some(_) => array.ty(),
            None => {
                self.context.types.of(TypeRef::of_array_class(class).ok_or(Failure::Damaged("a type is malformed"))?)
            }
        };
        self.machine.push_copy(array, ty);
        Ok(())
    }

    fn emit_call(&mut self, call: &Call, target: Arc<Target>, guarded: Option<Guarded>) -> Lowered<()> {
        let mut terms = call.terms(&target);
        let target = self.for_known_input(call, &target, &mut terms).unwrap_or(target);
        self.machine.spill();
        let sets = self.promised_values(&target, call.object, &terms);
        if guarded.is_some() { self.call_may_throw() } else { self.divert_call(call.callee, &target, &terms) }?;
        let result = (target.result != Ty::Void).then(|| self.machine.out.result_variable(target.result));
        if let (Some(variable), Some(model)) = (result, target.callee.model()) {
            if model.overridable {
                self.machine.out.note_poll(variable, &terms);
            }
            self.ordinal = match terms.first() {
                Some(&of) if call.callee.is(CallIdiom::GivesOrdinal) => Some(Ordinal { of, variable }),
                _ => None,
            };
        }
        if target.callee.is_unknown() {
            self.note_throwing(call.callee);
        }
        let command = |target: &Target| Command::Call { result, callee: target.key, args: terms.clone() };
        let out = &mut self.machine.out;
        if let (Some(guarded), Some(at)) = (guarded, out.at) {
            let arm = out.then(at, Command::Assume(guarded.test));
            out.emit(Command::Assume(guarded.test.negated()));
            out.emit(command(&target));
            if let Some(joined) = out.at {
                out.body.edge(arm, joined, command(&guarded.target));
            }
            self.targets.push(guarded.target);
        } else {
            out.emit(command(&target));
        }
        for (read, value) in sets {
            out.emit(Command::Store(read, value));
        }
        if let Some(result) = result {
            let exact = self.result_class(&target, call.object);
            self.machine.push(result, target.result);
            self.machine.refine_top(|top| top.exact = exact);
        }
        if self.machine.out.at.is_some() {
            self.targets.push(target);
        }
        Ok(())
    }

    fn result_class(&self, target: &Target, object: Option<Value>) -> Option<Sym> {
        let class = self.context.linker.values.result_class(target.callee.method()?)?;
        if &*class == THIS { object?.exact } else { Some(class) }
    }

    /// The copy of the target for the first argument that it would gain from. The further terms that it takes are added.
    fn for_known_input(&mut self, call: &Call, target: &Target, terms: &mut Vec<Expr>) -> Option<Arc<Target>> {
        let (copies, caller) = (&self.context.linker.copies, self.context.on_behalf_of);
        let positions = usize::from(call.object.is_some())..;
        for (position, (&arg, &declared)) in positions.zip(call.args.iter().zip(&target.params)) {
            let Some((holds, further)) = self.describe(arg) else { continue };
            let Some(copy) = copies.for_input(target, KnownInput { position, holds }, declared, caller) else {
                continue;
            };
            terms.extend(further);
            // The copy advances an iterator without a write that would show it.
            if let Some(cursor) = arg.cursor() {
                self.machine.frame.locals[cursor.counter] = None;
            }
            return Some(copy);
        }
        None
    }

    /// What a callee could be told of the argument, and the further arguments that it would then take.
    fn describe(&self, arg: Value) -> Option<(Argument, Vec<Expr>)> {
        if let Some(closure) = self.closures.held_by(arg) {
            let types = self.context.types.params(closure.lambda.site.signature);
            let captured = closure.captured.iter().zip(types).map(|(value, ty)| value.term_as(ty));
            return Some((Argument::Lambda(closure.lambda), captured.collect()));
        }
        if let Some(cursor) = arg.cursor() {
            return Some((Argument::Cursor, vec![cursor.seen, self.machine.frame.local(cursor.counter)?.term]));
        }
        let class = arg.exact?;
        // The runtime passes its own objects around too much for each to have copies.
        let is_worth_it = arg.term.is_receiver() || !self.context.hierarchy.is_of_runtime(class);
        is_worth_it.then_some((Argument::Object(class), Vec::new()))
    }

    /// The observers that the model of the receiver's very class gives values, each with a variable that holds its value.
    fn promised_values(&mut self, target: &Target, object: Option<Value>, args: &[Expr]) -> Vec<(Expr, Expr)> {
        let (Some(model), Some(object)) = (target.callee.model(), object) else { return Vec::new() };
        if object.exact != Some(model.class) || self.machine.may_change(object.term) {
            return Vec::new();
        }
        let mut sets = model.sets_for(args);
        for (read, value) in &mut sets {
            *value = self.machine.lasting(Value::of(*value, read.ty())).term_as(read.ty());
        }
        sets
    }

    /// The target, by what is known of the receiver's class.
    fn target_for(&self, &Call { callee, dispatch, .. }: &Call, object: Value) -> Arc<Target> {
        let (linker, ty, is_virtual) = (self.context.linker, object.term.ty(), dispatch == Dispatch::Virtual);
        let declared = match ty {
            Ty::Class(class) if ty.is_subtype_of(self.context.types.class(callee.class)) => Some(class.name),
            _ => None,
        };
        let receiver = match (object.exact, declared) {
            (Some(class), _) if is_virtual => Some(Receiver { class, exact: true }),
            (None, Some(class)) if is_virtual && class != callee.class => Some(Receiver { class, exact: false }),
            _ => None,
        };
        let mut target = linker.calls.target(callee, dispatch, receiver);
        let Some(class) = object.exact.or(if ty.is_final() { declared } else { None }) else { return target };
        let is_observer = target.callee.model().is_some_and(|model| model.observer.is_some());
        if is_observer && object.term.is_receiver() && is_virtual {
            target = linker.calls.getter(callee, class).unwrap_or(target);
        }
        linker.copies.for_receiver(target, class, self.context.on_behalf_of)
    }

    /// For an overridable method of an object that callers see: the target where the object has its declared class.
    /// `check` goes without, since a call that only some class breaks is not a broken one.
    fn for_declared_class(&self, call: &Call, object: Value) -> Option<Guarded> {
        let (context, term) = (self.context, object.term);
        let ty @ Ty::Class(class) = term.ty() else { return None };
        let is_seen = term.has(has::INPUT) && !term.has(has::LOCAL | has::HIDDEN) && !term.is_receiver();
        let is_wanted =
            context.settings.guard_parameters.get() == 1 && !context.keep_doomed && call.dispatch == Dispatch::Virtual;
        if !is_wanted || !is_seen || ty.is_hidden() {
            return None;
        }
        if context.hierarchy.classes.get(class.name)?.info.is(flag::ABSTRACT | flag::INTERFACE) {
            return None;
        }
        let target = self.target_for(call, Value { exact: Some(class.name), ..object });
        (!is_open(&target)).then(|| Guarded { test: term.has_class(ty), target })
    }

    /// A call of a superclass's method searches from the direct superclass, whichever class it names.
    fn special(&self, callee: MethodRef) -> MethodRef {
        let caller = &self.context.method.class.info;
        let is_exact = callee.is_constructor()
            || caller.is(flag::INTERFACE)
            || callee.class == caller.name
            || caller.interfaces.contains(&callee.class);
        match caller.superclass {
            Some(class) if !is_exact => MethodRef { class, ..callee },
            _ => callee,
        }
    }
}

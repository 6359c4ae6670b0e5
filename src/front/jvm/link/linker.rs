//! Decides what a field access reads and what a call runs.

use std::sync::Arc;

use super::copies::{Purpose, Specialising};
use super::effects::Effects;
use super::hierarchy::{Hierarchy, Home, Method};
use super::initialisers::Initialisers;
use super::models::{Drafts, Models};
use super::overrides::Departures;
use super::start_up::StartUp;
use super::subclasses::Family;
use super::values::Values;
use crate::cache::Cache;
use crate::error::Result;
use crate::expr::{Expr, Member, MemberInfo, MemberKind, RESULT, Sym, Ty};
use crate::facts::flows::FlowRules;
use crate::facts::outline::UNKNOWN_CALLEE;
use crate::front::jvm::read::class::*;
use crate::front::jvm::read::fields;
use crate::front::vocabulary::Linked;
use crate::settings::Setting;

pub struct Linker {
    pub hierarchy: Hierarchy,
    pub models: Models,
    pub effects: Effects,
    pub departures: Departures,
    pub start_up: StartUp,
    /// The run is one of `check`.
    pub seeks_mistakes: bool,
    pub(super) initialisers: Initialisers,
    pub(super) specialising: Specialising,
    pub(super) values: Values,
    fields: Cache<(Reference, Dispatch), Option<Field>>,
    calls: Cache<(Reference, Dispatch, Option<Receiver>), Option<Arc<Target>>>,
}

#[derive(Clone, Copy)]
pub struct Field {
    pub member: Member,
    /// It is volatile, and other threads may signal through it.
    pub racy: bool,
    pub volatile: bool,
    /// Its class gives it nothing but null. The VM or native code may still set it.
    pub null_constant: bool,
    /// The elements of its array, if they never change.
    pub table: Option<&'static [i32]>,
    /// The class of whatever object it holds.
    pub holds_exactly: Option<Sym>,
}

/// What is known of a receiver beyond what the call instruction says.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Receiver {
    pub class: Sym,
    pub exact: bool,
}

#[derive(Clone)]
pub enum Callee {
    Body(Method),
    Copy(Method, Arc<Purpose>),
    Model(usize),
    /// It may be overridden, has no code, or is not found.
    Unknown,
}

impl Callee {
    pub fn method(&self) -> Option<&Method> {
        if let Callee::Body(method) | Callee::Copy(method, _) = self { Some(method) } else { None }
    }
}

pub struct Target {
    pub key: Sym,
    pub callee: Callee,
    /// Without the receiver.
    pub params: Vec<Ty>,
    pub result: Ty,
    /// The bound that may be why the callee is not known.
    pub cut_short: Option<&'static Setting>,
}

impl Linker {
    pub fn new(
        hierarchy: Hierarchy,
        drafts: &Drafts,
        inputs: &[Arc<ClassFile>],
        rules: Arc<dyn FlowRules>,
    ) -> Result<Linker> {
        let mut linker = Linker {
            hierarchy,
            models: Models::default(),
            effects: Effects::default(),
            departures: Departures::default(),
            start_up: StartUp::default(),
            seeks_mistakes: false,
            initialisers: Initialisers::default(),
            specialising: Specialising::default(),
            values: Values::new(rules),
            fields: Cache::default(),
            calls: Cache::default(),
        };
        // Models name enum constants, which are linked without any model.
        linker.models = drafts.resolve(&linker)?;
        linker.effects = Effects::of(&linker, inputs);
        linker.departures = Departures::of(&linker, inputs);
        Ok(linker)
    }

    /// `None` for a field that is not found, which may then be any other.
    pub fn field(&self, reference: Reference, dispatch: Dispatch) -> Option<Field> {
        self.fields.get((reference, dispatch), || {
            let (class, index) = self.hierarchy.field(reference)?;
            let (info, owner) = (&class.info.fields[index], self.hierarchy.class_type(class.info.name));
            let is = |flags: u16| info.is(flags);
            let (is_static, fixed) = (is(flag::STATIC), is(flag::FINAL));
            let (getter, ty) = (class.info.getter(info), self.hierarchy.known_ty(info.descriptor));
            let holds = if is(flag::PRIVATE | flag::FINAL) { self.holds(&class)[index] } else { Holds::default() };
            // What the code shows of a field that may be filled unseen only ever drops clauses.
            let is_sure = !self.may_be_filled(&class, info);
            let length = info.length.or(holds.length).filter(|_| ty.element().is_some());
            // An index beyond a final array that the class has sized is still a mistake. An empty one waits to be filled.
            let is_length_sure = is_sure || self.seeks_mistakes && fixed && length != Some(0);
            let member = MemberInfo {
                key: class.info.key_of(info),
                owner,
                is_static,
                fixed,
                hidden: !info.is_readable() && getter.is_none() || is_static && owner.is_hidden(),
                getter: getter.map(|getter| getter.name),
                overridable: getter.is_some_and(|getter| getter.overridable),
                vetted: (fixed || info.is_set_up()) && !is_static && !info.unvetted,
                erased: info.erased,
                non_null: is_static && fixed && (info.made.is_some() || is(flag::ENUM)),
                unique: is_static && fixed && is(flag::ENUM),
                length: length.filter(|_| is_length_sure),
                invariant: invariant(holds, ty).and(usual_length(length.filter(|_| !is_length_sure), ty)),
                ..MemberInfo::field(info.name, ty)
            };
            let table = holds.constant_table.then(|| fields::table(&class, info)).flatten();
            let field = Field {
                member: member.intern(),
                volatile: is(flag::VOLATILE),
                null_constant: info.null_constant
                    && self.hierarchy.home(class.info.name) == Home::Input
                    && !is_of_the_jdk(&class.info.name),
                racy: is(flag::VOLATILE) && !holds.steady,
                table: table.map(|values| &*values.leak()),
                holds_exactly: holds.class.or(info.made.filter(|made| &**made != "[")).filter(|_| is_sure),
            };
            (is_static == (dispatch == Dispatch::Static)).then_some(field)
        })
    }

    /// `None` for a malformed descriptor.
    pub fn call(&self, reference: Reference, dispatch: Dispatch, receiver: Option<Receiver>) -> Option<Arc<Target>> {
        self.calls.get((reference, dispatch, receiver), || {
            let (params, result) = self.hierarchy.signature(reference.descriptor)?;
            let callee = self.callee(reference, dispatch, receiver);
            let key = match &callee {
                Callee::Body(method) => method.key(),
                Callee::Copy(method, purpose) => purpose.key(method),
                Callee::Model(model) => self.models.key(*model),
                Callee::Unknown => unknown_key(reference),
            };
            let cut_short = match callee {
                Callee::Unknown => {
                    self.hierarchy.bound_reached_by(receiver.map_or(reference.class, |known| known.class))
                }
                _ => None,
            };
            Some(Arc::new(Target { key, callee, params, result, cut_short }))
        })
    }

    fn callee(&self, reference: Reference, dispatch: Dispatch, receiver: Option<Receiver>) -> Callee {
        let Reference { class, name, descriptor } = reference;
        let declared = self.hierarchy.method(class, name, descriptor);
        let receiver = receiver.unwrap_or(Receiver { class, exact: false });
        let bound = match dispatch {
            Dispatch::Virtual => self.bound(declared, receiver, reference),
            _ => declared.filter(|method| method.info().is(flag::STATIC) == (dispatch == Dispatch::Static)),
        };
        let is_bypassed = |model: usize| {
            let body = self.hierarchy.method(receiver.class, name, descriptor);
            let known = (dispatch == Dispatch::Virtual).then_some(receiver.class);
            body.is_some_and(|body| self.bypasses_observer(model, &body, known))
        };
        match (self.model(reference, dispatch, receiver.class, bound.as_ref()), bound) {
            // The body would not do either, since its contract has the clauses of its model.
            (Some(model), _) if is_bypassed(model) => Callee::Unknown,
            (Some(model), _) => Callee::Model(model),
            (None, Some(method)) if !method.info().is(flag::ABSTRACT | flag::NATIVE) => Callee::Body(method),
            _ => Callee::Unknown,
        }
    }

    /// The model that stands for a call. `bound` is the one method that the call can run, if there is only one.
    fn model(&self, reference: Reference, dispatch: Dispatch, receiver: Sym, bound: Option<&Method>) -> Option<usize> {
        let Reference { class, name, descriptor } = reference;
        let exact_model =
            self.models.declared(bound.map_or(class, |method| method.class.info.name), name, descriptor, dispatch);
        if dispatch != Dispatch::Virtual {
            return exact_model.filter(|&model| dispatch != Dispatch::Special || !self.models.is_observer(model));
        }
        let inherited = self.inherited_model(reference, receiver, bound);
        let is_missing = || inherited.is_none() && self.hierarchy.class(class).is_none();
        exact_model.filter(|_| bound.is_some() || is_missing()).or(inherited)
    }

    fn inherited_model(&self, reference: Reference, receiver: Sym, bound: Option<&Method>) -> Option<usize> {
        let model = self.models.inherited(self.hierarchy.class_type(receiver), reference.name, reference.descriptor)?;
        let is_used = match bound.map(|body| body.class.info.name) {
            // One observer stands for all its overrides, so that two reads of it are the same term.
            // So does `isEmpty` in the JDK, whose body reads a field that the observer would not be linked to.
            Some(owner) => self.models.is_observer(model) || self.models.is_pure(model) && is_of_the_jdk(&owner),
            None => self.models.is_telling(model),
        };
        (is_used && !self.belies(model, receiver, reference)).then_some(model)
    }

    /// The call of the body itself, if that is a getter which an observer would otherwise stand for.
    pub fn getter_call(&self, reference: Reference, class: Sym) -> Option<Arc<Target>> {
        let Reference { name, descriptor, .. } = reference;
        let method = self
            .hierarchy
            .method(class, name, descriptor)
            .filter(|found| self.hierarchy.is_at_hand(class, found.class.info.name))?;
        let [Instruction::Load(_, 0), Instruction::Get(..), Instruction::Return(true)] = method.instructions() else {
            return None;
        };
        let result = self.hierarchy.ty(descriptor.strip_prefix("()")?);
        Some(Arc::new(Target {
            key: method.key(),
            callee: Callee::Body(method),
            params: Vec::new(),
            result,
            cut_short: None,
        }))
    }

    /// Whether the class's own body for the method takes the place of the model that it inherits.
    fn belies(&self, model: usize, class: Sym, reference: Reference) -> bool {
        let body = self.hierarchy.method(class, reference.name, reference.descriptor);
        let other_body = body.filter(|body| body.class.info.name != self.models.class(model));
        other_body.is_some_and(|body| self.speaks_for_itself(model, &body) || self.effects.belies(self, model, &body))
    }

    /// The one method that a virtual call can run, if there is only one.
    pub(super) fn bound(&self, declared: Option<Method>, receiver: Receiver, reference: Reference) -> Option<Method> {
        if let Some(method) = declared.as_ref().filter(|method| method.info().is(flag::PRIVATE | flag::FINAL)) {
            return Some(method.clone()).filter(|method| !method.info().is(flag::STATIC));
        }
        let select = |class: Sym| self.hierarchy.method(class, reference.name, reference.descriptor);
        let selected = match select(receiver.class) {
            Some(method) if receiver.exact || method.info().is(flag::FINAL) => method,
            _ => {
                let Family::Closed(classes) = self.hierarchy.family(receiver.class) else { return None };
                let mut all = classes.into_iter().map(select);
                all.next()?.filter(|first| all.all(|other| other.is_some_and(|other| other.id() == first.id())))?
            }
        };
        // A method of another package does not override a package-private one.
        let package = |method: &Method| method.class.info.name.as_str().rsplit_once('.').map(|parts| parts.0);
        let overrides = declared.is_none_or(|method| {
            method.info().is(flag::PUBLIC | flag::PROTECTED) || package(&method) == package(&selected)
        });
        (overrides && !selected.info().is(flag::PRIVATE | flag::STATIC)).then_some(selected)
    }
}

fn usual_length(length: Option<u32>, ty: Ty) -> Expr {
    length.map_or(Expr::bool(true), |length| Expr::var(RESULT, ty).length().equals(Expr::int(length.into())))
}

fn unknown_key(Reference { class, name, descriptor }: Reference) -> Sym {
    Sym::new(&format!("{UNKNOWN_CALLEE}{class}.{name}{descriptor}"))
}

impl Target {
    /// The same call, of code that is not known.
    pub fn unknown(&self, reference: Reference) -> Arc<Target> {
        Arc::new(Target { key: unknown_key(reference), callee: Callee::Unknown, params: self.params.clone(), ..*self })
    }
}

/// What a field holds, as a condition on the result variable.
fn invariant(holds: Holds, ty: Ty) -> Expr {
    let value = Expr::var(RESULT, ty);
    match holds.range {
        _ if holds.never_null && ty.is_reference() => value.not_null(),
        Some((low, high)) if ty.is_integer() => {
            Expr::int(low.into()).at_most(value).and(value.at_most(Expr::int(high.into())))
        }
        _ => Expr::bool(true),
    }
}

impl Linked for Linker {
    fn class(&self, name: Sym) -> Option<Ty> {
        self.hierarchy.class(name).map(|_| self.hierarchy.class_type(name))
    }

    fn member(&self, stored: &MemberInfo) -> Option<Member> {
        if stored.kind == MemberKind::Observer {
            return self
                .models
                .observer(stored.key)
                .filter(|current| current.ty == stored.ty && current.inputs.len() == stored.inputs.len());
        }
        let Ty::Class(owner) = stored.owner else { return None };
        let reference =
            Reference { class: owner.name, name: stored.name, descriptor: Sym::new(&descriptor_of(stored.ty)) };
        let field = self.field(reference, if stored.is_static { Dispatch::Static } else { Dispatch::Virtual })?;
        Some(field.member)
    }
}

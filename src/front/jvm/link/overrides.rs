//! Where a model does not speak for a call, because an override that is at hand has a word in it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::effects::modelled;
use super::hierarchy::Method;
use super::leniency::{self, Word};
use super::linker::Linker;
use crate::expr::{Expr, Sym, Ty, has};
use crate::facts::{Assertion, Kind};
use crate::front::jvm::read::class::*;
use crate::parallel;

/// The methods by which a walk sees a collection, each with its descriptor.
const WALKS: [(&str, &str); 3] =
    [("iterator", "()Ljava/util/Iterator;"), ("forEach", "(Ljava/util/function/Consumer;)V"), ("size", "()I")];

/// A class of the input whose override plainly departs from a model of the JDK.
pub struct Departure {
    pub class: Ty,
    /// The model's demands that the override is not seen to waive.
    pub kept: Vec<Assertion>,
}

#[derive(Default)]
pub struct Departures {
    by_model: FxHashMap<usize, Vec<Departure>>,
    /// The collections that may walk or count other elements than their `toArray()` gives.
    pub skewed: Vec<Ty>,
}

impl Departures {
    pub fn of(linker: &Linker, inputs: &[Arc<ClassFile>]) -> Departures {
        let foreign: Vec<&Arc<ClassFile>> = inputs.iter().filter(|class| !is_of_the_jdk(&class.info.name)).collect();
        let mut by_model = FxHashMap::<usize, Vec<Departure>>::default();
        for (model, departure) in parallel::map(&foreign, |class| linker.departures_of(class)).into_iter().flatten() {
            by_model.entry(model).or_default().push(departure);
        }
        let skewed = foreign.iter().map(|class| class.info.name).filter(|&class| linker.is_skewed(class));
        Departures { by_model, skewed: skewed.map(|class| linker.hierarchy.class_type(class)).collect() }
    }

    pub fn from(&self, model: usize) -> &[Departure] {
        self.by_model.get(&model).map_or(&[], Vec::as_slice)
    }
}

/// The bad values of a parameter that a demand rules out, whatever else holds.
fn rejected(demand: &Assertion, param: Expr) -> Vec<Word> {
    if !demand.condition.mentions(param) {
        return Vec::new();
    }
    if param.ty().is_reference() {
        return Vec::from_iter((demand.kind == Kind::Null).then_some(Word::Null));
    }
    let at = |value: i32| demand.condition.replace(param, Expr::int(value.into()));
    let mut words = Vec::new();
    if at(-1).is_false() {
        words.push(Word::Low);
    }
    // Only a bound from above holds of the least number.
    if at(i32::MIN).is_true() && !at(i32::MAX).is_true() {
        words.push(Word::High);
    }
    words
}

fn returns_null(method: &Method) -> bool {
    method.instructions().windows(2).any(|pair| pair == [Instruction::Push(Constant::Null), Instruction::Return(true)])
}

/// Whether it takes an element as `poll` or `peek` does, and does not complain where there is none.
fn polls(method: &Method) -> bool {
    let is_poll = |instruction: &Instruction| match instruction {
        Instruction::Invoke(callee, _) => callee.name.starts_with("poll") || callee.name.starts_with("peek"),
        _ => false,
    };
    method.instructions().iter().any(is_poll) && !method.instructions().contains(&Instruction::Throw)
}

impl Linker {
    /// Each with its model.
    fn departures_of(&self, class: &Arc<ClassFile>) -> Vec<(usize, Departure)> {
        let (mut found, mut overrides_observer) = (Vec::new(), false);
        for (method, model) in modelled(self, class) {
            found.extend(self.departure(model, &method).map(|departure| (model, departure)));
            overrides_observer |= self.models.is_observer(model);
        }
        if !overrides_observer {
            return found;
        }
        let ty = self.hierarchy.class_type(class.info.name);
        for (model, name, descriptor) in self.models.all_inherited(ty) {
            let body = self.hierarchy.method(class.info.name, name, descriptor);
            let inherited = body.filter(|body| is_of_the_jdk(&body.class.info.name));
            if inherited.is_some_and(|body| self.bypasses_observer(model, &body, Some(class.info.name))) {
                let kept = self.models.demands(model).iter().copied().filter(|demand| !demand.condition.has(has::READ));
                found.push((model, Departure { class: ty, kept: kept.collect() }));
            }
        }
        found
    }

    /// Whether the class overrides how it is walked or counted, while a `toArray()` of the JDK reads its state directly.
    pub fn is_skewed(&self, class: Sym) -> bool {
        if !self.hierarchy.class_type(class).is_subtype_of(Ty::named("java.util.Collection")) {
            return false;
        }
        let owner_of = |(name, descriptor): (&str, &str)| {
            let method = self.hierarchy.method(class, Sym::new(name), Sym::new(descriptor));
            method.filter(|method| !method.info().is(flag::ABSTRACT)).map(|method| method.class.info.name)
        };
        let lists_directly = owner_of(("toArray", "()[Ljava/lang/Object;"))
            .is_some_and(|owner| is_of_the_jdk(&owner) && &*owner != "java.util.AbstractCollection");
        lists_directly && WALKS.into_iter().filter_map(owner_of).any(|owner| !is_of_the_jdk(&owner))
    }

    /// Where the override plainly accepts a call that the model rejects, or need not give what that promises.
    fn departure(&self, model: usize, method: &Method) -> Option<Departure> {
        let (models, demands) = (&self.models, self.models.demands(model));
        if !is_of_the_jdk(&models.class(model)) {
            return None;
        }
        let kept: Vec<Assertion> =
            demands.iter().copied().filter(|demand| !self.waives(model, demand, method)).collect();
        let departs = kept.len() < demands.len()
            || models.promises_a_kind(model)
            || models.promises_an_object(model) && returns_null(method);
        departs.then(|| Departure { class: self.hierarchy.class_type(method.class.info.name), kept })
    }

    pub(super) fn waives(&self, model: usize, demand: &Assertion, method: &Method) -> bool {
        let params = self.models.params(model);
        // With no parameter and no ghost, the demand is that there is an element.
        if params.is_empty() {
            return !demand.condition.has(has::HIDDEN) && (returns_null(method) || polls(method));
        }
        params.iter().enumerate().any(|(position, &param)| {
            rejected(demand, param).into_iter().any(|bad| leniency::accepts(&self.hierarchy, method, position, bad))
        })
    }

    /// Whether the body that the receiver's class has for a call speaks for itself, and the model of the JDK does not.
    /// An observer that demands nothing only names the result, and a null is seen to be accepted where it is.
    pub(super) fn speaks_for_itself(&self, model: usize, body: &Method) -> bool {
        let (models, demands) = (&self.models, self.models.demands(model));
        let is_foreign = !body.info().is(flag::ABSTRACT) && !is_of_the_jdk(&body.class.info.name);
        let fits_any_body = match demands {
            [] => models.is_observer(model),
            _ => demands.iter().all(|demand| demand.kind == Kind::Null) && !models.promises_an_object(model),
        };
        is_foreign && !fits_any_body && is_of_the_jdk(&models.class(model))
    }

    /// Whether the model reads an observer of which the receiver has another version than the body goes by.
    pub(super) fn bypasses_observer(&self, model: usize, body: &Method, receiver: Option<Sym>) -> bool {
        let observers = self.models.observers_of_receiver(model);
        observers.into_iter().any(|(name, descriptor)| self.has_other_version(body, receiver, name, descriptor))
    }

    /// Whether the receiver may override a method that the body's own class has code for: `ArrayList.set` does not ask
    /// an overridden `size()`, though an abstract class does. A call through `super` has no known receiver.
    fn has_other_version(&self, body: &Method, receiver: Option<Sym>, name: Sym, descriptor: Sym) -> bool {
        if body.class.info.is(flag::ABSTRACT) {
            return false;
        }
        let used = self.hierarchy.method(body.class.info.name, name, descriptor);
        let Some(used) = used.filter(|used| !used.info().is(flag::ABSTRACT | flag::FINAL)) else { return false };
        let Some(receiver) = receiver else { return true };
        let shown = self.hierarchy.method(receiver, name, descriptor);
        shown.is_some_and(|shown| shown.id() != used.id() && !is_of_the_jdk(&shown.class.info.name))
    }
}

//! Where a model does not speak for a call, because an override that is at hand has a word in it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hierarchy::Method;
use super::leniency::{self, Fault};
use super::linker::Linker;
use super::words;
use crate::expr::{Sym, Ty, has};
use crate::facts::{Assertion, Kind};
use crate::front::jvm::read::class::*;
use crate::parallel;

/// The methods by which a walk sees a collection, each with its descriptor.
const WALKS: [(&str, &str); 3] =
    [("iterator", "()Ljava/util/Iterator;"), ("forEach", "(Ljava/util/function/Consumer;)V"), ("size", "()I")];

/// These give code of the collection a say in what happens to each element.
const VISITS: [(&str, &str); 3] = [
    ("forEach", "(Ljava/util/function/Consumer;)V"),
    ("forEach", "(Ljava/util/function/BiConsumer;)V"),
    ("toArray", "([Ljava/lang/Object;)[Ljava/lang/Object;"),
];

/// A class of the input that is not shown to keep to a model of the JDK.
pub struct Departure {
    pub class: Ty,
    /// The model's demands that the class is shown to keep.
    pub kept: Vec<Assertion>,
}

#[derive(Default)]
pub struct Departures {
    by_model: FxHashMap<usize, Vec<Departure>>,
    /// The collections that may walk or count other elements than their `toArray()` gives.
    skewed: Vec<Ty>,
    /// The classes with code of their own for one of `VISITS`, by its descriptor.
    visiting: FxHashMap<Sym, Vec<Ty>>,
}

impl Departures {
    pub fn of(linker: &Linker, inputs: &[Arc<ClassFile>]) -> Departures {
        let foreign: Vec<&Arc<ClassFile>> = inputs.iter().filter(|class| !is_of_the_jdk(&class.info.name)).collect();
        let mut by_model = FxHashMap::<usize, Vec<Departure>>::default();
        for (model, departure) in parallel::map(&foreign, |class| linker.departures_of(class)).into_iter().flatten() {
            by_model.entry(model).or_default().push(departure);
        }
        let skewed = foreign.iter().map(|class| class.info.name).filter(|&class| linker.is_skewed(class));
        let skewed = skewed.map(|class| linker.hierarchy.class_type(class)).collect();
        let mut visiting = FxHashMap::<Sym, Vec<Ty>>::default();
        for (name, descriptor) in VISITS.map(|(name, descriptor)| (Sym::new(name), Sym::new(descriptor))) {
            for class in foreign.iter().map(|class| class.info.name) {
                if linker.hierarchy.method(class, name, descriptor).is_some_and(|body| is_foreign(&body)) {
                    visiting.entry(descriptor).or_default().push(linker.hierarchy.class_type(class));
                }
            }
        }
        Departures { by_model, skewed, visiting }
    }

    /// The classes on which a walk by this method may see other elements than the model of a walk has.
    pub fn walking_apart(&self, walk: Reference) -> impl Iterator<Item = Ty> {
        self.skewed.iter().chain(self.visiting.get(&walk.descriptor).into_iter().flatten()).copied()
    }

    pub fn from(&self, model: usize) -> &[Departure] {
        self.by_model.get(&model).map_or(&[], Vec::as_slice)
    }
}

fn is_foreign(body: &Method) -> bool {
    !body.info().is(flag::ABSTRACT) && !is_of_the_jdk(&body.class.info.name)
}

fn returns_null(method: &Method) -> bool {
    method.instructions().windows(2).any(|pair| pair == [Instruction::Push(Constant::Null), Instruction::Return(true)])
}

/// Whether it calls a method that may be the other one.
fn calls(method: &Method, other: &Method) -> bool {
    let MethodInfo { name, descriptor, .. } = other.info();
    method.instructions().iter().any(|instruction| {
        matches!(instruction, Instruction::Invoke(callee, Dispatch::Virtual) if (callee.name, callee.descriptor) == (name, descriptor))
    })
}

impl Linker {
    /// Each with its model.
    fn departures_of(&self, class: &Arc<ClassFile>) -> Vec<(usize, Departure)> {
        let (class, ty) = (class.info.name, self.hierarchy.class_type(class.info.name));
        let (mut found, mut waiving, mut of_the_jdk) = (Vec::new(), Vec::new(), Vec::new());
        for (model, name, descriptor) in self.models.all_inherited(ty) {
            let Some(body) = self.hierarchy.method(class, name, descriptor) else { continue };
            if is_of_the_jdk(&body.class.info.name) {
                of_the_jdk.push((model, body));
            } else if is_foreign(&body)
                && self.hierarchy.is_at_hand(class, body.class.info.name)
                && let Some(departure) = self.departure(class, model, &body)
            {
                waiving.extend((departure.kept.len() < self.models.demands(model).len()).then_some(body));
                found.push((model, departure));
            }
        }
        let mut settled = Vec::new();
        // The JDK's `pop` is no stricter than the `removeFirst` that it calls.
        while let Some(at) = of_the_jdk.iter().position(|(_, body)| waiving.iter().any(|other| calls(body, other))) {
            let (model, body) = of_the_jdk.swap_remove(at);
            let kept = self.kept_by(class, model, &body);
            if kept.len() < self.models.demands(model).len() {
                found.push((model, Departure { class: ty, kept }));
            } else if !kept.is_empty() {
                settled.push((model, body));
                continue;
            }
            waiving.push(body);
        }
        for (model, body) in of_the_jdk.into_iter().chain(settled) {
            if self.bypasses_observer(model, &body, Some(class)) {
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

    /// Where the class's override may accept a call that the model rejects, or need not give what that promises.
    fn departure(&self, class: Sym, model: usize, method: &Method) -> Option<Departure> {
        let (models, demands) = (&self.models, self.models.demands(model));
        if !is_of_the_jdk(&models.class(model)) {
            return None;
        }
        let kept = self.kept_by(class, model, method);
        let departs = kept.len() < demands.len()
            || models.promises_a_kind(model)
            || models.promises_an_object(model) && returns_null(method)
            || self.changes_what_it_observes(class, model, method);
        departs.then(|| Departure { class: self.hierarchy.class_type(class), kept })
    }

    /// Whether the method is not shown to keep some demand. The JDK keeps to its own models, and a user's model is taken at
    /// its word.
    pub(super) fn may_waive_any(&self, model: usize, method: &Method) -> bool {
        is_foreign(method)
            && is_of_the_jdk(&self.models.class(model))
            && self.kept_by(method.class.info.name, model, method).len() < self.models.demands(model).len()
    }

    /// The model's demands that the method is shown to keep, on an object of the class.
    fn kept_by(&self, class: Sym, model: usize, method: &Method) -> Vec<Assertion> {
        self.models
            .demands(model)
            .iter()
            .copied()
            .filter(|demand| !self.may_waive(class, model, demand, method))
            .collect()
    }

    fn may_waive(&self, class: Sym, model: usize, demand: &Assertion, method: &Method) -> bool {
        let (params, mut faults) = (self.models.params(model), Vec::new());
        for (position, &param) in params.iter().enumerate() {
            faults.extend(words::rejected(demand, param).into_iter().map(|bad| Fault::Argument(position, bad)));
        }
        if !params.iter().any(|&param| demand.condition.mentions(param)) {
            // A ghost of the receiver tells the JDK's own classes apart.
            if !words::needs_an_element(demand.condition) {
                return false;
            }
            faults.push(Fault::Empty);
        }
        // A bound that another parameter sets is not tried.
        let is_relative = params.iter().filter(|&&param| demand.condition.mentions(param)).count() > 1;
        faults.is_empty()
            || is_relative
            || faults.into_iter().any(|fault| leniency::may_accept(self, class, method, fault))
    }

    /// Whether the body that the receiver's class has for a call speaks for itself, and the model of the JDK does not.
    /// An observer that demands nothing only names the result, and a null is seen to be accepted where it is.
    pub(super) fn speaks_for_itself(&self, model: usize, body: &Method) -> bool {
        let (models, demands) = (&self.models, self.models.demands(model));

        let fits_any_body = match demands {
            [] => models.is_observer(model),
            _ => demands.iter().all(|demand| demand.kind == Kind::Null) && !models.promises_an_object(model),
        };
        is_foreign(body) && !fits_any_body && is_of_the_jdk(&models.class(model))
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

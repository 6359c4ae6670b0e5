//! Where a model does not speak for a call, because an override that is at hand has a word in it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::effects::Effects;
use super::trial::{self, Fault};
use super::trial_words as words;
use crate::expr::{Sym, Ty, has};
use crate::facts::{Assertion, Kind};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::Hierarchy;
use crate::front::managed::models::{Model, Models};
use crate::parallel;

/// Holds bodies against the models that they inherit. The runtime keeps to its own models, and a user's model is taken at
/// its word.
pub struct Overrides {
    hierarchy: Arc<Hierarchy>,
    models: Arc<Models>,
    effects: Arc<Effects>,
}

/// A class of the input that is not shown to keep to a model of the runtime.
pub struct Departure {
    pub class: Ty,
    /// The number of the model.
    model: usize,
    /// The model's demands that the class is shown to keep.
    pub kept: Vec<Assertion>,
}

#[derive(Default)]
pub struct Departures {
    by_model: FxHashMap<usize, Vec<Departure>>,
    /// The collections that may walk or count other elements than they list.
    inconsistent: Vec<Ty>,
    /// By signature, the classes with code of their own for a method that has a say in what happens to each element.
    visiting: FxHashMap<Signature, Vec<Ty>>,
}

impl Departures {
    pub fn of(overrides: &Overrides, inputs: &[Arc<ClassFile>]) -> Departures {
        let (hierarchy, mut departures) = (&overrides.hierarchy, Departures::default());
        let foreign: Vec<Sym> =
            inputs.iter().map(|class| class.info.name).filter(|&class| !hierarchy.is_of_runtime(class)).collect();
        for departure in parallel::map(&foreign, |&class| overrides.departures_of(class)).into_iter().flatten() {
            departures.by_model.entry(departure.model).or_default().push(departure);
        }
        let collections = &hierarchy.library().collections;
        for class in foreign {
            let ty = hierarchy.types.class(class);
            if overrides.lists_other_elements(class) {
                departures.inconsistent.push(ty);
            }
            for visit in [collections.for_each, collections.for_each_entry, collections.to_typed_array] {
                if hierarchy.methods.select(class, visit).is_some_and(|body| overrides.is_foreign(&body)) {
                    departures.visiting.entry(visit.signature).or_default().push(ty);
                }
            }
        }
        departures
    }

    /// The classes on which a walk by this method may see other elements than the model of a walk has.
    pub fn walking_apart(&self, walk: MethodRef) -> impl Iterator<Item = Ty> {
        self.inconsistent.iter().chain(self.visiting.get(&walk.signature()).into_iter().flatten()).copied()
    }

    pub fn from(&self, model: &Model) -> &[Departure] {
        self.by_model.get(&model.number).map_or(&[], Vec::as_slice)
    }
}

fn returns_null(method: &Method) -> bool {
    method.instructions().windows(2).any(|pair| pair == [Instruction::Push(Constant::Null), Instruction::ReturnValue])
}

/// Whether it calls a method that may be the other one.
fn may_call(method: &Method, other: &Method) -> bool {
    let selector = other.info().selector();
    let is_call = |step: &Instruction| matches!(step, Instruction::Invoke(callee, Dispatch::Virtual) if callee.selector == selector);
    method.instructions().iter().any(is_call)
}

impl Overrides {
    pub fn new(effects: Arc<Effects>) -> Overrides {
        Overrides { hierarchy: Arc::clone(&effects.hierarchy), models: Arc::clone(&effects.models), effects }
    }

    fn is_foreign(&self, body: &Method) -> bool {
        !body.is(flag::ABSTRACT) && !self.hierarchy.is_of_runtime(body.owner())
    }

    /// Whether it is a body from outside the runtime, for a model of the runtime.
    fn is_in_question(&self, model: &Model, body: &Method) -> bool {
        self.is_foreign(body) && self.hierarchy.is_of_runtime(model.class)
    }

    fn departures_of(&self, class: Sym) -> Vec<Departure> {
        let ty = self.hierarchy.types.class(class);
        let departure = |model: &Model, kept| Departure { class: ty, model: model.number, kept };
        let (mut found, mut waiving, mut of_runtime) = (Vec::new(), Vec::new(), Vec::new());
        for model in self.models.all_inherited(ty) {
            let Some(body) = self.hierarchy.methods.select(class, model.selector) else { continue };
            if self.hierarchy.is_of_runtime(body.owner()) {
                of_runtime.push((model, body));
            } else if self.is_in_question(model, &body) && self.hierarchy.classes.is_at_hand(class, body.owner()) {
                let kept = self.kept_by(class, model, &body);
                let waives = kept.len() < model.demands().len();
                if waives || self.may_break_promise(class, model, &body) {
                    found.push(departure(model, kept));
                }
                if waives {
                    waiving.push(body);
                }
            }
        }
        let mut settled = Vec::new();
        // The runtime's `pop` is no stricter than the `removeFirst` that it calls.
        while let Some(at) = of_runtime.iter().position(|(_, body)| waiving.iter().any(|other| may_call(body, other))) {
            let (model, body) = of_runtime.swap_remove(at);
            let kept = self.kept_by(class, model, &body);
            if kept.len() < model.demands().len() {
                found.push(departure(model, kept));
            } else if !kept.is_empty() {
                settled.push((model, body));
                continue;
            }
            waiving.push(body);
        }
        for (model, body) in of_runtime.into_iter().chain(settled) {
            if self.bypasses_observer(model, &body, Some(class)) {
                let kept = model.demands().iter().copied().filter(|demand| !demand.condition.has(has::READ));
                found.push(departure(model, kept.collect()));
            }
        }
        found
    }

    /// Whether the class overrides how it is walked or counted, while the runtime lists its elements from its state.
    pub fn lists_other_elements(&self, class: Sym) -> bool {
        let (hierarchy, collections) = (&self.hierarchy, &self.hierarchy.library().collections);
        if !hierarchy.types.is_below(class, collections.collection) {
            return false;
        }
        let owner_of = |selector| {
            let method = hierarchy.methods.select(class, selector)?;
            (!method.is(flag::ABSTRACT)).then_some(method.owner())
        };
        let lists_directly = owner_of(collections.to_array)
            .is_some_and(|owner| hierarchy.is_of_runtime(owner) && owner != collections.lists_by_walking);
        let walks = [collections.start, collections.for_each, collections.size];
        lists_directly && walks.into_iter().filter_map(owner_of).any(|owner| !hierarchy.is_of_runtime(owner))
    }

    /// Whether the override need not give what the model promises.
    fn may_break_promise(&self, class: Sym, model: &Model, body: &Method) -> bool {
        model.promises_a_kind()
            || model.promises_an_object() && returns_null(body)
            || model.pure && self.changes_what_it_observes(class, model, body)
    }

    /// Whether the class's body for an observer may change another that its model reads, as a `get` does that loads the
    /// next page. What that other one sets for itself is loaded before anyone sees it.
    fn changes_what_it_observes(&self, class: Sym, model: &Model, body: &Method) -> bool {
        for &observed in &model.observed {
            let Some(observer) = self.hierarchy.methods.select(class, observed) else { continue };
            let other = self.effects.of(&observer);
            if self
                .effects
                .of(body)
                .changed
                .iter()
                .any(|field| other.read.contains(field) && !other.changed.contains(field))
            {
                return true;
            }
        }
        false
    }

    /// The model's demands that the method is shown to keep, on an object of the class.
    fn kept_by(&self, class: Sym, model: &Model, method: &Method) -> Vec<Assertion> {
        model.demands().iter().copied().filter(|demand| !self.may_waive(class, model, demand, method)).collect()
    }

    fn may_waive(&self, class: Sym, model: &Model, demand: &Assertion, method: &Method) -> bool {
        let mut faults = Vec::new();
        for (position, &param) in model.params().iter().enumerate() {
            faults.extend(words::rejected(demand, param).into_iter().map(|bad| Fault::Argument { position, bad }));
        }
        match model.params().iter().filter(|&&param| demand.condition.mentions(param)).count() {
            // A ghost of the receiver tells the runtime's own classes apart.
            0 if !words::needs_an_element(demand.condition) => return false,
            0 => faults.push(Fault::Empty),
            1 => {}
            // A bound that another parameter sets is not tried.
            _ => return true,
        }
        faults.is_empty() || faults.into_iter().any(|fault| trial::may_accept(&self.effects, class, method, fault))
    }

    /// Whether the body takes the place of the model that it inherits.
    pub fn replaces(&self, model: &Model, body: &Method) -> bool {
        // An observer that demands nothing only names the result, and a null is seen to be accepted where it is.
        let fits_any_body = match model.demands() {
            [] => model.observer.is_some(),
            demands => demands.iter().all(|demand| demand.kind == Kind::Null) && !model.promises_an_object(),
        };
        self.is_in_question(model, body) && !fits_any_body || self.contradicts(model, body)
    }

    /// Whether the body writes where the model does not, or is not shown to keep some demand.
    fn contradicts(&self, model: &Model, body: &Method) -> bool {
        if body.code().is_none() {
            return body.class.info.effectful.contains(&body.index);
        }
        model.pure && self.effects.of(body).writes
            || self.is_in_question(model, body) && self.kept_by(body.owner(), model, body).len() < model.demands().len()
    }

    /// The positions of the methods that contradict their models, which a contract file says in place of their code.
    pub fn contradicting(&self, class: &Arc<ClassFile>) -> Vec<usize> {
        let (ty, mut positions) = (self.hierarchy.types.class(class.info.name), Vec::new());
        for method in Method::with_code(class) {
            if self.models.inherited(ty, method.info().selector()).is_some_and(|model| self.contradicts(model, &method))
            {
                positions.push(method.index);
            }
        }
        positions
    }

    /// Whether the model reads an observer of which the receiver has another version than the body goes by.
    pub fn bypasses_observer(&self, model: &Model, body: &Method, receiver: Option<Sym>) -> bool {
        model.observed.iter().any(|&observer| self.has_other_version(body, receiver, observer))
    }

    /// Whether the receiver may override a method that the body's own class has code for: a concrete list does not ask
    /// an overridden `size()`, though an abstract one does. A call through `super` has no known receiver.
    fn has_other_version(&self, body: &Method, receiver: Option<Sym>, observer: Selector) -> bool {
        if body.class.info.is(flag::ABSTRACT) {
            return false;
        }
        let Some(used) = self.hierarchy.methods.select(body.owner(), observer) else { return false };
        if used.is(flag::ABSTRACT | flag::FINAL) {
            return false;
        }
        let Some(receiver) = receiver else { return true };
        let shown = self.hierarchy.methods.select(receiver, observer);
        shown.is_some_and(|shown| shown.id() != used.id() && !self.hierarchy.is_of_runtime(shown.owner()))
    }
}

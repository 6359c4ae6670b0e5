//! Asks the rules what a method may write, and whether a call only reads.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::traces::Traces;
use crate::cache::Cache;
use crate::expr::{Member, Sym, Ty};
use crate::facts::outline::Outline;
use crate::facts::question::{Question, about};
use crate::front::managed::code::sources::Touch;
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::{Hierarchy, rows};
use crate::front::managed::models::Models;
use crate::parallel;

type Name = &'static str;

pub struct Effects {
    pub(super) hierarchy: Arc<Hierarchy>,
    pub(super) models: Arc<Models>,
    traces: Arc<Traces>,
    of_methods: Cache<MethodId, Arc<MethodEffects>>,
    reading: Cache<(MethodRef, Dispatch), bool>,
    /// By key, the fields that the input sets where callers count on no write, each with the types of the objects whose
    /// field that is. Any call of a model may change them.
    lazy_fields: FxHashMap<Sym, Vec<Ty>>,
}

/// What a body and the bodies that it calls may do, on the way to a return. Fields go by their names.
pub struct MethodEffects {
    /// It may store in a field, or write something else.
    pub writes: bool,
    /// The fields that it sets, or whose arrays or objects it changes.
    pub changed: Vec<Sym>,
    pub read: Vec<Sym>,
    lazy_fields: Vec<(Sym, Ty)>,
}

impl Effects {
    pub fn new(
        hierarchy: Arc<Hierarchy>,
        models: Arc<Models>,
        traces: Arc<Traces>,
        inputs: &[Arc<ClassFile>],
    ) -> Effects {
        let (of_methods, reading, lazy_fields) = Default::default();
        let mut effects = Effects { hierarchy, models, traces, of_methods, reading, lazy_fields };
        let of_overrides = |class| {
            let overriding = Method::with_code(class).filter(|method| effects.overrides_pure_model(method).is_some());
            Vec::from_iter(overriding.map(|method| effects.of(&method)))
        };
        for found in parallel::map(inputs, of_overrides).into_iter().flatten() {
            for &(field, holder) in &found.lazy_fields {
                effects.lazy_fields.entry(field).or_default().push(holder);
            }
        }
        effects
    }

    /// Whether the model that the method overrides is pure, if it overrides one.
    fn overrides_pure_model(&self, method: &Method) -> Option<bool> {
        let owner = self.hierarchy.types.class(method.owner());
        Some(self.models.inherited(owner, method.info().selector())?.pure)
    }

    /// `object` is the type of what holds the field.
    pub fn is_lazy(&self, field: Member, object: Ty) -> bool {
        self.lazy_fields.get(&field.key).is_some_and(|holders| holders.iter().any(|holder| !holder.excludes(object)))
    }

    pub fn of(&self, method: &Method) -> Arc<MethodEffects> {
        self.of_methods.get(method.id(), || {
            let mut facts = Outline::default();
            let mut gatherer = Gatherer::new(self, &mut facts);
            gatherer.add_root(method);
            let names = gatherer.field_names;
            let answers = self.hierarchy.classes.ask(Question::Effects, facts);
            let (key, named) = (method.key().as_str(), |field| names.get(field).copied());
            let changed = about(key, &answers.may_set).chain(about(key, &answers.may_change_contents));
            let holder = |class| if class == "any" { Ty::Object } else { self.hierarchy.types.class(Sym::new(class)) };
            Arc::new(MethodEffects {
                writes: answers.may_write_elsewhere.contains(&(key,)) || about(key, &answers.may_set).next().is_some(),
                changed: changed.filter_map(named).collect(),
                read: about(key, &answers.may_get).filter_map(named).collect(),
                lazy_fields: answers
                    .set_lazily
                    .iter()
                    .map(|&(field, class)| (Sym::new(field), holder(class)))
                    .collect(),
            })
        })
    }

    /// Whether the call changes nothing that it is given.
    pub fn only_reads(&self, callee: MethodRef, dispatch: Dispatch) -> bool {
        self.reading.get((callee, dispatch), || {
            let mut facts = Outline::default();
            self.add_reading_facts(&mut facts, &[(callee, dispatch)]);
            let asked = (callee.class.as_str(), callee.selector.spelt());
            self.hierarchy.classes.ask(Question::Reading, facts).only_reads.contains(&asked)
        })
    }

    pub fn add_facts(&self, facts: &mut Outline, methods: impl Iterator<Item = Method>) {
        let mut gatherer = Gatherer::new(self, facts);
        for method in methods {
            gatherer.add_root(&method);
        }
    }

    pub fn add_reading_facts(&self, facts: &mut Outline, calls: &[(MethodRef, Dispatch)]) {
        let mut gatherer = Gatherer::new(self, facts);
        for &(callee, dispatch) in calls {
            let signature = gatherer.add_callee(callee, dispatch).signature;
            gatherer.facts.reading_asked.push((callee.class.as_str(), signature));
        }
    }
}

/// Lists the code near some methods.
struct Gatherer<'a> {
    effects: &'a Effects,
    facts: &'a mut Outline,
    /// For each method whose code has been added, the bodies that its calls name.
    bodies: FxHashMap<MethodId, Vec<Method>>,
    callees: FxHashMap<MethodRef, Callee>,
    classes: FxHashSet<Sym>,
    fields: FxHashMap<FieldRef, Name>,
    field_names: FxHashMap<Name, Sym>,
}

#[derive(Clone)]
struct Callee {
    signature: Name,
    /// The code that the call names, unless a model or nothing stands in its place.
    body: Option<Method>,
}

impl<'a> Gatherer<'a> {
    fn new(effects: &'a Effects, facts: &'a mut Outline) -> Self {
        let (bodies, callees, classes, fields, field_names) = Default::default();
        Gatherer { effects, facts, bodies, callees, classes, fields, field_names }
    }

    /// Adds the code of the root, and of the methods nearest to it.
    fn add_root(&mut self, root: &Method) {
        let (hierarchy, owner) = (&self.effects.hierarchy, root.owner());
        let key = rows::add_method(self.facts, root);
        self.facts.effects_asked.push((key,));
        if let Some(is_pure) = self.effects.overrides_pure_model(root) {
            self.facts.overrides_model.push((key, is_pure));
            self.add_class(owner);
            for above in hierarchy.types.supers(owner).into_iter().chain([owner]) {
                self.facts.subtype.push((owner.as_str(), above.as_str()));
            }
        }
        let mut near = vec![root.clone()];
        for next in 0..hierarchy.settings().observer_methods.get() {
            let Some(method) = near.get(next).cloned() else { break };
            let Some(code) = method.code() else { continue };
            self.facts.code_for_effects.push((key, method.key().as_str()));
            if !self.bodies.contains_key(&method.id()) {
                let bodies = self.add_code(&method, code);
                self.bodies.insert(method.id(), bodies);
            }
            for body in &self.bodies[&method.id()] {
                if near.iter().all(|known| known.id() != body.id()) {
                    near.push(body.clone());
                }
            }
        }
    }

    /// Gives the bodies that its calls name.
    fn add_code(&mut self, method: &Method, code: &Code) -> Vec<Method> {
        let (key, mut bodies) = (method.key().as_str(), Vec::new());
        for &(field, touch) in self.effects.traces.of(method).iter().flat_map(|trace| &trace.touched) {
            let field = self.add_field(field);
            let (role, callee, dispatch) = match touch {
                Touch::Store => {
                    self.facts.stores_in.push((key, field));
                    continue;
                }
                Touch::Receiver(callee, dispatch) => ("receiver", callee, dispatch),
                Touch::Argument(callee, dispatch) => ("argument", callee, dispatch),
            };
            let signature = self.add_callee(callee, dispatch).signature;
            self.facts.hands_over.push((key, field, role, callee.class.as_str(), signature));
        }
        for instruction in code.returning_instructions() {
            match *instruction {
                Instruction::Put(field, _) => {
                    let field = self.add_field(field);
                    self.facts.sets_field.push((key, field));
                }
                Instruction::Get(field, _) => {
                    let field = self.add_field(field);
                    self.facts.gets_field.push((key, field));
                }
                Instruction::StoreElement(_) => self.facts.sets_element.push((key,)),
                Instruction::InvokeGenerated(_) => self.facts.makes_code.push((key,)),
                Instruction::Invoke(callee, dispatch) => {
                    let Callee { signature, body } = self.add_callee(callee, dispatch);
                    self.facts.returning_call.push((key, dispatch.word(), callee.class.as_str(), signature));
                    bodies.extend(body);
                }
                _ => {}
            }
        }
        bodies
    }

    fn add_class(&mut self, class: Sym) {
        if self.classes.insert(class) && self.effects.hierarchy.is_of_runtime(class) {
            self.facts.of_runtime.push((class.as_str(),));
        }
    }

    /// Gives its key. One that is not found goes by the class that the code names.
    fn add_field(&mut self, reference: FieldRef) -> Name {
        if let Some(key) = self.fields.get(&reference) {
            return key;
        }
        let hierarchy = &self.effects.hierarchy;
        let key = match hierarchy.field(reference) {
            Some(field) => {
                let key = field.key().as_str();
                self.facts.field.push((key, field.owner().as_str(), reference.name.as_str()));
                self.add_class(field.owner());
                key
            }
            None => Sym::new(&format!("{}.{}", reference.class, reference.name)).as_str(),
        };
        let is_value_class = |class: Sym| hierarchy.library().value_classes.contains(&&*class);
        if !reference.ty.is_reference() || reference.ty.class().is_some_and(is_value_class) {
            self.facts.holds_value.push((key,));
        }
        self.fields.insert(reference, key);
        self.field_names.insert(key, reference.name);
        key
    }

    fn add_callee(&mut self, reference: MethodRef, dispatch: Dispatch) -> Callee {
        if let Some(known) = self.callees.get(&reference) {
            return known.clone();
        }
        let Effects { hierarchy, models, .. } = self.effects;
        let (class, signature) = (reference.class.as_str(), reference.selector.spelt());
        let mut body = hierarchy.method(reference);
        self.add_class(reference.class);
        if let Some(method) = &body {
            let key = rows::add_method(self.facts, method);
            self.facts.selects.push((class, signature, key));
            self.add_class(method.owner());
        }
        let owner = body.as_ref().map_or(reference.class, Method::owner);
        let has_own_model = models.declared(owner, reference.selector, dispatch).is_some();
        if has_own_model {
            self.facts.own_model.push((class, signature));
        }
        if models.named_by(hierarchy, reference, dispatch).is_some_and(|model| model.pure) {
            self.facts.pure_model.push((class, signature));
        }
        body.take_if(|method| has_own_model || method.is(flag::ABSTRACT) || reference.is_constructor());
        self.callees.entry(reference).or_insert(Callee { signature, body }).clone()
    }
}

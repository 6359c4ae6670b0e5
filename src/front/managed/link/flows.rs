//! Lists how values reach some places, and the places that those take their values from.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::traces::Traces;
use crate::expr::Sym;
use crate::facts::outline::{Outline, THIS};
use crate::front::managed::code::sources::{Call, Source, Trace};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::{DeclaredField, Hierarchy, Receiver};

type Name = &'static str;

/// How long a chain of calls is searched for the class of its receiver.
const LONGEST_CHAIN: usize = 16;

pub enum Place {
    Field(DeclaredField),
    Result(Method),
}

impl Place {
    fn name(&self) -> Name {
        match self {
            Place::Field(field) => field.key().as_str(),
            Place::Result(method) => method.key().as_str(),
        }
    }

    fn class(&self) -> Sym {
        match self {
            Place::Field(field) => field.owner(),
            Place::Result(method) => method.owner(),
        }
    }
}

struct Gatherer<'a> {
    hierarchy: &'a Hierarchy,
    traces: &'a Traces,
    /// The class on whose behalf places are asked about.
    asker: Sym,
    facts: &'a mut Outline,
    pending: VecDeque<Place>,
    seen: FxHashSet<Name>,
}

/// Adds the roots and at most so many further places.
pub fn gather(hierarchy: &Hierarchy, traces: &Traces, roots: Vec<Place>, further: usize, facts: &mut Outline) {
    let (asker, most) = (roots.first().map(Place::class).unwrap_or_default(), roots.len().saturating_add(further));
    let seen = roots.iter().map(Place::name).collect();
    let mut gatherer = Gatherer { hierarchy, traces, asker, facts, pending: roots.into(), seen };
    for _ in 0..most {
        match gatherer.pending.pop_front() {
            Some(Place::Field(field)) => gatherer.add_field(&field),
            Some(Place::Result(method)) => gatherer.add_result(&method),
            None => break,
        }
    }
}

/// Whether deserialisation or a framework may fill the field, with no code that shows it. They can set neither a constant
/// nor a field of the runtime's core, and an iterator that is local or built on another is no data.
pub fn may_be_filled(hierarchy: &Hierarchy, field: &DeclaredField) -> bool {
    let (class, library) = (&field.class, hierarchy.library());
    if field.info().is(flag::STATIC) && field.info().is(flag::FINAL) || library.is_core(&class.info.name) {
        return false;
    }
    let iterator = library.collections.iterator;
    let takes_iterator = |method: &MethodInfo| {
        method.is_constructor() && method.signature.params().iter().any(|param| param.innermost() == iterator)
    };
    // Nothing can name a local or an anonymous class, to ask for an object of it.
    let is_no_data = class.enclosing.is_some() || class.info.methods.iter().any(takes_iterator);
    !(is_no_data && iterator.class().is_some_and(|above| hierarchy.types.is_below(class.info.name, above)))
}

impl Gatherer<'_> {
    fn mark_if(&mut self, holds: bool, place: Name, word: Name) {
        if holds {
            self.facts.marked.push((place, word));
        }
    }

    fn add_result(&mut self, method: &Method) {
        let (place, Some(trace)) = (method.key().as_str(), self.traces.of(method)) else { return };
        self.facts.marked.push((place, "result"));
        for sources in &trace.results {
            self.give(place, sources, method, &trace);
        }
    }

    fn mark_declaration(&mut self, place: Name, field: &DeclaredField) {
        let (info, class) = (field.info(), &field.class);
        self.mark_if(info.is(flag::PRIVATE), place, "private");
        self.mark_if(info.is(flag::STATIC), place, "static");
        self.mark_if(info.is(flag::FINAL), place, "final");
        self.mark_if(info.is(flag::VOLATILE), place, "volatile");
        self.mark_if(info.annotated, place, "annotated");
        self.mark_if(class.is_annotated, place, "annotated class");
        self.mark_if(class.info.methods.iter().any(|method| method.is(flag::NATIVE)), place, "native class");
        self.mark_if(may_be_filled(self.hierarchy, field), place, "fillable");
    }

    fn add_field(&mut self, field: &DeclaredField) {
        let (hierarchy, info, place) = (self.hierarchy, field.info(), field.key().as_str());
        let Some(uses) = self.traces.uses_in_nest(&hierarchy.classes, &field.class) else { return };
        if !info.is(flag::PRIVATE | flag::FINAL) {
            return;
        }
        self.mark_declaration(place, field);
        let is_it = |reference: &FieldRef| {
            (reference.name, reference.ty) == (info.name, info.ty)
                && hierarchy.field(*reference).is_some_and(|found| found.owner() == field.owner())
        };
        let (mut is_leaked, mut is_changing) = (false, false);
        for method in uses.by_field.get(&info.name).into_iter().flatten() {
            let Some(trace) = self.traces.of(method) else {
                self.facts.given.push((place, "unknown"));
                (is_leaked, is_changing) = (true, true);
                continue;
            };
            let is_for_subclasses = method.is(flag::PROTECTED) && !uses.called.contains(&method.info().name);
            for (_, sources) in trace.stores.iter().filter(|(stored, _)| is_it(stored)) {
                self.give(place, sources, method, &trace);
                is_changing |= !method.info().sets_up() && !is_for_subclasses;
            }
            is_leaked |= trace.leaked.iter().any(is_it);
        }
        // The reflection may be in a helper. That matters only for the fields of which a fact can add a clause.
        let is_named = uses.strings.contains(&info.name) && (uses.reflects || info.is(flag::STATIC | flag::VOLATILE));
        self.mark_if(is_leaked, place, "leaked");
        self.mark_if(is_changing, place, "changing");
        self.mark_if(is_named, place, "named");
        self.mark_if(!info.is(flag::FINAL) && self.may_stay_unset(field), place, "defaulted");
    }

    fn may_stay_unset(&self, field: &DeclaredField) -> bool {
        let info = field.info();
        let name = if info.is(flag::STATIC) { INITIALISER } else { CONSTRUCTOR };
        let mut setting_up = Method::with_code(&field.class).filter(|method| &*method.info().name == name).peekable();
        let omits = |trace: Arc<Trace>| trace.assigned.as_ref().is_some_and(|fields| !fields.contains(&info.name));
        setting_up.peek().is_none() || setting_up.any(|method| self.traces.of(&method).is_none_or(omits))
    }

    fn give(&mut self, place: Name, sources: &[Source], method: &Method, trace: &Trace) {
        for &source in sources {
            match source {
                Source::Null => self.facts.given.push((place, "null")),
                Source::Present => self.facts.given.push((place, "present")),
                Source::Unknown => self.facts.given.push((place, "unknown")),
                Source::This => self.facts.given_object.push((place, THIS)),
                Source::Object(class) => self.facts.given_object.push((place, class.as_str())),
                Source::Array(length) => self.facts.given_array.push((place, length.unwrap_or(-1).into())),
                Source::Number(value) => self.facts.given_number.push((place, value)),
                Source::Field { field, may_be_null } => {
                    let from = self.hierarchy.field(field).and_then(|found| self.follow(Place::Field(found)));
                    self.give_from(place, from, may_be_null);
                }
                Source::Call { number, may_be_null } => {
                    let from = self.add_call(number, method, trace);
                    self.give_from(place, from, may_be_null);
                }
            }
        }
    }

    fn give_from(&mut self, place: Name, from: Option<Name>, may_be_null: bool) {
        match from {
            Some(from) => self.facts.given_from.push((place, from, may_be_null)),
            None => self.facts.given.push((place, if may_be_null { "unknown" } else { "present" })),
        }
    }

    /// The place's name, if it may be looked into.
    fn follow(&mut self, place: Place) -> Option<Name> {
        if !self.hierarchy.classes.is_at_hand(self.asker, place.class()) {
            return None;
        }
        let name = place.name();
        if self.seen.insert(name) {
            self.pending.push_back(place);
        }
        Some(name)
    }

    fn add_call(&mut self, number: usize, method: &Method, trace: &Trace) -> Option<Name> {
        let call = &trace.calls[number];
        let result = self.follow(Place::Result(self.callee(call, trace)?))?;
        let [site, receiver] =
            ["call", "receiver"].map(|what| Sym::new(&format!("{what} {number} in {}", method.key())).as_str());
        if self.seen.insert(site) {
            self.facts.marked.extend([(site, "result"), (receiver, "result")]);
            self.facts.call_result.push((site, result, receiver));
            let is_short = chain_length(call, trace) < LONGEST_CHAIN;
            self.give(receiver, if is_short { &call.receiver } else { &[Source::Present] }, method, trace);
        }
        Some(site)
    }

    /// The one method that the call can run.
    fn callee(&self, call: &Call, trace: &Trace) -> Option<Method> {
        match call.dispatch {
            Dispatch::Static => self.hierarchy.method(call.callee),
            // A call through `super` searches from another class than the one that it names.
            Dispatch::Special => self.hierarchy.method(call.callee).filter(|method| method.is(flag::PRIVATE)),
            Dispatch::Virtual => {
                let receiver = match self.made_class(&call.receiver, trace, LONGEST_CHAIN) {
                    Some(class) => Receiver { class, exact: true },
                    None => Receiver::of(call.callee),
                };
                self.hierarchy.methods.bound(call.callee, receiver)
            }
        }
    }

    /// The class of a new object, or of one that has gone through methods that plainly return their receiver.
    fn made_class(&self, sources: &[Source], trace: &Trace, depth: usize) -> Option<Sym> {
        let call = match *sources {
            [Source::Object(class)] => return Some(class),
            [Source::Call { number, .. }] if trace.calls[number].dispatch == Dispatch::Virtual => &trace.calls[number],
            _ => return None,
        };
        let class = self.made_class(&call.receiver, trace, depth.checked_sub(1)?)?;
        let callee = self.hierarchy.methods.bound(call.callee, Receiver { class, exact: true })?;
        let returns_this = self.traces.of(&callee)?.results.iter().all(|result| result[..] == [Source::This]);
        (returns_this && self.hierarchy.classes.is_at_hand(self.asker, callee.owner())).then_some(class)
    }
}

/// How many calls stand before this one in a chain such as `a().b().c()`, counted up to the longest that is followed.
fn chain_length(call: &Call, trace: &Trace) -> usize {
    std::iter::successors(earlier_call(call), |&number| earlier_call(&trace.calls[number])).take(LONGEST_CHAIN).count()
}

fn earlier_call(call: &Call) -> Option<usize> {
    call.receiver.iter().find_map(|source| if let Source::Call { number, .. } = *source { Some(number) } else { None })
}

//! Lists how values reach some places, and the places that those take their values from.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::hierarchy::Method;
use super::linker::{Linker, Receiver};
use crate::expr::Sym;
use crate::facts::flows::{Flows, THIS};
use crate::front::jvm::read::class::*;
use crate::front::jvm::read::sources::{Call, Source, Trace};

type Name = &'static str;

/// These say nothing of who writes a field.
const INERT_ANNOTATIONS: [&str; 4] = ["Ljava/lang/", "Ljdk/internal/", "Lkotlin/", "Lscala/"];
/// How long a chain of calls is searched for the class of its receiver.
const LONGEST_CHAIN: usize = 16;

pub enum Place {
    /// By its position in its class.
    Field(Arc<ClassFile>, usize),
    Result(Method),
}

impl Place {
    pub fn name(&self) -> Name {
        match self {
            Place::Field(class, index) => class.info.key_of(&class.info.fields[*index]).as_str(),
            Place::Result(method) => method.key().as_str(),
        }
    }

    fn class(&self) -> Sym {
        match self {
            Place::Field(class, _) | Place::Result(Method { class, .. }) => class.info.name,
        }
    }
}

struct Gatherer<'a> {
    linker: &'a Linker,
    /// The class on whose behalf places are asked about.
    asker: Sym,
    flows: Flows,
    pending: VecDeque<Place>,
    seen: FxHashSet<Name>,
}

/// The roots and at most so many further places.
pub fn gather(linker: &Linker, roots: Vec<Place>, further: usize) -> Flows {
    let (asker, most) = (roots.first().map(Place::class).unwrap_or_default(), roots.len().saturating_add(further));
    let seen = roots.iter().map(Place::name).collect();
    let mut gatherer = Gatherer { linker, asker, flows: Flows::default(), pending: roots.into(), seen };
    for _ in 0..most {
        match gatherer.pending.pop_front() {
            Some(Place::Field(class, index)) => gatherer.add_field(&class, &class.info.fields[index]),
            Some(Place::Result(method)) => gatherer.add_result(&method),
            None => break,
        }
    }
    gatherer.flows
}

/// The words of `marked` that a field's declaration gives it.
fn declared_marks(class: &ClassFile, field: &FieldInfo) -> [(bool, Name); 7] {
    let is_telling = |annotation: &Sym| !INERT_ANNOTATIONS.iter().any(|prefix| annotation.starts_with(prefix));
    [
        (field.is(flag::PRIVATE), "private"),
        (field.is(flag::STATIC), "static"),
        (field.is(flag::FINAL), "final"),
        (field.is(flag::VOLATILE), "volatile"),
        (field.annotated, "annotated"),
        (class.annotations.iter().any(is_telling), "annotated class"),
        (class.info.methods.iter().any(|method| method.is(flag::NATIVE)), "native class"),
    ]
}

impl Gatherer<'_> {
    fn mark(&mut self, place: Name, marks: impl IntoIterator<Item = (bool, Name)>) {
        self.flows.marked.extend(marks.into_iter().filter(|mark| mark.0).map(|mark| (place, mark.1)));
    }

    fn add_result(&mut self, method: &Method) {
        let (place, Some(trace)) = (method.key().as_str(), self.linker.trace(method)) else { return };
        self.mark(place, [(true, "result")]);
        trace.results.iter().for_each(|sources| self.give(place, sources, method, &trace));
    }

    fn add_field(&mut self, class: &Arc<ClassFile>, field: &FieldInfo) {
        let (linker, place) = (self.linker, class.info.key_of(field).as_str());
        let is_it = |reference: &Reference| {
            (reference.name, reference.descriptor) == (field.name, field.descriptor)
                && linker.hierarchy.field(*reference).is_some_and(|found| found.0.info.name == class.info.name)
        };
        let Some(uses) = linker.uses_in_nest(class).filter(|_| field.is(flag::PRIVATE | flag::FINAL)) else { return };
        self.mark(place, declared_marks(class, field));
        self.mark(place, [(linker.may_be_filled(class, field), "fillable")]);
        let (mut is_leaked, mut is_changing) = (false, false);
        for method in uses.by_field.get(&field.name).into_iter().flatten() {
            let Some(trace) = linker.trace(method) else {
                self.flows.given.push((place, "unknown"));
                (is_leaked, is_changing) = (true, true);
                continue;
            };
            let is_for_subclasses = method.info().is(flag::PROTECTED) && !uses.called.contains(&method.info().name);
            for (_, sources) in trace.stores.iter().filter(|store| is_it(&store.0)) {
                self.give(place, sources, method, &trace);
                is_changing |= !method.info().name.starts_with('<') && !is_for_subclasses;
            }
            is_leaked |= trace.leaked.iter().any(is_it);
        }
        // The reflection may be in a helper. That matters only for the fields of which a fact can add a clause.
        let is_named = uses.strings.contains(&field.name) && (uses.reflects || field.is(flag::STATIC | flag::VOLATILE));
        let is_defaulted = !field.is(flag::FINAL) && self.may_stay_unset(class, field);
        self.mark(
            place,
            [(is_leaked, "leaked"), (is_changing, "changing"), (is_named, "named"), (is_defaulted, "defaulted")],
        );
    }

    fn may_stay_unset(&self, class: &Arc<ClassFile>, field: &FieldInfo) -> bool {
        let name = if field.is(flag::STATIC) { INITIALISER } else { CONSTRUCTOR };
        let mut setting_up = Method::with_code(class).filter(|method| &*method.info().name == name).peekable();
        let omits = |trace: Arc<Trace>| trace.assigned.as_ref().is_some_and(|fields| !fields.contains(&field.name));
        setting_up.peek().is_none() || setting_up.any(|method| self.linker.trace(&method).is_none_or(omits))
    }

    fn give(&mut self, place: Name, sources: &[Source], method: &Method, trace: &Trace) {
        for &source in sources {
            match source {
                Source::Null => self.flows.given.push((place, "null")),
                Source::Present => self.flows.given.push((place, "present")),
                Source::Unknown => self.flows.given.push((place, "unknown")),
                Source::This => self.flows.given_object.push((place, THIS)),
                Source::Object(class) => self.flows.given_object.push((place, class.as_str())),
                Source::Array(length) => self.flows.given_array.push((place, length.unwrap_or(-1).into())),
                Source::Number(value) => self.flows.given_number.push((place, value)),
                Source::Field(field, nulls) => {
                    let found = self.linker.hierarchy.field(field).map(|(class, index)| Place::Field(class, index));
                    let from = found.and_then(|found| self.follow(found));
                    self.give_from(place, from, nulls);
                }
                Source::Call(number, nulls) => {
                    let from = self.add_call(number, method, trace);
                    self.give_from(place, from, nulls);
                }
            }
        }
    }

    fn give_from(&mut self, place: Name, from: Option<Name>, nulls: bool) {
        match from {
            Some(from) => self.flows.given_from.push((place, from, nulls)),
            None => self.flows.given.push((place, if nulls { "unknown" } else { "present" })),
        }
    }

    /// The place's name, if it may be looked into.
    fn follow(&mut self, place: Place) -> Option<Name> {
        let name = self.linker.hierarchy.is_at_hand(self.asker, place.class()).then(|| place.name())?;
        self.pending.extend(self.seen.insert(name).then_some(place));
        Some(name)
    }

    fn add_call(&mut self, number: usize, method: &Method, trace: &Trace) -> Option<Name> {
        let call = &trace.calls[number];
        let result = self.follow(Place::Result(self.callee(call, trace, LONGEST_CHAIN)?))?;
        let [site, receiver] =
            ["call", "receiver"].map(|what| Sym::new(&format!("{what} {number} in {}", method.key())).as_str());
        if self.seen.insert(site) {
            [site, receiver].into_iter().for_each(|place| self.mark(place, [(true, "result")]));
            self.flows.call_result.push((site, result, receiver));
            let is_short = chain_length(call, trace) < LONGEST_CHAIN;
            self.give(receiver, if is_short { &call.receiver } else { &[Source::Present] }, method, trace);
        }
        Some(site)
    }

    /// The one method that the call can run.
    fn callee(&self, call: &Call, trace: &Trace, depth: usize) -> Option<Method> {
        let Reference { class, name, descriptor } = call.reference;
        let declared = self.linker.hierarchy.method(class, name, descriptor);
        match call.dispatch {
            Dispatch::Static => declared,
            // A call through `super` searches from another class than the one that it names.
            Dispatch::Special => declared.filter(|method| method.info().is(flag::PRIVATE)),
            Dispatch::Virtual => {
                let exact = self.made_class(&call.receiver, trace, depth);
                self.linker.bound(
                    declared,
                    Receiver { class: exact.unwrap_or(class), exact: exact.is_some() },
                    call.reference,
                )
            }
        }
    }

    /// The class of a new object, or of one that has gone through methods that plainly return their receiver.
    fn made_class(&self, sources: &[Source], trace: &Trace, depth: usize) -> Option<Sym> {
        match *sources {
            [Source::Object(class)] => Some(class),
            [Source::Call(number, _)] if trace.calls[number].dispatch == Dispatch::Virtual => {
                let call = &trace.calls[number];
                let class = self.made_class(&call.receiver, trace, depth.checked_sub(1)?)?;
                let declared =
                    self.linker.hierarchy.method(call.reference.class, call.reference.name, call.reference.descriptor);
                let callee = self.linker.bound(declared, Receiver { class, exact: true }, call.reference)?;
                let of_method = self
                    .linker
                    .trace(&callee)
                    .filter(|_| self.linker.hierarchy.is_at_hand(self.asker, callee.class.info.name))?;
                of_method.results.iter().all(|result| result[..] == [Source::This]).then_some(class)
            }
            _ => None,
        }
    }
}

/// How many calls stand before this one in a chain such as `a().b().c()`, counted up to the longest that is followed.
fn chain_length(call: &Call, trace: &Trace) -> usize {
    let earlier = |call: &Call| {
        call.receiver.iter().find_map(|source| if let Source::Call(number, _) = *source { Some(number) } else { None })
    };
    std::iter::successors(earlier(call), |&number| earlier(&trace.calls[number])).take(LONGEST_CHAIN).count()
}

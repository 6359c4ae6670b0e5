//! What a path has written.

use super::symbols::Symbols;
use crate::expr::{Expr, MemberKind, Op, has};
use crate::facts::{Place, Write};
use crate::front::contracts::InputSet;

#[derive(Clone, Copy)]
enum Event {
    Store {
        place: Expr,
        value: Expr,
    },
    /// With the inputs that the new values may depend on.
    Clobber(Write, InputSet),
    Allocation {
        object: Expr,
        length: Option<Expr>,
    },
}

#[derive(Clone, Default)]
pub struct Heap {
    /// The inputs that may have been written to any place.
    pub scattered: InputSet,
    /// The latest comes last.
    events: Vec<Event>,
    /// An object, or `None` for a static variable, with a value that was put into it.
    contents: Vec<(Option<Expr>, Expr)>,
}

impl Heap {
    pub fn store(&mut self, place: Expr, value: Expr) {
        self.events.push(Event::Store { place, value });
        let holder = place.args().first().copied();
        let kept = place.args().iter().skip(1).chain([&value]).filter(|term| term.has(has::INPUT | has::FRESH));
        self.contents.extend(kept.map(|&term| (holder, term)));
    }

    pub fn clobber(&mut self, write: Write, sources: InputSet) {
        self.events.push(Event::Clobber(write, sources));
    }

    pub fn allocate(&mut self, object: Expr, length: Option<Expr>) {
        self.events.push(Event::Allocation { object, length });
        if let Some(length) = length {
            self.contents.push((Some(object), length));
        }
    }

    /// The object takes some state that is made of the values.
    pub fn fill(&mut self, object: Expr, values: &[Expr], symbols: &Symbols) {
        self.contents.extend(values.iter().map(|&value| (Some(object), value)));
        self.clobber(Write { place: Place::State, target: Some(object) }, self.reach(values, symbols));
    }

    /// The inputs that code can learn of from these values.
    pub fn reach(&self, values: &[Expr], symbols: &Symbols) -> InputSet {
        let mut found = values.to_vec();
        let mut rest = self.contents.clone();
        loop {
            let objects: Vec<Expr> = found.iter().copied().filter(|value| is_mutable_object(*value)).collect();
            let sources = symbols.sources_of(&objects);
            let is_reached = |holder: Expr| {
                objects.iter().any(|object| object.mentions(holder)) || symbols.sources(holder).meets(sources)
            };
            let count = found.len();
            found.extend(rest.extract_if(.., |(holder, _)| holder.is_none_or(is_reached)).map(|(_, value)| value));
            if found.len() == count {
                return symbols.sources_of(&found) | self.scattered;
            }
        }
    }

    /// The present value of a field, an element, a length or an observer.
    pub fn read(&mut self, read: Expr, symbols: &mut Symbols) -> Expr {
        let object = read.args().first().copied();
        let is_observer = matches!(read.op(), Op::Read(member) if member.kind == MemberKind::Observer);
        // The stores that may or may not be to this place, the latest first.
        let mut aliases = Vec::new();
        let mut value = None;
        for &event in self.events.iter().rev() {
            let overwritten = match event {
                Event::Store { place, value: stored }
                    if place.op() == read.op() && place.ty().erased() == read.ty().erased() =>
                {
                    let is_same =
                        Expr::all(place.args().iter().zip(read.args()).map(|(&one, &other)| one.equals(other)));
                    if is_same.is_true() {
                        value = Some(stored);
                        break;
                    }
                    aliases.push((is_same, stored));
                    None
                }
                Event::Store { place, .. } => (is_observer && is_seen_by(place, read)).then_some(InputSet::NONE),
                // Two objects that need not be the same are taken to differ.
                Event::Clobber(write, sources) => {
                    write.hits(read).is_some_and(|is_hit| is_hit.is_true()).then_some(sources)
                }
                Event::Allocation { object: made, length } if Some(made) == object && !is_observer => {
                    value = if read.op() == Op::Length { length } else { Expr::default_of(read.ty()) };
                    break;
                }
                Event::Allocation { .. } => None,
            };
            if let Some(sources) = overwritten {
                let unknown = symbols.unknown(read.ty(), sources | self.reach(read.args(), symbols));
                if !read.is_open() {
                    self.events.push(Event::Store { place: read, value: unknown });
                }
                return unknown;
            }
        }
        if value.is_none() && object.is_some_and(Expr::is_new) && !is_observer {
            value = Expr::default_of(read.ty());
        }
        let mut value = value.unwrap_or(read);
        for (is_same, stored) in aliases.into_iter().rev() {
            value = Expr::ite(is_same, stored, value);
        }
        value
    }
}

fn is_mutable_object(value: Expr) -> bool {
    value.ty().is_reference() && !value.ty().is_immutable() && !value.is_constant()
}

/// Whether the store is to an object that the observer is asked of, or to a part of one.
fn is_seen_by(place: Expr, observer: Expr) -> bool {
    let is_field = !matches!(place.op(), Op::Read(member) if member.kind == MemberKind::Observer);
    let is_part = |holder: &Expr| observer.args().iter().any(|&object| holder.mentions(object));
    is_field && observer.has(has::MUTABLE) && place.args().first().is_some_and(is_part)
}

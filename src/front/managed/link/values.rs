//! Asks the rules what fields hold and what methods return, and remembers the answers.

use std::sync::Arc;

use super::flows::{self, Place};
use super::traces::Traces;
use crate::cache::Cache;
use crate::expr::Sym;
use crate::facts::outline::{Answers, Outline};
use crate::facts::question::Question;
use crate::front::managed::code::{ClassFile, Holds, Method, MethodId};
use crate::front::managed::hierarchy::{DeclaredField, Hierarchy};
use crate::front::managed::platform::Home;

pub struct Values {
    hierarchy: Arc<Hierarchy>,
    traces: Arc<Traces>,
    fields: Cache<Sym, Arc<[Holds]>>,
    results: Cache<MethodId, Option<Sym>>,
}

fn fields_of(class: &Arc<ClassFile>) -> impl Iterator<Item = Place> {
    (0..class.info.fields.len()).map(|index| Place::Field(DeclaredField { class: Arc::clone(class), index }))
}

impl Values {
    pub fn new(hierarchy: Arc<Hierarchy>, traces: Arc<Traces>) -> Values {
        Values { hierarchy, traces, fields: Cache::default(), results: Cache::default() }
    }

    fn ask(&self, roots: Vec<Place>) -> Answers {
        let mut facts = Outline::default();
        flows::gather(&self.hierarchy, &self.traces, roots, self.hierarchy.settings().flow_places.get(), &mut facts);
        self.hierarchy.classes.ask(Question::Values, facts)
    }

    /// For each field of the class.
    pub fn holds(&self, class: &Arc<ClassFile>) -> Arc<[Holds]> {
        self.fields.get(class.info.name, || {
            if self.hierarchy.classes.home(class.info.name) == Home::Contracts {
                return class.info.fields.iter().map(|field| field.holds).collect();
            }
            let (known, mut all) = (self.ask(fields_of(class).collect()), Vec::new());
            for field in &class.info.fields {
                let place = class.info.key_of(field).as_str();
                let ranges = known.number_range.iter().filter(|&&(holder, ..)| holder == place);
                all.push(Holds {
                    never_null: field.ty.is_reference() && known.never_null.contains(&(place,)),
                    class: only(&known.exact_class, place).map(Sym::new),
                    length: only(&known.array_length, place).and_then(|length| length.try_into().ok()),
                    range: ranges.map(|&(_, low, high)| (low, high)).min(),
                    steady: known.steady.contains(&(place,)),
                    constant_table: known.constant_table.contains(&(place,)),
                });
            }
            all.into()
        })
    }

    /// The class of any object that the method returns, or `this`.
    pub fn result_class(&self, method: &Method) -> Option<Sym> {
        if method.code().is_none() {
            let stored = method.class.info.results.iter().find(|&&(index, _)| index == method.index);
            return stored.map(|&(_, class)| class);
        }
        self.results.get(method.id(), || {
            let declared = method.info().signature.result().class()?;
            if self.hierarchy.types.class(declared).is_final() {
                return None;
            }
            let known = self.ask(vec![Place::Result(method.clone())]);
            only(&known.exact_class, method.key().as_str()).map(Sym::new)
        })
    }

    /// Those of all the fields and results of the classes.
    pub fn add_facts(&self, facts: &mut Outline, classes: &[Arc<ClassFile>]) {
        let mut roots: Vec<Place> = classes.iter().flat_map(fields_of).collect();
        let methods = classes.iter().flat_map(Method::with_code);
        roots.extend(methods.filter(|method| method.info().signature.result().is_reference()).map(Place::Result));
        flows::gather(&self.hierarchy, &self.traces, roots, usize::MAX, facts);
    }
}

/// The value for the place, unless edited rules give it several.
fn only<T: Copy>(rows: &[(&str, T)], place: &str) -> Option<T> {
    let mut values = rows.iter().filter(|&&(holder, _)| holder == place).map(|&(_, value)| value);
    let first = values.next()?;
    values.next().is_none().then_some(first)
}

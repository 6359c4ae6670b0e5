//! Asks the rules what fields hold and what methods return, and remembers the answers.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::flows::{self, Place};
use super::hierarchy::{Home, Method};
use super::linker::Linker;
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::facts::flows::{Conclusions, FlowRules, Flows};
use crate::front::jvm::read::class::*;
use crate::front::jvm::read::sources::{self, Trace};
use crate::settings;

pub struct Values {
    rules: Arc<dyn FlowRules>,
    traces: Cache<(Sym, usize), Option<Arc<Trace>>>,
    /// By the host of the nest.
    uses: Cache<Sym, Option<Arc<Uses>>>,
    fields: Cache<Sym, Arc<[Holds]>>,
    results: Cache<(Sym, usize), Option<Sym>>,
}

/// What the code of a nest mentions.
#[derive(Default)]
pub struct Uses {
    /// By a field's name, the methods that write it, or read it as a static array.
    pub by_field: FxHashMap<Sym, Vec<Method>>,
    pub called: FxHashSet<Sym>,
    pub strings: FxHashSet<Sym>,
    /// It does something by reflection.
    pub reflects: bool,
}

impl Values {
    pub fn new(rules: Arc<dyn FlowRules>) -> Values {
        let (traces, uses, fields, results) = Default::default();
        Values { rules, traces, uses, fields, results }
    }
}

impl Uses {
    fn of(nest: &[Arc<ClassFile>]) -> Uses {
        let mut uses = Uses::default();
        for method in nest.iter().flat_map(Method::with_code) {
            for instruction in method.instructions() {
                match *instruction {
                    Instruction::Put(field, _) => uses.add(field, &method),
                    Instruction::Get(field, Dispatch::Static) if field.descriptor.starts_with('[') => {
                        uses.add(field, &method)
                    }
                    Instruction::Invoke(callee, _) => _ = uses.called.insert(callee.name),
                    Instruction::Push(Constant::Text(text)) => _ = uses.strings.insert(text),
                    Instruction::Push(Constant::Class(_)) => uses.reflects = true,
                    _ => {}
                }
            }
        }
        uses.reflects |= uses.called.contains(&Sym::new("getDeclaredField"));
        uses
    }

    fn add(&mut self, field: Reference, method: &Method) {
        let users = self.by_field.entry(field.name).or_default();
        if users.last().is_none_or(|last| last.id() != method.id()) {
            users.push(method.clone());
        }
    }
}

fn fields_of(class: &Arc<ClassFile>) -> Vec<Place> {
    (0..class.info.fields.len()).map(|index| Place::Field(Arc::clone(class), index)).collect()
}

impl Linker {
    pub(super) fn trace(&self, method: &Method) -> Option<Arc<Trace>> {
        let trace = || sources::trace(method.class.info.name, method.info(), method.code()?).map(Arc::new);
        self.values.traces.get(method.id(), trace)
    }

    pub(super) fn uses_in_nest(&self, class: &Arc<ClassFile>) -> Option<Arc<Uses>> {
        let nest = self.hierarchy.nest(class)?;
        self.values.uses.get(class.nest_host.unwrap_or(class.info.name), || Some(Arc::new(Uses::of(&nest))))
    }

    fn conclude(&self, roots: Vec<Place>) -> Conclusions {
        let flows = flows::gather(self, roots, settings::current().flow_places.get());
        self.values.rules.conclude(&flows).map_err(|error| self.hierarchy.report(error)).unwrap_or_default()
    }

    /// Whether deserialisation or a framework may fill the field, with no bytecode that shows it. They can set neither a
    /// constant nor a field of the JDK, and an iterator that is local or built on another is no data.
    pub(super) fn may_be_filled(&self, class: &ClassFile, field: &FieldInfo) -> bool {
        let is_constant = field.is(flag::STATIC) && field.is(flag::FINAL);
        // Nothing can name a local or an anonymous class, to ask for an object of it.
        let is_local = class.enclosing.is_some();
        let is_wrapper = || {
            class
                .info
                .methods
                .iter()
                .any(|method| &*method.name == CONSTRUCTOR && method.descriptor.contains("Ljava/util/Iterator;"))
        };
        let is_iterator = || {
            (is_local || is_wrapper())
                && self.hierarchy.class_type(class.info.name).is_subtype_of(Ty::named("java.util.Iterator"))
        };
        !is_constant && !class.info.name.starts_with("java.") && !is_iterator()
    }

    /// For each field of the class.
    pub fn holds(&self, class: &Arc<ClassFile>) -> Arc<[Holds]> {
        self.values.fields.get(class.info.name, || {
            if self.hierarchy.home(class.info.name) == Home::Contracts {
                return class.info.fields.iter().map(|field| field.holds).collect();
            }
            let known = self.conclude(fields_of(class));
            let holds = |field: &FieldInfo| {
                let place = class.info.key_of(field).as_str();
                Holds {
                    never_null: field.descriptor.len() > 1 && known.never_null.contains(&(place,)),
                    class: only(&known.exact_class, place).map(Sym::new),
                    length: only(&known.array_length, place).and_then(|length| length.try_into().ok()),
                    range: known.number_range.iter().filter(|row| row.0 == place).map(|row| (row.1, row.2)).min(),
                    steady: known.steady.contains(&(place,)),
                    constant_table: known.constant_table.contains(&(place,)),
                }
            };
            class.info.fields.iter().map(holds).collect()
        })
    }

    /// The class of any object that the method returns, or `this`.
    pub fn result_class(&self, method: &Method) -> Option<Sym> {
        if method.code().is_none() {
            return method.class.info.results.iter().find(|row| row.0 == method.index).map(|row| row.1);
        }
        self.values.results.get(method.id(), || {
            let result = split_descriptor(method.info().descriptor.as_str())?.1;
            if !result.starts_with('L') || self.hierarchy.ty(result).is_final() {
                return None;
            }
            only(&self.conclude(vec![Place::Result(method.clone())]).exact_class, method.key().as_str()).map(Sym::new)
        })
    }

    /// Those of all the fields and results of the classes, for queries.
    pub fn flows(&self, classes: &[Arc<ClassFile>]) -> Flows {
        let gives_object =
            |method: &Method| method.info().descriptor.rsplit(')').next().is_some_and(|result| result.len() > 1);
        let results = classes.iter().flat_map(Method::with_code).filter(gives_object).map(Place::Result);
        flows::gather(self, classes.iter().flat_map(fields_of).chain(results).collect(), usize::MAX)
    }
}

/// The value for the place, unless edited rules give it several.
fn only<T: Copy>(rows: &[(&str, T)], place: &str) -> Option<T> {
    let mut values = rows.iter().filter(|row| row.0 == place).map(|row| row.1);
    values.next().filter(|_| values.next().is_none())
}

//! Which bodies belie the model that they inherit: a `size()` that loads its rows on first use, or an `addAll` that
//! accepts null.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hierarchy::Method;
use super::linker::{Callee, Linker};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::front::jvm::read::class::*;
use crate::front::jvm::read::sources::Touch;
use crate::parallel;
use crate::settings;

/// The names of the JDK's methods that leave their receiver and their arguments as they are start so.
const READS: [&str; 22] = [
    "charAt",
    "compareTo",
    "contains",
    "entrySet",
    "equals",
    "first",
    "get",
    "has",
    "indexOf",
    "is",
    "iterator",
    "keySet",
    "last",
    "length",
    "listIterator",
    "peek",
    "requireNonNull",
    "size",
    "stream",
    "sub",
    "toString",
    "values",
];
/// These start in the same way, and write.
const WRITING_READS: [&str; 4] = ["getAnd", "getBytes", "getChars", "submit"];

#[derive(Default)]
pub struct Effects {
    /// The fields that such bodies in the input set, by declaring class and name, each with the types of the objects whose
    /// field that is. Any call of a model may change them.
    lazy_fields: FxHashMap<(Sym, Sym), Vec<Ty>>,
    writers: Cache<(Sym, usize), bool>,
}

/// What a body and the bodies that it calls may write, on the way to a return.
#[derive(Default)]
struct Writes {
    fields: Vec<Reference>,
    /// The fields whose arrays or objects they change.
    contents: Vec<Reference>,
    elsewhere: bool,
    reads: Vec<Reference>,
}

impl Effects {
    pub fn of(linker: &Linker, inputs: &[Arc<ClassFile>]) -> Effects {
        let mut lazy_fields = FxHashMap::<_, Vec<Ty>>::default();
        for (field, holder) in
            parallel::map(inputs, |class| Vec::from_iter(lazy_in(linker, class))).into_iter().flatten()
        {
            lazy_fields.entry(field).or_default().push(holder);
        }
        Effects { lazy_fields, writers: Cache::default() }
    }

    /// `object` is the type of what holds the field.
    pub fn is_lazy(&self, class: Sym, field: Sym, object: Ty) -> bool {
        self.lazy_fields
            .get(&(class, field))
            .is_some_and(|holders| holders.iter().any(|holder| !holder.excludes(object)))
    }

    pub fn belies(&self, linker: &Linker, model: usize, method: &Method) -> bool {
        if method.code().is_none() {
            return method.class.info.effectful.contains(&method.index);
        }
        let writes = || {
            let writes = Writes::of(linker, method);
            writes.elsewhere || !writes.fields.is_empty()
        };
        linker.models.is_pure(model) && self.writers.get(method.id(), writes) || linker.may_waive_any(model, method)
    }

    /// What a contract file must say of the class in place of its code.
    pub fn effectful(&self, linker: &Linker, class: &Arc<ClassFile>) -> Vec<usize> {
        modelled(linker, class)
            .filter(|(method, model)| self.belies(linker, *model, method))
            .map(|(field, _)| field.index)
            .collect()
    }
}

/// The class's methods for which a model of a supertype speaks, each with that model.
fn modelled(linker: &Linker, class: &Arc<ClassFile>) -> impl Iterator<Item = (Method, usize)> {
    let ty = linker.hierarchy.class_type(class.info.name);
    Method::with_code(class).filter_map(move |method| {
        let model = linker.models.inherited(ty, method.info().name, method.info().descriptor)?;
        Some((method, model))
    })
}

/// The fields that the class sets where callers take it to write nothing, each with the type of what holds it.
fn lazy_in(linker: &Linker, class: &Arc<ClassFile>) -> Vec<((Sym, Sym), Ty)> {
    let (hierarchy, mut lazy) = (&linker.hierarchy, Vec::new());
    let own_type = hierarchy.class_type(class.info.name);
    for (method, model) in modelled(linker, class) {
        let name = method.info().name.as_str();
        let (starts, steps) = (["iterator", "forEach", "toArray"].contains(&name), ["hasNext", "next"].contains(&name));
        let is_pure = linker.models.is_pure(model);
        if !is_pure && !starts && !steps {
            continue;
        }
        let Writes { fields: mut written, contents, .. } = Writes::of(linker, &method);
        if is_pure && !is_of_the_jdk(&class.info.name) {
            written.extend(contents);
        }
        for (field, (owner, _)) in written.into_iter().filter_map(|field| Some((field, hierarchy.field(field)?))) {
            let is_own = own_type.is_subtype_of(hierarchy.class_type(owner.info.name));
            // Of what an iterator writes, only the class around it can show anything. The JDK keeps its state to itself.
            let counts = if is_own {
                !steps
            } else {
                !is_of_the_jdk(&owner.info.name) && (!steps || class.info.name.starts_with(&*owner.info.name))
            };
            lazy.extend(counts.then_some(((owner.info.name, field.name), if is_own { own_type } else { Ty::Object })));
        }
    }
    lazy
}

fn is_declared_by_the_jdk(linker: &Linker, callee: Reference) -> bool {
    let declared = linker.hierarchy.method(callee.class, callee.name, callee.descriptor);
    is_of_the_jdk(&declared.map_or(callee.class, |method| method.class.info.name))
}

/// Whether it is one of the JDK's methods that change nothing which they are given.
pub fn only_reads(linker: &Linker, callee: Reference, dispatch: Dispatch) -> bool {
    let starts_with_any = |starts: &[&str]| starts.iter().any(|start| callee.name.starts_with(start));
    linker.model_of(callee, dispatch).is_some_and(|model| linker.models.is_pure(model))
        || is_declared_by_the_jdk(linker, callee) && starts_with_any(&READS) && !starts_with_any(&WRITING_READS)
}

impl Writes {
    fn of(linker: &Linker, root: &Method) -> Writes {
        let (mut writes, mut reached, mut next) = (Writes::default(), vec![root.clone()], 0);
        let mut passed = Vec::new();
        while let Some(method) = reached.get(next).cloned() {
            next += 1;
            let Some(code) = method.code().filter(|_| next <= settings::current().observer_methods.get()) else {
                writes.elsewhere = true;
                continue;
            };
            for &(field, touch) in linker.trace(&method).iter().flat_map(|trace| &trace.touched) {
                match touch {
                    Touch::Store => writes.contents.push(field),
                    Touch::Call(callee, dispatch) | Touch::Pass(callee, dispatch)
                        if &*callee.name == CONSTRUCTOR || only_reads(linker, callee, dispatch) => {}
                    // The body of any other is followed.
                    Touch::Call(callee, _) => {
                        writes.contents.extend(is_declared_by_the_jdk(linker, callee).then_some(field))
                    }
                    Touch::Pass(..) => passed.push(field),
                }
            }
            let returning = code.blocks().blocks.iter().filter(|block| !block.doomed);
            for instruction in returning.flat_map(|block| &code.instructions[block.instructions.clone()]) {
                match *instruction {
                    Instruction::Put(field, _) => writes.fields.push(field),
                    Instruction::StoreElement(_) => writes.elsewhere = true,
                    Instruction::Invoke(callee, dispatch) if &*callee.name != CONSTRUCTOR => {
                        let body = writes.follow(linker, callee, dispatch);
                        reached.extend(body.filter(|body| reached.iter().all(|known| known.id() != body.id())));
                    }
                    Instruction::Get(field, _) => writes.reads.push(field),
                    _ => {}
                }
            }
        }
        if writes.elsewhere {
            writes.contents.extend(passed);
        }
        writes.contents.retain(|field| !linker.is_value(linker.hierarchy.known_ty(field.descriptor), 0));
        writes
    }

    fn changed(&self) -> impl Iterator<Item = Sym> {
        self.fields.iter().chain(&self.contents).map(|field| field.name)
    }

    /// The body that speaks for the call, unless a model does.
    fn follow(&mut self, linker: &Linker, callee: Reference, dispatch: Dispatch) -> Option<Method> {
        let (Reference { class, name, descriptor }, models) = (callee, &linker.models);
        let body = linker.hierarchy.method(class, name, descriptor);
        let exact_model =
            models.declared(body.as_ref().map_or(class, |body| body.class.info.name), name, descriptor, dispatch);
        let inherited = || models.inherited(linker.hierarchy.class_type(class), name, descriptor);
        let body = body.filter(|body| exact_model.is_none() && !body.info().is(flag::ABSTRACT));
        if body.is_none() {
            self.elsewhere |= !exact_model.or_else(inherited).is_some_and(|model| models.is_pure(model));
        }
        body
    }
}

impl Linker {
    /// The model that the method has in the class that the call names.
    pub(super) fn model_of(
        &self,
        Reference { class, name, descriptor }: Reference,
        dispatch: Dispatch,
    ) -> Option<usize> {
        let owner = self.hierarchy.method(class, name, descriptor).map_or(class, |body| body.class.info.name);
        let inherited = || self.models.inherited(self.hierarchy.class_type(class), name, descriptor);
        self.models.declared(owner, name, descriptor, dispatch).or_else(inherited)
    }

    /// Whether the class's body for an observer may change another that its model reads, as a `get` does that loads the
    /// next page. What that other one sets for itself is loaded before anyone sees it.
    pub(super) fn changes_what_it_observes(&self, class: Sym, model: usize, body: &Method) -> bool {
        let observers = if self.models.is_pure(model) { self.models.observers_of_receiver(model) } else { Vec::new() };
        observers.into_iter().filter_map(|(name, descriptor)| self.hierarchy.method(class, name, descriptor)).any(
            |observer| {
                let other = Writes::of(self, &observer);
                let is_seen = |field: Sym| {
                    other.reads.iter().any(|read| read.name == field) && other.changed().all(|set| set != field)
                };
                Writes::of(self, body).changed().any(is_seen)
            },
        )
    }

    /// Whether every run of the call that returns surely has written nothing.
    pub fn writes_nothing(&self, callee: Reference, dispatch: Dispatch) -> bool {
        let (mut pending, mut seen) = (vec![(callee, dispatch)], Vec::new());
        while let Some(call) = pending.pop() {
            if seen.contains(&call) {
                continue;
            }
            seen.push(call);
            let Some(target) = self.call(call.0, call.1, None) else { return false };
            let code = match &target.callee {
                Callee::Model(model) if self.models.is_pure(*model) => continue,
                Callee::Body(method) if self.hierarchy.is_at_hand(callee.class, method.class.info.name) => {
                    method.code()
                }
                _ => None,
            };
            let Some(code) = code.filter(|_| seen.len() <= settings::current().observer_methods.get()) else {
                return false;
            };
            let returning = code.blocks().blocks.iter().filter(|block| !block.doomed);
            for instruction in returning.flat_map(|block| &code.instructions[block.instructions.clone()]) {
                match *instruction {
                    Instruction::Put(..) | Instruction::StoreElement(_) | Instruction::InvokeDynamic(..) => {
                        return false;
                    }
                    Instruction::Invoke(next, dispatch) => pending.push((next, dispatch)),
                    _ => {}
                }
            }
        }
        true
    }
}

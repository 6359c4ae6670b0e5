//! Which bodies belie the model that they inherit: a `size()` that loads its rows on first use, or an `addAll` that
//! accepts null.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hierarchy::Method;
use super::linker::{Callee, Linker};
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::front::jvm::read::class::*;
use crate::parallel;
use crate::settings;

/// The names of the JDK's methods that change a collection, a buffer or a counter start so.
const CHANGES: [&str; 17] = [
    "add",
    "append",
    "clear",
    "compute",
    "decrement",
    "delete",
    "getAnd",
    "increment",
    "insert",
    "merge",
    "offer",
    "poll",
    "pop",
    "push",
    "put",
    "remove",
    "set",
];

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
        linker.models.is_pure(model) && self.writers.get(method.id(), writes)
            || linker.models.demands(model).iter().any(|demand| linker.waives(model, demand, method))
    }

    /// What a contract file must say of the class in place of its code.
    pub fn effectful(&self, linker: &Linker, class: &Arc<ClassFile>) -> Vec<usize> {
        modelled(linker, class)
            .filter(|(method, model)| self.belies(linker, *model, method))
            .map(|own| own.0.index)
            .collect()
    }
}

/// The class's methods for which a model of a supertype speaks, each with that model.
pub fn modelled(linker: &Linker, class: &Arc<ClassFile>) -> impl Iterator<Item = (Method, usize)> {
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

/// Whether it is one of the JDK's methods that are there to change their receiver.
fn changes_receiver(linker: &Linker, callee: Reference) -> bool {
    let declared = linker.hierarchy.method(callee.class, callee.name, callee.descriptor);
    is_of_the_jdk(&declared.map_or(callee.class, |method| method.class.info.name))
        && CHANGES.iter().any(|start| callee.name.starts_with(start))
}

impl Writes {
    fn of(linker: &Linker, root: &Method) -> Writes {
        let (mut writes, mut reached, mut next) = (Writes::default(), vec![root.clone()], 0);
        while let Some(method) = reached.get(next).cloned() {
            next += 1;
            let Some(code) = method.code().filter(|_| next <= settings::OBSERVER_METHODS.get()) else {
                writes.elsewhere = true;
                continue;
            };
            if let Some(trace) = linker.trace(&method) {
                let changed = trace
                    .touched
                    .iter()
                    .filter(|(_, callee)| callee.is_none_or(|callee| changes_receiver(linker, callee)));
                writes.contents.extend(changed.map(|(field, _)| field));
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
                    _ => {}
                }
            }
        }
        writes
    }

    /// The body that speaks for the call, unless a model does.
    fn follow(&mut self, linker: &Linker, callee: Reference, dispatch: Dispatch) -> Option<Method> {
        let (Reference { class, name, descriptor }, models) = (callee, &linker.models);
        let body = linker.hierarchy.method(class, name, descriptor);
        let own = models.own(body.as_ref().map_or(class, |body| body.class.info.name), name, descriptor, dispatch);
        let inherited = || models.inherited(linker.hierarchy.class_type(class), name, descriptor);
        let body = body.filter(|body| own.is_none() && !body.info().is(flag::ABSTRACT));
        if body.is_none() {
            self.elsewhere |= !own.or_else(inherited).is_some_and(|model| models.is_pure(model));
        }
        body
    }
}

impl Linker {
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
            let Some(code) = code.filter(|_| seen.len() <= settings::OBSERVER_METHODS.get()) else { return false };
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

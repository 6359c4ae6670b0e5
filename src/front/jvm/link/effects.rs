//! Which bodies belie the model that they inherit: a `size()` that loads its rows on first use, or an `addAll` that
//! accepts null.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hierarchy::Method;
use super::linker::Linker;
use crate::cache::Cache;
use crate::expr::{Sym, Ty};
use crate::front::jvm::read::class::*;
use crate::parallel;
use crate::settings;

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
            || linker.models.rejects_null(model) && tolerates_null(method)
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
        let written = if linker.models.is_pure(model) || starts || steps {
            Writes::of(linker, &method).fields
        } else {
            Vec::new()
        };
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

/// Whether it tests a parameter for null, and may return where that is null.
fn tolerates_null(method: &Method) -> bool {
    let Some(code) = method.code() else { return false };
    let params = split_descriptor(method.info().descriptor.as_str()).map_or(0, |parts| parts.0.len());
    (2..).zip(code.instructions.windows(2)).any(|(next, pair)| match *pair {
        [Instruction::Load(_, slot), Instruction::If(relation, Against::Null, target)]
            if (1..=params).contains(&slot.into()) =>
        {
            let when_null = if relation == Relation::Equal { target } else { next };
            code.blocks().at(when_null).is_some_and(|block| !code.blocks().blocks[block].doomed)
        }
        _ => false,
    })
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

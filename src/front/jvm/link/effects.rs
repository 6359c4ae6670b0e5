//! Which bodies write, though a model says that their method does not: a `size()` that loads its rows on first use.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::hierarchy::{Cache, Method};
use super::linker::Linker;
use crate::expr::Sym;
use crate::front::jvm::read::blocks::Blocks;
use crate::front::jvm::read::class::{CONSTRUCTOR, ClassFile, Dispatch, Instruction, Reference, flag};
use crate::settings;

#[derive(Default)]
pub struct Effects {
    /// The fields that such bodies in the input set, by declaring class and name. Any call of a model may change them.
    lazy_fields: FxHashSet<(Sym, Sym)>,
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
        let lazy_in = |class: &Arc<ClassFile>| {
            let written = promised_pure(linker, class).flat_map(|method| Writes::of(linker, &method).fields);
            let declared = written.filter_map(|field| Some((linker.hierarchy.field(field)?.0.info.name, field.name)));
            declared.collect::<Vec<_>>()
        };
        Effects { lazy_fields: inputs.par_iter().flat_map_iter(lazy_in).collect(), writers: Cache::default() }
    }

    pub fn is_lazy(&self, class: Sym, field: Sym) -> bool {
        self.lazy_fields.contains(&(class, field))
    }

    pub fn may_write(&self, linker: &Linker, method: &Method) -> bool {
        if method.code().is_none() {
            return method.class.info.effectful.contains(&method.index);
        }
        self.writers.get(method.id(), || {
            let writes = Writes::of(linker, method);
            writes.elsewhere || !writes.fields.is_empty()
        })
    }

    /// What a contract file must say of the class in place of its code.
    pub fn effectful(&self, linker: &Linker, class: &Arc<ClassFile>) -> Vec<usize> {
        promised_pure(linker, class)
            .filter(|method| self.may_write(linker, method))
            .map(|method| method.index)
            .collect()
    }
}

/// The class's methods for which a model of a supertype promises that they write nothing.
fn promised_pure(linker: &Linker, class: &Arc<ClassFile>) -> impl Iterator<Item = Method> {
    let (models, ty) = (&linker.models, linker.hierarchy.class_type(class.info.name));
    let methods = (0..class.info.methods.len()).map(|index| Method { class: Arc::clone(class), index });
    methods.filter(move |method| {
        let model = models.inherited(ty, method.info().name, method.info().descriptor);
        model.is_some_and(|model| models.is_pure(model))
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
            let blocks = Blocks::of(code).blocks;
            let returning = blocks.iter().filter(|block| !block.doomed);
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

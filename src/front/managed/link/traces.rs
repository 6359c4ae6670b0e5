//! What has been worked out from code alone: the trace of each method, and what each nest mentions.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::Cache;
use crate::expr::Sym;
use crate::front::managed::code::sources::{self, Trace};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::LoadedClasses;

#[derive(Default)]
pub struct Traces {
    of_methods: Cache<MethodId, Option<Arc<Trace>>>,
    /// By the host of the nest.
    uses: Cache<Sym, Arc<Uses>>,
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

impl Traces {
    pub fn of(&self, method: &Method) -> Option<Arc<Trace>> {
        self.of_methods.get(method.id(), || sources::trace(method).map(Arc::new))
    }

    pub fn uses_in_nest(&self, classes: &LoadedClasses, class: &Arc<ClassFile>) -> Option<Arc<Uses>> {
        let nest = classes.nest(class)?;
        Some(self.uses.get(class.nest_host.unwrap_or(class.info.name), || Arc::new(Uses::of(&nest))))
    }
}

impl Uses {
    fn of(nest: &[Arc<ClassFile>]) -> Uses {
        let mut uses = Uses::default();
        for method in nest.iter().flat_map(Method::with_code) {
            for instruction in method.instructions() {
                match *instruction {
                    Instruction::Put(field, _) => uses.add(field, &method),
                    Instruction::Get(field, Dispatch::Static) if field.ty.is_array() => uses.add(field, &method),
                    Instruction::Invoke(callee, _) => {
                        uses.called.insert(callee.name());
                        uses.reflects |= callee.is(CallIdiom::FindsField);
                    }
                    Instruction::Push(Constant::Text(text)) => _ = uses.strings.insert(text),
                    Instruction::Push(Constant::Class(_)) => uses.reflects = true,
                    _ => {}
                }
            }
        }
        uses
    }

    fn add(&mut self, field: FieldRef, method: &Method) {
        let users = self.by_field.entry(field.name).or_default();
        if users.last().is_none_or(|last| last.id() != method.id()) {
            users.push(method.clone());
        }
    }
}

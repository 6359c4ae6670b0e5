//! What stands around a method in its source: annotations, and for a lambda the code that makes it and passes it on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::hierarchy::{Hierarchy, Method};
use crate::cache::Cache;
use crate::expr::Sym;
use crate::front::jvm::read::class::{ClassFile, Dispatch, Instruction};

/// Damaged classes can enclose each other in a circle.
const DEEPEST: usize = 16;

/// A lambda's class and method, or a local class and no method.
type Made = (Sym, Option<Sym>);

/// A method by its position, and an instruction of it.
type Site = (usize, usize);

/// For each class, where its code first makes each thing.
#[derive(Default)]
pub struct Surroundings(Cache<Sym, Arc<FxHashMap<Made, Site>>>);

/// The code that makes an object of a lambda, a method reference or a local class.
struct Maker {
    method: Method,
    position: usize,
}

fn sites(class: &Arc<ClassFile>) -> FxHashMap<Made, Site> {
    let mut sites = FxHashMap::default();
    for method in Method::with_code(class).filter(|method| &*method.info().name != "$deserializeLambda$") {
        for (position, instruction) in method.instructions().iter().enumerate() {
            let made = match instruction {
                Instruction::InvokeDynamic(_, Some(lambda)) => (lambda.body.class, Some(lambda.body.name)),
                Instruction::Invoke(callee, Dispatch::Special) if callee.class.contains('$') => (callee.class, None),
                // Kotlin keeps one object of a lambda that captures nothing.
                Instruction::Get(field, Dispatch::Static) if &*field.name == "INSTANCE" => (field.class, None),
                _ => continue,
            };
            sites.entry(made).or_insert((method.index, position));
        }
    }
    sites
}

fn is_lambda(method: &Method) -> bool {
    ["lambda$", "$lambda-"].iter().any(|part| method.info().name.contains(part))
}

impl Maker {
    /// The next method that the code calls with a parameter of the object's type.
    fn passed_to(&self, hierarchy: &Hierarchy) -> Option<Sym> {
        let (made, later) = self.method.instructions().get(self.position..)?.split_first()?;
        let descriptor = |class: Sym| format!("L{};", class.replace('.', "/"));
        let types: Vec<String> = match made {
            Instruction::InvokeDynamic(site, _) => vec![site.descriptor.rsplit(')').next()?.to_owned()],
            Instruction::Invoke(used, _) | Instruction::Get(used, _) => {
                hierarchy.supers(used.class).into_iter().map(descriptor).collect()
            }
            _ => return None,
        };
        later.iter().find_map(|instruction| {
            let Instruction::Invoke(callee, _) = instruction else { return None };
            let params = callee.descriptor.split(')').next()?;
            types.iter().any(|ty| params.contains(ty)).then(|| Sym::new(&format!("{}.{}", callee.class, callee.name)))
        })
    }
}

impl Surroundings {
    /// The notes for the method's entry, each with its kind.
    pub fn notes(&self, hierarchy: &Hierarchy, method: &Method) -> Vec<(&'static str, Sym)> {
        let (mut notes, mut path, mut inner) = (Vec::new(), String::new(), method.clone());
        for _ in 0..DEEPEST {
            let outer =
                |class: &Arc<ClassFile>| hierarchy.class(class.info.nested.filter(|(outer, _)| !outer.is_empty())?.0);
            let classes = std::iter::successors(Some(Arc::clone(&inner.class)), outer).take(DEEPEST);
            let of_method = inner.code().into_iter().flat_map(|code| code.marks.clone());
            notes.extend(
                of_method.chain(classes.flat_map(|class| class.marks.clone())).map(|mark| ("annotation", mark)),
            );
            let (by_method, by_class) = self.makers(hierarchy, &inner);
            let makers = by_method.iter().chain(&by_class);
            notes.extend(makers.filter_map(|maker| Some(("passed to", maker.passed_to(hierarchy)?))));
            let (maker, step) = match (by_method.filter(|_| is_lambda(&inner)), by_class) {
                (Some(maker), _) => (maker, "lambda"),
                (None, Some(maker)) => (maker, inner.info().name.as_str()),
                (None, None) => break,
            };
            (path, inner) = (format!("/{step}{path}"), maker.method);
        }
        notes.extend((!path.is_empty()).then(|| ("stable name", Sym::new(&format!("{}{path}", inner.key())))));
        notes
    }

    /// What makes a function of the method, and what makes an object of its local class.
    fn makers(&self, hierarchy: &Hierarchy, method: &Method) -> (Option<Maker>, Option<Maker>) {
        let maker = |class: Arc<ClassFile>, made: Made| {
            let (index, position) = *self.0.get(class.info.name, || Arc::new(sites(&class))).get(&made)?;
            Some(Maker { method: Method { class, index }, position })
        };
        let (class, name) = (&method.class, method.class.info.name);
        let by_class = class.enclosing.and_then(|around| maker(hierarchy.class(around)?, (name, None)));
        (maker(Arc::clone(class), (name, Some(method.info().name))), by_class)
    }
}

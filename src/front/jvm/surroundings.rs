//! What stands around a method in its source: annotations, and for a lambda the code that makes it and passes it on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cache::Cache;
use crate::expr::Sym;
use crate::front::managed::code::{ClassFile, Dispatch, Instruction, Method, TypeRef};
use crate::front::managed::platform::{EntryNote, Lookup};

/// Damaged classes can enclose each other in a circle.
const DEEPEST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Made {
    Lambda { class: Sym, method: Sym },
    LocalClass(Sym),
}

/// For each class, where its code first makes each thing.
#[derive(Default)]
pub struct Surroundings {
    makers: Cache<Sym, Arc<FxHashMap<Made, Maker>>>,
}

/// The instruction that makes an object of a lambda, a method reference or a local class.
#[derive(Clone)]
struct Maker {
    method: Method,
    position: usize,
}

fn makers_in(class: &Arc<ClassFile>) -> FxHashMap<Made, Maker> {
    let mut makers = FxHashMap::default();
    for method in Method::with_code(class).filter(|method| &*method.info().name != "$deserializeLambda$") {
        for (position, instruction) in method.instructions().iter().enumerate() {
            let made = match (instruction, instruction.lambda()) {
                (_, Some(lambda)) => Made::Lambda { class: lambda.body.class, method: lambda.body.name() },
                (Instruction::Invoke(callee, Dispatch::Special), _) if callee.class.contains('$') => {
                    Made::LocalClass(callee.class)
                }
                // Kotlin keeps one object of a lambda that captures nothing.
                (Instruction::Get(field, Dispatch::Static), _) if &*field.name == "INSTANCE" => {
                    Made::LocalClass(field.class)
                }
                _ => continue,
            };
            makers.entry(made).or_insert_with(|| Maker { method: method.clone(), position });
        }
    }
    makers
}

fn is_lambda(method: &Method) -> bool {
    ["lambda$", "$lambda-"].iter().any(|part| method.info().name.contains(part))
}

impl Maker {
    /// The next method that the code calls with a parameter of the object's type.
    fn passed_to(&self, classes: &Lookup) -> Option<Sym> {
        let (made, later) = self.method.instructions().get(self.position..)?.split_first()?;
        let types = match made {
            Instruction::InvokeGenerated(call) => vec![call.selector.signature.result().class()?],
            Instruction::Invoke(callee, _) => (classes.supertypes)(callee.class),
            Instruction::Get(field, _) => (classes.supertypes)(field.class),
            _ => return None,
        };
        let takes_it = |param: &TypeRef| param.innermost().class().is_some_and(|class| types.contains(&class));
        for instruction in later {
            if let Instruction::Invoke(callee, _) = instruction
                && callee.signature().params().iter().any(takes_it)
            {
                return Some(Sym::new(&format!("{}.{}", callee.class, callee.name())));
            }
        }
        None
    }
}

/// Those of the method, of its class and of the classes around that.
fn annotations(method: &Method, classes: &Lookup) -> Vec<Sym> {
    let outer = |class: &Arc<ClassFile>| match class.info.nested {
        Some((outer, _)) if !outer.is_empty() => (classes.class)(outer),
        _ => None,
    };
    let mut marks = method.code().map(|code| code.marks.clone()).unwrap_or_default();
    for class in std::iter::successors(Some(Arc::clone(&method.class)), outer).take(DEEPEST) {
        marks.extend(&class.marks);
    }
    marks
}

impl Surroundings {
    pub fn notes(&self, method: &Method, classes: &Lookup) -> Vec<EntryNote> {
        let (mut notes, mut path, mut inner) = (Vec::new(), String::new(), method.clone());
        for _ in 0..DEEPEST {
            notes.extend(annotations(&inner, classes).into_iter().map(|text| EntryNote { kind: "annotation", text }));
            let of_method = self.maker(&inner.class, Made::Lambda { class: inner.owner(), method: inner.info().name });
            let around = inner.class.enclosing.and_then(classes.class);
            let of_class = around.and_then(|around| self.maker(&around, Made::LocalClass(inner.owner())));
            for text in of_method.iter().chain(&of_class).filter_map(|maker| maker.passed_to(classes)) {
                notes.push(EntryNote { kind: "passed to", text });
            }
            let (maker, step) = match (of_method, of_class) {
                (Some(maker), _) if is_lambda(&inner) => (maker, "lambda"),
                (_, Some(maker)) => (maker, inner.info().name.as_str()),
                _ => break,
            };
            (path, inner) = (format!("/{step}{path}"), maker.method);
        }
        if !path.is_empty() {
            notes.push(EntryNote { kind: "stable name", text: Sym::new(&format!("{}{path}", inner.key())) });
        }
        notes
    }

    fn maker(&self, class: &Arc<ClassFile>, made: Made) -> Option<Maker> {
        self.makers.get(class.info.name, || Arc::new(makers_in(class))).get(&made).cloned()
    }
}

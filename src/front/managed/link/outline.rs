//! Lists the classes, the members and the call sites of managed code, for the program rules. It lowers nothing.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::Sym;
use crate::facts::outline::Outline;
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::{Hierarchy, rows};
use crate::parallel;

/// The calls in the code of the classes, each once.
pub fn calls_in(classes: &[Arc<ClassFile>]) -> Vec<(MethodRef, Dispatch)> {
    let (mut calls, mut seen) = (Vec::new(), FxHashSet::default());
    for method in classes.iter().flat_map(Method::with_code) {
        for instruction in method.instructions() {
            if let Instruction::Invoke(callee, dispatch) = *instruction
                && seen.insert((callee, dispatch))
            {
                calls.push((callee, dispatch));
            }
        }
    }
    calls
}

struct Outliner<'a> {
    outline: &'a mut Outline,
    references: FxHashMap<MethodRef, &'static str>,
    dispatched: FxHashSet<MethodRef>,
    /// The classes to list.
    named: BTreeSet<Sym>,
}

/// `closed` has the classes of which all subtypes are at hand. Only `wanted` methods count as procedures.
pub fn add(
    outline: &mut Outline,
    hierarchy: &Hierarchy,
    inputs: &[Arc<ClassFile>],
    closed: &[Arc<ClassFile>],
    wanted: &dyn Fn(Sym) -> bool,
) {
    let named = inputs.iter().chain(closed).map(|class| class.info.name).collect();
    let mut outliner = Outliner { outline, references: FxHashMap::default(), dispatched: FxHashSet::default(), named };
    let is_input: FxHashSet<Sym> = inputs.iter().map(|class| class.info.name).collect();
    let scanned = inputs.iter().chain(closed.iter().filter(|class| !is_input.contains(&class.info.name)));
    for method in scanned.flat_map(Method::with_code) {
        let is_procedure = is_input.contains(&method.owner()) && wanted(method.key());
        if is_procedure && let Some(code) = method.code() {
            let (file, is_exported) =
                (method.class.source_file.unwrap_or_default(), hierarchy.types.is_exported(&method));
            outliner.outline.add_procedure(method.key(), file, code.lines[0], is_exported);
        }
        outliner.add_calls(&method, is_procedure);
    }
    let mut named = outliner.named;
    let supers: Vec<Sym> = parallel::map(&named, |&class| hierarchy.types.supers(class)).concat();
    named.extend(supers.into_iter().chain([hierarchy.library().root_class]));
    for class in named.into_iter().filter_map(|name| hierarchy.classes.get(name)) {
        add_class(outline, hierarchy, &class);
    }
    outline.modifier.extend(inputs.iter().map(|class| (class.info.name.as_str(), "input")));
    outline.closed.extend(closed.iter().map(|class| (class.info.name.as_str(),)));
}

impl Outliner<'_> {
    fn add_calls(&mut self, method: &Method, is_procedure: bool) {
        for instruction in method.instructions() {
            if let Instruction::InvokeGenerated(call) = instruction
                && call.lambda.is_some()
                && let Some(interface) = call.selector.signature.result().class()
            {
                self.outline.lambda.push((interface.as_str(), call.selector.name.as_str()));
            }
            let Some((how, callee)) = instruction.call_site() else { continue };
            let reference = self.add_reference(callee);
            if matches!(how, "virtual" | "lambda") && !callee.is_constructor() && self.dispatched.insert(callee) {
                self.outline.dispatched.push((reference,));
            }
            if is_procedure {
                self.outline.invokes.push((method.key().as_str(), how, reference));
            }
        }
    }

    fn add_reference(&mut self, callee: MethodRef) -> &'static str {
        self.references.entry(callee).or_insert_with(|| {
            let name = Sym::new(&callee.spelt()).as_str();
            self.outline.reference.push((name, callee.class.as_str(), &name[callee.class.len() + 1..]));
            self.named.insert(callee.class);
            name
        })
    }
}

fn add_class(outline: &mut Outline, hierarchy: &Hierarchy, class: &Arc<ClassFile>) {
    let name = class.info.name;
    rows::add_class(outline, &class.info);
    outline.in_package.push((name.as_str(), rows::package(name)));
    if hierarchy.is_of_runtime(name) {
        outline.of_runtime.push((name.as_str(),));
    }
    for method in Method::all(class) {
        let key = rows::add_method(outline, &method);
        outline.named.push((key, &key[..key.len() - method.info().signature.descriptor().len()]));
    }
    for mark in &class.param_marks {
        let method = Method { class: Arc::clone(class), index: mark.method };
        let position = mark.position + usize::from(!method.is(flag::STATIC));
        outline.param_annotation.push((method.key().as_str(), position as i64, mark.class.as_str()));
    }
    rows::add_fields(outline, &class.info);
}

//! Lists the classes, the members and the call sites of bytecode, for the program rules. It lowers nothing.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::{Hierarchy, Method};
use crate::expr::{Sym, Ty};
use crate::facts::outline::Outline;
use crate::front::jvm::read::class::*;
use crate::parallel;

const WORDS: [(u16, &str); 8] = [
    (flag::PUBLIC, "public"),
    (flag::PROTECTED, "protected"),
    (flag::PRIVATE, "private"),
    (flag::STATIC, "static"),
    (flag::FINAL, "final"),
    (flag::ABSTRACT, "abstract"),
    (flag::SYNTHETIC, "synthetic"),
    (flag::ENUM, "enum"),
];
const CLASS_WORDS: [(u16, &str); 1] = [(flag::INTERFACE, "interface")];
const METHOD_WORDS: [(u16, &str); 2] = [(flag::NATIVE, "native"), (flag::SYNCHRONIZED, "synchronized")];
const FIELD_WORDS: [(u16, &str); 1] = [(flag::VOLATILE, "volatile")];

/// `closed` has the classes of which all subtypes are at hand. Only `wanted` methods count as procedures.
pub fn add(
    outline: &mut Outline,
    hierarchy: &Hierarchy,
    inputs: &[Arc<ClassFile>],
    closed: &[Arc<ClassFile>],
    wanted: &dyn Fn(Sym) -> bool,
) {
    let mut references = FxHashMap::<Reference, &'static str>::default();
    let mut dispatched = FxHashSet::default();
    let mut named: BTreeSet<Sym> = inputs.iter().chain(closed).map(|class| class.info.name).collect();
    let is_input: FxHashSet<Sym> = inputs.iter().map(|class| class.info.name).collect();
    let scanned = inputs.iter().chain(closed.iter().filter(|class| !is_input.contains(&class.info.name)));
    for method in scanned.flat_map(Method::with_code) {
        let (key, Some(code)) = (method.key(), method.code()) else { continue };
        let is_procedure = is_input.contains(&method.class.info.name) && wanted(key);
        if is_procedure {
            let is_exported = method.is_exported(hierarchy);
            outline.add_procedure(key, method.class.source_file.unwrap_or_default(), code.lines[0], is_exported);
        }
        outline.lambda.extend(code.instructions.iter().filter_map(|instruction| lambda(instruction, hierarchy)));
        for (how, reference) in code.instructions.iter().filter_map(call_site) {
            let name = *references.entry(reference).or_insert_with(|| {
                let signature = Sym::new(&format!("{}{}", reference.name, reference.descriptor));
                let name = Sym::new(&format!("{}.{signature}", reference.class)).as_str();
                outline.reference.push((name, reference.class.as_str(), signature.as_str()));
                named.insert(reference.class);
                name
            });
            let is_dispatched = matches!(how, "virtual" | "lambda") && &*reference.name != CONSTRUCTOR;
            outline.dispatched.extend((is_dispatched && dispatched.insert(reference)).then_some((name,)));
            outline.invokes.extend(is_procedure.then_some((key.as_str(), how, name)));
        }
    }
    let supers: Vec<Sym> = parallel::map(&named, |&class| hierarchy.supers(class)).concat();
    named.extend(supers.into_iter().chain([Sym::new(crate::expr::OBJECT)]));
    named.into_iter().filter_map(|name| hierarchy.class(name)).for_each(|class| add_class(outline, &class.info));
    outline.modifier.extend(inputs.iter().map(|class| (class.info.name.as_str(), "input")));
    outline.closed.extend(closed.iter().map(|class| (class.info.name.as_str(),)));
}

fn call_site(instruction: &Instruction) -> Option<(&'static str, Reference)> {
    match instruction {
        Instruction::Invoke(reference, Dispatch::Static) => Some(("static", *reference)),
        Instruction::Invoke(reference, Dispatch::Special) => Some(("special", *reference)),
        Instruction::Invoke(reference, Dispatch::Virtual) => Some(("virtual", *reference)),
        Instruction::InvokeDynamic(_, Some(lambda)) => Some(("lambda", lambda.body)),
        _ => None,
    }
}

/// The interface that the instruction makes an object of, and the method that this implements.
fn lambda(instruction: &Instruction, hierarchy: &Hierarchy) -> Option<(&'static str, &'static str)> {
    let Instruction::InvokeDynamic(site, Some(_)) = instruction else { return None };
    let Ty::Class(interface) = hierarchy.ty(split_descriptor(&site.descriptor)?.1) else { return None };
    Some((interface.name.as_str(), site.name.as_str()))
}

fn add_class(outline: &mut Outline, class: &ClassInfo) {
    let owner = class.name.as_str();
    let mut modify = |key: &'static str, flags: u16, further: &[(u16, &'static str)]| {
        let words = WORDS.iter().chain(further).filter(|word| flags & word.0 != 0);
        outline.modifier.extend(words.map(|word| (key, word.1)));
    };
    modify(owner, class.flags, &CLASS_WORDS);
    outline.class.push((owner,));
    outline.extends.extend(class.superclass.iter().chain(&class.interfaces).map(|above| (owner, above.as_str())));
    for method in &class.methods {
        let key = class.key_of_method(*method).as_str();
        modify(key, method.flags, &METHOD_WORDS);
        outline.method.push((key, owner, &key[owner.len() + 1..]));
        outline.named.push((key, &key[..key.len() - method.descriptor.len()]));
    }
    for field in &class.fields {
        let key = class.key_of(field).as_str();
        modify(key, field.flags, &FIELD_WORDS);
        outline.field.push((key, owner, field.name.as_str()));
    }
}

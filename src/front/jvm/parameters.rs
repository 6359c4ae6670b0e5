//! The annotations of a method's parameters, those on their types included.

use noak::reader::attributes::AttributeContent;
use noak::reader::attributes::annotations::{ParameterAnnotations, TargetInfo, TypeAnnotation, TypePathSegmentKind};
use noak::reader::cpool::{Index, Utf8};

use super::pool::Read;
use crate::front::managed::code::{ClassFile, MethodInfo, flag};

pub const ATTRIBUTES: [&str; 4] = [
    "RuntimeVisibleParameterAnnotations",
    "RuntimeInvisibleParameterAnnotations",
    "RuntimeVisibleTypeAnnotations",
    "RuntimeInvisibleTypeAnnotations",
];

/// The position of a parameter in the descriptor, and the descriptor of an annotation.
type Annotated<'input> = Vec<(usize, Index<Utf8<'input>>)>;

/// How many parameters the compiler has put before those of the source.
fn added_before(class: &ClassFile, method: MethodInfo) -> usize {
    // A local class of a static method has no object around it, and so no field for one.
    let holds_outer = class.info.fields.iter().any(|field| field.name.starts_with("this$"));
    let outer = match class.enclosing {
        Some(around) => Some(around).filter(|_| holds_outer),
        None => class.info.nested.map(|(outer, _)| outer),
    };
    let first = method.signature.params().first().and_then(|first| first.class());
    if !method.is_constructor() {
        return 0;
    }
    // An enum takes its name and its ordinal, and an inner class the object around it.
    if class.info.is(flag::ENUM) {
        2
    } else {
        usize::from(!class.info.is(flag::STATIC) && outer.is_some() && first == outer)
    }
}

pub fn annotations<'input>(
    content: AttributeContent<'input>,
    class: &ClassFile,
    method: MethodInfo,
) -> Read<Annotated<'input>> {
    let (added, count) = (added_before(class, method), method.signature.params().len());
    let mut found = match content {
        AttributeContent::RuntimeVisibleParameterAnnotations(table) => {
            on_declarations(table.parameters().iter().collect::<Result<_, _>>()?, added, count)?
        }
        AttributeContent::RuntimeInvisibleParameterAnnotations(table) => {
            on_declarations(table.parameters().iter().collect::<Result<_, _>>()?, added, count)?
        }
        // The parameters of a lambda's body start with what it captures, and only its call says how many those are.
        _ if method.is(flag::SYNTHETIC) => Vec::new(),
        AttributeContent::RuntimeVisibleTypeAnnotations(table) => {
            on_types(table.annotations().iter().collect::<Result<_, _>>()?, added)?
        }
        AttributeContent::RuntimeInvisibleTypeAnnotations(table) => {
            on_types(table.annotations().iter().collect::<Result<_, _>>()?, added)?
        }
        _ => Vec::new(),
    };
    found.retain(|&(position, _)| position < count);
    Ok(found)
}

/// Some compilers list the parameters that they have added, and some do not.
fn on_declarations<'input>(
    listed: Vec<ParameterAnnotations<'input>>,
    added: usize,
    count: usize,
) -> Read<Annotated<'input>> {
    let (first, mut found) = (if listed.len() == count { 0 } else { added }, Vec::new());
    for (position, parameter) in (first..).zip(listed) {
        for annotation in parameter.annotations().iter() {
            found.push((position, annotation?.type_()));
        }
    }
    Ok(found)
}

/// Only those on the parameter's own type count, and none on its elements or its type arguments.
fn on_types(listed: Vec<TypeAnnotation<'_>>, added: usize) -> Read<Annotated<'_>> {
    let mut found = Vec::new();
    for annotation in listed {
        let path: Vec<_> = annotation.target_path().iter().collect::<Result<_, _>>()?;
        if let TargetInfo::FormalParameter { formal_parameter_index } = *annotation.target_info()
            && path.iter().all(|step| step.kind() == TypePathSegmentKind::InnerType)
        {
            found.push((added + usize::from(formal_parameter_index), annotation.type_()));
        }
    }
    Ok(found)
}

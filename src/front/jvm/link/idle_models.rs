//! Names the user's models that match nothing, in a run that has their package.

use super::hierarchy::Hierarchy;
use super::model_syntax::MethodModel;
use crate::classes::{ClassInfo, MethodInfo, flag, generics};
use crate::error::suggestion;
use crate::expr::Sym;
use crate::prose::listed;

fn package(class: &str) -> &str {
    class.rsplit_once('.').map_or("", |parts| parts.0)
}

/// Why a model of this class has no effect, if it has none.
pub fn class_fault(hierarchy: &Hierarchy, class: Sym) -> Option<String> {
    if hierarchy.class(class).is_some() {
        return None;
    }
    let known = hierarchy.names_near(&class);
    let simple = class.rsplit('.').next().unwrap_or_default();
    let neighbours: Vec<&str> =
        known.iter().map(String::as_str).filter(|name| package(name) == package(&class)).collect();
    let hint = match known.iter().filter(|name| name.rsplit(['.', '$']).next() == Some(simple)).min() {
        Some(namesake) if !neighbours.is_empty() || namesake.replace('$', ".") == *class => {
            format!("; did you mean `{namesake}`?")
        }
        _ if neighbours.is_empty() => return None,
        _ => suggestion(&class, neighbours),
    };
    Some(format!("there is no class `{class}`, so its models have no effect{hint}"))
}

/// The same for a model of a method, with this descriptor, in a class that is there.
pub fn method_fault(hierarchy: &Hierarchy, class: Sym, model: &MethodModel, descriptor: Sym) -> Option<String> {
    let class_file = hierarchy.class(class)?;
    let above = hierarchy.supers(class).into_iter().chain([Sym::new(crate::expr::OBJECT)]);
    let above: Vec<_> = above.filter_map(|name| hierarchy.class(name)).collect();
    let is_it = |method: &MethodInfo| {
        method.name == model.name
            && shape(method.descriptor) == shape(descriptor)
            && method.is(flag::STATIC) == model.is_static
    };
    let declares = |info: &ClassInfo| info.methods.iter().any(is_it);
    let declarer = above.iter().find(|class| declares(&class.info));
    if declares(&class_file.info) || declarer.is_some() && (model.overridable || model.observer) {
        return None;
    }
    let wanted = spelt(model.name, descriptor, model.is_static);
    let likeness = |method: &MethodInfo| {
        let text = spelt(method.name, method.descriptor, method.is(flag::STATIC));
        (strsim::damerau_levenshtein(&method.name, &model.name), strsim::damerau_levenshtein(&text, &wanted), text)
    };
    let nearest =
        class_file.info.methods.iter().map(likeness).min().filter(|near| near.0 <= model.name.len().div_ceil(3));
    let hint = match (declarer, nearest) {
        (Some(declarer), _) => format!("; `{}` does, so model it there or mark it `overridable`", declarer.info.name),
        (None, Some((.., text))) => format!("; did you mean `{text}`?"),
        (None, None) => String::new(),
    };
    Some(format!("`{class}` does not declare `{wanted}`, so this model has no effect{hint}"))
}

/// The parameters and the result, of which any reference is like any other.
fn shape(descriptor: Sym) -> Option<(&'static str, &'static str)> {
    descriptor.as_str().split_once(')').map(|(params, result)| (params, if result.len() > 1 { "L" } else { result }))
}

fn spelt(name: Sym, descriptor: Sym, is_static: bool) -> String {
    let (params, result) = generics::method(&descriptor).unwrap_or_default();
    format!("{}{result} {name}({})", if is_static { "static " } else { "" }, listed(params, ", "))
}

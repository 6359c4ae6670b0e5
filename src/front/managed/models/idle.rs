//! Names the user's models that match nothing, in a run that has their package.

use super::model::fits;
use super::syntax::MethodModel;
use crate::error::suggestion;
use crate::expr::Sym;
use crate::front::managed::code::{ClassInfo, MethodInfo, Selector, flag, generics};
use crate::front::managed::hierarchy::Hierarchy;
use crate::prose::listed;

fn package(class: &str) -> &str {
    class.rsplit_once('.').map_or("", |(package, _)| package)
}

/// Why a model of this class has no effect, if it has none.
pub fn class_fault(hierarchy: &Hierarchy, class: Sym) -> Option<String> {
    if hierarchy.classes.get(class).is_some() {
        return None;
    }
    let known = hierarchy.classes.names_near(&class);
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

/// The same for a model of a method, in a class that is there.
pub fn method_fault(hierarchy: &Hierarchy, class: Sym, model: &MethodModel, selector: Selector) -> Option<String> {
    let class_file = hierarchy.classes.get(class)?;
    let above = hierarchy.types.supers(class).into_iter().chain([hierarchy.library().root_class]);
    let is_it = |method: &MethodInfo| fits(selector, method.selector()) && method.is(flag::STATIC) == model.is_static;
    let declares = |info: &ClassInfo| info.methods.iter().any(is_it);
    let declarer = above.filter_map(|name| hierarchy.classes.get(name)).find(|class| declares(&class.info));
    if declares(&class_file.info) || declarer.is_some() && (model.overridable || model.observer) {
        return None;
    }
    let wanted = spelt(selector, model.is_static);
    let likeness = |method: &MethodInfo| {
        let text = spelt(method.selector(), method.is(flag::STATIC));
        (strsim::damerau_levenshtein(&method.name, &model.name), strsim::damerau_levenshtein(&text, &wanted), text)
    };
    let hint = match (declarer, class_file.info.methods.iter().map(likeness).min()) {
        (Some(declarer), _) => format!("; `{}` does, so model it there or mark it `overridable`", declarer.info.name),
        (None, Some((distance, _, text))) if distance <= model.name.len().div_ceil(3) => {
            format!("; did you mean `{text}`?")
        }
        _ => String::new(),
    };
    Some(format!("`{class}` does not declare `{wanted}`, so this model has no effect{hint}"))
}

fn spelt(selector: Selector, is_static: bool) -> String {
    let (params, result) = generics::method(&selector.signature.descriptor()).unwrap_or_default();
    format!("{}{result} {}({})", if is_static { "static " } else { "" }, selector.name, listed(params, ", "))
}

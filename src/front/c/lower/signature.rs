//! The header of a function.

use crate::expr::Sym;
use crate::facts::{Header, Language};
use crate::front::c::linking::{Unit, is_in_system_header, params_of};
use crate::front::c::resolve::bracketed;
use crate::front::c::tree::Node;
use crate::prose::listed;

fn joined(before: &str, name: &str, after: &str) -> String {
    let space = if before.ends_with(['*', ' ']) || name.is_empty() { "" } else { " " };
    format!("{before}{space}{name}{after}")
}

/// The declaration of a parameter with the type that clang has written.
fn declaration(ty: &str, name: &str) -> String {
    let inner = ty.find("(*").and_then(|open| Some(open + ty[open..].find(')')?));
    let (before, after) = ty.split_at(inner.unwrap_or(ty.len()));
    joined(before, name, after)
}

/// The text of a function's type before its own parameters, and after them. Its result may be a pointer to a function.
fn around_parameters(ty: &str) -> (&str, &str) {
    let opens_parameters = |&open: &usize| {
        !["*", "unnamed ", "anonymous "].iter().any(|start| ty[open + 1..].starts_with(start))
            && !ty[..open].trim_end().ends_with("typeof")
    };
    let Some(open) = ty.match_indices('(').map(|(open, _)| open).find(opens_parameters) else { return (ty, "") };
    let (_, after) = bracketed(&ty[open..]);
    (&ty[..open], after)
}

pub fn header(key: Sym, function: &Node, names: &[String], unit: &Unit, is_static: bool) -> Header {
    let written = |node: &Node| node.type_name.map_or("int", |name| name.qual_type.as_str());
    // A typedef may have declared it before.
    let ty = function.type_name.unwrap_or_default().plain().as_str();
    let (before, after) = around_parameters(ty);
    let mut params: Vec<String> =
        params_of(function).zip(names).map(|(param, name)| declaration(written(param), name)).collect();
    if ty.strip_suffix(after).is_some_and(|text| text.ends_with("...)")) {
        params.push("...".to_owned());
    }
    let params = if params.is_empty() { "void".to_owned() } else { listed(params, ", ") };
    let after = after.split(" __attribute__").next().unwrap_or_default();
    let declared = joined(before, &format!("{}({params})", function.name), after);
    Header {
        language: Language::C,
        key,
        name: function.name,
        group: Sym::new(&unit.file.display().to_string()),
        signature: if is_static { format!("static {declared}") } else { declared },
        file: unit.path(function.loc.file),
        line: function.loc.line,
        public: !is_static,
        library: is_in_system_header(function),
        ..Header::default()
    }
}

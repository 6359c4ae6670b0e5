//! IntelliJ's external annotations: an `annotations.xml` for each package, with `NotNull` and `Range`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::{Entry, NECESSARY, added_parameters};
use crate::classes::ClassInfo;
use crate::classes::generics;
use crate::expr::literal::{implies, signed};
use crate::expr::spelling::is_word;
use crate::expr::{Expr, Op, Sym, Ty};

const XML_DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
/// File systems allow little more.
const LONGEST_FOLDER: usize = 200;
/// Damaged classes can enclose each other in a circle.
const DEEPEST: usize = 100;

fn escaped(text: &str) -> String {
    let one = |c: char| match c {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' => "&quot;".to_owned(),
        '\'' => "&apos;".to_owned(),
        // XML has no way to write these.
        ..' ' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}'.to_string(),
        _ => c.to_string(),
    };
    text.chars().map(one).collect()
}

fn source_name(class: Sym, classes: &FxHashMap<Sym, &ClassInfo>) -> String {
    if classes.is_empty() {
        return class.replace('$', ".");
    }
    let mut parts = Vec::new();
    let mut inner = class;
    while parts.len() < DEEPEST {
        match classes.get(&inner).and_then(|info| info.nested) {
            Some((outer, name)) if !name.is_empty() => {
                parts.push(name.as_str());
                inner = outer;
            }
            _ => {
                parts.push(inner.as_str());
                break;
            }
        }
    }
    parts.reverse();
    parts.join(".")
}

/// How IntelliJ names the method, and how many leading parameters the compiler added.
fn item(entry: &Entry, classes: &FxHashMap<Sym, &ClassInfo>) -> Option<(String, usize)> {
    let header = entry.header;
    let class = source_name(header.group, classes);
    let (mut params, result) = match header.generics.and_then(|signature| generics::method(&signature)) {
        Some(generic) => generic,
        None => generics::method(&header.descriptor?)?,
    };
    let added = added_parameters(header, classes.get(&header.group).copied());
    let declared = header.params().len().checked_sub(added)?;
    params.drain(..params.len().checked_sub(declared)?);
    if header.signature.contains("... ")
        && let Some(last) = params.last_mut()
    {
        *last = format!("{}...", last.strip_suffix("[]")?);
    }
    let name = if header.is_constructor() {
        class.rsplit('.').next()?.to_owned()
    } else {
        format!("{result} {}", header.name.strip_prefix(&*header.group)?.strip_prefix('.')?)
    };
    Some((format!("{class} {name}({})", params.join(", ")), added))
}

/// What the conditions leave of the parameter's range.
fn range(param: Expr, conditions: &[Expr]) -> (i128, i128) {
    let (mut from, mut to) = param.ty().range();
    for (atom, holds) in conditions.iter().map(|&condition| signed(condition)) {
        let (op @ (Op::Le | Op::Eq), &[subject, limit]) = atom.view() else { continue };
        if subject != param {
            continue;
        }
        match (limit.as_int(), op, holds) {
            (Some(limit), Op::Le, true) => to = to.min(limit),
            (Some(limit), Op::Le, false) => from = from.max(limit + 1),
            (Some(limit), _, true) => (from, to) = (limit, limit),
            _ => {}
        }
    }
    (from, to)
}

fn java_constant(value: i128) -> String {
    for (ty, class) in [(Ty::I32, "Integer"), (Ty::I64, "Long")] {
        let (least, most) = ty.range();
        if value == least || value == most {
            return format!("java.lang.{class}.{}_VALUE", if value == least { "MIN" } else { "MAX" });
        }
    }
    format!("{value}{}", if Ty::I32.holds((value, value)) { "" } else { "L" })
}

fn annotation(param: Expr, conditions: &[Expr]) -> Option<String> {
    let opening = |name: &str| format!("    <annotation name=\"org.jetbrains.annotations.{name}\"");
    if param.ty().is_reference() && conditions.iter().any(|&condition| implies(condition, param.not_null())) {
        return Some(opening("NotNull") + "/>\n");
    }
    let (from, to) = range(param, conditions);
    if (from, to) == param.ty().range() {
        return None;
    }
    let bound = |name: &str, value: i128| format!("      <val name=\"{name}\" val=\"{}\"/>\n", java_constant(value));
    Some(format!("{}>\n{}{}    </annotation>\n", opening("Range"), bound("from", from), bound("to", to)))
}

/// `None` for a package that no source could declare.
fn folder_of(class: Sym) -> Option<PathBuf> {
    let mut package: Vec<&str> = class.split('.').collect();
    package.pop();
    package.iter().all(|part| is_word(part) && part.len() < LONGEST_FOLDER).then(|| package.iter().collect())
}

/// From each item's name to its annotation.
fn document(items: &BTreeMap<String, String>) -> String {
    let item =
        |(name, annotation): (&String, _)| format!("  <item name=\"{}\">\n{annotation}  </item>\n", escaped(name));
    let items: String = items.iter().map(item).collect();
    format!("{XML_DECLARATION}\n<!-- Generated by presuppose. {NECESSARY} -->\n<root>\n{items}</root>\n")
}

pub fn files(entries: &[Entry], classes: &[ClassInfo]) -> Vec<(PathBuf, Vec<u8>)> {
    let classes: FxHashMap<Sym, &ClassInfo> = classes.iter().map(|info| (info.name, info)).collect();
    let mut packages = BTreeMap::<PathBuf, BTreeMap<String, String>>::new();
    let is_local = |entry: &Entry| {
        classes.get(&entry.header.group).and_then(|info| info.nested).is_some_and(|(_, name)| name.is_empty())
    };
    for entry in entries.iter().filter(|entry| !entry.header.synthetic && !is_local(entry)) {
        let Some(((name, added), folder)) = item(entry, &classes).zip(folder_of(entry.header.group)) else { continue };
        let conditions: Vec<Expr> = entry.guarded().iter().map(|clause| clause.condition).collect();
        for (index, &param) in entry.header.params()[added..].iter().enumerate() {
            if let Some(annotation) = annotation(param, &conditions) {
                packages.entry(folder.clone()).or_default().insert(format!("{name} {index}"), annotation);
            }
        }
    }
    packages.iter().map(|(folder, items)| (folder.join("annotations.xml"), document(items).into_bytes())).collect()
}

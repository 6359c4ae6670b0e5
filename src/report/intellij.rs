//! IntelliJ's external annotations: an `annotations.xml` for each package, with `NotNull` and `Range`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::{Entry, NECESSARY};
use crate::classes::generics;
use crate::classes::{ClassInfo, flag};
use crate::expr::literal::{implies, signed};
use crate::expr::spelling::is_word;
use crate::expr::{Expr, Op, Sym, Ty};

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
    let nested = |class: &Sym| classes.get(class).and_then(|info| info.nested).filter(|nested| !nested.1.is_empty());
    let outward: Vec<Sym> =
        std::iter::successors(Some(class), |class| nested(class).map(|nested| nested.0)).take(100).collect();
    let parts = outward.iter().rev().map(|class| nested(class).map_or(*class, |nested| nested.1).as_str());
    if classes.is_empty() { class.replace('$', ".") } else { parts.collect::<Vec<_>>().join(".") }
}

/// How IntelliJ names the method, and how many leading parameters the compiler added.
fn item(entry: &Entry, classes: &FxHashMap<Sym, &ClassInfo>) -> Option<(String, usize)> {
    let header = entry.header;
    let (class, info) = (source_name(header.group, classes), classes.get(&header.group));
    let (mut params, result) = header
        .generics
        .and_then(|signature| generics::method(&signature))
        .or_else(|| generics::method(&header.descriptor?))?;
    let added = match info.filter(|_| header.is_constructor()) {
        Some(info) if info.is(flag::ENUM) => 2,
        Some(info) if info.nested.is_some() && !info.is(flag::STATIC) => 1,
        _ => 0,
    };
    let declared = header.params().len().checked_sub(added)?;
    params.drain(..params.len().checked_sub(declared)?);
    if let Some(last) = params.last_mut().filter(|_| header.signature.contains("... ")) {
        *last = format!("{}...", last.strip_suffix("[]")?);
    }
    let name = match header.is_constructor() {
        true => class.rsplit('.').next()?.to_owned(),
        false => format!("{result} {}", header.name.strip_prefix(&*header.group)?.strip_prefix('.')?),
    };
    Some((format!("{class} {name}({})", params.join(", ")), added))
}

fn annotations(param: Expr, conditions: &[Expr]) -> String {
    if param.ty().is_reference() && conditions.iter().any(|&condition| implies(condition, param.not_null())) {
        return "    <annotation name=\"org.jetbrains.annotations.NotNull\"/>\n".to_owned();
    }
    let (mut from, mut to) = param.ty().range();
    for (atom, holds) in conditions.iter().map(|&condition| signed(condition)) {
        let (op @ (Op::Le | Op::Eq), &[subject, limit]) = atom.view() else { continue };
        match (limit.as_int().filter(|_| subject == param), op, holds) {
            (Some(limit), Op::Le, true) => to = to.min(limit),
            (Some(limit), Op::Le, false) => from = from.max(limit + 1),
            (Some(limit), _, true) => (from, to) = (limit, limit),
            _ => {}
        }
    }
    if (from, to) == param.ty().range() {
        return String::new();
    }
    let [from, to] = [from, to].map(|bound| {
        let limits = [(Ty::I32, "Integer"), (Ty::I64, "Long")]
            .into_iter()
            .flat_map(|(ty, class)| [(ty.range().0, class, "MIN"), (ty.range().1, class, "MAX")]);
        let named = limits
            .into_iter()
            .find(|limit| limit.0 == bound)
            .map(|(_, class, end)| format!("java.lang.{class}.{end}_VALUE"));
        named.unwrap_or_else(|| format!("{bound}{}", if Ty::I32.holds((bound, bound)) { "" } else { "L" }))
    });
    format!(
        "    <annotation name=\"org.jetbrains.annotations.Range\">\n      <val name=\"from\" val=\"{from}\"/>\n      <val name=\"to\" val=\"{to}\"/>\n    </annotation>\n"
    )
}

pub fn files(entries: &[Entry], classes: &[ClassInfo]) -> Vec<(PathBuf, Vec<u8>)> {
    let classes: FxHashMap<Sym, &ClassInfo> = classes.iter().map(|info| (info.name, info)).collect();
    let mut packages = BTreeMap::<PathBuf, BTreeMap<String, String>>::new();
    let is_local = |entry: &Entry| {
        classes.get(&entry.header.group).and_then(|info| info.nested).is_some_and(|nested| nested.1.is_empty())
    };
    for entry in entries.iter().filter(|entry| !entry.header.synthetic && !is_local(entry)) {
        let mut package: Vec<&str> = entry.header.group.split('.').collect();
        package.pop();
        // A package that no source could declare has no folder.
        let Some((name, added)) =
            item(entry, &classes).filter(|_| package.iter().all(|part| is_word(part) && part.len() < 200))
        else {
            continue;
        };
        let conditions: Vec<Expr> = entry.guarded().iter().map(|clause| clause.condition).collect();
        for (index, &param) in entry.header.params()[added..].iter().enumerate() {
            let annotations = annotations(param, &conditions);
            if !annotations.is_empty() {
                packages.entry(package.iter().collect()).or_default().insert(format!("{name} {index}"), annotations);
            }
        }
    }
    let file = |(folder, items): (PathBuf, BTreeMap<String, String>)| {
        let items: String = items
            .iter()
            .map(|(name, annotations)| format!("  <item name=\"{}\">\n{annotations}  </item>\n", escaped(name)))
            .collect();
        let xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- Generated by presuppose. {NECESSARY} -->\n<root>\n{items}</root>\n"
        );
        (folder.join("annotations.xml"), xml.into_bytes())
    };
    packages.into_iter().map(file).collect()
}

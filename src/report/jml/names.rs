//! How one compilation unit names the types of its signatures.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Classes;
use crate::classes::{primitive, split_descriptor};
use crate::expr::Sym;
use crate::prose::listed;
use crate::report::Entry;
use crate::report::guards::identifier;

const JAVA_LANG: &str = "java.lang";

/// A class as source names it: its package, its top-level class, and the members that lead to it.
struct Path {
    package: String,
    outermost: String,
    members: Vec<String>,
}

impl Path {
    fn of(class: &str, classes: &Classes) -> Path {
        let (package, name) = class.rsplit_once('.').unwrap_or(("", class));
        let package = listed(package.split_terminator('.').map(with_dollars), ".");
        let is_top_level = classes.get(&Sym::new(class)).is_some_and(|info| info.nested.is_none());
        if is_top_level || name.split('$').any(str::is_empty) {
            return Path { package, outermost: with_dollars(name), members: Vec::new() };
        }
        let mut parts = name.split('$').map(identifier);
        Path { package, outermost: parts.next().unwrap_or_default(), members: parts.collect() }
    }
}

/// An identifier, which may hold `$`.
pub fn with_dollars(name: &str) -> String {
    listed(name.split('$').map(|part| if part.is_empty() { String::new() } else { identifier(part) }), "$")
}

fn class_in(descriptor: &str) -> Option<String> {
    Some(descriptor.trim_start_matches('[').strip_prefix('L')?.strip_suffix(';')?.replace('/', "."))
}

pub struct Names<'a> {
    classes: &'a Classes<'a>,
    package: String,
    /// For each simple name in use, the package of the one class that it means.
    meanings: BTreeMap<String, String>,
}

impl<'a> Names<'a> {
    /// For the unit that declares the class, with these methods. `members` has the simple name of every member class.
    pub fn new(class: Sym, entries: &[&Entry], classes: &'a Classes, members: &FxHashSet<&str>) -> Names<'a> {
        let unit = Path::of(&class, classes);
        let mut packages = BTreeMap::<String, BTreeSet<String>>::new();
        for descriptor in entries.iter().filter_map(|entry| entry.header.descriptor) {
            let Some((params, result)) = split_descriptor(&descriptor) else { continue };
            for used in params.into_iter().chain([result]).filter_map(class_in) {
                let path = Path::of(&used, classes);
                packages.entry(path.outermost).or_default().insert(path.package);
            }
        }
        let mut meanings = BTreeMap::new();
        for (name, mut candidates) in packages {
            let neighbour = if unit.package.is_empty() { name.clone() } else { format!("{}.{name}", unit.package) };
            let is_neighbour = candidates.contains(&unit.package) || classes.contains_key(&Sym::new(&neighbour));
            // A member class, which may be inherited, hides any other.
            if members.contains(&*name) {
                continue;
            } else if is_neighbour || name == unit.outermost {
                meanings.insert(name, unit.package.clone());
            } else if candidates.len() == 1 {
                meanings.insert(name, candidates.pop_first().unwrap_or_default());
            }
        }
        Names { classes, package: unit.package, meanings }
    }

    /// The package and the imports.
    pub fn opening(&self) -> String {
        let is_foreign = |package: &str| ![&*self.package, JAVA_LANG, ""].contains(&package);
        let foreign = self.meanings.iter().filter(|(_, package)| is_foreign(package));
        let imports: BTreeSet<String> = foreign.map(|(name, package)| format!("import {package}.{name};\n")).collect();
        let mut text =
            if self.package.is_empty() { "\n".to_owned() } else { format!("\npackage {};\n\n", self.package) };
        if !imports.is_empty() {
            text += &(listed(imports, "") + "\n");
        }
        text
    }

    /// The type of a field descriptor, or `void`.
    pub fn ty(&self, descriptor: &str) -> String {
        let element = descriptor.trim_start_matches('[');
        let brackets = "[]".repeat(descriptor.len() - element.len());
        let Some(class) = class_in(element) else {
            return element.chars().next().and_then(primitive).map(|ty| ty.source_name()).unwrap_or_default()
                + &brackets;
        };
        let Path { package, outermost, members } = Path::of(&class, self.classes);
        let is_simple = package.is_empty() || self.meanings.get(&outermost) == Some(&package);
        let start = if is_simple { outermost } else { format!("{package}.{outermost}") };
        listed([start].into_iter().chain(members), ".") + &brackets
    }
}

//! The names that would clash if the files of a program were read as one, as the report in ACSL does.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linking::{Linked, Unit};
use super::tree::Node;
use crate::expr::Sym;
use crate::prose::listed;

/// The declarations outside functions, with the constants of their enums.
fn declarations(unit: &Unit) -> impl Iterator<Item = &Node> {
    let with_constants = |top| std::iter::once(top).chain(Node::children(top).filter(|it| it.is("EnumConstantDecl")));
    unit.tree.inner.iter().flat_map(with_constants).filter(|declaration| !declaration.name.is_empty())
}

/// Whether no other file can mean the same by it.
fn is_private(declaration: &Node) -> bool {
    match &*declaration.kind {
        "VarDecl" | "FunctionDecl" => &*declaration.sort == "static",
        "RecordDecl" => declaration.defines_record(),
        _ => true,
    }
}

/// For each unit, the private names of its own file that another unit declares too, with spaces between them.
pub fn clashing_names(linked: &Linked) -> Vec<Sym> {
    let mut declarers: FxHashMap<Sym, usize> = FxHashMap::default();
    for unit in linked.units {
        // To mention a tag is no clash.
        let declared = declarations(unit).filter(|it| !it.is("RecordDecl") || it.defines_record());
        for name in declared.map(|declaration| declaration.name).collect::<FxHashSet<_>>() {
            *declarers.entry(name).or_default() += 1;
        }
    }
    let of_unit = |unit: &Unit| {
        let is_in_its_file = |declaration: &&Node| declaration.loc.file.ends_with(".c");
        let private = declarations(unit).filter(is_in_its_file).filter(|declaration| is_private(declaration));
        let names = private.map(|declaration| declaration.name).filter(|name| declarers[name] > 1);
        Sym::new(&listed(names.map(Sym::as_str).collect::<BTreeSet<_>>(), " "))
    };
    linked.units.iter().map(of_unit).collect()
}

//! The names that would clash if the files of a program were read as one, as the report in ACSL does.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linking::{Linked, Unit};
use super::tree::Node;
use crate::expr::Sym;
use crate::prose::listed;

/// The declarations outside functions, with the constants of their enums.
fn declarations(unit: &Unit) -> impl Iterator<Item = &Node> {
    let mut all = Vec::new();
    for top in &unit.tree.inner {
        all.push(top);
        all.extend(top.children().filter(|child| child.is("EnumConstantDecl")));
    }
    all.into_iter().filter(|declaration| !declaration.name.is_empty())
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
        let declared = declarations(unit).filter(|node| !node.is("RecordDecl") || node.defines_record());
        for name in declared.map(|declaration| declaration.name).collect::<FxHashSet<_>>() {
            *declarers.entry(name).or_default() += 1;
        }
    }
    let mut of_units = Vec::new();
    for unit in linked.units {
        let mut names = BTreeSet::new();
        for declaration in declarations(unit) {
            if declaration.loc.file.ends_with(".c") && is_private(declaration) && declarers[&declaration.name] > 1 {
                names.insert(declaration.name.as_str());
            }
        }
        of_units.push(Sym::new(&listed(names, " ")));
    }
    of_units
}

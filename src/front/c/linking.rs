//! What the names of several files mean: their functions, their static variables, and whose addresses are taken.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::environment::Environment;
use super::resolve::Declared;
use super::tree::{Id, Node};
use super::types::{Shape, Target};
use crate::error::suggestion;
use crate::expr::Sym;
use crate::warnings::warn;

pub struct Unit {
    pub file: PathBuf,
    /// What the paths in its tree are relative to, unless that is the current folder.
    pub folder: Option<PathBuf>,
    pub tree: Node,
    pub target: Target,
    pub declared: Declared,
}

/// A declaration, with the position of its unit.
pub type Found<'a> = (usize, &'a Node);

pub struct Linked<'a> {
    pub units: &'a [Unit],
    pub environment: Option<&'a Environment>,
    /// Of each declaration of a function or a static variable.
    keys: FxHashMap<(usize, Id), Sym>,
    /// The functions that have a body, each once, in order.
    pub functions: Vec<(Sym, Found<'a>)>,
    /// The static variables, in order.
    pub variables: Vec<Sym>,
    /// For each key: its definition, or failing that a declaration.
    pub declarations: FxHashMap<Sym, Found<'a>>,
    /// The keys of the variables and fields whose address some code takes.
    pub addressed: FxHashSet<Sym>,
    /// The functions that are used as values. A pointer to one is its position here, from 1.
    pub pointed_to: Vec<Sym>,
}

pub fn body_of(function: &Node) -> Option<&Node> {
    function.inner.iter().find(|child| child.is("CompoundStmt"))
}

pub fn params_of(function: &Node) -> impl Iterator<Item = &Node> {
    function.inner.iter().filter(|child| child.is("ParmVarDecl"))
}

/// How much of a definition a declaration is.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Strength {
    Mention,
    /// A variable with no initialiser, which is zero unless another declaration has one.
    Tentative,
    Definition,
}

fn strength(node: &Node) -> Strength {
    if node.init.is_some() || body_of(node).is_some() {
        Strength::Definition
    } else if node.is("VarDecl") && &*node.sort != "extern" {
        Strength::Tentative
    } else {
        Strength::Mention
    }
}

impl<'a> Linked<'a> {
    pub fn new(units: &'a [Unit], environment: Option<&'a Environment>) -> Linked<'a> {
        let (keys, functions, variables, declarations, addressed, pointed_to) = Default::default();
        let mut linked = Linked { units, environment, keys, functions, variables, declarations, addressed, pointed_to };
        (0..units.len()).for_each(|unit| linked.declare_all(unit));
        (0..units.len()).for_each(|unit| linked.find_addresses(unit, &units[unit].tree));
        linked.warn_of_idle_ranges();
        linked
    }

    fn warn_of_idle_ranges(&self) {
        let names = || self.variables.iter().map(|key| self.declarations[key].1.name.as_str());
        for (name, ..) in self.environment.iter().flat_map(|environment| &environment.ranges) {
            if names().all(|known| known != name) {
                let advice = suggestion(name, names());
                warn(format!("the environment gives a range to `{name}`, which is no static variable{advice}"));
            }
        }
    }

    fn declare_all(&mut self, unit: usize) {
        let (units, mut internal) = (self.units, FxHashSet::default());
        let qualified = |name: &str| {
            if units.len() > 1 { format!("{}:{name}", units[unit].file.display()) } else { name.to_owned() }
        };
        for top in units[unit].tree.inner.iter().filter(|top| top.is("FunctionDecl") || top.is("VarDecl")) {
            internal.extend((&*top.sort == "static").then_some(top.name));
            let mut count = 0;
            top.visit(&mut |node| {
                let key = match (&*node.kind, &*node.sort) {
                    ("VarDecl", "static") if node.id != top.id => {
                        count += 1;
                        qualified(&format!("{}.{}.{count}", top.name, node.name))
                    }
                    ("VarDecl", storage) if node.id != top.id && storage != "extern" => return,
                    ("VarDecl" | "FunctionDecl", _) if internal.contains(&node.name) => qualified(&node.name),
                    ("VarDecl" | "FunctionDecl", _) => node.name.to_string(),
                    _ => return,
                };
                self.declare(Sym::new(&key), (unit, node));
            });
        }
    }

    fn declare(&mut self, key: Sym, found @ (unit, node): Found<'a>) {
        self.keys.insert((unit, node.id), key);
        let earlier = self.declarations.get(&key).map(|earlier| strength(earlier.1));
        self.variables.extend((earlier.is_none() && node.is("VarDecl")).then_some(key));
        if earlier.is_none_or(|earlier| earlier < strength(node)) {
            self.declarations.insert(key, found);
            self.functions.extend(body_of(node).map(|_| (key, found)));
        } else if strength(node) == Strength::Definition {
            warn(format!("{}: `{key}` is defined again here; the first definition is analysed", node.loc.file));
        }
    }

    /// That of a function or a static variable. A function that is called with no declaration goes by its name.
    pub fn key(&self, unit: usize, declaration: &Node) -> Option<Sym> {
        self.keys.get(&(unit, declaration.id)).copied().or(declaration.is("FunctionDecl").then_some(declaration.name))
    }

    fn find_addresses(&mut self, unit: usize, node: &Node) {
        if node.is("UnaryOperator") && &*node.sort == "&" {
            let field = self.units[unit].declared.fields.get(&node.child(0).bare().target).map(|field| field.key);
            self.addressed.extend(field.or(node.child(0).named().and_then(|named| self.key(unit, named))));
        }
        let function = node.declaration.as_deref().filter(|named| named.is("FunctionDecl"));
        self.pointed_to
            .extend(function.and_then(|own| self.key(unit, own)).filter(|key| !self.pointed_to.contains(key)));
        let is_direct_call = node.is("CallExpr") && node.child(0).named().is_some_and(|named| named.is("FunctionDecl"));
        for child in node.inner.iter().skip(usize::from(is_direct_call)).chain(&node.filled) {
            self.find_addresses(unit, child);
        }
    }

    /// The function's definition, if the input has one.
    pub fn defined(&self, key: Sym) -> Option<&'a Node> {
        let found = self.declarations.get(&key)?.1;
        (matches!(found.ty.shape, Shape::Function(_)) && body_of(found).is_some()).then_some(found)
    }

    /// Whether some file defines the variable.
    pub fn has_storage(&self, key: Sym) -> bool {
        self.declarations.get(&key).is_some_and(|found| strength(found.1) > Strength::Mention)
    }
}

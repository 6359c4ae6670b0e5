//! What the names of several files mean: their functions, their static variables, and whose addresses are taken.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::clang::Omitted;
use super::known;
use super::resolve::Declared;
use super::target::Target;
use super::text::Texts;
use super::tree::{Id, Node};
use super::types::{Field, Shape, Type};
use crate::expr::Sym;

const SYSTEM_FOLDERS: [&str; 4] = ["/usr/include/", "/usr/lib/", "/lib/clang/", "/sysroot/"];

pub struct Unit {
    pub file: PathBuf,
    /// What the paths in its tree are relative to, unless that is the current folder.
    pub folder: Option<PathBuf>,
    pub tree: Node,
    pub texts: Texts,
    pub omitted: Omitted,
    pub target: Target,
    pub declared: Declared,
}

/// A declaration, with the position of its unit.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub unit: usize,
    pub node: &'a Node,
}

/// A function or a static variable.
pub struct Symbol<'a> {
    /// The definition that the linker takes, or failing that a declaration.
    pub chosen: Found<'a>,
    pub declarations: Vec<Found<'a>>,
    /// Another definition, which the linker may take as well.
    pub rival: Option<Found<'a>>,
    /// Why its uses cannot be followed, as the rest of a sentence that starts with "which".
    pub doubt: Option<String>,
    /// A definition that is not at hand may replace it. With none at all, its address is null.
    pub is_weak: bool,
}

pub struct Linked<'a> {
    pub units: &'a [Unit],
    /// The facts are for `alarms`, so the program is whole.
    pub is_proving: bool,
    /// Of each declaration of a function or a static variable.
    keys: FxHashMap<(usize, Id), Sym>,
    pub symbols: FxHashMap<Sym, Symbol<'a>>,
    /// The keys of the symbols, in the order of their chosen declarations.
    pub in_order: Vec<Sym>,
    /// The symbols that some code names.
    pub used: FxHashSet<Sym>,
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

/// Whether it is one of the inline functions that the system's headers bring along.
pub fn is_in_system_header(node: &Node) -> bool {
    let file = node.loc.file;
    node.is_inline
        && file.starts_with('/')
        && file.ends_with(".h")
        && SYSTEM_FOLDERS.iter().any(|folder| file.contains(folder))
}

impl Unit {
    /// A path of its tree, from the current folder.
    pub fn path(&self, file: Sym) -> Sym {
        self.folder.as_ref().map_or(file, |folder| Sym::new(&folder.join(&*file).display().to_string()))
    }

    pub fn has_function(&self) -> bool {
        self.tree.inner.iter().any(|top| body_of(top).is_some() && !is_in_system_header(top))
    }

    /// The one that the expression reads, if it is a member.
    pub fn field(&self, node: &Node) -> Option<&Field> {
        if node.is("MemberExpr") { self.declared.fields.get(&node.target) } else { None }
    }
}

/// How much of a definition a declaration is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    Mention,
    WeakTentative,
    WeakDefinition,
    /// A variable with no initialiser, which is zero unless another declaration has one.
    Tentative,
    Definition,
}

fn strength(node: &Node, is_weak: bool) -> Strength {
    let is_alias = node.has_attribute("AliasAttr") || node.has_attribute("IFuncAttr");
    if node.init.is_some() || body_of(node).is_some() || is_alias {
        if is_weak { Strength::WeakDefinition } else { Strength::Definition }
    } else if node.is("VarDecl") && &*node.sort != "extern" {
        if is_weak { Strength::WeakTentative } else { Strength::Tentative }
    } else {
        Strength::Mention
    }
}

/// Whether two declarations of a variable may give it these types.
fn agree(one: &Type, other: &Type) -> bool {
    let same_shape = match (&one.shape, &other.shape) {
        (Shape::Array(one, None), Shape::Array(other, _)) | (Shape::Array(one, _), Shape::Array(other, None)) => {
            one.is_like(other)
        }
        _ => one.is_like(other),
    };
    let qualifiers = |ty: &Type| (ty.is_read_only(), ty.is_all_volatile());
    let (one_element, other_element) = (one.object_element(), other.object_element());
    let loses_volatile = one_element.loses_volatile_as(other_element) || other_element.loses_volatile_as(one_element);
    same_shape && qualifiers(one) == qualifiers(other) && !loses_volatile
}

impl<'a> Symbol<'a> {
    /// There is at least one declaration.
    fn of(declarations: Vec<Found<'a>>) -> Symbol<'a> {
        let weak = declarations.iter().filter(|found| found.node.has_attribute("WeakAttr"));
        let weak_units: Vec<usize> = weak.map(|found| found.unit).collect();
        let strength = |found: &Found| strength(found.node, weak_units.contains(&found.unit));
        let mut chosen = declarations[0];
        for found in &declarations {
            if strength(found) > strength(&chosen) {
                chosen = *found;
            }
        }
        let is_rival = |found: &&Found| {
            matches!(strength(found), Strength::Definition | Strength::WeakDefinition)
                && strength(found) == strength(&chosen)
                && found.unit != chosen.unit
                && !found.node.is_same_code(chosen.node)
        };
        let rival = declarations.iter().find(is_rival).copied();
        let is_weak = !weak_units.is_empty() && strength(&chosen) < Strength::Tentative;
        // A weak alias that has lost is gone.
        let lasts = |found: &&Found| found.unit == chosen.unit || !weak_units.contains(&found.unit);
        let renaming = declarations
            .iter()
            .filter(lasts)
            .flat_map(|found| found.node.attributes())
            .find(|attribute| known::renames(attribute));
        let disagrees = |found: &Found| {
            found.node.kind != chosen.node.kind || found.node.is("VarDecl") && !agree(&found.node.ty, &chosen.node.ty)
        };
        let doubt = match renaming {
            Some(attribute) => Some(format!("has another name by `{}`", known::attribute_name(attribute))),
            None if declarations.iter().any(disagrees) => Some("is declared with different types".to_owned()),
            None => None,
        };
        Symbol { chosen, declarations, rival, doubt, is_weak }
    }

    pub fn is_defined(&self) -> bool {
        strength(self.chosen.node, false) > Strength::Mention
    }

    pub fn is_internal(&self) -> bool {
        self.declarations.iter().any(|found| &*found.node.sort == "static")
    }

    pub fn has_attribute(&self, kind: &str) -> bool {
        self.declarations.iter().any(|found| found.node.has_attribute(kind))
    }

    pub fn unknown_attribute(&self) -> Option<&'a Node> {
        self.declarations.iter().find_map(|found| known::unknown_attribute(found.node))
    }
}

impl<'a> Linked<'a> {
    pub fn new(units: &'a [Unit], is_proving: bool) -> Linked<'a> {
        let (keys, symbols, in_order, used, addressed, pointed_to) = Default::default();
        let mut linked = Linked { units, is_proving, keys, symbols, in_order, used, addressed, pointed_to };
        let declarations: Vec<(Sym, Found)> = (0..units.len()).flat_map(|unit| declarations_in(units, unit)).collect();
        let mut by_key: FxHashMap<Sym, Vec<Found>> = FxHashMap::default();
        for &(key, found) in &declarations {
            linked.keys.insert((found.unit, found.node.id), key);
            by_key.entry(key).or_default().push(found);
        }
        linked.symbols = by_key.into_iter().map(|(key, all)| (key, Symbol::of(all))).collect();
        for (key, found) in declarations {
            if std::ptr::eq(linked.symbols[&key].chosen.node, found.node) {
                linked.in_order.push(key);
            }
        }
        for (position, unit) in units.iter().enumerate() {
            linked.find_uses(position, &unit.tree);
        }
        linked
    }

    /// That of a function or a static variable. A function that is called with no declaration goes by its name.
    pub fn key(&self, unit: usize, declaration: &Node) -> Option<Sym> {
        match self.keys.get(&(unit, declaration.id)) {
            Some(&key) => Some(key),
            None => declaration.is("FunctionDecl").then_some(declaration.name),
        }
    }

    /// That of the function that a call names.
    pub fn callee_key(&self, unit: usize, call: &Node) -> Option<Sym> {
        self.key(unit, call.callee()?)
    }

    fn find_uses(&mut self, unit: usize, node: &Node) {
        if node.is("UnaryOperator") && &*node.sort == "&" {
            if let Some(field) = self.units[unit].field(node.child(0).bare()) {
                self.addressed.insert(field.key);
            } else if let Some(named) = node.child(0).named()
                && let Some(key) = self.key(unit, named)
            {
                self.addressed.insert(key);
            }
        }
        if node.is("DeclRefExpr")
            && let Some(named) = node.declaration.as_deref()
            && let Some(key) = self.key(unit, named)
        {
            self.used.insert(key);
            if named.is("FunctionDecl") && !self.pointed_to.contains(&key) {
                self.pointed_to.push(key);
            }
        }
        if let Some(callee) = self.callee_key(unit, node) {
            self.used.insert(callee);
        }
        // To call a function by its name does not use it as a value.
        for child in node.children().skip(usize::from(node.callee().is_some())) {
            self.find_uses(unit, child);
        }
    }

    /// Why the uses of a symbol cannot be followed. For `alarms`, what holds of the whole program is said once instead.
    pub fn doubt(&self, key: Sym) -> Option<&str> {
        let Some(symbol) = self.symbols.get(&key) else { return Some("no input file defines") };
        let is_open = || symbol.is_weak || symbol.rival.is_some() || symbol.unknown_attribute().is_some();
        match &symbol.doubt {
            Some(doubt) => Some(doubt),
            None if !self.is_proving && is_open() => Some("may be another than the one at hand"),
            None if !symbol.is_defined() && (self.is_proving || symbol.chosen.node.is("FunctionDecl")) => {
                Some("no input file defines")
            }
            None => None,
        }
    }

    /// Whether the program has its own definition, which a name of the standard library then stands for.
    pub fn is_defined(&self, key: Sym) -> bool {
        self.symbols.get(&key).is_some_and(|symbol| symbol.is_defined() && !is_in_system_header(symbol.chosen.node))
    }

    /// The definition that a call of the function runs, if that is sure.
    pub fn callable(&self, key: Sym) -> Option<Found<'a>> {
        let found = self.symbols.get(&key)?.chosen;
        let has_code = matches!(found.node.ty.shape, Shape::Function(_)) && body_of(found.node).is_some();
        (has_code && self.doubt(key).is_none()).then_some(found)
    }

    /// The symbols, in order.
    pub fn all(&self) -> impl Iterator<Item = (Sym, &Symbol<'a>)> {
        self.in_order.iter().map(|key| (*key, &self.symbols[key]))
    }
}

/// Each declaration of a function or a static variable, with its key. That of a static one has its file.
fn declarations_in(units: &[Unit], unit: usize) -> Vec<(Sym, Found<'_>)> {
    let (mut all, mut internal) = (Vec::new(), FxHashSet::default());
    let qualified = |name: &str| {
        if units.len() > 1 { format!("{}:{name}", units[unit].file.display()) } else { name.to_owned() }
    };
    for top in units[unit].tree.inner.iter().filter(|top| top.is("FunctionDecl") || top.is("VarDecl")) {
        if &*top.sort == "static" {
            internal.insert(top.name);
        }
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
            all.push((Sym::new(&key), Found { unit, node }));
        });
    }
    all
}

/// Whether the key is that of a static variable inside a function.
pub fn is_local(key: Sym, variable: &Node) -> bool {
    key.rsplit(':').next() != Some(&variable.name)
}

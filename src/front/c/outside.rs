//! Finds what may run, or change the program, with no call that leads to it.

use super::effects::Summaries;
use super::inputs::Ranges;
use super::linking::{Found, Linked, Symbol, body_of, is_in_system_header};
use super::tree::{Location, Node};
use super::types::Shape;
use super::{Gap, known};
use crate::expr::Sym;

/// The linker keeps what has one of these, though no code names it.
const KEEPING: [&str; 3] = ["UsedAttr", "RetainAttr", "SectionAttr"];

struct Search<'a> {
    linked: &'a Linked<'a>,
    gaps: Vec<Gap>,
}

pub fn gaps(linked: &Linked, effects: &Summaries, ranges: &Ranges) -> Vec<Gap> {
    let mut search = Search { linked, gaps: Vec::new() };
    for unit in 0..linked.units.len() {
        search.unit(unit);
    }
    for (key, symbol) in linked.all().filter(|(_, symbol)| symbol.is_defined()) {
        let Found { unit, node } = symbol.chosen;
        if is_in_system_header(node) && !linked.used.contains(&key) {
            continue;
        }
        search.definition(symbol);
        if body_of(node).is_some() {
            search.function(key, symbol, effects);
        } else if node.is("VarDecl") {
            search.variable(key, symbol);
        }
        if ranges.contains_key(&key) && effects.is_exposed(key) && !node.ty.has_part(&|part| part.is_volatile) {
            search.add(unit, node.loc, format!("a pointer to the input `{}`, which is not volatile", node.name));
        }
    }
    search.gaps
}

fn is_kept(symbol: &Symbol) -> bool {
    KEEPING.iter().any(|kind| symbol.has_attribute(kind))
}

/// The vendors' vector tables are written in assembly, and name their handlers so.
fn is_named_as_a_handler(name: &str) -> bool {
    let is_conventional =
        name.starts_with("__vector_") || ["_Handler", "_IRQHandler", "_isr"].iter().any(|end| name.ends_with(end));
    is_conventional && name != "Reset_Handler"
}

impl<'a> Search<'a> {
    fn add(&mut self, unit: usize, place: Location, what: String) {
        self.gaps.push(Gap { file: self.linked.units[unit].path(place.file), line: place.line, what });
    }

    fn unit(&mut self, position: usize) {
        let unit = &self.linked.units[position];
        for top in unit.tree.inner.iter().filter(|top| !known::is_declaration(top)) {
            let what = match &*top.kind {
                "FileScopeAsmDecl" => "assembly outside a function".to_owned(),
                kind => format!("a declaration of the kind {kind}"),
            };
            self.add(position, top.range.begin, what);
        }
        for (place, name) in unit.omitted.attributes.iter().filter(|(_, name)| !known::is_idle_attribute(name)) {
            self.add(position, *place, format!("the attribute `{name}`"));
        }
    }

    fn definition(&mut self, symbol: &Symbol) {
        let Found { unit, node } = symbol.chosen;
        // An alias matters only where it is used.
        if let Some(attribute) = symbol.unknown_attribute()
            && !symbol.has_attribute("AliasAttr")
        {
            self.add(
                unit,
                node.loc,
                format!("the attribute `{}` of `{}`", known::attribute_name(attribute), node.name),
            );
        }
        if let Some(rival) = symbol.rival {
            self.add(rival.unit, rival.node.loc, format!("a second definition of `{}`", node.name));
        }
    }

    fn function(&mut self, key: Sym, symbol: &Symbol, effects: &Summaries) {
        let Found { unit, node } = symbol.chosen;
        let may_be_in_start_up_code =
            is_named_as_a_handler(&node.name) && !symbol.is_internal() && self.linked.is_defined(Sym::new("main"));
        if (is_kept(symbol) || may_be_in_start_up_code) && !self.linked.used.contains(&key) && &*node.name != "main" {
            self.add(unit, node.loc, format!("`{}`, which no code calls and yet may run", node.name));
        }
        let ty = node.type_name.unwrap_or_default().plain();
        if ty.replace("__attribute__((noreturn))", "").contains("__attribute__") {
            self.add(unit, node.loc, format!("an attribute in the type of `{}`", node.name));
        }
        let (is_const, is_pure) = (symbol.has_attribute("ConstAttr"), symbol.has_attribute("PureAttr"));
        if (is_const || is_pure) && !symbol.has_attribute("BuiltinAttr") {
            let effects = effects.of_function(key);
            // The compiler may leave out calls of it.
            if effects.is_unknown
                || !effects.writes.is_empty()
                || is_const && effects.reads.iter().any(|access| !access.is_constant)
            {
                let attribute = if is_const { "const" } else { "pure" };
                self.add(unit, node.loc, format!("the attribute `{attribute}`, which `{}` may break", node.name));
            }
        }
    }

    fn variable(&mut self, key: Sym, symbol: &Symbol) {
        let Found { unit, node } = symbol.chosen;
        let is_table = matches!(node.ty.shape, Shape::Array(..)) || self.linked.is_defined(Sym::new("main"));
        // A linker script can place a table by its name alone.
        let is_for_the_linker = is_table && !symbol.is_internal() && !self.linked.used.contains(&key);
        if is_kept(symbol) || is_for_the_linker {
            for handler in self.functions_in(unit, node) {
                let what =
                    format!("`{}`, which may run at any time as a handler in `{}`", handler.node.name, node.name);
                self.add(handler.unit, handler.node.loc, what);
            }
        }
        if symbol.has_attribute("SectionAttr") && !node.ty.is_read_only() && self.linked.used.contains(&key) {
            self.add(unit, node.loc, format!("the section of `{}`, which may start with any contents", node.name));
        }
    }

    /// Those that the variable's initialiser names, also through other variables. An alias stands for its target.
    fn functions_in(&self, unit: usize, variable: &'a Node) -> Vec<Found<'a>> {
        let (mut found, mut next) = (vec![Found { unit, node: variable }], 0);
        while let Some(&Found { unit, node }) = found.get(next) {
            next += 1;
            if node.is("FunctionDecl") {
                continue;
            }
            node.visit(&mut |part| {
                let key = part.declaration.as_deref().and_then(|named| self.linked.key(unit, named));
                if let Some(symbol) = key.and_then(|key| self.linked.symbols.get(&key))
                    && found.iter().all(|known| !std::ptr::eq(known.node, symbol.chosen.node))
                {
                    found.push(symbol.chosen);
                }
            });
        }
        found.retain(|found| found.node.is("FunctionDecl") && &*found.node.name != "main");
        found
    }
}

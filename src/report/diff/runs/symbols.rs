//! The values of a path that are no terms of the inputs, and which inputs each may depend on.

use rustc_hash::FxHashMap;

use super::library;
use crate::expr::{Expr, MemberKind, Op, Sym, Ty, has};
use crate::front::contracts::InputSet;

#[derive(Clone, Copy)]
enum Symbol {
    /// The program is free to pick it.
    Chosen,
    Unknown(InputSet),
    /// What a collection gave.
    Element(InputSet),
}

pub struct Symbols<'a> {
    inputs: &'a [Expr],
    made: FxHashMap<Expr, Symbol>,
    objects: usize,
}

/// Whether the term reads a field that only the code of its class can set, and that so may never have some values.
pub fn is_private_state(term: Expr) -> bool {
    let Op::Read(field) = term.op() else { return false };
    let is_fixed_static = field.is_static && field.fixed && !field.unique;
    field.kind == MemberKind::Field && (field.hidden || field.getter.is_some() || is_fixed_static)
}

impl<'a> Symbols<'a> {
    pub fn new(inputs: &'a [Expr]) -> Symbols<'a> {
        Symbols { inputs, made: FxHashMap::default(), objects: 0 }
    }

    fn make(&mut self, ty: Ty, symbol: Symbol) -> Expr {
        let value = Expr::input(&format!("?{}", self.made.len()), ty);
        self.made.insert(value, symbol);
        value
    }

    pub fn unknown(&mut self, ty: Ty, sources: InputSet) -> Expr {
        self.make(ty, Symbol::Unknown(sources))
    }

    pub fn element(&mut self, ty: Ty, sources: InputSet) -> Expr {
        self.make(ty, Symbol::Element(sources))
    }

    pub fn is_about_element(&self, condition: Expr) -> bool {
        condition.operands().iter().all(|operand| matches!(self.made.get(operand), Some(Symbol::Element(_))))
    }

    pub fn chosen(&mut self, ty: Ty) -> Expr {
        self.make(ty, Symbol::Chosen)
    }

    pub fn object(&mut self, ty: Ty) -> Expr {
        self.objects += 1;
        Expr::raw(Op::Fresh(Sym::new(&format!("?{}", self.objects))), ty, &[])
    }

    pub fn is_input(&self, term: Expr) -> bool {
        self.inputs.contains(&term)
    }

    /// The inputs that the value may depend on.
    pub fn sources(&self, term: Expr) -> InputSet {
        match self.made.get(&term) {
            _ if term.has(has::OPAQUE) => InputSet::ALL,
            Some(Symbol::Unknown(sources) | Symbol::Element(sources)) => *sources,
            _ if matches!(term.op(), Op::Input(_)) => InputSet::mentioned(self.inputs, &[term]),
            _ => self.sources_of(term.args()),
        }
    }

    pub fn sources_of(&self, terms: &[Expr]) -> InputSet {
        terms.iter().fold(InputSet::NONE, |all, &term| all | self.sources(term))
    }

    /// Whether it speaks of the state on entry alone.
    pub fn is_nameable(&self, term: Expr) -> bool {
        !term.has(has::LOCAL | has::OPAQUE) && !term.contains(has::INPUT, &|part| self.made.contains_key(&part))
    }

    /// Whether a caller, or the program's free choice, decides the condition.
    pub fn is_up_to_callers(&self, condition: Expr) -> bool {
        let is_beyond = |part: Expr| {
            let is_of_no_input = library::is_opaque(part) && self.sources(part).is_empty();
            matches!(self.made.get(&part), Some(Symbol::Unknown(_) | Symbol::Element(_)))
                || is_private_state(part)
                || is_of_no_input
        };
        !condition.has(has::LOCAL | has::OPAQUE) && !condition.contains(has::INPUT | has::READ, &is_beyond)
    }
}

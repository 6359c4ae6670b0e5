//! A rule whose names are resolved: relations and functions by their positions, and variables by their slots.

use super::{Constructor, Method, syntax};
use crate::expr::Sym;
use crate::syntax::span::Span;

#[derive(Clone)]
pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
    pub slots: usize,
    pub file: usize,
    pub span: Span,
    /// The name of each slot, and the text of each item of the body.
    pub variables: Vec<Sym>,
    pub premises: Vec<Premise>,
}

/// An item of a body as it is written: what it starts with, and where the rest stands.
#[derive(Clone, Copy)]
pub struct Premise {
    pub keyword: &'static str,
    pub span: Span,
}

impl Premise {
    pub fn of(item: &syntax::Item) -> Premise {
        let (keyword, span) = match item {
            syntax::Item::Atom(atom) => ("", atom.span),
            syntax::Item::Not(atom) => ("!", atom.span),
            syntax::Item::If(test) => ("if ", test.written),
            syntax::Item::Let(pattern, value) => ("let ", pattern.written.to(value.written)),
            syntax::Item::IfLet(pattern, value) => ("if let ", pattern.written.to(value.written)),
            syntax::Item::For(pattern, items) => ("for ", pattern.written.to(items.written)),
            syntax::Item::Aggregate(result, _, atom) => ("agg ", result.written.to(atom.span)),
        };
        Premise { keyword, span }
    }
}

#[derive(Clone)]
pub struct Atom {
    pub relation: usize,
    pub args: Vec<Code>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Item {
    Atom(Atom),
    Not(Atom),
    If(Code),
    /// Matches the pattern against the value, or with `each` against each of its items.
    Bind {
        pattern: Code,
        value: Code,
        each: bool,
    },
    /// `over` is the slot whose values are combined.
    Aggregate {
        result: Code,
        aggregator: Aggregator,
        over: Option<usize>,
        atom: Atom,
    },
}

/// A term, or a pattern made of slots, wildcards, literals, tuples and constructors.
#[derive(Clone)]
pub enum Code {
    Slot(usize),
    Wildcard,
    Int(i64),
    Bool(bool),
    Text(Sym),
    /// With the function's position in the vocabulary.
    Call(usize, Vec<Code>),
    /// Also `if` with its three parts, and the ranges `..` and `..=`.
    Operator(&'static str, Vec<Code>),
    Tuple(Vec<Code>),
    Construct(Constructor, Vec<Code>),
    /// The receiver comes first.
    Method(Method, Vec<Code>),
}

impl Rule {
    /// Those of the body.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(|item| match item {
            Item::Atom(atom) | Item::Not(atom) | Item::Aggregate { atom, .. } => Some(atom),
            _ => None,
        })
    }
}

impl Item {
    pub fn pattern(&self) -> Option<&Code> {
        match self {
            Item::Bind { pattern, .. } | Item::Aggregate { result: pattern, .. } => Some(pattern),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
}

pub const AGGREGATORS: [(&str, Aggregator); 4] =
    [("count", Aggregator::Count), ("sum", Aggregator::Sum), ("min", Aggregator::Min), ("max", Aggregator::Max)];

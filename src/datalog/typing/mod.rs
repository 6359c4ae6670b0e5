//! Resolves the names of one rule, and checks its arities, types and bindings.

mod methods;
mod patterns;
mod terms;

use super::checked::{AGGREGATORS, Premise};
use super::syntax::{self, Shape};
use super::types::{DUAL, FLAT, PRODUCT, SET};
use super::{Aggregator, Atom, Code, Constructor, Item, Relation, Rule, Scope, Signature, Type, View, Vocabulary};
use crate::expr::Sym;
use crate::hints::suggestion;
use crate::prose::listed;
use crate::syntax::span::{Parsed, Span};

const INT: Type = Type::Named("i64");
const BOOL: Type = Type::Named("bool");

pub struct Checker<'a> {
    relations: &'a [Relation],
    view: &'a View,
    vocabulary: Option<&'a Vocabulary>,
    /// By slot.
    variables: Vec<Variable>,
}

struct Variable {
    name: Sym,
    ty: Type,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Head,
    Positive,
    Negated,
}

fn expect(found: &Type, wanted: &Type, span: Span) -> Parsed<()> {
    if found == wanted || found.unified(wanted).is_some() {
        return Ok(());
    }
    let hint = match (found, wanted) {
        (Type::Generic(DUAL | PRODUCT, inner), _) if **inner == *wanted => "; `.0` gives what it holds".to_owned(),
        (Type::Generic(FLAT, inner), _) if **inner == *wanted => "; match it with `Constant(x)`".to_owned(),
        (_, Type::Generic(name, inner)) if **inner == *found => {
            let constructor = match *name {
                SET => "Set::singleton",
                FLAT => "Constant",
                other => other,
            };
            format!("; write `{constructor}(...)` around it")
        }
        _ => String::new(),
    };
    Err(span.fault(format!("mismatched types: expected `{wanted}`, found `{found}`{hint}")))
}

impl<'a> Checker<'a> {
    pub fn new(relations: &'a [Relation], view: &'a View, vocabulary: Option<&'a Vocabulary>) -> Self {
        Checker { relations, view, vocabulary, variables: Vec::new() }
    }

    fn functions(&self) -> &'a [Signature] {
        self.vocabulary.map_or(&[], |vocabulary| &vocabulary.functions)
    }

    pub fn rule(mut self, rule: &syntax::Rule, file: usize, scope: Scope) -> Parsed<Rule> {
        let body = rule.body.iter().map(|item| self.item(item)).collect::<Parsed<_>>()?;
        let heads = rule.heads.iter().map(|head| self.head(head, scope)).collect::<Parsed<_>>()?;
        let variables = self.variables.iter().map(|variable| variable.name).collect();
        let premises = rule.body.iter().map(Premise::of).collect();
        Ok(Rule { heads, body, slots: self.variables.len(), file, span: rule.span, variables, premises })
    }

    fn head(&mut self, head: &syntax::Atom, scope: Scope) -> Parsed<Atom> {
        let relation = self.view.get(&*head.relation).map(|&index| &self.relations[index]);
        let owner = match relation {
            Some(relation) if relation.lifted_from.is_some() => "each procedure, so only the rules outside `program/`",
            Some(relation) if relation.scope != scope => "the program, so only the rules in `program/`",
            _ => return self.atom(head, Role::Head),
        };
        Err(head.span.fault(format!("`{}` is a relation of {owner} can add to it", head.relation)))
    }

    /// The variables that first occur in the atom are its own, and mean nothing after it.
    fn aggregate(&mut self, result: &syntax::Term, call: &syntax::Term, atom: &syntax::Atom) -> Parsed<Item> {
        let expected = || call.span.fault("expected `count()`, or `sum`, `min` or `max` of one variable of the atom");
        let Shape::Call(called) = call.shape else { return Err(expected()) };
        let &(_, aggregator) = AGGREGATORS.iter().find(|(name, _)| *name == &*called).ok_or_else(expected)?;
        let first_inner = self.variables.len();
        let atom = self.atom(atom, Role::Positive)?;
        let (over, ty) = match (aggregator, &call.parts[..]) {
            (Aggregator::Count, []) => (None, INT),
            (Aggregator::Sum | Aggregator::Min | Aggregator::Max, [operand]) => {
                let (Code::Slot(slot), ty) = self.term(operand)? else { return Err(expected()) };
                if aggregator == Aggregator::Sum || !matches!(ty, Type::Named("Point" | "Name")) {
                    expect(&ty, &INT, operand.span)?;
                }
                (Some(slot), ty)
            }
            _ => return Err(expected()),
        };
        for inner in &mut self.variables[first_inner..] {
            inner.name = Sym::default();
        }
        Ok(Item::Aggregate { result: self.sure_pattern(result, &ty)?, aggregator, over, atom })
    }

    fn slot(&self, name: Sym) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    fn bind(&mut self, name: Sym, ty: &Type) -> Code {
        self.variables.push(Variable { name, ty: ty.clone() });
        Code::Slot(self.variables.len() - 1)
    }

    pub fn item(&mut self, item: &syntax::Item) -> Parsed<Item> {
        match item {
            syntax::Item::Atom(atom) => self.atom(atom, Role::Positive).map(Item::Atom),
            syntax::Item::Not(atom) => self.atom(atom, Role::Negated).map(Item::Not),
            syntax::Item::Aggregate(result, call, atom) => self.aggregate(result, call, atom),
            syntax::Item::If(test) => self.term_of(test, &BOOL).map(Item::If),
            syntax::Item::Let(pattern, source) => {
                let (value, ty) = self.term(source)?;
                Ok(Item::Bind { pattern: self.sure_pattern(pattern, &ty)?, value, each: false })
            }
            syntax::Item::IfLet(pattern, source) => self.if_let(pattern, source),
            syntax::Item::For(pattern, source) => {
                let (value, ty) = self.items_of(source)?;
                Ok(Item::Bind { pattern: self.sure_pattern(pattern, &ty)?, value, each: true })
            }
        }
    }

    /// Whether an argument of an atom takes the column apart, which only a `?pattern` can.
    fn is_meant_as_pattern(&self, arg: &syntax::Term, ty: &Type) -> bool {
        let has_new_variable = || arg.variables().into_iter().any(|name| self.slot(name).is_none());
        match arg.shape {
            Shape::Variable(name) => Constructor::named(&name).is_some() && matches!(ty, Type::Generic(FLAT, _)),
            Shape::Call(name) => Constructor::named(&name).is_some() && has_new_variable(),
            Shape::Tuple => has_new_variable(),
            _ => false,
        }
    }

    fn atom(&mut self, atom: &syntax::Atom, role: Role) -> Parsed<Atom> {
        let name = atom.relation;
        let Some(&index) = self.view.get(&*name) else {
            let hint = if self.functions().iter().any(|function| function.name == &*name) {
                "; it is a function, so write `if` or `let` before it".to_owned()
            } else {
                suggestion(&name, self.view.keys().copied())
            };
            return Err(atom.span.fault(format!("unknown relation `{name}`{hint}")));
        };
        let relation = &self.relations[index];
        if relation.columns.len() != atom.args.len() {
            let (wanted, found) = (relation.columns.len(), atom.args.len());
            let hint = if relation.lifted_from.is_some() { "; in program rules the procedure comes first" } else { "" };
            return Err(atom.span.fault(format!(
                "wrong arity: `{name}` has {wanted} column(s) ({}), but is given {found}{hint}",
                listed(&relation.columns, ", ")
            )));
        }
        let mut args = Vec::new();
        for (at, (arg, ty)) in atom.args.iter().zip(&relation.columns).enumerate() {
            args.push(match arg.shape {
                Shape::Wildcard if role != Role::Head => Code::Wildcard,
                _ if role == Role::Positive && self.is_meant_as_pattern(arg, ty) => {
                    return Err(arg.span.fault("a pattern in an atom needs `?` before it, as in `?Dual(n)` or `?Top`"));
                }
                Shape::Variable(name) if role == Role::Positive && self.slot(name).is_none() => self.bind(name, ty),
                _ if relation.lattice && role != Role::Head && at + 1 == atom.args.len() => {
                    let cause =
                        format!("the value column of the lattice `{name}` is bound, which Ascent never matches");
                    return Err(arg.span.fault(cause + "; bind a new variable and compare, or write a `?pattern`"));
                }
                _ => self.term_of(arg, ty)?,
            });
        }
        Ok(Atom { relation: index, args, span: atom.span })
    }
}

//! Resolves the names of one rule, and checks its arities, types and bindings.

use super::checked::AGGREGATORS;
use super::syntax::{self, Shape};
use super::{Aggregator, Atom, Code, Item, Relation, Rule, Scope, Signature, Type, View, Vocabulary};
use crate::expr::Sym;
use crate::hints::suggestion;
use crate::prose::listed;
use crate::syntax::span::{Fault, Parsed, Span};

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
    if found == wanted || [found, wanted].contains(&&Type::Unchecked) {
        Ok(())
    } else {
        Err(span.fault(format!("mismatched types: expected `{wanted}`, found `{found}`")))
    }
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
        Ok(Rule { heads, body, slots: self.variables.len(), file, span: rule.span })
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
        Ok(Item::Aggregate { result: self.pattern(result, &ty)?, aggregator, over, atom })
    }

    fn slot(&self, name: Sym) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    fn bind(&mut self, name: Sym, ty: &Type) -> Code {
        self.variables.push(Variable { name, ty: ty.clone() });
        Code::Slot(self.variables.len() - 1)
    }

    pub fn item(&mut self, item: &syntax::Item) -> Parsed<Item> {
        let (pattern, source) = match item {
            syntax::Item::Atom(atom) => return self.atom(atom, Role::Positive).map(Item::Atom),
            syntax::Item::Not(atom) => return self.atom(atom, Role::Negated).map(Item::Not),
            syntax::Item::Aggregate(result, call, atom) => return self.aggregate(result, call, atom),
            syntax::Item::If(test) => return self.term_of(test, &BOOL).map(Item::If),
            syntax::Item::Let(pattern, source)
            | syntax::Item::IfLet(pattern, source)
            | syntax::Item::For(pattern, source) => (pattern, source),
        };
        let (value, ty) = self.term(source)?;
        let (pattern, ty, each) = match (item, &ty, pattern.shape, &pattern.parts[..]) {
            (syntax::Item::Let(..), ..) => (pattern, &ty, false),
            (syntax::Item::For(..), Type::Unchecked, ..) => (pattern, &ty, true),
            (_, Type::Unchecked, Shape::Call(some), [inside]) if &*some == "Some" => (inside, &ty, true),
            (syntax::Item::For(..), Type::List(inner) | Type::Option(inner), ..) => (pattern, &**inner, true),
            (syntax::Item::For(..), ..) => {
                return Err(source.span.fault(format!("mismatched types: `for` needs a list, found `{ty}`")));
            }
            (_, Type::Option(inner), Shape::Call(some), [inside]) if &*some == "Some" => (inside, &**inner, true),
            (_, Type::Option(_) | Type::Unchecked, ..) => {
                return Err(pattern.span.fault("expected the pattern `Some(...)`"));
            }
            _ => return Err(source.span.fault(format!("mismatched types: `if let` needs an `Option`, found `{ty}`"))),
        };
        Ok(Item::Bind { pattern: self.pattern(pattern, ty)?, value, each })
    }

    fn pattern(&mut self, pattern: &syntax::Term, ty: &Type) -> Parsed<Code> {
        match (pattern.shape, ty) {
            (Shape::Wildcard, _) => Ok(Code::Wildcard),
            (Shape::Variable(name), _) if self.slot(name).is_none() => Ok(self.bind(name, ty)),
            (Shape::Variable(name), _) => {
                Err(pattern.span.fault(format!("`{name}` is already bound; bind a new name and compare")))
            }
            (Shape::Tuple, Type::Unchecked) => {
                pattern.parts.iter().map(|part| self.pattern(part, ty)).collect::<Parsed<_>>().map(Code::Tuple)
            }
            (Shape::Tuple, Type::Tuple(items)) if items.len() == pattern.parts.len() => {
                let parts = pattern.parts.iter().zip(items).map(|(part, ty)| self.pattern(part, ty));
                Ok(Code::Tuple(parts.collect::<Parsed<_>>()?))
            }
            _ => Err(pattern.span.fault(format!("mismatched types: this pattern cannot match `{ty}`"))),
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
                Shape::Variable(name) if role == Role::Positive && self.slot(name).is_none() => self.bind(name, ty),
                _ if relation.lattice && role != Role::Head && at + 1 == atom.args.len() => {
                    let cause =
                        format!("the value column of the lattice `{name}` is bound, which Ascent never matches");
                    return Err(arg.span.fault(cause + "; bind a new variable and compare"));
                }
                _ => self.term_of(arg, ty)?,
            });
        }
        Ok(Atom { relation: index, args, span: atom.span })
    }

    fn term_of(&self, term: &syntax::Term, wanted: &Type) -> Parsed<Code> {
        let (code, found) = self.term(term)?;
        expect(&found, wanted, term.span).map(|()| code)
    }

    pub fn term(&self, term: &syntax::Term) -> Parsed<(Code, Type)> {
        Ok(match term.shape {
            Shape::Int(value) => (Code::Int(value), INT),
            Shape::Bool(value) => (Code::Bool(value), BOOL),
            Shape::Text(text) => (Code::Text(text), Type::Named("Name")),
            Shape::Wildcard => {
                return Err(term.span.fault("`_` has no value, so it can stand only in an atom of the body"));
            }
            Shape::Variable(name) => {
                let slot = self.slot(name).ok_or_else(|| self.unbound(name, term.span))?;
                (Code::Slot(slot), self.variables[slot].ty.clone())
            }
            Shape::Tuple => {
                let (codes, types) = term.parts.iter().map(|part| self.term(part)).collect::<Parsed<_>>()?;
                (Code::Tuple(codes), Type::Tuple(types))
            }
            Shape::Call(name) => self.call(name, term)?,
            Shape::Operator(sign) => self.operator(sign, &term.parts)?,
        })
    }

    fn unbound(&self, name: Sym, span: Span) -> Fault {
        let bound = self.variables.iter().map(|variable| variable.name.as_str());
        let hint = suggestion(&name, bound.filter(|other| other.len() > 1));
        span.fault(format!("unbound variable `{name}`: nothing before this in the body binds it{hint}"))
    }

    fn call(&self, name: Sym, term: &syntax::Term) -> Parsed<(Code, Type)> {
        let Some(vocabulary) = self.vocabulary else {
            let args = term.parts.iter().map(|arg| self.term(arg).map(|(code, _)| code));
            return Ok((Code::Call(0, args.collect::<Parsed<_>>()?), Type::Unchecked));
        };
        let Some((position, function)) =
            self.functions().iter().enumerate().find(|(_, function)| function.name == &*name)
        else {
            let hint = suggestion(&name, self.functions().iter().map(|function| function.name));
            return Err(term.span.fault(format!("unknown function `{name}`{hint}")));
        };
        if function.params.len() != term.parts.len() {
            let params = listed(function.params.iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
            return Err(term
                .span
                .fault(format!("wrong arity: `{name}({params})` is given {} argument(s)", term.parts.len())));
        }
        if let ("matches", [_, syntax::Term { shape: Shape::Text(pattern), span, .. }]) =
            (function.name, &term.parts[..])
        {
            (vocabulary.check_pattern)(pattern).map_err(|cause| span.fault(cause))?;
        }
        let args = term.parts.iter().zip(&function.params).map(|(arg, (_, ty))| self.term_of(arg, ty));
        Ok((Code::Call(position, args.collect::<Parsed<_>>()?), function.result.clone()))
    }

    fn operator(&self, sign: &'static str, parts: &[syntax::Term]) -> Parsed<(Code, Type)> {
        let (first, found) = self.term(&parts[0])?;
        let (operands, result) = match sign {
            "!" | "&&" | "||" => (BOOL, BOOL),
            "==" | "!=" => (found.clone(), BOOL),
            "<" | "<=" | ">" | ">=" if matches!(found, Type::Named("Point" | "Name") | Type::Unchecked) => {
                (found.clone(), BOOL)
            }
            "<" | "<=" | ">" | ">=" => (INT, BOOL),
            _ => (INT, INT),
        };
        expect(&found, &operands, parts[0].span)?;
        let mut codes = vec![first];
        for part in &parts[1..] {
            codes.push(self.term_of(part, &operands)?);
        }
        Ok((Code::Operator(sign, codes), result))
    }
}

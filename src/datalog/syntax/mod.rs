//! The grammar of rule files. The tree has no disjunction and no `?pattern`: like Ascent, the parser makes a rule of each
//! choice of alternatives, and an `if let` of each pattern.

mod alternatives;
mod terms;

use alternatives::{Alternative, Premise};
use terms::{LEVELS, primary, term};
pub use terms::{Shape, Term};

use super::Type;
use crate::expr::Sym;
use crate::syntax::lexer::{Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::span::{Fault, Parsed, Span};

#[derive(Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
    pub includes: Vec<Include>,
}

/// `include_source!(name);` or `include_source!("path");`
pub struct Include {
    pub target: Sym,
    pub is_path: bool,
    pub span: Span,
}

pub struct Declaration {
    pub name: Sym,
    pub lattice: bool,
    pub columns: Vec<Column>,
    pub doc: String,
    pub span: Span,
}

pub struct Column {
    /// As it is written. Its names may be unknown.
    pub ty: Type,
    pub span: Span,
}

/// The rules that one with a disjunction stands for have the same span.
#[derive(Clone)]
pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Atom {
    pub relation: Sym,
    pub args: Vec<Term>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Item {
    Atom(Atom),
    Not(Atom),
    If(Term),
    /// Patterns are parsed as terms.
    Let(Term, Term),
    IfLet(Term, Term),
    For(Term, Term),
    /// The result, the aggregator as a call, and the rows.
    Aggregate(Term, Term, Atom),
}

impl File {
    /// Gives a relation another name, wherever it is declared or used.
    pub fn rename(&mut self, old: Sym, new: Sym) {
        let mut names: Vec<&mut Sym> = self.declarations.iter_mut().map(|declaration| &mut declaration.name).collect();
        for Rule { heads, body, .. } in &mut self.rules {
            names.extend(heads.iter_mut().map(|head| &mut head.relation));
            for item in body {
                if let Item::Atom(atom) | Item::Not(atom) | Item::Aggregate(_, _, atom) = item {
                    names.push(&mut atom.relation);
                }
            }
        }
        for name in names.into_iter().filter(|name| **name == old) {
            *name = new;
        }
    }
}

impl Rule {
    /// The name and the value, if it is a fact of the relation that states a setting.
    pub fn as_setting(&self, relation: &str) -> Option<(&'static str, i64)> {
        let ([head], []) = (&self.heads[..], &self.body[..]) else { return None };
        let [name, value] = &head.args[..] else { return None };
        match (name.shape, value.shape) {
            (Shape::Text(name), Shape::Int(value)) if &*head.relation == relation => Some((name.as_str(), value)),
            _ => None,
        }
    }
}

impl Item {
    pub fn atom(&self) -> Option<&Atom> {
        if let Item::Atom(atom) | Item::Not(atom) | Item::Aggregate(_, _, atom) = self { Some(atom) } else { None }
    }

    /// What the item binds, unless it is an atom.
    pub fn pattern(&self) -> Option<&Term> {
        match self {
            Item::Let(pattern, _) | Item::IfLet(pattern, _) | Item::For(pattern, _) | Item::Aggregate(pattern, ..) => {
                Some(pattern)
            }
            Item::Atom(_) | Item::Not(_) | Item::If(_) => None,
        }
    }
}

pub fn parse(text: &str) -> Parsed<File> {
    let mut parser = Parser::new(text, Dialect::Rules)?;
    let mut file = File::default();
    loop {
        let mut doc = Vec::new();
        while let Token::Doc(line) = parser.peek() {
            doc.push(line.as_str());
            parser.advance();
        }
        if parser.at_end() {
            return Ok(file);
        }
        if parser.is(".") {
            let advice =
                "there are no directives: declare with `relation edge(Name, i64);`, and fill with `--facts DIR`";
            return Err(parser.span().fault(advice));
        }
        if (parser.is("relation") || parser.is("lattice")) && !parser.is_at(1, "(") {
            file.declarations.push(declaration(&mut parser, doc.join(" "))?);
        } else if parser.is("include_source") && parser.is_at(1, "!") {
            file.includes.push(include(&mut parser)?);
        } else {
            file.rules.extend(rules(&mut parser)?);
        }
    }
}

fn include(parser: &mut Parser) -> Parsed<Include> {
    for word in ["include_source", "!", "("] {
        parser.expect(word)?;
    }
    let (span, token) = (parser.span(), parser.peek());
    let (Token::Word(target) | Token::Text(target)) = token else {
        return Err(parser.expected("a module's name, or a path in double quotes"));
    };
    parser.advance();
    parser.expect(")")?;
    parser.expect(";")?;
    Ok(Include { target, is_path: matches!(token, Token::Text(_)), span })
}

fn declaration(parser: &mut Parser, doc: String) -> Parsed<Declaration> {
    let lattice = parser.is("lattice");
    parser.advance();
    let (span, name) = (parser.span(), parser.name()?);
    parser.expect("(")?;
    let columns = parser.list(")", |parser| {
        let start = parser.span();
        Ok(Column { ty: column_type(parser)?, span: parser.since(start) })
    })?;
    parser.expect(";")?;
    Ok(Declaration { name, lattice, columns, doc, span })
}

fn column_type(parser: &mut Parser) -> Parsed<Type> {
    parser.nested(|parser| {
        if parser.accept("(") {
            let mut items = parser.list(")", column_type)?;
            return Ok(if items.len() == 1 { items.remove(0) } else { Type::Tuple(items) });
        }
        let name = parser.name()?.as_str();
        if !parser.accept("<") {
            return Ok(Type::Named(name));
        }
        let inner = column_type(parser)?;
        parser.expect(">")?;
        Ok(Type::Generic(name, Box::new(inner)))
    })
}

/// The plain rules that one rule of the text stands for.
fn rules(parser: &mut Parser) -> Parsed<Vec<Rule>> {
    let start = parser.span();
    let mut heads = vec![atom(parser)?];
    while parser.accept(",") {
        heads.push(atom(parser)?);
    }
    let body = if parser.accept("<--") { parser.nested(premises)? } else { Vec::new() };
    if !parser.accept(";") {
        let mut fault = parser.expected(if body.is_empty() { "`<--` or `;`" } else { "`,` or `;`" });
        if body.is_empty() && (parser.is(":") || parser.is("<")) && parser.is_at(1, "-") {
            fault.message += "; write `<--` where other dialects have `:-` or `<-`";
        } else if parser.is(".") {
            fault.message += "; a rule ends with `;`";
        } else if parser.is("=") {
            fault.message += "; compare with `==`";
        } else if parser.is("|") {
            fault.message += "; alternatives stand in parentheses, as in `(a(x) | b(x))`";
        }
        return Err(fault);
    }
    alternatives::expand(heads, body, parser.since(start))
}

fn premises(parser: &mut Parser) -> Parsed<Vec<Premise>> {
    let mut premises = Vec::new();
    loop {
        if let Some(advice) = missing_keyword(parser) {
            return Err(advice);
        }
        if parser.accept("(") {
            premises.push(Premise::Either(parser.nested(disjunction)?));
        } else {
            premises.extend(items(parser)?.into_iter().map(Premise::Item));
        }
        // Ascent lets a condition follow an atom with no comma.
        if !(parser.accept(",") || parser.is("if") || parser.is("let")) {
            return Ok(premises);
        }
        parser.deepen()?;
    }
}

/// What follows the opening parenthesis.
fn disjunction(parser: &mut Parser) -> Parsed<Vec<Alternative>> {
    let mut alternatives = Vec::new();
    loop {
        let start = parser.span();
        let premises = parser.nested(premises)?;
        let span = parser.since(start);
        let ends_in_term = match premises.last() {
            Some(Premise::Item(Item::IfLet(_, value))) => !value.is_matched_column(),
            Some(Premise::Item(item)) => item.atom().is_none(),
            _ => false,
        };
        alternatives.push(Alternative { premises, span });
        if parser.accept(")") {
            return Ok(alternatives);
        }
        if !parser.accept("|") {
            return Err(parser.expected("`,`, `|` or `)`"));
        }
        if ends_in_term {
            return Err(span.fault(
                "Ascent reads the `|` after this as part of the expression; put the alternative in parentheses of \
                 its own, as in `((a(x), if x > 0) | b(x))`",
            ));
        }
    }
}

/// An atom of a body, and then an `if let` for each of its `?pattern`s.
fn matching_atom(parser: &mut Parser) -> Parsed<Vec<Item>> {
    let (start, relation) = (parser.span(), parser.name()?);
    parser.expect("(")?;
    let mut matches = Vec::new();
    let args = parser.list(")", |parser| {
        let start = parser.span();
        if !parser.accept("?") {
            return term(parser);
        }
        let pattern = parser.nested(primary)?;
        let column = Term::matched_column(parser.since(start));
        matches.push(Item::IfLet(pattern, column.clone()));
        Ok(column)
    })?;
    matches.insert(0, Item::Atom(Atom { relation, args, span: parser.since(start) }));
    Ok(matches)
}

pub fn atom(parser: &mut Parser) -> Parsed<Atom> {
    let (start, relation) = (parser.span(), parser.name()?);
    parser.expect("(")?;
    Ok(Atom { relation, args: parser.list(")", term)?, span: parser.since(start) })
}

fn items(parser: &mut Parser) -> Parsed<Vec<Item>> {
    let binding = |parser: &mut Parser, separator: &str, item: fn(Term, Term) -> Item| {
        let pattern = primary(parser)?;
        parser.expect(separator)?;
        Ok(item(pattern, term(parser)?))
    };
    let item = if parser.accept("if") {
        if parser.accept("let") { binding(parser, "=", Item::IfLet) } else { term(parser).map(Item::If) }
    } else if parser.accept("let") {
        binding(parser, "=", Item::Let)
    } else if parser.accept("for") {
        binding(parser, "in", Item::For)
    } else if parser.is("agg") && !parser.is_at(1, "(") {
        parser.advance();
        let result = primary(parser)?;
        parser.expect("=")?;
        let aggregator = primary(parser)?;
        parser.expect("in")?;
        Ok(Item::Aggregate(result, aggregator, atom(parser)?))
    } else if parser.accept("!") {
        atom(parser).map(Item::Not)
    } else {
        return matching_atom(parser);
    };
    Ok(vec![item?])
}

/// What to say where an item is a comparison or a binding, as other dialects write them.
fn missing_keyword(parser: &mut Parser) -> Option<Fault> {
    if ["if", "let", "for"].iter().any(|keyword| parser.is(keyword)) {
        return None;
    }
    parser.attempt(|parser| {
        let found = term(parser).ok()?;
        let advice = match found.shape {
            Shape::Operator("||") if matches!(found.parts[0].shape, Shape::Call(_)) => {
                "alternatives are written `(a(x) | b(x))`, and a test needs `if` before it"
            }
            Shape::Method(_) => "a test needs `if` before it, as in `if all.contains(x)`",
            Shape::Operator(sign) if LEVELS[..3].iter().any(|level| level.contains(&sign)) => {
                "a comparison needs `if` before it, as in `if x < y`"
            }
            Shape::Variable(word) if &*word == "not" => "negation is `!`, as in `!exit(p)`",
            _ if parser.is("=") => {
                "bind with `let x = ...`, compare with `if x == ...`, or count with `agg x = count() in ...`"
            }
            _ => return None,
        };
        Some(found.span.fault(advice))
    })
}

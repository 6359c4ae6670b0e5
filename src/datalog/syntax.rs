//! The grammar of rule files.

use crate::expr::Sym;
use crate::syntax::lexer::{Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::span::{Fault, Parsed, Span};

#[derive(Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
}

pub struct Declaration {
    pub name: Sym,
    pub lattice: bool,
    pub columns: Vec<Column>,
    pub doc: String,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub type_name: Sym,
    pub span: Span,
}

pub struct Rule {
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
    pub span: Span,
}

pub struct Atom {
    pub relation: Sym,
    pub args: Vec<Term>,
    pub span: Span,
}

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
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Variable(Sym),
    Wildcard,
    Int(i64),
    Bool(bool),
    Text(Sym),
    Call(Sym),
    Operator(&'static str),
    Tuple,
}

pub struct Term {
    pub shape: Shape,
    pub parts: Vec<Term>,
    pub span: Span,
    /// With the parentheses, `*`, `&` and `as i64` around it, which only Rust needs.
    pub written: Span,
}

const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], &["==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];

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
        } else {
            file.rules.push(rule(&mut parser)?);
        }
    }
}

fn declaration(parser: &mut Parser, doc: String) -> Parsed<Declaration> {
    let lattice = parser.is("lattice");
    parser.advance();
    let (span, name) = (parser.span(), parser.name()?);
    parser.expect("(")?;
    let columns = parser.list(")", |parser| Ok(Column { span: parser.span(), type_name: parser.name()? }))?;
    parser.expect(";")?;
    Ok(Declaration { name, lattice, columns, doc, span })
}

fn rule(parser: &mut Parser) -> Parsed<Rule> {
    let start = parser.span();
    let mut heads = vec![atom(parser)?];
    while parser.accept(",") {
        heads.push(atom(parser)?);
    }
    let mut body = Vec::new();
    if parser.accept("<--") {
        parser.nested(|parser| {
            body.push(item(parser)?);
            // Ascent lets a condition follow an atom with no comma.
            while parser.accept(",") || parser.is("if") || parser.is("let") {
                parser.deepen()?;
                body.push(item(parser)?);
            }
            Ok(())
        })?;
    }
    if !parser.accept(";") {
        let mut fault = parser.expected(if body.is_empty() { "`<--` or `;`" } else { "`,` or `;`" });
        if body.is_empty() && (parser.is(":") || parser.is("<")) && parser.is_at(1, "-") {
            fault.message += "; write `<--` where other dialects have `:-` or `<-`";
        } else if parser.is(".") {
            fault.message += "; a rule ends with `;`";
        } else if parser.is("=") {
            fault.message += "; compare with `==`";
        }
        return Err(fault);
    }
    Ok(Rule { heads, body, span: parser.since(start) })
}

pub fn atom(parser: &mut Parser) -> Parsed<Atom> {
    let (start, relation) = (parser.span(), parser.name()?);
    parser.expect("(")?;
    Ok(Atom { relation, args: parser.list(")", term)?, span: parser.since(start) })
}

fn item(parser: &mut Parser) -> Parsed<Item> {
    let binding = |parser: &mut Parser, separator: &str, item: fn(Term, Term) -> Item| {
        let pattern = primary(parser)?;
        parser.expect(separator)?;
        Ok(item(pattern, term(parser)?))
    };
    if parser.accept("if") {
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
    } else if let Some(advice) = missing_keyword(parser) {
        Err(advice)
    } else if parser.accept("!") {
        atom(parser).map(Item::Not)
    } else {
        atom(parser).map(Item::Atom)
    }
}

/// What to say where an item is a comparison or a binding, as other dialects write them.
fn missing_keyword(parser: &mut Parser) -> Option<Fault> {
    parser.attempt(|parser| {
        let found = term(parser).ok()?;
        let advice = match found.shape {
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

fn term(parser: &mut Parser) -> Parsed<Term> {
    parser.nested(|parser| operators(parser, 0))
}

fn operators(parser: &mut Parser, level: usize) -> Parsed<Term> {
    let Some(signs) = LEVELS.get(level) else { return cast(parser) };
    let mut left = operators(parser, level + 1)?;
    while let Some(sign) = signs.iter().find(|sign| parser.accept(sign)) {
        parser.deepen()?;
        let right = operators(parser, level + 1)?;
        let (span, written) = (left.span.to(right.span), left.written.to(right.written));
        left = Term { shape: Shape::Operator(sign), span, written, parts: vec![left, right] };
    }
    Ok(left)
}

/// Ascent counts in `usize`, so compiled rules write `n as i64`. Here that changes nothing.
fn cast(parser: &mut Parser) -> Parsed<Term> {
    let value = primary(parser)?;
    if parser.accept("as") {
        parser.expect("i64")?;
    }
    Ok(Term { written: parser.since(value.written), ..value })
}

fn primary(parser: &mut Parser) -> Parsed<Term> {
    let start = parser.span();
    let (shape, parts) = match parser.peek() {
        // Rust needs `*` and `&` to move between values and references. Here they change nothing.
        Token::Sign("*" | "&") => {
            parser.advance();
            let inner = parser.nested(primary)?;
            return Ok(Term { written: parser.since(start), ..inner });
        }
        Token::Sign(sign @ ("!" | "-")) => {
            parser.advance();
            (Shape::Operator(sign), vec![parser.nested(primary)?])
        }
        Token::Sign("(") => {
            parser.advance();
            let mut parts = parser.list(")", term)?;
            if parts.len() == 1 {
                return Ok(Term { written: parser.since(start), ..parts.remove(0) });
            }
            (Shape::Tuple, parts)
        }
        Token::Int(..) | Token::Text(_) | Token::Word(_) => match parser.advance() {
            Token::Int(value, _) => {
                (Shape::Int(value.try_into().map_err(|_| start.fault("this does not fit `i64`"))?), Vec::new())
            }
            Token::Text(text) => (Shape::Text(text), Vec::new()),
            Token::Word(name) if parser.accept("(") => (Shape::Call(name), parser.list(")", term)?),
            Token::Word(name) if ["true", "false"].contains(&&*name) => (Shape::Bool(&*name == "true"), Vec::new()),
            Token::Word(name) if &*name != "_" => (Shape::Variable(name), Vec::new()),
            _ => (Shape::Wildcard, Vec::new()),
        },
        _ => return Err(parser.expected("a value")),
    };
    Ok(Term { shape, parts, span: parser.since(start), written: parser.since(start) })
}

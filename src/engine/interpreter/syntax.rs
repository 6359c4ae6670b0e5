//! The grammar of rule files.

use crate::expr::Sym;
use crate::syntax::lexer::{Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};

#[derive(Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
}

pub struct Declaration {
    pub name: Sym,
    pub lattice: bool,
    pub columns: Vec<(Sym, Span)>,
    pub doc: String,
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
    let columns = parser.list(")", |parser| Ok((parser.span(), parser.name()?)).map(|(span, name)| (name, span)))?;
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
        return Err(parser.expected(if body.is_empty() { "`<--` or `;`" } else { "`,` or `;`" }));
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
        Err(parser.span().fault("`agg` is outside the supported subset of Ascent; use a lattice"))
    } else if parser.accept("!") {
        atom(parser).map(Item::Not)
    } else {
        atom(parser).map(Item::Atom)
    }
}

fn term(parser: &mut Parser) -> Parsed<Term> {
    parser.nested(|parser| operators(parser, 0))
}

fn operators(parser: &mut Parser, level: usize) -> Parsed<Term> {
    let Some(signs) = LEVELS.get(level) else { return primary(parser) };
    let mut left = operators(parser, level + 1)?;
    while let Some(sign) = signs.iter().find(|sign| parser.accept(sign)) {
        parser.deepen()?;
        let right = operators(parser, level + 1)?;
        left = Term { shape: Shape::Operator(sign), span: left.span.to(right.span), parts: vec![left, right] };
    }
    Ok(left)
}

fn primary(parser: &mut Parser) -> Parsed<Term> {
    let start = parser.span();
    let (shape, parts) = match parser.peek() {
        // Rust needs `*` and `&` to move between values and references. Here they change nothing.
        Token::Sign("*" | "&") => {
            parser.advance();
            return parser.nested(primary);
        }
        Token::Sign(sign @ ("!" | "-")) => {
            parser.advance();
            (Shape::Operator(sign), vec![parser.nested(primary)?])
        }
        Token::Sign("(") => {
            parser.advance();
            let mut parts = parser.list(")", term)?;
            if parts.len() == 1 {
                return Ok(parts.remove(0));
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
    Ok(Term { shape, parts, span: parser.since(start) })
}

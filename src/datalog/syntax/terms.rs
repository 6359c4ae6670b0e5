//! The grammar of terms, which is a part of Rust's. Patterns are parsed as terms.

use crate::datalog::Constructor;
use crate::expr::Sym;
use crate::syntax::lexer::Token;
use crate::syntax::parser::Parser;
use crate::syntax::span::{Parsed, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Variable(Sym),
    Wildcard,
    Int(i64),
    Bool(bool),
    Text(Sym),
    /// Of a function or a constructor.
    Call(Sym),
    /// A name with `::` and no arguments, such as `ConstPropagation::Top`.
    Path(Sym),
    /// The first part is the receiver. A field, as in `pair.0`, has its number as a name.
    Method(Sym),
    /// Also `if` with its three parts, and the ranges `..` and `..=`.
    Operator(&'static str),
    Tuple,
}

#[derive(Clone)]
pub struct Term {
    pub shape: Shape,
    pub parts: Vec<Term>,
    pub span: Span,
    /// With the parentheses, `*`, `&` and `as i64` around it, which only Rust needs.
    pub written: Span,
}

pub const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], &["==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];
/// Starts the name of the variable that holds the column of a `?pattern`. No variable of the text can.
const MATCHED: char = '?';

impl Term {
    fn new(shape: Shape, parts: Vec<Term>, span: Span) -> Term {
        Term { shape, parts, span, written: span }
    }

    /// The variable for the column of the `?pattern` at this place.
    pub fn matched_column(span: Span) -> Term {
        Term::new(Shape::Variable(Sym::new(&format!("{MATCHED}{}", span.start))), Vec::new(), span)
    }

    pub fn is_matched_column(&self) -> bool {
        matches!(self.shape, Shape::Variable(name) if name.starts_with(MATCHED))
    }

    /// Names such as `Top` are left out.
    pub fn variables(&self) -> Vec<Sym> {
        match self.shape {
            Shape::Variable(name) if Constructor::named(&name).is_none() => vec![name],
            _ => self.parts.iter().flat_map(Term::variables).collect(),
        }
    }
}

pub fn term(parser: &mut Parser) -> Parsed<Term> {
    parser.nested(|parser| {
        let start = operators(parser, 0)?;
        let Token::Sign(sign @ (".." | "..=")) = parser.peek() else { return Ok(start) };
        parser.advance();
        Ok(binary(sign, start, operators(parser, 0)?))
    })
}

fn binary(sign: &'static str, left: Term, right: Term) -> Term {
    let (span, written) = (left.span.to(right.span), left.written.to(right.written));
    Term { shape: Shape::Operator(sign), span, written, parts: vec![left, right] }
}

/// A term whose operators are of this level or bind more tightly.
fn operators(parser: &mut Parser, loosest: usize) -> Parsed<Term> {
    let mut left = cast(parser)?;
    while let Token::Sign(sign) = parser.peek()
        && let Some(level) = (loosest..LEVELS.len()).find(|&level| LEVELS[level].contains(&sign))
    {
        parser.advance();
        parser.deepen()?;
        left = binary(sign, left, operators(parser, level + 1)?);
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

/// A term with no operator between two others.
pub fn primary(parser: &mut Parser) -> Parsed<Term> {
    let start = parser.span();
    // Rust needs `*` and `&` to move between values and references. Here they change nothing.
    if let Token::Sign("*" | "&") = parser.peek() {
        parser.advance();
        let inner = parser.nested(primary)?;
        return Ok(Term { written: parser.since(start), ..inner });
    }
    if let Token::Sign(sign @ ("!" | "-")) = parser.peek() {
        parser.advance();
        let operand = parser.nested(primary)?;
        return Ok(Term::new(Shape::Operator(sign), vec![operand], parser.since(start)));
    }
    let mut value = operand(parser)?;
    // Other dialects end a rule with a dot, which a blank follows.
    while parser.is(".") && parser.is_glued() && parser.peek_at(1) != Token::End {
        parser.advance();
        parser.deepen()?;
        value = member(parser, value)?;
    }
    Ok(value)
}

/// What follows a dot.
fn member(parser: &mut Parser, mut receiver: Term) -> Parsed<Term> {
    let start = receiver.written;
    if let Token::Int(..) | Token::Float(..) = parser.peek() {
        // The lexer takes the `0.1` of `pair.0.1` for one number.
        let fields = parser.spelling().split('.');
        parser.advance();
        for field in fields {
            receiver = Term::new(Shape::Method(Sym::new(field)), vec![receiver], parser.since(start));
        }
        return Ok(receiver);
    }
    let name = parser.name()?;
    parser.expect("(")?;
    let mut parts = parser.list(")", term)?;
    parts.insert(0, receiver);
    Ok(Term::new(Shape::Method(name), parts, parser.since(start)))
}

fn operand(parser: &mut Parser) -> Parsed<Term> {
    let start = parser.span();
    if parser.is("if") {
        return parser.nested(choice);
    }
    let (shape, parts) = match parser.peek() {
        Token::Sign("(") => {
            parser.advance();
            let mut parts = parser.list(")", term)?;
            if parts.len() == 1 {
                return Ok(Term { written: parser.since(start), ..parts.remove(0) });
            }
            (Shape::Tuple, parts)
        }
        Token::Sign("?") => {
            return Err(start.fault("a `?pattern` can be only an argument of a body's atom, with no `!` or `agg`"));
        }
        Token::Int(value, _) => {
            parser.advance();
            (Shape::Int(value.try_into().map_err(|_| start.fault("this does not fit `i64`"))?), Vec::new())
        }
        Token::Text(text) => {
            parser.advance();
            (Shape::Text(text), Vec::new())
        }
        Token::Word(_) => named(parser)?,
        _ => return Err(parser.expected("a value")),
    };
    Ok(Term::new(shape, parts, parser.since(start)))
}

fn named(parser: &mut Parser) -> Parsed<(Shape, Vec<Term>)> {
    let mut name = parser.name()?;
    let is_path = parser.accept("::");
    if is_path {
        name = Sym::new(&format!("{name}::{}", parser.name()?));
    }
    let shape = match &*name {
        _ if parser.accept("(") => return Ok((Shape::Call(name), parser.list(")", term)?)),
        _ if is_path => Shape::Path(name),
        "true" | "false" => Shape::Bool(&*name == "true"),
        "_" => Shape::Wildcard,
        _ => Shape::Variable(name),
    };
    Ok((shape, Vec::new()))
}

/// `if c { a } else { b }`, where another `if` may follow the `else`.
fn choice(parser: &mut Parser) -> Parsed<Term> {
    let start = parser.span();
    parser.expect("if")?;
    if parser.is("let") {
        return Err(parser
            .span()
            .fault("`if let` is an item of a body, and no expression; write a rule for each case"));
    }
    let (test, then) = (term(parser)?, arm(parser)?);
    if !parser.accept("else") {
        return Err(parser.expected("`else`, since an `if` expression needs a value for both cases"));
    }
    let otherwise = if parser.is("if") { parser.nested(choice)? } else { arm(parser)? };
    Ok(Term::new(Shape::Operator("if"), vec![test, then, otherwise], parser.since(start)))
}

fn arm(parser: &mut Parser) -> Parsed<Term> {
    parser.expect("{")?;
    let value = term(parser)?;
    parser.expect("}")?;
    Ok(value)
}

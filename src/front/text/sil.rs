//! SIL: one procedure a file, whose variables are all integer inputs.

use super::tree::{Annotation, Contract, Loop, Routine, Statement, Stmt, Unit, Variable};
use crate::expr::Sym;
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::lexer::{self, Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};

const KEYWORDS: [&str; 11] = ["skip", "if", "then", "else", "fi", "while", "do", "od", "mod", "true", "false"];

pub fn parse(text: &str, name: &str) -> Parsed<Unit> {
    let body = Parser::whole(text, Dialect::Sil, |parser| {
        let body = list(parser)?;
        parser.expect(";;")?;
        Ok(body)
    })?;
    let ty =
        |base: &str, span: Span| TypeName { base: Sym::new(base), quoted: false, dimensions: 0, by_value: false, span };
    let mut seen = rustc_hash::FxHashSet::default();
    let params = lexer::tokens(text, Dialect::Sil)?.into_iter().filter_map(|(token, span)| match token {
        Token::Word(name) if !KEYWORDS.contains(&&*name) && seen.insert(name) => {
            Some(Variable { name, ty: ty("int", span) })
        }
        _ => None,
    });
    let (name, span) = (Sym::new(name), body.span);
    let routine = Routine {
        name,
        result: ty("void", span),
        params: params.collect(),
        body: Some(body),
        pure: false,
        contract: Contract::default(),
        span,
    };
    Ok(Unit { routines: vec![routine], ..Unit::default() })
}

fn list(parser: &mut Parser) -> Parsed<Statement> {
    let start = parser.span();
    let mut commands = Vec::new();
    while commands.is_empty() || parser.accept(";") {
        let start = parser.span();
        commands.push(Statement { form: parser.nested(command)?, span: parser.since(start) });
    }
    Ok(Statement { form: Stmt::Block(commands), span: parser.since(start) })
}

fn list_after(parser: &mut Parser, opening: &str) -> Parsed<Statement> {
    parser.expect(opening)?;
    list(parser)
}

fn command(parser: &mut Parser) -> Parsed<Stmt> {
    if parser.accept("skip") {
        return Ok(Stmt::Block(Vec::new()));
    }
    if parser.accept("if") {
        let test = parser.expression()?;
        let then = list_after(parser, "then")?;
        let otherwise = list_after(parser, "else")?;
        parser.expect("fi")?;
        return Ok(Stmt::If(test, Box::new(then), Some(Box::new(otherwise))));
    }
    if parser.accept("while") {
        let test = Some(parser.expression()?);
        let body = list_after(parser, "do")?;
        parser.expect("od")?;
        let turn = Loop {
            start: Vec::new(),
            checks: Vec::new(),
            test,
            step: Vec::new(),
            body,
            tests_first: true,
            annotation: Annotation::default(),
        };
        return Ok(Stmt::Loop(Box::new(turn)));
    }
    if KEYWORDS.iter().any(|keyword| parser.is(keyword)) || !matches!(parser.peek(), Token::Word(_)) {
        return Err(parser.expected("a command"));
    }
    let (span, name) = (parser.span(), parser.name()?);
    parser.expect(":=")?;
    Ok(Stmt::Assign(Ast::leaf(Form::Name(name), span), None, parser.expression()?))
}

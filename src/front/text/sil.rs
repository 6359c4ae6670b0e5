//! SIL: one procedure a file, whose variables are all integer inputs.

use super::tree::{Annotation, Contract, Loop, Routine, Statement, Stmt, Unit, Variable};
use crate::expr::Sym;
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::lexer::{self, Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};

const KEYWORDS: [&str; 11] = ["skip", "if", "then", "else", "fi", "while", "do", "od", "mod", "true", "false"];

pub fn parse(text: &str, name: &str) -> Parsed<Unit> {
    let body =
        Parser::whole(text, Dialect::Sil, |parser| list(parser).and_then(|body| parser.expect(";;").map(|()| body)))?;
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

fn list_between(parser: &mut Parser, opening: &str) -> Parsed<Statement> {
    parser.expect(opening).and_then(|()| list(parser))
}

fn command(parser: &mut Parser) -> Parsed<Stmt> {
    if parser.accept("skip") {
        return Ok(Stmt::Block(Vec::new()));
    }
    if parser.accept("if") {
        let (test, then, otherwise) =
            (parser.expression()?, list_between(parser, "then")?, list_between(parser, "else")?);
        return parser.expect("fi").map(|()| Stmt::If(test, Box::new(then), Some(Box::new(otherwise))));
    }
    if parser.accept("while") {
        let (test, body, none) = (Some(parser.expression()?), list_between(parser, "do")?, Vec::new);
        let turn = Loop {
            start: none(),
            checks: none(),
            test,
            step: none(),
            body,
            tests_first: true,
            annotation: Annotation::default(),
        };
        return parser.expect("od").map(|()| Stmt::Loop(Box::new(turn)));
    }
    if KEYWORDS.iter().any(|keyword| parser.is(keyword)) || !matches!(parser.peek(), Token::Word(_)) {
        return Err(parser.expected("a command"));
    }
    let (span, name) = (parser.span(), parser.name()?);
    parser.expect(":=")?;
    Ok(Stmt::Assign(Ast::leaf(Form::Name(name), span), None, parser.expression()?))
}

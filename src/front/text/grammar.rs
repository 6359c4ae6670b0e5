//! The statements and declarations of `.imp` and of π, which differ in little but their annotations.

use super::tree::{Annotation, Contract, Loop, Routine, Statement, Stmt, Structure, Unit, Variable};
use crate::error::suggestion;
use crate::expr::Sym;
use crate::facts::Kind;
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::lexer::{self, Dialect, Token};
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};

const COMPOUND: [&str; 10] = ["+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];
const KEYWORDS: [&str; 14] = [
    "if", "else", "while", "do", "for", "break", "continue", "return", "throw", "new", "null", "true", "false", "this",
];
const PI_TYPES: [&str; 4] = ["int", "bool", "float", "void"];

/// π's own predicates. A file may define its own of the same names.
const PRELUDE: &str = "
    predicate sorted(int[] a, int l, int u) := forall i, j. (l <= i && i <= j && j <= u -> a[i] <= a[j]);
    predicate partitioned(int[] a, int l1, int u1, int l2, int u2) :=
        forall i, j. (l1 <= i && i <= u1 && l2 <= j && j <= u2 -> a[i] <= a[j]);
    predicate eq(int[] a, int[] b, int l, int u) := forall i. (l <= i && i <= u -> a[i] = b[i]);";

struct Grammar<'a> {
    parser: Parser<'a>,
    predicates: Vec<Sym>,
    structs: Vec<Sym>,
}

pub fn parse(text: &str, dialect: Dialect) -> Parsed<Unit> {
    let mut unit = Unit::default();
    if dialect == Dialect::Pi {
        parse_into(&mut unit, PRELUDE, dialect)?;
    }
    parse_into(&mut unit, text, dialect)?;
    Ok(unit)
}

fn parse_into(unit: &mut Unit, text: &str, dialect: Dialect) -> Parsed<()> {
    // A predicate or a struct may be used before it is declared.
    let mut predicates: Vec<Sym> = unit.predicates.iter().map(|predicate| predicate.name).collect();
    let mut structs = Vec::new();
    for pair in lexer::tokens(text, dialect)?.windows(2) {
        if let [(Token::Word(keyword), _), (Token::Word(name), _)] = *pair {
            match &*keyword {
                "predicate" => predicates.push(name),
                "struct" => structs.push(name),
                _ => {}
            }
        }
    }
    let mut grammar = Grammar { parser: Parser::new(text, dialect)?, predicates, structs };
    while !grammar.parser.at_end() {
        grammar.declaration(unit)?;
    }
    Ok(())
}

fn new_name(parser: &mut Parser) -> Parsed<Sym> {
    if KEYWORDS.iter().any(|keyword| parser.is(keyword)) {
        return Err(parser.expected("a name"));
    }
    let (span, name) = (parser.span(), parser.name()?);
    if name.contains('$') { Err(span.fault("a name cannot contain `$`")) } else { Ok(name) }
}

/// `structs` are those that a file of π declares.
fn type_name(parser: &mut Parser, structs: &[Sym]) -> Parsed<TypeName> {
    if KEYWORDS.iter().any(|keyword| parser.is(keyword)) || !matches!(parser.peek(), Token::Word(_)) {
        return Err(parser.expected("a type"));
    }
    let name = parser.type_name()?;
    let known = || PI_TYPES.into_iter().chain(structs.iter().map(|declared| declared.as_str()));
    if parser.dialect == Dialect::Pi && !known().any(|spelt| spelt == &*name.base) {
        return Err(name.span.fault(format!("unknown type `{}`{}", name.base, suggestion(&name.base, known()))));
    }
    Ok(name)
}

fn variable(parser: &mut Parser, structs: &[Sym]) -> Parsed<Variable> {
    Ok(Variable { ty: type_name(parser, structs)?, name: new_name(parser)? })
}

impl Grammar<'_> {
    fn is_pi(&self) -> bool {
        self.parser.dialect == Dialect::Pi
    }

    fn becomes(&self) -> &'static str {
        if self.is_pi() { ":=" } else { "=" }
    }

    fn contract(&mut self) -> Parsed<Contract> {
        let mut contract = Contract::default();
        while self.is_pi() && (self.parser.is("@") || self.parser.is("#")) {
            if self.parser.is("#") {
                contract.rank = self.rank()?;
            } else if self.parser.accept("@") && self.parser.accept("pre") {
                contract.pre.push(self.formula()?);
            } else if self.parser.accept("post") {
                contract.post.push(self.formula()?);
            } else {
                return Err(self.parser.expected("`pre` or `post`"));
            }
        }
        Ok(contract)
    }

    fn declaration(&mut self, unit: &mut Unit) -> Parsed<()> {
        let (first, contract) = (self.parser.span(), self.contract()?);
        let start = self.parser.span();
        let not_annotated =
            || if start == first { Ok(()) } else { Err(start.fault("only a function can be annotated")) };
        if self.is_pi() && self.parser.accept("struct") {
            not_annotated()?;
            return self.structure(unit);
        }
        if self.is_pi() && self.parser.accept("predicate") {
            unit.predicates.push(self.predicate(start)?);
            return Ok(());
        }
        let is_pure = !self.is_pi() && self.parser.accept("pure");
        let declared = variable(&mut self.parser, &self.structs)?;
        if !self.is_pi() || self.parser.is("(") {
            unit.routines.push(self.routine(declared, contract, is_pure, start)?);
            return Ok(());
        }
        if self.parser.accept(";") {
            unit.globals.push(declared);
            return not_annotated();
        }
        unit.constants.push(declared);
        self.parser.expect(":=")?;
        self.parser.expect("?")?;
        self.parser.expect(";")
    }

    /// Up to the end of the parameters.
    fn heading(&mut self, Variable { name, ty }: Variable, start: Span) -> Parsed<Routine> {
        self.parser.expect("(")?;
        let params = self.parser.list(")", |parser| variable(parser, &self.structs))?;
        let (contract, span) = (Contract::default(), self.parser.since(start));
        Ok(Routine { name, result: ty, params, body: None, pure: false, contract, span })
    }

    fn predicate(&mut self, span: Span) -> Parsed<Routine> {
        let ty = TypeName { base: Sym::new("bool"), quoted: false, dimensions: 0, by_value: false, span };
        let name = new_name(&mut self.parser)?;
        let mut predicate = self.heading(Variable { name, ty }, span)?;
        self.parser.expect(":=")?;
        predicate.contract.post.push(self.formula()?);
        self.parser.expect(";")?;
        Ok(predicate)
    }

    fn routine(&mut self, declared: Variable, contract: Contract, is_pure: bool, start: Span) -> Parsed<Routine> {
        let heading = self.heading(declared, start)?;
        let pure = !self.is_pi() && self.parser.accept("pure") || is_pure;
        let body = if !self.is_pi() && self.parser.accept(";") {
            None
        } else if self.parser.is("{") {
            Some(self.statement()?)
        } else {
            return Err(self.parser.expected("`{`"));
        };
        Ok(Routine { body, pure, contract, ..heading })
    }

    fn structure(&mut self, unit: &mut Unit) -> Parsed<()> {
        let (span, name) = (self.parser.span(), new_name(&mut self.parser)?);
        if PI_TYPES.contains(&&*name) || unit.structs.iter().any(|known| known.name == name) {
            return Err(span.fault(format!("there is already a type `{name}`")));
        }
        self.parser.expect("{")?;
        let mut fields: Vec<Variable> = Vec::new();
        while !self.parser.accept("}") {
            let field = variable(&mut self.parser, &self.structs)?;
            if fields.iter().any(|known| known.name == field.name) {
                return Err(field.ty.span.fault(format!("the field `{}` is declared twice", field.name)));
            }
            fields.push(field);
            self.parser.expect(";")?;
        }
        self.parser.accept(";");
        unit.structs.push(Structure { name, fields });
        Ok(())
    }

    /// Nothing ends a formula, so only a predicate's name can start a call in one.
    fn formula(&mut self) -> Parsed<Ast> {
        self.parser.predicates = Some(self.predicates.clone());
        let formula = self.parser.expression();
        self.parser.predicates = None;
        formula
    }

    fn labelled_formula(&mut self) -> Parsed<(Option<Sym>, Ast)> {
        let label = if self.parser.is_at(1, ":") { Some(self.parser.name()?) } else { None };
        self.parser.accept(":");
        Ok((label, self.formula()?))
    }

    fn rank(&mut self) -> Parsed<Vec<Ast>> {
        self.parser.expect("#")?;
        self.parser.expect("(")?;
        self.parser.list(")", Parser::expression)
    }

    fn annotation(&mut self) -> Parsed<Annotation> {
        let mut annotation = Annotation::default();
        while self.is_pi() {
            if annotation.rank.is_empty() && self.parser.is("#") {
                annotation.rank = self.rank()?;
            } else if annotation.invariant.is_none() && self.parser.accept("@") {
                let (label, invariant) = self.labelled_formula()?;
                (annotation.label, annotation.invariant) = (label, Some(invariant));
            } else {
                break;
            }
        }
        Ok(annotation)
    }

    fn parenthesised(&mut self) -> Parsed<Ast> {
        self.parser.expect("(")?;
        let inner = self.parser.expression()?;
        self.parser.expect(")")?;
        Ok(inner)
    }

    fn finished(&self, form: Stmt, start: Span) -> Statement {
        Statement { form, span: self.parser.since(start) }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let (start, depth) = (self.parser.span(), self.parser.depth());
        self.parser.deepen()?;
        let form = self.compound()?;
        self.parser.return_to(depth);
        Ok(self.finished(form, start))
    }

    fn compound(&mut self) -> Parsed<Stmt> {
        let start = self.parser.span();
        if self.parser.accept("{") {
            let mut statements = Vec::new();
            while !self.parser.accept("}") {
                if self.parser.at_end() {
                    return Err(start.fault("this `{` is never closed"));
                }
                statements.push(self.statement()?);
            }
            return Ok(Stmt::Block(statements));
        }
        if self.parser.accept("if") {
            let (test, then) = (self.parenthesised()?, Box::new(self.statement()?));
            let otherwise = if self.parser.accept("else") { Some(Box::new(self.statement()?)) } else { None };
            return Ok(Stmt::If(test, then, otherwise));
        }
        if self.parser.is("while") || self.parser.is("for") || self.parser.is("do") {
            return Ok(Stmt::Loop(Box::new(self.repetition()?)));
        }
        let form = if self.parser.is(";") { Stmt::Block(Vec::new()) } else { self.simple()? };
        self.parser.expect(";")?;
        Ok(form)
    }

    fn repetition(&mut self) -> Parsed<Loop> {
        let (is_for, tests_first) = (self.parser.is("for"), !self.parser.is("do"));
        self.parser.advance();
        let early_body = if tests_first { None } else { Some(self.statement()?) };
        if !tests_first {
            self.parser.expect("while")?;
        }
        let annotation = self.annotation()?;
        self.parser.expect("(")?;
        let start = if is_for { self.simple_list(";")? } else { Vec::new() };
        let wrapped = self.parser.is("(") && self.parser.is_at(1, "assert") && self.parser.accept("(");
        let mut checks = Vec::new();
        while self.parser.is("assert") && self.parser.is_at(1, "(") {
            checks.push(self.statement()?);
        }
        let test = if is_for && self.parser.is(";") { None } else { Some(self.parser.expression()?) };
        if wrapped {
            self.parser.expect(")")?;
        }
        self.parser.expect(if is_for { ";" } else { ")" })?;
        let step = if is_for { self.simple_list(")")? } else { Vec::new() };
        let body = match early_body {
            Some(body) => {
                self.parser.expect(";")?;
                body
            }
            None => self.statement()?,
        };
        Ok(Loop { start, checks, test, step, body, tests_first, annotation })
    }

    fn simple_list(&mut self, closing: &str) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.parser.is(closing) && (statements.is_empty() || self.parser.accept(",")) {
            let (start, form) = (self.parser.span(), self.simple()?);
            statements.push(self.finished(form, start));
        }
        self.parser.expect(closing)?;
        Ok(statements)
    }

    fn simple(&mut self) -> Parsed<Stmt> {
        if self.parser.is_at(1, "(")
            && let Some(keyword) = self.parser.accept_any(&["assert", "requires", "assume"])
        {
            let condition = self.parenthesised()?;
            return Ok(match keyword {
                "assert" => Stmt::Assert(condition, Kind::Assert),
                "requires" => Stmt::Assert(condition, Kind::Requires),
                _ => Stmt::Assume(condition),
            });
        }
        if self.is_pi() && self.parser.accept("@") {
            return self.labelled_formula().map(|(_, formula)| Stmt::Claim(formula));
        }
        if self.parser.accept("return") {
            return Ok(Stmt::Return(if self.parser.is(";") { None } else { Some(self.parser.expression()?) }));
        }
        if self.parser.accept("throw") {
            // The run fails whatever is thrown.
            while !(self.parser.is(";") || self.parser.is("}") || self.parser.at_end()) {
                self.parser.advance();
            }
            return Ok(Stmt::Throw);
        }
        if self.parser.accept("break") {
            return Ok(Stmt::Break);
        }
        if self.parser.accept("continue") {
            return Ok(Stmt::Continue);
        }
        let names_a_type =
            matches!(self.parser.peek_at(1), Token::Word(_)) || self.parser.is_at(1, "[") && self.parser.is_at(2, "]");
        if matches!(self.parser.peek(), Token::Word(_)) && names_a_type {
            return self.declarators();
        }
        self.assignment_or_call()
    }

    fn assignment_or_call(&mut self) -> Parsed<Stmt> {
        let one = Ast::leaf(Form::Int(1, false), self.parser.span());
        let prefix = self.parser.accept_any(&["++", "--"]);
        let target = self.parser.nested(Parser::postfix)?;
        if let Some(increment) = prefix.or_else(|| self.parser.accept_any(&["++", "--"])) {
            return Ok(Stmt::Assign(target, Some(&increment[1..]), one));
        }
        let operator = self.parser.accept_any(&COMPOUND).map(|sign| &sign[..sign.len() - 1]);
        match target.form {
            _ if operator.is_some() || self.parser.accept(self.becomes()) => {
                Ok(Stmt::Assign(target, operator, self.parser.expression()?))
            }
            Form::Call(_) | Form::AnyInt => Ok(Stmt::Call(target)),
            _ => Err(self.parser.expected(&format!("`{}`", self.becomes()))),
        }
    }

    fn declarators(&mut self) -> Parsed<Stmt> {
        let ty = type_name(&mut self.parser, &self.structs)?;
        let mut declared = Vec::new();
        while declared.is_empty() || self.parser.accept(",") {
            let name = new_name(&mut self.parser)?;
            let value = if self.parser.accept(self.becomes()) { Some(self.parser.expression()?) } else { None };
            declared.push((Variable { name, ty }, value));
        }
        Ok(Stmt::Declare(declared))
    }
}

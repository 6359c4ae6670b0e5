//! Reads stored terms and writes, with the names of one procedure or member.

use rustc_hash::FxHashMap;

use super::{Vocabulary, explain};
use crate::error::suggestion;
use crate::expr::{Expr, Member, MemberInfo, Sym, Ty};
use crate::facts::{Place, Write};
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::elaborate::{Elaborator, Names, observe};
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};
use crate::syntax::usage::{Declared, Subject, Usage};

/// The names of one procedure or member. Whatever is not declared has the type that its `usage` shows, if given.
pub struct Scope<'a> {
    pub vocabulary: &'a Vocabulary,
    pub variables: FxHashMap<Sym, Expr>,
    pub usage: Option<&'a Usage>,
}

/// `havoc`'s operand, where it is a part of the heap: the object, and what of it.
pub struct WriteSyntax {
    pub target: Option<Ast>,
    part: Part,
    span: Span,
}

enum Part {
    Whole(Place),
    Field(Sym),
    Elements(TypeName),
}

impl WriteSyntax {
    pub fn parse(parser: &mut Parser) -> Parsed<WriteSyntax> {
        let span = parser.span();
        let target = if parser.accept("(") {
            Some(parser.expression().and_then(|inner| parser.expect(")").map(|()| inner))?)
        } else if parser.accept("*") {
            None
        } else {
            Some(Ast::leaf(Form::Name(parser.name()?), span))
        };
        let part = if parser.accept("[") {
            Part::Elements(parser.type_name().and_then(|ty| parser.expect("]").map(|()| ty))?)
        } else if target.is_none() && parser.accept("?") {
            Part::Whole(Place::Shared)
        } else if target.is_none() && parser.at_end() {
            Part::Whole(Place::State)
        } else if parser.expect(".").map(|()| parser.accept("*"))? {
            Part::Whole(if parser.accept("*") { Place::Construction } else { Place::State })
        } else if target.is_none() && parser.accept("?") {
            Part::Whole(Place::Objects)
        } else {
            Part::Field(parser.name()?)
        };
        Ok(WriteSyntax { target, part, span })
    }
}

impl Scope<'_> {
    pub fn term(&self, text: &str) -> Result<Expr, String> {
        explain(
            text,
            Parser::whole(text, Dialect::Facts, Parser::expression).and_then(|ast| Elaborator::new(self).term(&ast)),
        )
    }

    pub fn condition(&self, text: &str) -> Result<Expr, String> {
        explain(
            text,
            Parser::whole(text, Dialect::Facts, Parser::expression)
                .and_then(|ast| Elaborator::new(self).condition(&ast)),
        )
    }

    pub fn write(&self, syntax: &WriteSyntax) -> Parsed<Write> {
        let target =
            syntax.target.as_ref().map(|target| Elaborator::new(self).term_of(target, Ty::Object)).transpose()?;
        let place = match syntax.part {
            Part::Whole(place) => place,
            Part::Field(name) => Place::Field(self.field(name, syntax.span)?),
            Part::Elements(name) => Place::Elements(
                target.and_then(|array| array.ty().element()).unwrap_or_else(|| self.vocabulary.resolve(name)).erased(),
            ),
        };
        Ok(Write { place, target })
    }

    fn field(&self, name: Sym, span: Span) -> Parsed<Member> {
        let guessed = || self.usage.map(|usage| MemberInfo::field(name, usage.type_of(Subject::Field(name))).intern());
        self.vocabulary.member(name).or_else(guessed).ok_or_else(|| span.fault(format!("unknown field `{name}`")))
    }

    fn observer(&self, name: Sym, span: Span) -> Parsed<Member> {
        let advice = "declare it in `member`, or put the condition in backquotes";
        self.vocabulary
            .member(name)
            .ok_or_else(|| span.fault(format!("`{name}` cannot be called inside a term: {advice}")))
    }
}

impl Names for Scope<'_> {
    fn variable(&self, name: Sym, span: Span) -> Parsed<Expr> {
        match (self.variables.get(&name), self.vocabulary.member(name).filter(|member| member.is_static), self.usage) {
            (Some(&variable), ..) => Ok(variable),
            (_, Some(member), _) => observe(member, &[], span),
            (.., Some(usage)) => Ok(Expr::var(&name, usage.type_of(Subject::Variable(name)))),
            _ => Err(span.fault(format!(
                "unknown variable `{name}`{}",
                suggestion(&name, self.variables.keys().map(|known| known.as_str()))
            ))),
        }
    }

    fn member(&self, object: Expr, name: Sym, args: Option<&[Expr]>, span: Span) -> Parsed<Expr> {
        let member = if args.is_some() { self.observer(name, span)? } else { self.field(name, span)? };
        observe(member, &[&[object], args.unwrap_or_default()].concat(), span)
    }

    fn apply(&self, name: Sym, args: &[Expr], span: Span) -> Parsed<Expr> {
        observe(self.observer(name, span)?, args, span)
    }

    fn ty(&self, name: TypeName) -> Parsed<Ty> {
        Ok(self.vocabulary.resolve(name))
    }

    fn has_pointers(&self) -> bool {
        true
    }
}

impl Declared for Scope<'_> {
    fn variable(&self, name: Sym) -> Option<Ty> {
        let constant = || self.vocabulary.member(name).filter(|member| member.is_static).map(|member| member.ty);
        self.variables.get(&name).map(|variable| variable.ty()).or_else(constant)
    }

    fn field(&self, name: Sym) -> Option<Ty> {
        self.vocabulary.member(name).map(|member| member.ty)
    }

    fn function(&self, name: Sym) -> Option<(Vec<Ty>, Ty)> {
        self.vocabulary.member(name).map(|member| (member.inputs.iter().map(|input| input.ty()).collect(), member.ty))
    }
}

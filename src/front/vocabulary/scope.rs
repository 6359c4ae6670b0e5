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
            let object = parser.expression()?;
            parser.expect(")")?;
            Some(object)
        } else if parser.accept("*") {
            None
        } else {
            Some(Ast::leaf(Form::Name(parser.name()?), span))
        };
        Ok(WriteSyntax { part: Part::parse(parser, target.is_some())?, target, span })
    }
}

impl Part {
    fn parse(parser: &mut Parser, has_target: bool) -> Parsed<Part> {
        if parser.accept("[") {
            let element = parser.type_name()?;
            parser.expect("]")?;
            return Ok(Part::Elements(element));
        }
        if !has_target && parser.accept("?") {
            return Ok(Part::Whole(Place::Shared));
        }
        if !has_target && parser.at_end() {
            return Ok(Part::Whole(Place::State));
        }
        parser.expect(".")?;
        if parser.accept("*") {
            return Ok(Part::Whole(if parser.accept("*") { Place::Construction } else { Place::State }));
        }
        if !has_target && parser.accept("?") {
            return Ok(Part::Whole(Place::Objects));
        }
        Ok(Part::Field(parser.name()?))
    }
}

impl Scope<'_> {
    pub fn term(&self, text: &str) -> Result<Expr, String> {
        let ast = explain(text, Parser::whole(text, Dialect::Facts, Parser::expression))?;
        explain(text, Elaborator::new(self).term(&ast))
    }

    pub fn condition(&self, text: &str) -> Result<Expr, String> {
        let ast = explain(text, Parser::whole(text, Dialect::Facts, Parser::expression))?;
        explain(text, Elaborator::new(self).condition(&ast))
    }

    pub fn write(&self, syntax: &WriteSyntax) -> Parsed<Write> {
        let target =
            syntax.target.as_ref().map(|target| Elaborator::new(self).term_of(target, Ty::Object)).transpose()?;
        let place = match syntax.part {
            Part::Whole(place) => place,
            Part::Field(name) => Place::Field(self.field(name, syntax.span)?),
            Part::Elements(name) => {
                let of_target = target.and_then(|array| array.ty().element());
                Place::Elements(of_target.unwrap_or_else(|| self.vocabulary.resolve(name)).erased())
            }
        };
        Ok(Write { place, target })
    }

    fn field(&self, name: Sym, span: Span) -> Parsed<Member> {
        match (self.vocabulary.member(name), self.usage) {
            (Some(declared), _) => Ok(declared),
            (None, Some(usage)) => Ok(MemberInfo::field(name, usage.type_of(Subject::Field(name))).intern()),
            (None, None) => Err(span.fault(format!("unknown field `{name}`"))),
        }
    }

    fn static_member(&self, name: Sym) -> Option<Member> {
        self.vocabulary.member(name).filter(|member| member.is_static)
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
        if let Some(&variable) = self.variables.get(&name) {
            return Ok(variable);
        }
        if let Some(member) = self.static_member(name) {
            return observe(member, &[], span);
        }
        if let Some(usage) = self.usage {
            return Ok(Expr::var(&name, usage.type_of(Subject::Variable(name))));
        }
        let hint = suggestion(&name, self.variables.keys().map(|known| known.as_str()));
        Err(span.fault(format!("unknown variable `{name}`{hint}")))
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
        match self.variables.get(&name) {
            Some(variable) => Some(variable.ty()),
            None => Some(self.static_member(name)?.ty),
        }
    }

    fn field(&self, name: Sym) -> Option<Ty> {
        self.vocabulary.member(name).map(|member| member.ty)
    }

    fn function(&self, name: Sym) -> Option<(Vec<Ty>, Ty)> {
        self.vocabulary.member(name).map(|member| (member.inputs.iter().map(|input| input.ty()).collect(), member.ty))
    }
}

//! The expression grammar. The dialects differ in their operator tables and in a few primaries.

use super::ast::{Ast, Form, TypeName};
use super::lexer::{Dialect, Token};
use super::parser::Parser;
use super::source::{Parsed, Span};
use crate::expr::{Sym, Ty};

/// Operators by precedence, loosest first: each as written, and as the tree spells it.
type Levels = &'static [&'static [(&'static str, &'static str)]];

const ORDERINGS: &[(&str, &str)] = &[("<", "<"), ("<=", "<="), (">", ">"), (">=", ">=")];
const SUMS: &[(&str, &str)] = &[("+", "+"), ("-", "-")];

const C: Levels = &[
    &[("||", "||")],
    &[("&&", "&&")],
    &[("|", "|")],
    &[("^", "^")],
    &[("&", "&")],
    &[("==", "=="), ("!=", "!=")],
    ORDERINGS,
    &[("<<", "<<"), (">>", ">>"), (">>>", ">>>")],
    SUMS,
    &[("*", "*"), ("/", "/"), ("%", "%")],
];
const C_ORDERING: usize = 6;
const C_SHIFT: usize = 7;

const PI: Levels = &[
    &[("->", "->"), ("<->", "==")],
    &[("|", "||")],
    &[("&&", "&&")],
    &[("=", "=="), ("==", "=="), ("!=", "!=")],
    ORDERINGS,
    SUMS,
    &[("*", "*"), ("div", "/"), ("/", "/"), ("%", "%")],
];
const PI_EQUALITY: usize = 3;
const PI_SUM: usize = 5;

const SIL: Levels = &[
    &[("|", "||")],
    &[("&", "&&")],
    &[("=", "=="), ("<>", "!="), ("<", "<"), ("<=", "<="), (">", ">"), (">=", ">=")],
    SUMS,
    &[("*", "*"), ("/", "/"), ("mod", "%")],
];
const SIL_COMPARISON: usize = 2;

impl Parser<'_> {
    fn is_c(&self) -> bool {
        matches!(self.dialect, Dialect::Imp | Dialect::Facts)
    }

    fn node(&self, form: Form, parts: Vec<Ast>, start: Span) -> Ast {
        Ast { form, parts, span: self.since(start) }
    }

    pub fn expression(&mut self) -> Parsed<Ast> {
        self.nested(|parser| {
            let test = parser.operators(0)?;
            if !parser.is_c() || !parser.accept("?") {
                return Ok(test);
            }
            let (start, one) = (test.span, parser.expression()?);
            parser.expect(":")?;
            let other = parser.expression()?;
            Ok(parser.node(Form::Conditional, vec![test, one, other], start))
        })
    }

    /// The operator ahead, with its precedence.
    fn operator(&self) -> Option<(usize, &'static str)> {
        let levels = match self.dialect {
            Dialect::Pi => PI,
            Dialect::Sil => SIL,
            _ => C,
        };
        // In π a lone bar closes a length, and `||` comes as two.
        if self.dialect == Dialect::Pi && self.is("|") && !(self.is_at(1, "|") && self.is_glued()) {
            return None;
        }
        for (level, signs) in levels.iter().enumerate() {
            if let Some(&(_, sign)) = signs.iter().find(|(written, _)| self.is(written)) {
                return Some((level, sign));
            }
        }
        None
    }

    fn operators(&mut self, loosest: usize) -> Parsed<Ast> {
        let mut left = self.unary()?;
        loop {
            if self.dialect == Dialect::Facts && loosest <= C_ORDERING && self.accept("instanceof") {
                let form = if self.accept("==") { Form::HasClass } else { Form::InstanceOf };
                let (start, ty) = (left.span, self.type_name()?);
                left = self.node(form(ty), vec![left], start);
            } else if let Some((level, sign)) = self.operator()
                && level >= loosest
            {
                self.advance();
                if self.dialect == Dialect::Pi && sign == "||" {
                    self.advance();
                }
                let groups_right = self.dialect == Dialect::Pi && level == 0;
                let right = self.nested(|parser| parser.operators(level + usize::from(!groups_right)))?;
                left = Ast::binary(sign, left, right);
            } else {
                return Ok(left);
            }
            self.deepen()?;
        }
    }

    fn unary(&mut self) -> Parsed<Ast> {
        let start = self.span();
        if self.dialect == Dialect::Sil && (self.accept("¬") || self.accept("!") || self.accept("~")) {
            let operand = self.nested(|parser| parser.operators(SIL_COMPARISON))?;
            return Ok(self.node(Form::Unary("!"), vec![operand], start));
        }
        if self.dialect == Dialect::Pi && (self.is("forall") || self.is("exists")) {
            let universal = self.advance() == Token::Word(Sym::new("forall"));
            let variables = self.list(".", |parser| {
                parser.deepen()?;
                parser.name()
            })?;
            let mut body = self.nested(|parser| parser.operators(PI_EQUALITY))?;
            for variable in variables.into_iter().rev() {
                body = self.node(Form::Quantifier { universal, variable }, vec![body], start);
            }
            return Ok(body);
        }
        let form = if let Some(sign) = self.accept_any(&["!", "-", "+", "~"]) {
            Form::Unary(sign)
        } else if let Some(ty) = self.cast() {
            Form::Cast(ty)
        } else {
            return self.nested(Self::postfix);
        };
        let operand = self.nested(Self::unary)?;
        Ok(self.node(form, vec![operand], start))
    }

    fn cast(&mut self) -> Option<TypeName> {
        if self.dialect != Dialect::Facts || !self.is("(") {
            return None;
        }
        self.attempt(|parser| {
            parser.advance();
            let ty = parser.type_name().ok()?;
            if !parser.accept(")") {
                return None;
            }
            let operand_follows = match parser.peek() {
                Token::Sign(sign) => {
                    ["(", "!", "~"].contains(&sign) || sign == "-" && Ty::primitive(&ty.base).is_some()
                }
                token => token != Token::End && !parser.is("instanceof"),
            };
            operand_follows.then_some(ty)
        })
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        let (start, quoted) = (self.span(), matches!(self.peek(), Token::Quoted(_)));
        let mut base = self.name()?.to_string();
        while self.dialect == Dialect::Facts
            && self.is(".")
            && matches!(self.peek_at(1), Token::Word(_))
            && !self.is_at(1, "class")
        {
            self.advance();
            base = format!("{base}.{}", self.name()?);
        }
        let by_value = self.dialect == Dialect::Pi
            || self.dialect == Dialect::Facts && self.is("{") && self.is_at(1, "}") && self.is_glued();
        let (opening, closing) = if self.dialect == Dialect::Facts && by_value { ("{", "}") } else { ("[", "]") };
        let mut dimensions = 0u8;
        while self.is(opening) && self.is_at(1, closing) {
            dimensions = dimensions.checked_add(1).ok_or_else(|| start.fault("an array has at most 255 dimensions"))?;
            self.advance();
            self.advance();
        }
        Ok(TypeName { base: Sym::new(&base), quoted, dimensions, by_value, span: self.since(start) })
    }

    /// A primary with its indexes, fields and method calls. It stops before a `.*`.
    pub fn postfix(&mut self) -> Parsed<Ast> {
        let start = self.span();
        let mut term = self.primary()?;
        loop {
            let updates = self.is("{")
                && (self.dialect == Dialect::Facts || self.dialect == Dialect::Pi && self.update_follows());
            term = if self.accept("[") {
                let index = self.expression()?;
                self.expect("]")?;
                self.node(Form::Index, vec![term, index], start)
            } else if updates && self.accept("{") {
                let index = self.nested(|parser| parser.operators(if parser.is_c() { C_SHIFT } else { PI_SUM }))?;
                self.expect("<")?;
                self.expect("-")?;
                let value = self.expression()?;
                self.expect("}")?;
                self.node(Form::Update, vec![term, index, value], start)
            } else if self.dialect == Dialect::Pi && self.accept(".") {
                let name = self.name()?;
                self.node(Form::Field(name), vec![term], start)
            } else if self.is_c() && !self.is_at(1, "*") && self.accept(".") {
                let name = self.name()?;
                if self.accept("(") {
                    let mut parts = vec![term];
                    parts.extend(self.list(")", Self::expression)?);
                    self.node(Form::Method(name), parts, start)
                } else {
                    self.node(Form::Field(name), vec![term], start)
                }
            } else {
                return Ok(term);
            };
            self.deepen()?;
        }
    }

    /// Whether the brace ahead opens `{i <- v}` and not a block.
    fn update_follows(&self) -> bool {
        let ends = |ahead: usize| {
            self.peek_at(ahead) == Token::End
                || [";", "{", "}", ":=", "if", "while", "for", "return", "@"].iter().any(|end| self.is_at(ahead, end))
        };
        (1..).take_while(|&ahead| !ends(ahead)).any(|ahead| self.is_at(ahead, "<") && self.is_at(ahead + 1, "-"))
    }

    /// The type of `T.class`.
    fn class_literal(&mut self) -> Option<TypeName> {
        let ty = self.type_name().ok()?;
        (self.accept(".") && self.accept("class")).then_some(ty)
    }

    fn primary(&mut self) -> Parsed<Ast> {
        let start = self.span();
        if self.dialect == Dialect::Facts
            && let Some(ty) = self.attempt(Self::class_literal)
        {
            return Ok(self.node(Form::ClassOf(ty), Vec::new(), start));
        }
        let form = match self.peek() {
            Token::Int(value, long) => Form::Int(value, long),
            Token::Float(..) if self.dialect == Dialect::Pi && self.spelling().contains(char::is_alphabetic) => {
                return Err(start.fault("a float is written with digits and a point alone"));
            }
            Token::Float(..) if self.dialect == Dialect::Pi => Form::Decimal(Sym::new(self.spelling())),
            Token::Float(value, single) if self.dialect == Dialect::Facts => Form::Float(value, single),
            Token::Text(text) if self.is_c() => Form::Text(text),
            Token::Opaque(text) if self.dialect == Dialect::Facts => Form::Opaque(text),
            Token::Sign("*") if self.dialect == Dialect::Imp => Form::AnyBool,
            Token::Sign("?") if !self.is_c() => Form::AnyInt,
            Token::Sign("(") => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")")?;
                return Ok(inner);
            }
            Token::Sign("|") if self.dialect == Dialect::Pi => {
                self.advance();
                let array = self.operators(PI_SUM)?;
                self.expect("|")?;
                return Ok(self.node(Form::Length, vec![array], start));
            }
            Token::Word(word) if &*word == "true" || &*word == "false" => Form::Bool(&*word == "true"),
            Token::Word(word) if &*word == "null" && self.is_c() => Form::Null,
            Token::Word(word) if &*word == "new" && self.dialect != Dialect::Sil => return self.allocation(),
            Token::Word(_) | Token::Quoted(_) => return self.named(),
            _ => return Err(self.expected("a value")),
        };
        self.advance();
        Ok(Ast::leaf(form, start))
    }

    fn allocation(&mut self) -> Parsed<Ast> {
        let start = self.span();
        self.advance();
        let mut ty = self.type_name()?;
        let mut parts = Vec::new();
        if self.accept("[") {
            parts.push(self.expression()?);
            self.expect("]")?;
            ty.dimensions = ty.dimensions.saturating_add(1);
            while self.is("[") && self.is_at(1, "]") && self.accept("[") && self.accept("]") {
                ty.dimensions = ty.dimensions.saturating_add(1);
            }
        } else {
            self.expect("(")?;
            self.expect(")")?;
        }
        Ok(self.node(Form::New(ty), parts, start))
    }

    fn named(&mut self) -> Parsed<Ast> {
        let (start, plain) = (self.span(), matches!(self.peek(), Token::Word(_)));
        let name = self.name()?;
        let callable =
            self.dialect != Dialect::Sil && self.predicates.as_ref().is_none_or(|known| known.contains(&name));
        if !callable || !self.accept("(") {
            return Ok(Ast::leaf(Form::Name(name), start));
        }
        if !(plain && self.is_c() && ["ForAll", "Exists"].contains(&&*name)) {
            let args = self.list(")", Self::expression)?;
            let random = self.dialect == Dialect::Imp && &*name == "random" && args.is_empty();
            return Ok(self.node(if random { Form::AnyInt } else { Form::Call(name) }, args, start));
        }
        let mut parts = Vec::new();
        while parts.len() < 2 && !(parts.is_empty() && self.dialect == Dialect::Facts && self.is_at(1, "=>")) {
            parts.push(self.expression()?);
            self.expect(",")?;
        }
        let variable = self.name()?;
        self.expect("=>")?;
        parts.push(self.expression()?);
        self.expect(")")?;
        Ok(self.node(Form::Quantifier { universal: &*name == "ForAll", variable }, parts, start))
    }
}

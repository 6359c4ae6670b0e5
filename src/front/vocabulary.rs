//! The classes and members that stored terms mention. Fact folders and contract files both carry these two tables.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::error::suggestion;
use crate::expr::{Class, Expr, Member, MemberInfo, MemberKind, OBJECT, Op, Style, Sym, Ty};
use crate::facts::{Place, Write};
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::elaborate::{Elaborator, Names, observe};
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::{Parsed, Span};
use crate::syntax::usage::{Declared, Subject, Usage};

#[derive(Serialize, Deserialize, Default)]
pub struct TypeRow {
    pub name: String,
    pub source: String,
    /// Words among `hidden`, `immutable` and `incomplete`.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub flags: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub supers: Vec<Sym>,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct MemberRow {
    pub key: String,
    pub r#type: String,
    pub name: String,
    pub owner: String,
    /// Words among `MEMBER_FLAGS`.
    pub flags: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub getter: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub length: String,
    /// `type name`, with commas between.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub inputs: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub domain: String,
}

const TYPE_FLAGS: [&str; 3] = ["hidden", "immutable", "incomplete"];
const MEMBER_FLAGS: [&str; 7] = ["observer", "static", "fixed", "hidden", "non_null", "non_negative", "unique"];

pub fn flag_words<const N: usize>(names: [&str; N], set: [bool; N]) -> String {
    names.iter().zip(set).filter(|flag| flag.1).map(|flag| *flag.0).collect::<Vec<_>>().join(" ")
}

pub fn parse_flags<const N: usize>(names: [&str; N], words: &str) -> Result<[bool; N], String> {
    match words.split_whitespace().find(|word| !names.contains(word)) {
        Some(word) => Err(format!("unknown flag `{word}`: expected one of {}", names.join(", "))),
        None => Ok(names.map(|name| words.split_whitespace().any(|word| word == name))),
    }
}

pub fn declarations(variables: &[Expr]) -> String {
    variables
        .iter()
        .map(|variable| format!("{} {}", variable.ty(), variable.print(Style::Exact)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Gathers the rows that some terms need.
#[derive(Default)]
pub struct Collector {
    seen: FxHashSet<Expr>,
    classes: FxHashSet<Ty>,
    known_members: FxHashSet<Member>,
    /// Each after those that its domain mentions.
    members: Vec<Member>,
    /// Classes of `.imp` programs have no row, which is what makes their arrays unbounded.
    pub declares_classes: bool,
}

impl Collector {
    pub fn ty(&mut self, ty: Ty) {
        self.classes.extend(Some(ty.innermost()).filter(|ty| self.declares_classes && matches!(ty, Ty::Class(_))));
    }

    pub fn write(&mut self, write: Write) {
        write.target.into_iter().for_each(|target| self.term(target));
        if let Place::Field(member) = write.place {
            self.member(member);
        }
    }

    fn member(&mut self, member: Member) {
        if self.known_members.insert(member) {
            [member.owner, member.ty].into_iter().for_each(|ty| self.ty(ty));
            member.inputs.iter().chain([&member.domain]).for_each(|&term| self.term(term));
            self.members.push(member);
        }
    }

    pub fn term(&mut self, term: Expr) {
        if !self.seen.insert(term) {
            return;
        }
        term.args().iter().for_each(|&arg| self.term(arg));
        self.ty(term.ty());
        match term.op() {
            Op::InstanceOf(ty) | Op::ClassOf(ty) => self.ty(ty),
            Op::Read(member) => self.member(member),
            _ => {}
        }
    }

    pub fn rows(self) -> (Vec<TypeRow>, Vec<MemberRow>) {
        let class = |ty: &Ty| if let Ty::Class(class) = *ty { Some(class) } else { None };
        let type_row = |class: crate::expr::Interned<Class>| TypeRow {
            name: class.name.to_string(),
            source: class.source_name.to_string(),
            flags: flag_words(TYPE_FLAGS, [class.hidden, class.immutable, class.incomplete]),
            supers: class.supers.clone(),
        };
        let mut types: Vec<TypeRow> = self.classes.iter().filter_map(class).map(type_row).collect();
        types.sort_unstable_by(|one, other| {
            (&one.name, &one.flags, &one.supers).cmp(&(&other.name, &other.flags, &other.supers))
        });
        let member_row = |m: &Member| MemberRow {
            key: m.key.to_string(),
            r#type: m.ty.to_string(),
            name: m.name.to_string(),
            owner: m.owner.to_string(),
            flags: flag_words(
                MEMBER_FLAGS,
                [m.kind == MemberKind::Observer, m.is_static, m.fixed, m.hidden, m.non_null, m.non_negative, m.unique],
            ),
            getter: m.getter.unwrap_or_default().to_string(),
            length: m.length.map(|length| length.to_string()).unwrap_or_default(),
            inputs: declarations(&m.inputs),
            domain: if m.domain.is_true() { String::new() } else { m.domain.print(Style::Exact) },
        };
        (types, self.members.iter().map(member_row).collect())
    }
}

/// The rows, read back.
#[derive(Default)]
pub struct Vocabulary {
    classes: FxHashMap<Sym, Ty>,
    members: FxHashMap<Sym, Member>,
}

/// The names of one procedure or member. Whatever is not declared has the type that its `usage` shows, if given.
pub struct Scope<'a> {
    pub vocabulary: &'a Vocabulary,
    pub variables: FxHashMap<Sym, Expr>,
    pub usage: Option<&'a Usage>,
}

/// A fault in a short text, with where in the text it is.
pub fn explain<T>(text: &str, parsed: Parsed<T>) -> Result<T, String> {
    parsed.map_err(|fault| {
        let column = text.get(..fault.span.start as usize).map_or(0, |before| before.chars().count()) + 1;
        format!("{} (at character {column} of `{}`)", fault.message, text.chars().take(120).collect::<String>())
    })
}

impl Vocabulary {
    pub fn add_type(&mut self, row: &TypeRow) -> Result<(), String> {
        let [hidden, immutable, incomplete] = parse_flags(TYPE_FLAGS, &row.flags)?;
        let (name, mut supers) = (Sym::new(&row.name), row.supers.clone());
        supers.sort_unstable();
        let source_name = if row.source.is_empty() { name } else { Sym::new(&row.source) };
        let hidden = hidden || !source_name.split('.').all(crate::expr::spelling::is_java_identifier);
        self.classes.insert(name, Ty::class(Class { name, source_name, supers, incomplete, hidden, immutable }));
        Ok(())
    }

    pub fn add_member(&mut self, row: &MemberRow) -> Result<(), String> {
        let [observer, is_static, fixed, hidden, non_null, non_negative, unique] =
            parse_flags(MEMBER_FLAGS, &row.flags)?;
        let inputs = self.inputs(&row.inputs)?;
        if observer && !is_static && inputs.first().is_none_or(|receiver| !receiver.ty().is_reference()) {
            return Err("an observer that is not static needs its receiver among its inputs".to_owned());
        }
        let key = Sym::new(&row.key);
        let (name, getter) = (
            if row.name.is_empty() { key } else { Sym::new(&row.name) },
            Some(Sym::new(&row.getter)).filter(|getter| !getter.is_empty()),
        );
        let member = MemberInfo {
            key,
            name,
            kind: if observer { MemberKind::Observer } else { MemberKind::Field },
            owner: if row.owner.is_empty() {
                [Ty::Object, Ty::Void][usize::from(is_static)]
            } else {
                self.parse_type(&row.owner)?
            },
            ty: self.parse_type(&row.r#type)?,
            domain: if row.domain.is_empty() {
                Expr::bool(true)
            } else {
                Expr::connect(Op::And, &self.scope(&inputs).condition(&row.domain)?.conjuncts().collect::<Vec<_>>())
            },
            length: Some(&row.length)
                .filter(|length| !length.is_empty())
                .map(|length| length.parse().map_err(|_| format!("the length `{length}` is not a number")))
                .transpose()?,
            hidden: hidden || !crate::expr::spelling::is_word(&getter.unwrap_or(name)),
            inputs,
            is_static,
            fixed,
            getter,
            non_null,
            non_negative,
            unique,
        };
        self.members.insert(key, member.intern());
        Ok(())
    }

    /// A list of declarations, as inputs.
    pub fn inputs(&self, text: &str) -> Result<Vec<Expr>, String> {
        let declared = |parser: &mut Parser| {
            let mut inputs = Vec::new();
            while !parser.at_end() && (inputs.is_empty() || parser.accept(",")) {
                let ty = self.resolve(parser.type_name()?);
                inputs.push(Expr::input(&parser.name()?, ty));
            }
            Ok(inputs)
        };
        explain(text, Parser::whole(text, Dialect::Facts, declared))
    }

    pub fn scope(&self, variables: &[Expr]) -> Scope<'_> {
        Scope {
            vocabulary: self,
            variables: variables.iter().filter_map(|&variable| Some((variable.name()?, variable))).collect(),
            usage: None,
        }
    }

    pub fn parse_type(&self, text: &str) -> Result<Ty, String> {
        explain(text, Parser::whole(text, Dialect::Facts, Parser::type_name)).map(|name| self.resolve(name))
    }

    pub fn member(&self, key: Sym) -> Option<Member> {
        self.members.get(&key).copied()
    }

    fn resolve(&self, name: TypeName) -> Ty {
        let plain = if name.quoted {
            None
        } else {
            Ty::primitive(&name.base).or(["ref", OBJECT].contains(&&*name.base).then_some(Ty::Object))
        };
        let declared = self.classes.get(&name.base).copied();
        let bounded = declared.is_some() || plain.is_some() && !["int", "bool", "ref"].contains(&&*name.base);
        let wrap = |ty: Ty, _| {
            if name.by_value {
                ty.seq()
            } else if bounded {
                ty.array()
            } else {
                ty.list()
            }
        };
        (0..name.dimensions).fold(plain.or(declared).unwrap_or_else(|| Ty::named(&name.base)), wrap)
    }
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
        } else if target.is_none() && parser.at_end() {
            Part::Whole(Place::State)
        } else if parser.expect(".").map(|()| parser.accept("*"))? {
            Part::Whole(if parser.accept("*") { Place::Construction } else { Place::State })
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

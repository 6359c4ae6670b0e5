//! Turns the rows back into classes and members.

use rustc_hash::FxHashMap;

use super::{Linked, MEMBER_FLAGS, MemberRow, Scope, TYPE_FLAGS, TypeRow, explain, parse_flags};
use crate::expr::spelling::is_word;
use crate::expr::{Class, ClassKind, Expr, Member, MemberInfo, MemberKind, OBJECT, Op, RESULT, Sym, Ty};
use crate::platform::notation::is_identifier;
use crate::syntax::ast::TypeName;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;

#[derive(Default)]
pub struct Vocabulary {
    classes: FxHashMap<Sym, Ty>,
    members: FxHashMap<Sym, Member>,
}

impl Vocabulary {
    pub fn add_type(&mut self, row: &TypeRow, linked: Option<&dyn Linked>) -> Result<(), String> {
        let [hidden, immutable, incomplete, interface, open, is_final, distinct_fields] =
            parse_flags(TYPE_FLAGS, &row.flags)?;
        let (name, mut supers) = (Sym::new(&row.name), row.supers.clone());
        supers.sort_unstable();
        let source_name = if row.source.is_empty() { name } else { Sym::new(&row.source) };
        let hidden = hidden || !source_name.split('.').all(is_identifier);
        let kind = match (interface, open, is_final) {
            (true, false, false) => ClassKind::Interface,
            (false, true, false) => ClassKind::Open,
            (false, false, true) => ClassKind::Final,
            (false, false, false) => ClassKind::Unknown,
            _ => return Err("a class has at most one of the flags `interface`, `open` and `final`".to_owned()),
        };
        let (constants, exposed) = (row.constants.clone(), row.exposed.clone());
        let stored = Class {
            name,
            source_name,
            supers,
            incomplete,
            hidden,
            immutable,
            kind,
            distinct_fields,
            constants,
            exposed,
        };
        self.classes.insert(name, linked.and_then(|linked| linked.class(name)).unwrap_or_else(|| Ty::class(stored)));
        Ok(())
    }

    pub fn add_member(&mut self, row: &MemberRow, linked: Option<&dyn Linked>) -> Result<(), String> {
        let [observer, is_static, fixed, hidden, non_null, non_negative, unique, erased, overridable, vetted] =
            parse_flags(MEMBER_FLAGS, &row.flags)?;
        let inputs = self.inputs(&row.inputs)?;
        if observer && !is_static && inputs.first().is_none_or(|receiver| !receiver.ty().is_reference()) {
            return Err("an observer that is not static needs its receiver among its inputs".to_owned());
        }
        let key = Sym::new(&row.key);
        let name = if row.name.is_empty() { key } else { Sym::new(&row.name) };
        let getter = Some(Sym::new(&row.getter)).filter(|getter| !getter.is_empty());
        let ty = self.parse_type(&row.r#type)?;
        let owner = match &*row.owner {
            "" if is_static => Ty::Void,
            "" => Ty::Object,
            owner => self.parse_type(owner)?,
        };
        let length = (!row.length.is_empty()).then(|| row.length.parse());
        let stored = MemberInfo {
            key,
            name,
            kind: if observer { MemberKind::Observer } else { MemberKind::Field },
            owner,
            ty,
            domain: self.conjunction(&row.domain, &inputs)?,
            ensures: self.conjunction(&row.ensures, &[&inputs[..], &[Expr::var(RESULT, ty)]].concat())?,
            invariant: self.conjunction(&row.invariant, &[Expr::var(RESULT, ty)])?,
            length: length.transpose().map_err(|_| format!("the length `{}` is not a number", row.length))?,
            hidden: hidden || !is_word(&getter.unwrap_or(name)),
            inputs,
            is_static,
            fixed,
            getter,
            erased,
            overridable: overridable && !observer && !is_static && getter.is_some(),
            vetted,
            non_null,
            non_negative,
            unique,
        };
        self.members.insert(key, linked.and_then(|linked| linked.member(&stored)).unwrap_or_else(|| stored.intern()));
        Ok(())
    }

    fn conjunction(&self, text: &str, variables: &[Expr]) -> Result<Expr, String> {
        let condition = if text.is_empty() { Expr::bool(true) } else { self.scope(variables).condition(text)? };
        Ok(Expr::connect(Op::And, &condition.conjuncts().collect::<Vec<_>>()))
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

    pub(super) fn resolve(&self, name: TypeName) -> Ty {
        let plain = if name.quoted {
            None
        } else {
            Ty::primitive(&name.base).or(["ref", OBJECT].contains(&&*name.base).then_some(Ty::Object))
        };
        let declared = self.classes.get(&name.base).copied();
        let bounded = declared.is_some() || plain.is_some() && !["int", "bool", "ref"].contains(&&*name.base);
        let mut ty = plain.or(declared).unwrap_or_else(|| Ty::named(&name.base));
        for _ in 0..name.dimensions {
            ty = if name.by_value {
                ty.seq()
            } else if bounded {
                ty.array()
            } else {
                ty.list()
            };
        }
        ty
    }
}

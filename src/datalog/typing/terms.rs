//! The types of terms.

use super::{BOOL, Checker, INT, expect};
use crate::datalog::syntax::{self, Shape};
use crate::datalog::types::{DUAL, SET};
use crate::datalog::{Code, Constructor, Type};
use crate::expr::Sym;
use crate::hints::suggestion;
use crate::prose::listed;
use crate::syntax::span::{Fault, Parsed, Span};

/// Whether `<` compares its values. Terms have an order too, but none that means anything.
pub fn is_comparable(ty: &Type) -> bool {
    match ty {
        Type::Named(name) => ["i64", "bool", "Point", "Name"].contains(name),
        Type::Tuple(items) => items.iter().all(is_comparable),
        Type::Generic(DUAL, inner) => is_comparable(inner),
        _ => *ty == Type::Unchecked,
    }
}

impl Checker<'_> {
    pub(super) fn term_of(&self, term: &syntax::Term, wanted: &Type) -> Parsed<Code> {
        let (code, found) = self.term(term)?;
        expect(&found, wanted, term.span).map(|()| code)
    }

    pub fn term(&self, term: &syntax::Term) -> Parsed<(Code, Type)> {
        Ok(match term.shape {
            Shape::Int(value) => (Code::Int(value), INT),
            Shape::Bool(value) => (Code::Bool(value), BOOL),
            Shape::Text(text) => (Code::Text(text), Type::Named("Name")),
            Shape::Wildcard => {
                return Err(term.span.fault("`_` has no value, so it can stand only in an atom of the body"));
            }
            Shape::Variable(name) => match (self.slot(name), Constructor::named(&name)) {
                (Some(slot), _) => (Code::Slot(slot), self.variables[slot].ty.clone()),
                (None, Some(constructor)) => self.construct(constructor, name, term)?,
                (None, None) => return Err(self.unbound(name, term.span)),
            },
            Shape::Tuple => {
                let (codes, types) = term.parts.iter().map(|part| self.term(part)).collect::<Parsed<_>>()?;
                (Code::Tuple(codes), Type::Tuple(types))
            }
            Shape::Call(name) | Shape::Path(name) => match Constructor::named(&name) {
                Some(constructor) => self.construct(constructor, name, term)?,
                None => self.call(name, term)?,
            },
            Shape::Method(name) => self.method(name, term)?,
            Shape::Operator("if") => self.choice(&term.parts)?,
            Shape::Operator(".." | "..=") => return Err(term.span.fault("a range can stand only in `for i in a..b`")),
            Shape::Operator(sign) => self.operator(sign, &term.parts)?,
        })
    }

    /// What a `for` ranges over, and the type of its items.
    pub(super) fn items_of(&self, source: &syntax::Term) -> Parsed<(Code, Type)> {
        if let Shape::Operator(sign @ (".." | "..=")) = source.shape {
            let ends = source.parts.iter().map(|end| self.term_of(end, &INT)).collect::<Parsed<_>>()?;
            return Ok((Code::Operator(sign, ends), INT));
        }
        match self.term(source)? {
            (code, Type::List(item) | Type::Option(item)) => Ok((code, *item)),
            (code, Type::Unchecked) => Ok((code, Type::Unchecked)),
            (_, ty) => {
                let hint = if matches!(ty, Type::Generic(SET, _)) { "; `.iter()` gives its items" } else { "" };
                Err(source.span.fault(format!("mismatched types: `for` needs a list or a range, found `{ty}`{hint}")))
            }
        }
    }

    /// An `if` expression.
    fn choice(&self, parts: &[syntax::Term]) -> Parsed<(Code, Type)> {
        let test = self.term_of(&parts[0], &BOOL)?;
        let ((then, one), (otherwise, other)) = (self.term(&parts[1])?, self.term(&parts[2])?);
        let Some(ty) = one.unified(&other) else {
            let cause = format!("mismatched types: the first arm of this `if` gives `{one}`, and this one `{other}`");
            return Err(parts[2].span.fault(cause));
        };
        Ok((Code::Operator("if", vec![test, then, otherwise]), ty))
    }

    fn construct(&self, constructor: Constructor, name: Sym, term: &syntax::Term) -> Parsed<(Code, Type)> {
        constructor.check_use(name, term)?;
        let (codes, mut types): (_, Vec<Type>) =
            term.parts.iter().map(|part| self.term(part)).collect::<Parsed<_>>()?;
        let ty = constructor.result(types.pop().unwrap_or(Type::Unchecked));
        match ty.misfit() {
            Some(cause) => Err(term.span.fault(cause)),
            None => Ok((Code::Construct(constructor, codes), ty)),
        }
    }

    fn unbound(&self, name: Sym, span: Span) -> Fault {
        let bound = self.variables.iter().map(|variable| variable.name.as_str());
        let hint = suggestion(&name, bound.filter(|other| other.len() > 1));
        span.fault(format!("unbound variable `{name}`: nothing before this in the body binds it{hint}"))
    }

    fn call(&self, name: Sym, term: &syntax::Term) -> Parsed<(Code, Type)> {
        let Some(vocabulary) = self.vocabulary else {
            let args = term.parts.iter().map(|arg| self.term(arg).map(|(code, _)| code));
            return Ok((Code::Call(0, args.collect::<Parsed<_>>()?), Type::Unchecked));
        };
        let Some((position, function)) =
            self.functions().iter().enumerate().find(|(_, function)| function.name == &*name)
        else {
            let functions = self.functions().iter().map(|function| function.name);
            let hint = suggestion(&name, functions.chain(Constructor::names()));
            return Err(term.span.fault(format!("unknown function `{name}`{hint}")));
        };
        if function.params.len() != term.parts.len() {
            let params = listed(function.params.iter().map(|(name, ty)| format!("{name}: {ty}")), ", ");
            return Err(term
                .span
                .fault(format!("wrong arity: `{name}({params})` is given {} argument(s)", term.parts.len())));
        }
        if let ("matches", [_, syntax::Term { shape: Shape::Text(pattern), span, .. }]) =
            (function.name, &term.parts[..])
        {
            (vocabulary.check_pattern)(pattern).map_err(|cause| span.fault(cause))?;
        }
        let args = term.parts.iter().zip(&function.params).map(|(arg, (_, ty))| self.term_of(arg, ty));
        Ok((Code::Call(position, args.collect::<Parsed<_>>()?), function.result.clone()))
    }

    fn operator(&self, sign: &'static str, parts: &[syntax::Term]) -> Parsed<(Code, Type)> {
        let (first, found) = self.term(&parts[0])?;
        let (operands, result) = match sign {
            "!" | "&&" | "||" => (BOOL, BOOL),
            "==" | "!=" => (found.clone(), BOOL),
            "<" | "<=" | ">" | ">=" if is_comparable(&found) => (found.clone(), BOOL),
            "<" | "<=" | ">" | ">=" => (INT, BOOL),
            _ => (INT, INT),
        };
        expect(&found, &operands, parts[0].span)?;
        let mut codes = vec![first];
        for part in &parts[1..] {
            codes.push(self.term_of(part, &operands)?);
        }
        Ok((Code::Operator(sign, codes), result))
    }
}

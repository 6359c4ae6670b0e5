//! The types of patterns, and the variables that they bind.

use super::Checker;
use crate::datalog::syntax::{Shape, Term};
use crate::datalog::types::FLAT;
use crate::datalog::{Code, Constructor, Item, Type};
use crate::expr::Sym;
use crate::syntax::span::{Fault, Parsed};

fn mismatch(pattern: &Term, ty: &Type) -> Fault {
    pattern.span.fault(format!("mismatched types: this pattern cannot match `{ty}`"))
}

fn always_matches(pattern: &Code) -> bool {
    match pattern {
        Code::Slot(_) | Code::Wildcard => true,
        Code::Tuple(parts) | Code::Construct(Constructor::Dual | Constructor::Product, parts) => {
            parts.iter().all(always_matches)
        }
        _ => false,
    }
}

impl Checker<'_> {
    pub(super) fn if_let(&mut self, pattern: &Term, source: &Term) -> Parsed<Item> {
        let (value, ty) = self.term(source)?;
        Ok(match self.pattern(pattern, &ty)? {
            // An `Option` is a list of at most one.
            Code::Construct(Constructor::Some, mut inside) => {
                Item::Bind { pattern: inside.remove(0), value, each: true }
            }
            Code::Slot(_) if matches!(ty, Type::Option(_)) => {
                return Err(pattern.span.fault("expected the pattern `Some(...)`"));
            }
            pattern => Item::Bind { pattern, value, each: false },
        })
    }

    /// That of a `let`, a `for` or an `agg`.
    pub(super) fn sure_pattern(&mut self, pattern: &Term, ty: &Type) -> Parsed<Code> {
        let code = self.pattern(pattern, ty)?;
        if always_matches(&code) {
            return Ok(code);
        }
        Err(pattern.span.fault("this pattern may not match, so it needs `if let`"))
    }

    fn pattern(&mut self, pattern: &Term, ty: &Type) -> Parsed<Code> {
        match (pattern.shape, ty) {
            (Shape::Wildcard, _) => Ok(Code::Wildcard),
            // Elsewhere `Top` is a name like any other.
            (Shape::Variable(name), Type::Generic(FLAT, _) | Type::Option(_) | Type::Unchecked)
                if Constructor::named(&name).is_some() =>
            {
                self.constructed(name, pattern, ty)
            }
            (Shape::Variable(name), _) if self.slot(name).is_none() => Ok(self.bind(name, ty)),
            (Shape::Variable(name), _) => {
                Err(pattern.span.fault(format!("`{name}` is already bound; bind a new name and compare")))
            }
            (Shape::Call(name) | Shape::Path(name), _) => self.constructed(name, pattern, ty),
            (Shape::Tuple, Type::Unchecked) => {
                pattern.parts.iter().map(|part| self.pattern(part, ty)).collect::<Parsed<_>>().map(Code::Tuple)
            }
            (Shape::Tuple, Type::Tuple(items)) if items.len() == pattern.parts.len() => {
                let parts = pattern.parts.iter().zip(items).map(|(part, ty)| self.pattern(part, ty));
                Ok(Code::Tuple(parts.collect::<Parsed<_>>()?))
            }
            (Shape::Tuple, _) => Err(mismatch(pattern, ty)),
            (Shape::Int(_) | Shape::Bool(_) | Shape::Text(_), _) => self.term_of(pattern, ty),
            (Shape::Operator("-"), _) if matches!(pattern.parts[..], [Term { shape: Shape::Int(_), .. }]) => {
                self.term_of(pattern, ty)
            }
            _ => Err(pattern.span.fault("this is no pattern; bind a new name and compare")),
        }
    }

    fn constructed(&mut self, name: Sym, pattern: &Term, ty: &Type) -> Parsed<Code> {
        let constructor = match Constructor::named(&name) {
            Some(Constructor::EmptySet | Constructor::Singleton) | None => {
                return Err(pattern.span.fault(format!("`{name}` makes no pattern; bind a new name and compare")));
            }
            Some(constructor) => constructor,
        };
        constructor.check_use(name, pattern)?;
        let Some(Type::Generic(_, inner) | Type::Option(inner)) = constructor.result(Type::Unchecked).unified(ty)
        else {
            return Err(mismatch(pattern, ty));
        };
        let parts = pattern.parts.iter().map(|part| self.pattern(part, &inner));
        Ok(Code::Construct(constructor, parts.collect::<Parsed<_>>()?))
    }
}

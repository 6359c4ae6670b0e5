//! Works out the types of undeclared fields and variables from how they are used.

use rustc_hash::FxHashMap;

use super::ast::{Ast, Form};
use crate::expr::{Sym, Ty};

/// Keeps `a[0] == a` from making ever deeper arrays.
const MOST_DIMENSIONS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Variable(Sym),
    Field(Sym),
}

/// What is known so far. An array whose elements are not yet known has `Void` for them.
#[derive(Default, Clone)]
pub struct Usage {
    types: FxHashMap<Subject, Ty>,
    /// The type of all that is undeclared, in a dynamic language. A guess could hide that two names are one object.
    dynamic: Option<Ty>,
    /// Whether the last pass learnt anything.
    pub learnt: bool,
}

/// What is declared, and so needs no guess.
pub trait Declared {
    fn variable(&self, name: Sym) -> Option<Ty>;
    fn field(&self, name: Sym) -> Option<Ty>;
    /// The types of the parameters, then that of the result.
    fn function(&self, name: Sym) -> Option<(Vec<Ty>, Ty)>;
}

/// Whether `more` says all that `less` does, and something else.
fn refines(more: Ty, less: Ty) -> bool {
    match (more, less) {
        (Ty::List(more), Ty::List(less)) => refines(*more, *less),
        (Ty::List(_), Ty::Object) => true,
        _ => less == Ty::Void && more != Ty::Void,
    }
}

fn with_default(ty: Ty) -> Ty {
    match ty {
        Ty::Void => Ty::Int,
        Ty::List(element) => with_default(*element).list(),
        _ => ty,
    }
}

impl Usage {
    /// Guesses nothing if one of the declared types is `any`.
    pub fn beside(mut declared: impl Iterator<Item = Ty>) -> Usage {
        Usage { dynamic: declared.find(|ty| ty.is_any()), ..Usage::default() }
    }

    /// The subject's type: `int` where no use says otherwise.
    pub fn type_of(&self, subject: Subject) -> Ty {
        self.dynamic.unwrap_or_else(|| with_default(self.types.get(&subject).copied().unwrap_or(Ty::Void)))
    }

    pub fn forget_variables(&mut self) {
        self.types.retain(|subject, _| matches!(subject, Subject::Field(_)));
    }

    fn learn(&mut self, subject: Subject, expected: Ty) -> Ty {
        let expected = if matches!(expected, Ty::Null | Ty::Class(_)) { Ty::Object } else { expected };
        let known = self.types.entry(subject).or_insert(Ty::Void);
        let depth = std::iter::successors(Some(expected), |ty| ty.element()).count();
        if refines(expected, *known) && depth <= MOST_DIMENSIONS {
            (*known, self.learnt) = (expected, true);
        }
        *known
    }

    /// Notes that two expressions have one type.
    pub fn equate(&mut self, one: &Ast, other: &Ast, expected: Ty, declared: &impl Declared) -> Ty {
        let first = self.note(one, expected, declared);
        let second = self.note(other, first, declared);
        match one.form {
            _ if !refines(second, first) => first,
            Form::Name(_) | Form::Field(_) | Form::Index => self.note(one, second, declared),
            // Going back over a large part would make the pass exponential; the next pass sees no more than this.
            _ => second,
        }
    }

    fn note_each(&mut self, parts: &[Ast], expected: Ty, declared: &impl Declared) {
        for part in parts {
            self.note(part, expected, declared);
        }
    }

    /// Notes the uses in an expression whose type is `expected`, or unknown if that is `Void`. Gives its type.
    pub fn note(&mut self, ast: &Ast, expected: Ty, declared: &impl Declared) -> Ty {
        match (ast.form, &ast.parts[..]) {
            (Form::Int(..) | Form::AnyInt, _) => Ty::Int,
            (Form::Float(..), _) => Ty::F64,
            (Form::Null | Form::Text(_) | Form::ClassOf(_), _) => Ty::Object,
            (Form::Name(name), _) => {
                declared.variable(name).unwrap_or_else(|| self.learn(Subject::Variable(name), expected))
            }
            (Form::Field(name), [object]) => {
                let object = self.note(object, if &*name == "length" { Ty::Void.list() } else { Ty::Object }, declared);
                let measures = object.element().is_some() && ["length", "count"].contains(&&*name);
                if measures {
                    Ty::Int
                } else {
                    declared.field(name).unwrap_or_else(|| self.learn(Subject::Field(name), expected))
                }
            }
            (Form::Index, [array, index]) => {
                self.note(index, Ty::Int, declared);
                self.note(array, expected.list(), declared).element().unwrap_or(Ty::Void)
            }
            (Form::Unary("!") | Form::Binary("&&" | "||" | "->"), parts) => {
                self.note_each(parts, Ty::Bool, declared);
                Ty::Bool
            }
            (Form::Binary("==" | "!="), [left, right]) => {
                self.equate(left, right, Ty::Void, declared);
                Ty::Bool
            }
            (Form::Binary("&" | "|" | "^"), [left, right]) => self.equate(left, right, expected, declared),
            (Form::Unary(sign) | Form::Binary(sign), parts) => {
                let floating = parts.iter().any(|part| matches!(part.form, Form::Float(..)));
                self.note_each(parts, if floating { Ty::F64 } else { Ty::Int }, declared);
                if ["<", "<=", ">", ">="].contains(&sign) {
                    Ty::Bool
                } else if floating {
                    Ty::F64
                } else {
                    Ty::Int
                }
            }
            (Form::Conditional, [test, one, other]) => {
                self.note(test, Ty::Bool, declared);
                self.equate(one, other, expected, declared)
            }
            (Form::Quantifier { .. }, [bounds @ .., body]) => {
                self.note_each(bounds, Ty::Int, declared);
                self.note(body, Ty::Bool, declared)
            }
            (Form::Call(name), args) if let Some((params, result)) = declared.function(name) => {
                for (arg, ty) in args.iter().zip(params) {
                    self.note(arg, ty, declared);
                }
                result
            }
            (Form::New(name), length) => {
                self.note_each(length, Ty::Int, declared);
                let base = Ty::primitive(&name.base).unwrap_or(Ty::Object);
                (0..name.dimensions).fold(base, |ty, _| ty.list())
            }
            (Form::InstanceOf(_) | Form::HasClass(_), parts) => {
                self.note_each(parts, Ty::Object, declared);
                Ty::Bool
            }
            (form, parts) => {
                self.note_each(parts, Ty::Void, declared);
                if matches!(form, Form::Bool(_) | Form::AnyBool | Form::Opaque(_)) { Ty::Bool } else { Ty::Void }
            }
        }
    }
}

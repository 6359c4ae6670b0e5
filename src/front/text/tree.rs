//! Programs as they are written.

use crate::expr::Sym;
use crate::facts::Kind;
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::source::Span;

#[derive(Default)]
pub struct Unit {
    pub routines: Vec<Routine>,
    /// π's predicates, each with its formula as the `post`.
    pub predicates: Vec<Routine>,
    /// π's arbitrary constants.
    pub constants: Vec<Variable>,
    /// π's global variables.
    pub globals: Vec<Variable>,
    /// π's structs.
    pub structs: Vec<Structure>,
}

pub struct Structure {
    pub name: Sym,
    pub fields: Vec<Variable>,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub name: Sym,
    pub ty: TypeName,
}

pub struct Routine {
    pub name: Sym,
    pub result: TypeName,
    pub params: Vec<Variable>,
    pub body: Option<Statement>,
    pub pure: bool,
    pub contract: Contract,
    pub span: Span,
}

/// The annotations before a function of π.
#[derive(Default)]
pub struct Contract {
    pub pre: Vec<Ast>,
    pub post: Vec<Ast>,
    pub rank: Vec<Ast>,
}

pub struct Statement {
    pub form: Stmt,
    pub span: Span,
}

pub enum Stmt {
    Block(Vec<Statement>),
    Declare(Vec<(Variable, Option<Ast>)>),
    /// The target, the operator of a compound assignment, and the value.
    Assign(Ast, Option<&'static str>, Ast),
    Call(Ast),
    If(Ast, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Break,
    Continue,
    Return(Option<Ast>),
    Throw,
    Assert(Ast, Kind),
    /// π's `@ F;`: a formula, which has no run-time assertions of its own.
    Claim(Ast),
    Assume(Ast),
}

pub struct Loop {
    pub start: Vec<Statement>,
    /// Run before each test.
    pub checks: Vec<Statement>,
    pub test: Option<Ast>,
    pub step: Vec<Statement>,
    pub body: Statement,
    pub tests_first: bool,
    pub annotation: Annotation,
}

#[derive(Default)]
pub struct Annotation {
    pub label: Option<Sym>,
    pub invariant: Option<Ast>,
    pub rank: Vec<Ast>,
}

impl Statement {
    /// The statements directly inside it.
    pub fn children(&self) -> Vec<&Statement> {
        match &self.form {
            Stmt::Block(statements) => statements.iter().collect(),
            Stmt::If(_, then, otherwise) => [&**then].into_iter().chain(otherwise.as_deref()).collect(),
            Stmt::Loop(turn) => turn.start.iter().chain(&turn.checks).chain([&turn.body]).chain(&turn.step).collect(),
            _ => Vec::new(),
        }
    }
}

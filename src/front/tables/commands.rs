//! The commands of the `cmd` relation.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, MemberKind, Op, Sym, Ty};
use crate::facts::Command;
use crate::front::vocabulary::{Scope, WriteSyntax};
use crate::syntax::ast::{Ast, Form};
use crate::syntax::elaborate::{Elaborator, Names, arguments, coerce};
use crate::syntax::parser::Parser;
use crate::syntax::source::Parsed;
use crate::syntax::usage::Usage;

/// The parameter types of the procedures that declare theirs.
pub type Signatures = FxHashMap<Sym, Vec<Ty>>;

pub enum Syntax {
    Skip,
    Assume(Ast),
    Havoc(Ast),
    Clobber(WriteSyntax),
    Assign(Ast, Ast),
    Copy(Ast, Ast),
    Call(Ast),
}

impl Syntax {
    pub fn parse(parser: &mut Parser) -> Parsed<Syntax> {
        let is_keyword = !parser.is_at(1, "=");
        if is_keyword && parser.accept("skip") {
            return Ok(Syntax::Skip);
        }
        if is_keyword && parser.accept("assume") {
            return parser.expression().map(Syntax::Assume);
        }
        if is_keyword && parser.accept("havoc") {
            let variable = |parser: &mut Parser| {
                let ast = parser.expression().ok()?;
                (matches!(ast.form, Form::Name(_)) && parser.at_end()).then_some(ast)
            };
            return Ok(match parser.attempt(variable) {
                Some(variable) => Syntax::Havoc(variable),
                None => Syntax::Clobber(WriteSyntax::parse(parser)?),
            });
        }
        let is_copy = parser.is_at(2, "=") && parser.accept("copy");
        let first = parser.expression()?;
        if matches!(first.form, Form::Call(_)) && parser.at_end() {
            return Ok(Syntax::Call(first));
        }
        parser.expect("=")?;
        let value = parser.expression()?;
        Ok(if is_copy { Syntax::Copy(first, value) } else { Syntax::Assign(first, value) })
    }

    /// Notes how the command uses its variables and fields.
    pub fn note(&self, usage: &mut Usage, scope: &Scope, signatures: &Signatures) {
        if let Syntax::Assign(_, call) | Syntax::Call(call) = self
            && let Form::Call(callee) = call.form
            && let Some(params) = signatures.get(&callee)
        {
            for (arg, &ty) in call.parts.iter().zip(params) {
                usage.note(arg, ty, scope);
            }
        }
        match self {
            Syntax::Skip => {}
            Syntax::Assume(condition) => _ = usage.note(condition, Ty::Bool, scope),
            Syntax::Havoc(ast) | Syntax::Call(ast) => _ = usage.note(ast, Ty::Void, scope),
            Syntax::Clobber(write) => {
                if let Some(target) = &write.target {
                    usage.note(target, Ty::Object, scope);
                }
            }
            Syntax::Assign(target, value) | Syntax::Copy(target, value) => {
                _ = usage.equate(target, value, Ty::Void, scope)
            }
        }
    }

    pub fn elaborate(&self, scope: &Scope, signatures: &Signatures) -> Parsed<Command> {
        let mut elaborator = Elaborator::new(scope);
        let (target, value) = match self {
            Syntax::Skip => return Ok(Command::Skip),
            Syntax::Assume(condition) => return elaborator.condition(condition).map(Command::Assume),
            Syntax::Clobber(write) => return scope.write(write).map(Command::Clobber),
            Syntax::Call(ast) => return call(None, ast, scope, signatures),
            Syntax::Copy(target, source) => return copy(target, source, scope),
            Syntax::Havoc(target) => (target, None),
            Syntax::Assign(target, value) => (target, Some(value)),
        };
        let place = elaborator.term(target)?;
        let is_variable = matches!(place.op(), Op::Var(_)) && matches!(target.form, Form::Name(_));
        let is_place = matches!(place.op(), Op::Read(member) if member.kind == MemberKind::Field || !member.is_static)
            || place.op() == Op::Index && place.args()[0].ty().is_reference();
        let refusal = || Err(target.span.fault("this cannot be assigned to"));
        let Some(value) = value else { return if is_variable { Ok(Command::Havoc(place)) } else { refusal() } };
        match value.form {
            Form::Call(name) if is_variable && scope.vocabulary.member(name).is_none() => {
                call(Some(place), value, scope, signatures)
            }
            Form::New(name) if is_variable => {
                let length = value.parts.first().map(|length| elaborator.term_of(length, Ty::Int)).transpose()?;
                let ty = scope.ty(name)?;
                let object = coerce(Expr::var("", ty), Ty::Object, value.span)?;
                coerce(object, place.ty(), value.span)?;
                Ok(Command::New(place, ty, length))
            }
            _ if is_variable => Ok(Command::Assign(place, elaborator.term_of(value, place.ty())?)),
            _ if is_place => Ok(Command::Store(place, elaborator.term_of(value, place.ty())?)),
            _ => refusal(),
        }
    }
}

fn copy(target: &Ast, source: &Ast, scope: &Scope) -> Parsed<Command> {
    let (variable, original) = (Elaborator::new(scope).term(target)?, Elaborator::new(scope).term(source)?);
    if !matches!(variable.op(), Op::Var(_)) || !variable.ty().is_reference() || variable.ty().element().is_none() {
        return Err(target.span.fault("`copy` needs a variable that holds an array"));
    }
    Ok(Command::Copy(variable, coerce(original, variable.ty(), source.span)?))
}

fn call(result: Option<Expr>, ast: &Ast, scope: &Scope, signatures: &Signatures) -> Parsed<Command> {
    let Form::Call(callee) = ast.form else { return Err(ast.span.fault("expected a call")) };
    let mut args = ast.parts.iter().map(|arg| Elaborator::new(scope).term(arg)).collect::<Parsed<Vec<_>>>()?;
    if let Some(params) = signatures.get(&callee) {
        args = arguments(&callee, params.iter().copied(), &args, ast.span)?;
    }
    Ok(Command::Call { result, callee, args })
}

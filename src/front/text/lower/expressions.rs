//! Lowers expressions, in their order of evaluation.

use super::Lowering;
use crate::expr::{Expr, Ty};
use crate::facts::{Command, Kind, Point};
use crate::front::text::scope::resolve;
use crate::syntax::ast::{Ast, Form};
use crate::syntax::elaborate::{Elaborator, arguments, coerce, describe};
use crate::syntax::source::Parsed;

impl Lowering<'_> {
    pub(super) fn has_effect(&self, ast: &Ast) -> bool {
        ast.any(&|part| match part.form {
            Form::Call(name) => self.scope.globals.is_procedure(name),
            form => matches!(form, Form::AnyInt | Form::AnyBool | Form::New(_)),
        })
    }

    /// Elaborates an expression with no effect, and asserts what evaluating it does, as `kind` if that is given.
    pub(super) fn pure(&mut self, ast: &Ast, kind: Option<Kind>) -> Parsed<Expr> {
        let mut elaborator = Elaborator::new(&self.scope);
        let term = if kind.is_some() { elaborator.assertion(ast)? } else { elaborator.term(ast)? };
        for obligation in elaborator.obligations {
            let kind = if kind == Some(Kind::Requires) { Kind::Requires } else { obligation.kind };
            self.body.assert(self.at, obligation.condition, kind, self.source.line(obligation.span));
        }
        Ok(term)
    }

    pub(super) fn value_of(&mut self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        coerce(self.value(ast)?, ty, ast.span)
    }

    pub(super) fn value(&mut self, ast: &Ast) -> Parsed<Expr> {
        match (ast.form, &ast.parts[..]) {
            _ if !self.has_effect(ast) => self.pure(ast, None),
            (Form::Quantifier { .. }, _) => self.pure(ast, None),
            (Form::Binary("&&" | "||" | "->"), _) => {
                let constant = |value| Ast::leaf(Form::Bool(value), ast.span);
                self.by_cases(ast, &constant(true), &constant(false))
            }
            (Form::Conditional, [test, one, other]) => self.by_cases(test, one, other),
            _ => match self.produce(ast, None)? {
                Some(value) => Ok(value),
                None => {
                    let settled = self.settled(ast)?;
                    self.pure(&settled, None)
                }
            },
        }
    }

    /// The expression with its parts evaluated in order, each into a variable of its own.
    pub(super) fn settled(&mut self, ast: &Ast) -> Parsed<Ast> {
        let parts = ast.parts.iter().map(|part| self.saved(part)).collect::<Parsed<_>>()?;
        Ok(Ast { parts, ..*ast })
    }

    pub(super) fn saved(&mut self, ast: &Ast) -> Parsed<Ast> {
        let value = self.value(ast)?;
        // No expression can assign to a local variable.
        if matches!(ast.form, Form::Name(_) | Form::Int(..) | Form::Bool(_) | Form::Null) && !value.is_global() {
            return Ok(ast.clone());
        }
        let mut variable = value;
        if !value.name().is_some_and(|name| name.starts_with('$')) {
            variable = self.temporary(value.ty());
            self.emit(Command::Assign(variable, value), ast.span);
        }
        Ok(Ast::leaf(Form::Name(variable.name().unwrap_or_default()), ast.span))
    }

    fn by_cases(&mut self, test: &Ast, one: &Ast, other: &Ast) -> Parsed<Expr> {
        let [yes, no, after] = [(); 3].map(|()| self.body.point(self.source.line(test.span)));
        self.test(test, yes, no)?;
        self.at = yes;
        let (first, first_end) = (self.value(one)?, self.at);
        self.at = no;
        let (second, second_end) = (self.value(other)?, self.at);
        let variable = self.temporary(if first.ty() == Ty::Null { second.ty() } else { first.ty() });
        for (value, end, span) in [(first, first_end, one.span), (second, second_end, other.span)] {
            self.body.edge(end, after, Command::Assign(variable, coerce(value, variable.ty(), span)?));
        }
        self.at = after;
        Ok(variable)
    }

    /// Runs a call, an allocation or a draw, into the variable if one is given. `None` if it is none of these.
    pub(super) fn produce(&mut self, ast: &Ast, into: Option<Expr>) -> Parsed<Option<Expr>> {
        let ty = match ast.form {
            Form::AnyInt => Ty::Int,
            Form::AnyBool => Ty::Bool,
            Form::New(name) => resolve(name)?,
            Form::Call(name) if self.scope.globals.is_procedure(name) => {
                self.scope.globals.signature(name, ast.span)?.result
            }
            _ => return Ok(None),
        };
        if ty == Ty::Void {
            return Err(ast.span.fault("this gives no value"));
        }
        let reads_target = into.is_some() && matches!(ty, Ty::Seq(_)) && matches!(ast.form, Form::New(_));
        let variable = match into {
            // A real variable needs the value converted first.
            Some(target) if !reads_target && (!target.ty().is_real() || ty.is_real()) => target,
            _ => self.temporary(ty),
        };
        coerce(Expr::var("", ty), variable.ty(), ast.span)?;
        match ast.form {
            Form::Call(_) => self.call(ast, Some(variable))?,
            Form::New(_) => self.allocate(variable, ty, ast)?,
            _ => self.emit(Command::Havoc(variable), ast.span),
        }
        Ok(Some(variable))
    }

    fn allocate(&mut self, variable: Expr, ty: Ty, ast: &Ast) -> Parsed<()> {
        let length = ast.parts.first().map(|length| self.value_of(length, Ty::Int)).transpose()?;
        match (ty, length) {
            (Ty::Class(_), None) if !ty.is_value() => {}
            (_, Some(length)) => {
                self.body.assert(self.at, Expr::int(0).at_most(length), Kind::Size, self.source.line(ast.span))
            }
            _ => return Err(ast.span.fault(format!("{} cannot be made this way", describe(ty)))),
        }
        match length {
            Some(length) if matches!(ty, Ty::Seq(_)) => {
                self.emit(Command::Havoc(variable), ast.span);
                self.emit(Command::Assume(variable.length().equals(length)), ast.span);
            }
            _ => self.emit(Command::New(variable, ty, length), ast.span),
        }
        Ok(())
    }

    pub(super) fn call(&mut self, ast: &Ast, result: Option<Expr>) -> Parsed<()> {
        let Form::Call(callee) = ast.form else { return self.value(ast).map(drop) };
        if !self.scope.globals.is_procedure(callee) {
            return self.value(ast).map(drop);
        }
        let signature = self.scope.globals.signature(callee, ast.span)?;
        let parts = if ast.parts.iter().any(|part| self.has_effect(part)) {
            self.settled(ast)?.parts
        } else {
            ast.parts.clone()
        };
        let args = parts.iter().map(|part| self.value(part)).collect::<Parsed<Vec<_>>>()?;
        let args = arguments(&callee, signature.inputs.iter().map(|input| input.ty()), &args, ast.span)?;
        self.emit(Command::Call { result, callee, args }, ast.span);
        Ok(())
    }

    pub(super) fn test(&mut self, ast: &Ast, yes: Point, no: Point) -> Parsed<()> {
        match (ast.form, &ast.parts[..]) {
            (Form::Unary("!"), [operand]) => return self.test(operand, no, yes),
            (Form::Binary(sign @ ("&&" | "||" | "->")), [left, right]) => {
                let second = self.body.point(self.source.line(right.span));
                match sign {
                    "&&" => self.test(left, second, no)?,
                    "||" => self.test(left, yes, second)?,
                    _ => self.test(left, second, yes)?,
                }
                self.at = second;
                return self.test(right, yes, no);
            }
            (Form::AnyBool, _) => {
                self.body.edge(self.at, yes, Command::Skip);
                self.body.edge(self.at, no, Command::Skip);
            }
            _ => {
                let condition = self.value_of(ast, Ty::Bool)?;
                self.body.edge(self.at, yes, Command::Assume(condition));
                self.body.edge(self.at, no, Command::Assume(condition.negated()));
            }
        }
        self.body.points[self.at.index()].line = self.source.line(ast.span);
        Ok(())
    }
}

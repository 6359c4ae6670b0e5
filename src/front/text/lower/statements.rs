//! Lowers statements.

use super::Lowering;
use crate::expr::{Expr, Member, Op, RESULT, Sym, Ty};
use crate::facts::{Command, Cut, Kind, Point};
use crate::front::text::scope::type_of;
use crate::front::text::tree::{Loop, Statement, Stmt};
use crate::syntax::ast::{Ast, Form};
use crate::syntax::elaborate::{coerce, describe};
use crate::syntax::lexer::Dialect;
use crate::syntax::source::Parsed;

impl Lowering<'_> {
    fn assign(&mut self, variable: Expr, value: &Ast) -> Parsed<()> {
        let term = match self.produce(value, Some(variable))? {
            Some(term) if term == variable => return Ok(()),
            Some(term) => term,
            None => self.value(value)?,
        };
        self.emit(Command::Assign(variable, coerce(term, variable.ty(), value.span)?), value.span);
        Ok(())
    }

    fn assignment(&mut self, target: &Ast, operator: Option<&'static str>, value: &Ast) -> Parsed<()> {
        let by_value = self.scope.globals.dialect == Dialect::Pi;
        if by_value && !target.parts.is_empty() && (self.has_effect(target) || self.has_effect(value)) {
            // The target is read and then written, and a call in between could change a global that it is part of.
            let (target, value) = (self.with_saved_indexes(target)?, self.saved(value)?);
            return self.assignment(&target, operator, &value);
        }
        let ordered = self.has_effect(target) || self.has_effect(value);
        let target = &if ordered && !by_value { self.settled(target)? } else { target.clone() };
        let value = &match operator {
            Some(sign) => Ast::binary(sign, target.clone(), value.clone()),
            None => value.clone(),
        };
        if by_value && let (Form::Index, [array, index]) = (target.form, &target.parts[..]) {
            let update =
                Ast { form: Form::Update, parts: vec![array.clone(), index.clone(), value.clone()], span: target.span };
            return self.assignment(array, None, &update);
        }
        if by_value && let (Form::Field(name), [object]) = (target.form, &target.parts[..]) {
            return self.replace_field(object, name, value);
        }
        let place = self.value(target)?;
        match (target.form, place.op()) {
            (Form::Name(_), Op::Var(_)) => self.assign(place, value),
            (Form::Name(_), _) if !place.is_global() => Err(target.span.fault("this cannot be assigned to")),
            (Form::Index, Op::Index) | (Form::Field(_) | Form::Name(_), Op::Read(_)) => {
                let term = self.value_of(value, place.ty())?;
                self.emit(Command::Store(place, term), target.span);
                Ok(())
            }
            _ => Err(target.span.fault("this cannot be assigned to")),
        }
    }

    fn with_saved_indexes(&mut self, target: &Ast) -> Parsed<Ast> {
        let parts = match (target.form, &target.parts[..]) {
            (Form::Index, [array, index]) => vec![self.with_saved_indexes(array)?, self.saved(index)?],
            (Form::Field(_), [holder]) => vec![self.with_saved_indexes(holder)?],
            (Form::Name(_), _) => Vec::new(),
            _ => return Err(target.span.fault("this cannot be assigned to")),
        };
        Ok(Ast { parts, ..*target })
    }

    /// A struct is a value, so its holder gets another one, which differs in this field alone.
    fn replace_field(&mut self, holder: &Ast, name: Sym, value: &Ast) -> Parsed<()> {
        let (given, old) = (self.value(value)?, self.value(holder)?);
        let changed = self.scope.globals.field(old.ty(), name, holder.span)?;
        let (given, new) = (coerce(given, changed.ty, value.span)?, self.temporary(old.ty()));
        let equation = |&field: &Member| {
            Expr::read(field, &[new]).equals(if field == changed { given } else { Expr::read(field, &[old]) })
        };
        let fields = Expr::all(self.scope.globals.fields_of(old.ty()).iter().map(equation));
        self.emit(Command::Havoc(new), holder.span);
        self.emit(Command::Assume(fields), holder.span);
        self.assignment(holder, None, &Ast::leaf(Form::Name(new.name().unwrap_or_default()), holder.span))
    }

    fn block<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (outer, start) = (self.block_start, self.scope.variables.len());
        self.block_start = start;
        let result = inside(self);
        self.scope.variables.truncate(start);
        self.block_start = outer;
        result
    }

    fn statements(&mut self, statements: &[Statement]) -> Parsed<()> {
        for statement in statements {
            self.statement(statement)?;
        }
        Ok(())
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Parsed<()> {
        let (span, line) = (statement.span, self.source.line(statement.span));
        match &statement.form {
            Stmt::Block(statements) => self.block(|this| this.statements(statements))?,
            Stmt::Declare(declared) => {
                for (variable, value) in declared {
                    if self.scope.variables[self.block_start..].iter().any(|&(known, _)| known == variable.name) {
                        return Err(span.fault(format!("`{}` is declared twice in this block", variable.name)));
                    }
                    // The variable is not in scope in its own initial value.
                    let term = self.declare(variable.name, type_of(variable)?);
                    let entry = self.scope.variables.pop();
                    match value {
                        Some(value) => self.assign(term, value)?,
                        None => self.emit(Command::Havoc(term), span),
                    }
                    self.scope.variables.extend(entry);
                }
            }
            Stmt::Assign(target, operator, value) => self.block(|this| this.assignment(target, *operator, value))?,
            Stmt::Call(call) => self.block(|this| this.call(call, None))?,
            Stmt::If(test, then, otherwise) => {
                let [yes, after] = [(); 2].map(|()| self.body.point(line));
                let no = if otherwise.is_some() { self.body.point(line) } else { after };
                self.test(test, yes, no)?;
                self.arm(yes, then, after)?;
                if let Some(otherwise) = otherwise {
                    self.arm(no, otherwise, after)?;
                }
                self.at = after;
            }
            Stmt::Loop(turn) => self.block(|this| this.repeat(turn, line))?,
            Stmt::Break | Stmt::Continue => {
                let &(next, after) = self.loops.last().ok_or_else(|| span.fault("this is outside any loop"))?;
                self.jump(if matches!(statement.form, Stmt::Break) { after } else { next });
            }
            Stmt::Return(value) => {
                match (value, self.result) {
                    (None, Ty::Void) => {}
                    (Some(_), Ty::Void) => return Err(span.fault("a `void` procedure returns no value")),
                    (Some(value), ty) => self.assign(Expr::var(RESULT, ty), value)?,
                    (None, ty) => return Err(span.fault(format!("this must return {}", describe(ty)))),
                }
                self.jump(self.exit);
            }
            Stmt::Throw => {
                self.body.assert(self.at, Expr::bool(false), Kind::Throw, line);
                self.at = self.body.point(0);
            }
            Stmt::Assert(ast, kind) => {
                let condition =
                    if self.has_effect(ast) { self.value_of(ast, Ty::Bool)? } else { self.pure(ast, Some(*kind))? };
                self.body.assert(self.at, condition, *kind, line);
                // What follows is checked at a later point, where this is known.
                self.emit(Command::Skip, span);
            }
            Stmt::Claim(ast) => {
                self.body.assert(self.at, self.formula(ast, Ty::Bool)?, Kind::Assert, line);
                self.emit(Command::Skip, span);
            }
            Stmt::Assume(ast) => {
                let condition = self.value_of(ast, Ty::Bool)?;
                self.emit(Command::Assume(condition), span);
            }
        }
        Ok(())
    }

    fn arm(&mut self, start: Point, arm: &Statement, after: Point) -> Parsed<()> {
        self.at = start;
        self.block(|this| this.statement(arm))?;
        self.jump(after);
        Ok(())
    }

    fn repeat(&mut self, turn: &Loop, line: u32) -> Parsed<()> {
        self.statements(&turn.start)?;
        let [head, inside, next, after] = [(); 4].map(|()| self.body.point(line));
        self.jump(if turn.tests_first { head } else { inside });
        self.at = head;
        let annotation = &turn.annotation;
        if annotation.invariant.is_some() || !annotation.rank.is_empty() {
            let invariant = match &annotation.invariant {
                Some(invariant) => self.formula(invariant, Ty::Bool)?,
                None => Expr::bool(true),
            };
            let rank = self.rank(&annotation.rank)?;
            self.body.spec.cuts.push(Cut {
                point: if turn.tests_first { head } else { inside },
                label: annotation.label,
                invariant,
                rank,
            });
        }
        self.statements(&turn.checks)?;
        match &turn.test {
            Some(test) => self.test(test, inside, after)?,
            None => self.jump(inside),
        }
        self.at = inside;
        self.loops.push((next, after));
        self.block(|this| this.statement(&turn.body))?;
        self.loops.pop();
        self.jump(next);
        self.at = next;
        self.statements(&turn.step)?;
        self.jump(head);
        self.at = after;
        Ok(())
    }
}

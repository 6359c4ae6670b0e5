//! Lowers statements to facts, making the language's assertions and the order of evaluation explicit.

use rustc_hash::FxHashMap;

use super::scope::{Globals, Scope, resolve, type_of};
use super::tree::{Loop, Routine, Statement, Stmt};
use crate::expr::{Expr, Op, RESULT, Sym, Ty};
use crate::facts::{Body, Command, Cut, Header, Kind, Point, Procedure, as_input};
use crate::syntax::ast::{Ast, Form, TypeName};
use crate::syntax::elaborate::{Elaborator, arguments, coerce, describe};
use crate::syntax::lexer::Dialect;
use crate::syntax::source::{Parsed, Source, Span};

struct Lowering<'a> {
    source: &'a Source,
    scope: Scope<'a>,
    body: Body,
    at: Point,
    exit: Point,
    result: Ty,
    /// Where `continue` and `break` go, innermost last.
    loops: Vec<(Point, Point)>,
    /// The type of every variable so far.
    used: FxHashMap<Sym, Ty>,
    /// Where the variables of the innermost block start.
    block_start: usize,
}

pub fn procedure(routine: &Routine, globals: &Globals, source: &Source) -> Parsed<Procedure> {
    let line = source.line(routine.span);
    let mut body = Body::default();
    let last_line = routine
        .body
        .as_ref()
        .map_or(line, |block| source.line(Span { start: block.span.end - 1, end: block.span.end }));
    let (entry, exit, result) = (body.point(line), body.point(last_line), resolve(routine.result)?);
    let scope = Scope { globals, variables: Vec::new() };
    let mut lowering = Lowering {
        source,
        scope,
        body,
        at: entry,
        exit,
        result,
        loops: Vec::new(),
        used: FxHashMap::default(),
        block_start: 0,
    };
    let inputs: Vec<Expr> =
        routine.params.iter().map(|param| Ok(lowering.declare(param.name, type_of(param)?))).collect::<Parsed<_>>()?;
    if globals.dialect == Dialect::Pi {
        let initial = inputs.iter().map(|&input| (Sym::new(&format!("{input}_0")), as_input(input)));
        lowering.scope.variables.splice(..0, initial);
        lowering.contract(routine)?;
    }
    routine.body.iter().try_for_each(|block| lowering.statement(block))?;
    lowering.jump(exit);
    let written = |ty: TypeName| format!("{}{}", ty.base, "[]".repeat(ty.dimensions.into()));
    let params: Vec<String> =
        routine.params.iter().map(|param| format!("{} {}", written(param.ty), param.name)).collect();
    let header = Header {
        key: routine.name,
        name: routine.name,
        group: Sym::new(&source.name),
        signature: format!("{} {}({})", written(routine.result), routine.name, params.join(", ")),
        file: Sym::new(&source.name),
        line,
        inputs,
        public: true,
        ..Header::default()
    };
    Ok(Procedure::from_variables(header, lowering.body, entry))
}

impl Lowering<'_> {
    fn contract(&mut self, routine: &Routine) -> Parsed<()> {
        for pre in &routine.pre {
            let condition = self.formula(pre, Ty::Bool)?;
            self.body.assert(self.at, condition, Kind::Requires, self.source.line(pre.span));
        }
        self.body.spec.rank = routine.rank.iter().map(|part| self.formula(part, Ty::Int)).collect::<Parsed<_>>()?;
        let outer = self.scope.variables.len();
        self.scope
            .variables
            .extend((self.result != Ty::Void).then(|| (Sym::new("rv"), Expr::var(RESULT, self.result))));
        let post = routine.post.iter().map(|post| self.formula(post, Ty::Bool)).collect::<Parsed<Vec<_>>>()?;
        self.body.spec.post = Some(Expr::all(post));
        self.scope.variables.truncate(outer);
        Ok(())
    }

    /// A term of an annotation, which asserts nothing.
    fn formula(&self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        Elaborator::new(&self.scope).term_of(ast, ty)
    }

    /// A name is used again only with the same type, and where it hides nothing.
    fn declare(&mut self, name: Sym, ty: Ty) -> Expr {
        let hides = self.used.contains_key(&name) && self.scope.variables.iter().any(|variable| variable.0 == name);
        let taken = hides || self.used.get(&name).is_some_and(|known| *known != ty);
        let unique = if taken { Sym::new(&format!("{name}${}", self.used.len())) } else { name };
        self.used.insert(unique, ty);
        self.scope.variables.push((name, Expr::var(&unique, ty)));
        Expr::var(&unique, ty)
    }

    fn temporary(&mut self, ty: Ty) -> Expr {
        self.declare(Sym::new(&format!("${}", self.used.len())), if ty == Ty::Null { Ty::Object } else { ty })
    }

    fn emit(&mut self, command: Command, span: Span) {
        let line = self.source.line(span);
        if self.at != Point(0) || self.body.assertions.is_empty() {
            self.body.points[self.at.index()].line = line;
        }
        self.at = self.body.then(self.at, command, line);
    }

    /// Leaves for the point. What follows cannot be reached.
    fn jump(&mut self, to: Point) {
        self.body.edge(self.at, to, Command::Skip);
        self.at = self.body.point(0);
    }

    fn has_effect(&self, ast: &Ast) -> bool {
        ast.any(&|part| match part.form {
            Form::Call(name) => self.scope.globals.is_procedure(name),
            form => matches!(form, Form::AnyInt | Form::AnyBool | Form::New(_)),
        })
    }

    /// Elaborates an expression with no effect, and asserts what evaluating it does, as `kind` if that is given.
    fn pure(&mut self, ast: &Ast, kind: Option<Kind>) -> Parsed<Expr> {
        let mut elaborator = Elaborator::new(&self.scope);
        let term = if kind.is_some() { elaborator.assertion(ast)? } else { elaborator.term(ast)? };
        for obligation in elaborator.obligations {
            let kind = kind.filter(|&kind| kind == Kind::Requires).unwrap_or(obligation.kind);
            self.body.assert(self.at, obligation.condition, kind, self.source.line(obligation.span));
        }
        Ok(term)
    }

    fn value_of(&mut self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        coerce(self.value(ast)?, ty, ast.span)
    }

    fn value(&mut self, ast: &Ast) -> Parsed<Expr> {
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
                None => self.settled(ast).and_then(|settled| self.pure(&settled, None)),
            },
        }
    }

    /// The expression with its parts evaluated in order, each into a variable of its own.
    fn settled(&mut self, ast: &Ast) -> Parsed<Ast> {
        let parts = ast.parts.iter().map(|part| self.saved(part)).collect::<Parsed<_>>()?;
        Ok(Ast { parts, ..*ast })
    }

    fn saved(&mut self, ast: &Ast) -> Parsed<Ast> {
        // No expression can assign to a variable.
        if let Form::Name(_) | Form::Int(..) | Form::Bool(_) | Form::Null = ast.form {
            return Ok(ast.clone());
        }
        let value = self.value(ast)?;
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
        let mut ends = Vec::new();
        for (start, ast) in [(yes, one), (no, other)] {
            self.at = start;
            ends.push((self.value(ast)?, self.at, ast.span));
        }
        let variable = self.temporary(if ends[0].0.ty() == Ty::Null { ends[1].0.ty() } else { ends[0].0.ty() });
        for (value, end, span) in ends {
            self.body.edge(end, after, Command::Assign(variable, coerce(value, variable.ty(), span)?));
        }
        self.at = after;
        Ok(variable)
    }

    /// Runs a call, an allocation or a draw, into the variable if one is given. `None` if it is none of these.
    fn produce(&mut self, ast: &Ast, into: Option<Expr>) -> Parsed<Option<Expr>> {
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
        let variable = into.filter(|_| !reads_target).unwrap_or_else(|| self.temporary(ty));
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
            (Ty::Class(_), None) => {}
            (_, Some(length)) => {
                self.body.assert(self.at, Expr::int(0).at_most(length), Kind::Size, self.source.line(ast.span))
            }
            _ => return Err(ast.span.fault(format!("{} cannot be made this way", describe(ty)))),
        }
        match length.filter(|_| matches!(ty, Ty::Seq(_))) {
            Some(length) => {
                self.emit(Command::Havoc(variable), ast.span);
                self.emit(Command::Assume(variable.length().equals(length)), ast.span);
            }
            None => self.emit(Command::New(variable, ty, length), ast.span),
        }
        Ok(())
    }

    fn call(&mut self, ast: &Ast, result: Option<Expr>) -> Parsed<()> {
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

    fn test(&mut self, ast: &Ast, yes: Point, no: Point) -> Parsed<()> {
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
            (Form::AnyBool, _) => [yes, no].into_iter().for_each(|to| self.body.edge(self.at, to, Command::Skip)),
            _ => {
                let condition = self.value_of(ast, Ty::Bool)?;
                self.body.edge(self.at, yes, Command::Assume(condition));
                self.body.edge(self.at, no, Command::Assume(condition.negated()));
            }
        }
        self.body.points[self.at.index()].line = self.source.line(ast.span);
        Ok(())
    }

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
        let ordered = self.has_effect(target) || self.has_effect(value);
        let target = &if ordered && !by_value { self.settled(target)? } else { target.clone() };
        let value = &operator.map_or_else(|| value.clone(), |sign| Ast::binary(sign, target.clone(), value.clone()));
        if let (true, Form::Index, [array, index]) = (by_value, target.form, &target.parts[..]) {
            let update =
                Ast { form: Form::Update, parts: vec![array.clone(), index.clone(), value.clone()], span: target.span };
            return self.assignment(array, None, &update);
        }
        let place = self.value(target)?;
        match (target.form, place.op()) {
            (Form::Name(_), Op::Var(_)) => self.assign(place, value),
            (Form::Index, Op::Index) | (Form::Field(_), Op::Read(_)) => {
                let term = self.value_of(value, place.ty())?;
                self.emit(Command::Store(place, term), target.span);
                Ok(())
            }
            _ => Err(target.span.fault("this cannot be assigned to")),
        }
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
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Parsed<()> {
        let (span, line) = (statement.span, self.source.line(statement.span));
        match &statement.form {
            Stmt::Block(statements) => self.block(|this| this.statements(statements))?,
            Stmt::Declare(declared) => {
                for (variable, value) in declared {
                    if self.scope.variables[self.block_start..].iter().any(|known| known.0 == variable.name) {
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
                for (start, arm) in [(yes, then)].into_iter().chain(otherwise.iter().map(|arm| (no, arm))) {
                    self.at = start;
                    self.block(|this| this.statement(arm))?;
                    self.jump(after);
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
                self.value_of(ast, Ty::Bool).map(|condition| self.emit(Command::Assume(condition), span))?
            }
        }
        Ok(())
    }

    fn repeat(&mut self, turn: &Loop, line: u32) -> Parsed<()> {
        self.statements(&turn.start)?;
        let [head, inside, next, after] = [(); 4].map(|()| self.body.point(line));
        self.jump(if turn.tests_first { head } else { inside });
        self.at = head;
        let annotation = &turn.annotation;
        if annotation.invariant.is_some() || !annotation.rank.is_empty() {
            let invariant =
                annotation.invariant.as_ref().map_or(Ok(Expr::bool(true)), |ast| self.formula(ast, Ty::Bool))?;
            let rank = annotation.rank.iter().map(|part| self.formula(part, Ty::Int)).collect::<Parsed<_>>()?;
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

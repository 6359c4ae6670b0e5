//! Lowers a routine to facts, making the language's assertions and the order of evaluation explicit.

mod expressions;
mod statements;

use rustc_hash::FxHashMap;

use super::scope::{Globals, Scope, resolve, type_of};
use super::tree::Routine;
use crate::expr::{Expr, RESULT, Sym, Ty};
use crate::facts::{Body, Command, Header, Kind, Point, Procedure, as_input};
use crate::prose::listed;
use crate::syntax::ast::{Ast, TypeName};
use crate::syntax::elaborate::{Elaborator, Names};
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
    let closing_brace = routine.body.as_ref().map(|block| Span { start: block.span.end - 1, ..block.span });
    let last_line = closing_brace.map_or(line, |brace| source.line(brace));
    let (entry, exit, result) = (body.point(line), body.point(last_line), resolve(routine.result)?);
    let scope = Scope { globals, variables: Vec::new(), is_in_rank: false };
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
    // Only the body tells which entry values are needed, so the edges that save them come last.
    let start = if lowering.body.spec.entry_values.is_empty() { entry } else { lowering.body.point(line) };
    lowering.at = start;
    if let Some(block) = &routine.body {
        lowering.statement(block)?;
    }
    lowering.jump(exit);
    if start != entry {
        lowering.save_entry_values(entry, start);
    }
    Ok(Procedure::from_variables(header(routine, inputs, source), lowering.body, entry))
}

fn header(routine: &Routine, inputs: Vec<Expr>, source: &Source) -> Header {
    let written = |ty: TypeName| format!("{}{}", ty.base, "[]".repeat(ty.dimensions.into()));
    let params = listed(routine.params.iter().map(|param| format!("{} {}", written(param.ty), param.name)), ", ");
    Header {
        key: routine.name,
        name: routine.name,
        group: Sym::new(&source.name),
        signature: format!("{} {}({params})", written(routine.result), routine.name),
        file: Sym::new(&source.name),
        line: source.line(routine.span),
        inputs,
        public: true,
        ..Header::default()
    }
}

impl Lowering<'_> {
    fn contract(&mut self, routine: &Routine) -> Parsed<()> {
        for pre in &routine.contract.pre {
            let condition = self.formula(pre, Ty::Bool)?;
            self.body.assert(self.at, condition, Kind::Requires, self.source.line(pre.span));
        }
        self.body.spec.rank = self.rank(&routine.contract.rank)?;
        for &(name, global) in self.scope.globals.statics.iter().filter(|(_, variable)| variable.is_global()) {
            let name = Sym::new(&format!("{name}_0"));
            let is_taken = self.scope.variable(name, routine.span).is_ok();
            let variable = if is_taken { self.temporary(global.ty()) } else { self.declare(name, global.ty()) };
            self.body.spec.entry_values.push((variable, global));
        }
        let outer = self.scope.variables.len();
        if self.result != Ty::Void {
            self.scope.variables.push((Sym::new("rv"), Expr::var(RESULT, self.result)));
        }
        let post = routine.contract.post.iter().map(|post| self.formula(post, Ty::Bool)).collect::<Parsed<Vec<_>>>()?;
        self.body.spec.post = Some(Expr::all(post));
        self.scope.variables.truncate(outer);
        Ok(())
    }

    fn save_entry_values(&mut self, entry: Point, start: Point) {
        let Body { spec, .. } = &self.body;
        let terms: Vec<Expr> = self.body.terms().chain(spec.terms()).collect();
        let is_needed = |&(variable, global): &(Expr, Expr)| {
            terms.iter().any(|term| term.mentions(variable)) || spec.rank.iter().any(|part| part.mentions(global))
        };
        let needed: Vec<(Expr, Expr)> = spec.entry_values.iter().copied().filter(is_needed).collect();
        self.at = entry;
        for &(variable, global) in &needed {
            self.at = self.body.then(self.at, Command::Assign(variable, global), self.body.line(entry));
        }
        self.jump(start);
        self.body.spec.entry_values = needed;
    }

    fn rank(&self, parts: &[Ast]) -> Parsed<Vec<Expr>> {
        let scope = Scope { globals: self.scope.globals, variables: self.scope.variables.clone(), is_in_rank: true };
        parts.iter().map(|part| Elaborator::new(&scope).term_of(part, Ty::Int)).collect()
    }

    /// A term of an annotation, which asserts nothing.
    fn formula(&self, ast: &Ast, ty: Ty) -> Parsed<Expr> {
        Elaborator::new(&self.scope).term_of(ast, ty)
    }

    /// A name is used again only with the same type, and where it hides nothing.
    fn declare(&mut self, name: Sym, ty: Ty) -> Expr {
        let hides = self.used.contains_key(&name) && self.scope.variables.iter().any(|&(known, _)| known == name);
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
}

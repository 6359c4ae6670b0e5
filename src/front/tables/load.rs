//! Builds procedures from the relations of a fact folder.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::commands::{Signatures, Syntax};
use super::file::{self, Table};
use super::graph::NamedGraph;
use super::idle;
use super::located::{Located, rows_of};
use super::{ABOUT, ASSERT, CATCH, CMD, LINE, NOTE, PARAM, PROC_FLAGS, SCHEMAS, SUCC, Schema, UNCHANGED, VAR};
use crate::error::{Error, Result, suggestion};
use crate::expr::{Expr, RESULT, Sym, Ty};
use crate::facts::{Assertion, Body, Edge, Header, Kind, Language, Point, Procedure};
use crate::front::vocabulary::{MemberRow, Scope, TypeRow, Vocabulary, parse_flags};
use crate::order::Order;
use crate::parallel;
use crate::prose::listed;
use crate::syntax::ast::Ast;
use crate::syntax::elaborate::Elaborator;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::usage::Usage;

/// The rows of one procedure.
struct Rows<'a> {
    proc: Located<'a>,
    /// By relation, in the order of `SCHEMAS`.
    others: [Vec<Located<'a>>; SCHEMAS.len()],
}

impl<'a> Rows<'a> {
    fn of(&self, schema: Schema) -> &[Located<'a>] {
        SCHEMAS.iter().position(|known| known.name == schema.name).map_or(&[], |at| &self.others[at])
    }
}

/// A procedure whose texts are parsed, but not yet typed.
struct Draft<'a> {
    rows: &'a Rows<'a>,
    params: Vec<Expr>,
    scope: Scope<'a>,
    commands: Vec<(Located<'a>, Syntax)>,
    assertions: Vec<(Located<'a>, Ast)>,
    unchanged: Vec<(Located<'a>, Ast)>,
}

pub fn read(folder: &Path, entries: &[PathBuf]) -> Result<Vec<Procedure>> {
    let tables = parallel::try_map(SCHEMAS, |schema| file::read(schema, entries))?;
    build(folder, &tables)
}

/// Procedures from rows in memory, each with the name of its relation.
pub fn from_rows(rows: Vec<(&str, Vec<String>)>) -> Result<Vec<Procedure>> {
    let mut tables = Vec::new();
    for schema in SCHEMAS {
        let of_relation = rows.iter().filter(|(relation, _)| *relation == schema.name);
        tables.push(Table::of_rows(schema, of_relation.map(|(_, cells)| cells.clone())));
    }
    build(Path::new("facts"), &tables)
}

fn build(folder: &Path, tables: &[Table]) -> Result<Vec<Procedure>> {
    let [procs, of_bodies @ .., classes, extends, members, views] = tables else { return Ok(Vec::new()) };
    let has_params = of_bodies.first().is_some_and(Table::exists);
    if !procs.exists() {
        return Err(Error::invalid(
            folder.display(),
            "a folder of facts needs proc.csv or proc.facts, which names each procedure and its entry",
        ));
    }
    let vocabulary = vocabulary(classes, extends, members)?;
    let grouped = group(procs, of_bodies)?;
    let drafts = parallel::try_map(&grouped, |rows| Draft::parse(rows, &vocabulary))?;
    let mut signatures = Signatures::default();
    for draft in &drafts {
        if has_params && (!draft.params.is_empty() || !draft.rows.of(ABOUT).is_empty()) {
            signatures.insert(draft.key(), draft.params.iter().map(|param| param.ty()).collect());
        }
    }
    let fields = field_types(&drafts, &signatures);
    let build = |draft: Draft| draft.build(fields.clone(), &signatures, folder, has_params);
    let mut procedures = parallel::try_map(drafts, build)?;
    super::views::attach(views, &vocabulary, &mut procedures)?;
    for (procedure, rows) in procedures.iter().zip(&grouped) {
        idle::warn_of_unused_params(folder, procedure, rows.of(ABOUT).first().map_or("", |about| about.cell(5)));
        idle::warn_of_respaced_conditions(folder, procedure);
    }
    Ok(procedures)
}

fn field_types(drafts: &[Draft], signatures: &Signatures) -> Usage {
    /// A field's type may follow from that of another, which a later procedure shows.
    const PASSES: usize = 3;
    let variables = drafts.iter().flat_map(|draft| draft.scope.variables.values());
    let mut fields = Usage::beside(variables.map(|variable| variable.ty()));
    for draft in std::iter::repeat_n(drafts, PASSES).flatten() {
        draft.note(&mut fields, signatures);
        fields.forget_variables();
    }
    fields
}

fn vocabulary(classes: &Table, extends: &Table, members: &Table) -> Result<Vocabulary> {
    let mut supers: FxHashMap<&str, Vec<Sym>> = rows_of(classes).map(|row| (row.cell(0), Vec::new())).collect();
    for row in rows_of(extends) {
        let Some(of_class) = supers.get_mut(row.cell(0)) else {
            return Err(row.fault(format!("`class` has no row for `{}`", row.cell(0))));
        };
        of_class.push(Sym::new(row.cell(1)));
    }
    let mut vocabulary = Vocabulary::default();
    for row in rows_of(classes) {
        let [name, source, flags] = std::array::from_fn(|at| row.cell(at).to_owned());
        let [constants, exposed] =
            [3, 4].map(|at| row.cell(at).split_terminator(';').map(|item| Sym::new(item.trim())).collect());
        let class = TypeRow { supers: supers[row.cell(0)].clone(), name, source, flags, constants, exposed };
        row.check(vocabulary.add_type(&class, None))?;
    }
    for row in rows_of(members) {
        let [key, r#type, name, owner, flags, getter, length, inputs, domain, ensures, invariant] =
            std::array::from_fn(|at| row.cell(at).to_owned());
        let member = MemberRow { key, r#type, name, owner, flags, getter, length, inputs, domain, ensures, invariant };
        row.check(vocabulary.add_member(&member, None))?;
    }
    Ok(vocabulary)
}

/// `of_bodies` has the other relations whose first column is the procedure.
fn group<'a>(procs: &'a Table, of_bodies: &'a [Table]) -> Result<Vec<Rows<'a>>> {
    let (mut grouped, mut numbers) = (Vec::<Rows>::new(), FxHashMap::default());
    for row in rows_of(procs) {
        let number = *numbers.entry(row.cell(0)).or_insert_with(|| {
            grouped.push(Rows { proc: row, others: Default::default() });
            grouped.len() - 1
        });
        if grouped[number].proc.cell(1) != row.cell(1) {
            return Err(row.fault(format!("the procedure `{}` already has another entry", row.cell(0))));
        }
    }
    for (relation, table) in (1..).zip(of_bodies) {
        for row in rows_of(table) {
            let key = row.cell(0);
            let Some(&number) = numbers.get(key) else {
                let hint = suggestion(key, numbers.keys().copied());
                return Err(row.fault(format!("`proc` has no procedure `{key}`{hint}")));
            };
            grouped[number].others[relation].push(row);
        }
    }
    Ok(grouped)
}

/// The variable whose name is in this column, and its type in the next.
fn variable(row: Located, column: usize, vocabulary: &Vocabulary) -> Result<Expr> {
    Ok(Expr::var(row.cell(column), row.check(vocabulary.parse_type(row.cell(column + 1)))?))
}

/// In the order of their positions.
fn params(rows: &[Located], vocabulary: &Vocabulary) -> Result<Vec<Expr>> {
    let mut placed = Vec::new();
    for &row in rows {
        placed.push((row.number(1, "position")?, variable(row, 2, vocabulary)?, row));
    }
    placed.order_by_key(|&(position, ..)| position);
    placed.dedup_by_key(|&mut (position, param, _)| (position, param));
    let (mut names, mut positions) = (FxHashSet::default(), FxHashSet::default());
    for &(position, param, row) in &placed {
        if !names.insert(param.name()) || !positions.insert(position) {
            return Err(row.fault("another parameter has the same name or position"));
        }
    }
    Ok(placed.into_iter().map(|(_, param, _)| param).collect())
}

/// From a row of `assert`, whose last three columns may be empty.
fn assertion(row: Located, ast: &Ast, graph: &mut NamedGraph, scope: &Scope) -> Result<Assertion> {
    let (point, condition) = (graph.point(row)?, row.within(2, Elaborator::new(scope).condition(ast))?);
    let [kind, line, thrown] = [3, 4, 5].map(|column| row.cell(column));
    let unknown = || format!("the fourth column must be a kind of assertion, but is `{kind}`");
    let kind = if kind.is_empty() { Kind::Assert } else { row.check(Kind::from_name(kind).ok_or_else(unknown))? };
    let exception = if thrown.is_empty() { None } else { Some(row.check(scope.vocabulary.parse_type(thrown))?) };
    let line = if line.is_empty() { graph.body.line(point) } else { row.number(4, "line")? };
    Ok(Assertion { point, condition, kind, line, exception })
}

impl<'a> Draft<'a> {
    fn key(&self) -> Sym {
        Sym::new(self.rows.proc.cell(0))
    }

    fn parse(rows: &'a Rows<'a>, vocabulary: &'a Vocabulary) -> Result<Draft<'a>> {
        let [commands, assertions, unchanged] = [CMD, ASSERT, UNCHANGED].map(|schema| rows.of(schema));
        let params = params(rows.of(PARAM), vocabulary)?;
        let locals = rows.of(VAR).iter().map(|&row| variable(row, 1, vocabulary)).collect::<Result<Vec<_>>>()?;
        let command =
            |&row: &Located<'a>| Ok((row, row.within(3, Parser::whole(row.cell(3), Dialect::Facts, Syntax::parse))?));
        Ok(Draft {
            rows,
            scope: vocabulary.scope(&[locals, params.clone()].concat()),
            params,
            commands: commands.iter().map(command).collect::<Result<_>>()?,
            assertions: assertions.iter().map(|row| row.condition(2)).collect::<Result<_>>()?,
            unchanged: unchanged.iter().map(|row| row.condition(3)).collect::<Result<_>>()?,
        })
    }

    fn note(&self, usage: &mut Usage, signatures: &Signatures) {
        usage.learnt = true;
        while std::mem::take(&mut usage.learnt) {
            for (_, condition) in self.assertions.iter().chain(&self.unchanged) {
                usage.note(condition, Ty::Bool, &self.scope);
            }
            for (_, command) in &self.commands {
                command.note(usage, &self.scope, signatures);
            }
        }
    }

    fn build(self, mut usage: Usage, signatures: &Signatures, folder: &Path, has_params: bool) -> Result<Procedure> {
        self.note(&mut usage, signatures);
        let [succs, lines, catches, abouts] = [SUCC, LINE, CATCH, ABOUT].map(|schema| self.rows.of(schema));
        let scope = Scope { usage: Some(&usage), variables: self.scope.variables.clone(), ..self.scope };
        let mut graph = NamedGraph::of(self.rows.proc, succs)?;
        let mut commands = FxHashMap::<_, Vec<_>>::default();
        for &(row, ref syntax) in &self.commands {
            let (edge, command) = (graph.edge(row)?, row.within(3, syntax.elaborate(&scope, signatures))?);
            commands.entry(edge).or_default().push(Some(command.intern()));
        }
        for &(from, to) in &graph.edges {
            let alternatives = commands.remove(&(from, to)).unwrap_or_else(|| vec![None]);
            graph.body.edges.extend(alternatives.into_iter().map(|cmd| Edge { from, to, cmd }));
        }
        for &row in lines {
            let point = graph.point(row)?;
            graph.body.points[point.index()].line = row.number(2, "line")?;
        }
        for &(row, ref ast) in &self.assertions {
            let assertion = assertion(row, ast, &mut graph, &scope)?;
            graph.body.assertions.push(assertion);
        }
        for &(row, ref ast) in &self.unchanged {
            let (from, to) = graph.edge(row)?;
            graph.body.unchanged.push((from, to, row.within(3, Elaborator::new(&scope).condition(ast))?));
        }
        for &row in catches {
            graph.body.catches.push((graph.point(row)?, row.check(scope.vocabulary.parse_type(row.cell(2)))?));
        }
        for &row in self.rows.of(NOTE) {
            let point = graph.point(row)?;
            graph.body.note(point, row.cell(2), Sym::new(row.cell(3)));
        }
        let inputs = if has_params { self.params.clone() } else { all_variables(&graph.body) };
        procedure(self.key(), inputs, graph.body, abouts.first().copied(), folder)
    }
}

/// With no `param` relation at all, callers are taken to see every variable.
fn all_variables(body: &Body) -> Vec<Expr> {
    let mut variables: Vec<Expr> =
        body.terms().flat_map(Expr::variables).filter(|variable| variable.name().as_deref() != Some(RESULT)).collect();
    variables.order_by_key(|variable| variable.name());
    variables.dedup();
    variables
}

fn procedure(key: Sym, inputs: Vec<Expr>, body: Body, about: Option<Located>, folder: &Path) -> Result<Procedure> {
    let cell = |column: usize| about.map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).map(Sym::new);
    let [_, file, _, name, group, signature, flags, descriptor, generics, model] = std::array::from_fn(cell);
    let [private, synthetic, library, has_finally] = match about {
        Some(row) => row.check(parse_flags(PROC_FLAGS, &flags.unwrap_or_default()))?,
        None => [false; 4],
    };
    let name = name.unwrap_or(key);
    let signature = match signature {
        Some(stated) => stated.to_string(),
        None => format!("{name}({})", listed(inputs.iter().map(|input| format!("{} {input}", input.ty())), ", ")),
    };
    let header = Header {
        key,
        name,
        language: Language::of_stored(descriptor),
        descriptor,
        group: group.or(file).unwrap_or_else(|| Sym::new(&folder.display().to_string())),
        signature,
        generics,
        file: file.unwrap_or_default(),
        line: about.map_or(Ok(0), |row| row.number(2, "line"))?,
        inputs,
        public: !private,
        synthetic,
        library,
    };
    Ok(Procedure { model, ..Procedure::from_variables(header, Body { has_finally, ..body }, Point(0)) })
}

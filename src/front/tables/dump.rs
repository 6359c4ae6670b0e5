//! Writes procedures as the relations of a fact folder.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::file::{self, Form};
use super::{PROC_FLAGS, SCHEMAS, views};
use crate::error::{Error, Result};
use crate::expr::{Expr, Style, Sym};
use crate::facts::{Command, Point, Procedure};
use crate::front::vocabulary::{Collector, MemberRow, Namesakes, flag_words};
use crate::parallel;
use crate::prose::listed;

type Relations = [Vec<Vec<String>>; SCHEMAS.len()];

/// Every file of the folder, with its content. Library procedures are in it too, so the folder stands alone.
pub fn dump(procedures: &[Procedure], form: Form) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let collector = vocabulary_of(procedures);
    let namesakes = collector.namesakes();
    if let Some(key) = namesakes.clash {
        return Err(Error::Usage(format!("the inputs give `{key}` two meanings; dump them into separate folders")));
    }
    let mut relations = Relations::default();
    for of_procedure in parallel::map(procedures, |procedure| rows(procedure, &namesakes)) {
        for (all, rows) in relations.iter_mut().zip(of_procedure) {
            all.extend(rows);
        }
    }
    let (types, members) = collector.rows(&namesakes);
    let [.., classes, extends, member_rows, view_rows] = &mut relations;
    view_rows.extend(views::all(procedures).map(views::row));
    for row in types {
        extends.extend(row.supers.iter().map(|class| vec![row.name.clone(), class.to_string()]));
        classes.push(vec![row.name, row.source, row.flags, listed(row.constants, ";"), listed(row.exposed, ";")]);
    }
    for MemberRow { key, r#type, name, owner, flags, getter, length, inputs, domain, ensures, invariant } in members {
        member_rows.push(vec![key, r#type, name, owner, flags, getter, length, inputs, domain, ensures, invariant]);
    }
    let mut files = Vec::new();
    for (name, (schema, rows)) in super::file_names(form).zip(SCHEMAS.iter().zip(&relations)) {
        files.push((name, file::render(form, schema.columns, rows)?));
    }
    Ok(files)
}

/// The classes and members that the procedures mention.
pub fn vocabulary_of(procedures: &[Procedure]) -> Collector {
    let mut collector = Collector::default();
    for Procedure { header, body, .. } in procedures {
        collector.declares_classes = header.language.is_managed();
        for term in header.inputs.iter().copied().chain(body.terms()) {
            collector.term(term);
        }
        for thrown in body.assertions.iter().filter_map(|assertion| assertion.exception) {
            collector.ty(thrown);
        }
        for &(_, caught) in &body.catches {
            collector.ty(caught);
        }
        for command in body.commands() {
            match *command {
                Command::Clobber(write) => collector.write(write),
                Command::New(_, ty, _) => collector.ty(ty),
                _ => {}
            }
        }
    }
    for view in views::all(procedures) {
        collector.declares_classes = true;
        collector.term(view.shown);
        collector.term(view.state);
    }
    collector
}

fn stored(command: &Command, namesakes: &Namesakes) -> Command {
    match *command {
        Command::Store(place, value) => Command::Store(namesakes.term(place), namesakes.term(value)),
        _ => command.map_terms(|term| namesakes.term(term)),
    }
}

fn rows(Procedure { header, body, model, .. }: &Procedure, namesakes: &Namesakes) -> Relations {
    let mut relations = Relations::default();
    let [proc, param, succ, cmd, assert, unchanged, var, line, catch, note, about, ..] = &mut relations;
    let row = |cells: &[&dyn ToString]| {
        [header.key.to_string()].into_iter().chain(cells.iter().map(|cell| cell.to_string())).collect::<Vec<_>>()
    };
    let name = |point: Point| body.point_name(point);
    let exact = |term: Expr| namesakes.term(term).print(Style::Exact);
    let optional = |text: Option<Sym>| text.unwrap_or_default();
    proc.push(row(&[&name(Point(0))]));
    param.extend(header.inputs.iter().enumerate().map(|(position, input)| row(&[&position, input, &input.ty()])));
    let mut edges = FxHashSet::default();
    for edge in &body.edges {
        let (from, to) = (name(edge.from), name(edge.to));
        if edges.insert((edge.from, edge.to)) {
            succ.push(row(&[&from, &to]));
        }
        if let Some(command) = edge.cmd {
            cmd.push(row(&[&from, &to, &stored(&command, namesakes).print(Style::Exact)]));
        }
    }
    for assertion in &body.assertions {
        let exception = assertion.exception.map(|ty| ty.to_string()).unwrap_or_default();
        assert.push(row(&[
            &name(assertion.point),
            &exact(assertion.condition),
            &assertion.kind.name(),
            &assertion.line,
            &exception,
        ]));
    }
    for &(from, to, condition) in &body.unchanged {
        unchanged.push(row(&[&name(from), &name(to), &exact(condition)]));
    }
    let mut names: FxHashSet<_> = header.inputs.iter().map(|input| input.name()).collect();
    for variable in body.terms().flat_map(Expr::variables) {
        if names.insert(variable.name()) {
            var.push(row(&[&variable, &variable.ty()]));
        }
    }
    for point in (0..body.points.len() as u32).map(Point) {
        if body.line(point) != 0 {
            line.push(row(&[&name(point), &body.line(point)]));
        }
    }
    catch.extend(body.catches.iter().map(|(point, exception)| row(&[&name(*point), exception])));
    note.extend(body.notes.iter().map(|remark| row(&[&name(remark.point), &remark.kind, &remark.text])));
    let flags = flag_words(PROC_FLAGS, [!header.public, header.synthetic, header.library, body.has_finally]);
    let (descriptor, generics, model) = (optional(header.descriptor), optional(header.generics), optional(*model));
    about.push(row(&[
        &header.file,
        &header.line,
        &header.name,
        &header.group,
        &header.signature,
        &flags,
        &descriptor,
        &generics,
        &model,
    ]));
    relations
}

//! A procedure's control-flow graph for Graphviz, with its assertions and what the rules derive at each point.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::analysis::value::Value;
use crate::engine::interpreter::{Database, Scope};
use crate::facts::{Body, Point, Procedure};
use crate::infer::Presented;
use crate::prose::printable;

/// A quoted label with its lines set flush left. Whatever they hold stays text.
fn label(lines: &[String]) -> String {
    let escaped =
        |line: &String| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;") + "\\l";
    format!("\"{}\"", lines.iter().map(escaped).collect::<String>())
}

/// For each point, its name and its assertions.
fn headings(body: &Body) -> Vec<Vec<String>> {
    let heading = |point: Point| match body.line(point) {
        0 => body.point_name(point).to_string(),
        line => format!("{}  (line {line})", body.point_name(point)),
    };
    let mut notes: Vec<Vec<String>> = (0..body.points.len() as u32).map(|point| vec![heading(Point(point))]).collect();
    let mut drawn = FxHashSet::default();
    for assertion in body.assertions.iter().filter(|assertion| drawn.insert((assertion.point, assertion.condition))) {
        notes[assertion.point.index()].push(format!("assert {}", assertion.condition));
    }
    notes
}

/// Adds the rows of a relation whose last two columns are a point and what is known there.
fn add_derived(notes: &mut [Vec<String>], name: &str, body: &Body, database: &Database) {
    let Some(relation) = database.rules.relation(Scope::Procedure, name) else { return };
    for row in database.rows(relation) {
        let [.., Value::Point(point), value] = &row[..] else { continue };
        let notes = &mut notes[point.index()];
        match value {
            Value::Pairs(pairs) => notes.extend(pairs.items().iter().map(|pair| format!("{name} {pair}"))),
            _ => notes.push(format!("{name} {}", value.show(body))),
        }
    }
}

pub fn render(procedure: &Procedure, clauses: &Presented, database: &Database) -> String {
    let (body, mut notes) = (&procedure.body, headings(&procedure.body));
    for name in ["needs", "checking", "modification", "reachable"] {
        add_derived(&mut notes, name, body, database);
    }
    let requires = clauses.requires.iter().map(|clause| format!("requires {}", clause.condition));
    let title: Vec<String> = [procedure.header.signature.clone()].into_iter().chain(requires).collect();
    let mut out = format!(
        "digraph procedure {{\n  graph [label={}, labelloc=t, labeljust=l, fontname=monospace];\n",
        label(&title)
    );
    out.push_str("  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=monospace, fontsize=10];\n");
    out.push_str("  edge [fontname=monospace, fontsize=10];\n");
    for (point, lines) in notes.iter().enumerate() {
        let fill =
            if lines.get(1).is_some_and(|line| line.starts_with("assert ")) { ", fillcolor=lightyellow" } else { "" };
        let _ = writeln!(out, "  p{point} [label={}{fill}];", label(lines));
    }
    for edge in &body.edges {
        let text = edge.cmd.map_or("anything".to_owned(), |cmd| cmd.to_string());
        let style = if edge.to <= edge.from { ", style=dashed" } else { "" };
        let _ = writeln!(
            out,
            "  p{} -> p{} [label={}{style}];",
            edge.from.index(),
            edge.to.index(),
            label(&[format!(" {text}")])
        );
    }
    out + "}\n"
}

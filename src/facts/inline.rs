//! Replaces calls by copies of their callees, for the analysis that runs programs and so cannot use summaries.

use super::{Assertion, Body, Command, Edge, Point, Procedure, as_variable};
use crate::expr::{Expr, Op, RESULT, Sym, has};
use crate::settings::Settings;

struct Inliner<'a> {
    body: Body,
    settings: &'a Settings,
    find: &'a dyn Fn(Sym) -> Option<&'a Procedure>,
}

pub fn inlined<'a>(
    procedure: &'a Procedure,
    find: &'a dyn Fn(Sym) -> Option<&'a Procedure>,
    settings: &'a Settings,
) -> Procedure {
    let mut inliner = Inliner { body: Body::default(), settings, find };
    let (entry, _) = inliner.copy(procedure, 0, None);
    inliner.body.finish(entry);
    Procedure { header: procedure.header.clone(), body: inliner.body, ..Procedure::default() }
}

/// Each depth of calls has variables of its own.
fn at_depth(term: Expr, depth: usize) -> Expr {
    let rename = &mut |leaf: Expr| match leaf.op() {
        Op::Var(name) | Op::Input(name) => Expr::var(&format!("{name}${depth}"), leaf.ty()),
        _ => leaf,
    };
    if depth == 0 { term } else { term.rewrite(has::VAR | has::INPUT, rename) }
}

impl Inliner<'_> {
    /// Gives the copy's entry and exits. A callee's assertions take the line of the outermost call.
    fn copy(&mut self, procedure: &Procedure, depth: usize, line: Option<u32>) -> (Point, Vec<Point>) {
        let source = &procedure.body;
        let first = self.body.points.len() as u32;
        let moved = |point: Point| Point(point.number() + first);
        let local = |term: Expr| at_depth(term, depth);
        self.body.points.extend(&source.points);
        let copied = |assertion: &Assertion| Assertion {
            point: moved(assertion.point),
            condition: local(assertion.condition),
            line: line.unwrap_or(assertion.line),
            ..*assertion
        };
        self.body.assertions.extend(source.assertions.iter().map(copied));
        for edge in &source.edges {
            let (from, to) = (moved(edge.from), moved(edge.to));
            let command = edge.cmd.map(|cmd| match cmd.map_terms(local) {
                Command::Assign(variable, value) => Command::Assign(local(variable), value),
                Command::Havoc(variable) => Command::Havoc(local(variable)),
                Command::New(variable, ty, length) => Command::New(local(variable), ty, length),
                Command::Copy(variable, source) => Command::Copy(local(variable), source),
                Command::Call { result, callee, args } => Command::Call { result: result.map(local), callee, args },
                other => other,
            });
            let line = line.unwrap_or(source.line(edge.from));
            if !command.as_ref().is_some_and(|command| self.call(from, to, command, depth + 1, line)) {
                self.body.edges.push(Edge { from, to, cmd: command.map(Command::intern) });
            }
        }
        (Point(first), super::Shape::of(source).exits().map(moved).collect())
    }

    /// Says whether the command is a call that it has replaced.
    fn call(&mut self, from: Point, to: Point, command: &Command, depth: usize, line: u32) -> bool {
        let Command::Call { result, callee, args } = command else { return false };
        let Some(callee) = (self.find)(*callee) else { return false };
        let is_affordable =
            depth <= self.settings.inlining_depth.get() && self.body.points.len() < self.settings.inlining_points.get();
        if !is_affordable || callee.header.inputs.len() != args.len() {
            return false;
        }
        let mut ready = from;
        for (&input, &arg) in callee.header.inputs.iter().zip(args) {
            ready = self.body.then(ready, Command::Assign(at_depth(as_variable(input), depth), arg), line);
        }
        let (entry, exits) = self.copy(callee, depth, Some(line));
        self.body.edge(ready, entry, Command::Skip);
        let returned = callee
            .body
            .commands()
            .filter_map(Command::assigned)
            .find(|variable| variable.name().as_deref() == Some(RESULT));
        let back = match (*result, returned) {
            (Some(result), Some(returned)) => Command::Assign(result, at_depth(returned, depth)),
            (result, _) => result.map_or(Command::Skip, Command::Havoc),
        };
        for exit in exits {
            self.body.edge(exit, to, back.clone());
        }
        true
    }
}

//! Asks the solver, and reads a counterexample back in the program's variables.

use super::{Builder, Condition, Shown, terms};
use crate::error::Result;
use crate::expr::{Expr, Op, Sym};
use crate::facts::Point;
use crate::facts::summary::is_result;
use crate::prose::listed;
use crate::verify::paths::Region;
use crate::verify::report::{PathReport, Verdict};
use crate::verify::smt::{Names, all};
use crate::verify::solver::{Answer, Model, Solver};

/// A counterexample shows so many elements of an array, and is sought first among arrays this short.
const SHOWN_ELEMENTS: i128 = 8;

impl Builder<'_> {
    pub(super) fn counterexample(&mut self, region: &Region, names: &Names, reads: &[Expr]) -> Vec<Shown> {
        let (procedure, at_entry) = (&self.task.procedure, region.start == Point(0));
        let is_set =
            |variable: Expr| {
                procedure.body.edges.iter().any(|edge| {
                    edge.from < region.start && edge.cmd.is_some_and(|cmd| cmd.assigned() == Some(variable))
                })
            };
        let locals = names
            .variables
            .values()
            .map(|entry| entry.0)
            .filter(|&leaf| !at_entry && is_set(leaf) && !leaf.to_string().starts_with('$') && !is_result(leaf));
        let locals: Vec<Expr> = locals.collect();
        let inputs = procedure
            .header
            .inputs
            .iter()
            .copied()
            .filter(|input| locals.iter().all(|local| local.name() != input.name()));
        let mut constants = Vec::new();
        terms(self.task).iter().for_each(|term| {
            term.visit(&mut |part| {
                constants.extend(
                    (matches!(part.view(), (Op::Read(_), []))
                        && part.as_real().is_none()
                        && !constants.contains(&part))
                    .then_some(part),
                )
            })
        });
        inputs
            .chain(locals.clone())
            .chain(constants)
            .map(|term| self.show(term.to_string(), term, names, reads, 0))
            .collect()
    }

    pub(super) fn show(&mut self, name: String, term: Expr, names: &Names, reads: &[Expr], depth: usize) -> Shown {
        let field = |read: &Expr| match read.op() {
            Op::Read(member) if member.owner == term.ty() || !member.owner.is_value() && !term.ty().is_value() => {
                Some((member.name.to_string(), Expr::read(member, &[term])))
            }
            _ => None,
        };
        let parts: Vec<(String, Expr)> = match term.ty().element() {
            _ if depth >= 2 => Vec::new(),
            Some(element) => {
                (0..SHOWN_ELEMENTS).map(|index| (String::new(), term.at(Expr::int(index), element))).collect()
            }
            None => reads.iter().filter(|_| term.ty().is_reference()).filter_map(field).collect(),
        };
        let length = term.ty().element().map(|_| self.script.formula(term.length(), names));
        let parts = parts.into_iter().map(|(name, part)| self.show(name, part, names, reads, depth + 1)).collect();
        Shown { name, ty: term.ty(), formula: self.script.formula(term, names), length, parts }
    }
}

impl Shown {
    fn fields(&self, model: &mut Model) -> String {
        listed(self.parts.iter().map(|part| format!("{}: {}", part.name, part.text(model))), ", ")
    }

    fn text(&self, model: &mut Model) -> String {
        let text = model.value(&self.formula);
        match self.length.as_ref().map(|length| model.value(length).parse::<usize>().unwrap_or(usize::MAX)) {
            _ if self.ty.is_real() => text,
            _ if self.ty.struct_name().is_some() => format!("{{{}}}", self.fields(model)),
            _ if self.ty.is_reference() && text == "0" => "null".to_owned(),
            Some(length) => {
                let elements = self.parts.iter().take(length).map(|part| part.text(model));
                format!(
                    "[{}]",
                    elements
                        .chain((length > self.parts.len()).then(|| format!("... {length} in all")))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            None if self.ty.is_reference() && self.parts.is_empty() => format!("object {text}"),
            None if self.ty.is_reference() => format!("object {text} {{{}}}", self.fields(model)),
            None => text,
        }
    }
}

impl Condition {
    pub fn decide(&self, solver: &Solver) -> Result<PathReport> {
        let lines = |taken: &mut dyn FnMut(&str) -> bool| {
            let mut lines: Vec<u32> =
                self.lines.iter().filter(|line| line.1 != 0 && taken(&line.0)).map(|line| line.1).collect();
            lines.dedup();
            lines
        };
        let mut report = PathReport {
            path: self.title.clone(),
            verdict: Verdict::Proved,
            lines: lines(&mut |_| true),
            broken: None,
            reason: None,
            counterexample: Vec::new(),
            is_run: false,
        };
        let short = all(self
            .shown
            .iter()
            .filter_map(|shown| shown.length.as_ref())
            .map(|length| format!("(<= {length} {})", SHOWN_ELEMENTS / 2)));
        match if self.goals.is_empty() { Answer::Unsatisfiable } else { solver.solve(&self.script, &short)? } {
            Answer::Unsatisfiable => {}
            Answer::Unknown(reason) => (report.verdict, report.reason) = (Verdict::Unknown, Some(reason)),
            Answer::Satisfiable(mut model) => {
                report.verdict = Verdict::Fails;
                report.broken =
                    self.goals.iter().find(|goal| model.value(&goal.0) == "true").map(|goal| goal.1.clone());
                if !self.is_single_path {
                    report.lines = lines(&mut |symbol| model.value(symbol) == "true");
                }
                report.counterexample =
                    self.shown.iter().map(|shown| (Sym::new(&shown.name), shown.text(&mut model))).collect();
                report.is_run = self.starts_at_entry && !self.approximate;
            }
        }
        Ok(report)
    }
}

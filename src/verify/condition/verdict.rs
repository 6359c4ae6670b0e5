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
        let procedure = &self.task.procedure;
        let mut locals = Vec::new();
        if region.start != Point(0) {
            let earlier = procedure.body.edges.iter().filter(|edge| edge.from < region.start);
            let assigned: Vec<Expr> = earlier.filter_map(|edge| edge.cmd?.assigned()).collect();
            for leaf in names.variables.values().map(|variable| variable.term) {
                if assigned.contains(&leaf) && !leaf.to_string().starts_with('$') && !is_result(leaf) {
                    locals.push(leaf);
                }
            }
        }
        let mut inputs = procedure.header.inputs.clone();
        inputs.retain(|input| locals.iter().all(|local| local.name() != input.name()));
        let mut constants = Vec::new();
        for term in terms(self.task) {
            term.visit(&mut |part| {
                if matches!(part.view(), (Op::Read(_), [])) && part.as_real().is_none() && !constants.contains(&part) {
                    constants.push(part);
                }
            });
        }
        let shown = [inputs, locals, constants].concat();
        shown.into_iter().map(|term| self.show(term.to_string(), term, names, reads, 0)).collect()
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
            None if term.ty().is_reference() => reads.iter().filter_map(field).collect(),
            None => Vec::new(),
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
                let mut elements: Vec<String> = self.parts.iter().take(length).map(|part| part.text(model)).collect();
                if length > self.parts.len() {
                    elements.push(format!("... {length} in all"));
                }
                format!("[{}]", elements.join(", "))
            }
            None if self.ty.is_reference() && self.parts.is_empty() => format!("object {text}"),
            None if self.ty.is_reference() => format!("object {text} {{{}}}", self.fields(model)),
            None => text,
        }
    }
}

impl Condition {
    /// The lines that a run passes, by what it says of their symbols.
    fn lines_passed(&self, mut is_true: impl FnMut(&str) -> bool) -> Vec<u32> {
        let mut lines = Vec::new();
        for passage in &self.lines {
            if passage.line != 0 && is_true(&passage.reached) {
                lines.push(passage.line);
            }
        }
        lines.dedup();
        lines
    }

    pub fn decide(&self, solver: &Solver) -> Result<PathReport> {
        let mut report = PathReport {
            path: self.title.clone(),
            verdict: Verdict::Proved,
            lines: self.lines_passed(|_| true),
            broken: None,
            reason: None,
            counterexample: Vec::new(),
            is_run: false,
        };
        if self.goals.is_empty() {
            return Ok(report);
        }
        let lengths = self.shown.iter().filter_map(|shown| shown.length.as_ref());
        let short = all(lengths.map(|length| format!("(<= {length} {})", SHOWN_ELEMENTS / 2)));
        match solver.solve(&self.script, &short)? {
            Answer::Unsatisfiable => {}
            Answer::Unknown(reason) => (report.verdict, report.reason) = (Verdict::Unknown, Some(reason)),
            Answer::Satisfiable(mut model) => {
                report.verdict = Verdict::Fails;
                let broken = self.goals.iter().find(|goal| model.value(&goal.broken) == "true");
                report.broken = broken.map(|goal| goal.description.clone());
                if !self.is_single_path {
                    report.lines = self.lines_passed(|symbol| model.value(symbol) == "true");
                }
                report.counterexample =
                    self.shown.iter().map(|shown| (Sym::new(&shown.name), shown.text(&mut model))).collect();
                report.is_run = self.starts_at_entry && !self.approximate;
            }
        }
        Ok(report)
    }
}

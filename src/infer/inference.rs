//! The results for a whole program.

use std::sync::OnceLock;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::summarise::{Analysed, is_skipped};
use super::{Analysis, Options, exhaustive};
use crate::engine::schema::Inputs;
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::summary::Summary;
use crate::facts::{Graph, Point, Procedure, inlined};
use crate::front::Program;
use crate::parallel;

pub struct Inference<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    /// For each key that a command may call, the one procedure that the program rules bind it to.
    targets: FxHashMap<Sym, usize>,
    results: Vec<OnceLock<Analysed>>,
}

impl<'a> Inference<'a> {
    /// With no result, and no call bound to its callee.
    pub fn empty(program: &'a Program, options: &'a Options) -> Self {
        let results = program.procedures.iter().map(|_| OnceLock::new()).collect();
        Inference { program, options, targets: FxHashMap::default(), results }
    }

    /// Runs the program rules. A key that they give two targets has none.
    pub(super) fn bind_calls(&mut self) -> Result<()> {
        let numbers = || -> FxHashMap<&str, (Sym, usize)> {
            let keys = self.program.procedures.iter().map(|procedure| procedure.header.key);
            keys.enumerate().rev().map(|(number, key)| (key.as_str(), (key, number))).collect()
        };
        let (outputs, numbers) = parallel::join(|| self.options.engine.run_program(self), numbers);
        let mut targets = FxHashMap::<Sym, Option<usize>>::with_capacity_and_hasher(numbers.len(), FxBuildHasher);
        for (name, target) in outputs?.target {
            let found = numbers.get(target);
            // Nearly every key is its own target, and so is interned already.
            let key = match found {
                Some(&(key, _)) if name == target => key,
                _ => Sym::new(name),
            };
            targets.entry(key).and_modify(|earlier| *earlier = None).or_insert(found.map(|&(_, number)| number));
        }
        self.targets = targets.into_iter().filter_map(|(key, target)| Some((key, target?))).collect();
        Ok(())
    }

    pub(super) fn record(&self, procedure: usize, result: Analysed) {
        self.results[procedure].get_or_init(|| result);
    }

    /// From each procedure to those that it calls.
    pub fn calls(&self) -> Graph {
        let known = |procedure: &Procedure| {
            procedure.callees().iter().filter_map(|&key| Some(self.number(key)? as u32)).collect()
        };
        let callees: Vec<Vec<u32>> = parallel::map(&self.program.procedures, known);
        let edges =
            (0..).zip(&callees).flat_map(|(caller, callees)| callees.iter().map(move |&callee| (caller, callee)));
        Graph::new(callees.len(), edges)
    }

    /// Every reported procedure has one, and so does whatever it calls.
    pub fn result(&self, procedure: usize) -> Option<&Analysed> {
        self.results[procedure].get()
    }

    /// The procedure that a call of the key runs.
    pub fn number(&self, key: Sym) -> Option<usize> {
        self.targets.get(&key).copied()
    }

    /// That procedure's own key.
    pub fn target(&self, key: Sym) -> Sym {
        self.number(key).map_or(key, |number| self.program.procedures[number].header.key)
    }

    pub fn summary(&self, key: Sym) -> Option<Summary> {
        match self.number(key) {
            Some(number) => self.result(number).map(|result| result.summary.clone()),
            None => self.program.contracted.get(&key).cloned(),
        }
    }

    /// The inputs from which the procedure's result was derived.
    pub fn inputs(&self, number: usize) -> Result<Inputs> {
        let procedure = &self.program.procedures[number];
        let assumed = self.result(number).map_or(&[][..], |result| &result.assumed);
        let summary = |key: Sym| match assumed.iter().find(|&&(member, _)| member == self.target(key)) {
            Some((_, summary)) => Some(summary.clone()),
            None => self.summary(key),
        };
        let mut inputs = super::inputs::of(procedure, self.options, &summary);
        if self.options.analyses.contains(&Analysis::Exhaustive) {
            exhaustive::add_inputs(&mut inputs, procedure, self.options)?;
        }
        if self.options.keeps_questions
            && let Some(result) = self.result(number)
        {
            for question in &result.questions {
                question.clone().add_to(&mut inputs);
            }
            let left = result.clauses.iter().chain(&result.summary.requires).map(|clause| clause.condition);
            inputs.final_clauses.push((left.collect(),));
            inputs.extracted = result.stages.rows.clone().unwrap_or_default();
            self.add_notes(&mut inputs, procedure, result);
        }
        Ok(inputs)
    }

    /// What the front end has noted, and how the procedure was analysed.
    fn add_notes(&self, inputs: &mut Inputs, procedure: &Procedure, result: &Analysed) {
        let (notes, entry) = (&mut inputs.note, Point(0));
        notes.extend(procedure.body.notes.iter().map(|note| (note.point, note.kind.as_str(), note.text.as_str())));
        notes.extend(result.overruns.names().into_iter().map(|bound| (entry, "overrun", bound)));
        if procedure.header.library {
            notes.push((entry, "library", ""));
        }
        if is_skipped(procedure, self.options) {
            notes.push((entry, "skipped", self.options.settings.initialiser_points.name));
        }
        for &(point, _, cmd) in &inputs.cmd {
            let Some(callee) = cmd.callee().map(|key| self.target(key)) else { continue };
            if result.assumed.iter().any(|&(member, _)| member == callee) {
                notes.push((point, "recursive", callee.as_str()));
            }
        }
    }

    /// Adds the exhaustive analysis's clauses, which no caller's analysis uses.
    pub(super) fn enumerate(&mut self) -> Result<()> {
        let find = |key: Sym| self.number(key).map(|number| &self.program.procedures[number]);
        let inlined: Vec<_> = self
            .program
            .reported()
            .map(|(number, procedure)| (number, inlined(procedure, &find, self.options.settings)))
            .collect();
        for (_, procedure) in &inlined {
            exhaustive::admit(procedure, self.options)?;
        }
        let found: Vec<_> = parallel::map(&inlined, |(_, procedure)| exhaustive::requirements(procedure, self.options));
        for ((number, _), clauses) in inlined.iter().zip(found) {
            let clauses = clauses?;
            if let Some(result) = self.results[*number].get_mut() {
                result.clauses.extend(clauses);
            }
        }
        Ok(())
    }

    /// The reported procedures with their results.
    pub fn reported(&self) -> Vec<(&Procedure, &Analysed)> {
        self.program.reported().filter_map(|(number, procedure)| Some((procedure, self.result(number)?))).collect()
    }
}

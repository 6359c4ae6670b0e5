//! Fills the input relations of the program rules.

use rustc_hash::FxHashSet;

use super::{Inference, present};
use crate::classes::exceptions::exceptions_of;
use crate::engine::ProgramFacts;
use crate::engine::schema::{Inputs, program};
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::facts::callee::{CalleeKind, general};
use crate::parallel;

impl ProgramFacts for Inference<'_> {
    fn program_inputs(&self, is_wanted: &dyn Fn(&str) -> bool) -> program::Inputs {
        let outline = &self.program.outline;
        let mut inputs = program::Inputs::of_outline(outline, is_wanted);
        let procedures = &self.program.procedures;
        inputs.analysed = procedures.iter().map(|procedure| (procedure.header.key.as_str(),)).collect();
        if is_wanted("specialises") {
            inputs.specialises = inputs.analysed.iter().filter_map(|&(key,)| Some((key, general(key)?))).collect();
        }
        if is_wanted("unbound") && !outline.reference.is_empty() {
            let left_out = procedures.iter().flat_map(|procedure| &procedure.body.left_out.edges);
            let callees =
                procedures.iter().flat_map(Procedure::callees).chain(left_out.filter_map(|edge| edge.cmd?.callee()));
            let mut seen = FxHashSet::default();
            let unbound = callees.filter(|&key| seen.insert(key)).map(|key| key.as_str());
            inputs.unbound = unbound.filter_map(|key| Some((key, CalleeKind::of(key).unknown()?))).collect();
        }
        for (_, Procedure { header, body, .. }) in self.program.reported().filter(|_| is_wanted("line")) {
            let lines = body.all_points().filter(|(_, info)| info.line != 0);
            inputs.line.extend(lines.map(|(point, info)| (header.key.as_str(), point, info.line.into())));
        }
        if program::RESULTS.into_iter().any(is_wanted) {
            self.add_contracts(&mut inputs);
        }
        inputs
    }

    fn reported(&self) -> Vec<usize> {
        self.program.reported().map(|(number, _)| number).collect()
    }

    fn procedure(&self, number: usize) -> &Procedure {
        &self.program.procedures[number]
    }

    fn inputs(&self, number: usize) -> Result<Inputs> {
        let mut inputs = Inference::inputs(self, number)?;
        add_for_queries(&mut inputs, self.procedure(number));
        Ok(inputs)
    }
}

impl Inference<'_> {
    fn add_contracts(&self, inputs: &mut program::Inputs) {
        let presented =
            parallel::try_map(self.reported(), |(procedure, result)| Ok((procedure, present(&result.clauses))));
        for (procedure, clauses) in presented.into_iter().flatten() {
            let key = procedure.header.key.as_str();
            inputs.contract.extend(clauses.requires.iter().map(|clause| (key, clause.condition)));
            inputs.internal.extend(clauses.internal.iter().map(|clause| (key, clause.condition)));
        }
    }
}

fn add_for_queries(inputs: &mut Inputs, Procedure { header, body, .. }: &Procedure) {
    let left_out = &body.left_out.edges;
    inputs.left_out_for_queries = left_out.iter().filter_map(|edge| Some((edge.from, edge.to, edge.cmd?))).collect();
    inputs.cmd_for_queries = [&inputs.cmd[..], &inputs.left_out_for_queries].concat();
    inputs.succ_for_queries =
        inputs.succ.iter().copied().chain(left_out.iter().map(|edge| (edge.from, edge.to))).collect();
    inputs.at_line = body.all_points().map(|(point, info)| (point, info.line.into())).collect();
    for &(point, condition, origin) in &inputs.origin {
        let of_language = exceptions_of(origin.kind).first().filter(|_| header.language.is_managed());
        let thrown = origin.exception.map(|class| Sym::new(&class.to_string()).as_str()).or(of_language.copied());
        inputs.exception_for_queries.extend(thrown.map(|class| (point, condition, class)));
    }
}

//! Runs the program rules on the flows of a few places alone, for the front end.

use super::interpreter::Database;
use super::schema::{Inputs, program};
use super::{Engine, ProgramFacts, by_ascent};
use crate::error::Result;
use crate::facts::Procedure;
use crate::facts::flows::{Conclusions, FlowRules, Flows};

impl program::Inputs {
    pub fn of_flows(flows: &Flows) -> program::Inputs {
        program::Inputs {
            marked: flows.marked.clone(),
            given: flows.given.clone(),
            given_object: flows.given_object.clone(),
            given_array: flows.given_array.clone(),
            given_number: flows.given_number.clone(),
            given_from: flows.given_from.clone(),
            call_result: flows.call_result.clone(),
            ..program::Inputs::default()
        }
    }
}

/// A program with these flows, and no procedure to report on.
struct Alone<'a>(&'a Flows, Procedure);

impl ProgramFacts for Alone<'_> {
    fn program_inputs(&self, _: &dyn Fn(&str) -> bool) -> program::Inputs {
        program::Inputs::of_flows(self.0)
    }

    fn reported(&self) -> Vec<usize> {
        Vec::new()
    }

    fn procedure(&self, _: usize) -> &Procedure {
        &self.1
    }

    fn inputs(&self, _: usize) -> Result<Inputs> {
        Ok(Inputs::default())
    }
}

impl FlowRules for Engine {
    fn conclude(&self, flows: &Flows) -> Result<Conclusions> {
        let program::Outputs { never_null, exact_class, array_length, number_range, constant_table, steady, .. } =
            match self {
                Engine::Compiled(_) => by_ascent::program::run(program::Inputs::of_flows(flows)),
                Engine::Interpreted(interpreter) => {
                    let mut database = Database::new(&interpreter.rules, &interpreter.flow_slice, false);
                    database.derive_early(&Alone(flows, Procedure::default()))?;
                    database.program_outputs()
                }
            };
        Ok(Conclusions { never_null, exact_class, array_length, number_range, constant_table, steady })
    }
}

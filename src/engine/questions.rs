//! Runs the program rules on the facts of one question alone, for a front end.

use super::interpreter::Database;
use super::schema::{Inputs, program};
use super::{Engine, ProgramFacts, by_ascent};
use crate::error::Result;
use crate::facts::Procedure;
use crate::facts::outline::{Answers, Outline, ProgramRules};
use crate::facts::question::Question;

/// A program with these facts, and no procedure to report on.
struct Alone {
    facts: Outline,
    nothing: Procedure,
}

impl ProgramFacts for Alone {
    fn program_inputs(&self, is_wanted: &dyn Fn(&str) -> bool) -> program::Inputs {
        program::Inputs::of_outline(&self.facts, is_wanted)
    }

    fn reported(&self) -> Vec<usize> {
        Vec::new()
    }

    fn procedure(&self, _: usize) -> &Procedure {
        &self.nothing
    }

    fn inputs(&self, _: usize) -> Result<Inputs> {
        Ok(Inputs::default())
    }
}

impl ProgramRules for Engine {
    fn answer(&self, question: Question, facts: Outline) -> Result<Answers> {
        let interpreter = match self {
            Engine::Interpreted(interpreter) if interpreter.rules.can_answer(question) => interpreter,
            _ => return Ok(by_ascent::answer(question, facts)),
        };
        let mut database = Database::new(&interpreter.rules, &interpreter.question_slices[question as usize], false);
        database.derive_early(&Alone { facts, nothing: Procedure::default() })?;
        Ok(database.program_outputs().into_answers())
    }

    fn reads(&self, relation: &str) -> bool {
        let Engine::Interpreted(interpreter) = self else { return false };
        interpreter.rules.given_to_program(relation).is_some_and(|relation| interpreter.slice.needs(relation))
    }
}

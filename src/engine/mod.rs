//! Evaluates the rules, those of the program and those of one procedure. Ascent compiles the first, and our generator the
//! second. The interpreter runs edited rules of both.

#[cfg(feature = "ascent-only")]
mod ascent_only;
mod by_ascent;
mod configuration;
#[cfg(not(feature = "ascent-only"))]
mod generated;
pub mod interpreter;
pub mod noise;
mod questions;
pub mod rule_files;
pub mod schema;
pub mod why_not;

use std::cell::RefCell;
use std::sync::{PoisonError, RwLock};

#[cfg(feature = "ascent-only")]
use ascent_only::run as run_procedure;
pub use configuration::Configuration;
#[cfg(not(feature = "ascent-only"))]
use generated::run as run_procedure;
use interpreter::{Database, Phase, Rules, Slice, Store};
use noise::IsDropped;
use rule_files::RuleFiles;
use schema::{Inputs, Outputs, program};

use crate::error::Result;
use crate::facts::Procedure;
use crate::facts::question::Question;
use crate::settings::Settings;

/// Where the rules get their inputs. Procedures go by their numbers.
pub trait ProgramFacts: Sync {
    /// It may leave out the relations that are not wanted.
    fn program_inputs(&self, is_wanted: &dyn Fn(&str) -> bool) -> program::Inputs;
    /// The procedures whose relations program rules see.
    fn reported(&self) -> Vec<usize>;
    fn procedure(&self, number: usize) -> &Procedure;
    fn inputs(&self, number: usize) -> Result<Inputs>;
}

pub enum Engine {
    /// With the settings that the rules read as facts.
    Compiled(&'static Settings),
    Interpreted(Box<Interpreter>),
}

pub struct Interpreter {
    rules: Rules,
    slice: Slice,
    /// By question.
    question_slices: Vec<Slice>,
    /// What the program rules last derived, for the rules of the procedures to read.
    program: RwLock<Store>,
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::Compiled(Settings::built_in())
    }
}

impl Engine {
    pub fn interpreting(files: &RuleFiles) -> Result<Engine> {
        let rules = Rules::new(files, None)?;
        let (slice, program) = (rules.slice_for_inference(), RwLock::new(Store::new(&rules)));
        let question_slices = Question::ALL.into_iter().map(|question| rules.slice_for(question)).collect();
        Ok(Engine::Interpreted(Box::new(Interpreter { rules, slice, question_slices, program })))
    }

    /// Comes before any procedure is run.
    pub fn run_program(&self, facts: &dyn ProgramFacts) -> Result<program::Outputs> {
        let Engine::Interpreted(interpreter) = self else {
            let is_wanted = |name: &str| by_ascent::NEEDED.contains(&name);
            return Ok(by_ascent::targets::run(facts.program_inputs(&is_wanted)));
        };
        let mut database = Database::new(&interpreter.rules, &interpreter.slice, false);
        database.derive_early(facts)?;
        let outputs = database.program_outputs();
        *interpreter.program.write().unwrap_or_else(PoisonError::into_inner) = database.store;
        Ok(outputs)
    }

    pub fn run(&self, procedure: &Procedure, inputs: Inputs) -> Result<Outputs> {
        self.run_then(procedure, inputs, |outputs, _| outputs)
    }

    /// Runs the rules, and keeps what they have derived while the `rest` asks them about clauses.
    pub fn run_then<T>(
        &self,
        procedure: &Procedure,
        inputs: Inputs,
        rest: impl FnOnce(Outputs, IsDropped) -> T,
    ) -> Result<T> {
        let interpreter = match self {
            Engine::Compiled(settings) => return Ok(run_procedure(procedure, inputs, settings, rest)),
            Engine::Interpreted(interpreter) => interpreter,
        };
        let program = interpreter.program.read().unwrap_or_else(PoisonError::into_inner);
        let empty = Database::new(&interpreter.rules, &interpreter.slice, false);
        let mut database = empty.for_procedure(procedure, inputs, &program);
        database.derive(Phase::Procedure)?;
        let outputs = database.outputs();
        let (database, failure) = (RefCell::new(database), RefCell::new(None));
        let is_dropped = |question| {
            if failure.borrow().is_some() {
                return false;
            }
            database.borrow_mut().answer(question).unwrap_or_else(|error| {
                failure.replace(Some(error));
                false
            })
        };
        let result = rest(outputs, &is_dropped);
        failure.into_inner().map_or(Ok(result), Err)
    }
}

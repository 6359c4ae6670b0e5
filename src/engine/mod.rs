//! Evaluates the rules, those of the program and those of one procedure. Ascent compiles the first, and our generator the
//! second. The interpreter runs edited rules of both.

mod by_ascent;
mod flows;
#[cfg(not(feature = "ascent-only"))]
mod generated;
pub mod interpreter;
pub mod schema;

use std::sync::{PoisonError, RwLock};

#[cfg(feature = "ascent-only")]
use by_ascent::procedure::run as run_procedure;
#[cfg(not(feature = "ascent-only"))]
use generated::run as run_procedure;
use interpreter::{Database, Phase, RuleSources, Rules, Slice, Store};
use schema::{Inputs, Outputs, program};

use crate::error::Result;
use crate::facts::Procedure;

/// The built-in rule files, each with its name.
pub const RULE_FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rule_files.rs"));

/// Where the rules get their inputs. Procedures go by their numbers.
pub trait ProgramFacts: Sync {
    /// It may leave out the relations that are not wanted.
    fn program_inputs(&self, is_wanted: &dyn Fn(&str) -> bool) -> program::Inputs;
    /// The procedures whose relations program rules see.
    fn reported(&self) -> Vec<usize>;
    fn procedure(&self, number: usize) -> &Procedure;
    fn inputs(&self, number: usize) -> Result<Inputs>;
}

#[derive(Default)]
pub enum Engine {
    #[default]
    Compiled,
    Interpreted(Box<Interpreter>),
}

pub struct Interpreter {
    rules: Rules,
    slice: Slice,
    flow_slice: Slice,
    /// What the program rules last derived, for the rules of the procedures to read.
    program: RwLock<Store>,
}

impl Engine {
    pub fn interpreting(sources: RuleSources) -> Result<Engine> {
        let rules = Rules::new(sources, None)?;
        let (slice, program) = (rules.slice_for_inference(), RwLock::new(Store::new(&rules)));
        Ok(Engine::Interpreted(Box::new(Interpreter { flow_slice: rules.slice_for_flows(), rules, slice, program })))
    }

    /// Comes before any procedure is run.
    pub fn run_program(&self, facts: &dyn ProgramFacts) -> Result<program::Outputs> {
        let Engine::Interpreted(interpreter) = self else {
            let is_wanted = |name: &str| by_ascent::program::NEEDED.contains(&name);
            return Ok(by_ascent::program::run(facts.program_inputs(&is_wanted)));
        };
        let mut database = Database::new(&interpreter.rules, &interpreter.slice, false);
        database.derive_early(facts)?;
        let outputs = database.program_outputs();
        *interpreter.program.write().unwrap_or_else(PoisonError::into_inner) = database.store;
        Ok(outputs)
    }

    pub fn run(&self, procedure: &Procedure, inputs: Inputs) -> Result<Outputs> {
        let Engine::Interpreted(interpreter) = self else { return Ok(run_procedure(procedure, inputs)) };
        let program = interpreter.program.read().unwrap_or_else(PoisonError::into_inner);
        let empty = Database::new(&interpreter.rules, &interpreter.slice, false);
        let mut database = empty.for_procedure(procedure, inputs, &program);
        database.derive(Phase::Procedure).map(|()| database.outputs())
    }
}

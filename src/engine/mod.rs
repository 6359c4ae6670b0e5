//! Evaluates the rules on one procedure: compiled by Ascent, or interpreted from edited files.

mod compiled;
mod index;
pub mod interpreter;
pub mod schema;

use schema::{Inputs, Outputs};

use crate::error::Result;
use crate::facts::Procedure;

/// The built-in rule files, each with its name.
pub const RULE_FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rule_files.rs"));

#[derive(Default)]
pub enum Engine {
    #[default]
    Compiled,
    Interpreted(Box<interpreter::Rules>),
}

impl Engine {
    pub fn run(&self, procedure: &Procedure, inputs: Inputs) -> Result<Outputs> {
        match self {
            Engine::Compiled => Ok(compiled::run(inputs)),
            Engine::Interpreted(rules) => Ok(rules.run(procedure, inputs, false)?.outputs()),
        }
    }
}

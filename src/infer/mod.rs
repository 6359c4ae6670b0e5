//! Runs the rules over a program, callees first, and turns what they derive into summaries and contracts.

mod cases;
pub mod exhaustive;
pub mod extract;
pub mod faults;
mod inference;
pub mod inputs;
mod model;
mod noise;
mod present;
mod program_facts;
mod recursion;
mod schedule;
mod summarise;
mod tidy;
mod views;

use std::sync::Arc;

pub use extract::trace;
pub use inference::Inference;
pub use noise::Policy;
pub use present::{Presented, is_visible, present};
pub use schedule::run;
pub use summarise::Analysed;

use crate::analysis::exhaustive::memory::Range;
use crate::engine::{Configuration, Engine};
use crate::order::Order;
use crate::settings::Settings;

/// One of the analyses.
#[derive(Clone, Copy, PartialEq, Eq, Debug, clap::ValueEnum)]
#[non_exhaustive]
pub enum Analysis {
    /// Conditions that every path checks, unchanged since the entry
    Propagation,
    /// Symbolic execution from the entry
    Forward,
    /// Assertions moved back to the entry under their path conditions
    Backward,
    /// Quantified conditions on what loops check
    Segments,
    /// Forward and backward reachability over a numeric domain
    Numeric,
    /// The strongest precondition over a small finite range, by enumeration
    Exhaustive,
}

impl Analysis {
    /// All but `Exhaustive`.
    pub const DEFAULT: [Analysis; 5] =
        [Analysis::Propagation, Analysis::Forward, Analysis::Backward, Analysis::Segments, Analysis::Numeric];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        ["propagation", "forward", "backward", "segments", "numeric", "exhaustive"][self as usize]
    }
}

/// How a program is analysed.
pub struct Options {
    pub analyses: Vec<Analysis>,
    /// Those that the user's rules introduce.
    pub own_analyses: Vec<&'static str>,
    pub engine: Arc<Engine>,
    pub settings: &'static Settings,
    /// The numeric analysis runs even where it is unlikely to pay.
    pub numeric_always: bool,
    /// That of the exhaustive analysis.
    pub range: Range,
    /// Also find what must fail.
    pub check: bool,
    /// Each result keeps what the extractor has asked the rules, for a query to read.
    pub keeps_questions: bool,
}

impl Options {
    /// Named on its own, the numeric analysis runs everywhere; in the default set, only where it pays.
    pub fn of(chosen: &[Analysis]) -> Options {
        let mut analyses = chosen.to_vec();
        analyses.order_by_key(|analysis| *analysis as u8);
        analyses.dedup();
        let numeric_always = analyses.contains(&Analysis::Numeric) && !analyses.starts_with(&Analysis::DEFAULT);
        Options {
            analyses,
            own_analyses: Vec::new(),
            engine: Arc::default(),
            settings: Settings::built_in(),
            numeric_always,
            range: Range { low: -4, high: 4 },
            check: false,
            keeps_questions: false,
        }
    }

    pub fn under(self, configuration: &Configuration) -> Options {
        let (engine, own_analyses) = (configuration.engine.clone(), configuration.own_analyses.clone());
        Options { engine, own_analyses, settings: configuration.settings, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Options::of(&Analysis::DEFAULT)
    }
}

//! The built-in rules of the program, as Ascent compiles them. `build/questions.rs` writes a module for each part.
#![allow(clippy::all, unused, reason = "the code is generated")]

mod shapes;

use ascent::aggregators::{count, max, min, sum};
use shapes::{Encoded, Known, MOST_ROWS, Numbering};

use super::schema::program::{Inputs, Outputs};
use crate::analysis::functions::*;
use crate::analysis::value::types::*;
use crate::facts::outline::{Answers, Outline};
use crate::facts::question::Question;
use crate::profile::{self, Tally};

include!(concat!(env!("OUT_DIR"), "/program_rules.rs"));

/// Ascent does not tell the time of each relation.
fn add_to_profile(sizes: &[(&'static str, usize)]) {
    profile::add_run(None, sizes.iter().map(|&(name, rows)| (name, Tally { rows, ..Tally::default() })));
}

//! The program rules, compiled by Ascent.

#![allow(dead_code, reason = "some relations are there for queries alone")]

use ::ascent;
use ascent::aggregators::{count, max, min};

use super::schema::program::{Inputs, Outputs};
use super::schema::with_program_schema;
use crate::analysis::functions::*;
use crate::analysis::value::types::*;

include!(concat!(env!("OUT_DIR"), "/program_rules.rs"));

macro_rules! define_run {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        pub fn run(inputs: Inputs) -> Outputs {
            let mut tables = Tables { $($input: inputs.$input,)* ..Tables::default() };
            derive(&mut tables);
            Outputs { $($output: tables.$output,)* }
        }
    };
}

with_program_schema!(define_run);

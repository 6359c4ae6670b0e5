//! The tests that drive the product from outside. They are one crate so that they link once.

mod analyses;
mod check;
mod contracts;
mod docs;
mod facts;
mod generated_code;
mod inputs;
mod invariants;
mod jars;
mod judges;
mod layers;
mod literal_equations;
mod models;
mod mutations;
mod objects;
mod program;
mod python;
mod random;
mod reading;
mod released;
mod rules;
mod scale;
mod support;
mod verify;
mod warnings;
mod workbench;

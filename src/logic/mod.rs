//! Sound, cheap reasoning about conditions. Every test answers "surely" or "cannot tell".

pub mod bounds;
pub mod clause;
mod elimination;
pub mod inequalities;
pub mod noise;
pub mod prover;
pub mod witness;

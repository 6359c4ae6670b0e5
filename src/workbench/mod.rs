//! Looking inside the analyses: relations, derivations and invariants.

pub mod dot;
pub mod explain;
mod formulas;
pub mod invariants;
pub mod query;

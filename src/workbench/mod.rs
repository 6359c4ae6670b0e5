//! Looking inside the analyses: relations, derivations and invariants.

pub mod catalogue;
pub mod derivation;
pub mod dot;
pub mod explain;
mod formulas;
pub mod interpreted;
pub mod invariants;
pub mod listing;
pub mod query;
pub mod table;
pub mod why_not;

//! The values that rules compute with. None of them iterates over a graph: that is the rules' work.

pub mod changes;
pub mod effect;
pub mod lattices;
pub mod memory;
pub mod pairs;
mod path;
pub mod segmentation;
pub mod state;
pub mod summary;
pub mod walk;

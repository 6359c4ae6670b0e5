//! For `steps.dl`: what an edge does.

pub mod effect;
pub mod functions;

//! For `exhaustive.dl`: concrete states.

pub mod functions;
pub mod memory;

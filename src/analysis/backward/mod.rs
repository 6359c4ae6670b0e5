//! For `backward.dl`: assertions under their path conditions.

pub mod functions;
pub mod pairs;

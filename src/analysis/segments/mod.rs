//! For `segments.dl`: the parts of a range that a loop has checked.

pub mod functions;
pub mod segmentation;

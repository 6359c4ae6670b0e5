//! For `cursors.dl`: what a loop changes, and the range that it walks.

pub mod changes;
pub mod functions;
pub mod walk;

//! For `forward.dl` and `feed.dl`: symbolic states, and the path conditions that lead to them.

pub mod functions;
mod path;
pub mod state;

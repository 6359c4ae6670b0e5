//! Linking: resolves the names in a class against the other classes, and against the models.

mod effects;
pub mod hierarchy;
pub mod linker;
mod model_syntax;
pub mod models;
mod start_up;

//! Linking: resolves the names in a class against the other classes, and against the models.

mod effects;
pub mod hierarchy;
mod idle_models;
pub mod linker;
mod model_syntax;
pub mod models;
pub mod outline;
pub mod specialise;
mod start_up;

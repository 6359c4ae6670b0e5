//! Linking: resolves the names in a class against the other classes, and against the models.

pub mod copies;
mod effects;
mod flows;
pub mod hierarchy;
mod idle_models;
mod initialisers;
mod leniency;
pub mod linker;
mod model_body;
mod model_syntax;
pub mod models;
pub mod outline;
pub mod overrides;
mod start_up;
mod subclasses;
pub mod surroundings;
pub mod values;
mod words;

//! Lowering: turns the code of one linked method into a procedure.
//!
//! Locals and the stack hold terms, so that most instructions leave no trace in the facts. A slot gets a variable only
//! where paths that disagree about it meet. A local never holds a term that a later write could change.
//!
//! The state is in parts: `Context` is fixed, `Output` has the body so far, `Machine` the frame, `Joins` the edges that
//! wait for a block, and `Closures` the lambdas. The other files lower one family of instructions each, on a `Lowering`.

mod aside;
mod calls;
mod caught;
mod closures;
mod collections;
mod context;
mod execute;
mod filling;
mod flow;
mod frame;
mod handlers;
mod initialising;
mod joins;
mod lambdas;
mod lowering;
mod machine;
mod method;
mod notes;
mod objects;
mod output;
mod switches;
mod tables;
mod throws;

pub use method::{LoweredMethod, Mode, lower};

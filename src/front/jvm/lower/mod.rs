//! Lowering: turns the code of one linked method into a procedure.

mod calls;
mod execute;
mod flow;
pub mod method;
mod objects;
mod stack;
mod switches;
mod throws;

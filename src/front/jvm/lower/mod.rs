//! Lowering: turns the code of one linked method into a procedure.

mod calls;
mod caught;
mod collections;
mod execute;
mod filling;
mod flow;
mod header;
mod initialising;
mod lambdas;
pub mod method;
mod notes;
mod objects;
mod stack;
mod switches;
mod tables;
mod throws;

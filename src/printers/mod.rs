//! Terms in the languages that reports are written in. Each is a `Dialect` of the printer in `expr`.

pub mod acsl;
pub mod java;
mod javac;
pub mod jml;

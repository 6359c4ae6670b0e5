//! Classes with their code in one typed instruction set, and what each shows alone.

pub mod blocks;
mod class;
pub mod fields;
mod instruction;
pub mod sources;

pub use blocks::Handler;
pub use class::{ClassFile, Code, Local, Method, MethodId, ParamMark, SwitchTable};
pub use instruction::*;

pub use crate::classes::*;

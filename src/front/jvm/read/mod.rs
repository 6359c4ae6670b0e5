//! Reading: finds class files, decodes them, and studies each class alone.

pub mod archive;
pub mod blocks;
pub mod class;
pub mod classpath;
pub mod fields;
mod image;
pub mod reader;
pub mod sources;
mod window;

//! Reading: finds class files, decodes them, and studies each class alone.

pub mod archive;
pub mod blocks;
pub mod class;
pub mod classpath;
pub mod fields;
mod image;
mod manifest;
pub mod reader;
mod source_map;
pub mod sources;
mod window;

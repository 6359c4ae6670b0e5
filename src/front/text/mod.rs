//! The front ends for source text: `.imp`, π and SIL. They share one tree of statements and one lowering.

pub mod expectations;
mod grammar;
mod lower;
mod scope;
mod sil;
mod tree;

use std::path::Path;

use crate::error::Result;
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::syntax::lexer::Dialect;
use crate::syntax::source::{Parsed, Source};

pub fn dialect_of(extension: &str) -> Option<Dialect> {
    match extension {
        "imp" => Some(Dialect::Imp),
        "pi" => Some(Dialect::Pi),
        "sil" => Some(Dialect::Sil),
        _ => None,
    }
}

fn parse(source: &Source, dialect: Dialect) -> Parsed<tree::Unit> {
    match dialect {
        Dialect::Sil => {
            sil::parse(&source.text, &Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy())
        }
        _ => grammar::parse(&source.text, dialect),
    }
}

/// The procedures with a body, in the order of the text.
pub fn read(source: &Source, dialect: Dialect) -> Result<Vec<Procedure>> {
    let lowered = parse(source, dialect).and_then(|unit| {
        let globals = scope::Globals::of(&unit, dialect)?;
        let defined = unit.routines.iter().filter(|routine| routine.body.is_some());
        defined.map(|routine| lower::procedure(routine, &globals, source)).collect()
    });
    lowered.map_err(|fault| source.error(fault))
}

/// For each procedure of an `.imp` file, the offset just after the brace that opens its body.
pub fn body_starts(source: &Source) -> Result<Vec<(Sym, usize)>> {
    let unit = parse(source, Dialect::Imp).map_err(|fault| source.error(fault))?;
    let mut starts = Vec::new();
    for routine in &unit.routines {
        if let Some(body) = &routine.body {
            starts.push((routine.name, body.span.start as usize + 1));
        }
    }
    Ok(starts)
}

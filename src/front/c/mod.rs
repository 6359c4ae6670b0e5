//! The front end for C: clang parses, and the functions of all files are lowered as one program.

mod clang;
pub mod environment;
mod linking;
mod lower;
mod resolve;
mod tree;
mod types;

use std::path::{Path, PathBuf};

use clang::Job;
use environment::Environment;
use linking::{Linked, Unit};

use crate::error::Result;
use crate::facts::Procedure;
use crate::{files, parallel};

pub fn is_input(path: &Path) -> bool {
    files::extension(path) == "c"
        || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("compile_commands.json"))
}

/// With an environment, the facts are for `alarms`: they have every check, and name whatever they leave out. Without
/// one they are for `infer`, and leave out whatever a good run might not meet.
pub fn read(inputs: &[PathBuf], options: &[String], environment: Option<&Environment>) -> Result<Vec<Procedure>> {
    let mut jobs = Vec::new();
    for input in inputs {
        match files::extension(input) == "c" {
            true => jobs.push(Job { file: input.clone(), folder: None, options: Vec::new() }),
            false => jobs.extend(clang::jobs_of(input)?),
        }
    }
    let unit = |mut job: Job| {
        job.options.extend_from_slice(options);
        let (mut tree, target) = (job.tree()?, job.target()?);
        let declared = resolve::resolve(&mut tree, target);
        Ok(Unit { file: job.file, folder: job.folder, tree, target, declared })
    };
    let units = parallel::try_map(jobs, unit)?;
    Ok(lower::program(&Linked::new(&units, environment)))
}

//! The front end for C: clang parses, and the functions of all files are lowered as one program.
//!
//! It knows a closed list of nodes, types, attributes and options. All else may do anything, and is named.

mod clang;
mod clashes;
mod database;
mod effects;
pub mod environment;
mod inputs;
mod known;
mod linking;
mod lower;
mod options;
mod order;
mod outside;
mod resolve;
mod survey;
mod target;
mod text;
mod tree;
mod types;

use std::path::{Path, PathBuf};

use clang::Job;
use environment::Environment;
use linking::{Linked, Unit};
use options::{Author, Options};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::settings::Settings;
use crate::warnings::warn;
use crate::{files, parallel};

/// What is not modelled and bears on the whole program, wherever its runs go.
pub struct Gap {
    file: Sym,
    /// Zero for a whole file.
    line: u32,
    what: String,
}

impl Gap {
    fn of_file(file: &Path, what: String) -> Gap {
        Gap { file: Sym::new(&file.display().to_string()), line: 0, what }
    }
}

pub fn is_input(path: &Path) -> bool {
    files::extension(path) == "c"
        || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("compile_commands.json"))
}

/// Each file once, with its first command and then the user's options.
fn jobs(inputs: &[PathBuf], options: &[String], gaps: &mut Vec<Gap>) -> Result<Vec<Job>> {
    let mut all = Vec::new();
    for input in inputs {
        if files::extension(input) == "c" {
            all.push(Job { file: input.clone(), folder: None, options: Options::default() });
        } else {
            all.extend(database::jobs_of(input, gaps)?);
        }
    }
    let mut jobs: Vec<Job> = Vec::new();
    let mut positions = FxHashMap::default();
    for mut job in all {
        job.options.add(options.to_vec(), Path::new(""), Author::User);
        let file = job.file.canonicalize().unwrap_or_else(|_| job.file.clone());
        let position = *positions.entry(file).or_insert(jobs.len());
        match jobs.get(position) {
            Some(first) if first.options == job.options => {}
            Some(_) => gaps.push(Gap::of_file(&job.file, "a second command for this file, with other options".into())),
            None => jobs.push(job),
        }
    }
    let mut unknown = Vec::new();
    for job in &jobs {
        for option in &job.options.unknown {
            if !unknown.contains(&option) {
                unknown.push(option);
                gaps.push(Gap::of_file(&job.file, format!("the compiler's option `{option}`")));
            }
        }
    }
    Ok(jobs)
}

/// With an environment, the facts are for `alarms`: they have every check, and name whatever they leave out. Without
/// one they are for `infer`, and leave out whatever a good run might not meet.
pub fn read(
    inputs: &[PathBuf],
    options: &[String],
    environment: Option<&Environment>,
    settings: &Settings,
) -> Result<Vec<Procedure>> {
    let mut gaps = Vec::new();
    let jobs = jobs(inputs, options, &mut gaps)?;
    if environment.is_none() {
        for gap in &gaps {
            warn(format!("{}: not modelled: {}", gap.file, gap.what));
        }
    }
    let parsed = parallel::try_map(&jobs, |job| Ok((job.tree()?, job.target()?)))?;
    let (mut units, mut records) = (Vec::new(), resolve::Records::default());
    for (Job { file, folder, .. }, ((mut tree, omitted), target)) in jobs.into_iter().zip(parsed) {
        let texts = text::Texts::new(folder.clone());
        let declared = resolve::resolve(&mut tree, target, &texts, &mut records);
        units.push(Unit { file, folder, tree, texts, omitted, target, declared });
    }
    records.mark_disputed();
    for unit in units.iter().filter(|unit| !unit.has_function()) {
        warn(format!("{}: this file defines no function", unit.file.display()));
    }
    let linked = Linked::new(&units, environment.is_some());
    let effects = effects::Summaries::new(&linked);
    let ranges = match environment {
        Some(environment) => inputs::ranges(environment, &linked)?,
        None => inputs::Ranges::default(),
    };
    let context = lower::Context { settings, linked: &linked, effects: &effects, ranges, literals: Default::default() };
    let mut procedures = lower::functions(&context);
    if environment.is_some() {
        gaps.extend(outside::gaps(&linked, &effects, &context.ranges));
        procedures.extend(lower::start(&context, gaps));
    }
    Ok(procedures)
}

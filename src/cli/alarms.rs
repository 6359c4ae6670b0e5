//! The command `alarms`.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::args::{Alarms, AlarmsFormat, Common, Start};
use super::{Status, progress, session};
use crate::alarms::{self, Job};
use crate::engine::Configuration;
use crate::error::Result;
use crate::facts::Header;
use crate::front::c::environment::Environment;
use crate::front::{Program, Request, c, select};
use crate::infer::Options;
use crate::report::findings::Sources;
use crate::report::{self, json, sarif};
use crate::warnings::warn;

impl Start {
    /// Loads the inputs with all that `alarms` needs of C.
    pub fn load(&self, inputs: &[PathBuf], common: &Common, options: &Options) -> Result<(Program, Environment)> {
        let environment = self.environment.as_deref().map(Environment::read).transpose()?.unwrap_or_default();
        let idle = [
            ("--environment", self.environment.is_some() && !inputs.iter().any(|input| c::is_input(input))),
            ("--contracts", !common.contracts.is_empty()),
            ("--analysis", !common.analysis.is_empty()),
        ];
        for (option, is_idle) in idle {
            if is_idle {
                warn(format!("{option} has no effect on these alarms"));
            }
        }
        let request = Request { environment: Some(environment.clone()), ..common.request(inputs) };
        Ok((session::load(&request, options)?, environment))
    }

    pub fn job<'a>(&self, program: &'a Program, environment: Environment) -> Result<Job<'a>> {
        let names = program.reported().map(|(_, procedure)| (procedure.header.name.to_string(), procedure.header.key));
        let chosen = select::choose(self.entry.as_slice(), names)?;
        let is_entry = |header: &Header| match &chosen {
            Some(chosen) => chosen.contains(&header.key),
            None => &*header.name == "main" || header.name.ends_with(".main"),
        };
        let is_start = program.reported().any(|(_, procedure)| is_entry(&procedure.header));
        let starts = program.reported().filter(|(_, procedure)| !is_start || is_entry(&procedure.header));
        let entries = starts.map(|(number, _)| number).collect();
        Ok(Job { procedures: &program.procedures, environment, entries, is_start, shows_all: false })
    }
}

pub fn run(args: &Alarms, configuration: &Configuration) -> Result<Status> {
    let (options, common) = (args.common.options(configuration), &args.common);
    let (program, environment) = args.start.load(&args.inputs, common, &options)?;
    let job = args.start.job(&program, environment)?;
    let outcome = progress::spinning("proving", || alarms::run(&job, &options))?;
    let in_classes: FxHashSet<&str> = program
        .procedures
        .iter()
        .filter(|procedure| procedure.header.language.is_managed())
        .map(|procedure| procedure.header.name.as_str())
        .collect();
    let findings = report::alarms::findings(&outcome, &|name| in_classes.contains(name));
    let mut sources = Sources::new(&args.source_root, &program, &findings);
    sources.shows_input = args.inputs.iter().all(|input| !input.is_dir());
    match args.format {
        AlarmsFormat::Text => common.emit(report::alarms::text(&outcome, &findings, &sources))?,
        AlarmsFormat::Json => common.emit_with(|out| json::alarms(out, &outcome, &findings))?,
        AlarmsFormat::Sarif => {
            let notes: Vec<_> = outcome.unmodelled.iter().map(report::alarms::step).collect();
            common.emit(sarif::render(&report::alarms::RULES, &findings, &notes, &sources))?
        }
    }
    Ok(session::status(&program, !findings.is_empty() || !outcome.unmodelled.is_empty()))
}

//! The command `alarms`.

use rustc_hash::FxHashSet;

use super::args::{Alarms, AlarmsFormat};
use super::{Status, session};
use crate::alarms;
use crate::error::Result;
use crate::front::c::environment::Environment;
use crate::front::{Program, Request, c, select};
use crate::report::findings::Sources;
use crate::report::{self, json, sarif};
use crate::warnings::warn;

/// Where runs start, and whether that is the start of the program.
fn entries(program: &Program, args: &Alarms) -> Result<(Vec<usize>, bool)> {
    let names = program.reported().map(|(_, own)| (own.header.name.to_string(), own.header.key));
    let chosen = select::choose(args.entry.as_slice(), names)?;
    let is_entry = |key, name: &str| {
        chosen.as_ref().map_or(name == "main" || name.ends_with(".main"), |chosen| chosen.contains(&key))
    };
    let named: Vec<usize> =
        program.reported().filter(|(_, own)| is_entry(own.header.key, &own.header.name)).map(|own| own.0).collect();
    Ok(if named.is_empty() { (program.reported().map(|own| own.0).collect(), false) } else { (named, true) })
}

pub fn run(args: &Alarms) -> Result<Status> {
    let (settings, common) = (args.common.settings()?, &args.common);
    let environment = args.environment.as_deref().map(Environment::read).transpose()?.unwrap_or_default();
    let idle = [
        ("--environment", args.environment.is_some() && !args.inputs.iter().any(|input| c::is_input(input))),
        ("--contracts", !common.contracts.is_empty()),
        ("--analysis", !common.analysis.is_empty()),
    ];
    idle.iter()
        .filter(|option| option.1)
        .for_each(|option| warn(format!("{} has no effect on these alarms", option.0)));
    let program =
        session::load(&Request { environment: Some(environment.clone()), ..common.request(&args.inputs) }, &settings)?;
    let (entries, is_start) = entries(&program, args)?;
    let outcome = alarms::run(&program, &settings, &environment, &entries, is_start)?;
    let in_classes: FxHashSet<&str> = program
        .procedures
        .iter()
        .filter(|own| own.header.descriptor.is_some())
        .map(|own| own.header.name.as_str())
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

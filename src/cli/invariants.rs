//! The command `invariants`.

use super::args::{Format, Invariants};
use super::{Status, session};
use crate::alarms::{self, Job};
use crate::engine::Configuration;
use crate::error::{Error, Result};
use crate::front::{Program, c};
use crate::infer::Options;
use crate::parallel;
use crate::report::json;
use crate::warnings::warn;
use crate::workbench::interpreted;
use crate::workbench::invariants::{self, Direction, Domain};
use crate::workbench::listing::Listing;

pub fn run(args: &Invariants, configuration: &Configuration) -> Result<Status> {
    let has_start = args.start.entry.is_some() || args.start.environment.is_some();
    let is_plain_c =
        args.inputs.iter().any(|input| c::is_input(input)) && args.direction != Direction::Backward && !args.rounds;
    let domain = args.domain.unwrap_or(if is_plain_c || has_start { Domain::All } else { Domain::Polyhedra });
    let refusal = match domain {
        Domain::Formulas if args.direction == Direction::Backward => Some("the domain `formulas` only goes forward"),
        Domain::All if args.direction == Direction::Backward || args.rounds => {
            Some("the domain `all` only goes forward, once")
        }
        Domain::All => None,
        _ => has_start.then_some("--entry and --environment are for the domain `all`"),
    };
    if let Some(cause) = refusal {
        return Err(Error::Usage(cause.to_owned()));
    }
    let options = args.common.options(configuration);
    let (program, listings) =
        if domain == Domain::All { of_alarms(args, &options)? } else { of_rules(args, domain, &options)? };
    match args.format {
        Format::Text => args.common.emit(listings.iter().map(Listing::text).collect::<Vec<_>>().join("\n"))?,
        Format::Json => args.common.emit_with(|out| json::envelope(out, "procedures", &listings))?,
    }
    Ok(session::status(&program, false))
}

fn of_rules(args: &Invariants, domain: Domain, options: &Options) -> Result<(Program, Vec<Listing>)> {
    let program = session::load(&args.common.request(&args.inputs), options)?;
    let inference = session::infer(&program, options)?;
    let listing = |(number, _)| invariants::listing(&inference, number, domain, args.direction, args.rounds);
    let listings = parallel::try_map(program.reported(), listing)?;
    drop(inference);
    Ok((program, listings))
}

fn of_alarms(args: &Invariants, options: &Options) -> Result<(Program, Vec<Listing>)> {
    let (program, environment) = args.start.load(&args.inputs, &args.common, options)?;
    let outcome = alarms::run(&Job { shows_all: true, ..args.start.job(&program, environment)? }, options)?;
    for place in &outcome.unmodelled {
        warn(format!("{}:{}: the invariants leave out what runs in {}", place.file, place.line, place.message));
    }
    let listings =
        program.reported().map(|(number, procedure)| interpreted::listing(&outcome, number, procedure)).collect();
    Ok((program, listings))
}

//! The command line.

mod alarms;
mod analyses;
mod args;
mod commands;
mod compiler_style;
mod config;
mod destination;
mod diff;
mod includes;
mod inspect;
mod invariants;
mod progress;
mod rule_diff;
mod session;
mod shell;
mod test;

use std::process::ExitCode;

use args::Cli;
use clap::Parser;
use compiler_style::Expanded;

use crate::{parallel, warnings};

/// How a command that ran to its end went.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Clean = 0,
    Findings = 1,
    BadInput = 2,
    PartlyUnreadable = 3,
}

/// Runs the `presuppose` program on the process's arguments.
pub fn main() -> ExitCode {
    warnings::listen(|message| session::say("warning", &message));
    let run = |Expanded { args, files }| {
        let cli = Cli::parse_from(args);
        let pool = parallel::workers(cli.jobs.map_or(0, std::num::NonZero::get))?;
        pool.install(|| commands::run(cli.command, &files))
    };
    let status = match compiler_style::expand(std::env::args_os()).and_then(run) {
        Ok(status) => status,
        Err(error) => {
            session::say("error", &error);
            Status::BadInput
        }
    };
    ExitCode::from(status as u8)
}

//! The command `diff`.

use std::path::Path;

use super::args::{Common, Diff, Format};
use super::{Status, progress, session};
use crate::engine::Configuration;
use crate::error::Result;
use crate::files;
use crate::front::contracts::{self, ContractFile};
use crate::front::{Program, Request, c, select};
use crate::infer::{Inference, Options};
use crate::report::diff::{self, Difference, Version};
use crate::report::json;
use crate::warnings::warn;

enum Side {
    Stored(ContractFile),
    Code(Box<Program>),
}

pub fn is_contract_file(path: &Path) -> bool {
    files::extension(path) == "json" && !c::is_input(path)
}

impl Side {
    fn read(path: &Path, common: &Common, options: &Options) -> Result<Side> {
        if !is_contract_file(path) {
            let request = Request { only: Vec::new(), ..common.request(&[path.to_owned()]) };
            return Ok(Side::Code(Box::new(session::load(&request, options)?)));
        }
        let file = contracts::read(path)?;
        if file.lacks_runs() {
            warn(format!(
                "{}: this file does not say which calls its procedures accept, so most changes are uncertain; \
                 write it again with `infer`, or name the code",
                path.display()
            ));
        }
        Ok(Side::Stored(file))
    }

    /// The results of the analysis go into `kept`, since the version borrows them.
    fn version<'a>(&'a self, options: &'a Options, kept: &'a mut Option<Inference<'a>>) -> Result<Version<'a>> {
        match self {
            Side::Stored(file) => Ok(Version::stored(file.contracts()?, file.classes())),
            Side::Code(program) => Ok(Version::analysed(kept.insert(session::infer(program, options)?))),
        }
    }

    fn is_damaged(&self) -> bool {
        matches!(self, Side::Code(program) if !program.diagnostics.damage.is_empty())
    }
}

pub fn run(args: &Diff, configuration: &Configuration) -> Result<Status> {
    let Some(newer) = &args.new else { return super::rule_diff::run(args, configuration) };
    let (common, options) = (&args.common, args.common.options(configuration));
    let (before, after) = (Side::read(&args.old, common, &options)?, Side::read(newer, common, &options)?);
    let (mut old_results, mut new_results) = (None, None);
    let (old, new) = (before.version(&options, &mut old_results)?, after.version(&options, &mut new_results)?);
    let mut matches = diff::matches(&old, &new);
    let names = matches.iter().map(|matched| (matched.name.to_string(), matched.key()));
    if let Some(chosen) = select::choose(&common.only, names)? {
        matches.retain(|matched| chosen.contains(&matched.key()));
    }
    let difference = progress::spinning("comparing", || Difference::of(&matches, &old, &new, options.settings));
    match args.format {
        Format::Text => common.emit(diff::text(&difference))?,
        Format::Json => common.emit_with(|out| json::difference(out, &difference))?,
    }
    Ok(if before.is_damaged() || after.is_damaged() {
        Status::PartlyUnreadable
    } else if args.fail_on.iter().any(|&gate| difference.trips(gate)) {
        Status::Findings
    } else {
        Status::Clean
    })
}

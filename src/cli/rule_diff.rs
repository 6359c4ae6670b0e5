//! The command `diff` with one input: the built-in rules against the user's.

use super::args::{Diff, Format};
use super::{Status, diff, session};
use crate::engine::Configuration;
use crate::error::{Error, Result};
use crate::front::Request;
use crate::report::diff::Gate;
use crate::report::rule_diff::RuleDifference;
use crate::report::{self, json};
use crate::settings::Settings;
use crate::warnings::warn;

pub fn run(args: &Diff, edited: &Configuration) -> Result<Status> {
    let common = &args.common;
    if !common.has_own_rules() {
        return Err(Error::Usage(
            "`diff` needs two inputs, or one with --rules or --add-rules to compare with the built-in rules".to_owned(),
        ));
    }
    if diff::is_contract_file(&args.old) {
        return Err(Error::invalid(
            args.old.display(),
            "rules run on code, and this is a contract file; name the code",
        ));
    }
    if args.fail_on.contains(&Gate::Unmatched) {
        warn("--fail-on unmatched has no effect with one input".to_owned());
    }
    let mut chosen = common.set.clone();
    chosen.retain(|(name, _)| Settings::built_in().named(name).is_some());
    let (old_options, new_options) = (common.options(&Configuration::compiled(&chosen)?), common.options(edited));
    // The front ends ask the rules too, so each set of them gets a load of its own.
    let request = common.request(std::slice::from_ref(&args.old));
    let new_program = session::load(&request, &new_options)?;
    let old_program = session::load_quietly(&Request { with_outline: false, ..request }, &old_options)?;
    let old_results = session::infer(&old_program, &old_options)?;
    let new_results = session::infer(&new_program, &new_options)?;
    let before = old_options.settings.lend(|| report::entries(&old_results));
    let difference = RuleDifference::of(&before, &report::entries(&new_results));
    match args.format {
        Format::Text => common.emit(difference.text())?,
        Format::Json => {
            common.emit_with(|out| json::counted(out, &difference.counts, "changes", &difference.changes))?
        }
    }
    Ok(session::status(&new_program, args.fail_on.iter().any(|&gate| difference.trips(gate))))
}

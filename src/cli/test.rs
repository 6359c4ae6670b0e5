//! The command `test`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::args::{Common, Format, Test};
use super::{Status, session};
use crate::engine::Configuration;
use crate::error::{Error, Result};
use crate::front::text::expectations::{self, Expectation};
use crate::front::{self, Program, Request, select};
use crate::infer::Options;
use crate::order::Order;
use crate::prose::listed;
use crate::report::expected::{self, Counts, Outcome};
use crate::report::{self, json};
use crate::syntax::source::Source;
use crate::warnings::warn;
use crate::{files, parallel};

/// Each file is a program of its own, so several may have a procedure of one name.
struct Case {
    path: PathBuf,
    program: Program,
    expectations: Vec<Expectation>,
}

pub fn run(args: &Test, configuration: &Configuration) -> Result<Status> {
    let (common, options) = (&args.common, args.common.options(configuration));
    let (mut cases, mut has_bad_file) = (Vec::new(), false);
    for path in imp_files(&args.paths)? {
        match Case::read(path, common, &options) {
            Ok(case) => cases.push(case),
            Err(error) => {
                session::say("error", &error);
                has_bad_file = true;
            }
        }
    }
    if cases.is_empty() {
        return Ok(Status::BadInput);
    }
    narrow(&mut cases, &common.only)?;
    let (mut outcomes, mut untested) = (Vec::new(), 0);
    for case in &cases {
        untested += case.name_untested();
        outcomes.extend(case.outcomes(&options)?);
    }
    if outcomes.is_empty() {
        return Err(Error::Usage(
            "nothing was tested; write `// exact: CONDITION` or `// at least: CONDITION` above a procedure".to_owned(),
        ));
    }
    let counts = Counts::of(&outcomes, untested);
    match args.format {
        Format::Text => common.emit(expected::text(&outcomes, &counts))?,
        Format::Json => common.emit_with(|out| json::counted(out, &counts, "expectations", &outcomes))?,
    }
    Ok(match counts.failed {
        _ if has_bad_file => Status::BadInput,
        0 => Status::Clean,
        _ => Status::Findings,
    })
}

/// Each once.
fn imp_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
    for path in paths {
        path.metadata().map_err(Error::io(path))?;
        let mut found = front::files_of(path);
        found.retain(|file| !file.is_dir() && files::extension(file) == "imp");
        if found.is_empty() {
            let cause = if path.is_dir() {
                "there is no `.imp` file here"
            } else {
                "`test` takes `.imp` files, and folders of them"
            };
            return Err(Error::invalid(path.display(), cause));
        }
        found.order_by(Ord::cmp);
        all.extend(found.into_iter().filter(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone()))));
    }
    Ok(all)
}

/// A pattern need only match in one of the files.
fn narrow(cases: &mut Vec<Case>, only: &[String]) -> Result<()> {
    let headers = cases.iter().flat_map(|case| &case.program.procedures).map(|procedure| &procedure.header);
    let Some(chosen) = select::choose(only, headers.map(|header| (header.name.to_string(), header.key)))? else {
        return Ok(());
    };
    for case in cases.iter_mut() {
        case.expectations.retain(|expectation| chosen.contains(&expectation.procedure));
        for procedure in &mut case.program.procedures {
            procedure.header.library |= !chosen.contains(&procedure.header.key);
        }
    }
    cases.retain(|case| case.program.reported().next().is_some());
    Ok(())
}

impl Case {
    fn read(path: PathBuf, common: &Common, options: &Options) -> Result<Case> {
        let expectations = expectations::read(&Source::read(&path)?)?;
        let request = Request { only: Vec::new(), ..common.request(std::slice::from_ref(&path)) };
        Ok(Case { program: session::load(&request, options)?, path, expectations })
    }

    /// Warns of the procedures with no expectation, and counts them.
    fn name_untested(&self) -> usize {
        let headers = self.program.reported().map(|(_, procedure)| &procedure.header);
        let untested: Vec<_> =
            headers.filter(|header| self.expectations.iter().all(|one| one.procedure != header.name)).collect();
        let path = Path::display(&self.path);
        if self.expectations.is_empty() {
            let names = if untested.is_empty() {
                "the file".to_owned()
            } else {
                listed(untested.iter().map(|header| header.name), ", ")
            };
            warn(format!("{path}: there is no expectation for {names}, so nothing here is tested"));
        } else {
            for header in &untested {
                warn(format!("{path}:{}: `{}` has no expectation, so it is not tested", header.line, header.name));
            }
        }
        untested.len()
    }

    fn outcomes(&self, options: &Options) -> Result<Vec<Outcome>> {
        if self.expectations.is_empty() {
            return Ok(Vec::new());
        }
        let inference = session::infer(&self.program, options)?;
        let entries = report::entries(&inference);
        parallel::try_map(&self.expectations, |expectation| {
            let entry = entries.iter().find(|entry| entry.header.name == expectation.procedure);
            let lost = || Error::invalid(self.path.display(), format!("`{}` was not analysed", expectation.procedure));
            Ok(Outcome::of(expectation, entry.ok_or_else(lost)?))
        })
    }
}

//! What each command does.

use std::io::Write;
use std::path::PathBuf;

use clap::CommandFactory;

use super::args::{self, CheckFormat, Cli, Command, Format, InferFormat};
use super::{Status, config, destination, inspect, session};
use crate::engine::Configuration;
use crate::engine::rule_files::RULE_FILES;
use crate::engine::why_not::WHY_NOT_FILES;
use crate::error::{Error, Result};
use crate::front::Request;
use crate::front::tables::{self};
use crate::infer::{Analysis, Options};
use crate::prose::listed;
use crate::report::{self, annotated, findings, guards, html, intellij, jml, json, sarif};
use crate::verify::solver::Solver;
use crate::verify::{self, Verification};
use crate::warnings::warn;
use crate::{files, profile};

pub fn run(mut command: Command, argument_files: &[PathBuf]) -> Result<Status> {
    config::apply(&mut command)?;
    let Some(common) = command.common().cloned() else { return dispatch(command, &Configuration::default()) };
    destination::check(&command, &common, argument_files)?;
    let configuration = common.configuration()?;
    let work = || configuration.settings.lend(|| dispatch(command, &configuration));
    if !common.profile {
        return work();
    }
    profile::start();
    let status = profile::stage("the whole run", work);
    let _ = std::io::stderr().write_all(profile::report().as_bytes());
    status
}

fn dispatch(command: Command, configuration: &Configuration) -> Result<Status> {
    match command {
        Command::Infer(args) => infer(&args, configuration),
        Command::Check(args) => check(&args, configuration),
        Command::Alarms(args) => super::alarms::run(&args, configuration),
        Command::Diff(args) => super::diff::run(&args, configuration),
        Command::Facts(args) => facts(&args, configuration),
        Command::Query(args) => inspect::query(&args, configuration),
        Command::Explain(args) => inspect::explain(&args, configuration),
        Command::Invariants(args) => super::invariants::run(&args, configuration),
        Command::Verify(args) => verify(&args, configuration),
        Command::Shell(args) => super::shell::run(&args),
        Command::Test(args) => super::test::run(&args, configuration),
        Command::Rules(args) => {
            files::check_folder(&args.output)?;
            let all = RULE_FILES.iter().chain(WHY_NOT_FILES);
            let rules: Vec<_> = all.map(|(name, text)| (PathBuf::from(name), text.as_bytes().to_vec())).collect();
            files::write_folder(&args.output, &rules, args.force).map(|()| Status::Clean)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "presuppose", &mut script);
            session::print(|out| out.write_all(&script)).map(|()| Status::Clean)
        }
    }
}

fn infer(args: &args::Infer, configuration: &Configuration) -> Result<Status> {
    let (options, common) = (args.common.options(configuration), &args.common);
    let folder = args.folder()?;
    let mut request = common.request(&args.inputs);
    request.with_outline |= args.format == InferFormat::Jml;
    let program = session::load(&request, &options)?;
    let needs_bytecode = matches!(args.format, InferFormat::Java | InferFormat::Jml | InferFormat::Intellij);
    if needs_bytecode
        && let Some((_, other)) = program.reported().find(|(_, procedure)| !procedure.header.language.is_managed())
    {
        return Err(Error::invalid(other.header.group, "this format is for Java, so it needs classes as input"));
    }
    let inference = session::infer(&program, &options)?;
    let entries = report::entries(&inference);
    let range = options.analyses.contains(&Analysis::Exhaustive).then_some(options.range);
    match (args.format, folder) {
        (InferFormat::Text, _) => common.emit(report::text::render(&entries, args.all, range, options.settings))?,
        (InferFormat::Json, _) => common.emit_with(|out| json::contracts(out, &entries, &inference, range))?,
        (InferFormat::Java, Some(folder)) => files::write_folder(folder, &guards::files(&entries), true)?,
        (InferFormat::Intellij, Some(folder)) => {
            files::write_folder(folder, &intellij::files(&entries, &program.classes), true)?
        }
        (InferFormat::Java | InferFormat::Intellij, None) => common.emit(guards::single_file(&entries))?,
        (InferFormat::Acsl, _) => common.emit(report::acsl::render(&entries)?)?,
        (InferFormat::Html, _) => common.emit(html::contracts(&entries, args.all, &names(&args.inputs)))?,
        (InferFormat::Jml, Some(folder)) => files::write_folder(folder, &jml::files(&entries, &program), true)?,
        (InferFormat::Jml, None) => common.emit(jml::single_file(&entries, &program))?,
        (InferFormat::Imp, _) => common.emit(annotated::imp(&entries)?)?,
    }
    let status = session::status(&program, false);
    // The process is about to end, and freeing all this takes a noticeable part of the run.
    std::mem::forget(entries);
    std::mem::forget(inference);
    std::mem::forget(program);
    Ok(status)
}

fn check(args: &args::Check, configuration: &Configuration) -> Result<Status> {
    let (options, common) = (Options { check: true, ..args.common.options(configuration) }, &args.common);
    let known = args.baseline.as_deref().map(findings::Baseline::read).transpose()?.unwrap_or_default();
    let program = session::load(&Request { keep_doomed: true, ..common.request(&args.inputs) }, &options)?;
    let inference = session::infer(&program, &options)?;
    let mut all = findings::collect(&inference);
    let total = all.len();
    let idle = findings::exclude(&mut all, &args.exclusions);
    if common.only.is_empty() {
        for exclusion in idle {
            warn(format!("the exclusion of {exclusion} matches no finding"));
        }
    }
    let (included, new) = (all.len(), known.hide(all));
    let hidden = findings::Hidden { excluded: total - included, known: included - new.len() };
    let guesses_roots = args.format == CheckFormat::Sarif && args.source_root.is_empty();
    let roots = if guesses_roots { findings::usual_roots(&args.inputs) } else { args.source_root.clone() };
    let sources = findings::Sources::new(&roots, &program, &new);
    match args.format {
        CheckFormat::Text => common.emit(findings::text(&new, &sources, hidden))?,
        CheckFormat::Json => common.emit_with(|out| json::envelope(out, "findings", &new))?,
        CheckFormat::Sarif => common.emit(sarif::render(&findings::RULES, &new, &[], &sources))?,
        CheckFormat::Html => common.emit(html::findings(&new, &sources, hidden, &names(&args.inputs)))?,
    }
    let status = session::status(&program, !new.is_empty());
    std::mem::forget(inference);
    std::mem::forget(program);
    Ok(status)
}

/// What a title calls the inputs.
fn names(inputs: &[PathBuf]) -> String {
    listed(inputs.iter().map(|input| input.file_name().unwrap_or(input.as_os_str()).display()), ", ")
}

fn facts(args: &args::Facts, configuration: &Configuration) -> Result<Status> {
    let folder = args.common.output_folder("`facts`")?;
    if !args.common.contracts.is_empty() {
        return Err(Error::Usage(
            "a folder of facts holds the code of its callees, so `facts` takes --classpath and not --contracts"
                .to_owned(),
        ));
    }
    if args.common.closed_world {
        return Err(Error::Usage(
            "a folder of facts does not record --closed-world; give it to `infer` on the classes".to_owned(),
        ));
    }
    let program = session::load(&args.common.request(&args.inputs), &args.common.options(configuration))?;
    files::write_folder(folder, &tables::dump(&program.procedures, args.format)?, args.force)?;
    Ok(session::status(&program, false))
}

fn verify(args: &args::Verify, configuration: &Configuration) -> Result<Status> {
    let options = args.common.options(configuration);
    let mut program = session::load(&args.common.request(&args.inputs), &options)?;
    if args.no_runtime_assertions {
        for procedure in &mut program.procedures {
            procedure.body.assertions.retain(|assertion| !assertion.kind.is_implicit());
        }
    }
    let inference = session::infer(&program, &options)?;
    let verification = Verification::new(&inference, args.inferred)?;
    if let Some(folder) = &args.smt {
        let scripts = verification
            .obligations
            .iter()
            .map(|obligation| (PathBuf::from(&obligation.file_name), obligation.script().into_bytes()));
        files::write_folder(folder, &scripts.collect::<Vec<_>>(), true)?;
    }
    let reports = verification.run(&Solver::find(args.solver, (args.timeout * 1000.0) as u64)?)?;
    match args.format {
        Format::Text => args.common.emit(verify::report::text(&reports))?,
        Format::Json => args.common.emit_with(|out| json::envelope(out, "procedures", &reports))?,
    }
    Ok(session::status(&program, reports.iter().any(|report| report.verdict != verify::report::Verdict::Proved)))
}

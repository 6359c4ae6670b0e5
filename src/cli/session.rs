//! What every command does: load the input, run the rules with progress shown, write the result, report damage.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::args::Common;
use super::{Status, analyses, progress};
use crate::engine::Configuration;
use crate::engine::rule_files::RuleFiles;
use crate::error::{Error, Result};
use crate::files::{self, Content};
use crate::front::{Program, Request};
use crate::infer::{self, Inference, Options};
use crate::profile;
use crate::prose::printable;

/// A diagnostic. There is nowhere to report a failure to write it.
pub fn say(level: &str, message: &dyn std::fmt::Display) {
    let lines: Vec<String> = message.to_string().lines().map(|line| printable(line).into_owned()).collect();
    progress::aside(|| _ = writeln!(std::io::stderr(), "{level}: {}", lines.join("\n")));
}

impl Common {
    pub fn request(&self, inputs: &[PathBuf]) -> Request {
        let class_path = self
            .classpath
            .iter()
            .flat_map(std::env::split_paths)
            .filter(|entry| !entry.as_os_str().is_empty())
            .collect();
        Request {
            inputs: inputs.to_vec(),
            class_path,
            contracts: self.contracts.clone(),
            models: self.models.clone(),
            only: self.only.clone(),
            compiler_options: self.compiler_option.clone(),
            closed_world: self.closed_world,
            with_outline: self.has_own_rules(),
            ..Request::default()
        }
    }

    pub fn has_own_rules(&self) -> bool {
        self.rules.is_some() || !self.add_rules.is_empty()
    }

    pub fn configuration(&self) -> Result<Configuration> {
        let configuration = if self.has_own_rules() {
            let mut files = self.rules.as_deref().map_or_else(RuleFiles::built_in, RuleFiles::read)?;
            files.add(&self.add_rules)?;
            Configuration::interpreted(files, &self.set)?
        } else {
            Configuration::compiled(&self.set)?
        };
        analyses::check(&self.analysis, &configuration)?;
        Ok(configuration)
    }

    pub fn options(&self, configuration: &Configuration) -> Options {
        Options { range: self.range, ..analyses::options(&self.analysis, configuration) }
    }

    pub fn emit(&self, content: impl AsRef<[u8]>) -> Result<()> {
        self.emit_with(|out| out.write_all(content.as_ref()))
    }

    pub fn emit_with(&self, content: impl Content) -> Result<()> {
        profile::stage("writing", || match self.output_file() {
            Some(path) => files::write_file(path, content),
            None => print(content),
        })
    }

    /// `None` stands for standard output.
    pub fn output_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// The output as a folder, unless it is a file: one that exists, or one with such an extension.
    pub fn folder_unless(&self, extensions: &[&str]) -> Option<&Path> {
        let names_file =
            |path: &Path| path == Path::new("-") || path.exists() || extensions.contains(&&*files::extension(path));
        self.output.as_deref().filter(|path| path.is_dir() || !names_file(path))
    }

    pub fn output_folder(&self, what: &str) -> Result<&Path> {
        self.output_file()
            .ok_or_else(|| Error::Usage(format!("{what} writes several files, so it needs a folder: pass -o DIR")))
    }
}

pub fn print(content: impl Content) -> Result<()> {
    files::stream(&mut std::io::stdout(), content).map_err(Error::io(Path::new("standard output")))
}

pub fn load_quietly(request: &Request, options: &Options) -> Result<Program> {
    let request = &Request { settings: options.settings, ..request.clone() };
    let read = || progress::spinning("reading", || Program::load(request, options.engine.clone()));
    profile::stage("reading and lowering", read)
}

/// Loads the input, and says what could not be read.
pub fn load(request: &Request, options: &Options) -> Result<Program> {
    let program = load_quietly(request, options)?;
    for note in &program.diagnostics.notes {
        say("note", note);
    }
    for error in &program.diagnostics.damage {
        say("skipped", error);
    }
    Ok(program)
}

pub fn infer<'a>(program: &'a Program, options: &'a Options) -> Result<Inference<'a>> {
    profile::stage("rules and extraction", || {
        progress::counted(program.procedures.len(), "procedures", |advance| infer::run(program, options, advance))
    })
}

pub fn status(program: &Program, findings: bool) -> Status {
    if !program.diagnostics.damage.is_empty() {
        Status::PartlyUnreadable
    } else if findings {
        Status::Findings
    } else {
        Status::Clean
    }
}

//! Checks where a command will write, before its work starts: the place can be written, and holds none of its input.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::args::{self, Command, Common, InferFormat};
use super::includes;
use crate::engine::rule_files::RuleFiles;
use crate::error::{Error, Result};
use crate::files;
use crate::front::{self, c, tables};
use crate::report::GENERATED;

/// What `check` and `alarms` may quote.
const SOURCE_EXTENSIONS: [&str; 4] = ["java", "kt", "scala", "groovy"];
/// What clang may read, by whatever way it finds it.
const C_EXTENSIONS: [&str; 5] = ["c", "h", "inc", "def", "i"];

/// All that a command reads.
#[derive(Default)]
struct Reads {
    /// Each with what a message calls it.
    files: Vec<(PathBuf, &'static str)>,
    inputs: Vec<PathBuf>,
    compiler_options: Vec<String>,
    quotes_sources: bool,
}

impl Reads {
    fn of(command: &Command, common: &Common, argument_files: &[PathBuf]) -> Reads {
        let request = common.request(&[]);
        let mut reads = Reads { compiler_options: request.compiler_options, ..Reads::default() };
        reads.add(argument_files, "a file of arguments");
        reads.add(&common.config, "the configuration");
        reads.add(&common.rules.as_deref().map(RuleFiles::paths).unwrap_or_default(), "a file of rules");
        for path in &common.add_rules {
            reads.add(&RuleFiles::added_paths(path), "a file of rules");
        }
        reads.add(&common.contracts, "a contract file");
        reads.add(&common.models, "a file of models");
        reads.add(&request.class_path, "on the class path");
        match command {
            Command::Infer(args::Infer { inputs, .. })
            | Command::Facts(args::Facts { inputs, .. })
            | Command::Test(args::Test { paths: inputs, .. })
            | Command::Verify(args::Verify { inputs, .. }) => reads.inputs.clone_from(inputs),
            Command::Check(check) => {
                (reads.inputs, reads.quotes_sources) = (check.inputs.clone(), true);
                reads.add(&check.baseline, "the baseline, and would lose the findings that it hides");
            }
            Command::Alarms(alarms) => {
                (reads.inputs, reads.quotes_sources) = (alarms.inputs.clone(), true);
                reads.add(&alarms.start.environment, "the environment file");
            }
            Command::Invariants(invariants) => {
                reads.inputs.clone_from(&invariants.inputs);
                reads.add(&invariants.start.environment, "the environment file");
            }
            Command::Diff(diff) => reads.inputs = [&diff.old].into_iter().chain(&diff.new).cloned().collect(),
            Command::Explain(explain) => reads.inputs.push(explain.input.clone()),
            Command::Query(query) => {
                reads.inputs.extend(query.input.clone());
                reads.add(&query.query.as_ref().map(PathBuf::from), "the query");
            }
            Command::Shell(_) | Command::Rules(_) | Command::Completions { .. } => {}
        }
        reads
    }

    fn add<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>, role: &'static str) {
        self.files.extend(paths.into_iter().map(|path| (path.clone(), role)));
    }

    /// What the command reads the file as, if it does.
    fn role_of(&self, file: &Path) -> Option<&'static str> {
        let real = file.canonicalize().ok().filter(|real| real.is_file())?;
        let is_it = |other: &PathBuf| files::is_same(other, &real);
        if let Some(&(_, role)) = self.files.iter().find(|(path, _)| is_it(path)) {
            return Some(role);
        }
        if self.inputs.iter().flat_map(|input| front::files_of(input)).any(|path| is_it(&path)) {
            return Some("an input");
        }
        // A manifest or the JDK may lead to any class, and clang to any header.
        if front::is_bytecode(&real) {
            return Some("compiled code");
        }
        let extension = files::extension(&real);
        let c_inputs: Vec<&PathBuf> = self.inputs.iter().filter(|input| c::is_input(input)).collect();
        let is_c =
            || C_EXTENSIONS.contains(&&*extension) || includes::may_include(&c_inputs, &self.compiler_options, &real);
        if !c_inputs.is_empty() && !is_generated(&real) && is_c() {
            return Some("C source, which the input may include");
        }
        (self.quotes_sources && SOURCE_EXTENSIONS.contains(&&*extension)).then_some("a source file")
    }

    fn spare(&self, file: &Path) -> Result<()> {
        self.role_of(file).map_or(Ok(()), |role| Err(refusal(file, role)))
    }
}

fn refusal(file: &Path, role: &str) -> Error {
    Error::invalid(file.display(), format!("the output would replace this file, which is {role}; choose another -o"))
}

/// Whether the file is empty, or starts with the heading of our own output.
fn is_generated(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    read.is_ok() && (start.is_empty() || String::from_utf8_lossy(&start).contains(GENERATED))
}

impl args::Infer {
    /// The folder that it writes, where it writes no single file.
    pub fn folder(&self) -> Result<Option<&Path>> {
        Ok(match self.format {
            InferFormat::Intellij => Some(self.common.output_folder("--format intellij")?),
            InferFormat::Jml => {
                self.common.folder_unless(&[]).filter(|path| path.is_dir() || path.extension().is_none())
            }
            InferFormat::Java => self.common.folder_unless(&["java"]),
            _ => None,
        })
    }
}

impl args::Query {
    /// The folder that it writes, where it writes no single file.
    pub fn folder(&self) -> Option<&Path> {
        let writes_tables = self.input.is_some() && !self.explain && !self.functions;
        if writes_tables { self.common.folder_unless(&["csv", "facts", "json", "txt", "tsv"]) } else { None }
    }

    /// Which files a query reads and writes is known only once it is parsed.
    pub fn spare(&self, written: &[PathBuf], given: &[PathBuf]) -> Result<()> {
        let mut reads = Reads { inputs: Vec::from_iter(self.input.clone()), ..Reads::default() };
        reads.add(given, "a relation that the query reads");
        reads.add(&self.common.contracts, "a contract file");
        written.iter().try_for_each(|file| reads.spare(file))
    }
}

pub fn check(command: &Command, common: &Common, argument_files: &[PathBuf]) -> Result<()> {
    let reads = Reads::of(command, common, argument_files);
    let folder = match command {
        Command::Infer(infer) => infer.folder()?,
        Command::Query(query) => query.folder(),
        Command::Facts(facts) => {
            let folder = common.output_folder("`facts`")?;
            for name in tables::file_names(facts.format) {
                reads.spare(&folder.join(name))?;
            }
            tables::check_form(folder, facts.format)?;
            Some(folder)
        }
        _ => None,
    };
    let scripts = if let Command::Verify(verify) = command { verify.smt.as_deref() } else { None };
    for written in [folder, scripts].into_iter().flatten() {
        files::check_folder(written)?;
    }
    let (Some(file), None) = (common.output_file(), folder) else { return Ok(()) };
    reads.spare(file)?;
    match scripts {
        Some(scripts) if scripts.starts_with(file) => Err(Error::invalid(file.display(), "--smt makes this a folder")),
        // The folder of the scripts is made first.
        Some(scripts) if file.parent().is_some_and(|parent| !parent.exists() && scripts.starts_with(parent)) => Ok(()),
        _ => files::check_file(file),
    }
}

//! The library's interface: build a procedure or load a program, infer, read the clauses.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::engine::Configuration;
use crate::error::{Error, Result};
use crate::facts::Kind;
use crate::facts::summary::Requirement;
use crate::front::{self, Request, tables, text};
use crate::infer::{self, Analysis, Options};
use crate::report::{self, Entry};
use crate::syntax::lexer::Dialect;
use crate::syntax::source::Source;
use crate::{facts, files, parallel};

/// A procedure as facts. Points are any strings, and commands, conditions and types are written as in fact files.
///
/// Nothing is checked until it becomes part of a [`Program`].
#[derive(Clone, Debug)]
pub struct Procedure {
    name: String,
    params: usize,
    rows: Vec<(&'static str, Vec<String>)>,
}

impl Procedure {
    /// A procedure that starts at the point `entry`.
    pub fn new(name: &str, entry: &str) -> Procedure {
        Procedure { name: name.to_owned(), params: 0, rows: Vec::new() }.row("proc", &[entry])
    }

    fn row(mut self, relation: &'static str, cells: &[&str]) -> Procedure {
        self.rows.push((relation, [&*self.name].iter().chain(cells).map(|cell| (*cell).to_owned()).collect()));
        self
    }

    /// Adds the next parameter, with a type such as `int`, `i32` or `Node[]`.
    pub fn param(mut self, name: &str, ty: &str) -> Procedure {
        let position = self.params.to_string();
        self.params += 1;
        self.row("param", &[&position, name, ty])
    }

    /// Adds an edge with a command such as `assume n > 0` or `n = n - 1`. A point with no edge out is a normal exit.
    pub fn edge(self, from: &str, to: &str, command: &str) -> Procedure {
        self.row("succ", &[from, to]).row("cmd", &[from, to, command])
    }

    /// Adds an edge with no command. It may be taken at will, and may change all that is not said to be unchanged.
    pub fn opaque_edge(self, from: &str, to: &str) -> Procedure {
        self.row("succ", &[from, to])
    }

    /// States that the edge keeps the condition's value.
    pub fn unchanged(self, from: &str, to: &str, condition: &str) -> Procedure {
        self.row("unchanged", &[from, to, condition])
    }

    /// Adds a condition that is checked on arrival at the point.
    pub fn assert(self, point: &str, condition: &str) -> Procedure {
        self.row("assert", &[point, condition])
    }
}

/// The bounds and switches that shape results. The default has the values of `rules/settings.dl`.
///
/// A [`Program`] keeps those that it was made with, so one process may work under several at once.
#[derive(Clone, Default)]
pub struct Settings(Arc<Configuration>);

impl Settings {
    /// The default ones, but for these names and values, as `--set` takes them.
    pub fn new<'a>(chosen: impl IntoIterator<Item = (&'a str, i64)>) -> Result<Settings> {
        let chosen: Vec<_> = chosen.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Ok(Settings(Arc::new(Configuration::compiled(&chosen)?)))
    }

    /// Runs the work on threads whose stacks are deep enough for any input that is accepted.
    fn run<T: Send>(&self, work: impl FnOnce(&Configuration) -> Result<T> + Send) -> Result<T> {
        let Settings(configuration) = self;
        parallel::workers(0)?.install(|| configuration.settings.lend(|| work(configuration)))
    }
}

/// Procedures that are ready to be analysed.
pub struct Program {
    loaded: front::Program,
    settings: Settings,
}

/// What one procedure demands of its callers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contract {
    /// For the JVM, the binary class name, a dot and the method.
    pub name: String,
    /// For the JVM alone.
    pub descriptor: Option<String>,
    /// Without the receiver.
    pub params: Vec<String>,
    /// The precondition is their conjunction, evaluated in order. If it is false, the call cannot succeed.
    pub requires: Vec<Clause>,
    /// Clauses about state that callers cannot see.
    pub internal: Vec<Clause>,
}

/// One clause of a precondition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clause {
    /// In the `.imp` expression syntax.
    pub condition: String,
    /// The analysis that found it.
    pub analysis: String,
    /// The kind of assertion that it comes from.
    pub kind: Kind,
    /// The procedure that holds that assertion.
    pub procedure: String,
    /// The assertion's line, where it is known.
    pub line: Option<u32>,
}

impl Program {
    fn of(procedures: Vec<facts::Procedure>, settings: &Settings) -> Program {
        Program { loaded: front::Program { procedures, ..front::Program::default() }, settings: settings.clone() }
    }

    /// A program of procedures that were built as facts. They may call each other by name.
    pub fn from_procedures(procedures: impl IntoIterator<Item = Procedure>) -> Result<Program> {
        Program::from_procedures_with(procedures, &Settings::default())
    }

    /// As [`Program::from_procedures`], to be analysed under these settings.
    pub fn from_procedures_with(
        procedures: impl IntoIterator<Item = Procedure>,
        settings: &Settings,
    ) -> Result<Program> {
        let rows: Vec<_> = procedures.into_iter().flat_map(|procedure| procedure.rows).collect();
        Ok(Program::of(settings.run(|_| tables::from_rows(rows))?, settings))
    }

    /// A program from its text. The name's extension, `.imp`, `.sil` or `.pi`, says in which language it is.
    pub fn from_source(name: &str, source: &str) -> Result<Program> {
        Program::from_source_with(name, source, &Settings::default())
    }

    /// As [`Program::from_source`], to be analysed under these settings.
    pub fn from_source_with(name: &str, source: &str, settings: &Settings) -> Result<Program> {
        let dialect: Option<Dialect> = text::dialect_of(&files::extension(Path::new(name)));
        let dialect = dialect.ok_or_else(|| Error::invalid(name, "expected a name that ends in .imp, .sil or .pi"))?;
        Ok(Program::of(settings.run(|_| text::read(&Source::new(name, source), dialect))?, settings))
    }

    /// Reads anything that the command line takes as input. Callees are sought on the class path, then in the JDK.
    pub fn load(inputs: &[PathBuf], class_path: &[PathBuf]) -> Result<Program> {
        Program::load_with(inputs, class_path, &Settings::default())
    }

    /// As [`Program::load`], to be read and analysed under these settings.
    pub fn load_with(inputs: &[PathBuf], class_path: &[PathBuf], settings: &Settings) -> Result<Program> {
        let request = Request { inputs: inputs.to_vec(), class_path: class_path.to_vec(), ..Request::default() };
        let loaded = settings.run(|configuration| {
            let request = Request { settings: configuration.settings, ..request };
            front::Program::load(&request, configuration.engine.clone())
        })?;
        Ok(Program { loaded, settings: settings.clone() })
    }

    /// The parts of the input that could not be read, and were left out.
    pub fn skipped(&self) -> &[Error] {
        &self.loaded.diagnostics.damage
    }

    /// The contract of each procedure, by the default analyses.
    pub fn infer(&self) -> Result<Vec<Contract>> {
        self.infer_with(&Analysis::DEFAULT)
    }

    /// The contract of each procedure, by these analyses.
    pub fn infer_with(&self, analyses: &[Analysis]) -> Result<Vec<Contract>> {
        self.settings.run(|configuration| {
            let options = Options::of(analyses).under(configuration);
            let inference = infer::run(&self.loaded, &options, &|_| ())?;
            Ok(report::entries(&inference).iter().map(contract).collect())
        })
    }
}

fn contract(entry: &Entry) -> Contract {
    let clause = |clause: &Requirement| Clause {
        condition: clause.condition.to_string(),
        analysis: clause.analysis.to_string(),
        kind: clause.trace.kind,
        procedure: clause.trace.assertion().procedure.to_string(),
        line: Some(clause.trace.assertion().line).filter(|&line| line != 0),
    };
    Contract {
        name: entry.header.name.to_string(),
        descriptor: entry.header.descriptor.map(|descriptor| descriptor.to_string()),
        params: entry.header.param_names().into_iter().map(String::from).collect(),
        requires: entry.clauses.requires.iter().map(clause).collect(),
        internal: entry.clauses.internal.iter().map(clause).collect(),
    }
}

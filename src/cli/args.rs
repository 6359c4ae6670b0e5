//! Commands and options.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::analyses::{AnalysisName, AnyName};
use crate::analysis::exhaustive::memory::Range;
use crate::front::tables::file::Form;
use crate::report::diff::Gate;
use crate::report::findings::Exclusion;
use crate::verify::solver::Program;
use crate::workbench::invariants::{Direction, Domain};

const EXAMPLES: &str = "\
Examples:
  presuppose infer library.jar --only 'StringUtils.*'
  presuppose infer app.jar --classpath lib/dependency.jar --format json -o contracts.json
  presuppose check target/classes --format sarif -o findings.sarif
  presuppose explain program.imp linkAll --format dot | dot -Tsvg > graph.svg
  presuppose rules -o my-rules && presuppose infer program.imp --rules my-rules
  presuppose diff library.jar --add-rules mine.dl

An argument @FILE stands for the arguments in that file, as for javac. After C input, what follows -- goes to clang.

Exit status: 0; 1 where check, alarms or verify has findings, test a difference, or diff --fail-on a change; \
2 for bad input or usage; 3 where part of the input was unreadable.";

const INPUTS: &str = ".imp, .sil, .pi, .class, .jar, .war, .aar or .jmod files, folders of those, .c files, \
                      a compile_commands.json, folders of facts, or JDK modules such as java.base";

#[derive(Parser)]
#[command(name = "presuppose", version, about = "States what each procedure demands of its callers", after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
}

#[derive(Subcommand)]
pub enum Command {
    Infer(Infer),
    Check(Check),
    Alarms(Alarms),
    Diff(Diff),
    Facts(Facts),
    Query(Query),
    Explain(Explain),
    Rules(Rules),
    Shell(Shell),
    Test(Test),
    Invariants(Invariants),
    Verify(Verify),
    /// Print a script that completes commands and options in a shell
    #[command(
        after_help = "Example:\n  presuppose completions bash > ~/.local/share/bash-completion/completions/presuppose"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn common(&mut self) -> Option<&mut Common> {
        match self {
            Command::Infer(Infer { common, .. })
            | Command::Check(Check { common, .. })
            | Command::Alarms(Alarms { common, .. })
            | Command::Diff(Diff { common, .. })
            | Command::Facts(Facts { common, .. })
            | Command::Query(Query { common, .. })
            | Command::Explain(Explain { common, .. })
            | Command::Invariants(Invariants { common, .. })
            | Command::Shell(Shell { common, .. })
            | Command::Test(Test { common, .. })
            | Command::Verify(Verify { common, .. }) => Some(common),
            Command::Rules(_) | Command::Completions { .. } => None,
        }
    }
}

/// What every command that analyses code takes.
#[derive(Args, Clone)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Analyses to combine, also those that your rules introduce [default: all but exhaustive]
    #[arg(long, value_delimiter = ',', value_name = "A,B", value_parser = AnyName)]
    pub analysis: Vec<AnalysisName>,
    /// The integers that `exhaustive` enumerates, both bounds included
    #[arg(long, default_value = "-4..4", value_name = "LOW..HIGH", allow_hyphen_values = true, value_parser = parse_range)]
    pub range: Range,
    /// Only the procedures whose name matches: a class, a method, an overload such as 'join(int[], char)', or a pattern with * and ?
    #[arg(long, value_name = "PATTERN")]
    pub only: Vec<String>,
    /// Jars and folders in which to find callees, separated as in Java; also -cp
    #[arg(long, alias = "class-path", value_name = "PATH")]
    pub classpath: Vec<std::ffi::OsString>,
    /// The JSON of an earlier `infer`, in place of that library's code
    #[arg(long, value_name = "FILE")]
    pub contracts: Vec<PathBuf>,
    /// Assume that no class exists beyond the input and the class path
    #[arg(long, conflicts_with = "contracts")]
    pub closed_world: bool,
    /// More models of library methods
    #[arg(long, value_name = "FILE")]
    pub models: Vec<PathBuf>,
    /// Interpret the rule files in this folder, in place of the built-in rules
    #[arg(long, value_name = "DIR")]
    pub rules: Option<PathBuf>,
    /// Lay this file or folder of rules over the built-in ones, or over those of --rules
    #[arg(long, value_name = "PATH")]
    pub add_rules: Vec<PathBuf>,
    /// Override a setting of settings.dl, such as clause_width=8
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    pub set: Vec<(String, i64)>,
    /// An option for clang; those after `--` are taken so
    #[arg(long, hide = true, value_name = "OPTION")]
    pub compiler_option: Vec<String>,
    /// Take options from this file [default: presuppose.toml, if the current folder has one]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Do not read presuppose.toml
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    /// Tell on standard error where the time went: by stage, by relation and by procedure
    #[arg(long)]
    pub profile: bool,
    /// Write here, and not to standard output
    #[arg(long, short, value_name = "PATH")]
    pub output: Option<PathBuf>,
}

fn parse_range(text: &str) -> Result<Range, String> {
    let bounds = text
        .split_once("..")
        .and_then(|(low, high)| Some((low.parse().ok()?, high.trim_start_matches('=').parse().ok()?)));
    bounds
        .filter(|(low, high)| low <= high)
        .map(|(low, high)| Range { low, high })
        .ok_or_else(|| "expected LOW..HIGH, such as -4..4".to_owned())
}

fn parse_setting(text: &str) -> Result<(String, i64), String> {
    let setting =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    setting.ok_or_else(|| "expected a name and a whole number, such as clause_width=8".to_owned())
}

fn parse_seconds(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.001..=86_400.0).contains(seconds))
        .ok_or_else(|| "expected seconds from 0.001 to 86400".to_owned())
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// Print the preconditions
#[derive(Args)]
#[command(
    after_help = "Examples:\n  presuppose infer library.jar\n  presuppose infer classes --format intellij -o annotations"
)]
pub struct Infer {
    #[arg(required = true, value_name = "INPUT", help = INPUTS)]
    pub inputs: Vec<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: InferFormat,
    /// In text and HTML, also show what callers cannot reach, procedures that demand nothing, and internal clauses
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum InferFormat {
    /// For people
    Text,
    /// For programs, and for --contracts
    Json,
    /// Guard classes: one file, or a folder of them with -o DIR
    Java,
    /// One page with search, for a browser
    Html,
    /// JML `requires` clauses: one file, or one for each class with -o DIR
    Jml,
    /// For C: prototypes with the `requires` clauses of ACSL
    Acsl,
    /// IntelliJ's external annotations; needs -o DIR
    Intellij,
    /// The .imp source with its `requires` inserted
    Imp,
}

/// Report the calls, operations and branches that must fail
#[derive(Args)]
#[command(
    after_help = "Examples:\n  presuppose check target/classes --format json -o known.json\n  presuppose check target/classes --baseline known.json"
)]
pub struct Check {
    #[arg(required = true, value_name = "INPUT", help = INPUTS)]
    pub inputs: Vec<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: CheckFormat,
    /// Hide the findings of an earlier run, given as its JSON or SARIF
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// A folder of the sources, such as src/main/java, for their lines and their paths
    #[arg(long, value_name = "DIR")]
    pub source_root: Vec<String>,
    #[arg(skip)]
    pub exclusions: Vec<Exclusion>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
    Sarif,
    Html,
}

/// List every operation that may fail, and prove that no other does
#[derive(Args)]
#[command(after_help = "Example:\n  presuppose alarms control.c filters.c --environment inputs.env -- -Iinclude -m32")]
pub struct Alarms {
    #[arg(required = true, value_name = "INPUT", help = INPUTS)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub start: Start,
    #[arg(long, default_value = "text")]
    pub format: AlarmsFormat,
    /// For classes: a folder of their sources
    #[arg(long, value_name = "DIR")]
    pub source_root: Vec<String>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Start {
    /// Where runs start [default: main, or else each procedure with any inputs]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// For C: the ranges of the volatile inputs, and the most ticks of the clock
    #[arg(long, value_name = "FILE")]
    pub environment: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum AlarmsFormat {
    Text,
    Json,
    Sarif,
}

/// List the public procedures whose precondition differs between two versions, or under edited rules
#[derive(Args)]
#[command(after_help = "Examples:
  presuppose diff library-1.0.jar library-1.1.jar
  presuppose diff library.jar --add-rules mine.dl --fail-on lost

With one input, it lists the clauses that --rules and --add-rules gain and lose against the built-in rules.")]
pub struct Diff {
    /// An input, or the JSON of `infer`
    pub old: PathBuf,
    /// The same for the newer version [default: the same input, under your rules]
    pub new: Option<PathBuf>,
    /// Exit with 1 on such a change
    #[arg(long, value_delimiter = ',', value_name = "CHANGE")]
    pub fail_on: Vec<Gate>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

/// Write the input as fact files
#[derive(Args)]
#[command(after_help = "Example:\n  presuppose facts library.jar -o library-facts --format tabs")]
pub struct Facts {
    #[arg(required = true, value_name = "INPUT", help = INPUTS)]
    pub inputs: Vec<PathBuf>,
    #[arg(long, default_value = "csv")]
    pub format: Form,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub common: Common,
}

/// Print a relation, an atom's matches, or the result of new rules
#[derive(Args)]
#[command(after_help = "Examples:
  presuppose query program.imp
  presuppose query program.imp needs --only linkAll
  presuppose query program.imp 'assert(p, \"nodes != null\")'
  presuppose query program.imp 'looped(b) <-- assert(p, b), in_loop(p, _);'
  presuppose query library.jar --program 'calls(caller, \"java.lang.System.exit\")'
  presuppose query library.jar --program 'fan_in(m, n) <-- procedure(m), agg n = count() in calls(_, m);'
  presuppose query library.jar --program mine.dl --facts my-facts --show reaches --explain")]
pub struct Query {
    #[arg(help = INPUTS)]
    pub input: Option<PathBuf>,
    /// A relation's name, an atom, rules, or a file of rules [default: list the relations]
    pub query: Option<String>,
    #[arg(long, default_value = "text")]
    pub format: QueryFormat,
    /// Run the query once, over the whole program, and not on each procedure
    #[arg(long)]
    pub program: bool,
    /// Fill each relation that the query declares from NAME.csv, NAME.facts or NAME.tsv in this folder
    #[arg(long, value_name = "DIR")]
    pub facts: Vec<PathBuf>,
    /// Print this relation, or this atom's matches, and not all that the rules derive
    #[arg(long, value_name = "ATOM")]
    pub show: Vec<String>,
    /// Print the tree of rules and facts behind each row
    #[arg(long, conflicts_with = "format")]
    pub explain: bool,
    /// For an atom that is not derived: show the first premise that fails in each rule for it
    #[arg(long, conflicts_with_all = ["format", "explain", "functions"])]
    pub why_not: bool,
    /// List the functions that rules can call
    #[arg(long)]
    pub functions: bool,
    /// Print the rules of a module that queries can include
    #[arg(long, value_name = "NAME", conflicts_with_all = ["input", "functions"])]
    pub module: Option<String>,
    /// Replace files that exist in the folder given with -o
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum QueryFormat {
    #[value(alias = "table")]
    Text,
    Csv,
    Tabs,
    Json,
}

/// Show why each clause of a procedure holds
#[derive(Args)]
#[command(after_help = "Example:\n  presuppose explain library.jar StringUtils.repeat --derivation")]
pub struct Explain {
    #[arg(help = INPUTS)]
    pub input: PathBuf,
    /// A name or a pattern, as for --only
    pub procedure: String,
    #[arg(long, default_value = "text")]
    pub format: ExplainFormat,
    /// Also show the tree of rules and facts that derives each clause
    #[arg(long, visible_alias = "tree")]
    pub derivation: bool,
    /// Show why each assertion gave no clause, and which calls may fail unseen
    #[arg(long, conflicts_with_all = ["format", "derivation"])]
    pub why_not: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExplainFormat {
    Text,
    /// The control-flow graph, for Graphviz
    Dot,
}

/// Write the built-in rule files, ready to edit
#[derive(Args)]
#[command(after_help = "Example:\n  presuppose rules -o my-rules")]
pub struct Rules {
    /// The folder to write them to
    #[arg(long, short, value_name = "DIR")]
    pub output: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
}

/// Load the input once, and take rules and queries at a prompt or from a pipe
#[derive(Args)]
#[command(after_help = format!("At the prompt:\n{}\nFrom a pipe, the exit status is 2 if a line failed.", super::shell::HELP))]
pub struct Shell {
    #[arg(help = INPUTS)]
    pub input: PathBuf,
    /// Start in the scope of the whole program
    #[arg(long)]
    pub program: bool,
    /// Fill each relation that you declare from NAME.csv, NAME.facts or NAME.tsv in this folder
    #[arg(long, value_name = "DIR")]
    pub facts: Vec<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

/// Hold the contracts of .imp files against the ones that their comments expect
#[derive(Args)]
#[command(after_help = "Example:
  presuppose test cases --add-rules mine.dl

Above a procedure, write one of:
  // exact: CONDITION       the contract is equivalent to the condition
  // at least: CONDITION    the contract implies it")]
pub struct Test {
    /// .imp files, or folders of those
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

/// Print numeric invariants
#[derive(Args)]
#[command(after_help = "Example:\n  presuppose invariants program.sil --domain octagons --rounds")]
pub struct Invariants {
    #[arg(required = true, value_name = "INPUT", help = INPUTS)]
    pub inputs: Vec<PathBuf>,
    /// [default: all for C, and else polyhedra]
    #[arg(long)]
    pub domain: Option<Domain>,
    #[command(flatten)]
    pub start: Start,
    #[arg(long, default_value = "both")]
    pub direction: Direction,
    /// Show each round of the iteration
    #[arg(long)]
    pub rounds: bool,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

/// Prove the stated preconditions sufficient, with the postconditions, invariants and ranks
#[derive(Args)]
#[command(after_help = "Examples:\n  presuppose verify search.pi\n  presuppose verify program.imp --inferred")]
pub struct Verify {
    /// .pi, .imp or .sil files, or folders of those
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Assume the inferred preconditions, and say whether they are sufficient too
    #[arg(long)]
    pub inferred: bool,
    /// Leave out the language's own assertions: null, bounds, divisors and sizes
    #[arg(long, alias = "no-runtime-checks")]
    pub no_runtime_assertions: bool,
    /// Write each verification condition to this folder, as SMT-LIB
    #[arg(long, value_name = "DIR")]
    pub smt: Option<PathBuf>,
    /// [default: whichever is on the path]
    #[arg(long)]
    pub solver: Option<Program>,
    /// The solver's time for each path
    #[arg(long, default_value = "10", value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: f64,
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub common: Common,
}

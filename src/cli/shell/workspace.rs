//! The input under one set of rules, with all that has been derived from it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::line;
use super::notebook::Notebook;
use crate::cli::args::{Common, ExplainFormat};
use crate::cli::{inspect, session};
use crate::engine::Configuration;
use crate::engine::interpreter::{Memo, Rules, Scope};
use crate::error::{Error, Result};
use crate::facts::question;
use crate::front::{Program, Request, select};
use crate::infer::{Inference, Options};
use crate::report::short_name;
use crate::syntax::source::Source;
use crate::warnings::warn;
use crate::workbench::query::{Query, Question};
use crate::workbench::table::Table;
use crate::workbench::why_not::WhyNot;

pub struct Loaded {
    configuration: Configuration,
    pub options: Options,
    pub program: Program,
}

pub struct Workspace<'a> {
    loaded: &'a Loaded,
    fact_folders: &'a [PathBuf],
    /// Edited rules may fail on the input. The shell goes on, so that they can be mended.
    inference: Result<Inference<'a>>,
    /// With no query.
    built_in: Rules,
    memo: Arc<Memo>,
}

pub struct Asking<'a> {
    pub notebook: &'a Notebook,
    pub scope: Scope,
    /// Atoms, or the names of relations.
    pub shown: &'a [String],
    pub options: line::Options,
}

impl Loaded {
    /// With all the facts that any query may need.
    pub fn read(input: &Path, common: &Common) -> Result<Loaded> {
        let configuration = common.configuration()?;
        let options = Options { keeps_questions: true, ..common.options(&configuration) };
        let questions = question::Question::ALL.into();
        let request =
            Request { with_outline: true, with_left_out: true, questions, ..common.request(&[input.to_owned()]) };
        Ok(Loaded { program: session::load(&request, &options)?, configuration, options })
    }
}

impl<'a> Workspace<'a> {
    pub fn new(loaded: &'a Loaded, fact_folders: &'a [PathBuf]) -> Result<Workspace<'a>> {
        let (inference, built_in) =
            (session::infer(&loaded.program, &loaded.options), loaded.configuration.rules(None)?);
        let memo = Arc::new(Memo::new(loaded.program.reported().count()));
        Ok(Workspace { loaded, fact_folders, inference, built_in, memo })
    }

    pub fn failure(&self) -> Option<&Error> {
        self.inference.as_ref().err()
    }

    fn inference(&self) -> Result<&Inference<'a>> {
        self.inference
            .as_ref()
            .map_err(|_| Error::Usage("the rules failed on the input; mend them, and `reload`".to_owned()))
    }

    pub fn is_built_in(&self, name: &str, scope: Scope) -> bool {
        self.built_in.relation(scope, name).is_some()
    }

    /// Without their packages.
    pub fn procedure_names(&self) -> Vec<&'static str> {
        self.loaded.program.reported().map(|(_, procedure)| short_name(procedure.header.name.as_str())).collect()
    }

    /// The notebook's rules, checked beside the built-in ones.
    pub fn rules(&self, notebook: &Notebook, scope: Scope) -> Result<Rules> {
        let file = notebook
            .text()
            .map(|text| self.loaded.configuration.parse_query(scope, Source::new("query", text)))
            .transpose()?;
        self.loaded.configuration.rules(file.as_ref())
    }

    pub fn answer(&self, &Asking { notebook, scope, shown, options }: &Asking) -> Result<String> {
        let (text, inference) = (notebook.text(), self.inference()?);
        let question =
            Question { text: text.as_deref(), scope, shown, last_only: false, fact_folders: self.fact_folders };
        let query = Query::parse_rules(&question, &self.loaded.configuration)?;
        if query.needs_check() {
            warn("the relations of `check` have no rows in the shell; ask with `presuppose query`".to_owned());
        }
        let procedures = query.procedures(inference).len();
        if options.derivation {
            return inspect::with_progress(procedures, |advance| query.explain(inference, advance));
        }
        if options.why_not {
            return query.why_not(inference);
        }
        let query = query.remembering(self.memo.clone());
        let tables = inspect::with_progress(procedures, |advance| query.tables(inference, advance))?;
        Ok(tables.iter().map(Table::text).collect::<Vec<_>>().join("\n"))
    }

    pub fn explain(&self, pattern: &str, options: line::Options) -> Result<String> {
        let (inference, program) = (self.inference()?, &self.loaded.program);
        let names = program.reported().map(|(_, procedure)| (procedure.header.name.to_string(), procedure.header.key));
        let chosen = select::choose(&[pattern.to_owned()], names)?.unwrap_or_default();
        let matching = program.reported().filter(|(_, procedure)| chosen.contains(&procedure.header.key));
        let numbers: Vec<usize> = matching.map(|(number, _)| number).collect();
        if options.why_not {
            return WhyNot::new(&self.loaded.configuration)?.render(inference, &numbers);
        }
        inspect::explained(inference, &self.built_in, &numbers, ExplainFormat::Text, options.derivation)
    }
}

//! The commands that look inside the rules: `query` and `explain`.

use std::path::{Path, PathBuf};

use super::args::{self, ExplainFormat, QueryFormat};
use super::{Status, progress, session};
use crate::engine::Configuration;
use crate::engine::interpreter::{Database, Rules, Scope};
use crate::error::{Error, Result};
use crate::files;
use crate::front::Request;
use crate::front::tables::file::Form;
use crate::infer::{Inference, Options, present};
use crate::workbench::derivation::Derivations;
use crate::workbench::query::{Query, Question};
use crate::workbench::table::{self, Table};
use crate::workbench::why_not::WhyNot;
use crate::workbench::{catalogue, dot, explain};

pub fn query(args: &args::Query, configuration: &Configuration) -> Result<Status> {
    let common = &args.common;
    let scope = if args.program { Scope::Program } else { Scope::Procedure };
    let folder = args.folder();
    let is_question = args.query.is_some() || folder.is_some() || !args.show.is_empty();
    let (Some(input), true) = (&args.input, is_question && !args.functions) else {
        if let Some(input) = &args.input {
            input.metadata().map_err(Error::io(input))?;
        }
        if args.explain || args.why_not || !args.facts.is_empty() || !args.show.is_empty() {
            return Err(Error::Usage("--explain, --why-not, --facts and --show need an input and a query".to_owned()));
        }
        let listing = if args.functions {
            catalogue::functions()
        } else if let Some(name) = &args.module {
            catalogue::module(name)?
        } else {
            catalogue::relations(&configuration.rules(None)?, scope)
        };
        return common.emit(listing).map(|()| Status::Clean);
    };
    // One file of rows holds one relation.
    let last_only = folder.is_none() && matches!(args.format, QueryFormat::Csv | QueryFormat::Tabs);
    if last_only && args.show.len() > 1 {
        return Err(Error::Usage("one file holds one relation; pass -o DIR to write several".to_owned()));
    }
    let question =
        Question { text: args.query.as_deref(), scope, shown: &args.show, last_only, fact_folders: &args.facts };
    let query = Query::parse(&question, configuration)?;
    let options = Options {
        check: query.needs_check(),
        keeps_questions: query.needs_questions(),
        ..common.options(configuration)
    };
    let written: Vec<PathBuf> = match folder {
        Some(folder) => query.names().map(|name| folder.join(file_name(name, args.format))).collect(),
        None => common.output_file().into_iter().map(Path::to_owned).collect(),
    };
    args.spare(&written, &query.given_files())?;
    let program = session::load(&query.narrow(common.request(std::slice::from_ref(input))), &options)?;
    let inference =
        if query.needs_results() { session::infer(&program, &options)? } else { Inference::empty(&program, &options) };
    let procedures = query.procedures(&inference).len();
    if args.explain {
        common.emit(with_progress(procedures, |advance| query.explain(&inference, advance))?)?;
    } else if args.why_not {
        common.emit(progress::spinning("querying", || query.why_not(&inference))?)?;
    } else {
        write_tables(&with_progress(procedures, |advance| query.tables(&inference, advance))?, args, folder)?;
    }
    Ok(session::status(&program, false))
}

/// A query of the whole program runs on no procedure.
pub fn with_progress<T>(procedures: usize, work: impl FnOnce(&(dyn Fn(usize) + Sync)) -> T) -> T {
    match procedures {
        0 => progress::spinning("querying", || work(&|_| ())),
        _ => progress::counted(procedures, "procedures queried", work),
    }
}

fn file_name(relation: &str, format: QueryFormat) -> PathBuf {
    let extension = match format {
        QueryFormat::Json => "json",
        QueryFormat::Tabs => Form::Tabs.extension(),
        QueryFormat::Text | QueryFormat::Csv => Form::Csv.extension(),
    };
    format!("{relation}.{extension}").into()
}

fn write_tables(tables: &[Table], args: &args::Query, folder: Option<&Path>) -> Result<()> {
    let file = |table: &Table| match args.format {
        QueryFormat::Json => Ok((file_name(table.name, args.format), table::json(std::slice::from_ref(table)))),
        QueryFormat::Tabs => table.file(Form::Tabs),
        QueryFormat::Text | QueryFormat::Csv => table.file(Form::Csv),
    };
    match (folder, args.format) {
        (Some(folder), _) => {
            files::write_folder(folder, &tables.iter().map(file).collect::<Result<Vec<_>>>()?, args.force)
        }
        (None, QueryFormat::Text) => args.common.emit(tables.iter().map(Table::text).collect::<Vec<_>>().join("\n")),
        (None, QueryFormat::Json) => args.common.emit(table::json(tables)),
        (None, _) => {
            for table in tables {
                let (_, content) = file(table)?;
                args.common.emit(content)?;
            }
            Ok(())
        }
    }
}

fn explain_why_not(args: &args::Explain, request: Request, configuration: &Configuration) -> Result<Status> {
    let options = Options { keeps_questions: true, ..args.common.options(configuration) };
    let why_not = WhyNot::new(configuration)?;
    let program = session::load(&Request { with_outline: true, ..request }, &options)?;
    let inference = session::infer(&program, &options)?;
    let numbers: Vec<usize> = program.reported().map(|(number, _)| number).collect();
    args.common.emit(progress::spinning("seeking reasons", || why_not.render(&inference, &numbers))?)?;
    Ok(session::status(&program, false))
}

pub fn explain(args: &args::Explain, configuration: &Configuration) -> Result<Status> {
    let request =
        Request { only: vec![args.procedure.clone()], ..args.common.request(std::slice::from_ref(&args.input)) };
    if args.why_not {
        return explain_why_not(args, request, configuration);
    }
    let (options, rules) = (args.common.options(configuration), configuration.rules(None)?);
    let program = session::load(&request, &options)?;
    let inference = session::infer(&program, &options)?;
    let numbers: Vec<usize> = program.reported().map(|(number, _)| number).collect();
    args.common.emit(explained(&inference, &rules, &numbers, args.format, args.derivation)?)?;
    Ok(session::status(&program, false))
}

/// The clauses of the procedures with these numbers, and where each comes from.
pub fn explained(
    inference: &Inference,
    rules: &Rules,
    numbers: &[usize],
    format: ExplainFormat,
    with_trees: bool,
) -> Result<String> {
    let slice = rules.slice_for_inference();
    let mut whole = Database::new(rules, &slice, with_trees);
    whole.derive_early(inference)?;
    let mut derivations = with_trees.then(|| Derivations::new(&whole, inference));
    let describe = |&number: &usize| {
        let procedure = &inference.program.procedures[number];
        let clauses = inference.result(number).map(|result| present(&result.clauses)).unwrap_or_default();
        let database = whole.procedures(inference).run(number, with_trees)?;
        match format {
            ExplainFormat::Text => explain::render(procedure, &clauses, &database, derivations.as_mut()),
            ExplainFormat::Dot => Ok(dot::render(procedure, &clauses, &database)),
        }
    };
    Ok(numbers.iter().map(describe).collect::<Result<Vec<_>>>()?.join("\n"))
}

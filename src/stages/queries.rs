//! Lets a benchmark or a test give the same rows to the interpreter, and to rules that it has Ascent compile.

use std::path::PathBuf;

pub use crate::analysis::functions::*;
pub use crate::analysis::value::types::{Checks, Cmd, Effect, Expr, Name, Origin, Point};
use crate::analysis::value::{Datum, Value};
use crate::engine::interpreter::{Database, Phase, Rules, Scope, Slice};
use crate::engine::rule_files::{RuleFile, RuleFiles};
use crate::error::Result;
use crate::front::{Program, Request};
use crate::infer::{Inference, Options};
use crate::syntax::source::Source;

/// The rows of one relation.
pub struct Rows {
    values: Vec<Vec<Value>>,
}

impl Rows {
    pub fn of<T: Datum + Clone>(tuples: &[T]) -> Rows {
        Rows { values: tuples.iter().map(|tuple| tuple.clone().into_value().into_items()).collect() }
    }

    pub fn tuples<T: Datum>(&self) -> Vec<T> {
        self.values.iter().filter_map(|row| T::from_value(&Value::Tuple(row.clone()))).collect()
    }

    /// The rows that start with the procedure's key, without it.
    pub fn of_procedure(&self, key: Name) -> Rows {
        let kept = self.values.iter().filter(|row| row[0] == Value::Name(key));
        Rows { values: kept.map(|row| row[1..].to_vec()).collect() }
    }

    /// Each row as text, in order.
    pub fn shown(&self) -> Vec<String> {
        let mut shown: Vec<_> =
            self.values.iter().map(|row| Value::Tuple(row.clone()).show(Value::no_body())).collect();
        shown.sort();
        shown
    }
}

/// The rows of some built-in relations, as program rules see them.
pub fn facts_of(jars: Vec<PathBuf>, relations: &[&str]) -> Result<Vec<Rows>> {
    let (rules, options) = (Rules::new(&RuleFiles::built_in()?, None)?, Options::default());
    let request = Request { inputs: jars, with_outline: true, ..Request::default() };
    let program = Program::load(&request, options.engine.clone())?;
    let wanted: Vec<usize> = relations.iter().filter_map(|name| rules.relation(Scope::Program, name)).collect();
    let slice = Slice::of(&rules, wanted.iter().copied());
    let mut database = Database::new(&rules, &slice, false);
    database.derive_early(&Inference::empty(&program, &options))?;
    Ok(wanted.into_iter().map(|relation| Rows { values: database.rows(relation).collect() }).collect())
}

/// Runs a query that declares the given relations, and counts the rows of another.
pub fn interpret(text: &str, given: &[(&str, &Rows)], counted: &str) -> Result<usize> {
    Ok(run(text, given, &[counted], |database, relation| database.rows(relation).len())?.iter().sum())
}

/// The same, for the rows of several.
pub fn derive(text: &str, given: &[(&str, &Rows)], wanted: &[&str]) -> Result<Vec<Rows>> {
    run(text, given, wanted, |database, relation| Rows { values: database.rows(relation).collect() })
}

fn run<T>(text: &str, given: &[(&str, &Rows)], wanted: &[&str], read: fn(&Database, usize) -> T) -> Result<Vec<T>> {
    let query = RuleFile::parse(Scope::Program, Source::new("query", text))?;
    let rules = Rules::new(&RuleFiles::default(), Some(&query))?;
    let relation = |name: &str| rules.relation(Scope::Program, name);
    let wanted: Vec<usize> = wanted.iter().filter_map(|name| relation(name)).collect();
    let slice = Slice::of(&rules, wanted.iter().copied());
    let mut database = Database::new(&rules, &slice, false);
    for (name, rows) in given {
        let Some(relation) = relation(name) else { continue };
        for row in &rows.values {
            database.add(relation, row.iter().cloned());
        }
    }
    database.derive(Phase::Early)?;
    Ok(wanted.into_iter().map(|relation| read(&database, relation)).collect())
}

//! Lets a benchmark give the same rows to the interpreter, and to rules that it has Ascent compile.

use std::path::PathBuf;

pub use crate::analysis::functions::*;
pub use crate::analysis::value::types::{Cmd, Expr, Name, Point};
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
    let query = RuleFile::parse(Scope::Program, Source::new("query", text))?;
    let rules = Rules::new(&RuleFiles::default(), Some(&query))?;
    let relation = |name: &str| rules.relation(Scope::Program, name);
    let slice = Slice::of(&rules, relation(counted));
    let mut database = Database::new(&rules, &slice, false);
    for (name, rows) in given {
        let Some(relation) = relation(name) else { continue };
        for row in &rows.values {
            database.add(relation, row.iter().cloned());
        }
    }
    database.derive(Phase::Early)?;
    Ok(relation(counted).map_or(0, |relation| database.rows(relation).len()))
}

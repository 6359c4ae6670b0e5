//! Runs rule files with no Rust toolchain: the same Ascent subset that the build compiles.
//!
//! `syntax` parses, `check` and `typing` resolve names and types, `plan` orders strata and joins, `evaluate` derives.

mod check;
mod evaluate;
mod plan;
mod sources;
mod store;
pub mod syntax;
mod typing;

pub use evaluate::{Database, Fact};
pub use sources::{rule_sources, stated_settings};

use crate::analysis::value::Type;
use crate::error::Result;
use crate::syntax::source::{Source, Span};

pub struct Relation {
    pub name: &'static str,
    pub columns: Vec<Type>,
    /// Rows that differ only in the last column are joined there.
    pub lattice: bool,
    pub doc: String,
    pub file: usize,
    span: Span,
}

/// A checked program, ready to run.
pub struct Rules {
    pub sources: Vec<Source>,
    pub relations: Vec<Relation>,
    rules: Vec<check::Rule>,
    strata: Vec<plan::Stratum>,
    /// For each relation, the sets of columns on which it is looked up, as bits.
    indexes: Vec<Vec<u32>>,
    /// The relations of the tool's interface, in its order.
    interface: Vec<usize>,
}

impl Rules {
    pub fn new(sources: Vec<Source>) -> Result<Rules> {
        Rules::with_query(sources, false)
    }

    /// If the last source is a query, it need not declare the relations that it derives.
    pub fn with_query(sources: Vec<Source>, has_query: bool) -> Result<Rules> {
        let mut parsed = sources::parse(&sources)?;
        sources::override_settings(&mut parsed);
        let checked = check::program(&parsed, has_query).and_then(|checked| Ok((plan::strata(&checked)?, checked)));
        let ((strata, indexes), checked) = checked.map_err(|check::Problem(file, fault)| sources[file].error(fault))?;
        Ok(Rules {
            sources,
            relations: checked.relations,
            rules: checked.rules,
            strata,
            indexes,
            interface: checked.interface,
        })
    }

    pub fn relation(&self, name: &str) -> Option<usize> {
        self.relations.iter().rposition(|relation| relation.name == name)
    }

    /// The relations that the rules of these files derive, in the order of their last rules.
    pub fn derived_in(&self, files: std::ops::Range<usize>) -> Vec<usize> {
        let heads: Vec<usize> = self
            .rules
            .iter()
            .filter(|rule| files.contains(&rule.file))
            .flat_map(|rule| &rule.heads)
            .map(|head| head.relation)
            .collect();
        (0..heads.len()).filter(|&at| !heads[at + 1..].contains(&heads[at])).map(|at| heads[at]).collect()
    }

    /// Where a rule stands, as `file:line`.
    pub fn place_of(&self, rule: usize) -> String {
        let (rule, source) = (&self.rules[rule], &self.sources[self.rules[rule].file]);
        format!("{}:{}", source.name, source.line(rule.span))
    }
}

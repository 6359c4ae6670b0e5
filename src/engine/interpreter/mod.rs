//! Runs rule files with no Rust toolchain: the same Ascent subset that the build compiles.
//!
//! `datalog` parses and checks each rule, and `check`, `declare` and `heads` give it the relations of both scopes.
//! `modules` reads what a query includes, and `query_files` keeps their names apart.
//! `demand` restricts a query to the rows that it asks for. `strata` and `plan` order rules and joins.
//! `database`, `join` and `program` derive rows, which `store` and `cell` hold.

pub mod attempts;
mod cell;
mod check;
mod database;
mod declare;
mod demand;
mod evaluate;
mod heads;
mod join;
mod memo;
pub mod modules;
mod operators;
mod plan;
mod program;
mod query_files;
mod store;
mod strata;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

pub use database::{Database, Fact};
pub use demand::{Constant, Demand, Goal};
pub use memo::Memo;
pub use store::Store;
pub use strata::{Phase, Slice};

use super::rule_files::{BUILT_IN, RuleFile, RuleFiles};
pub use crate::datalog::strata::QUESTIONS;
use crate::datalog::strata::depending_on;
use crate::datalog::{Problem, Rule, View};
pub use crate::datalog::{Relation, Scope, syntax};
use crate::error::Result;
use crate::facts::question::Question;
use crate::syntax::source::Source;

/// The position of `target` in the interface of the program rules. The outputs after it are for the front end.
const TARGET: usize = super::schema::program::INPUTS;

/// A checked program, ready to run.
pub struct Rules {
    pub sources: Vec<Arc<Source>>,
    pub relations: Vec<Relation>,
    /// The relations that the query and its modules declare, which the user's files may fill.
    pub fillable: Vec<usize>,
    /// By relation.
    pub phases: Vec<Phase>,
    pub query: QuerySources,
    /// The relations from this one on only serve to restrict others.
    first_guard: usize,
    rules: Vec<Rule>,
    strata: Vec<strata::Stratum>,
    indexes: Vec<store::Indexed>,
    /// The relations of the tool's two interfaces, in their order.
    interface: Vec<usize>,
    program_interface: Vec<usize>,
    current: usize,
    /// By relation, whether it depends on the extractor's question about a clause.
    of_question: Vec<bool>,
    has_later_questions: bool,
    /// By scope.
    views: [View; 2],
}

/// The query with what it includes.
#[derive(Clone)]
pub struct QuerySources {
    /// Their positions among the sources. The query's own is the last, and with no query there are none.
    pub files: Range<usize>,
    /// The user's files that it includes.
    pub paths: Vec<PathBuf>,
}

impl Rules {
    /// A query need not declare the relations that it derives.
    pub fn new(files: &RuleFiles, query: Option<&RuleFile>) -> Result<Rules> {
        Rules::with_more(files, &[], query)
    }

    /// The same, where more files count among the built-in ones.
    pub fn with_more(files: &RuleFiles, more: &[RuleFile], query: Option<&RuleFile>) -> Result<Rules> {
        let modules::Included { files: included, includes, paths } =
            query.map(modules::Included::by).transpose()?.unwrap_or_default();
        let files: Vec<&RuleFile> = files.files.iter().chain(more).chain(&included).chain(query).collect();
        let query = QuerySources { files: files.len() - includes.len()..files.len(), paths };
        let sources = files.iter().map(|file| file.source.clone()).collect();
        let rules = check::program(&files, &includes).and_then(|checked| Rules::planned(checked, sources, query));
        rules.map_err(|Problem { file, fault }| files[file].source.error(fault))
    }

    fn planned(checked: check::Program, sources: Vec<Arc<Source>>, query: QuerySources) -> Result<Rules, Problem> {
        let mut planner = plan::Planner::new(&checked);
        let (strata, phases) = strata::order(&checked, &mut planner)?;
        let indexes = planner.indexes;
        let check::Program {
            relations,
            rules,
            interface,
            program_interface,
            current,
            fillable,
            views,
            has_later_questions,
        } = checked;
        let questions = QUESTIONS.iter().filter_map(|name| find_in(&interface, &relations, name));
        let of_question = depending_on(questions, &relations, &rules);
        Ok(Rules {
            of_question,
            query,
            first_guard: relations.len(),
            sources,
            relations,
            fillable,
            phases,
            rules,
            strata,
            indexes,
            interface,
            program_interface,
            current,
            has_later_questions,
            views,
        })
    }

    /// The checked program, with other relations and rules. The relations start with those that it has now.
    fn program_with(&self, relations: Vec<Relation>, rules: Vec<Rule>) -> check::Program {
        check::Program {
            relations,
            rules,
            interface: self.interface.clone(),
            program_interface: self.program_interface.clone(),
            current: self.current,
            has_later_questions: self.has_later_questions,
            fillable: self.fillable.clone(),
            views: self.views.clone(),
        }
    }

    /// The relation that a query of this scope means by the name.
    pub fn relation(&self, scope: Scope, name: &str) -> Option<usize> {
        self.views[scope as usize].get(name).copied()
    }

    pub fn names(&self, scope: Scope) -> impl Iterator<Item = &'static str> {
        self.views[scope as usize].keys().copied()
    }

    /// The relation by this name that the tool fills for each procedure.
    pub fn given_to_procedures(&self, name: &str) -> Option<usize> {
        find_in(&self.interface, &self.relations, name)
    }

    /// The same for the program.
    pub fn given_to_program(&self, name: &str) -> Option<usize> {
        find_in(&self.program_interface, &self.relations, name)
    }

    /// Whether the slice reads what inference leaves out.
    pub fn reads_left_out(&self, slice: &Slice) -> bool {
        let mut inputs = super::schema::interface().into_iter().zip(&self.interface);
        inputs.any(|((name, _), &relation)| super::schema::WITH_LEFT_OUT.contains(&name) && slice.needs(relation))
    }

    /// Every rule of the procedures, and the program rules that they or the tool read.
    pub fn slice_for_inference(&self) -> Slice {
        let of_procedures =
            (0..self.relations.len()).filter(|&number| self.relations[number].scope == Scope::Procedure);
        Slice::of(self, of_procedures.chain([self.program_interface[TARGET]]))
    }

    /// The program rules that answer a front end.
    pub fn slice_for(&self, question: Question) -> Slice {
        Slice::of(self, question.answers().iter().filter_map(|name| self.given_to_program(name)))
    }

    /// Whether the rules have the relations of the question. A folder of an earlier release has only those on values.
    pub fn can_answer(&self, question: Question) -> bool {
        question == Question::Values || self.has_later_questions
    }

    /// The relations that the rules of these files derive, in the order of their last rules.
    pub fn derived_in(&self, files: Range<usize>) -> Vec<usize> {
        let heads = self.rules.iter().filter(|rule| files.contains(&rule.file)).flat_map(|rule| &rule.heads);
        let mut seen = rustc_hash::FxHashSet::default();
        let mut derived: Vec<usize> =
            heads.rev().map(|head| head.relation).filter(|&relation| seen.insert(relation)).collect();
        derived.reverse();
        derived
    }

    /// The text of the head of the first rule for the relation.
    pub fn first_head(&self, relation: usize) -> Option<&str> {
        self.rules.iter().find_map(|rule| {
            let head = rule.heads.iter().find(|head| head.relation == relation)?;
            Some(&self.sources[rule.file].text[head.span.range()])
        })
    }

    /// Where a rule stands, as `file:line`.
    pub fn place_of(&self, rule: usize) -> String {
        let (rule, source) = (&self.rules[rule], &self.sources[self.rules[rule].file]);
        format!("{}:{}", source.name, source.line(rule.span))
    }
}

/// The relation of an interface that the tool knows by this name. It may have been renamed to avoid a user's own.
fn find_in(interface: &[usize], relations: &[Relation], name: &str) -> Option<usize> {
    interface.iter().copied().find(|&relation| relations[relation].name.trim_start_matches(BUILT_IN) == name)
}

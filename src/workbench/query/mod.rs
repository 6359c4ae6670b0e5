//! Queries: a relation's name, an atom, or new rules. They run on each procedure, or once on the program.

mod given;
mod underived;
mod wanted;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use given::Given;
use wanted::{Selected, Wanted};

use super::derivation::{Bodies, Derivations};
use super::table::Table;
use crate::analysis::value::Value;
use crate::engine::interpreter::{Database, Demand, Fact, Memo, Phase, QUESTIONS, Rules, Scope, Slice};
use crate::engine::schema::program;
use crate::engine::{Configuration, ProgramFacts};
use crate::error::{Error, Result};
use crate::facts::Procedure;
use crate::facts::question;
use crate::front::Request;
use crate::infer::Inference;
use crate::syntax::source::Source;
use crate::warnings::warn;
use crate::{files, parallel};

/// What the user asked.
pub struct Question<'a> {
    /// `None` asks for every derived relation.
    pub text: Option<&'a str>,
    pub scope: Scope,
    /// The relations or atoms to print, where not all that the rules derive are wanted.
    pub shown: &'a [String],
    /// Of all that the rules derive, only the relation of the last one is wanted.
    pub last_only: bool,
    pub fact_folders: &'a [PathBuf],
}

pub struct Query {
    rules: Rules,
    slice: Slice,
    wanted: Vec<Wanted>,
    given: Given,
    memo: Option<Arc<Memo>>,
    /// It asks for all that inference derives.
    is_of_everything: bool,
}

/// What the text of a query is.
enum Asked<'a> {
    /// Written out, or in the file that it names.
    Rules(Source),
    /// Or just the name of a relation.
    Atom(&'a str),
}

impl Asked<'_> {
    fn read(text: &str) -> Result<Asked<'_>> {
        let path = Path::new(text);
        if path.is_file() || files::extension(path) == "dl" && !text.contains('(') {
            return Source::read(path).map(Asked::Rules);
        }
        let unquoted: String = text.split('"').step_by(2).collect();
        let has_arrow = text.contains("<--") || ["<-", ":-"].iter().any(|arrow| unquoted.contains(arrow));
        let declares = ["relation ", "lattice ", ".decl "].iter().any(|word| text.trim_start().starts_with(word));
        if !has_arrow && !declares && !unquoted.contains("include_source!") {
            return Ok(Asked::Atom(text));
        }
        let end = if text.trim_end().ends_with(';') { "" } else { "\n;" };
        Ok(Asked::Rules(Source::new("query", format!("{text}{end}"))))
    }
}

/// What the query derives of its own, or else the last relation of what it includes. With no query, all that is derived.
fn printed_by_default(rules: &Rules, scope: Scope) -> Vec<usize> {
    let is_in_scope = |relation: &usize| rules.relations[*relation].scope == scope;
    let Some(query) = rules.query.files.clone().last() else {
        return rules.derived_in(0..rules.sources.len()).into_iter().filter(is_in_scope).collect();
    };
    let mut printed = rules.derived_in(query..query + 1);
    printed.retain(|relation| is_in_scope(relation) && rules.relations[*relation].file == query);
    if printed.is_empty()
        && let Some(&last) = rules.derived_in(rules.query.files.start..query).last()
    {
        printed.extend(rules.relation(scope, rules.relations[last].name));
    }
    printed
}

/// The program relations that an included file leaves empty, and that the query has rules for.
fn filled_for_modules(rules: &Rules) -> Vec<usize> {
    let Some(query) = rules.query.files.clone().last() else { return Vec::new() };
    let mut filled = rules.derived_in(query..query + 1);
    filled.retain(|&relation| {
        rules.relations[relation].file != query && rules.relations[relation].scope == Scope::Program
    });
    filled
}

/// How a row names its procedure.
fn label(procedure: &Procedure) -> String {
    let header = &procedure.header;
    if header.language.is_managed() { header.key } else { header.name }.to_string()
}

impl Query {
    pub fn parse(question: &Question, configuration: &Configuration) -> Result<Query> {
        Query::of(question.text.map(Asked::read).transpose()?, question, configuration)
    }

    /// The same, where the text is known to be rules.
    pub fn parse_rules(question: &Question, configuration: &Configuration) -> Result<Query> {
        Query::of(question.text.map(|text| Asked::Rules(Source::new("query", text))), question, configuration)
    }

    fn of(asked: Option<Asked>, question: &Question, configuration: &Configuration) -> Result<Query> {
        let scope = question.scope;
        let (query, atom) = match asked {
            Some(Asked::Rules(source)) => (Some(configuration.parse_query(scope, source)?), None),
            Some(Asked::Atom(atom)) => (None, Some(atom)),
            None => (None, None),
        };
        let with_atoms = |rules: Rules| -> Result<(Vec<Wanted>, Rules)> {
            let named = atom.into_iter().chain(question.shown.iter().map(String::as_str));
            let wanted = named.map(|text| Wanted::parse(&configuration.with_added_name(text), &rules, scope));
            Ok((wanted.collect::<Result<_>>()?, rules))
        };
        let (mut wanted, rules) = match configuration.rules(query.as_ref()).and_then(with_atoms) {
            // The rules of `why_not/` are read only for a query that cannot do without them.
            Err(_) if configuration.rules_with_why_not(None).is_ok() => {
                with_atoms(configuration.rules_with_why_not(query.as_ref())?)?
            }
            plain => plain?,
        };
        if wanted.is_empty() {
            wanted =
                printed_by_default(&rules, scope).into_iter().map(|relation| Wanted::whole(&rules, relation)).collect();
        }
        if wanted.is_empty() {
            return Err(Error::Usage("the query has no rule, so it derives nothing".to_owned()));
        }
        if question.last_only {
            wanted.drain(..wanted.len() - 1);
        }
        let (slice, given) =
            (Slice::of(&rules, wanted.iter().map(|asked| asked.relation)), Given::read(&rules, question.fact_folders)?);
        let is_of_everything = question.text.is_none() && question.shown.is_empty();
        Ok(Query { rules, slice, wanted, given, memo: None, is_of_everything })
    }

    /// Has it take from the memo what earlier queries have derived.
    pub fn remembering(self, memo: Arc<Memo>) -> Query {
        Query { memo: Some(memo), ..self }
    }

    /// The relations that it gives.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.wanted.iter().map(|wanted| self.rules.relations[wanted.relation].name)
    }

    /// The files that it includes, and those that fill its own relations.
    pub fn given_files(&self) -> Vec<PathBuf> {
        [self.rules.query.paths.clone(), self.given.paths()].concat()
    }

    /// Has the rules derive no more than the wanted rows need, so that other rows may be missing.
    fn restricted(self, keeps_derivations: bool) -> Query {
        let goals = self.wanted.iter().map(Wanted::goal).collect();
        let whole = [self.given.relations(), filled_for_modules(&self.rules)].concat();
        let rules = self.rules.restricted(&Demand { goals, whole, keeps_derivations });
        let wanted = self.wanted.iter().map(|wanted| wanted.relation);
        let slice = match self.memo.clone().filter(|_| !keeps_derivations) {
            Some(memo) => Slice::remembering(&rules, wanted, memo),
            None => Slice::of(&rules, wanted),
        };
        Query { slice, rules, ..self }
    }

    fn needs_of_program(&self, name: &str) -> bool {
        self.rules.given_to_program(name).is_some_and(|relation| self.slice.needs(relation))
    }

    fn needs_of_procedures(&self, name: &str) -> bool {
        self.rules.given_to_procedures(name).is_some_and(|relation| self.slice.needs(relation))
    }

    /// Whether it reads the clauses that the extractor has put before the rules.
    pub fn needs_questions(&self) -> bool {
        QUESTIONS.iter().chain(&["final_clauses", "extracted"]).any(|name| self.needs_of_procedures(name))
    }

    /// Whether it names relations of `check`, and so sees the program as `check` does.
    pub fn needs_check(&self) -> bool {
        let reads_facts = ["caught", "note"].iter().any(|name| self.needs_of_procedures(name));
        !self.is_of_everything && (self.needs_of_procedures("check_entry") || reads_facts && !self.needs_questions())
    }

    /// Whether the procedures must be analysed first. Which analyses are `enabled` depends on the callees' clauses.
    pub fn needs_results(&self) -> bool {
        ["summary", "enabled"].iter().any(|name| self.needs_of_procedures(name))
            || self.needs_questions()
            || program::RESULTS.iter().any(|name| self.needs_of_program(name))
    }

    /// Asks the front ends for no more than the query needs.
    pub fn narrow(&self, request: Request) -> Request {
        let needed = (0..self.rules.relations.len()).filter(|&relation| self.slice.needs(relation));
        let (of_procedures, of_program): (Vec<usize>, Vec<usize>) =
            needed.partition(|&relation| self.rules.phases[relation] == Phase::Procedure);
        let needs_bodies = !of_procedures.is_empty() || program::LOWERED.iter().any(|name| self.needs_of_program(name));
        let needs_outline = of_program
            .iter()
            .any(|&relation| self.rules.given_to_program(self.rules.relations[relation].name) == Some(relation));
        let needs_facts = |asked: &question::Question| asked.facts().iter().any(|name| self.needs_of_program(name));
        Request {
            with_outline: request.with_outline || needs_outline,
            questions: question::Question::ALL.into_iter().filter(needs_facts).collect(),
            outline_only: !needs_bodies && !self.needs_results(),
            claimed: self.given.paths(),
            with_left_out: self.rules.reads_left_out(&self.slice),
            keep_doomed: self.needs_check(),
            ..request
        }
    }

    /// Runs the program rules, and hands their database to the rest.
    fn with_program<T>(
        mut self,
        inference: &Inference,
        explain: bool,
        rest: impl FnOnce(&Query, &mut Database) -> Result<T>,
    ) -> Result<T> {
        let given = std::mem::take(&mut self.given);
        let mut database = Database::new(&self.rules, &self.slice, explain);
        given.fill(&mut database, inference.program)?;
        database.derive_early(inference)?;
        database.derive_late(inference)?;
        for relation in filled_for_modules(&self.rules) {
            if self.slice.needs(relation) && database.rows(relation).len() == 0 {
                warn(format!("the rules for `{}` give no row", self.rules.relations[relation].name));
            }
        }
        rest(&self, &mut database)
    }

    /// The rows of each wanted relation that this database is the one for.
    fn select(&self, database: &Database, bodies: &Bodies) -> Vec<Vec<Selected>> {
        let label = database.procedure().map(label);
        let show = |row: &[Value]| label.iter().cloned().chain(bodies.show(database, row)).collect();
        let select = |wanted: &Wanted| {
            if wanted.has_procedure == label.is_some() {
                wanted.select(database.rows(wanted.relation), show)
            } else {
                Vec::new()
            }
        };
        self.wanted.iter().map(select).collect()
    }

    /// Those that it runs on.
    pub fn procedures(&self, inference: &Inference) -> Vec<usize> {
        let is_wanted = |number: &usize| {
            let label = label(&inference.program.procedures[*number]);
            self.wanted.iter().any(|wanted| wanted.may_be_in(&label))
        };
        ProgramFacts::reported(inference).into_iter().filter(is_wanted).collect()
    }

    /// `progress` is told of each procedure that is finished.
    pub fn tables(self, inference: &Inference, progress: &(dyn Fn(usize) + Sync)) -> Result<Vec<Table>> {
        let empty = |wanted: &Wanted| Table {
            name: self.rules.relations[wanted.relation].name,
            columns: wanted.column_names(&self.rules),
            rows: Vec::new(),
        };
        let mut tables: Vec<Table> = self.wanted.iter().map(empty).collect();
        self.restricted(false).with_program(inference, false, |query, program| {
            let (procedures, bodies) = (program.procedures(inference), Bodies::of(inference));
            let select = |number| {
                let rows = query.select(&procedures.run(number, false)?, &bodies);
                progress(1);
                Ok(rows)
            };
            let of_procedures = parallel::try_map(query.procedures(inference), select)?;
            for found in [query.select(program, &bodies)].into_iter().chain(of_procedures) {
                for (table, rows) in tables.iter_mut().zip(found) {
                    table.rows.extend(rows.into_iter().map(|row| row.cells));
                }
            }
            Ok(tables)
        })
    }

    /// The tree of rules and facts behind each row.
    pub fn explain(self, inference: &Inference, progress: &(dyn Fn(usize) + Sync)) -> Result<String> {
        self.restricted(true).with_program(inference, true, |query, program| {
            let (mut derivations, bodies) = (Derivations::new(program, inference), Bodies::of(inference));
            let mut explain = |database: &Database| -> Result<()> {
                let (found, procedure) = (query.select(database, &bodies), database.procedure());
                if let Some(procedure) = procedure
                    && found.iter().any(|rows| !rows.is_empty())
                {
                    derivations.heading(&procedure.header.key);
                }
                for (wanted, rows) in query.wanted.iter().zip(found) {
                    for row in rows {
                        let fact = Fact { relation: wanted.relation, row: row.number };
                        derivations.tree(database, fact, usize::from(procedure.is_some()))?;
                    }
                }
                Ok(())
            };
            explain(program)?;
            for number in query.procedures(inference) {
                explain(&program.procedures(inference).run(number, true)?)?;
                progress(1);
            }
            let text = derivations.take();
            Ok(if text.is_empty() { "no row to explain\n".to_owned() } else { text })
        })
    }
}

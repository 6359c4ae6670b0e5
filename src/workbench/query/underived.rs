//! Why a row is not derived: for each rule that could derive it, the first premise that fails.

use super::wanted::Wanted;
use super::{Query, label};
use crate::analysis::value::Value;
use crate::engine::ProgramFacts;
use crate::engine::interpreter::attempts::{Attempt, Failure, Outcome, Variable};
use crate::engine::interpreter::{Database, Scope};
use crate::error::{Error, Result};
use crate::infer::Inference;
use crate::prose::{counted, listed, printable_lines};
use crate::workbench::derivation::Bodies;

/// The question about one atom, put to one database.
struct Asking<'a> {
    wanted: &'a Wanted,
    /// For an atom of the program that gathers the rows of procedures, theirs.
    relation: usize,
    /// The procedure, as the atom's first column has it.
    label: Option<String>,
    bodies: &'a Bodies<'a>,
}

impl Query {
    pub fn why_not(self, inference: &Inference) -> Result<String> {
        self.with_program(inference, false, |query, program| {
            let (bodies, mut lines) = (Bodies::of(inference), Vec::new());
            for wanted in &query.wanted {
                let relation = query.rules.relations[wanted.relation].lifted_from.unwrap_or(wanted.relation);
                let asking = |label| Asking { wanted, relation, label, bodies: &bodies };
                if query.rules.relations[relation].scope == Scope::Program {
                    lines.extend(asking(None).answer(program)?);
                    continue;
                }
                let before = lines.len();
                for number in ProgramFacts::reported(inference) {
                    let procedure = inference.procedure(number);
                    let label = if wanted.has_procedure { label(procedure) } else { procedure.header.key.to_string() };
                    if wanted.matches(std::slice::from_ref(&label)) {
                        lines.push(label.clone());
                        let answer = asking(Some(label)).answer(&mut program.procedures(inference).run(number, false)?);
                        lines.extend(answer?.into_iter().map(|line| format!("  {line}")));
                    }
                }
                if lines.len() == before {
                    return Err(Error::Usage(format!("no procedure matches the first column of `{}`", wanted.text)));
                }
            }
            Ok(printable_lines(lines))
        })
    }
}

/// On one line, however the rule file has broken it.
fn compact(text: &str) -> String {
    listed(text.lines().map(str::trim), " ")
}

impl Asking<'_> {
    fn labelled<Cell: From<String>>(&self, cells: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
        self.label.iter().cloned().map(Cell::from).chain(cells).collect()
    }

    fn atom(&self, database: &Database, row: &[Value]) -> String {
        let name = database.rules.relations[self.relation].name;
        format!("{name}({})", listed(self.bodies.show(database, row), ", "))
    }

    fn answer(&self, database: &mut Database) -> Result<Vec<String>> {
        let rules = database.rules;
        let (text, relation) = (&self.wanted.text, &rules.relations[self.relation]);
        let cells = |row: &[Value]| -> Vec<String> { self.labelled(self.bodies.show(database, row)) };
        let matching: Vec<Vec<Value>> =
            database.rows(self.relation).filter(|row| self.wanted.matches(&cells(row))).collect();
        let has_rules = database.rules.first_head(self.relation).is_some();
        if let Some(row) = matching.first() {
            let (count, row) = (counted(matching.len(), "row"), self.atom(database, row));
            return Ok(vec![format!("{text} does hold, in {count}: {row}")]);
        }
        if !has_rules {
            let source = if database.rules.fillable.contains(&self.relation) { "--facts" } else { "the tool" };
            return Ok(vec![format!(
                "{text} does not hold: no rule derives `{}`, whose rows come from {source}",
                relation.name
            )]);
        }
        let mut lines = vec![format!("{text} is not derived")];
        if relation.lattice {
            let has_key = |row: &Vec<Value>| self.wanted.matches(&cells(&row[..row.len() - 1]));
            let held = database.rows(self.relation).find(has_key);
            lines.extend(held.map(|row| {
                format!("  the lattice has {}, the join of what its rules give", self.atom(database, &row))
            }));
        }
        let procedure = database.procedure();
        let goal = |columns: &[Option<Value>]| -> bool {
            let known: Vec<Value> = columns.iter().flatten().cloned().collect();
            let mut shown = self.bodies.show_in(procedure, &known).into_iter();
            self.wanted
                .could_match(&self.labelled(columns.iter().map(|column| column.as_ref().and_then(|_| shown.next()))))
        };
        let attempts = database.attempts(self.relation, &goal)?;
        let (fitting, others): (Vec<Attempt>, Vec<Attempt>) =
            attempts.into_iter().partition(|attempt| !matches!(attempt.outcome, Outcome::OtherHead));
        for Attempt { rule, head, outcome } in &fitting {
            lines.push(format!("  {}: {}", database.rules.place_of(*rule), compact(head)));
            lines.extend(self.describe(database, outcome).into_iter().map(|line| format!("    {line}")));
        }
        if fitting.is_empty() {
            let places = listed(others.iter().map(|attempt| database.rules.place_of(attempt.rule)), ", ");
            lines.push(format!("  each of its rules has other constants in its head: {places}"));
        }
        Ok(lines)
    }

    fn describe(&self, database: &Database, outcome: &Outcome) -> Vec<String> {
        let (mut lines, variables) = match outcome {
            Outcome::OtherHead => return Vec::new(),
            Outcome::Gives { row: None, variables } => {
                (vec!["every premise holds, but the head has no value".to_owned()], variables)
            }
            Outcome::Gives { row: Some(row), variables } => {
                (vec![format!("every premise holds, but it gives {}", self.atom(database, row))], variables)
            }
            Outcome::Fails(Failure { premise, verdict, variables, instead, .. }) if instead.is_empty() => {
                (vec![format!("fails at `{}`: {verdict}", compact(premise))], variables)
            }
            Outcome::Fails(Failure { premise, variables, instead, .. }) => {
                let values = listed(self.equations(database, instead), ", ");
                (
                    vec![format!("fails at `{}`: it holds only for other rows, as with {values}", compact(premise))],
                    variables,
                )
            }
        };
        lines.extend(self.equations(database, variables).into_iter().map(|equation| format!("  {equation}")));
        if let Outcome::Fails(Failure { bindings: bindings @ 2.., .. }) = outcome {
            lines.push(format!("  and likewise for {}", counted(bindings - 1, "other binding")));
        }
        lines
    }

    fn equations(&self, database: &Database, variables: &[Variable]) -> Vec<String> {
        let values: Vec<Value> = variables.iter().map(|variable| variable.value.clone()).collect();
        let shown = variables.iter().zip(self.bodies.show(database, &values));
        shown.map(|(variable, value)| format!("{} = {value}", variable.name)).collect()
    }
}

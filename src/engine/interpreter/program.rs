//! Runs the program rules, which see each relation of the procedures with the procedure's key as a first column.

use super::Rules;
use super::cell::{Cell, is_plain};
use super::database::Database;
use super::store::Store;
use super::strata::{Phase, Slice};
use crate::analysis::value::Value;
use crate::engine::ProgramFacts;
use crate::engine::schema::{Inputs, program};
use crate::error::Result;
use crate::parallel;

/// So many procedures are run side by side before their rows are added.
const BATCH: usize = 2_048;

/// A relation of the program, and the one of the procedures whose rows it gathers.
struct Lifted {
    relation: usize,
    source: usize,
}

/// What it takes to run the rules of any procedure. Threads share it.
#[derive(Clone, Copy)]
pub struct Procedures<'a> {
    pub rules: &'a Rules,
    pub slice: &'a Slice,
    pub program: &'a Store,
    pub facts: &'a dyn ProgramFacts,
}

impl<'a> Procedures<'a> {
    fn load(self, number: usize, explain: bool) -> Result<Database<'a>> {
        let database = Database::new(self.rules, self.slice, explain);
        let needs_inputs = self.rules.interface.iter().any(|&relation| self.slice.needs(relation));
        let inputs = if needs_inputs { self.facts.inputs(number)? } else { Inputs::default() };
        let mut database = database.for_procedure(self.facts.procedure(number), inputs, self.program);
        database.recall(Some(number));
        Ok(database)
    }

    pub fn run(self, number: usize, explain: bool) -> Result<Database<'a>> {
        let mut database = self.load(number, explain)?;
        database.derive(Phase::Procedure)?;
        database.remember(Some(number), Phase::Procedure);
        Ok(database)
    }

    /// For each of the lifted relations, the procedure's rows one after another.
    fn rows<T>(
        self,
        number: usize,
        lifted: &[Lifted],
        phase: Phase,
        convert: fn(&Database, Cell) -> T,
    ) -> Result<Vec<Vec<T>>> {
        let database = if phase == Phase::Early { self.load(number, false)? } else { self.run(number, false)? };
        let key = Cell::Name(self.facts.procedure(number).header.key);
        let rows_of = |&Lifted { source, .. }: &Lifted| {
            let table = &database.store.tables[source];
            let cells = (0..table.len()).flat_map(|row| [key].into_iter().chain(table.row(row).iter().copied()));
            cells.map(|cell| convert(&database, cell)).collect()
        };
        Ok(lifted.iter().map(rows_of).collect())
    }
}

impl Database<'_> {
    /// Runs the program rules that need no more than the facts of the front ends.
    pub fn derive_early(&mut self, facts: &dyn ProgramFacts) -> Result<()> {
        self.recall(None);
        self.derive_program(facts, Phase::Early)?;
        self.share();
        Ok(())
    }

    /// Runs the rest of them.
    pub fn derive_late(&mut self, facts: &dyn ProgramFacts) -> Result<()> {
        self.derive_program(facts, Phase::Late)
    }

    pub fn procedures<'a>(&'a self, facts: &'a dyn ProgramFacts) -> Procedures<'a> {
        Procedures { rules: self.rules, slice: self.slice, program: &self.store, facts }
    }

    pub fn program_outputs(&self) -> program::Outputs {
        program::Outputs::from_rows(|at| self.rows(self.rules.program_interface[at]).collect())
    }

    fn derive_program(&mut self, facts: &dyn ProgramFacts, phase: Phase) -> Result<()> {
        let (rules, slice) = (self.rules, self.slice);
        let is_due = |relation: usize| slice.needs(relation) && rules.phases[relation] == phase;
        let inputs = facts.program_inputs(&|name| rules.given_to_program(name).is_some_and(is_due));
        let interface = &rules.program_interface;
        inputs.for_each_row(|at| is_due(interface[at]), |at, row| self.add(interface[at], row));
        let mut lifted = Vec::new();
        for relation in (0..rules.relations.len()).filter(|&relation| is_due(relation)) {
            if let Some(source) = rules.relations[relation].lifted_from {
                lifted.push(Lifted { relation, source });
            }
        }
        if !lifted.is_empty() {
            for batch in facts.reported().chunks(BATCH) {
                self.lift(facts, batch, &lifted, phase)?;
            }
        }
        self.derive(phase)?;
        self.remember(None, phase);
        Ok(())
    }

    fn lift(&mut self, facts: &dyn ProgramFacts, batch: &[usize], lifted: &[Lifted], phase: Phase) -> Result<()> {
        let rules = self.rules;
        let columns = |relation: usize| &rules.relations[relation].columns;
        if lifted.iter().all(|&Lifted { relation, .. }| columns(relation).iter().all(is_plain)) {
            let procedures = self.procedures(facts);
            let found = parallel::try_map(batch, |&number| procedures.rows(number, lifted, phase, |_, cell| cell))?;
            for (&Lifted { relation, .. }, cells) in found.iter().flat_map(|found| lifted.iter().zip(found)) {
                for row in cells.chunks(columns(relation).len()) {
                    self.add_cells(relation, row);
                }
            }
            return Ok(());
        }
        // States and the like cannot leave the thread that made them.
        for &number in batch {
            let found: Vec<Vec<Value>> =
                self.procedures(facts).rows(number, lifted, phase, |database, cell| database.pool.value(cell))?;
            for (&Lifted { relation, .. }, values) in lifted.iter().zip(found) {
                for row in values.chunks(columns(relation).len()) {
                    self.add(relation, row.iter().cloned());
                }
            }
        }
        Ok(())
    }
}

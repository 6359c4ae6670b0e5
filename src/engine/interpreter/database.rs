//! What the rules derive for one procedure, or for the program: semi-naive evaluation, stratum by stratum.

use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::cell::{Cell, Pool};
use super::evaluate::{Loss, Notes};
use super::join::{DIVERGE, Join, Overrun};
use super::plan::{Plan, Rows, Step};
use super::store::{Store, Table};
use super::strata::{Phase, Slice, Stratum};
use super::{Rules, Scope};
use crate::analysis::composite;
use crate::analysis::value::Value;
use crate::datalog::Atom;
use crate::engine::noise::Question;
use crate::engine::schema::{Inputs, Outputs};
use crate::error::{Error, Result};
use crate::facts::Procedure;
use crate::profile::{self, Tally};
use crate::warnings::warn;

/// A row of a relation, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fact {
    pub relation: usize,
    pub row: u32,
}

// Each limit of a procedure is a base, and an allowance for each point.
const BASE_ROUNDS: usize = 10_000;
const ROUNDS_PER_POINT: usize = 1_000;
const BASE_ROWS: usize = 1_000_000;
const ROWS_PER_POINT: usize = 1_000;
const ITEMS_PER_ROW: u64 = 10;
const PROGRAM_LIMITS: Limits = Limits { rounds: 2_000_000, rows: 50_000_000, items: 50_000_000, size: 5_000 };

/// Where rules that do not converge are stopped.
#[derive(Clone, Copy)]
pub struct Limits {
    rounds: usize,
    rows: usize,
    /// The items of ranges and sets that the rules of one stratum go through.
    pub items: u64,
    /// The nodes in a term. A name may have four times as many characters, and a set as many items.
    size: u32,
}

/// One use of a rule.
pub struct Reason<'a> {
    pub rule: usize,
    pub premises: &'a [Fact],
}

struct StoredReason {
    rule: u32,
    /// Where they stand among all premises.
    premises: Range<u32>,
}

/// What the database of a procedure is about.
#[derive(Clone, Copy)]
struct Context<'a> {
    procedure: &'a Procedure,
    /// What the program rules have derived.
    program: &'a Store,
}

/// For each derived row, the rules that made or raised it, with the rows that they used.
#[derive(Default)]
pub struct Reasons {
    by_fact: FxHashMap<Fact, SmallVec<[StoredReason; 1]>>,
    premises: Vec<Fact>,
}

pub struct Database<'a> {
    pub rules: &'a Rules,
    pub slice: &'a Slice,
    pub store: Store,
    pub(super) pool: Pool,
    /// The database of the program has none.
    context: Option<Context<'a>>,
    reasons: Option<Reasons>,
    limits: Limits,
    notes: Notes,
    /// For `--profile`, the time that the rules for each relation have taken.
    times: FxHashMap<usize, Duration>,
}

impl Limits {
    fn of(procedure: &Procedure) -> Limits {
        let points = procedure.body.points.len();
        let size = procedure.body.terms().map(|term| term.size().saturating_mul(8)).fold(PROGRAM_LIMITS.size, u32::max);
        let rows = BASE_ROWS + ROWS_PER_POINT * points;
        Limits { rounds: BASE_ROUNDS + ROUNDS_PER_POINT * points, rows, items: ITEMS_PER_ROW * rows as u64, size }
    }

    /// The limit that a row with this number is beyond. `grown` has those of its cells that may grow without end.
    #[inline]
    pub fn exceeded(&self, number: u32, grown: &[Cell], pool: &Pool) -> Option<String> {
        if number as usize >= self.rows {
            return Some(format!("{} rows", self.rows));
        }
        grown.iter().find_map(|&cell| match cell {
            Cell::Expr(term) if term.size() > self.size => self.outgrown(&Value::Expr(term)),
            Cell::Name(name) if name.len() > self.longest() => self.outgrown(&Value::Name(name.as_str())),
            _ => self.outgrown(pool.pooled(cell)?),
        })
    }

    /// The same for the sets of a row as the table has it, which a join may have made larger than any that was derived.
    pub fn overfull(&self, row: &[Cell], pool: &Pool) -> Option<String> {
        let largest = row.iter().filter_map(|&cell| pool.pooled(cell)).map(composite::largest_set).max()?;
        (largest > self.longest()).then(|| format!("{} items in a set", self.longest()))
    }

    fn longest(&self) -> usize {
        4 * self.size as usize
    }

    fn outgrown(&self, value: &Value) -> Option<String> {
        let longest = self.longest();
        match value {
            Value::Expr(term) if term.size() > self.size => Some(format!("{} nodes in a term", self.size)),
            Value::Name(name) if name.len() > longest => Some(format!("{longest} characters in a name")),
            Value::Set(items) => items.iter().find_map(|item| self.outgrown(&item.value)),
            Value::Tuple(items) => items.iter().find_map(|item| self.outgrown(item)),
            Value::Built(_, Some(inner)) => self.outgrown(inner),
            _ => None,
        }
    }
}

impl Reasons {
    pub fn add(&mut self, fact: Fact, rule: usize, premises: &[Fact]) {
        let start = self.premises.len() as u32;
        self.premises.extend(premises);
        let reason = StoredReason { rule: rule as u32, premises: start..self.premises.len() as u32 };
        self.by_fact.entry(fact).or_default().push(reason);
    }
}

impl<'a> Database<'a> {
    /// An empty one for the program. With `explain`, it remembers how each row was derived.
    pub fn new(rules: &'a Rules, slice: &'a Slice, explain: bool) -> Database<'a> {
        let (store, reasons) = (Store::new(rules), explain.then(Reasons::default));
        Database {
            rules,
            slice,
            store,
            pool: Pool::default(),
            context: None,
            reasons,
            limits: PROGRAM_LIMITS,
            notes: Notes::default(),
            times: FxHashMap::default(),
        }
    }

    /// Makes it the database of a procedure, with the rows that the tool gives.
    pub fn for_procedure(mut self, procedure: &'a Procedure, inputs: Inputs, program: &'a Store) -> Database<'a> {
        (self.context, self.limits) = (Some(Context { procedure, program }), Limits::of(procedure));
        let (rules, slice) = (self.rules, self.slice);
        inputs.for_each_row(|at| slice.needs(rules.interface[at]), |at, row| self.add(rules.interface[at], row));
        self.add(rules.current, [Value::Name(procedure.header.key.as_str())]);
        // The user's own rows for a relation of the procedure wait among those of the program.
        for &relation in &rules.fillable {
            if rules.relations[relation].scope == Scope::Procedure {
                let given = &program.tables[relation];
                for row in 0..given.len() {
                    self.add_cells(relation, given.row(row));
                }
            }
        }
        self
    }

    pub fn procedure(&self) -> Option<&'a Procedure> {
        self.context.map(|context| context.procedure)
    }

    pub fn add(&mut self, relation: usize, row: impl IntoIterator<Item = Value>) {
        let cells: SmallVec<[Cell; 6]> = row.into_iter().map(|value| self.pool.cell(value)).collect();
        self.add_cells(relation, &cells);
        self.pool.release(0);
    }

    pub(super) fn add_cells(&mut self, relation: usize, row: &[Cell]) {
        self.store.tables[relation].insert(row, &mut self.pool);
    }

    fn table(&self, relation: usize) -> &Table {
        match self.context {
            Some(Context { program, .. }) if self.rules.relations[relation].scope == Scope::Program => {
                &program.tables[relation]
            }
            _ => &self.store.tables[relation],
        }
    }

    pub fn row(&self, fact: Fact) -> Vec<Value> {
        self.table(fact.relation).row(fact.row).iter().map(|&cell| self.pool.value(cell)).collect()
    }

    pub fn rows(&self, relation: usize) -> impl ExactSizeIterator<Item = Vec<Value>> {
        (0..self.table(relation).len()).map(move |row| self.row(Fact { relation, row }))
    }

    pub fn outputs(&self) -> Outputs {
        Outputs::from_rows(|at| self.rows(self.rules.interface[at]).collect())
    }

    /// The rules that derived the row, with their premises. An input has none, and a lattice's row may have several.
    pub fn reasons(&self, fact: Fact) -> Vec<Reason<'_>> {
        let Some(Reasons { by_fact, premises }) = &self.reasons else { return Vec::new() };
        let reasons = by_fact.get(&fact).into_iter().flatten();
        let reason = |StoredReason { rule, premises: used }: &StoredReason| Reason {
            rule: *rule as usize,
            premises: &premises[used.start as usize..used.end as usize],
        };
        reasons.map(reason).collect()
    }

    /// Runs the rules of one phase that the slice needs.
    pub fn derive(&mut self, phase: Phase) -> Result<()> {
        let rules = self.rules;
        let mut strata = self.slice.strata(rules, phase);
        let outcome = strata.try_for_each(|stratum| self.saturate(stratum));
        if profile::is_on() {
            self.add_to_profile(phase);
        }
        outcome.map_err(|overrun| self.divergence(&overrun))
    }

    /// Whether the rules drop the question's clause. Only what depends on the question is derived anew.
    pub fn answer(&mut self, question: Question) -> Result<bool> {
        let (rules, asked) = (self.rules, Cell::Expr(question.clause()));
        let (name, row) = question.into_row();
        let (Some(relation), Some(dropped)) = (rules.given_to_procedures(name), rules.given_to_procedures("dropped"))
        else {
            return Ok(false);
        };
        self.store.forget_question(rules);
        self.add(relation, row);
        for stratum in self.slice.strata(rules, Phase::Procedure) {
            if stratum.derived.iter().any(|&relation| rules.of_question[relation]) {
                self.saturate(stratum).map_err(|overrun| self.divergence(&overrun))?;
            }
        }
        let dropped = &self.store.tables[dropped];
        Ok((0..dropped.len()).any(|row| dropped.row(row)[0] == asked))
    }

    pub(super) fn divergence(&self, overrun: &Overrun) -> Error {
        let (rule, name) = (&self.rules.rules[overrun.rule], self.rules.relations[overrun.relation].name);
        let place = self.procedure().map(|procedure| format!(" in `{}`", procedure.header.name)).unwrap_or_default();
        let Overrun { verdict, limit, .. } = overrun;
        let message = format!("the rules for `{name}` {verdict}{place}: stopped at the limit of {limit}");
        self.rules.sources[rule.file].error(rule.span.fault(message))
    }

    #[cold]
    fn warn_of(&self, loss: Loss, rule: usize) {
        warn(format!("{}: this rule {}, and derives no row where it does", self.rules.place_of(rule), loss.verb()));
    }

    fn add_to_profile(&self, phase: Phase) {
        let relations = (0..self.rules.relations.len()).filter(|&relation| self.rules.phases[relation] == phase);
        let tally = |relation: usize| {
            let (rows, time) = (self.store.tables[relation].len() as usize, self.times.get(&relation).copied());
            (self.rules.relations[relation].name, Tally { rows, time: time.unwrap_or_default() })
        };
        profile::add_run(self.procedure().map(Procedure::subject), relations.map(tally));
    }

    /// Brings up to date the indexes through which the rules of procedures read this database.
    pub(super) fn share(&mut self) {
        let plans = self.slice.strata(self.rules, Phase::Procedure).flat_map(Stratum::plans);
        for scan in plans.flat_map(Plan::scans).filter(|scan| scan.is_shared) {
            if let Rows::Index(index) = scan.rows {
                self.store.refresh(index, &self.rules.indexes[index], &self.pool);
            }
        }
    }

    fn saturate(&mut self, stratum: &Stratum) -> Result<(), Box<Overrun>> {
        let is_recursive = !stratum.again.is_empty();
        self.notes.items = 0;
        for plan in &stratum.first {
            self.apply(plan, is_recursive, &[])?;
        }
        let mut changed: SmallVec<[Vec<u32>; 4]> =
            smallvec![Vec::new(); if is_recursive { stratum.derived.len() } else { 0 }];
        for round in 0.. {
            for (rows, &relation) in changed.iter_mut().zip(&stratum.derived) {
                rows.clear();
                std::mem::swap(rows, &mut self.store.tables[relation].changing);
                rows.sort_unstable();
                rows.dedup();
            }
            let mut due = stratum.again.iter().filter(|repeated| !changed[repeated.lead].is_empty()).peekable();
            let Some(first) = due.peek() else { break };
            if round > self.limits.rounds {
                let (rule, limit) = (first.plan.rule, format!("{} rounds", self.limits.rounds));
                let relation = self.rules.rules[rule].heads[0].relation;
                return Err(Box::new(Overrun { rule, relation, verdict: DIVERGE, limit }));
            }
            for repeated in due {
                self.apply(&repeated.plan, true, &changed[repeated.lead])?;
            }
        }
        Ok(())
    }

    /// Ready to run the plan, with the indexes that it uses brought up to date.
    pub(super) fn join<'j>(
        &'j mut self,
        plan: &'j Plan,
        heads: &'j [Atom],
        is_recursive: bool,
        changed: &'j [u32],
    ) -> Join<'j> {
        for scan in plan.scans() {
            if let Rows::Index(index) = scan.rows {
                self.store.refresh(index, &self.rules.indexes[index], &self.pool);
            }
        }
        Join {
            plan,
            heads,
            is_recursive,
            limits: self.limits,
            tables: &mut self.store.tables,
            indexes: &self.store.indexes,
            program: self.context.map(|context| context.program),
            changed,
            pool: &mut self.pool,
            reasons: self.reasons.as_mut(),
            notes: &mut self.notes,
            slots: smallvec![Cell::Bool(false); self.rules.rules[plan.rule].slots],
            premises: Vec::new(),
        }
    }

    fn apply(&mut self, plan: &Plan, is_recursive: bool, changed: &[u32]) -> Result<(), Box<Overrun>> {
        if plan.steps.iter().any(|step| matches!(step, Step::Scan(scan) if self.table(scan.relation).len() == 0)) {
            return Ok(());
        }
        let (rule, start) = (&self.rules.rules[plan.rule], profile::is_on().then(Instant::now));
        let overrun = self.join(plan, &rule.heads, is_recursive, changed).step(0).break_value();
        while let Some(loss) = self.notes.losses.pop() {
            self.warn_of(loss, plan.rule);
        }
        if let Some(start) = start {
            *self.times.entry(rule.heads[0].relation).or_default() += start.elapsed();
        }
        overrun.map_or(Ok(()), Err)
    }
}

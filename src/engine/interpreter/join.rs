//! One evaluation of one rule: nested loops over its plan, which add each conclusion as they reach it.

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::cell::{Cell, Pool};
use super::database::{Fact, Limits, Reasons};
use super::evaluate::{Loss, Notes};
use super::plan::{Binding, Match, Plan, Rows, Scan, Step};
use super::store::{Index, Store, Table};
use crate::analysis::value::Value;
use crate::datalog::{Aggregator, Atom, Code};

type Cells = SmallVec<[Cell; 6]>;

/// The limit that a rule ran into, and the relation that it was deriving.
pub struct Overrun {
    pub rule: usize,
    pub relation: usize,
    /// What the relation's rules do wrong.
    pub verdict: &'static str,
    pub limit: String,
}

pub const DIVERGE: &str = "do not converge";

type Flow = ControlFlow<Box<Overrun>>;

/// How a visit of the rows that match has ended.
enum Scanned<B> {
    All,
    Stopped(B),
    /// The key cannot be computed.
    NoKey,
}

impl<B> Scanned<B> {
    #[inline]
    fn flow(self) -> ControlFlow<B> {
        if let Scanned::Stopped(reason) = self { Break(reason) } else { Continue(()) }
    }
}

pub struct Join<'a> {
    pub plan: &'a Plan,
    pub heads: &'a [Atom],
    pub is_recursive: bool,
    pub limits: Limits,
    pub tables: &'a mut [Table],
    /// They stand still during the join, so rows that it adds wait for the next round.
    pub indexes: &'a [Index],
    /// What the program rules have derived, if this is a rule of a procedure.
    pub program: Option<&'a Store>,
    /// The rows that the last round changed, of the relation that the plan names.
    pub changed: &'a [u32],
    pub pool: &'a mut Pool,
    pub reasons: Option<&'a mut Reasons>,
    pub notes: &'a mut Notes,
    pub slots: SmallVec<[Cell; 12]>,
    pub premises: Vec<Fact>,
}

impl<'a> Join<'a> {
    /// A value that cannot be computed, such as a quotient by zero, ends its branch of the join.
    #[inline]
    pub fn step(&mut self, at: usize) -> Flow {
        let mark = self.pool.mark();
        let flow = match self.plan.steps.get(at) {
            Some(step) => self.take(step, at + 1),
            None => self.conclude(),
        };
        self.pool.release(mark);
        flow
    }

    fn take(&mut self, step: &'a Step, next: usize) -> Flow {
        match step {
            Step::Scan(scan) if self.reasons.is_none() => self.scan(scan, |join, _| join.step(next)).flow(),
            Step::Scan(scan) => {
                self.scan(scan, |join, row| join.because(Fact { relation: scan.relation, row }, next)).flow()
            }
            Step::Absent(scan) if matches!(self.scan(scan, |_, _| Break(())), Scanned::All) => self.step(next),
            Step::Test(test) if self.cell(test) == Some(Cell::Bool(true)) => self.step(next),
            Step::Absent(_) | Step::Test(_) => Continue(()),
            Step::Bind { pattern, value: Code::Operator(sign @ (".." | "..="), ends), .. } => {
                self.count_through(pattern, sign, ends, next)
            }
            Step::Bind { pattern, value, each } => {
                let Some(value) = self.value(value) else { return Continue(()) };
                if !each {
                    return self.bind_then(pattern, value, next);
                }
                self.check_items()?;
                value.into_items().into_iter().try_for_each(|item| self.bind_then(pattern, item, next))
            }
            Step::Aggregate { result, aggregator, over, scan } => {
                let premises = self.premises.len();
                let total = self.aggregate(*aggregator, *over, scan).map(|total| self.pool.value(total));
                let flow = total.map_or(Continue(()), |total| self.bind_then(result, total, next));
                self.premises.truncate(premises);
                flow
            }
        }
    }

    fn because(&mut self, premise: Fact, next: usize) -> Flow {
        self.premises.push(premise);
        let flow = self.step(next);
        self.premises.pop();
        flow
    }

    fn aggregate(&mut self, aggregator: Aggregator, over: Option<usize>, scan: &'a Scan) -> Option<Cell> {
        let mut total = aggregator.of_nothing();
        let scanned = self.scan(scan, |join, row| {
            if join.reasons.is_some() {
                join.premises.push(Fact { relation: scan.relation, row });
            }
            total = aggregator.add(total, over.map_or(Cell::Int(1), |slot| join.slots[slot]));
            total.map_or(Break(()), |_| Continue(()))
        });
        match scanned {
            Scanned::All => total,
            Scanned::Stopped(()) => self.lose(Loss::Overflow),
            Scanned::NoKey => None,
        }
    }

    #[inline]
    fn table(&self, scan: &Scan) -> &Table {
        match self.program {
            Some(program) if scan.is_shared => &program.tables[scan.relation],
            _ => &self.tables[scan.relation],
        }
    }

    /// Visits each row that matches, with its slots bound.
    #[inline]
    fn scan<B>(&mut self, scan: &'a Scan, mut found: impl FnMut(&mut Self, u32) -> ControlFlow<B>) -> Scanned<B> {
        let mut key = Cells::new();
        for known in &scan.key {
            let Some(cell) = self.cell(&known.value) else { return Scanned::NoKey };
            key.push(cell);
        }
        let only;
        let (all, some) = match scan.rows {
            Rows::All => (0..self.table(scan).len(), &[][..]),
            Rows::Changed => (0..0, self.changed),
            Rows::Key => {
                only = self.table(scan).find(&key, self.pool);
                (0..0, only.as_slice())
            }
            Rows::Index(index) => {
                let indexes = match self.program {
                    Some(program) if scan.is_shared => &program.indexes,
                    _ => self.indexes,
                };
                (0..0, indexes[index].candidates(self.pool.hash(key.iter().copied())))
            }
        };
        for row in all.chain(some.iter().copied()) {
            let mark = self.pool.mark();
            if self.admits(scan, &key, row)
                && let Break(reason) = found(self, row)
            {
                return Scanned::Stopped(reason);
            }
            self.pool.release(mark);
        }
        Scanned::All
    }

    #[inline]
    fn admits(&mut self, scan: &Scan, key: &[Cell], number: u32) -> bool {
        let tables = match self.program {
            Some(program) if scan.is_shared => &program.tables,
            _ => &*self.tables,
        };
        let row = tables[scan.relation].row(number);
        if !scan.key.iter().zip(key).all(|(known, &cell)| self.pool.same(row[known.column], cell)) {
            return false;
        }
        for &Binding { column, slot } in &scan.binds {
            self.slots[slot] = row[column];
        }
        if let Some(slot) = scan.lattice_slot {
            self.slots[slot] = self.pool.snapshot(self.slots[slot]);
        }
        scan.checks.iter().all(|Match { column, value }| {
            self.cell(value).is_some_and(|cell| self.pool.same(cell, self.table(scan).row(number)[*column]))
        })
    }

    fn conclude(&mut self) -> Flow {
        for head in self.heads {
            let mut row = Cells::new();
            for arg in &head.args {
                let Some(cell) = self.cell(arg) else { return Continue(()) };
                row.push(cell);
            }
            let table = &mut self.tables[head.relation];
            let Some(number) = table.insert(&row, self.pool) else { continue };
            if self.is_recursive {
                table.changing.push(number);
            }
            let limit = if self.is_recursive && self.plan.calls_functions {
                let outgrown = self.limits.exceeded(number, &row, self.pool);
                outgrown.or_else(|| self.limits.overfull(table.row(number), self.pool))
            } else {
                self.limits.exceeded(number, &[], self.pool)
            };
            if let Some(limit) = limit {
                let (rule, relation) = (self.plan.rule, head.relation);
                return Break(Box::new(Overrun { rule, relation, verdict: DIVERGE, limit }));
            }
            if let Some(reasons) = &mut self.reasons {
                reasons.add(Fact { relation: head.relation, row: number }, self.plan.rule, &self.premises);
            }
        }
        Continue(())
    }

    fn bind_then(&mut self, pattern: &Code, value: Value, next: usize) -> Flow {
        if self.bind(pattern, value) { self.step(next) } else { Continue(()) }
    }

    /// Each number of the range. One that is too long is refused before it starts.
    fn count_through(&mut self, pattern: &Code, sign: &str, ends: &[Code], next: usize) -> Flow {
        let (Some(Cell::Int(first)), Some(Cell::Int(end))) = (self.cell(&ends[0]), self.cell(&ends[1])) else {
            return Continue(());
        };
        let Some(last) = (if sign == "..=" { Some(end) } else { end.checked_sub(1) }) else { return Continue(()) };
        if first <= last {
            self.notes.items = self.notes.items.saturating_add(last.abs_diff(first)).saturating_add(1);
        }
        self.check_items()?;
        (first..=last).try_for_each(|number| self.bind_then(pattern, Value::Int(number), next))
    }

    #[inline]
    fn check_items(&self) -> Flow {
        if self.notes.items <= self.limits.items {
            return Continue(());
        }
        let (rule, relation) = (self.plan.rule, self.heads[0].relation);
        let limit = format!("{} items of ranges and sets", self.limits.items);
        Break(Box::new(Overrun { rule, relation, verdict: "go through too many items", limit }))
    }
}

//! One evaluation of one rule: nested loops over its plan, which add each conclusion as they reach it.

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::cell::{Cell, Pool};
use super::database::{Fact, Limits, Reasons};
use super::operators::operate;
use super::plan::{Binding, Match, Plan, Rows, Scan, Step};
use super::store::{Index, Store, Table};
use crate::analysis::FUNCTIONS;
use crate::analysis::value::Value;
use crate::datalog::{Aggregator, Atom, Code};

type Cells = SmallVec<[Cell; 6]>;

/// The limit that a rule ran into, and the relation that it was deriving.
pub struct Overrun {
    pub rule: usize,
    pub relation: usize,
    pub limit: String,
}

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
            Step::Bind { pattern, value, each } => {
                let Some(value) = self.value(value) else { return Continue(()) };
                if !each {
                    return self.bind_then(pattern, value, next);
                }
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
        if let Scanned::All = scanned { total } else { None }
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
            let grown = if self.is_recursive && self.plan.calls_functions { &row[..] } else { &[] };
            if let Some(limit) = self.limits.exceeded(number, grown) {
                return Break(Box::new(Overrun { rule: self.plan.rule, relation: head.relation, limit }));
            }
            if let Some(reasons) = &mut self.reasons {
                reasons.add(Fact { relation: head.relation, row: number }, self.plan.rule, &self.premises);
            }
        }
        Continue(())
    }

    fn bind_then(&mut self, pattern: &Code, value: Value, next: usize) -> Flow {
        self.bind(pattern, value);
        self.step(next)
    }

    fn bind(&mut self, pattern: &Code, value: Value) {
        match pattern {
            Code::Slot(slot) => self.slots[*slot] = self.pool.cell(value),
            Code::Tuple(parts) => {
                for (part, item) in parts.iter().zip(value.into_items()) {
                    self.bind(part, item);
                }
            }
            _ => {}
        }
    }

    #[inline]
    fn cell(&mut self, code: &Code) -> Option<Cell> {
        match *code {
            Code::Slot(slot) => Some(self.slots[slot]),
            Code::Int(value) => Some(Cell::Int(value)),
            Code::Bool(value) => Some(Cell::Bool(value)),
            Code::Text(text) => Some(Cell::Name(text)),
            _ => self.compute(code),
        }
    }

    fn compute(&mut self, code: &Code) -> Option<Cell> {
        let Code::Operator(sign, parts) = code else { return self.value(code).map(|value| self.pool.cell(value)) };
        let first = self.cell(&parts[0])?;
        match (*sign, parts.get(1)) {
            (_, None) => operate(sign, &[first]),
            ("&&" | "||", Some(_)) if first == Cell::Bool(*sign == "||") => Some(first),
            ("&&" | "||", Some(second)) => self.cell(second),
            ("==" | "!=", Some(second)) => {
                self.cell(second).map(|second| Cell::Bool(self.pool.same(first, second) == (*sign == "==")))
            }
            (_, Some(second)) => operate(sign, &[first, self.cell(second)?]),
        }
    }

    fn value(&mut self, code: &Code) -> Option<Value> {
        let mut values =
            |codes: &[Code]| codes.iter().map(|code| self.value(code)).collect::<Option<SmallVec<[Value; 4]>>>();
        match code {
            Code::Wildcard => None,
            Code::Call(function, args) => (FUNCTIONS[*function].call)(&values(args)?),
            Code::Tuple(parts) => Some(Value::Tuple(values(parts)?.into_vec())),
            _ => self.cell(code).map(|cell| self.pool.value(cell)),
        }
    }
}

//! Values as tables hold them: two words that copy freely, with the larger values in a pool beside them.

use crate::analysis::value::{Type, Value};
use crate::expr::{Expr, Interned, Sym, Table, hash_of};
use crate::facts::{Cmd, Origin, Point, Write};

/// The types whose cells need no pool, and so mean the same in every database and on every thread.
const PLAIN_TYPES: [&str; 8] = ["i64", "bool", "Point", "Name", "Expr", "Cmd", "Origin", "Write"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    Int(i64),
    Bool(bool),
    Point(Point),
    Name(Sym),
    Expr(Expr),
    Cmd(Cmd),
    Origin(Interned<Origin>),
    Write(Interned<Write>),
    /// A value that belongs to one row.
    Kept(usize),
    /// A value that lasts as long as the branch of the join that computed it.
    Passing(usize),
}

#[derive(Default)]
pub struct Pool {
    kept: Vec<Value>,
    passing: Vec<Value>,
}

pub fn is_plain(ty: &Type) -> bool {
    matches!(ty, Type::Named(name) if PLAIN_TYPES.contains(name))
}

impl Pool {
    pub fn cell(&mut self, value: Value) -> Cell {
        static ORIGINS: Table<Origin> = Table::new();
        static WRITES: Table<Write> = Table::new();
        match value {
            Value::Int(number) => Cell::Int(number),
            Value::Bool(truth) => Cell::Bool(truth),
            Value::Point(point) => Cell::Point(point),
            Value::Name(name) => Cell::Name(Sym::new(name)),
            Value::Expr(term) => Cell::Expr(term),
            Value::Cmd(cmd) => Cell::Cmd(cmd),
            Value::Origin(origin) => Cell::Origin(ORIGINS.intern(origin)),
            Value::Write(write) => Cell::Write(WRITES.intern(write)),
            large => {
                self.passing.push(large);
                Cell::Passing(self.passing.len() - 1)
            }
        }
    }

    pub fn value(&self, cell: Cell) -> Value {
        match cell {
            Cell::Int(number) => Value::Int(number),
            Cell::Bool(truth) => Value::Bool(truth),
            Cell::Point(point) => Value::Point(point),
            Cell::Name(name) => Value::Name(name.as_str()),
            Cell::Expr(term) => Value::Expr(term),
            Cell::Cmd(cmd) => Value::Cmd(cmd),
            Cell::Origin(origin) => Value::Origin(*origin),
            Cell::Write(write) => Value::Write(*write),
            Cell::Kept(at) => self.kept[at].clone(),
            Cell::Passing(at) => self.passing[at].clone(),
        }
    }

    #[inline]
    pub fn pooled(&self, cell: Cell) -> Option<&Value> {
        match cell {
            Cell::Kept(at) => Some(&self.kept[at]),
            Cell::Passing(at) => Some(&self.passing[at]),
            _ => None,
        }
    }

    /// The cell for a new row.
    #[inline]
    pub fn keep(&mut self, cell: Cell) -> Cell {
        let Some(value) = self.pooled(cell).cloned() else { return cell };
        self.kept.push(value);
        Cell::Kept(self.kept.len() - 1)
    }

    /// A lattice's value as it is now, which later joins leave alone.
    pub fn snapshot(&mut self, cell: Cell) -> Cell {
        self.pooled(cell).cloned().map_or(cell, |value| self.cell(value))
    }

    /// Joins a lattice value into that of a row, and says whether that changed it.
    pub fn absorb(&mut self, held: &mut Cell, other: Cell) -> bool {
        let other = self.value(other);
        if let Cell::Kept(at) = *held {
            return self.kept[at].absorb(&other);
        }
        let mut value = self.value(*held);
        let is_raised = value.absorb(&other);
        *held = self.cell(value);
        is_raised
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.passing.len()
    }

    /// Drops the passing values that were made since the mark.
    #[inline]
    pub fn release(&mut self, mark: usize) {
        if self.passing.len() > mark {
            self.passing.truncate(mark);
        }
    }

    #[inline]
    pub fn same(&self, one: Cell, other: Cell) -> bool {
        one == other || self.pooled(one).is_some_and(|value| Some(value) == self.pooled(other))
    }

    #[inline]
    pub fn hash(&self, cells: impl Iterator<Item = Cell>) -> u64 {
        const ODD: u128 = 0x9E37_79B9_7F4A_7C15;
        cells.fold(1, |hash, cell| {
            let product = u128::from(hash ^ self.word(cell)) * ODD;
            (product >> 64) as u64 ^ product as u64
        })
    }

    #[inline]
    fn word(&self, cell: Cell) -> u64 {
        match cell {
            Cell::Int(number) => number as u64,
            Cell::Bool(truth) => truth.into(),
            Cell::Point(point) => point.0.into(),
            Cell::Name(name) => name.address() as u64,
            Cell::Expr(term) => term.digest(),
            Cell::Cmd(cmd) => cmd.address() as u64,
            Cell::Origin(origin) => origin.address() as u64,
            Cell::Write(write) => write.address() as u64,
            Cell::Kept(_) | Cell::Passing(_) => hash_of(&self.pooled(cell)),
        }
    }
}

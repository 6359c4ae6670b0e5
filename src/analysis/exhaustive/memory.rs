//! Concrete states, for the exhaustive analysis. Values are constant terms, and objects are `Fresh` ones.

use std::fmt;
use std::rc::Rc;

use crate::expr::{Expr, MemberKind, Op, Sym, Ty, has};
use crate::facts::Command;
use crate::order::Order;
use crate::prose::listed;
use crate::settings;

const LONGEST_QUANTIFIER: i128 = 1 << 10;

/// The integers that variables, fields and elements may hold, both bounds included.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub fn values(self) -> impl Iterator<Item = Expr> {
        (self.low..=self.high).map(|value| Expr::int(value.into()))
    }

    pub fn width(self) -> f64 {
        self.high as f64 - self.low as f64 + 1.0
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}..{}", self.low, self.high)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell {
    place: Expr,
    value: Expr,
}

/// What a command can lead to.
pub struct Successors {
    pub memories: Vec<Memory>,
    /// There are no others.
    pub is_complete: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Memory {
    range: Range,
    /// Sorted by place. An object is a place too, which holds whether it started out zeroed.
    cells: Rc<Vec<Cell>>,
}

impl Memory {
    pub fn new(range: Range) -> Memory {
        Memory { range, cells: Rc::default() }
    }

    fn get(&self, place: Expr) -> Option<Expr> {
        self.cells.iter().find(|cell| cell.place == place).map(|cell| cell.value)
    }

    /// `None` if the value is out of range.
    pub fn with(&self, place: Expr, value: Expr) -> Option<Memory> {
        let fits = value.as_int().is_none_or(|value| (self.range.low.into()..=self.range.high.into()).contains(&value));
        let mut cells: Vec<Cell> = self.cells.iter().copied().filter(|cell| cell.place != place).collect();
        cells.insert(cells.partition_point(|cell| cell.place.digest() < place.digest()), Cell { place, value });
        // No variable's range cuts short a length.
        (fits || place.op() == Op::Length).then(|| Memory { range: self.range, cells: Rc::new(cells) })
    }

    /// A new object, and the memory that has it.
    pub fn allocate(&self, ty: Ty, zeroed: bool) -> Option<(Expr, Memory)> {
        let count = self.cells.iter().filter(|cell| matches!(cell.place.op(), Op::Fresh(_))).count();
        if count >= settings::current().exhaustive_objects.get() {
            return None;
        }
        let object = Expr::raw(Op::Fresh(Sym::new(&count.to_string())), ty, &[]);
        Some((object, self.with(object, Expr::bool(zeroed))?))
    }

    /// `None` where the value depends on something that the memory does not hold.
    pub fn evaluate(&self, term: Expr) -> Option<Expr> {
        match term.view() {
            (Op::Var(_) | Op::Input(_), _) => self.get(term),
            (op @ (Op::And | Op::Or), parts) => decide(op == Op::Or, parts.iter().map(|&part| self.evaluate(part))),
            (Op::Ite, &[test, one, other]) => self.evaluate(if self.evaluate(test)?.is_true() { one } else { other }),
            (Op::ForAll(_) | Op::Exists(_), _) => {
                let quantified = term.quantified()?;
                let (low, high) = quantified.range?;
                let (low, high) = (self.evaluate(low)?.as_int()?, self.evaluate(high)?.as_int()?);
                let instances = (low..high)
                    .map(|index| self.evaluate(quantified.body.replace(quantified.variable, Expr::int(index))));
                if high - low <= LONGEST_QUANTIFIER { decide(!quantified.universal, instances) } else { None }
            }
            _ => {
                let value = self.located(term)?;
                let is_value = value.is_constant() || matches!(value.op(), Op::Fresh(_));
                if is_value { Some(value) } else { self.get(value).or_else(|| self.default_of(value)) }
            }
        }
    }

    /// The term with its operands evaluated.
    fn located(&self, term: Expr) -> Option<Expr> {
        let args: Vec<Expr> = term.args().iter().map(|&arg| self.evaluate(arg)).collect::<Option<_>>()?;
        Some(term.with_args(&args))
    }

    fn default_of(&self, read: Expr) -> Option<Expr> {
        let is_cell =
            read.op() == Op::Index || matches!(read.op(), Op::Read(member) if member.kind == MemberKind::Field);
        let is_zeroed = is_cell && self.get(*read.args().first()?)?.is_true();
        if is_zeroed { Expr::default_of(read.ty()) } else { None }
    }

    /// Calls must have been inlined.
    pub fn run(&self, command: &Command) -> Successors {
        let (memories, is_complete) = match *command {
            Command::Assume(condition) => match self.evaluate(condition) {
                Some(holds) if holds.is_true() => (vec![self.clone()], true),
                outcome => (Vec::new(), outcome.is_some()),
            },
            Command::Havoc(variable) if variable.ty() == Ty::Bool => {
                (self.with_each(variable, [true, false].map(Expr::bool)), true)
            }
            Command::Havoc(variable) if variable.ty().is_integer() => {
                let values = self.range.values().filter(|value| variable.ty().holds(value.range()));
                (self.with_each(variable, values), false)
            }
            _ => match self.sole_successor(command) {
                Some(next) => (vec![next], true),
                None => (Vec::new(), false),
            },
        };
        Successors { memories, is_complete }
    }

    fn with_each(&self, variable: Expr, values: impl IntoIterator<Item = Expr>) -> Vec<Memory> {
        values.into_iter().filter_map(|value| self.with(variable, value)).collect()
    }

    /// `None` where it is not known, or out of range.
    fn sole_successor(&self, command: &Command) -> Option<Memory> {
        match *command {
            Command::Skip => Some(self.clone()),
            Command::Assign(variable, value) => self.with(variable, self.evaluate(value)?),
            Command::Store(place, value) => {
                let place = self.located(place).filter(|place| place.has(has::READ))?;
                self.with(place, self.evaluate(value)?)
            }
            Command::New(variable, ty, length) => {
                let (object, mut memory) = self.allocate(ty, true)?;
                if let Some(length) = length {
                    memory = memory.with(object.length(), self.evaluate(length)?)?;
                }
                memory.with(variable, object)
            }
            Command::Assume(_) | Command::Havoc(_) | Command::Clobber(_) | Command::Copy(..) | Command::Call { .. } => {
                None
            }
        }
    }
}

/// `decisive` if any value is, even beside unknown ones; otherwise its opposite if all are known.
fn decide(decisive: bool, values: impl Iterator<Item = Option<Expr>>) -> Option<Expr> {
    let mut known = true;
    for value in values {
        if value == Some(Expr::bool(decisive)) {
            return value;
        }
        known &= value.is_some();
    }
    known.then(|| Expr::bool(!decisive))
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let places = self.cells.iter().filter(|cell| !matches!(cell.place.op(), Op::Fresh(_)));
        let mut cells: Vec<String> = places.map(|Cell { place, value }| format!("{place} = {value}")).collect();
        cells.order_by(Ord::cmp);
        write!(f, "{{{}}}", listed(cells, ", "))
    }
}

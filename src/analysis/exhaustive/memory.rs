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

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Memory {
    range: Range,
    /// Places and their values, sorted. An object is a place too, which holds whether it started out zeroed.
    cells: Rc<Vec<(Expr, Expr)>>,
}

impl Memory {
    pub fn new(range: Range) -> Memory {
        Memory { range, cells: Rc::default() }
    }

    fn get(&self, place: Expr) -> Option<Expr> {
        self.cells.iter().find(|cell| cell.0 == place).map(|cell| cell.1)
    }

    /// `None` if the value is out of range.
    pub fn with(&self, place: Expr, value: Expr) -> Option<Memory> {
        let fits = value.as_int().is_none_or(|value| (self.range.low.into()..=self.range.high.into()).contains(&value));
        let mut cells: Vec<(Expr, Expr)> = self.cells.iter().copied().filter(|cell| cell.0 != place).collect();
        cells.insert(cells.partition_point(|cell| cell.0.digest() < place.digest()), (place, value));
        // No variable's range cuts short a length.
        (fits || place.op() == Op::Length).then(|| Memory { range: self.range, cells: Rc::new(cells) })
    }

    /// A new object, and the memory that has it.
    pub fn allocate(&self, ty: Ty, zeroed: bool) -> Option<(Expr, Memory)> {
        let count = self.cells.iter().filter(|cell| matches!(cell.0.op(), Op::Fresh(_))).count();
        let object = Expr::raw(Op::Fresh(Sym::new(&count.to_string())), ty, &[]);
        self.with(object, Expr::bool(zeroed))
            .filter(|_| count < settings::current().exhaustive_objects.get())
            .map(|memory| (object, memory))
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
                (high - low <= LONGEST_QUANTIFIER).then(|| decide(!quantified.universal, instances))?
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
        Expr::default_of(read.ty())
            .filter(|_| is_cell && read.args().first().and_then(|&object| self.get(object)).is_some_and(Expr::is_true))
    }

    /// The memories after the command, and whether those are all. Calls must have been inlined.
    pub fn run(&self, command: &Command) -> (Vec<Memory>, bool) {
        let only = |next: Option<Memory>| (Vec::from_iter(next.clone()), next.is_some());
        match *command {
            Command::Skip => only(Some(self.clone())),
            Command::Assume(condition) => match self.evaluate(condition) {
                Some(holds) => (Vec::from_iter(holds.is_true().then(|| self.clone())), true),
                None => only(None),
            },
            Command::Assign(variable, value) => only(self.evaluate(value).and_then(|value| self.with(variable, value))),
            Command::Store(place, value) => {
                let place = self.located(place).filter(|place| place.has(has::READ));
                only(place.zip(self.evaluate(value)).and_then(|(place, value)| self.with(place, value)))
            }
            Command::Havoc(variable) if variable.ty() == Ty::Bool => {
                ([true, false].into_iter().filter_map(|value| self.with(variable, Expr::bool(value))).collect(), true)
            }
            Command::Havoc(variable) if variable.ty().is_integer() => (
                self.range
                    .values()
                    .filter(|value| variable.ty().holds(value.range()))
                    .filter_map(|value| self.with(variable, value))
                    .collect(),
                false,
            ),
            Command::New(variable, ty, length) => only(self.allocate(ty, true).and_then(|(object, memory)| {
                let memory = length
                    .map_or(Some(memory.clone()), |length| memory.with(object.length(), self.evaluate(length)?))?;
                memory.with(variable, object)
            })),
            Command::Havoc(_) | Command::Clobber(_) | Command::Copy(..) | Command::Call { .. } => only(None),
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
        let places = self.cells.iter().filter(|cell| !matches!(cell.0.op(), Op::Fresh(_)));
        let mut cells: Vec<String> = places.map(|(place, value)| format!("{place} = {value}")).collect();
        cells.order_by(Ord::cmp);
        write!(f, "{{{}}}", listed(cells, ", "))
    }
}

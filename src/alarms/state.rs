//! The abstract state of some runs, and the join of two.

use std::borrow::Cow;
use std::rc::Rc;

use super::cells::{Cell, Cells, Key};
use super::domains::Lattice;
use super::domains::decisions::{self, Decision, Difference};
use super::domains::form::{Form, Origin, Symbol, fresh_number};
use super::domains::interval::Interval;
use super::domains::value::{Targets, Timed, Value};
use super::trie::Trie;
use crate::analysis::numeric::DomainKind;
use crate::analysis::numeric::element::Numeric;
use crate::settings;

#[derive(Clone)]
pub struct Entry {
    pub value: Value,
    /// Stays the same until the cell is written.
    pub symbol: Rc<Symbol>,
    pub form: Option<Rc<Form>>,
    pub decision: Option<Rc<Decision>>,
    pub is_float: bool,
    /// Where only some runs have written it in this turn of a loop: that loop's number, and the range of what they wrote.
    pub partly_written: Option<(u64, Interval)>,
}

#[derive(Clone)]
pub struct State {
    entries: Trie<Entry>,
    /// Forms that the latest tests have shown to be at most zero.
    pub tests: Vec<Rc<Form>>,
    /// The cell of an object that was written last. A test of what was stored there bounds it too.
    pub last_stored: Option<Cell>,
    /// The cell that was compared last. The next test is often one of its magnitude.
    pub last_compared: Option<Cell>,
    pub relations: Numeric,
    /// The latest choices of its runs, which tell it from the other states at a point.
    pub trace: Vec<u32>,
}

impl Entry {
    pub fn new(value: Value, is_float: bool) -> Entry {
        Entry { value, symbol: Symbol::new(Origin::Opaque), form: None, decision: None, is_float, partly_written: None }
    }

    /// The range of what has been written since the turn of this loop began.
    pub fn written_in(&self, number: u64) -> Interval {
        self.since_head().filter(|&(head, _)| head == number).map_or(self.value.range, |(_, written)| written)
    }

    fn since_head(&self) -> Option<(u64, Interval)> {
        if let Origin::Head(number, _) = self.symbol.origin {
            Some((number, Interval::EMPTY))
        } else {
            self.partly_written
        }
    }

    pub fn form(&self) -> Form {
        match &self.form {
            _ if self.value.range.single().is_some() && !matches!(self.symbol.origin, Origin::Head(..)) => {
                Form::constant(self.value.range)
            }
            Some(form) => Form::clone(form),
            None => Form::of(&self.symbol, &self.value),
        }
    }

    fn join(&self, other: &Entry, join: u64) -> Entry {
        let (value, is_float) = (self.value.join(&other.value), self.is_float || other.is_float);
        if Rc::ptr_eq(&self.symbol, &other.symbol) {
            return Entry {
                value,
                decision: self.decision.clone().filter(|_| self.shares_decision(other)),
                ..self.clone()
            };
        }
        // A filter is followed through a join, unless a test has bounded it more tightly than its form does.
        let sides = is_float
            .then(|| [self, other].map(|side| side.form().shallower_than(settings::current().filter_joins.get())));
        let share = settings::current().filter_clipping.get_as::<f64>() / 100.0;
        let is_unclipped =
            |sides: &[Form; 2]| sides.iter().all(|side| share * side.range().magnitude() <= value.range.magnitude());
        let depth = sides.iter().flatten().filter_map(Form::history).max();
        let origin = sides
            .zip(depth)
            .filter(|(sides, _)| is_unclipped(sides))
            .map(|(sides, depth)| Origin::Joined(join, sides, depth + 1));
        let number = self.since_head().or(other.since_head()).map(|(number, _)| number);
        let partly_written = number.map(|number| (number, self.written_in(number).join(&other.written_in(number))));
        let symbol = Symbol::new(origin.unwrap_or(Origin::Opaque));
        Entry { symbol, value, form: None, decision: None, is_float, partly_written }
    }

    fn shares_decision(&self, other: &Entry) -> bool {
        self.decision.as_ref().map(Rc::as_ptr) == other.decision.as_ref().map(Rc::as_ptr)
    }
}

impl State {
    pub fn new(domain: DomainKind) -> State {
        State {
            entries: Trie::default(),
            tests: Vec::new(),
            last_stored: None,
            last_compared: None,
            relations: Numeric::top(domain),
            trace: Vec::new(),
        }
    }

    pub fn entry(&self, cell: Cell) -> Option<&Entry> {
        self.entries.get(cell.0)
    }

    /// A cell that has not been written holds what its object was filled with, or else anything.
    pub fn read(&self, cell: Cell, cells: &Cells) -> Cow<'_, Entry> {
        self.entry(cell).map(Cow::Borrowed).unwrap_or_else(|| {
            let root = cells.info(cell).root;
            let is_static = root.is_some_and(|root| matches!(cells.info(root).key, Key::Statics(_)));
            let filled = root.and_then(|root| self.entry(root)).map(|entry| entry.value.clone());
            Cow::Owned(Entry::new(filled.unwrap_or_else(|| Value { may_be_unset: !is_static, ..Value::any() }), false))
        })
    }

    pub fn set(&mut self, cell: Cell, entry: Entry) {
        self.entries.insert(cell.0, entry);
    }

    pub fn remove(&mut self, cell: Cell) {
        self.entries.remove(cell.0);
    }

    pub fn written(&self) -> impl Iterator<Item = Cell> + use<> {
        self.entries.keys().into_iter().map(Cell)
    }

    pub fn differences(&self, other: &State) -> impl Iterator<Item = Cell> + use<> {
        self.entries.differences(&other.entries).into_iter().map(Cell)
    }

    /// Leaves only the variables and the read-only objects.
    pub fn forget_heap(&mut self, cells: &Cells) {
        let is_kept =
            |cell: &Cell| cells.info(*cell).root.is_none_or(|root| cells.info(root).key == Key::Statics(true));
        self.written().filter(|cell| !is_kept(cell)).for_each(|cell| self.remove(cell));
    }

    /// After this, a pointer into the object points to nothing that is known.
    pub fn end_life(&mut self, root: Cell, cells: &Cells) {
        cells.within(root).into_iter().for_each(|cell| self.remove(cell));
        for holder in cells.holders(root) {
            let dangles =
                |entry: &&Entry| entry.value.targets.cells().iter().any(|&array| cells.info(array).root == Some(root));
            if let Some(value) = self.entry(holder).filter(dangles).map(|entry| entry.value.clone()) {
                self.set(holder, Entry::new(Value { targets: Targets::Any, ..value }, false));
            }
        }
    }

    pub fn tick(&mut self) {
        for cell in self.written() {
            if let Some(entry) = self.entry(cell).filter(|entry| entry.value.timed.is_some()) {
                let Timed { drift, progression } = entry.value.timed();
                let timed = Some(Rc::new(Timed { drift: drift.tick(), progression: progression.tick() }));
                self.set(cell, Entry { value: Value { timed, ..entry.value.clone() }, ..entry.clone() });
            }
        }
    }

    pub fn join(&self, other: &State, cells: &Cells) -> State {
        let (mut joined, number) = (self.clone(), fresh_number());
        let mut differing = Vec::new();
        for cell in self.differences(other) {
            // A variable that one side lacks is not in use there.
            if cells.info(cell).root.is_none() && (self.entry(cell).is_none() || other.entry(cell).is_none()) {
                joined.remove(cell);
                continue;
            }
            let sides = [self.read(cell, cells), other.read(cell, cells)];
            joined.set(cell, sides[0].join(&sides[1], number));
            differing.push((cell, sides));
        }
        let differences: Vec<Difference> =
            differing.iter().map(|(cell, [one, other])| Difference { cell: *cell, sides: [one, other] }).collect();
        for (flag, decision) in decisions::at_join(&differences, &joined) {
            joined.set(flag, Entry { decision: Some(decision), ..joined.read(flag, cells).into_owned() });
        }
        joined.tests.retain(|test| other.tests.iter().any(|same| Rc::ptr_eq(test, same)));
        if self.relations != other.relations {
            joined.relations = self.relations.join(&other.relations);
        }
        joined
    }
}

/// One state for all of them.
pub fn join_all(states: Vec<State>, cells: &Cells) -> Option<State> {
    states.into_iter().reduce(|so_far, next| so_far.join(&next, cells))
}

/// At most so many states for the same runs. Those that differ only in their earliest choices are joined first.
pub fn at_most(most: usize, mut states: Vec<State>, cells: &Cells) -> Vec<State> {
    let mut remembered = states.iter().map(|state| state.trace.len()).max().unwrap_or(0);
    while states.len() > most.max(1) {
        remembered = remembered.saturating_sub(1);
        let mut groups: Vec<State> = Vec::new();
        for mut state in states {
            state.trace.drain(..state.trace.len().saturating_sub(remembered));
            match groups.iter_mut().find(|group| group.trace == state.trace) {
                Some(group) => *group = group.join(&state, cells),
                None => groups.push(state),
            }
        }
        states = groups;
    }
    states
}

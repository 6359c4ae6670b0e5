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
use crate::facts::Point;
use crate::settings::Settings;

#[derive(Clone)]
pub struct Entry {
    pub value: Value,
    /// Stays the same until the cell is written.
    pub symbol: Rc<Symbol>,
    pub form: Option<Rc<Form>>,
    pub decision: Option<Rc<Decision>>,
    pub is_float: bool,
    /// Where only some runs have written it in this turn of a loop.
    pub partly_written: Option<Written>,
}

/// The range of what has been written to a cell since the turn of a loop began.
#[derive(Clone, Copy)]
pub struct Written {
    loop_number: u64,
    range: Interval,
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
    pub choices: Choices,
}

/// The latest choices of a state's runs, which tell it from the other states at a point.
#[derive(Clone, Default, PartialEq)]
pub struct Choices {
    codes: Vec<u32>,
}

impl Choices {
    /// The runs have gone to the target, as this case of the command on the way.
    pub fn remember(&mut self, Point(target): Point, case: u32, most: usize) {
        self.codes.push(target.wrapping_mul(8).wrapping_add(case));
        keep_last(&mut self.codes, most);
    }
}

fn keep_last<T>(items: &mut Vec<T>, most: usize) {
    items.drain(..items.len().saturating_sub(most));
}

impl Entry {
    pub fn new(value: Value, is_float: bool) -> Entry {
        Entry { value, symbol: Symbol::new(Origin::Opaque), form: None, decision: None, is_float, partly_written: None }
    }

    /// The range of what has been written since the turn of this loop began.
    pub fn written_in(&self, number: u64) -> Interval {
        match self.since_head() {
            Some(written) if written.loop_number == number => written.range,
            _ => self.value.range,
        }
    }

    fn since_head(&self) -> Option<Written> {
        match self.symbol.origin {
            Origin::Head(loop_number, _) => Some(Written { loop_number, range: Interval::EMPTY }),
            _ => self.partly_written,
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

    fn join(&self, other: &Entry, join: u64, settings: &Settings) -> Entry {
        let value = self.value.join(&other.value);
        if Rc::ptr_eq(&self.symbol, &other.symbol) {
            let decision = if self.shares_decision(other) { self.decision.clone() } else { None };
            return Entry { value, decision, ..self.clone() };
        }
        let is_float = self.is_float || other.is_float;
        let origin = if is_float { self.joined_origin(other, &value, join, settings) } else { Origin::Opaque };
        let partly_written = self.since_head().or(other.since_head()).map(|Written { loop_number, .. }| Written {
            loop_number,
            range: self.written_in(loop_number).join(&other.written_in(loop_number)),
        });
        Entry { symbol: Symbol::new(origin), value, form: None, decision: None, is_float, partly_written }
    }

    /// A filter is followed through a join, unless a test has bounded it more tightly than its form does.
    fn joined_origin(&self, other: &Entry, joined: &Value, join: u64, settings: &Settings) -> Origin {
        let sides = [self, other].map(|side| side.form().shallower_than(settings.filter_joins.get()));
        let share = settings.filter_clipping.get_as::<f64>() / 100.0;
        let is_unclipped = |side: &Form| share * side.range().magnitude() <= joined.range.magnitude();
        match sides.iter().filter_map(Form::history).max() {
            Some(depth) if sides.iter().all(is_unclipped) => Origin::Joined { join, sides, depth: depth + 1 },
            _ => Origin::Opaque,
        }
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
            choices: Choices::default(),
        }
    }

    pub fn entry(&self, cell: Cell) -> Option<&Entry> {
        self.entries.get(cell.number)
    }

    /// A cell that has not been written holds what its object was filled with, or else anything.
    pub fn read(&self, cell: Cell, cells: &Cells) -> Cow<'_, Entry> {
        if let Some(entry) = self.entry(cell) {
            return Cow::Borrowed(entry);
        }
        let root = cells.info(cell).root;
        let value = match root.and_then(|root| self.entry(root)) {
            Some(filled) => filled.value.clone(),
            None => {
                let is_static = root.is_some_and(|root| matches!(cells.info(root).key, Key::Statics { .. }));
                Value { may_be_unset: !is_static, ..Value::any() }
            }
        };
        Cow::Owned(Entry::new(value, false))
    }

    pub fn set(&mut self, cell: Cell, entry: Entry) {
        self.entries.insert(cell.number, entry);
    }

    pub fn remove(&mut self, cell: Cell) {
        self.entries.remove(cell.number);
    }

    pub fn keep_latest_tests(&mut self, most: usize) {
        keep_last(&mut self.tests, most);
    }

    pub fn written(&self) -> impl Iterator<Item = Cell> + use<> {
        self.entries.keys().into_iter().map(|number| Cell { number })
    }

    pub fn differences(&self, other: &State) -> impl Iterator<Item = Cell> + use<> {
        self.entries.differences(&other.entries).into_iter().map(|number| Cell { number })
    }

    /// Leaves only the variables and the read-only objects.
    pub fn forget_heap(&mut self, cells: &Cells) {
        for cell in self.written() {
            if let Some(root) = cells.info(cell).root
                && cells.info(root).key != (Key::Statics { are_read_only: true })
            {
                self.remove(cell);
            }
        }
    }

    /// After this, a pointer into the object points to nothing that is known.
    pub fn end_life(&mut self, root: Cell, cells: &Cells) {
        for cell in cells.within(root) {
            self.remove(cell);
        }
        for holder in cells.holders(root) {
            if let Some(entry) = self.entry(holder)
                && entry.value.targets.cells().iter().any(|&array| cells.info(array).root == Some(root))
            {
                let value = entry.value.clone();
                self.set(holder, Entry::new(Value { targets: Targets::Any, ..value }, false));
            }
        }
    }

    pub fn tick(&mut self) {
        for cell in self.written() {
            if let Some(entry) = self.entry(cell)
                && entry.value.timed.is_some()
            {
                let Timed { drift, progression } = entry.value.timed();
                let timed = Some(Rc::new(Timed { drift: drift.tick(), progression: progression.tick() }));
                self.set(cell, Entry { value: Value { timed, ..entry.value.clone() }, ..entry.clone() });
            }
        }
    }

    pub fn join(&self, other: &State, cells: &Cells, settings: &Settings) -> State {
        let (mut joined, number) = (self.clone(), fresh_number());
        let mut differing = Vec::new();
        for cell in self.differences(other) {
            // A variable that one side lacks is not in use there.
            if cells.info(cell).root.is_none() && (self.entry(cell).is_none() || other.entry(cell).is_none()) {
                joined.remove(cell);
                continue;
            }
            let sides = [self.read(cell, cells), other.read(cell, cells)];
            joined.set(cell, sides[0].join(&sides[1], number, settings));
            differing.push((cell, sides));
        }
        let differences: Vec<Difference> =
            differing.iter().map(|(cell, [one, other])| Difference { cell: *cell, sides: [one, other] }).collect();
        for (flag, decision) in decisions::at_join(&differences, &joined, settings.decision_cells.get()) {
            joined.set(flag, Entry { decision: Some(decision), ..joined.read(flag, cells).into_owned() });
        }
        joined.tests.retain(|test| other.tests.iter().any(|same| Rc::ptr_eq(test, same)));
        if self.relations != other.relations {
            joined.relations = self.relations.join(&other.relations);
        }
        joined
    }
}

/// At most so many states for the same runs. Those that differ only in their earliest choices are joined first.
pub fn at_most(most: usize, mut states: Vec<State>, cells: &Cells, settings: &Settings) -> Vec<State> {
    let mut remembered = states.iter().map(|state| state.choices.codes.len()).max().unwrap_or(0);
    while states.len() > most.max(1) {
        remembered = remembered.saturating_sub(1);
        let mut groups: Vec<State> = Vec::new();
        for mut state in states {
            keep_last(&mut state.choices.codes, remembered);
            match groups.iter_mut().find(|group| group.choices == state.choices) {
                Some(group) => *group = group.join(&state, cells, settings),
                None => groups.push(state),
            }
        }
        states = groups;
    }
    states
}

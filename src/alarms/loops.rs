//! Loops: their first turns one by one, then an invariant by widening and narrowing, then a last pass that records.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Frame;
use super::cells::Cell;
use super::domains::filter::{self, Filter, Varying};
use super::domains::form::{Origin, Symbol, fresh_number};
use super::domains::interval::Interval;
use super::domains::value::Value;
use super::domains::{Lattice, Thresholds};
use super::iterate::Pending;
use super::plan::{Loop, Unrolling};
use super::state::{Entry, State};
use crate::analysis::numeric::element::Numeric;
use crate::analysis::numeric::thresholds;

/// The search for one loop's invariant.
struct Search<'a> {
    frame: &'a Frame<'a>,
    repeated: &'a Loop,
    number: u64,
    entered: State,
    invariant: State,
    /// How often each cell that the loop changes has grown.
    growths: BTreeMap<Cell, usize>,
    filters: Vec<Rc<Filter>>,
    /// The ranges of each filter's cells, by its signature. Most filters settle long before the last pass.
    filter_ranges: FxHashMap<Vec<u64>, Vec<Interval>>,
}

impl Frame<'_> {
    /// Takes one turn, and gives the states that come back to the head.
    fn turn(&self, repeated: &Loop, states: Vec<State>, pending: &mut Pending) -> Vec<State> {
        pending.insert(repeated.head, states);
        self.run_steps(&repeated.steps, pending);
        pending.remove(&repeated.head).unwrap_or_default()
    }

    pub fn run_loop(&self, repeated: &Loop, pending: &mut Pending) {
        let Unrolling { few, many } = repeated.unrolled;
        let started = self.prover.work.get();
        let mut states = pending.remove(&repeated.head).unwrap_or_default();
        let waiting = |pending: &Pending| pending.values().map(Vec::len).sum::<usize>();
        // The first turn also takes the runs that jump into the middle of the loop.
        let has_side_entry = pending.keys().any(|point| repeated.members.binary_search(point).is_ok());
        let before = waiting(pending);
        let cost_of_visit = if self.plan.packed.is_empty() { 1 } else { self.settings.pack_work.get() };
        for turn in 0..few.max(many).max(has_side_entry.into()) {
            let work = (self.prover.work.get() - started) * cost_of_visit;
            let is_cheap = work < self.settings.unrolling_work.get() && !self.prover.is_exhausted();
            if turn > 0 && (states.is_empty() || !is_cheap || turn >= few && waiting(pending) > before) {
                break;
            }
            states = self.turn(repeated, states, pending);
        }
        let Some(entered) = self.join_all(states.clone()) else { return };
        let mut search = Search::new(self, repeated, entered);
        let was_recording = self.prover.is_recording.replace(false);
        search.solve();
        // The runs that leave after their last turn are not joined with those that leave at once,
        // so their relations stay.
        if !self.plan.packed.is_empty() && search.filters.is_empty() {
            states.extend(self.turn(repeated, vec![search.start()], &mut Pending::default()));
        } else {
            states = vec![search.start()];
        }
        self.prover.is_recording.set(was_recording);
        if was_recording {
            for filter in &search.filters {
                for &cell in &filter.cells {
                    self.prover.filters.borrow_mut().insert((search.number, cell), Rc::clone(filter));
                }
            }
        }
        self.turn(repeated, states, pending);
    }
}

impl<'a> Search<'a> {
    fn new(frame: &'a Frame<'a>, repeated: &'a Loop, entered: State) -> Search<'a> {
        Search {
            frame,
            repeated,
            number: fresh_number(),
            invariant: entered.clone(),
            entered,
            growths: BTreeMap::new(),
            filters: Vec::new(),
            filter_ranges: FxHashMap::default(),
        }
    }

    fn solve(&mut self) {
        let mut last = None;
        for round in 0.. {
            last = self.pass();
            if !last.as_ref().is_some_and(|after| self.widen(after, round)) {
                break;
            }
        }
        let passes = self.frame.settings.narrowing_passes.get();
        for round in 1..=passes {
            if !self.narrow(last.as_ref()) || round == passes {
                break;
            }
            last = self.pass();
        }
    }

    /// The invariant, with what the clock says of each cell.
    fn start(&self) -> State {
        let mut state = self.invariant.clone();
        let Some(ticks) = self.frame.prover.job.environment.ticks else { return state };
        for &cell in self.growths.keys() {
            if let Some(entry) = self.invariant.entry(cell)
                && entry.value.timed.is_some()
            {
                state.set(cell, Entry { value: entry.value.by_the_clock(ticks), ..entry.clone() });
            }
        }
        state
    }

    /// The state after one more turn, with what the filters say of their cells.
    fn pass(&mut self) -> Option<State> {
        let (cells, start) = (self.frame.cells, self.start());
        let returned = self.frame.turn(self.repeated, vec![start.clone()], &mut Pending::default());
        let mut after = self.frame.join_all(returned)?;
        self.filters = filter::find(self.number, &self.varying_floats(&start, &after), self.frame.settings);
        for filter in &self.filters {
            let ranges = self.filter_ranges.entry(filter.signature()).or_insert_with(|| filter.ranges_of_cells());
            for (&cell, &range) in filter.cells.iter().zip(ranges.iter()) {
                let entry = after.read(cell, cells).into_owned();
                after.set(cell, Entry { value: entry.value.restricted(range), ..entry });
            }
        }
        Some(after)
    }

    /// The cells that the loop changes and that are finite floats on entry, at the start of a turn and after it.
    fn varying_floats(&self, start: &State, after: &State) -> BTreeMap<Cell, Varying> {
        let is_number = |value: &Value| !value.may_be_nan && !value.may_be_unset && value.range.magnitude().is_finite();
        let mut varying = BTreeMap::new();
        for &cell in self.growths.keys() {
            let first = self.entered.read(cell, self.frame.cells);
            let (Some(next), Some(at_start)) = (after.entry(cell), start.entry(cell)) else { continue };
            if next.is_float && is_number(&first.value) && is_number(&next.value) && is_number(&at_start.value) {
                varying.insert(cell, Varying { first: first.form(), next: next.form(), range: at_start.value.range });
            }
        }
        varying
    }

    fn set(&mut self, cell: Cell, value: Value, is_float: bool) {
        let symbol = Symbol::new(Origin::Head(self.number, cell));
        self.invariant.set(cell, Entry { value, symbol, form: None, decision: None, is_float, partly_written: None });
    }

    /// Enlarges the invariant to hold the state, and says whether it had to.
    fn widen(&mut self, after: &State, round: usize) -> bool {
        let Frame { cells, plan, settings, .. } = *self.frame;
        let before = self.invariant.clone();
        let mut has_grown = false;
        for cell in before.differences(after) {
            let (old, new) = (before.read(cell, cells), after.read(cell, cells));
            let is_unused = cells.info(cell).root.is_none() && before.entry(cell).is_none();
            let is_covered = self.growths.contains_key(&cell) && old.value.includes(&new.value);
            if is_unused || is_covered || Rc::ptr_eq(&old.symbol, &new.symbol) {
                continue;
            }
            let growths = self.growths.entry(cell).or_default();
            *growths += 1;
            let value = match *growths {
                1 => old.value.join(&new.value),
                count => {
                    let is_late = count - 2 >= settings.threshold_steps.get();
                    let thresholds = if is_late { &plan.coarse_thresholds } else { &plan.fine_thresholds };
                    old.value.widen(&new.value, Thresholds(thresholds))
                }
            };
            self.set(cell, value, old.is_float || new.is_float);
            has_grown = true;
        }
        if !before.relations.includes(&after.relations) {
            self.invariant.relations = self.widened(&before.relations.join(&after.relations), round);
            has_grown = true;
        }
        has_grown
    }

    fn widened(&self, joined: &Numeric, round: usize) -> Numeric {
        let settings = self.frame.settings;
        let Some(steps) = round.checked_sub(settings.widening_delay.get()) else { return joined.clone() };
        if steps >= 4 * settings.widening_steps.get() {
            return Numeric::top(joined.kind);
        }
        let tests = self.frame.plan.tests.iter().filter_map(|&test| self.frame.packed(&self.entered, test));
        let tests = tests.filter(|packed| packed.others.is_empty()).take(settings.widening_thresholds.get());
        let stops: Vec<_> = tests.flat_map(|packed| thresholds(packed.term)).collect();
        self.invariant.relations.widen(joined, &stops)
    }

    /// What enters the loop and what one more turn gives is an invariant too. Says whether it is a smaller one.
    fn narrow(&mut self, after: Option<&State>) -> bool {
        let (cells, entered) = (self.frame.cells, self.entered.clone());
        let mut has_shrunk = false;
        let after = after.unwrap_or(&entered);
        for cell in self.growths.keys().copied().collect::<Vec<_>>() {
            let old = self.invariant.read(cell, cells).into_owned();
            let (first, next) = (entered.read(cell, cells), after.read(cell, cells));
            // A turn that leaves the cell alone adds no value.
            let range = first.value.range.join(&next.written_in(self.number));
            let value = first.value.join(&next.value).meet(&old.value).restricted(range);
            has_shrunk |= value.range != old.value.range;
            self.set(cell, value, old.is_float);
        }
        let relations = self.invariant.relations.meet(&entered.relations.join(&after.relations));
        has_shrunk |= relations != self.invariant.relations;
        self.invariant.relations = relations;
        has_shrunk
    }
}

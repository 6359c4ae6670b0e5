//! What a command does to a state.

use std::rc::Rc;

use super::Frame;
use super::cells::Cell;
use super::domains::Lattice;
use super::domains::form::{Form, Origin};
use super::domains::interval::Interval;
use super::domains::relations;
use super::domains::value::{Targets, Value};
use super::operations::Known;
use super::state::{Entry, State};
use crate::expr::{Expr, Op, Ty};
use crate::facts::{Command, Place};

impl Frame<'_> {
    /// For any command but a call.
    pub fn execute(&self, mut state: State, command: &Command) -> Vec<State> {
        match *command {
            Command::Assume(condition) => return self.assume_by_cases(state, condition),
            // A flag keeps the runs for its two values apart, and where they meet it gets a decision.
            Command::Assign(place, value) | Command::Store(place, value) if let Some(cases) = by_cases(value) => {
                let mut after = Vec::new();
                for (test, value) in cases {
                    if let Some(chosen) = self.assume(state.clone(), test) {
                        after.push(self.assign(chosen, place, value));
                    }
                }
                return after;
            }
            Command::Assign(place, value) | Command::Store(place, value) => state = self.assign(state, place, value),
            Command::Havoc(variable) => self.give_any(&mut state, variable),
            Command::New(variable, _, length) => self.allocate(&mut state, variable, length),
            Command::Copy(variable, source) => self.allocate(&mut state, variable, Some(source.length())),
            Command::Clobber(write) if write.place != Place::Shared => state.forget_heap(self.cells),
            Command::Clobber(_) | Command::Skip | Command::Call { .. } => {}
        }
        vec![state]
    }

    /// Of an object that is not C's, only the length is followed.
    fn allocate(&self, state: &mut State, variable: Expr, length: Option<Expr>) {
        let object = Value { may_be_null: false, ..Value::any() }.typed(variable.ty());
        self.rebind(state, variable, Known::of(object), length);
    }

    /// Gives a reference variable a value, with its length in terms of the state before.
    fn rebind(&self, state: &mut State, variable: Expr, known: Known, length: Option<Expr>) {
        let Some(length) = length.filter(|length| keeps_length(variable, &known) && !length.mentions(variable)) else {
            return self.give(state, variable, known);
        };
        let (measured, packed) = (self.evaluate(state, length), self.packed(state, length));
        self.give(state, variable, known);
        if let Some(in_pack) = self.packed_variable(variable.length()) {
            state.relations = match packed {
                Some(packed) => packed.assigned(in_pack, &state.relations),
                None => relations::reset(&state.relations, in_pack, measured.value.range),
            };
        }
        self.put(state, self.length_cell(variable), measured, Ty::Int);
    }

    fn assign(&self, mut state: State, place: Expr, value: Expr) -> State {
        let known = self.evaluate(&state, value);
        if place.name().is_none() {
            self.store(&mut state, place, known);
        } else if place.ty().is_reference() {
            self.rebind(&mut state, place, known, value.ty().element().map(|_| value.length()));
        } else if let Some(variable) = self.packed_variable(place)
            && let Some(packed) = self.packed(&state, value)
        {
            state.relations = packed.assigned(variable, &state.relations);
            self.put(&mut state, self.variable(place), known, place.ty());
        } else {
            self.give(&mut state, place, known);
        }
        state
    }

    pub fn give_any(&self, state: &mut State, variable: Expr) {
        self.give(state, variable, Known::of(Value::any().typed(variable.ty())));
    }

    /// Gives a variable a value that the relations know only by its range.
    pub fn give(&self, state: &mut State, variable: Expr, known: Known) {
        let has_length = variable.ty().element().is_some();
        if let Some(in_pack) = self.packed_variable(if has_length { variable.length() } else { variable }) {
            let range = if has_length || known.value.may_be_unset { Interval::ALL } else { known.value.range };
            state.relations = relations::reset(&state.relations, in_pack, range);
        }
        if has_length {
            state.remove(self.length_cell(variable));
        }
        self.put(state, self.variable(variable), known, variable.ty());
    }

    fn store(&self, state: &mut State, place: Expr, known: Known) {
        match self.places(state, place).as_deref() {
            Some(&[only]) if !self.cells.info(only).is_summary => {
                state.last_stored = Some(only);
                self.put(state, only, known, place.ty());
            }
            Some(cells) => {
                for &cell in cells {
                    let value = state.read(cell, self.cells).value.clone().typed(place.ty()).join(&known.value);
                    self.put(state, cell, Known::of(value), place.ty());
                }
            }
            None => state.forget_heap(self.cells),
        }
    }

    /// Whether the store may write what is read-only.
    pub fn may_write_constant(&self, state: &State, place: Expr) -> bool {
        self.places(state, place).is_some_and(|cells| cells.iter().any(|&cell| self.cells.is_read_only(cell)))
    }

    fn put(&self, state: &mut State, cell: Cell, Known { mut value, form }: Known, ty: Ty) {
        for &array in value.targets.cells() {
            self.cells.note_holder(cell, array);
        }
        let is_number = !ty.is_reference() && !value.may_be_unset && !value.range.is_empty();
        if !is_number || !(1..=self.settings.form_terms.get()).contains(&form.terms.len()) {
            return state.set(cell, Entry::new(value, ty.is_float()));
        }
        if form.history().is_some() && value.timed.is_none() {
            if self.prover.job.environment.ticks.is_some() {
                value.timed = Some(Rc::new(form.timed(value.range, ty.is_float())));
            }
            if ty.is_float()
                && let Some(range) = self.range_by_filter(&form)
            {
                value = value.restricted(range);
            }
        }
        state.set(cell, Entry { form: Some(Rc::new(form)), ..Entry::new(value, ty.is_float()) });
    }

    /// What the first filter whose state the form reads says of it.
    fn range_by_filter(&self, form: &Form) -> Option<Interval> {
        let filters = self.prover.filters.borrow();
        for term in &form.terms {
            if let Origin::Head(number, cell) = term.symbol.origin
                && let Some(filter) = filters.get(&(number, cell))
            {
                let (weights, rest) = filter.split(form);
                return Some(filter.range_of(weights) + rest.range());
            }
        }
        None
    }
}

/// Whether the variable has a cell for the length of this value. A copy of a known object's length would outlive it.
pub fn keeps_length(variable: Expr, known: &Known) -> bool {
    variable.ty().element().is_some() && known.value.targets == Targets::Any
}

/// The value as two cases, if a test picks it.
fn by_cases(value: Expr) -> Option<[(Expr, Expr); 2]> {
    match value.view() {
        (Op::Ite, &[test, one, other]) => Some([(test, one), (test.negated(), other)]),
        _ if value.ty() == Ty::Bool && !value.is_constant() => {
            Some([(value, Expr::bool(true)), (value.negated(), Expr::bool(false))])
        }
        _ => None,
    }
}

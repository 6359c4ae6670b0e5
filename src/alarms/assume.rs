//! The part of a state in which a condition holds.

use std::rc::Rc;

use super::Frame;
use super::cells::{Cell, Key};
use super::domains::form::Form;
use super::domains::interval::Interval;
use super::domains::value::{Targets, Value};
use super::operations::Known;
use super::state::{Entry, State};
use crate::expr::literal::signed;
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, Op, Ty};

/// The next value of the type above a bound.
fn next_above(bound: f64, ty: Ty) -> f64 {
    match ty {
        Ty::F32 if f64::from(bound as f32) == bound => (bound as f32).next_up().into(),
        Ty::F64 => bound.next_up(),
        Ty::F32 => bound,
        _ => (Interval::exactly(bound) + Interval::ONE).low,
    }
}

/// A part of a sum, as a term and its factor.
fn scaled(part: Expr) -> (Expr, Interval) {
    match part.view() {
        (Op::Scale(factor), &[inner]) => (inner, Interval::of_integer(factor)),
        _ => (part, Interval::of_integer(1)),
    }
}

impl Frame<'_> {
    /// `None` if it holds in no run.
    pub fn assume(&self, mut state: State, condition: Expr) -> Option<State> {
        let (atom, holds) = signed(condition);
        match atom.view() {
            (Op::Bool(value), _) => (value == holds).then_some(state),
            (Op::And, parts) => {
                for &part in parts {
                    state = self.assume(state, part)?;
                }
                Some(state)
            }
            (Op::Or, parts) => {
                self.join_all(parts.iter().filter_map(|&part| self.assume(state.clone(), part)).collect())
            }
            (Op::Eq, &[left, right]) if left.ty().is_reference() => self.compare_references(state, left, right, holds),
            (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq, &[left, right]) => {
                self.relate(self.compare(state, atom.op(), [left, right], holds)?, condition)
            }
            (Op::Read(_), &[place]) if holds && matches!(atom.as_primitive(), Some((Primitive::IsSet, _))) => {
                self.narrow(state, place, &|value| Value { may_be_unset: false, ..value })
            }
            _ => self.refine(state, atom, Interval::exactly(holds.into())),
        }
    }

    /// The same, as one state for each alternative that is worth keeping apart.
    pub fn assume_by_cases(&self, state: State, condition: Expr) -> Vec<State> {
        let cases = match signed(condition) {
            (atom, false)
                if let (Op::Eq, &[left, right]) = atom.view()
                    && left.ty().is_integer()
                    && self.packed(&state, atom).is_some() =>
            {
                vec![left.less_than(right), right.less_than(left)]
            }
            _ if condition.op() == Op::Or => condition.args().to_vec(),
            _ if let Some(choice) = condition.find(&|part| part.op() == Op::Ite && !part.is_open())
                && let &[test, one, other] = choice.args() =>
            {
                let case = |test: Expr, value: Expr| Expr::connect(Op::And, &[test, condition.replace(choice, value)]);
                vec![case(test, one), case(test.negated(), other)]
            }
            _ => return Vec::from_iter(self.assume(state, condition)),
        };
        cases.into_iter().filter_map(|case| self.assume(state.clone(), case)).collect()
    }

    /// Gives the term's one cell a smaller value. Where there is no such cell, it only tells whether any value is left.
    pub fn narrow(&self, state: State, term: Expr, change: &dyn Fn(Value) -> Value) -> Option<State> {
        if let Some(cell) = self.sole_place(&state, term) {
            return self.narrow_cell(state, cell, &|value| change(value).typed(term.ty()));
        }
        let left = change(self.evaluate(&state, term).value).typed(term.ty());
        if left.is_none() { None } else { Some(state) }
    }

    fn narrow_cell(&self, mut state: State, cell: Cell, change: &dyn Fn(Value) -> Value) -> Option<State> {
        let entry = state.read(cell, self.cells);
        let value = change(entry.value.clone());
        if value.is_none() {
            return None;
        }
        if value == entry.value {
            return Some(state);
        }
        let decision = entry.decision.clone();
        let newly_decided = if entry.value.range.single().is_none() { value.range.single() } else { None };
        state.set(cell, Entry { value, ..entry.into_owned() });
        let (Some(decision), Some(flag)) = (decision, newly_decided) else { return Some(state) };
        for case in &decision[usize::from(flag != 0.0)] {
            if state.entry(case.cell).is_some_and(|held| held.symbol.number == case.symbol) {
                state = self.narrow_cell(state, case.cell, &|value| value.meet(&case.value))?;
            }
        }
        Some(state)
    }

    /// The part of the state in which the term is a number of the range.
    fn refine(&self, state: State, term: Expr, range: Interval) -> Option<State> {
        let value = |part: Expr| self.evaluate(&state, part).value;
        match term.view() {
            (Op::Sum(constant), parts) if term.ty() == Ty::Int => self.refine_sum(state, constant, parts, range),
            (Op::Convert, &[inner]) if inner.ty() == Ty::F32 && term.ty() == Ty::F64 => {
                self.refine(state, inner, range)
            }
            (Op::Negate, &[inner]) => self.refine(state, inner, -range),
            (Op::Length, &[pointer]) if let known @ Value { targets: Targets::Some(_), .. } = value(pointer) => {
                self.narrow(state, pointer, &|pointed| pointed.restricted(self.whole_length(&known) - range))
            }
            (Op::Read(_), &[inner, ..]) if self.is_transparent(&state, term) => self.refine(state, inner, range),
            _ => self.narrow(state, term, &|value| Value { may_be_nan: false, ..value.restricted(range) }),
        }
    }

    /// Each part lies in what the others leave of the range.
    fn refine_sum(&self, mut state: State, constant: i128, parts: &[Expr], range: Interval) -> Option<State> {
        let mut ranges = Vec::with_capacity(parts.len());
        for &part in parts {
            let (inner, factor) = scaled(part);
            let value = self.evaluate(&state, inner).value;
            ranges.push(factor * if value.may_be_unset { Interval::ALL } else { value.range });
        }
        for (at, &part) in parts.iter().enumerate() {
            let mut rest = Interval::of_integer(constant);
            for &other in ranges[..at].iter().chain(&ranges[at + 1..]) {
                rest = rest + other;
            }
            let (inner, factor) = scaled(part);
            state = self.refine(state, inner, (range - rest).divided_by(factor))?;
        }
        Some(state)
    }

    /// Whether the term is a primitive that gives just what its first operand holds.
    fn is_transparent(&self, state: &State, term: Expr) -> bool {
        let value = |part: Expr| self.evaluate(state, part).value;
        match term.as_primitive() {
            Some((Primitive::Behind, &[pointer])) => matches!(value(pointer).targets, Targets::Some(_)),
            Some((Primitive::Wrapped, &[inner, low, high])) => {
                let range = value(inner).range;
                let (Some(low), Some(high)) = (low.as_int(), high.as_int()) else { return false };
                range.magnitude() < 1e30 && low <= range.low as i128 && range.high as i128 <= high
            }
            _ => false,
        }
    }

    fn compare(&self, mut state: State, op: Op, mut sides: [Expr; 2], holds: bool) -> Option<State> {
        let mut known = sides.map(|side| self.evaluate(&state, side));
        let (ty, is_equation) = (sides[0].ty(), matches!(op, Op::Eq | Op::FloatEq));
        // A comparison with NaN fails, whatever the other side is.
        if known.iter().any(|side| side.value.may_be_unset || side.value.may_be_nan && !holds) {
            return Some(state);
        }
        if is_equation && !holds {
            return self.differ(state, sides, &known);
        }
        if !holds {
            sides.reverse();
            known.reverse();
        }
        let is_strict = (op == Op::FloatLt) == holds;
        let (one, other) = (known[0].value.range, known[1].value.range);
        let excess = known[0].form.clone().plus(-Interval::ONE, &known[1].form);
        let is_finite = !ty.is_float() || one.magnitude().is_finite() && other.magnitude().is_finite();
        let gap = if is_finite && !excess.terms.is_empty() { excess.range_under(&state.tests) } else { Interval::ALL };
        let is_excluded =
            is_equation && (gap.high < 0.0 || known[0].value.congruence.excludes(known[1].value.congruence));
        if one.is_empty() || other.is_empty() || gap.low > 0.0 || is_strict && gap.low == 0.0 || is_excluded {
            return None;
        }
        let above = |bound: f64| if is_strict { next_above(bound, ty) } else { bound };
        let ranges = if is_equation {
            [other, one]
        } else {
            [Interval::new(f64::NEG_INFINITY, -above(-other.high)), Interval::new(above(one.low), f64::INFINITY)]
        };
        for at in 0..2 {
            let side_value = &known[at].value;
            let met = side_value.range.meet(ranges[at]);
            if met.is_empty() {
                return None;
            }
            if met != side_value.range || side_value.may_be_nan {
                state = self.refine(state, sides[at], ranges[at])?;
            }
        }
        if is_finite && !excess.terms.is_empty() && (gap.high > 0.0 || is_equation) {
            let margin = if is_strict && !ty.is_float() { Interval::ONE } else { Interval::ZERO };
            if is_equation {
                state.tests.push(Rc::new(excess.times(-Interval::ONE)));
            }
            state.tests.push(Rc::new(excess.plus(margin, &Form::constant(Interval::ONE))));
            state.keep_latest_tests(self.settings.remembered_tests.get());
            for cell in [state.last_stored, state.last_compared].into_iter().flatten() {
                state = self.bound_by_tests(state, cell)?;
            }
        }
        state.last_compared =
            sides.iter().filter(|side| side.name().is_some()).find_map(|&side| self.sole_place(&state, side));
        Some(state)
    }

    /// As in `if (++ring->next >= size)`, which tests a copy of the field. A join would forget the test itself.
    fn bound_by_tests(&self, state: State, cell: Cell) -> Option<State> {
        let Some(entry @ Entry { form: Some(form), .. }) = state.entry(cell) else { return Some(state) };
        if entry.is_float && !entry.value.range.magnitude().is_finite() {
            return Some(state);
        }
        let range = form.range_under(&state.tests);
        let range = if entry.is_float { range } else { range.whole() };
        self.narrow_cell(state, cell, &|value| value.restricted(range))
    }

    fn differ(&self, mut state: State, sides: [Expr; 2], known: &[Known; 2]) -> Option<State> {
        let ty = sides[0].ty();
        let is_finite = known.iter().all(|side| side.value.range.magnitude().is_finite()) || !ty.is_float();
        if is_finite
            && known[0].form.clone().plus(-Interval::ONE, &known[1].form).range_under(&state.tests) == Interval::ZERO
        {
            return None;
        }
        let (left, right) = (&known[0].value, &known[1].value);
        for (side, side_value, other) in [(sides[0], left, right), (sides[1], right, left)] {
            let Some(excluded) = other.range.single() else { continue };
            if !side_value.range.holds(excluded) || side.is_constant() {
                continue;
            }
            let low = if side_value.range.low == excluded { next_above(excluded, ty) } else { f64::NEG_INFINITY };
            let high = if side_value.range.high == excluded { -next_above(-excluded, ty) } else { f64::INFINITY };
            let rest = Interval::new(low, high).meet(side_value.range);
            if rest.is_empty() {
                return None;
            }
            state = self.refine(state, side, rest)?;
            if excluded == 0.0 {
                state = self.narrow(state, side, &|value| Value { is_nonzero: true, ..value })?;
            }
        }
        Some(state)
    }

    /// Only a comparison with null narrows anything.
    fn compare_references(&self, state: State, left: Expr, right: Expr, holds: bool) -> Option<State> {
        if right.op() == Op::Null {
            return self.narrow(state, left, &|pointer| {
                if holds { pointer.restricted(Interval::EMPTY) } else { Value { may_be_null: false, ..pointer } }
            });
        }
        let [one, other] = [left, right].map(|side| self.evaluate(&state, side).value);
        // The end of one object may be the start of another, but two starts differ.
        let is_start = |pointer: &Value| {
            let Targets::Some(arrays) = &pointer.targets else { return false };
            let is_distinct = arrays.iter().all(|&array| self.cells.has_own_address(array));
            pointer.range == Interval::ZERO && !pointer.may_be_unset && is_distinct
        };
        let may_share = one.may_be_null && other.may_be_null
            || one.targets.cells().iter().any(|array| other.targets.cells().contains(array));
        let must_differ = !may_share && is_start(&one) && is_start(&other);
        if holds && must_differ { None } else { Some(state) }
    }

    /// The cell for the length of what the variable holds.
    pub fn length_cell(&self, variable: Expr) -> Cell {
        self.cells.get(Key::Length(self.variable(variable)), None)
    }
}

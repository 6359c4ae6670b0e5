//! Runs states through a procedure's points and calls.

use rustc_hash::FxHashMap;

use super::cells::Key;
use super::domains::value::Value;
use super::execute::keeps_length;
use super::operations::Known;
use super::plan::Step;
use super::state::{self, Entry, State};
use super::{Caller, Frame, Prover};
use crate::analysis::forward::state::as_in_source;
use crate::expr::{Expr, Op, Sym};
use crate::facts::callee::{Builtin, CalleeKind, method_name};
use crate::facts::summary::is_result;
use crate::facts::{Command, Edge, Kind, Point, intrinsics};

/// The states that wait at each point. Those that have returned wait at `RETURNED`.
pub type Pending = FxHashMap<Point, Vec<State>>;

const RETURNED: Point = Point(u32::MAX);

fn tests_temporary(command: &Command) -> bool {
    matches!(*command, Command::Assume(test) if as_in_source(test).is_none())
}

impl Frame<'_> {
    /// The states in which the procedure returns. Its inputs have their values.
    pub fn run(&self, mut states: Vec<State>) -> Vec<State> {
        for why in self.procedure.body.notes.iter().filter(|note| &*note.kind == intrinsics::INCOMPLETE) {
            self.note_unmodelled(Point(0), &why.text);
        }
        for (variable, input) in self.procedure.assigned_params() {
            states =
                states.into_iter().flat_map(|state| self.execute(state, &Command::Assign(variable, input))).collect();
        }
        let mut pending = Pending::from_iter([(Point(0), states)]);
        self.run_steps(&self.plan.steps, &mut pending);
        pending.remove(&RETURNED).unwrap_or_default()
    }

    pub fn run_steps(&self, steps: &[Step], pending: &mut Pending) {
        for step in steps {
            match step {
                Step::Point(point) => {
                    if let Some(states) = pending.remove(point) {
                        self.visit(*point, states, pending);
                    }
                }
                Step::Loop(repeated) => self.run_loop(repeated, pending),
            }
        }
    }

    fn visit(&self, point: Point, states: Vec<State>, pending: &mut Pending) {
        let edges = self.procedure.body.edges_from(point);
        let most = match edges {
            _ if self.plan.merges.contains(&point) => 1,
            [Edge { cmd: Some(cmd), .. }, _] if tests_temporary(cmd) => {
                self.settings.partitions.get() * self.settings.partitions_at_test.get()
            }
            _ => self.settings.partitions.get(),
        };
        let states = state::at_most(most, states, self.cells, self.settings);
        for state in &states {
            self.observe(point, state);
        }
        let mut states: Vec<State> = states.into_iter().filter_map(|state| self.check(point, state)).collect();
        self.prover.work.set(self.prover.work.get() + states.len());
        if edges.is_empty() {
            pending.entry(RETURNED).or_default().append(&mut states);
        }
        for (at, edge) in edges.iter().enumerate() {
            let given = if at + 1 == edges.len() { std::mem::take(&mut states) } else { states.clone() };
            let mut after = self.follow(edge, given, edges.len() > 1);
            if !after.is_empty() {
                pending.entry(edge.to).or_default().append(&mut after);
            }
        }
    }

    /// The part of the state that passes the point's checks.
    fn check(&self, point: Point, mut state: State) -> Option<State> {
        let all = &self.procedure.body.assertions;
        let first = all.partition_point(|assertion| assertion.point < point);
        for (index, assertion) in (first..).zip(&all[first..]) {
            if assertion.point != point {
                break;
            }
            let is_proved = self.assume(state.clone(), assertion.condition.negated()).is_none();
            let (unproved, passing) = if is_proved {
                (None, Some(state))
            } else {
                (Some(state.clone()), self.assume(state, assertion.condition))
            };
            if assertion.kind != Kind::Type {
                self.note_check(index, unproved.as_ref(), passing.is_some());
            }
            state = passing?;
        }
        Some(state)
    }

    fn follow(&self, edge: &Edge, states: Vec<State>, is_choice: bool) -> Vec<State> {
        let Some(command) = edge.cmd.map(|cmd| cmd.get()) else {
            return states.into_iter().map(|state| self.change_anything(state)).collect();
        };
        if let Command::Call { result, callee, args } = command {
            return self.call(edge.from, *callee, args, *result, states);
        }
        let mut after = Vec::with_capacity(states.len());
        for state in states {
            if let Command::Store(place, _) = *command
                && self.is_recording()
                && !self.is_start()
                && self.may_write_constant(&state, place)
                && self.procedure.body.noted(edge.from, intrinsics::INITIALISES).is_none()
            {
                self.note_unmodelled(edge.from, "a write to what is read-only");
            }
            let cases = self.execute(state, command);
            let is_split = is_choice || cases.len() > 1;
            for (case, mut state) in (0..).zip(cases) {
                if is_split {
                    state.choices.remember(edge.to, case, self.settings.trace_length.get());
                }
                after.push(state);
            }
        }
        after
    }

    fn change_anything(&self, mut state: State) -> State {
        state.forget_heap(self.cells);
        for &variable in self.plan.variables.iter().filter(|variable| matches!(variable.op(), Op::Var(_))) {
            self.give_any(&mut state, variable);
        }
        state
    }

    fn call(&self, point: Point, key: Sym, args: &[Expr], result: Option<Expr>, mut states: Vec<State>) -> Vec<State> {
        let callee = self.prover.numbers.get(&key).copied().filter(|&number| self.prover.fits(number, args));
        let kind = CalleeKind::of(&key);
        let unknown = match callee {
            _ if states.is_empty() => return states,
            _ if let CalleeKind::Builtin(Builtin::Unmodelled(what)) = kind => what.to_owned(),
            _ if let CalleeKind::Builtin(builtin) = kind => {
                for state in &mut states {
                    self.builtin(point, builtin, args, result, state);
                }
                return states;
            }
            Some(number) if self.is_running(number) => format!("a recursive call of `{}`", method_name(&key)),
            Some(_) if self.depth >= self.settings.call_depth.get() || self.prover.is_exhausted() => {
                format!("a call of `{}`, beyond `call_depth` or the limit on work", method_name(&key))
            }
            Some(number) if !kind.is_model() => return self.enter(point, number, args, result, states),
            _ => format!("a call of `{}`, whose code is not at hand", method_name(&key)),
        };
        self.note_unmodelled(point, &unknown);
        for state in &mut states {
            state.forget_heap(self.cells);
            if let Some(result) = result {
                self.give_any(state, result);
            }
        }
        states
    }

    fn enter(
        &self,
        point: Point,
        number: usize,
        args: &[Expr],
        result: Option<Expr>,
        mut states: Vec<State>,
    ) -> Vec<State> {
        let callee = self.prover.frame(number, Some(Caller { frame: self, point }));
        for state in &mut states {
            for (&input, &arg) in callee.procedure.header.inputs.iter().zip(args) {
                self.pass(state, arg, &callee, input);
            }
        }
        let mut returned = callee.run(states);
        let given = callee.plan.variables.iter().copied().find(|&variable| is_result(variable));
        for state in &mut returned {
            match (given, result) {
                (Some(given), Some(result)) if given.ty().erased().promoted() == result.ty().erased().promoted() => {
                    callee.pass(state, given, self, result)
                }
                (_, Some(result)) => self.give_any(state, result),
                (_, None) => {}
            }
            callee.leave(state);
        }
        returned
    }

    /// Gives a variable of another frame the value of a term of this one.
    fn pass(&self, state: &mut State, term: Expr, other: &Frame, variable: Expr) {
        let (known, packed) = (self.evaluate(state, term), self.packed(state, term));
        let has_length = term.ty().element().is_some() && keeps_length(variable, &known);
        let length = has_length.then(|| self.evaluate(state, term.length()).value);
        other.give(state, variable, known);
        if let Some(length) = length {
            state.set(other.length_cell(variable), Entry::new(length, false));
        }
        if let Some(in_pack) = other.packed_variable(variable)
            && let Some(packed) = packed
        {
            state.relations = packed.assigned(in_pack, &state.relations);
        }
    }

    fn leave(&self, state: &mut State) {
        let mut packed = Vec::new();
        for &variable in &self.plan.variables {
            let has_length = variable.ty().element().is_some();
            state.remove(self.variable(variable));
            if has_length {
                state.remove(self.length_cell(variable));
            }
            packed.extend(self.packed_variable(if has_length { variable.length() } else { variable }));
        }
        if !packed.is_empty() {
            state.relations = state.relations.refine([], &packed);
        }
    }

    fn builtin(&self, point: Point, builtin: Builtin, args: &[Expr], result: Option<Expr>, state: &mut State) {
        let object = |variable: Expr, length| self.cells.get(Key::Automatic(self.number, variable), length);
        match (builtin, args, result) {
            (Builtin::NewObject | Builtin::NewConstant, &[length], Some(variable)) => {
                let root = object(variable, length.as_int().and_then(|length| length.try_into().ok()));
                if builtin == Builtin::NewConstant {
                    self.cells.mark_constant(root);
                }
                state.end_life(root, self.cells);
                state.set(root, Entry::new(Value::unset(), false));
                self.give(state, variable, Known::of(Value::pointer_to(root)));
            }
            (Builtin::Zero, &[variable], _) => state.set(object(variable, None), Entry::new(Value::zero(), false)),
            (Builtin::End, &[variable], _) => state.end_life(object(variable, None), self.cells),
            (Builtin::Tick, ..) => state.tick(),
            (Builtin::Log(name), &[shown], _) => self.note_value(point, name, shown, state),
            _ => self.note_unmodelled(point, &builtin.key()),
        }
    }
}

impl Prover<'_> {
    /// Separate files may disagree about a procedure.
    fn fits(&self, number: usize, args: &[Expr]) -> bool {
        let inputs = &self.job.procedures[number].header.inputs;
        let sort = |term: &Expr| (term.ty().is_reference(), term.ty().is_float());
        inputs.iter().map(sort).eq(args.iter().map(sort))
    }
}

//! What the last pass over each point has found.

use std::collections::{BTreeMap, BTreeSet};

use super::domains::Lattice;
use super::domains::value::{Targets, Value};
use super::state::State;
use super::{Frame, Invariant};
use crate::analysis::forward::state::as_in_source;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Assertion, Point, Trace, TraceStep};

/// A check that may fail.
pub struct Alarm {
    pub assertion: Assertion,
    /// The calls that lead to it, in the first context in which it may fail.
    pub trace: Trace,
    /// Its operands, each with what is known of it there.
    pub values: Vec<(Expr, String)>,
    /// No run that reaches it passes it.
    pub never_passes: bool,
}

/// Something at a place in the source.
#[derive(PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct Remark {
    pub file: Sym,
    pub line: u32,
    pub procedure: Sym,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Proved,
    MayFail,
    FailsIfReached,
    /// It states the range of a type, and is no check.
    Assumed,
}

/// An assertion that some run reaches.
#[derive(Default)]
pub struct Check {
    pub may_pass: bool,
    pub alarm: Option<Alarm>,
}

impl Check {
    pub fn status(&self) -> Status {
        match self.alarm {
            None => Status::Proved,
            Some(_) if self.may_pass => Status::MayFail,
            Some(_) => Status::FailsIfReached,
        }
    }
}

#[derive(Default)]
pub struct Record {
    /// By procedure and assertion.
    pub checks: BTreeMap<(usize, usize), Check>,
    pub invariants: BTreeMap<(usize, Point), Invariant>,
    pub unmodelled: BTreeSet<Remark>,
    /// The same, by procedure and point.
    pub unmodelled_points: BTreeSet<(usize, Point)>,
    /// The message is the name of what is shown.
    pub logged: BTreeMap<Remark, Logged>,
}

/// The values that a term has had at one place.
pub struct Logged {
    pub value: Value,
    pub ty: Ty,
}

pub fn number(value: f64, ty: Ty) -> String {
    match value + 0.0 {
        value if ty == Ty::F32 && f64::from(value as f32) == value => format!("{:?}", value as f32),
        value if ty.is_float() || value.abs() > 1e20 => format!("{value:?}"),
        value => format!("{}", value as i128),
    }
}

/// Such as `in [0, 7]`, `3 or unset`, or `null`.
pub fn describe(value: &Value, ty: Ty) -> String {
    let (range, congruence) = (value.range, value.congruence);
    let numbers = match range.single() {
        _ if range.is_empty() => None,
        _ if value.targets == Targets::Any => Some("an unknown or dangling pointer".to_owned()),
        _ if ty.is_reference() => Some("a pointer".to_owned()),
        Some(only) if ty == Ty::Bool => Some((only != 0.0).to_string()),
        Some(only) => Some(number(only, ty)),
        None => {
            let mut text = format!("in [{}, {}]", number(range.low, ty), number(range.high, ty));
            if congruence.modulus > 1 {
                text += &format!(", {} modulo {}", congruence.remainder, congruence.modulus);
            }
            if value.is_nonzero && range.holds(0.0) {
                text += ", not 0";
            }
            Some(text)
        }
    };
    let mut alternatives = Vec::from_iter(numbers.as_deref());
    for (is_possible, word) in [(value.may_be_null, "null"), (value.may_be_nan, "NaN"), (value.may_be_unset, "unset")] {
        if is_possible {
            alternatives.push(word);
        }
    }
    alternatives.join(" or ")
}

/// The variables and the reads in the term, without the primitives around them.
pub fn operands(term: Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    for operand in term.operands() {
        match operand.as_primitive() {
            Some((_, args)) => found.extend(args.iter().flat_map(|&arg| operands(arg))),
            None => found.push(operand),
        }
    }
    found
}

impl Frame<'_> {
    pub fn is_recording(&self) -> bool {
        self.prover.is_recording.get()
    }

    fn remark(&self, point: Point, message: &str) -> Remark {
        let (header, line) = (&self.procedure.header, self.procedure.body.line(point));
        Remark { file: header.file, line, procedure: header.name, message: message.to_owned() }
    }

    pub fn note_unmodelled(&self, point: Point, what: &str) {
        if self.is_recording() {
            let mut record = self.prover.record.borrow_mut();
            record.unmodelled.insert(self.remark(point, what));
            record.unmodelled_points.insert((self.number, point));
        }
    }

    pub fn note_value(&self, point: Point, name: &str, term: Expr, state: &State) {
        if self.is_recording() {
            let value = self.evaluate(state, term).value;
            let logged = &mut self.prover.record.borrow_mut().logged;
            let known =
                logged.entry(self.remark(point, name)).or_insert(Logged { value: Value::none(), ty: term.ty() });
            known.value = known.value.join(&value);
        }
    }

    pub fn note_check(&self, index: usize, unproved: Option<&State>, may_pass: bool) {
        if self.is_recording() {
            let checks = &mut self.prover.record.borrow_mut().checks;
            let check = checks.entry((self.number, index)).or_default();
            check.may_pass |= may_pass;
            if check.alarm.is_none()
                && let Some(state) = unproved
            {
                check.alarm = Some(self.alarm(self.procedure.body.assertions[index], state));
            }
        }
    }

    fn alarm(&self, assertion: Assertion, state: &State) -> Alarm {
        let step = |frame: &Frame, line: u32, next: Option<Trace>| {
            let (header, Assertion { kind, exception, .. }) = (&frame.procedure.header, assertion);
            TraceStep { procedure: header.name, file: header.file, line, kind, exception, next }.intern()
        };
        let mut trace = step(self, assertion.line, None);
        for caller in std::iter::successors(self.caller, |caller| caller.frame.caller) {
            trace = step(caller.frame, caller.frame.procedure.body.line(caller.point), Some(trace));
        }
        let mut shown = operands(assertion.condition);
        shown.dedup();
        let mut values = Vec::new();
        for operand in shown {
            let name = as_in_source(operand).unwrap_or(Expr::var("the value", operand.ty()));
            values.push((name, describe(&self.evaluate(state, operand).value, operand.ty())));
        }
        Alarm { assertion, trace, values, never_passes: false }
    }
}

//! All that is known of one cell alone: the reduced product of its domains.

use std::rc::Rc;

use super::clock::Drift;
use super::congruence::Congruence;
use super::interval::Interval;
use super::progression::Progression;
use super::{Lattice, Thresholds};
use crate::alarms::cells::Cell;
use crate::expr::Ty;

#[derive(Clone, PartialEq, Debug)]
pub struct Value {
    /// For a pointer, how many elements lie before it. A condition is 0 or 1.
    pub range: Interval,
    pub congruence: Congruence,
    pub is_nonzero: bool,
    pub may_be_nan: bool,
    pub may_be_null: bool,
    pub may_be_unset: bool,
    pub targets: Targets,
    /// Two pointers that have the same one point into the same object, whichever that is.
    pub identity: Option<u64>,
    /// `None` where the range says it all.
    pub timed: Option<Rc<Timed>>,
}

/// The arrays that a pointer may point into.
#[derive(Clone, PartialEq, Debug)]
pub enum Targets {
    None,
    /// In order.
    Some(Rc<[Cell]>),
    /// Any, or one whose life has ended.
    Any,
}

/// Bounds in terms of the clock.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Timed {
    pub drift: Drift,
    pub progression: Progression,
}

impl Targets {
    pub fn cells(&self) -> &[Cell] {
        if let Targets::Some(cells) = self { cells } else { &[] }
    }

    fn join(&self, other: &Targets) -> Targets {
        match (self, other) {
            _ if self == other => self.clone(),
            (Targets::Any, _) | (_, Targets::Any) => Targets::Any,
            _ => {
                let mut cells = [self.cells(), other.cells()].concat();
                cells.sort_unstable();
                cells.dedup();
                Targets::Some(cells.into())
            }
        }
    }
}

impl Value {
    pub fn within(range: Interval) -> Value {
        Value {
            range,
            congruence: Congruence::ANY,
            is_nonzero: false,
            may_be_nan: false,
            may_be_null: false,
            may_be_unset: false,
            targets: Targets::None,
            identity: None,
            timed: None,
        }
    }

    /// The least element.
    pub fn none() -> Value {
        Value::within(Interval::EMPTY)
    }

    pub fn unset() -> Value {
        Value { may_be_unset: true, ..Value::none() }
    }

    pub fn any() -> Value {
        Value { may_be_nan: true, may_be_null: true, targets: Targets::Any, ..Value::within(Interval::ALL) }
    }

    /// The zero of every type.
    pub fn zero() -> Value {
        Value { may_be_null: true, ..Value::integer(0) }
    }

    pub fn integer(value: i128) -> Value {
        Value { congruence: Congruence::new(0, value), ..Value::within(Interval::of_integer(value)) }
    }

    pub fn pointer_to(array: Cell) -> Value {
        Value { targets: Targets::Some([array].into()), ..Value::integer(0) }
    }

    /// 1 if the first, and 0 if the second.
    pub fn truth(may_hold: bool, may_fail: bool) -> Value {
        Value::within(Interval::new(if may_fail { 0.0 } else { 1.0 }, if may_hold { 1.0 } else { 0.0 })).typed(Ty::Bool)
    }

    pub fn is_none(&self) -> bool {
        self.range.is_empty() && !self.may_be_nan && !self.may_be_null && !self.may_be_unset
    }

    pub fn may_be_zero(&self) -> bool {
        self.range.holds(0.0) && !self.is_nonzero && !self.congruence.excludes(Congruence::new(0, 0))
    }

    /// What is left of it in the type, with each domain tightened by the others.
    pub fn typed(mut self, ty: Ty) -> Value {
        self.may_be_nan &= ty.is_float();
        self.may_be_null &= ty.is_reference();
        if !ty.is_reference() {
            self.identity = None;
        }
        match ty {
            Ty::F32 | Ty::F64 => (self.congruence, self.targets) = (Congruence::ANY, Targets::None),
            _ if ty.is_reference() && self.targets == Targets::None => self.range = Interval::EMPTY,
            _ if ty.is_reference() => self.tighten(Interval::ALL),
            _ => {
                self.targets = Targets::None;
                self.tighten(if ty == Ty::Bool { Interval::new(0.0, 1.0) } else { Interval::of_range(ty.range()) });
            }
        }
        if self.range.is_empty() {
            (self.targets, self.timed) = (Targets::None, None);
        }
        self
    }

    fn tighten(&mut self, bounds: Interval) {
        let range = self.range.meet(bounds).whole();
        let inward = |bound: f64, step: f64| if bound == 0.0 && self.is_nonzero { step } else { bound };
        self.range = self.congruence.tighten(Interval::new(inward(range.low, 1.0), inward(range.high, -1.0)));
        if let Some(only) = self.range.single() {
            self.congruence = Congruence::new(0, only as i128);
        }
    }

    pub fn restricted(&self, range: Interval) -> Value {
        Value { range: self.range.meet(range), ..self.clone() }
    }

    /// Where both describe one value. It keeps its own congruence, targets and clock.
    pub fn meet(&self, other: &Value) -> Value {
        Value {
            is_nonzero: self.is_nonzero || other.is_nonzero,
            may_be_nan: self.may_be_nan && other.may_be_nan,
            may_be_null: self.may_be_null && other.may_be_null,
            may_be_unset: self.may_be_unset && other.may_be_unset,
            ..self.restricted(other.range)
        }
    }

    pub fn timed(&self) -> Timed {
        match &self.timed {
            Some(timed) => **timed,
            None => Timed { drift: Drift::within(self.range), progression: Progression::within(self.range) },
        }
    }

    /// With the range that the clock leaves it.
    pub fn by_the_clock(&self, ticks: f64) -> Value {
        let bound = |timed: &Timed| timed.drift.range(ticks).meet(timed.progression.range(ticks));
        self.restricted(self.timed.as_deref().map_or(Interval::ALL, bound))
    }

    fn combine(&self, other: &Value, thresholds: Option<Thresholds>) -> Value {
        fn upper<L: Lattice>(one: &L, other: &L, thresholds: Option<Thresholds>) -> L {
            match thresholds {
                Some(thresholds) => one.widen(other, thresholds),
                None => one.join(other),
            }
        }
        let timed = || {
            let (before, others) = (self.timed(), other.timed());
            Rc::new(Timed {
                drift: upper(&before.drift, &others.drift, thresholds),
                progression: upper(&before.progression, &others.progression, thresholds),
            })
        };
        let range = upper(&self.range, &other.range, thresholds);
        let skips_zero = |value: &Value| value.is_nonzero || !value.range.holds(0.0);
        Value {
            range,
            congruence: match (self.range.is_empty(), other.range.is_empty()) {
                (true, true) => Congruence::ANY,
                (true, false) => other.congruence,
                (false, true) => self.congruence,
                (false, false) => self.congruence.join(&other.congruence),
            },
            is_nonzero: range.holds(0.0) && skips_zero(self) && skips_zero(other),
            may_be_nan: self.may_be_nan || other.may_be_nan,
            may_be_null: self.may_be_null || other.may_be_null,
            may_be_unset: self.may_be_unset || other.may_be_unset,
            targets: self.targets.join(&other.targets),
            identity: if self.identity == other.identity { self.identity } else { None },
            timed: (self.timed.is_some() || other.timed.is_some()).then(timed),
        }
    }
}

impl Lattice for Value {
    fn join(&self, other: &Value) -> Value {
        self.combine(other, None)
    }

    fn widen(&self, other: &Value, thresholds: Thresholds) -> Value {
        self.combine(other, Some(thresholds))
    }

    fn includes(&self, other: &Value) -> bool {
        self.join(other) == self.join(self)
    }
}

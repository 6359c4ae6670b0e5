//! The calls that a procedure is known to accept, which are the evidence of `diff`.

use std::ops::{BitOr, BitOrAssign};

use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Style, Sym};
use crate::front::vocabulary::{Namesakes, Scope};

/// Some of a procedure's inputs, by position. Those beyond the last bit share it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct InputSet {
    bits: u64,
}

impl InputSet {
    pub const NONE: InputSet = InputSet { bits: 0 };
    pub const ALL: InputSet = InputSet { bits: u64::MAX };

    fn at(position: usize) -> InputSet {
        InputSet { bits: 1 << position.min(63) }
    }

    fn of(inputs: &[Expr], is_member: impl Fn(Expr) -> bool) -> InputSet {
        let mut set = InputSet::NONE;
        for (position, &input) in inputs.iter().enumerate() {
            if is_member(input) {
                set |= InputSet::at(position);
            }
        }
        set
    }

    /// Those of the inputs that occur in any of the terms.
    pub fn mentioned(inputs: &[Expr], terms: &[Expr]) -> InputSet {
        InputSet::of(inputs, |input| terms.iter().any(|term| term.mentions(input)))
    }

    pub fn is_empty(self) -> bool {
        self == InputSet::NONE
    }

    pub fn meets(self, other: InputSet) -> bool {
        self.bits & other.bits != 0
    }

    pub fn covers(self, other: InputSet) -> bool {
        self | other == self
    }
}

impl BitOr for InputSet {
    type Output = InputSet;

    fn bitor(self, other: InputSet) -> InputSet {
        InputSet { bits: self.bits | other.bits }
    }
}

impl BitOrAssign for InputSet {
    fn bitor_assign(&mut self, other: InputSet) {
        *self = *self | other;
    }
}

/// Calls that meet the precondition and return, unless code that could not be followed stops them.
#[derive(Clone, Copy)]
pub struct Run {
    /// What else they meet.
    pub given: Expr,
    /// What their types say of the inputs that they constrain, where terms do not tell it.
    pub ranges: Expr,
    /// The branches because of which they reach such code.
    pub guards: Expr,
    /// The inputs that such code sees.
    pub doubted: InputSet,
    /// The receiver must have the very class that declares the method.
    pub for_own_class: bool,
}

impl Run {
    /// Every call that meets the precondition.
    pub fn unconditional() -> Run {
        let always = Expr::bool(true);
        Run { given: always, ranges: always, guards: always, doubted: InputSet::NONE, for_own_class: false }
    }
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct StoredRun {
    #[serde(skip_serializing_if = "Option::is_none")]
    given: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ranges: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guards: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    doubted: Vec<Sym>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    for_own_class: bool,
}

impl StoredRun {
    pub fn of(run: &Run, inputs: &[Expr], namesakes: &Namesakes) -> StoredRun {
        let stated = |condition: Expr| (!condition.is_true()).then(|| namesakes.term(condition).print(Style::Exact));
        let doubted = (0..inputs.len()).filter(|&position| run.doubted.meets(InputSet::at(position)));
        StoredRun {
            given: stated(run.given),
            ranges: stated(run.ranges),
            guards: stated(run.guards),
            doubted: doubted.filter_map(|position| inputs[position].name()).collect(),
            for_own_class: run.for_own_class,
        }
    }

    pub(super) fn restore(&self, inputs: &[Expr], scope: &Scope) -> Result<Run, String> {
        let condition = |text: &Option<String>| match text {
            Some(text) => scope.condition(text),
            None => Ok(Expr::bool(true)),
        };
        Ok(Run {
            given: condition(&self.given)?,
            ranges: condition(&self.ranges)?,
            guards: condition(&self.guards)?,
            doubted: InputSet::of(inputs, |input| input.name().is_some_and(|name| self.doubted.contains(&name))),
            for_own_class: self.for_own_class,
        })
    }
}

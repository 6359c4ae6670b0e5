//! The values of a rule's terms, and the matches of its patterns.

use smallvec::SmallVec;

use super::cell::Cell;
use super::join::Join;
use super::operators::{meets, operate};
use crate::analysis::value::Value;
use crate::analysis::{FUNCTIONS, composite};
use crate::datalog::{Code, Constructor, Method};

/// Why a term has no value.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    DivisionByZero,
    Overflow,
}

impl Loss {
    pub fn verb(self) -> &'static str {
        match self {
            Loss::DivisionByZero => "divides by zero",
            Loss::Overflow => "overflows `i64`",
        }
    }
}

/// What joins tell their database.
#[derive(Default)]
pub struct Notes {
    /// How many items of ranges and sets the rules of this stratum have gone through.
    pub items: u64,
    /// Each sort that the rule under way has met.
    pub losses: SmallVec<[Loss; 2]>,
}

impl Join<'_> {
    /// Says whether the value matches the pattern.
    pub(super) fn bind(&mut self, pattern: &Code, value: Value) -> bool {
        match (pattern, value) {
            (Code::Slot(slot), value) => {
                self.slots[*slot] = self.pool.cell(value);
                true
            }
            (Code::Wildcard, _) => true,
            (Code::Tuple(parts), Value::Tuple(items))
            | (Code::Construct(Constructor::Some | Constructor::None, parts), Value::List(items)) => {
                parts.len() == items.len() && parts.iter().zip(items).all(|(part, item)| self.bind(part, item))
            }
            (Code::Construct(wanted, parts), Value::Built(found, inner)) => {
                *wanted == found && parts.iter().zip(inner).all(|(part, inner)| self.bind(part, *inner))
            }
            (literal, value) => self.value(literal) == Some(value),
        }
    }

    #[inline]
    pub(super) fn cell(&mut self, code: &Code) -> Option<Cell> {
        match *code {
            Code::Slot(slot) => Some(self.slots[slot]),
            Code::Int(value) => Some(Cell::Int(value)),
            Code::Bool(value) => Some(Cell::Bool(value)),
            Code::Text(text) => Some(Cell::Name(text)),
            _ => self.compute(code),
        }
    }

    fn compute(&mut self, code: &Code) -> Option<Cell> {
        let Code::Operator(sign, parts) = code else { return self.value(code).map(|value| self.pool.cell(value)) };
        let first = self.cell(&parts[0])?;
        match (*sign, parts.get(1)) {
            (_, None) => operate(sign, &[first]).or_else(|| self.lose(Loss::Overflow)),
            ("&&" | "||", Some(_)) if first == Cell::Bool(*sign == "||") => Some(first),
            ("&&" | "||", Some(second)) => self.cell(second),
            ("==" | "!=", Some(second)) => {
                self.cell(second).map(|second| Cell::Bool(self.pool.same(first, second) == (*sign == "==")))
            }
            ("if", Some(then)) => self.cell(if first == Cell::Bool(true) { then } else { &parts[2] }),
            (_, Some(second)) => {
                let second = self.cell(second)?;
                operate(sign, &[first, second]).or_else(|| self.operate_otherwise(sign, first, second))
            }
        }
    }

    /// Where `operate` has no answer: arithmetic that fails, and comparisons of values that are more than a cell.
    #[cold]
    fn operate_otherwise(&mut self, sign: &str, first: Cell, second: Cell) -> Option<Cell> {
        match (sign, second) {
            ("/" | "%", Cell::Int(0)) => self.lose(Loss::DivisionByZero),
            (_, Cell::Int(_)) => self.lose(Loss::Overflow),
            _ => Some(meets(sign, composite::order(&self.pool.value(first), &self.pool.value(second)))),
        }
    }

    /// Notes why there is no value.
    #[cold]
    pub(super) fn lose<T>(&mut self, loss: Loss) -> Option<T> {
        if !self.notes.losses.contains(&loss) {
            self.notes.losses.push(loss);
        }
        None
    }

    pub(super) fn value(&mut self, code: &Code) -> Option<Value> {
        let mut values =
            |codes: &[Code]| codes.iter().map(|code| self.value(code)).collect::<Option<SmallVec<[Value; 4]>>>();
        match code {
            Code::Wildcard => None,
            Code::Call(function, args) => (FUNCTIONS[*function].call)(&values(args)?),
            Code::Tuple(parts) => Some(Value::Tuple(values(parts)?.into_vec())),
            Code::Construct(constructor, parts) => Some(composite::construct(*constructor, values(parts)?.pop())),
            Code::Method(method, parts) => self.call(*method, parts),
            _ => self.cell(code).map(|cell| self.pool.value(cell)),
        }
    }

    fn call(&mut self, method: Method, parts: &[Code]) -> Option<Value> {
        let receiver = self.value(&parts[0])?;
        let result = match parts.get(1) {
            Some(argument) => composite::call_with(method, receiver, self.value(argument)?),
            None => composite::call(method, receiver),
        };
        match (method, &result) {
            (Method::Abs, None) => return self.lose(Loss::Overflow),
            (Method::Iter, Some(Value::List(items))) => self.notes.items += items.len() as u64,
            _ => {}
        }
        result
    }
}

//! The arithmetic, the orderings and the aggregates of the rule language. An overflow gives no value.

use std::cmp::Ordering;

use super::cell::Cell;
use crate::datalog::Aggregator;

impl Aggregator {
    /// No rows have no least or greatest.
    pub fn of_nothing(self) -> Option<Cell> {
        matches!(self, Aggregator::Count | Aggregator::Sum).then_some(Cell::Int(0))
    }

    pub fn add(self, total: Option<Cell>, next: Cell) -> Option<Cell> {
        let Some(total) = total else { return Some(next) };
        match self {
            Aggregator::Count | Aggregator::Sum => operate("+", &[total, next]),
            Aggregator::Min => Some(if compare(next, total)?.is_lt() { next } else { total }),
            Aggregator::Max => Some(if compare(next, total)?.is_gt() { next } else { total }),
        }
    }
}

fn compare(left: Cell, right: Cell) -> Option<Ordering> {
    match (left, right) {
        (Cell::Int(left), Cell::Int(right)) => Some(left.cmp(&right)),
        (Cell::Point(left), Cell::Point(right)) => Some(left.cmp(&right)),
        (Cell::Name(left), Cell::Name(right)) => Some(left.cmp(&right)),
        _ => None,
    }
}

pub fn operate(sign: &str, operands: &[Cell]) -> Option<Cell> {
    match (sign, operands) {
        ("!", &[Cell::Bool(value)]) => Some(Cell::Bool(!value)),
        ("-", &[Cell::Int(value)]) => value.checked_neg().map(Cell::Int),
        ("+", &[Cell::Int(left), Cell::Int(right)]) => left.checked_add(right).map(Cell::Int),
        ("-", &[Cell::Int(left), Cell::Int(right)]) => left.checked_sub(right).map(Cell::Int),
        ("*", &[Cell::Int(left), Cell::Int(right)]) => left.checked_mul(right).map(Cell::Int),
        ("/", &[Cell::Int(left), Cell::Int(right)]) => left.checked_div(right).map(Cell::Int),
        ("%", &[Cell::Int(left), Cell::Int(right)]) => left.checked_rem(right).map(Cell::Int),
        (_, &[left, right]) => compare(left, right).map(|order| meets(sign, order)),
        _ => None,
    }
}

/// Whether two values in this order pass the comparison.
pub fn meets(sign: &str, order: Ordering) -> Cell {
    Cell::Bool(if order.is_eq() { sign.ends_with('=') } else { order.is_lt() == sign.starts_with('<') })
}

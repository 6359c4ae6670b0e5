//! Decision trees over Booleans: what each value of a flag says of other cells, where paths that set it have met.
//!
//! A case speaks of symbols, so it needs no upkeep. Cases nest, since one may say what another flag is.

use std::rc::Rc;

use super::Lattice;
use super::interval::Interval;
use super::value::Value;
use crate::alarms::cells::Cell;
use crate::alarms::state::{Entry, State};

/// The cell has such a value, as long as it holds the symbol with this number.
pub struct Case {
    pub cell: Cell,
    pub symbol: u64,
    pub value: Value,
}

/// For 0, and for 1.
pub type Decision = [Vec<Case>; 2];

/// A cell whose entries on the two sides of a join differ.
pub struct Difference<'a> {
    pub cell: Cell,
    pub sides: [&'a Entry; 2],
}

fn is_flag(entry: &Entry) -> bool {
    let is_decided = entry.value.range.single().is_some() && entry.value.congruence.modulus == 0;
    Interval::new(0.0, 1.0).includes(&entry.value.range) && (is_decided || entry.decision.is_some())
}

/// What the flag's value says of the cell on one side.
fn given(flag: &Entry, value: usize, cell: Cell, entry: &Entry) -> Value {
    let mut known = entry.value.clone();
    if let Some(decision) = &flag.decision {
        for case in &decision[value] {
            if case.cell == cell && case.symbol == entry.symbol.number {
                known = known.meet(&case.value);
            }
        }
    }
    known
}

/// What the flag's value says of the other cell, if that is more than the joined state says.
fn case(flag: &Difference, value: usize, other: &Difference, joined: &State) -> Option<Case> {
    if other.cell == flag.cell {
        return None;
    }
    let mut known = Value::none();
    for (flag_there, other_there) in flag.sides.into_iter().zip(other.sides) {
        if flag_there.value.range.holds(value as f64) {
            known = known.join(&given(flag_there, value, other.cell, other_there));
        }
    }
    let entry = joined.entry(other.cell)?;
    if known.includes(&entry.value) {
        return None;
    }
    Some(Case { cell: other.cell, symbol: entry.symbol.number, value: known })
}

/// The decisions of at most so many flags among the differences, each about as many cells of the state that joins them.
pub fn at_join(differences: &[Difference], joined: &State, most: usize) -> Vec<(Cell, Rc<Decision>)> {
    let tells_sides_apart = |difference: &&Difference| {
        let [one, other] = difference.sides;
        is_flag(one) && is_flag(other) && one.value.range != other.value.range
    };
    let mut decisions = Vec::new();
    for flag in differences.iter().filter(tells_sides_apart).take(most) {
        let cases =
            |value| differences.iter().filter_map(|other| case(flag, value, other, joined)).take(most).collect();
        decisions.push((flag.cell, Rc::new([cases(0), cases(1)])));
    }
    decisions
}

//! Decision trees over Booleans: what each value of a flag says of other cells, where paths that set it have met.
//!
//! A case speaks of symbols, so it needs no upkeep. Cases nest, since one may say what another flag is.

use std::rc::Rc;

use super::Lattice;
use super::interval::Interval;
use super::value::Value;
use crate::alarms::cells::Cell;
use crate::alarms::state::{Entry, State};
use crate::settings;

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
    let cases = flag.decision.iter().flat_map(|decision| &decision[value]);
    cases
        .filter(|case| case.cell == cell && case.symbol == entry.symbol.number)
        .fold(entry.value.clone(), |known, case| known.meet(&case.value))
}

/// The decision of each flag among the differences, in the state that joins them.
pub fn at_join(differences: &[Difference], joined: &State) -> Vec<(Cell, Rc<Decision>)> {
    let most = settings::current().decision_cells.get();
    let is_telling = |difference: &&Difference| {
        difference.sides.iter().all(|side| is_flag(side))
            && difference.sides[0].value.range != difference.sides[1].value.range
    };
    let decision = |flag: &Difference| {
        let cases = |value: usize| {
            let case = |other: &Difference| {
                let sides = flag.sides.iter().zip(other.sides).filter(|side| side.0.value.range.holds(value as f64));
                let known = sides
                    .fold(Value::none(), |known, (flag, entry)| known.join(&given(flag, value, other.cell, entry)));
                let entry = joined
                    .entry(other.cell)
                    .filter(|entry| other.cell != flag.cell && !known.includes(&entry.value))?;
                Some(Case { cell: other.cell, symbol: entry.symbol.number, value: known })
            };
            differences.iter().filter_map(case).take(most).collect()
        };
        (flag.cell, Rc::new([cases(0), cases(1)]))
    };
    differences.iter().filter(is_telling).take(most).map(decision).collect()
}

//! The built-in rules of the procedures, as Ascent compiles them in place of our generator.

use super::noise::{IsDropped, Question, pose};
use super::schema::{Inputs, Outputs, with_schema};
use crate::facts::Procedure;
use crate::profile::{self, Tally};
use crate::settings::Settings;

#[allow(clippy::all, unused, reason = "the code is generated")]
mod rules {
    use ascent::aggregators::{count, max, min, sum};

    use crate::analysis::functions::*;
    use crate::analysis::value::types::*;

    include!(concat!(env!("OUT_DIR"), "/procedure_rules.rs"));
}

macro_rules! define_derive {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        fn derive(tables: &mut rules::Tables, inputs: Inputs) -> Outputs {
            $(tables.$input = inputs.$input;)*
            tables.run();
            Outputs { $($output: tables.$output.clone(),)* }
        }
    };
}

with_schema!(define_derive);

pub fn run<T>(
    procedure: &Procedure,
    inputs: Inputs,
    settings: &Settings,
    rest: impl FnOnce(Outputs, IsDropped) -> T,
) -> T {
    let mut tables = Box::<rules::Tables>::default();
    tables.setting = settings.rows();
    let outputs = derive(&mut tables, inputs);
    // Ascent does not tell the time of each relation.
    let tally = |(name, rows)| (name, Tally { rows, ..Tally::default() });
    profile::add_run(Some(procedure.subject()), tables.sizes().into_iter().map(tally));
    let is_dropped = |question: Question| {
        let (asked, mut round) = (question.clause(), tables.for_question());
        pose!(question, round);
        round.run();
        round.dropped.iter().any(|&(clause, _)| clause == asked)
    };
    rest(outputs, &is_dropped)
}

/// Makes the rules' lattices those of Ascent.
mod lattices {
    use std::cmp::Ordering;

    use crate::analysis::lattices::{Join, Keyed, Offset, Set};
    use crate::analysis::segments::segmentation::Segmentation;

    fn order<T: Join>(one: &T, other: &T) -> Option<Ordering> {
        match (one.clone().absorb(other), other.clone().absorb(one)) {
            (false, false) => Some(Ordering::Equal),
            (true, false) => Some(Ordering::Less),
            (false, true) => Some(Ordering::Greater),
            (true, true) => None,
        }
    }

    macro_rules! lattice {
        ($({$($generics:tt)*})? $name:ty) => {
            impl $(<$($generics)*>)? PartialOrd for $name {
                fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                    order(self, other)
                }
            }

            impl $(<$($generics)*>)? ascent::Lattice for $name {
                /// Rules only ever join, so this just picks the lesser of two.
                fn meet_mut(&mut self, other: Self) -> bool {
                    let is_lesser = other < *self;
                    if is_lesser {
                        *self = other;
                    }
                    is_lesser
                }

                fn join_mut(&mut self, other: Self) -> bool {
                    self.absorb(&other)
                }
            }
        };
    }

    lattice!({T: Keyed} Set<T>);
    lattice!(Offset);
    lattice!(Segmentation);
}

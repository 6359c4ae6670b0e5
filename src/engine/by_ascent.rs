//! The built-in rules that Ascent compiles: those of the program, and with `ascent-only` those of the procedures too.

/// Includes the Ascent program of a rule set, with a `derive` that fills the relations of its schema and reads them.
macro_rules! compiled {
    ($file:literal, $with_schema:ident) => {
        use ascent::aggregators::{count, max, min, sum};

        use crate::analysis::functions::*;
        use crate::analysis::value::types::*;
        use crate::profile::{self, Subject, Tally};

        include!(concat!(env!("OUT_DIR"), $file));
        crate::engine::schema::$with_schema!(define_derive);
    };
}

macro_rules! define_derive {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        fn derive(mut tables: Box<Tables>, inputs: Inputs, subject: Option<Subject>) -> Outputs {
            $(tables.$input = inputs.$input;)*
            tables.run();
            // Ascent does not tell the time of each relation.
            let tally = |(name, rows)| (name, Tally { rows, ..Tally::default() });
            profile::add_run(subject, tables.sizes().into_iter().map(tally));
            Outputs { $($output: std::mem::take(&mut tables.$output),)* }
        }
    };
}

#[allow(clippy::all, unused, reason = "the code is generated")]
pub mod program {
    use crate::engine::schema::program::{Inputs, Outputs};

    compiled!("/program_rules.rs", with_program_schema);

    pub fn run(inputs: Inputs) -> Outputs {
        derive(Box::default(), inputs, None)
    }
}

#[cfg(feature = "ascent-only")]
#[allow(clippy::all, unused, reason = "the code is generated")]
pub mod procedure {
    use crate::engine::schema::{Inputs, Outputs};
    use crate::facts::Procedure;

    compiled!("/procedure_rules.rs", with_schema);

    pub fn run(procedure: &Procedure, inputs: Inputs) -> Outputs {
        let mut tables = Box::<Tables>::default();
        tables.setting = crate::settings::current().rows();
        derive(tables, inputs, Some(procedure.subject()))
    }
}

/// Makes the rules' lattices those of Ascent.
#[cfg(feature = "ascent-only")]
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

//! The built-in rules of the program, as Ascent compiles them.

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

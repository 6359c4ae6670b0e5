//! The built-in rules, as the build has compiled them. `build/joins.rs` writes their functions.

mod index;
mod relation;
mod run;

/// Includes the code of a rule set, with a `derive` that fills the relations of its schema and reads them.
macro_rules! compiled {
    ($file:literal, $with_schema:ident) => {
        use super::index::{Index, key_hash};
        use super::relation::Relation;
        use super::run::{self, Progress, Relations, RuleSet, apply, seen};
        use crate::analysis::functions::*;
        use crate::analysis::value::types::*;
        use crate::facts::Procedure;

        /// Each thread keeps the memory of its tables from one run to the next.
        fn with_spare_tables(work: impl FnOnce(&mut Tables) -> Outputs) -> Outputs {
            thread_local! {
                static SPARE: std::cell::Cell<Option<Box<Tables>>> = const { std::cell::Cell::new(None) };
            }
            let mut tables = SPARE.take().unwrap_or_default();
            let outputs = work(&mut tables);
            SPARE.set(Some(tables));
            outputs
        }

        include!(concat!(env!("OUT_DIR"), $file));
        crate::engine::schema::$with_schema!(define_derive);
    };
}

macro_rules! define_derive {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        fn derive(tables: &mut Tables, inputs: Inputs, procedure: Option<&Procedure>) -> Outputs {
            $(tables.$input.fill(inputs.$input, numbers::$input, &mut tables.progress);)*
            apply_all_rules(tables);
            crate::profile::add_run(procedure.map(Procedure::subject), run::tallies(tables));
            let outputs = Outputs { $($output: tables.$output.rows.drain(..).collect(),)* };
            run::clear(tables);
            outputs
        }
    };
}

#[allow(clippy::all, unused, non_upper_case_globals, reason = "the code is generated")]
pub mod procedure {
    use crate::engine::schema::{Inputs, Outputs};

    compiled!("/procedure_rules.rs", with_schema);

    pub fn run(procedure: &Procedure, inputs: Inputs) -> Outputs {
        with_spare_tables(|tables| {
            tables.setting.fill(crate::settings::rows(), numbers::setting, &mut tables.progress);
            derive(tables, inputs, Some(procedure))
        })
    }
}

#[allow(clippy::all, unused, non_upper_case_globals, reason = "the code is generated")]
pub mod program {
    use crate::engine::schema::program::{Inputs, Outputs};

    compiled!("/program_rules.rs", with_program_schema);

    pub fn run(inputs: Inputs) -> Outputs {
        derive(&mut Tables::default(), inputs, None)
    }

    /// For one of the many runs on a few rows.
    pub fn run_small(inputs: Inputs) -> Outputs {
        with_spare_tables(|tables| derive(tables, inputs, None))
    }
}

//! The built-in rules, as the build has compiled them. `build/joins.rs` writes their functions.

mod relation;
mod run;

/// Includes the code of a rule set, with a `derive` that fills the relations of its schema and reads them.
macro_rules! compiled {
    ($file:literal, $with_schema:ident) => {
        use super::relation::{Index, Relation};
        use super::run::{self, Progress, Relations, RuleSet, Stratum, Variant, seen};
        use crate::analysis::functions::*;
        use crate::analysis::value::types::*;
        use crate::expr::hash_of;

        include!(concat!(env!("OUT_DIR"), $file));
        crate::engine::schema::$with_schema!(define_derive);
    };
}

macro_rules! define_derive {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        fn derive(tables: &mut Tables, inputs: Inputs, procedure: Option<&Procedure>) -> Outputs {
            $(tables.$input.fill(inputs.$input, numbers::$input, &mut tables.progress);)*
            run::derive(tables);
            crate::profile::add_run(procedure.map(Procedure::subject), run::tallies(tables));
            let outputs = Outputs { $($output: std::mem::take(&mut tables.$output.rows),)* };
            run::clear(tables);
            outputs
        }
    };
}

#[allow(clippy::all, unused, non_upper_case_globals, reason = "the code is generated")]
pub mod procedure {
    use std::cell::Cell;

    use crate::engine::schema::{Inputs, Outputs};
    use crate::facts::Procedure;

    compiled!("/procedure_rules.rs", with_schema);

    thread_local! {
        static SPARE: Cell<Option<Box<Tables>>> = const { Cell::new(None) };
    }

    pub fn run(procedure: &Procedure, inputs: Inputs) -> Outputs {
        let mut tables = SPARE.take().unwrap_or_default();
        tables.setting.fill(crate::settings::rows(), numbers::setting, &mut tables.progress);
        let outputs = derive(&mut tables, inputs, Some(procedure));
        SPARE.set(Some(tables));
        outputs
    }
}

#[allow(clippy::all, unused, non_upper_case_globals, reason = "the code is generated")]
pub mod program {
    use crate::engine::schema::program::{Inputs, Outputs};
    use crate::facts::Procedure;

    compiled!("/program_rules.rs", with_program_schema);

    pub fn run(inputs: Inputs) -> Outputs {
        derive(&mut Tables::default(), inputs, None)
    }
}

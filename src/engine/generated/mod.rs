//! The built-in rules of the procedures, as our generator has compiled them. `build/joins.rs` writes their functions.

mod index;
mod relation;
mod run;

use std::cell::Cell;

use rules::{RELATIONS, Tables, apply_all_rules, numbers};

use super::schema::{Inputs, Outputs, with_schema};
use crate::facts::Procedure;

#[allow(clippy::all, unused, non_upper_case_globals, reason = "the code is generated")]
mod rules {
    use super::index::{Index, key_hash};
    use super::relation::Relation;
    use super::run::{Progress, Relations, RuleSet, apply, seen};
    use crate::analysis::functions::*;
    use crate::analysis::value::types::*;

    include!(concat!(env!("OUT_DIR"), "/procedure_rules.rs"));
}

macro_rules! define_derive {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        fn derive(tables: &mut Tables, inputs: Inputs, procedure: &Procedure) -> Outputs {
            tables.setting.fill(crate::settings::current().rows(), numbers::setting, &mut tables.progress);
            $(tables.$input.fill(inputs.$input, numbers::$input, &mut tables.progress);)*
            apply_all_rules(tables);
            crate::profile::add_run(Some(procedure.subject()), run::tallies(tables));
            let outputs = Outputs { $($output: tables.$output.rows.drain(..).collect(),)* };
            run::clear(tables);
            outputs
        }
    };
}

with_schema!(define_derive);

pub fn run(procedure: &Procedure, inputs: Inputs) -> Outputs {
    thread_local! {
        /// Each thread keeps the memory of its tables from one run to the next.
        static SPARE: Cell<Option<Box<Tables>>> = const { Cell::new(None) };
    }
    let mut tables = SPARE.take().unwrap_or_default();
    let outputs = derive(&mut tables, inputs, procedure);
    SPARE.set(Some(tables));
    outputs
}

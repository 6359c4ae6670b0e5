//! The built-in rules of the procedures, as our generator has compiled them. `build/joins.rs` writes their functions.

mod index;
mod relation;
mod run;

use std::cell::{Cell, RefCell};

use rules::{OF_QUESTION, READ_FOR_QUESTION, RELATIONS, Tables, apply_all_rules, apply_to_question, numbers};

use super::noise::{IsDropped, Question};
use super::schema::{Inputs, Outputs, with_schema};
use crate::facts::Procedure;
use crate::settings::Settings;

#[allow(clippy::all, unused, non_upper_case_globals, irrefutable_let_patterns, reason = "the code is generated")]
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
        fn derive(tables: &mut Tables, inputs: Inputs, procedure: &Procedure, settings: &Settings) -> Outputs {
            tables.setting.fill(settings.rows(), numbers::setting, &mut tables.progress);
            $(tables.$input.fill(inputs.$input, numbers::$input, &mut tables.progress);)*
            apply_all_rules(tables);
            crate::profile::add_run(Some(procedure.subject()), run::tallies(tables));
            Outputs { $($output: tables.$output.output(READ_FOR_QUESTION.contains(numbers::$output)),)* }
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
    thread_local! {
        /// Each thread keeps the memory of its tables from one run to the next.
        static SPARE: Cell<Option<Box<Tables>>> = const { Cell::new(None) };
    }
    let mut tables = SPARE.take().unwrap_or_default();
    let outputs = derive(&mut tables, inputs, procedure, settings);
    let asked = RefCell::new(&mut *tables);
    let result = rest(outputs, &|question| is_dropped(&mut asked.borrow_mut(), question));
    run::clear(&mut *tables, run::Relations::ALL);
    SPARE.set(Some(tables));
    result
}

fn is_dropped(tables: &mut Tables, question: Question) -> bool {
    run::clear(tables, OF_QUESTION);
    let (asked, progress) = (question.clause(), &mut tables.progress);
    match question {
        Question::Raw { clause } => tables.raw_clause.give((clause,), numbers::raw_clause, progress),
        Question::Bound { clause, origin, all } => {
            tables.raw_bound.give((clause, origin, all), numbers::raw_bound, progress)
        }
        Question::Tidy { clause, origin } => tables.tidy_clause.give((clause, origin), numbers::tidy_clause, progress),
        Question::Beside { clause, origin, others } => {
            tables.clause_beside.give((clause, origin, others), numbers::clause_beside, progress)
        }
    }
    apply_to_question(tables);
    tables.dropped.rows.iter().any(|&(clause, _)| clause == asked)
}

//! The relations that pass between the tool and the rules. `facts.dl`, `clauses.dl`, `findings.dl` and
//! `program/facts.dl` document each.

use crate::analysis::value::types::*;
use crate::analysis::value::{Datum, Type, Value};

macro_rules! with_schema {
    ($consumer:ident) => {
        $consumer! {
            inputs {
                entry(Point);
                param(i64, Expr);
                succ(Point, Point);
                cmd(Point, Point, Cmd);
                assert(Point, Expr);
                unchanged(Point, Point, Expr);
                origin(Point, Expr, Origin);
                enabled(Name);
                summary(Cmd, Summary);
                reassigned(Expr, Expr);
                fan_in(Point, i64);
                fan_out(Point, i64);
                in_loop(Point, Point);
                loop_head(Point, i64);
                domain(Name);
                passes(i64, i64);
                concrete_input(i64, Memory);
                check_entry(Point);
                at_line(Point, i64);
                caught(Point, Expr);
                note(Point, Name, Name);
                proving(Point, i64);
                loop_size(Point, i64);
                procedure_name(Name);
                succ_for_queries(Point, Point);
                cmd_for_queries(Point, Point, Cmd);
                left_out_for_queries(Point, Point, Cmd);
                exception_for_queries(Point, Expr, Name);
                raw_clause(Expr);
                raw_bound(Expr, Origin, Clauses);
                tidy_clause(Expr, Origin);
                clause_beside(Expr, Origin, Clauses);
                final_clauses(Clauses);
                extracted(Expr, Origin, Name);
                // These start empty. They are here because the answers to the extractor rest on them in any rule set.
                noise(Name);
                overflow_counts(Origin);
                dropped(Expr, Name);
            }
            outputs {
                precondition(Expr, Origin, Name);
                returns(State);
                writes(Write);
                state(Point, State);
                invariant(i64, Point, Numeric);
                status(Point, Expr, Origin, Name);
                verdict(i64, Name);
                violated(Origin);
                broken_call(Point, Expr, Origin, State);
                result_case(Expr);
                failing_check(Point, Expr, Origin, State);
                doomed_branch(Point, Point, Expr, Origin, State);
                excused(Name, Origin);
                excused_branch(Point, Point);
                unroll(Point, i64, i64);
                merge_traces(Point);
                packed(Expr);
                threshold_test(Expr);
                threshold(i64);
                retraced(Point, Expr);
            }
        }
    };
}
pub(super) use with_schema;

/// The inputs that rest on no summary, so that program rules can read them before any procedure is analysed.
pub const FRONT_END_FACTS: [&str; 14] = [
    "entry",
    "param",
    "succ",
    "cmd",
    "assert",
    "unchanged",
    "origin",
    "reassigned",
    "fan_in",
    "fan_out",
    "in_loop",
    "loop_head",
    "left_out",
    "exception",
];

/// The inputs that have what inference leaves out.
pub const WITH_LEFT_OUT: [&str; 3] = ["succ_for_queries", "cmd_for_queries", "left_out_for_queries"];
/// Those that only queries read.
pub const FOR_QUERIES: [&str; 4] = [WITH_LEFT_OUT[0], WITH_LEFT_OUT[1], WITH_LEFT_OUT[2], "exception_for_queries"];

fn columns<T: Datum>() -> Vec<Type> {
    if let Type::Tuple(columns) = T::ty() { columns } else { Vec::new() }
}

macro_rules! define_tables {
    (
        inputs { $($input:ident($($given:ty),*);)* }
        outputs { $($output:ident($($read:ty),*);)* }
    ) => {
        #[derive(Default)]
        pub struct Inputs {
            $(pub $input: Vec<($($given,)*)>,)*
        }

        #[derive(Default)]
        pub struct Outputs {
            $(pub $output: Vec<($($read,)*)>,)*
        }

        /// Each relation that the tool fills or reads, with its columns.
        pub fn interface() -> Vec<(&'static str, Vec<Type>)> {
            vec![
                $((stringify!($input), columns::<($($given,)*)>()),)*
                $((stringify!($output), columns::<($($read,)*)>()),)*
            ]
        }

        /// How many of those relations are inputs, which come first.
        pub const INPUTS: usize = [$(stringify!($input)),*].len();

        impl Inputs {
            /// Hands over each row of the wanted relations, which go by their positions in the `interface`.
            pub fn for_each_row(self, is_wanted: impl Fn(usize) -> bool, mut add: impl FnMut(usize, Vec<Value>)) {
                let mut relations = 0..;
                $(
                    if let Some(relation) = relations.next().filter(|&relation| is_wanted(relation)) {
                        self.$input.into_iter().for_each(|row| add(relation, row.into_value().into_items()));
                    }
                )*
            }
        }

        impl Outputs {
            /// `rows` gives those of the relation at a position in the `interface`.
            pub fn from_rows(rows: impl Fn(usize) -> Vec<Vec<Value>>) -> Outputs {
                let mut relations = INPUTS..;
                let mut next_rows = || rows(relations.next().unwrap_or_default()).into_iter().map(Value::Tuple);
                Outputs {
                    $($output: next_rows().filter_map(|row| Datum::from_value(&row)).collect(),)*
                }
            }
        }
    };
}

with_schema!(define_tables);

pub mod program {
    use super::*;
    use crate::facts::outline::{Answers, Outline, with_front_end_schema};

    /// The inputs that are known only once the procedures are lowered.
    pub const LOWERED: [&str; 4] = ["analysed", "specialises", "unbound", "line"];
    /// Those that are known only once they are analysed.
    pub const RESULTS: [&str; 2] = ["contract", "internal"];

    macro_rules! define_program_tables {
        (given { $($given:ident $columns:tt;)* } answered { $($answered:ident $read:tt;)* }) => {
            define_tables! {
                inputs {
                    $($given $columns;)*
                    analysed(Name);
                    specialises(Name, Name);
                    unbound(Name, Name);
                    line(Name, Point, i64);
                    contract(Name, Expr);
                    internal(Name, Expr);
                }
                outputs {
                    target(Name, Name);
                    $($answered $read;)*
                }
            }

            impl Inputs {
                /// With the wanted relations of the outline.
                pub fn of_outline(outline: &Outline, is_wanted: &dyn Fn(&str) -> bool) -> Inputs {
                    let mut inputs = Inputs::default();
                    $(
                        if !outline.$given.is_empty() && is_wanted(stringify!($given)) {
                            inputs.$given.clone_from(&outline.$given);
                        }
                    )*
                    inputs
                }
            }

            impl Outputs {
                pub fn into_answers(self) -> Answers {
                    Answers { $($answered: self.$answered,)* }
                }
            }
        };
    }

    with_front_end_schema!(define_program_tables);
}

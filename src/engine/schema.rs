//! The relations that pass between the tool and the rules. `rules/facts.dl` documents each.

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
            }
            outputs {
                precondition(Expr, Origin, Name);
                noise(Name);
                overflow_counts(Origin);
                returns(State);
                writes(Write);
                state(Point, State);
                invariant(i64, Point, Numeric);
                status(Point, Expr, Origin, Name);
                verdict(i64, Name);
                violated(Origin);
                broken_call(Point, Expr, Origin, State);
            }
        }
    };
}
pub(super) use with_schema;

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

        impl Inputs {
            /// Hands over each row, with the position of its relation in the `interface`.
            pub fn for_each_row(self, mut add: impl FnMut(usize, Vec<Value>)) {
                let mut relations = 0..;
                $(
                    let relation = relations.next().unwrap_or_default();
                    self.$input.into_iter().for_each(|row| add(relation, row.into_value().into_items()));
                )*
            }
        }

        impl Outputs {
            /// `rows` gives those of the relation at a position in the `interface`.
            pub fn from_rows<'a>(rows: impl Fn(usize) -> &'a [Vec<Value>]) -> Outputs {
                let mut relations = [$(stringify!($input)),*].len()..;
                Outputs {
                    $($output: rows(relations.next().unwrap_or_default()).iter().filter_map(|row| Datum::from_value(&Value::Tuple(row.clone()))).collect(),)*
                }
            }
        }
    };
}

with_schema!(define_tables);

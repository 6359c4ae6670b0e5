//! What the extractor asks the rules about a clause, once they have run on its procedure. `clauses.dl` declares each.
//!
//! Whether a clause is noise may depend on which others stay, so the rules get one clause at a time. The relations that
//! depend on it are then derived anew, and all others keep their rows.

use super::schema::Inputs;
use crate::analysis::value::types::{Clauses, Expr, Origin};
use crate::analysis::value::{Datum, Value};

#[derive(Clone)]
pub enum Question {
    Raw { clause: Expr },
    Bound { clause: Expr, origin: Origin, all: Clauses },
    Tidy { clause: Expr, origin: Origin },
    Beside { clause: Expr, origin: Origin, others: Clauses },
}

/// Says whether the rules derive `dropped` of the question's clause.
pub type IsDropped<'a> = &'a dyn Fn(Question) -> bool;

/// Adds the question as a row of tables that have the four relations, and a `push` for each.
macro_rules! pose {
    ($question:expr, $tables:expr) => {
        match $question {
            Question::Raw { clause } => $tables.raw_clause.push((clause,)),
            Question::Bound { clause, origin, all } => $tables.raw_bound.push((clause, origin, all)),
            Question::Tidy { clause, origin } => $tables.tidy_clause.push((clause, origin)),
            Question::Beside { clause, origin, others } => $tables.clause_beside.push((clause, origin, others)),
        }
    };
}
#[cfg(feature = "ascent-only")]
pub(super) use pose;

impl Question {
    pub fn clause(&self) -> Expr {
        let (Question::Raw { clause }
        | Question::Bound { clause, .. }
        | Question::Tidy { clause, .. }
        | Question::Beside { clause, .. }) = *self;
        clause
    }

    pub fn add_to(self, inputs: &mut Inputs) {
        pose!(self, inputs);
    }

    /// The name of its relation, and its row there.
    pub(super) fn into_row(self) -> (&'static str, Vec<Value>) {
        let (relation, row) = match self {
            Question::Raw { clause } => ("raw_clause", (clause,).into_value()),
            Question::Bound { clause, origin, all } => ("raw_bound", (clause, origin, all).into_value()),
            Question::Tidy { clause, origin } => ("tidy_clause", (clause, origin).into_value()),
            Question::Beside { clause, origin, others } => ("clause_beside", (clause, origin, others).into_value()),
        };
        (relation, row.into_items())
    }
}

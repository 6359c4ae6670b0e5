//! What the inputs must meet for a procedure to give one kind of result: its precondition, were it to assert that.

use super::{Options, Policy, extract, inputs};
use crate::error::Result;
use crate::expr::{Expr, Sym, has};
use crate::facts::summary::{Requirement, Summary};
use crate::facts::{Kind, Procedure, Shape};
use crate::settings::Overruns;

/// Conditions that hold on return, of a procedure that writes nothing and has the `known` clauses anyway.
pub fn ensured(
    procedure: &Procedure,
    case: Expr,
    known: &[Requirement],
    options: &Options,
    summary_of: &dyn Fn(Sym) -> Option<Summary>,
) -> Result<Vec<Expr>> {
    let mut asserting = procedure.clone();
    for exit in Shape::of(&procedure.body).exits() {
        asserting.body.assert(exit, case, Kind::Assert, procedure.body.line(exit));
    }
    let clauses = Overruns::aside(|| {
        options.engine.run_then(&asserting, inputs::of(&asserting, options, summary_of), |outputs, is_dropped| {
            let policy = Policy { is_dropped, settings: options.settings };
            extract::requirements(&asserting, extract::candidates(&outputs.precondition), policy)
        })
    })?;
    let is_new =
        |condition: &Expr| !condition.has(has::OPAQUE) && known.iter().all(|clause| clause.condition != *condition);
    let conditions = clauses.iter().map(|clause| clause.condition).filter(is_new);
    Ok(conditions.take(options.settings.summary_cases.get()).map(|condition| case.negated().or(condition)).collect())
}

//! What the tests of terms and domains need. They live in the suite, so that the library is compiled only once.

use std::path::PathBuf;

pub use crate::alarms::domains::clock::Drift;
pub use crate::alarms::domains::congruence::Congruence;
pub use crate::alarms::domains::ellipsoid::Ellipsoid;
pub use crate::alarms::domains::form::{Form, Origin, Symbol};
pub use crate::alarms::domains::interval::Interval;
pub use crate::alarms::domains::progression::Progression;
pub use crate::alarms::domains::value::Value;
pub use crate::alarms::domains::{Lattice, Thresholds};
pub use crate::analysis::numeric::DomainKind;
pub use crate::analysis::numeric::constraint::Constraint;
pub use crate::analysis::numeric::element::Numeric;
pub use crate::analysis::steps::effect::Effect;
use crate::error::Result;
pub use crate::expr::{Arith, Expr, Linear, Op, Ty, hash_of};
use crate::facts::summary::Requirement;
use crate::front::{Program, Request};
use crate::infer::{self, Options};
pub use crate::order::Order;
pub use crate::prose::listed;

/// The key of each procedure of the input, with its public clauses.
pub fn clauses_of(input: PathBuf) -> Result<Vec<(String, Vec<Expr>)>> {
    crate::parallel::workers(0)?.install(|| {
        let options = Options::default();
        let program = Program::load(&Request { inputs: vec![input], ..Request::default() }, options.engine.clone())?;
        let inference = infer::run(&program, &options, &|_| ())?;
        let public =
            |clauses: &[Requirement]| infer::present(clauses).requires.iter().map(|clause| clause.condition).collect();
        Ok(inference
            .reported()
            .into_iter()
            .map(|(procedure, result)| (procedure.header.key.to_string(), public(&result.clauses)))
            .collect())
    })
}

//! The arrays whose elements never change: a test of an element is a test of its index.

use super::frame::{Role, Value};
use crate::expr::Expr;
use crate::settings::Setting;

/// The indexes at which the test holds, if the value is an entry of a table and those are a few ranges.
pub fn by_index(value: Value, test: impl Fn(Expr) -> Expr, most_ranges: &Setting) -> Option<Expr> {
    let Some(Role::Entry(values, index)) = value.role else { return None };
    let outcomes: Vec<Expr> = values.iter().map(|&entry| test(Expr::int(entry.into()))).collect();
    if !outcomes.iter().all(|outcome| outcome.is_constant()) {
        return None;
    }
    let (mut failing, mut passing, mut start) = (Vec::new(), Vec::new(), 0);
    for run in outcomes.chunk_by(|one, next| one == next) {
        let end = start + run.len();
        // The index is known to lie in the table.
        let from = (start > 0).then(|| Expr::int(start as i128).at_most(index));
        let to = (end < values.len()).then(|| index.less_than(Expr::int(end as i128)));
        let ranges = if run[0].is_true() { &mut passing } else { &mut failing };
        ranges.push(Expr::all(from.into_iter().chain(to)));
        start = end;
    }
    if failing.len().min(passing.len()) > most_ranges.get() {
        return None;
    }
    Some(Expr::all(failing.into_iter().map(Expr::negated)))
}

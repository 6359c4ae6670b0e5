//! Reads the arrays whose elements never change: a test of an element is a test of its index.

use super::flow::{Lowered, Lowering, Role, Value};
use crate::expr::{Expr, Ty};
use crate::front::jvm::read::class::Sort;
use crate::settings;

impl Lowering<'_> {
    pub(super) fn load_element(&mut self, sort: Sort) -> Lowered<()> {
        let entry = match self.frame.stack[..] {
            [.., Value { role: Some(Role::Table(values)), .. }, _] => {
                let index = self.pop_any().map(|index| self.lasting(index))?;
                self.frame.stack.push(index);
                Some((values, index.term))
            }
            _ => None,
        };
        let known = entry.and_then(|(values, index)| values.get(usize::try_from(index.as_int()?).ok()?));
        match (self.element(sort)?, known) {
            (_, Some(&value)) => self.push(Expr::int(value.into()), Ty::I32),
            (Some(element), _) => self.push(element, element.ty()),
            (None, _) => self.push_unknown(sort.ty(), false),
        }
        self.note(|top| top.role = entry.map(|(values, index)| Role::Entry(values, index)));
        Ok(())
    }
}

/// The indexes at which the test holds, if the value is an entry of a table and those are a few ranges.
pub fn by_index(value: Value, test: impl Fn(Expr) -> Expr) -> Option<Expr> {
    let Some(Role::Entry(values, index)) = value.role else { return None };
    let outcomes: Vec<Expr> = values.iter().map(|&entry| test(Expr::int(entry.into()))).collect();
    if !outcomes.iter().all(|outcome| outcome.is_constant()) {
        return None;
    }
    let (mut ranges, mut start) = ([Vec::new(), Vec::new()], 0);
    for run in outcomes.chunk_by(|one, next| one == next) {
        let end = start + run.len();
        // The index is known to lie in the table.
        let from = (start > 0).then(|| Expr::int(start as i128).at_most(index));
        let to = (end < values.len()).then(|| index.less_than(Expr::int(end as i128)));
        ranges[usize::from(run[0].is_true())].push(Expr::all(from.into_iter().chain(to)));
        start = end;
    }
    let [failing, passing] = ranges;
    if failing.len().min(passing.len()) > settings::current().table_ranges.get() {
        return None;
    }
    Some(Expr::all(failing.into_iter().map(Expr::negated)))
}

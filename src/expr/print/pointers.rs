//! Prints the pointers that have been moved.

use super::*;

impl Printer<'_> {
    pub(super) fn of_pointers(&mut self, term: Expr) -> Option<Piece> {
        if let (Op::Read(field), &[holder]) = term.view()
            && field.kind == MemberKind::Field
            && let Some((array, index)) = holder.as_moved()
        {
            let place = format!("{}[{}].{}", self.term(array).at(level::ATOM), self.text(index), field.name);
            return Some(self.dialect.field(field, place));
        }
        let (pointer, by) = term.as_moved()?;
        Some(infix(self.term(pointer), "+", self.term(by), level::SUM))
    }
}

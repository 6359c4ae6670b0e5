//! Prints quantifiers, and the elements of collections.

use super::*;
use crate::expr::elements::{Element, Part};
use crate::platform::Role;

impl Printer<'_> {
    pub(super) fn quantifier(&mut self, quantified: Quantified) -> Piece {
        if self.style != Style::Exact
            && self.dialect.binds_elements()
            && let Some((term, element)) = quantified.sole_element()
        {
            let collection = self.collection(element);
            let binding = self.bind(quantified, term, ["e", "f", "g"]);
            return atom(self.dialect.over_elements(&binding, &collection));
        }
        let ty = quantified.variable.ty();
        let range = quantified.range.map(|(low, high)| {
            let low = if self.style == Style::Exact { self.widened(low, ty) } else { self.term(low) };
            Range { ty, low, high: self.term(high) }
        });
        let binding = self.bind(quantified, quantified.variable, ["k", "j", "m"]);
        atom(match range {
            Some(range) => self.dialect.over_range(&binding, range),
            None => format!("{}({} => {})", binding.pick("ForAll", "Exists"), binding.name, binding.body),
        })
    }

    /// Prints the body, with one of the usual names for the term if any is free.
    fn bind(&mut self, quantified: Quantified, term: Expr, usual: [&str; 3]) -> Binding {
        let mut names = usual.map(String::from).into_iter().chain((1..).map(|n| format!("{}{n}", usual[0])));
        let name = names.find(|name| !self.is_taken(name)).unwrap_or_default();
        self.binders.push(Binder { term, name: name.clone() });
        let body = self.text(quantified.body);
        self.binders.pop();
        Binding { universal: quantified.universal, name, body }
    }

    fn collection(&mut self, Element { holder, part, .. }: Element) -> String {
        let object = match holder.op() {
            Op::Read(member) if self.dialect.is_compiled() => self.receiver(member, holder.args()[0]),
            _ => self.term(holder.args()[0]).at(level::ATOM),
        };
        match part {
            Part::Whole => object,
            Part::Key => object + ".keySet()",
            Part::Value => object + ".values()",
        }
    }

    pub(super) fn element(&mut self, term: Expr, element: Element) -> Piece {
        if let Some(binder) = self.binders.iter().rev().find(|binder| binder.term == term) {
            return atom(&binder.name);
        }
        let (collection, index) = (self.collection(element), self.text(element.index));
        let ty = element.holder.args()[0].ty();
        let is_list = element.part == Part::Whole && !ty.is_hidden() && ty.is_below(Role::List);
        atom(if is_list { format!("{collection}.get({index})") } else { format!("{collection}.toArray()[{index}]") })
    }
}

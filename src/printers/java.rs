//! Terms as Java expressions.

use super::javac;
use crate::expr::print::{Binding, Dialect, Printer, Range, Use};
use crate::expr::{Expr, Ty};

/// The names in `taken` cannot name a lambda's parameter.
pub fn print(term: Expr, taken: &[&str]) -> String {
    term.print_in(&Java { taken, quantifier: None })
}

pub(super) struct Java<'a> {
    pub taken: &'a [&'a str],
    /// For a language that adds quantifiers to Java, which itself has only streams.
    pub quantifier: Option<fn(&Binding, Range) -> String>,
}

impl Dialect for Java<'_> {
    fn is_compiled(&self) -> bool {
        true
    }

    fn needs_cast(&self, usage: Use) -> bool {
        javac::needs_cast(usage)
    }

    fn literal_type(&self) -> Ty {
        Ty::I32
    }

    fn number_class(&self, name: &str) -> String {
        format!("java.lang.{name}")
    }

    /// A variable obscures a package of its name, except where only a type can stand.
    fn holder(&self, printer: &Printer, class: String) -> String {
        let first = class.split('.').next().unwrap_or_default();
        if printer.is_taken(first) { format!("(({class}) null)") } else { class }
    }

    fn taken_names(&self) -> &[&str] {
        self.taken
    }

    fn over_range(&self, binding: &Binding, range: Range) -> String {
        if let Some(quantifier) = self.quantifier {
            return quantifier(binding, range);
        }
        let stream = if range.ty == Ty::I64 { "LongStream" } else { "IntStream" };
        format!("java.util.stream.{stream}.range({}, {}).{}", range.low.text, range.high.text, matching(binding))
    }

    fn binds_elements(&self) -> bool {
        self.quantifier.is_none()
    }

    fn over_elements(&self, binding: &Binding, collection: &str) -> String {
        format!("{collection}.stream().{}", matching(binding))
    }
}

/// The call that tests the elements of a stream.
fn matching(binding: &Binding) -> String {
    format!("{}({} -> {})", binding.pick("allMatch", "anyMatch"), binding.name, binding.body)
}

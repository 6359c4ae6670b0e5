//! States in words, for people.

use std::fmt;

use super::State;
use crate::expr::{Expr, Op, has};
use crate::prose::listed;

impl State {
    /// What is known of the term's value.
    pub fn describe(&self, term: Expr) -> String {
        let (value, Some(known)) = (self.evaluate(term), &self.0) else { return term.to_string() };
        let about = |fact: &&Expr| fact.mentions(value) && !fact.has(has::FRESH);
        match (value.op(), value.ty().element()) {
            _ if value.is_constant() => value.to_string(),
            _ if value.ty().is_reference() && known.decide(value.not_null()).is_false() => "null".to_owned(),
            (Op::Fresh(_), Some(element)) => {
                let stored =
                    |index: i128| known.value(value.at(Expr::int(index), element)).filter(|item| !item.has(has::LOCAL));
                let length = self.evaluate(value.length());
                let items = length
                    .as_int()
                    .filter(|length| (1..=8).contains(length))
                    .map(|length| (0..length).map(stored).collect::<Vec<_>>());
                match items.filter(|items| items.iter().any(Option::is_some)) {
                    Some(items) => format!(
                        "{{{}}}",
                        listed(items.iter().map(|item| item.map_or("...".to_owned(), |item| item.to_string())), ", ")
                    ),
                    None => format!("new {}[{length}]", element.short_name()),
                }
            }
            (Op::Fresh(_), None) => format!("a new {}", value.ty().short_name()),
            _ => match listed(known.tests.iter().chain(&known.facts).filter(about), " and ") {
                facts if facts.is_empty() => value.to_string(),
                facts => format!("{value}, where {facts}"),
            },
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(known) = &self.0 else { return f.write_str("unreached") };
        let values = known.values.iter().map(|(term, value)| format!("{term} = {value}"));
        let facts = known.tests.iter().chain(&known.facts).map(Expr::to_string);
        let path = known.path.condition().map(|path| format!("reached if {path}"));
        write!(f, "{{{}}}", listed(path.into_iter().chain(values).chain(facts), "; "))
    }
}

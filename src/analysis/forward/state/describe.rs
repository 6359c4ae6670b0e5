//! States in words, for people.

use std::fmt;

use super::State;
use crate::expr::{Expr, Op, Style, has};
use crate::prose::listed;

/// Of what is known of a value, so many of the latest conditions are told.
const FACTS_SHOWN: usize = 2;

/// The term as its source would spell it. A front end numbers its variables as `name$2`, and has `$2` for a nameless one.
pub fn as_in_source(term: Expr) -> Option<Expr> {
    let mut is_named = !term.has(has::FRESH);
    let plain = term.rewrite(has::VAR, &mut |part| {
        let Op::Var(name) = part.op() else { return part };
        let Some((base, _)) = name.rsplit_once('$').filter(|parts| parts.1.parse::<u32>().is_ok()) else { return part };
        is_named &= !base.is_empty();
        Expr::var(base, part.ty())
    });
    // Two variables of one name may have cancelled out.
    Some(plain).filter(|plain| is_named && plain.is_constant() == term.is_constant())
}

impl State {
    /// What is known of the term's value. A value that has no name in the source goes by the alias.
    pub fn describe(&self, term: Expr, alias: Expr) -> String {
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
                    None => {
                        let length = as_in_source(length).map_or("...".to_owned(), |length| length.to_string());
                        format!("new {}[{length}]", element.short_name())
                    }
                }
            }
            (Op::Fresh(_), None) => format!("a new {}", value.ty().short_name()),
            _ => {
                let shown = as_in_source(value).unwrap_or(alias);
                let present = shown.ty().is_reference().then(|| shown.not_null());
                let facts = known.facts.iter().chain(&known.tests).rev().filter(about);
                let facts = facts.filter_map(|fact| as_in_source(fact.replace(value, shown)));
                let telling = facts.filter(|&fact| !fact.is_constant() && Some(fact) != present).take(FACTS_SHOWN);
                match listed(telling.map(|fact| fact.print(Style::Brief)), " and ") {
                    facts if facts.is_empty() => shown.print(Style::Brief),
                    facts => format!("{}, where {facts}", shown.print(Style::Brief)),
                }
            }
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

//! States in words, for people.

use std::fmt;

use super::known::Known;
use super::{Binding, State};
use crate::expr::{Expr, Op, Style, Ty, has};
use crate::prose::listed;

/// Of what is known of a value, so many of the latest conditions are told.
const FACTS_SHOWN: usize = 2;
/// A longer array is told by its length.
const ELEMENTS_SHOWN: i128 = 8;

/// The term as its source would spell it. A front end numbers its variables as `name$2`, and has `$2` for a nameless one.
pub fn as_in_source(term: Expr) -> Option<Expr> {
    let mut is_named = !term.has(has::FRESH);
    let plain = term.rewrite(has::VAR, &mut |part| {
        let Op::Var(name) = part.op() else { return part };
        let Some((base, _)) = name.rsplit_once('$').filter(|(_, number)| number.parse::<u32>().is_ok()) else {
            return part;
        };
        is_named &= !base.is_empty();
        Expr::var(base, part.ty())
    });
    // Two variables of one name may have cancelled out.
    (is_named && plain.is_constant() == term.is_constant()).then_some(plain)
}

impl State {
    /// What is known of the term's value. A value that has no name in the source goes by the alias.
    pub fn describe(&self, term: Expr, alias: Expr) -> String {
        let Some(known) = &self.known else { return term.to_string() };
        let value = known.evaluate(term);
        match (value.op(), value.ty().element()) {
            _ if value.is_constant() => value.to_string(),
            _ if value.ty().is_reference() && known.decide(value.not_null()).is_false() => "null".to_owned(),
            (Op::Fresh(_), Some(element)) => known.describe_new_array(value, element),
            (Op::Fresh(_), None) => format!("a new {}", value.ty().short_name()),
            _ => known.describe_by_facts(value, as_in_source(value).unwrap_or(alias)),
        }
    }
}

impl Known {
    fn describe_new_array(&self, array: Expr, element: Ty) -> String {
        let text = |term: Option<Expr>| term.map_or("...".to_owned(), |term| term.to_string());
        let length = self.evaluate(array.length());
        if let Some(length @ 1..=ELEMENTS_SHOWN) = length.as_int() {
            let stored = |index| self.value(array.at(Expr::int(index), element)).filter(|item| !item.has(has::LOCAL));
            let items: Vec<Option<Expr>> = (0..length).map(stored).collect();
            if items.iter().any(Option::is_some) {
                return format!("{{{}}}", listed(items.into_iter().map(text), ", "));
            }
        }
        format!("new {}[{}]", element.short_name(), text(as_in_source(length)))
    }

    /// `shown` stands for the value in the text.
    fn describe_by_facts(&self, value: Expr, shown: Expr) -> String {
        let is_present = shown.ty().is_reference().then(|| shown.not_null());
        let latest_first = self.facts.iter().chain(&self.tests).rev();
        let about_value = latest_first.filter(|fact| fact.mentions(value) && !fact.has(has::FRESH));
        let in_source = about_value.filter_map(|fact| as_in_source(fact.replace(value, shown)));
        let worth_saying = in_source.filter(|&fact| !fact.is_constant() && Some(fact) != is_present);
        let facts = listed(worth_saying.take(FACTS_SHOWN).map(|fact| fact.print(Style::Brief)), " and ");
        let name = shown.print(Style::Brief);
        if facts.is_empty() { name } else { format!("{name}, where {facts}") }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(known) = &self.known else { return f.write_str("unreached") };
        let values = known.values.iter().map(Binding::to_string);
        let facts = known.tests.iter().chain(&known.facts).map(Expr::to_string);
        let path = known.path.condition().map(|path| format!("reached if {path}"));
        write!(f, "{{{}}}", listed(path.into_iter().chain(values).chain(facts), "; "))
    }
}

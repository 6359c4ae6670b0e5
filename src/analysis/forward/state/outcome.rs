//! What a state at the exit tells a caller.

use super::known::Known;
use super::{Binding, State};
use crate::expr::{Expr, Op, RESULT, has};
use crate::facts::summary::{Outcome, is_result};
use crate::settings;

impl State {
    pub fn promising(&self, condition: Expr) -> State {
        let Some(result) = condition.find(&is_result) else { return self.clone() };
        if condition.has(has::MUTABLE) {
            return self.clone();
        }
        let value = self.evaluate(result);
        if self.is_from_entry(value) {
            return self.clone();
        }
        self.update(|known| {
            // Callers learn of a result by its name, so a value that is more than a name must give way.
            let is_named = matches!(value.op(), Op::Var(_));
            known.values.retain(|binding| is_named || binding.term != result);
            known.facts.insert(0, if is_named { condition.replace(result, value) } else { condition });
        })
    }

    pub fn outcome(&self) -> Outcome {
        let Some(known) = &self.known else { return Outcome::default() };
        let mut outcome = Outcome::default();
        // The variable or the new object that callers know as the result.
        let mut returned = None;
        match known.result() {
            Some(Binding { value, .. }) if known.is_from_entry(value) => outcome.value = Some(value),
            Some(Binding { value, .. }) if matches!(value.op(), Op::Var(_) | Op::Fresh(_)) => returned = Some(value),
            Some(Binding { term, value }) if value.ty().is_reference() && known.decide(value.not_null()).is_true() => {
                outcome.ensures.push(term.not_null());
            }
            _ => {}
        }
        for binding in known.values.iter().filter(|binding| !matches!(binding.term.op(), Op::Var(_))) {
            outcome.holds.extend(exported(binding.term, returned).zip(exported(binding.value, returned)));
        }
        if let Some(value) = returned {
            let about_result = known.facts.iter().chain(&known.tests).filter(|fact| fact.mentions(value));
            for fact in about_result.filter_map(|&fact| exported(fact, returned)) {
                match defining(fact) {
                    Some(definition) => outcome.holds.push(definition),
                    None => outcome.ensures.push(fact),
                }
            }
            if matches!(value.op(), Op::Fresh(_)) {
                outcome.fresh = Some(value.ty());
            }
        }
        outcome.ensures.truncate(settings::current().summary_ensures.get());
        outcome.holds.truncate(settings::current().summary_holds.get());
        outcome
    }
}

impl Known {
    /// The result variable with its value. Where only conditions speak of it, it stands for itself.
    fn result(&self) -> Option<Binding> {
        if let Some(&bound) = self.values.iter().find(|binding| is_result(binding.term)) {
            return Some(bound);
        }
        let variable = self.facts.iter().chain(&self.tests).find_map(|fact| fact.find(&is_result))?;
        Some(Binding { term: variable, value: variable })
    }
}

/// The term with the result variable in place of what is `returned`, unless it then has anything else that is local.
fn exported(term: Expr, returned: Option<Expr>) -> Option<Expr> {
    let term = returned.map_or(term, |value| term.replace(value, Expr::var(RESULT, value.ty())));
    let is_local = |part: Expr| {
        matches!(part.op(), Op::Var(_) | Op::Fresh(_) | Op::Opaque(_) | Op::Unknown)
            && !(returned.is_some() && is_result(part))
    };
    term.find(&is_local).is_none().then_some(term)
}

/// An equation that gives a read of the result its value.
fn defining(fact: Expr) -> Option<(Expr, Expr)> {
    let (Op::Eq, &[one, other]) = fact.view() else { return None };
    let defines = |&(read, value): &(Expr, Expr)| {
        matches!(read.op(), Op::Length | Op::Read(_)) && read.has(has::VAR) && !value.has(has::VAR)
    };
    [(one, other), (other, one)].into_iter().find(defines)
}

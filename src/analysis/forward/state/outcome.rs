//! What a state at the exit tells a caller.

use super::State;
use crate::expr::{Expr, Op, RESULT, has};
use crate::facts::summary::{Outcome, is_result};
use crate::settings;

impl State {
    pub fn promising(&self, condition: Expr) -> State {
        let Some(result) = condition.find(&is_result).filter(|_| !condition.has(has::MUTABLE)) else {
            return self.clone();
        };
        let value = self.evaluate(result);
        if self.is_from_entry(value) {
            return self.clone();
        }
        self.update(|known| {
            // Callers learn of a result by its name, so a value that is more than a name must give way.
            let is_named = matches!(value.op(), Op::Var(_));
            known.values.retain(|entry| is_named || entry.0 != result);
            known.facts.insert(0, if is_named { condition.replace(result, value) } else { condition });
        })
    }

    pub fn outcome(&self) -> Outcome {
        let Some(known) = &self.0 else { return Outcome::default() };
        let mentioned = || known.facts.iter().chain(&known.tests).find_map(|fact| fact.find(&is_result));
        let bound = known.values.iter().find(|entry| is_result(entry.0)).copied();
        let result = bound.or_else(|| mentioned().map(|variable| (variable, variable)));
        let value = result.map(|result| result.1).filter(|&value| known.is_from_entry(value));
        let named = result.filter(|result| value.is_none() && matches!(result.1.op(), Op::Var(_) | Op::Fresh(_)));
        let exported = |term: Expr| {
            let term = named.map_or(term, |(_, value)| term.replace(value, Expr::var(RESULT, value.ty())));
            let local = |part: Expr| {
                matches!(part.op(), Op::Var(_) | Op::Fresh(_) | Op::Opaque(_) | Op::Unknown)
                    && !(named.is_some() && is_result(part))
            };
            term.find(&local).is_none().then_some(term)
        };
        let reads = known.values.iter().filter(|entry| !matches!(entry.0.op(), Op::Var(_)));
        let mut holds: Vec<(Expr, Expr)> =
            reads.filter_map(|&(read, value)| exported(read).zip(exported(value))).collect();
        let about_result = |fact: &&Expr| named.is_some_and(|(_, value)| fact.mentions(value));
        let mut ensures: Vec<Expr> =
            known.facts.iter().chain(&known.tests).filter(about_result).filter_map(|&fact| exported(fact)).collect();
        holds.extend(ensures.iter().filter_map(|&fact| defining(fact)));
        ensures.retain(|&fact| defining(fact).is_none());
        if let Some((variable, value)) =
            result.filter(|result| named.is_none() && value.is_none() && result.1.ty().is_reference())
        {
            ensures.extend(known.decide(value.not_null()).is_true().then(|| variable.not_null()));
        }
        ensures.truncate(settings::current().summary_ensures.get());
        holds.truncate(settings::current().summary_holds.get());
        let fresh = named.map(|result| result.1).filter(|value| matches!(value.op(), Op::Fresh(_))).map(Expr::ty);
        Outcome { value, fresh, ensures, holds }
    }
}

/// An equation that gives a read of the result its value.
fn defining(fact: Expr) -> Option<(Expr, Expr)> {
    let (Op::Eq, &[one, other]) = fact.view() else { return None };
    let defines = |&(read, value): &(Expr, Expr)| {
        matches!(read.op(), Op::Length | Op::Read(_)) && read.has(has::VAR) && !value.has(has::VAR)
    };
    [(one, other), (other, one)].into_iter().find(defines)
}

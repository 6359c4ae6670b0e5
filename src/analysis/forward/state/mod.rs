//! The symbolic state of the forward analysis.
//!
//! Values are terms over the inputs, the current heap, and the variables that have no value and so stand for
//! themselves. Forgetting any entry is sound, and is how the bounds here are kept.

mod describe;
mod known;
mod outcome;

use std::fmt;

pub use describe::as_in_source;
use known::{Known, push_bounded};

use crate::analysis::backward::pairs::Pairs;
use crate::analysis::cursors::changes::Changes;
use crate::analysis::forward::path::Path;
use crate::analysis::lattices::{Keyed, Set, Shared};
use crate::analysis::steps::effect::{Action, Effect};
use crate::expr::literal::signed;
use crate::expr::{Expr, Op};
use crate::facts::Write;
use crate::logic::prover::Context;
use crate::settings;

/// A variable and its value.
#[derive(Clone, Copy, PartialEq)]
pub struct Binding(pub Expr, pub Expr);

pub type Bindings = Set<Binding>;

impl Keyed for Binding {
    fn key(&self) -> (u64, u64) {
        (self.0.digest(), self.1.digest())
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.0, self.1)
    }
}

/// `None` where no run arrives.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State(Option<Shared<Known>>);

impl State {
    pub const UNREACHED: State = State(None);

    fn of(known: Known) -> State {
        State(Some(Shared::new(known)))
    }

    /// The state on entry, given the value of each parameter that the body assigns.
    pub fn initial(values: &Bindings) -> State {
        State::of(Known::on_entry(values.items().iter().map(|binding| (binding.0, binding.1))))
    }

    pub fn is_reached(&self) -> bool {
        self.0.is_some()
    }

    fn update(&self, change: impl FnOnce(&mut Known)) -> State {
        let Some(mut known) = self.0.as_deref().cloned() else { return State::UNREACHED };
        change(&mut known);
        State::of(known)
    }

    pub fn evaluate(&self, term: Expr) -> Expr {
        self.0.as_ref().map_or(term, |known| known.evaluate(term))
    }

    /// The effect with its terms replaced by their values.
    pub fn resolve(&self, effect: &Effect) -> Effect {
        let Some(known) = &self.0 else { return effect.blocked() };
        let resolved = effect.map_terms(|term| known.evaluate(term));
        if known.may_have_leaked() { resolved.exposed() } else { resolved }
    }

    /// The state after a resolved effect.
    pub fn after(&self, action: &Action) -> State {
        match action.guard {
            Some(guard) if guard.is_false() => State::UNREACHED,
            Some(guard) if !guard.is_true() => self.update(|known| {
                known.path = if known.is_from_entry(guard) { known.path.then(guard) } else { Path::UNKNOWN };
                guard
                    .conjuncts()
                    .for_each(|test| push_bounded(&mut known.tests, test, settings::current().state_facts.get()));
            }),
            _ if action.is_test() && action.holds.is_empty() && action.ensures.is_empty() => self.clone(),
            _ => self.update(|known| {
                known.apply(action);
                known.take_results(action);
            }),
        }
    }

    /// The state of the runs that pass the assertions.
    pub fn learn(&self, asserted: &Pairs) -> State {
        let mut units = asserted.items().iter().filter(|pair| pair.literals.len() == 1).peekable();
        match units.peek() {
            _ if asserted.is_false() => State::UNREACHED,
            None => self.clone(),
            Some(_) => self.update(|known| {
                units.for_each(|pair| {
                    push_bounded(&mut known.facts, pair.literals[0], settings::current().state_facts.get())
                })
            }),
        }
    }

    /// The state where control may as well go elsewhere, so that no input is sure to arrive.
    pub fn by_chance(&self) -> State {
        if self.0.as_ref().is_some_and(|known| known.path.is_known()) {
            self.update(|known| known.path = Path::UNKNOWN)
        } else {
            self.clone()
        }
    }

    pub fn join(&self, other: &State) -> State {
        match (&self.0, &other.0) {
            (Some(ours), Some(other)) => State::of(ours.join(other)),
            (None, _) => other.clone(),
            (_, None) => self.clone(),
        }
    }

    /// What is left of it after any number of turns of a loop.
    pub fn widen(&self, changes: &Changes) -> State {
        self.update(|known| {
            let target = |write: Write| {
                write.map_target(|target| {
                    Some(known.evaluate(target))
                        .filter(|value| matches!(value.op(), Op::Fresh(_) | Op::Input(_)) && !changes.renames(*value))
                        .unwrap_or(target)
                })
            };
            let mut writes: Vec<Write> = changes.writes().into_iter().map(|entry| target(entry.0)).collect();
            if known.may_have_leaked() && writes.iter().any(|write| write.is_to_new_object()) {
                writes.push(Write::VIEWS);
            }
            known.forget(|term| changes.renames_part_of(term) || writes.iter().any(|write| write.affects(term)));
            writes.into_iter().for_each(|write| known.soil(write));
            known.touched = true;
        })
    }

    /// The condition on entry under which a run must arrive here.
    pub fn path_condition(&self) -> Option<Expr> {
        self.0.as_ref()?.path.condition()
    }

    pub fn is_from_entry(&self, term: Expr) -> bool {
        self.0.as_ref().is_some_and(|known| known.is_from_entry(term))
    }

    pub fn tests(&self) -> &[Expr] {
        self.0.as_ref().map_or(&[], |known| &known.tests)
    }

    /// Everything that holds here, as conditions.
    pub fn conditions(&self) -> Vec<Expr> {
        let Some(known) = &self.0 else { return vec![Expr::bool(false)] };
        let equation = |&(term, value): &(Expr, Expr)| {
            if matches!(value.op(), Op::Fresh(_)) { term.not_null() } else { term.equals(value) }
        };
        // A new object is named by a variable that holds it.
        let holders =
            known.values.iter().filter(|entry| matches!((entry.0.op(), entry.1.op()), (Op::Var(_), Op::Fresh(_))));
        let named = |fact: Expr| holders.clone().fold(fact, |fact, &(variable, object)| fact.replace(object, variable));
        let equations = known.values.iter().filter(|entry| !entry.0.ty().is_float()).map(equation);
        equations.chain(known.tests.iter().chain(&known.facts).copied()).map(named).collect()
    }

    /// Whether some run may be here, and the condition is surely false in it.
    pub fn refutes(&self, condition: Expr) -> bool {
        let Some(known) = &self.0 else { return false };
        let value = known.evaluate(condition);
        // Most conditions are `x != null`. Only an equation or a disjunction tells the prover more of them.
        let is_presence =
            matches!(signed(value), (atom, false) if atom.args().iter().any(|side| side.op() == Op::Null));
        let may_tell = |fact: &Expr| matches!(fact.op(), Op::Or | Op::Eq) && fact.names() & value.names() != 0;
        if value.is_true() || is_presence && !known.tests.iter().chain(&known.facts).any(may_tell) {
            return false;
        }
        let context = self.context();
        let path = || known.path.condition().filter(|&path| known.is_from_entry(path));
        context.proves(value.negated()) && !context.with(path()).is_contradictory()
    }

    /// Everything that holds here, for the prover.
    pub fn context(&self) -> Context {
        let all = |known: &Shared<Known>| Context::of(known.tests.iter().chain(&known.facts).copied());
        self.0.as_ref().map_or_else(|| Context::of([Expr::bool(false)]), all)
    }
}

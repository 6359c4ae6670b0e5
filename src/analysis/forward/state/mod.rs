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

/// A variable or a read, and its value.
#[derive(Clone, Copy, PartialEq)]
pub struct Binding {
    pub term: Expr,
    pub value: Expr,
}

pub type Bindings = Set<Binding>;

impl Keyed for Binding {
    fn key(&self) -> (u64, u64) {
        (self.term.digest(), self.value.digest())
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} = {}", self.term, self.value)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// `None` where no run arrives.
    known: Option<Shared<Known>>,
}

impl State {
    pub const UNREACHED: State = State { known: None };

    fn of(known: Known) -> State {
        State { known: Some(Shared::new(known)) }
    }

    /// The state on entry, given the value of each parameter that the body assigns.
    pub fn initial(values: &Bindings) -> State {
        State::of(Known::on_entry(values.items()))
    }

    pub fn is_reached(&self) -> bool {
        self.known.is_some()
    }

    fn update(&self, change: impl FnOnce(&mut Known)) -> State {
        let Some(mut known) = self.known.as_deref().cloned() else { return State::UNREACHED };
        change(&mut known);
        State::of(known)
    }

    pub fn evaluate(&self, term: Expr) -> Expr {
        self.known.as_ref().map_or(term, |known| known.evaluate(term))
    }

    /// The effect with its terms replaced by their values.
    pub fn resolve(&self, effect: &Effect) -> Effect {
        let Some(known) = &self.known else { return effect.blocked() };
        let resolved = effect.map_terms(|term| known.evaluate(term));
        if known.may_have_leaked() { resolved.exposed() } else { resolved }
    }

    /// The state after a resolved effect.
    pub fn after(&self, action: &Action) -> State {
        match action.guard {
            Some(guard) if guard.is_false() => State::UNREACHED,
            Some(guard) if !guard.is_true() => self.update(|known| {
                known.path = if known.is_from_entry(guard) { known.path.then(guard) } else { Path::UNKNOWN };
                for test in guard.conjuncts() {
                    push_bounded(&mut known.tests, test, settings::current().state_facts.get());
                }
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
                for pair in units {
                    known.add_fact(pair.literals[0]);
                }
            }),
        }
    }

    /// The state where control may as well go elsewhere, so that no input is sure to arrive.
    pub fn by_chance(&self) -> State {
        if self.known.as_ref().is_some_and(|known| known.path.is_known()) {
            self.update(|known| known.path = Path::UNKNOWN)
        } else {
            self.clone()
        }
    }

    pub fn join(&self, other: &State) -> State {
        match (&self.known, &other.known) {
            (Some(ours), Some(other)) => State::of(ours.join(other)),
            (None, _) => other.clone(),
            (_, None) => self.clone(),
        }
    }

    /// What is left of it after any number of turns of a loop.
    pub fn widen(&self, changes: &Changes) -> State {
        self.update(|known| {
            let named = |target: Expr| {
                let value = known.evaluate(target);
                let is_named = matches!(value.op(), Op::Fresh(_) | Op::Input(_)) && !changes.renames(value);
                if is_named { value } else { target }
            };
            let mut writes: Vec<Write> = changes.writes().iter().map(|change| change.write.map_target(named)).collect();
            if known.may_have_leaked() && writes.iter().any(|write| write.is_to_new_object()) {
                writes.push(Write::VIEWS);
            }
            known.forget(|term| changes.renames_part_of(term) || writes.iter().any(|write| write.affects(term)));
            for write in writes {
                known.note_write(write);
            }
            known.touched = true;
        })
    }

    /// The condition on entry under which a run must arrive here.
    pub fn path_condition(&self) -> Option<Expr> {
        self.known.as_ref()?.path.condition()
    }

    pub fn is_from_entry(&self, term: Expr) -> bool {
        self.known.as_ref().is_some_and(|known| known.is_from_entry(term))
    }

    pub fn tests(&self) -> &[Expr] {
        self.known.as_ref().map_or(&[], |known| &known.tests)
    }

    /// Everything that holds here, as conditions.
    pub fn conditions(&self) -> Vec<Expr> {
        let Some(known) = &self.known else { return vec![Expr::bool(false)] };
        let mut conditions = Vec::new();
        for &Binding { term, value } in known.values.iter().filter(|binding| !binding.term.ty().is_float()) {
            conditions.push(if matches!(value.op(), Op::Fresh(_)) { term.not_null() } else { term.equals(value) });
        }
        conditions.extend(known.tests.iter().chain(&known.facts));
        // A new object is named by a variable that holds it.
        for &Binding { term, value } in &known.values {
            if matches!((term.op(), value.op()), (Op::Var(_), Op::Fresh(_))) {
                for condition in &mut conditions {
                    *condition = condition.replace(value, term);
                }
            }
        }
        conditions
    }

    /// Whether some run may be here, and the condition is surely false in it.
    pub fn refutes(&self, condition: Expr) -> bool {
        let Some(known) = &self.known else { return false };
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
        self.known.as_ref().map_or_else(|| Context::of([Expr::bool(false)]), all)
    }
}

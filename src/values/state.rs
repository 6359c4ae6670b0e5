//! The symbolic state of the forward analysis.
//!
//! Values are terms over the inputs, the current heap, and the variables that have no value and so stand for
//! themselves. Forgetting any entry is sound, and is how the bounds here are kept.

use std::fmt;

use super::changes::Changes;
use super::effect::{Action, Effect, same_place};
use super::lattices::{Keyed, Set, Shared};
use super::pairs::Pairs;
use super::path::Path;
use super::summary::{Outcome, is_result};
use crate::expr::spelling::listed;
use crate::expr::{Expr, Op, RESULT, Ty, has};
use crate::facts::Write;
use crate::logic::prover::{self, Context};

const MOST_VALUES: usize = 32;
const MOST_FACTS: usize = 24;
const MOST_WRITES: usize = 16;
const LARGEST_VALUE: u32 = 48;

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

#[derive(Clone, PartialEq)]
pub struct Known {
    /// Variables and reads, each with its value, the newest last.
    values: Vec<(Expr, Expr)>,
    /// What tests have shown.
    tests: Vec<Expr>,
    /// What assertions and callees have shown.
    facts: Vec<Expr>,
    /// What may have been written since the entry, of the objects that existed then.
    dirty: Vec<Write>,
    /// Some command had an effect, so an opaque condition may have changed.
    touched: bool,
    path: Path,
}

/// `None` where no run arrives.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State(Option<Shared<Known>>);

fn push_bounded<T>(list: &mut Vec<T>, item: T, bound: usize) {
    if list.len() >= bound {
        list.remove(0);
    }
    list.push(item);
}

impl Known {
    fn value(&self, term: Expr) -> Option<Expr> {
        self.values.iter().find(|entry| entry.0 == term).map(|entry| entry.1)
    }

    fn decide(&self, condition: Expr) -> Expr {
        prover::simplify_cheaply(prover::simplify_cheaply(condition, &self.tests), &self.facts)
    }

    fn evaluate(&self, term: Expr) -> Expr {
        let step = |term: Expr| {
            term.rewrite(has::VAR | has::READ | has::ITE, &mut |part| match part.view() {
                (Op::Var(_) | Op::Length | Op::Index | Op::Read(_), _) => self.value(part).unwrap_or(part),
                (Op::Ite, &[test, one, other]) => Expr::ite(self.decide(test), one, other),
                _ => part,
            })
        };
        let mut value = if self.values.is_empty() && !term.has(has::ITE) { term } else { step(term) };
        // A quantifier that was written out has new reads.
        if term.has(has::QUANTIFIER) && value != term {
            value = step(value);
        }
        if value.size() > LARGEST_VALUE.max(4 * term.size()) {
            value = term;
        }
        if term.ty() == Ty::Bool { self.decide(value) } else { value }
    }

    /// Whether the term has the value that it had on entry, and means something there.
    fn is_from_entry(&self, term: Expr) -> bool {
        !(term.has(has::LOCAL)
            || self.touched && term.has(has::OPAQUE)
            || self.dirty.iter().any(|write| write.affects(term)))
    }

    fn bind(&mut self, term: Expr, value: Expr) {
        if term != value
            && value.size() <= LARGEST_VALUE
            && matches!(term.op(), Op::Var(_) | Op::Length | Op::Index | Op::Read(_))
        {
            self.values.retain(|entry| entry.0 != term);
            push_bounded(&mut self.values, (term, value), MOST_VALUES);
        }
    }

    fn forget(&mut self, changes: impl Fn(Expr) -> bool) {
        self.values.retain(|&(term, value)| !changes(term) && !changes(value));
        self.tests.retain(|&test| !changes(test));
        self.facts.retain(|&fact| !changes(fact));
    }

    fn soil(&mut self, write: Write) {
        let covered = self.dirty.contains(&Write::ANYTHING) && !write.reaches_fixed_fields();
        match write.visible().filter(|write| !covered && !self.dirty.contains(write)) {
            Some(write) if self.dirty.len() < MOST_WRITES || write.reaches_fixed_fields() => self.dirty.push(write),
            Some(_) => self.dirty.push(Write::ANYTHING),
            None => {}
        }
    }

    fn apply(&mut self, action: &Action) {
        self.touched = true;
        let spared: Vec<(Expr, Expr)> = match action.store {
            // A store leaves alone the other elements of its array.
            Some((place, _)) if place.op() == Op::Index => {
                let elsewhere = |read: Expr| {
                    same_place(place, read).is_some_and(Expr::is_false)
                        && !read.args().iter().any(|&arg| action.changes(arg))
                };
                self.values.iter().copied().filter(|&(read, value)| elsewhere(read) && !action.changes(value)).collect()
            }
            _ => Vec::new(),
        };
        self.forget(|term| action.changes(term));
        spared.into_iter().for_each(|(read, value)| self.bind(read, value));
        action.all_writes().for_each(|write| self.soil(write));
        let lasts = |term: &Expr| !action.changes(*term);
        match (action.assigns, action.allocates) {
            (Some((variable, _)), Some(new)) => {
                self.bind(variable, new.object);
                new.length.filter(lasts).into_iter().for_each(|length| self.bind(new.object.length(), length));
            }
            (Some((variable, Some(value))), None) if lasts(&value) => self.bind(variable, value),
            _ => {}
        }
        if let Some((place, value)) =
            action.store.filter(|(place, value)| lasts(value) && place.args().iter().all(lasts))
        {
            self.bind(place, value);
        }
    }

    fn take_results(&mut self, action: &Action) {
        for &(read, value) in &action.holds {
            self.bind(read.map_place(&mut |arg| self.evaluate(arg)), self.evaluate(value));
        }
        for &condition in &action.ensures {
            let condition = self.evaluate(condition);
            condition.conjuncts().for_each(|fact| push_bounded(&mut self.facts, fact, MOST_FACTS));
        }
    }

    fn join(&self, other: &Known) -> Known {
        let common = |own: &[Expr]| own.iter().copied().filter(|&fact| other.decide(fact).is_true()).collect();
        let mut joined = Known {
            values: Vec::with_capacity(self.values.len()),
            tests: common(&self.tests),
            facts: common(&self.facts),
            dirty: self.dirty.clone(),
            touched: self.touched || other.touched,
            path: self.path.join(&other.path),
        };
        other.dirty.iter().for_each(|&write| joined.soil(write));
        let test = std::cell::LazyCell::new(|| {
            self.path.apart_from(&other.path).filter(|&test| self.is_from_entry(test) && other.is_from_entry(test))
        });
        for &(term, own) in &self.values {
            match other.value(term) {
                Some(same) if same == own => joined.values.push((term, own)),
                Some(theirs)
                    if !own.has(has::LOCAL)
                        && !theirs.has(has::LOCAL)
                        && let Some(test) = *test =>
                {
                    joined.bind(term, Expr::ite(test, own, theirs));
                }
                _ => {}
            }
        }
        for &(term, _) in self.values.iter().chain(&other.values) {
            if matches!(term.op(), Op::Var(_)) && term.ty().is_reference() && joined.value(term).is_none() {
                let present = term.not_null();
                if !joined.facts.contains(&present)
                    && self.evaluate(present).is_true()
                    && other.evaluate(present).is_true()
                {
                    push_bounded(&mut joined.facts, present, MOST_FACTS);
                }
            }
        }
        joined
    }
}

impl State {
    pub const UNREACHED: State = State(None);

    fn of(known: Known) -> State {
        State(Some(Shared::new(known)))
    }

    /// The state on entry, given the value of each parameter that the body assigns.
    pub fn initial(values: &Bindings) -> State {
        let values = values.items().iter().map(|binding| (binding.0, binding.1)).collect();
        State::of(Known {
            values,
            tests: Vec::new(),
            facts: Vec::new(),
            dirty: Vec::new(),
            touched: false,
            path: Path::start(),
        })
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
        self.0.as_ref().map_or_else(|| effect.blocked(), |known| effect.map_terms(|term| known.evaluate(term)))
    }

    /// The state after a resolved effect.
    pub fn after(&self, action: &Action) -> State {
        match action.guard {
            Some(guard) if guard.is_false() => State::UNREACHED,
            Some(guard) if !guard.is_true() => self.update(|known| {
                known.path = if known.is_from_entry(guard) { known.path.then(guard) } else { Path::UNKNOWN };
                guard.conjuncts().for_each(|test| push_bounded(&mut known.tests, test, MOST_FACTS));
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
            Some(_) => {
                self.update(|known| units.for_each(|pair| push_bounded(&mut known.facts, pair.literals[0], MOST_FACTS)))
            }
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
            (Some(own), Some(other)) => State::of(own.join(other)),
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
            let writes: Vec<Write> = changes.writes().into_iter().map(|entry| target(entry.0)).collect();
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

    /// What is known of the term's value, for people.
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

    /// Everything that holds here, for the prover.
    pub fn context(&self) -> Context {
        let all = |known: &Shared<Known>| Context::of(known.tests.iter().chain(&known.facts).copied());
        self.0.as_ref().map_or_else(|| Context::of([Expr::bool(false)]), all)
    }

    /// What a state at the exit tells a caller.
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
                matches!(part.op(), Op::Var(_) | Op::Fresh(_) | Op::Opaque(_)) && !(named.is_some() && is_result(part))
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
        ensures.truncate(4);
        holds.truncate(12);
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

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(known) = &self.0 else { return f.write_str("unreached") };
        let values = known.values.iter().map(|(term, value)| format!("{term} = {value}"));
        let facts = known.tests.iter().chain(&known.facts).map(Expr::to_string);
        let path = known.path.condition().map(|path| format!("reached if {path}"));
        write!(f, "{{{}}}", listed(path.into_iter().chain(values).chain(facts), "; "))
    }
}

//! What a state that runs reach consists of, and how commands and joins change it.

use smallvec::SmallVec;

use super::Binding;
use crate::analysis::forward::path::Path;
use crate::analysis::steps::effect::{Action, same_place};
use crate::expr::literal::simplify_cheaply;
use crate::expr::{Expr, Op, Ty, has};
use crate::facts::Write;
use crate::settings;

type List<T> = SmallVec<[T; 6]>;

#[derive(PartialEq)]
pub struct Known {
    /// The newest last.
    pub values: List<Binding>,
    /// What tests have shown.
    pub tests: List<Expr>,
    /// What assertions and callees have shown.
    pub facts: List<Expr>,
    /// What may have been written since the entry, of the objects that existed then.
    pub dirty: SmallVec<[Write; 2]>,
    /// Some command had an effect, so an opaque condition may have changed.
    pub touched: bool,
    pub path: Path,
}

/// A state is copied at most points, and its lists are mostly short. `SmallVec` would clone them one item at a time.
impl Clone for Known {
    fn clone(&self) -> Known {
        Known {
            values: List::from_slice(&self.values),
            tests: List::from_slice(&self.tests),
            facts: List::from_slice(&self.facts),
            dirty: SmallVec::from_slice(&self.dirty),
            touched: self.touched,
            path: self.path.clone(),
        }
    }
}

pub fn push_bounded<T>(list: &mut List<T>, item: T, bound: usize) {
    if list.len() >= bound {
        list.remove(0);
    }
    list.push(item);
}

impl Known {
    pub fn on_entry(values: &[Binding]) -> Known {
        let (tests, facts, dirty) = Default::default();
        Known { values: List::from_slice(values), tests, facts, dirty, touched: false, path: Path::start() }
    }

    pub fn value(&self, term: Expr) -> Option<Expr> {
        self.values.iter().find(|binding| binding.term == term).map(|binding| binding.value)
    }

    pub fn decide(&self, condition: Expr) -> Expr {
        simplify_cheaply(simplify_cheaply(condition, &self.tests), &self.facts)
    }

    pub fn evaluate(&self, term: Expr) -> Expr {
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
        if value.size() > settings::current().value_size.get_as::<u32>().max(4 * term.size()) {
            value = term;
        }
        if term.ty() == Ty::Bool { self.decide(value) } else { value }
    }

    /// Whether the term has the value that it had on entry, and means something there.
    pub fn is_from_entry(&self, term: Expr) -> bool {
        !(term.has(has::LOCAL)
            || self.touched && term.has(has::OPAQUE)
            || self.dirty.iter().any(|write| write.affects(term)))
    }

    /// Whether an object that was there on entry may by now lead to a new one.
    pub fn may_have_leaked(&self) -> bool {
        self.dirty.iter().any(|write| !write.is_to_new_object() && *write != Write::SHARED)
    }

    fn bind(&mut self, term: Expr, value: Expr) {
        if term != value
            && value.size() <= settings::current().value_size.get_as::<u32>()
            && matches!(term.op(), Op::Var(_) | Op::Length | Op::Index | Op::Read(_))
        {
            self.values.retain(|binding| binding.term != term);
            push_bounded(&mut self.values, Binding { term, value }, settings::current().state_values.get());
        }
    }

    pub fn forget(&mut self, changes: impl Fn(Expr) -> bool) {
        self.values.retain(|&mut Binding { term, value }| !changes(term) && !changes(value));
        self.tests.retain(|test| !changes(*test));
        self.facts.retain(|fact| !changes(*fact));
    }

    pub fn add_fact(&mut self, fact: Expr) {
        push_bounded(&mut self.facts, fact, settings::current().state_facts.get());
    }

    pub fn note_write(&mut self, write: Write) {
        let is_covered = self.dirty.contains(&Write::ANYTHING) && !write.reaches_fixed_fields();
        let Some(write) = write.visible() else { return };
        if is_covered || self.dirty.contains(&write) {
            return;
        }
        let has_room = self.dirty.len() < settings::current().state_writes.get();
        self.dirty.push(if has_room || write.reaches_fixed_fields() { write } else { Write::ANYTHING });
    }

    /// A store leaves alone the other elements of its array.
    fn spared_by(&self, action: &Action) -> Vec<Binding> {
        let Some((place, _)) = action.store.filter(|(place, _)| place.op() == Op::Index) else { return Vec::new() };
        let is_spared = |&Binding { term, value }: &Binding| {
            same_place(place, term).is_some_and(Expr::is_false)
                && !term.args().iter().any(|&arg| action.changes(arg))
                && !action.changes(value)
        };
        self.values.iter().copied().filter(is_spared).collect()
    }

    pub fn apply(&mut self, action: &Action) {
        self.touched = true;
        let spared = self.spared_by(action);
        self.forget(|term| action.changes(term));
        for Binding { term, value } in spared {
            self.bind(term, value);
        }
        for write in action.all_writes() {
            self.note_write(write);
        }
        let lasts = |term: &Expr| !action.changes(*term);
        match (action.assigns, action.allocates) {
            (Some((variable, _)), Some(new)) => {
                self.bind(variable, new.object);
                if let Some(length) = new.length.filter(lasts) {
                    self.bind(new.object.length(), length);
                }
            }
            (Some((variable, Some(value))), None) if lasts(&value) => self.bind(variable, value),
            _ => {}
        }
        if let Some((place, value)) = action.store
            && lasts(&value)
            && place.args().iter().all(lasts)
        {
            self.bind(place, value);
        }
    }

    pub fn take_results(&mut self, action: &Action) {
        for &(read, value) in &action.holds {
            self.bind(read.map_place(&mut |arg| self.evaluate(arg)), self.evaluate(value));
        }
        for &condition in &action.ensures {
            for fact in self.evaluate(condition).conjuncts() {
                self.add_fact(fact);
            }
        }
    }

    pub fn join(&self, other: &Known) -> Known {
        let common = |facts: &[Expr]| facts.iter().copied().filter(|&fact| other.decide(fact).is_true()).collect();
        let mut joined = Known {
            values: List::new(),
            tests: common(&self.tests),
            facts: common(&self.facts),
            dirty: self.dirty.clone(),
            touched: self.touched || other.touched,
            path: self.path.join(&other.path),
        };
        for &write in &other.dirty {
            joined.note_write(write);
        }
        let test = std::cell::LazyCell::new(|| {
            self.path.apart_from(&other.path).filter(|&test| self.is_from_entry(test) && other.is_from_entry(test))
        });
        for &Binding { term, value: ours } in &self.values {
            match other.value(term) {
                Some(same) if same == ours => joined.values.push(Binding { term, value: ours }),
                Some(theirs)
                    if !ours.has(has::LOCAL)
                        && !theirs.has(has::LOCAL)
                        && let Some(test) = *test =>
                {
                    joined.bind(term, Expr::ite(test, ours, theirs));
                }
                _ => {}
            }
        }
        for &Binding { term, .. } in self.values.iter().chain(&other.values) {
            if matches!(term.op(), Op::Var(_)) && term.ty().is_reference() && joined.value(term).is_none() {
                let present = term.not_null();
                if !joined.facts.contains(&present)
                    && self.evaluate(present).is_true()
                    && other.evaluate(present).is_true()
                {
                    joined.add_fact(present);
                }
            }
        }
        joined
    }
}

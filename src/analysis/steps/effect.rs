//! What an edge does to the state, with calls replaced by what their summaries say.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::SmallVec;

use crate::analysis::lattices::Keyed;
use crate::expr::literal::{Literals, contradict};
use crate::expr::{Expr, MemberKind, Op, Style, Ty, has, hash_of};
use crate::facts::summary::{Summary, is_result};
use crate::facts::{Cmd, Command, Place, Write};
use crate::prose::listed;

/// A new object, named by its `Fresh` term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Allocation {
    pub object: Expr,
    pub length: Option<Expr>,
    /// Its fields and elements hold their default values.
    pub zeroed: bool,
    /// The array whose elements it has.
    pub original: Option<Expr>,
}

/// What is known of a variable whose value is not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Case {
    /// About the variable.
    literal: Expr,
    /// What must hold for the literal to be false.
    otherwise: Expr,
}

/// Every term here is read in the state before the edge, but for `ensures` and `holds`.
#[derive(Clone, PartialEq, Eq, Default)]
pub struct Action {
    /// Tells the commands of one edge apart.
    pub identity: u64,
    pub guard: Option<Expr>,
    /// A variable and its new value, where that is known.
    pub assigns: Option<(Expr, Option<Expr>)>,
    /// Where that is not known.
    pub cases: Vec<Case>,
    pub store: Option<(Expr, Expr)>,
    pub writes: SmallVec<[Write; 1]>,
    pub allocates: Option<Allocation>,
    pub ensures: Vec<Expr>,
    pub holds: Vec<(Expr, Expr)>,
    /// Every variable may change too.
    pub wild: bool,
    /// Conditions that keep their value whatever else changes.
    pub keeps: Vec<Expr>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Effect {
    action: Rc<Action>,
}

impl Hash for Effect {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.identity);
    }
}

impl std::ops::Deref for Effect {
    type Target = Action;

    fn deref(&self) -> &Action {
        &self.action
    }
}

fn fresh(variable: Expr, ty: Ty) -> Expr {
    Expr::raw(Op::Fresh(variable.name().unwrap_or_default()), ty, &[])
}

/// The fact's one literal about the variable and its other alternatives, if the action leaves those alone.
fn as_case(fact: Expr, variable: Expr, action: &Action) -> Option<Case> {
    if fact.op() != Op::Or {
        return None;
    }
    let (about, others): (Literals, Literals) = fact.disjuncts().partition(|part| part.mentions(variable));
    let (&[literal], otherwise) = (&about[..], Expr::any(others)) else { return None };
    (!otherwise.is_false() && !action.changes(otherwise)).then_some(Case { literal, otherwise })
}

impl Effect {
    fn new(action: Action) -> Effect {
        Effect { action: Rc::new(action) }
    }

    /// The effect of a command. A call's is that of an unknown callee.
    pub fn of(cmd: Cmd) -> Effect {
        let mut action = Action { identity: cmd.digest(), ..Action::default() };
        match *cmd {
            Command::Skip => {}
            Command::Assume(condition) => action.guard = Some(condition),
            Command::Assign(variable, value) => action.assigns = Some((variable, Some(value))),
            Command::Havoc(variable) => action.assigns = Some((variable, None)),
            Command::Store(place, value) => action.store = Some((place, value)),
            Command::Clobber(write) => action.writes.push(write),
            Command::New(variable, ty, length) => {
                action.allocates =
                    Some(Allocation { object: fresh(variable, ty), length, zeroed: true, original: None });
                action.assigns = Some((variable, None));
            }
            Command::Copy(variable, source) => {
                let (object, length) = (fresh(variable, variable.ty()), Some(source.length()));
                action.allocates = Some(Allocation { object, length, zeroed: false, original: Some(source) });
                action.assigns = Some((variable, None));
            }
            Command::Call { result, .. } => {
                if let Some(object) = cmd.constructed() {
                    action.writes.push(Write { place: Place::Construction, target: Some(object) });
                }
                action.writes.push(Write::ANYTHING);
                action.assigns = result.map(|variable| (variable, None));
            }
        }
        Effect::new(action)
    }

    pub fn of_call(cmd: Cmd, callee: &Summary) -> Effect {
        let Command::Call { result, ref args, .. } = *cmd else { return Effect::of(cmd) };
        let outcome = &callee.outcome;
        let passed = |term: Expr| term.instantiate(&callee.inputs, args);
        let mut action = Action {
            identity: cmd.digest(),
            assigns: result.map(|variable| (variable, outcome.value.map(passed))),
            writes: callee.writes.iter().map(|write| write.map_target(passed)).collect(),
            allocates: result.zip(outcome.fresh).map(|(x, ty)| Allocation {
                object: fresh(x, ty),
                length: None,
                zeroed: false,
                original: None,
            }),
            ..Action::default()
        };
        if !outcome.ensures.is_empty() || !outcome.holds.is_empty() {
            // These are read after the call, when an argument's term may no longer give the value that was passed.
            let passed_value = |&arg: &Expr| if action.changes(arg) { arg.unknown() } else { arg };
            let (inputs, given): (Literals, Literals) =
                callee.inputs.iter().copied().zip(args.iter().map(passed_value)).unzip();
            let after = |term: Expr| {
                let (mut inputs, mut given) = (Literals::from_slice(&inputs), Literals::from_slice(&given));
                if let Some(returned) = term.find(&is_result) {
                    inputs.push(returned);
                    given.push(result.unwrap_or_else(|| returned.unknown()));
                }
                Some(term.instantiate(&inputs, &given)).filter(|term| !term.has(has::UNKNOWN))
            };
            action.ensures = outcome.ensures.iter().filter_map(|&condition| after(condition)).collect();
            action.cases = action.ensures.iter().filter_map(|&fact| as_case(fact, result?, &action)).collect();
            action.holds = outcome.holds.iter().filter_map(|&(place, value)| after(place).zip(after(value))).collect();
        }
        Effect::new(action)
    }

    pub fn assigning(variable: Expr, value: Expr) -> Action {
        Action { assigns: Some((variable, Some(value))), ..Action::default() }
    }

    /// The effect of an edge with no command.
    pub fn anything() -> Effect {
        Effect::new(Action { wild: true, writes: [Write::ANYTHING].into(), ..Action::default() })
    }

    pub fn keeping(&self, conditions: impl Iterator<Item = Expr>) -> Effect {
        Effect::new(Action { keeps: conditions.collect(), ..Action::clone(self) })
    }

    /// The same effect, which also makes this write.
    pub fn writing(&self, write: Write) -> Effect {
        let mut action = Action::clone(self);
        action.writes.push(write);
        Effect::new(action)
    }

    /// The effect where older objects may be views of new ones.
    pub fn exposed(&self) -> Effect {
        if self.all_writes().any(Write::is_to_new_object) { self.writing(Write::VIEWS) } else { self.clone() }
    }

    /// The same edge, which no run takes.
    pub fn blocked(&self) -> Effect {
        Effect::new(Action { identity: self.identity, guard: Some(Expr::bool(false)), ..Action::default() })
    }

    /// Rewrites the terms that are read before the edge.
    pub fn map_terms(&self, change: impl Fn(Expr) -> Expr) -> Effect {
        let guard = self.guard.map(&change);
        let assigns = self.assigns.map(|(variable, value)| (variable, value.map(&change)));
        let store = self.store.map(|(place, value)| (place.map_place(&mut &change), change(value)));
        let allocates = self.allocates.map(|new| Allocation {
            length: new.length.map(&change),
            original: new.original.map(&change),
            ..new
        });
        let write = |write: &Write| write.map_target(&change);
        let case = |case: &Case| Case { otherwise: change(case.otherwise), ..*case };
        if (guard, assigns, store, allocates) == (self.guard, self.assigns, self.store, self.allocates)
            && self.writes.iter().all(|written| write(written) == *written)
            && self.cases.iter().all(|condition| case(condition) == *condition)
        {
            return self.clone();
        }
        let (writes, cases) = (self.writes.iter().map(write).collect(), self.cases.iter().map(case).collect());
        let (ensures, holds, keeps) = (self.ensures.clone(), self.holds.clone(), self.keeps.clone());
        let Action { identity, wild, .. } = **self;
        Effect::new(Action { identity, guard, assigns, cases, store, writes, allocates, ensures, holds, wild, keeps })
    }
}

impl Action {
    pub fn touches_heap(&self) -> bool {
        self.store.is_some() || !self.writes.is_empty()
    }

    /// Whether it changes nothing. It may still have a guard.
    pub fn is_test(&self) -> bool {
        self.assigns.is_none() && !self.touches_heap()
    }

    pub fn all_writes(&self) -> impl Iterator<Item = Write> {
        self.writes.iter().copied().chain(self.store.map(|(place, _)| Write::of_store(place)))
    }

    /// The variable, if it gets a value that is known, and that value.
    pub fn known_value(&self) -> Option<(Expr, Expr)> {
        let (variable, value) = self.assigns?;
        Some((variable, value?))
    }

    /// The same, if it does nothing else.
    pub fn assignment(&self) -> Option<(Expr, Expr)> {
        if self.touches_heap() || !self.keeps.is_empty() { None } else { self.known_value() }
    }

    /// Whether the term may have another value after the edge.
    pub fn changes(&self, term: Expr) -> bool {
        let altered = self.wild && term.has(has::VAR)
            || term.has(has::OPAQUE) && !self.is_test()
            || self.assigns.is_some_and(|(variable, _)| term.mentions(variable))
            || self.allocates.is_some_and(|new| {
                term.names() & new.object.names() != 0
                    && term.contains(has::FRESH, &|part| part.op() == new.object.op())
            })
            || term.has(has::READ) && self.all_writes().any(|write| write.affects(term));
        altered && !self.is_kept(term)
    }

    /// Whether it is plain that nothing before the edge tells whether the literal holds after it.
    pub fn erases(&self, literal: Expr) -> bool {
        let says_no_more = self.cases.is_empty() && self.allocates.is_none() && self.keeps.is_empty();
        let loses_variable = || match self.assigns {
            Some((variable, None)) => literal.mentions(variable),
            _ => false,
        };
        let loses_read =
            || literal.has(has::MUTABLE) && self.writes.contains(&Write::ANYTHING) && !self.gives_value_to(literal);
        says_no_more && !literal.has(has::QUANTIFIER) && (loses_variable() || loses_read())
    }

    fn gives_value_to(&self, term: Expr) -> bool {
        self.store.is_some() || self.assigns.is_some_and(|(variable, _)| term.mentions(variable))
    }

    fn is_kept(&self, term: Expr) -> bool {
        self.keeps.iter().any(|&kept| kept == term || term.ty() == kept.ty() && kept.negated() == term)
    }

    /// The term's value after the edge, as a term of the state before it. What cannot be told is `Unknown`.
    pub fn pre_image(&self, term: Expr) -> Expr {
        if !self.changes(term) {
            return term;
        }
        let allocated = self.allocates.map(|new| new.object.unknown());
        match (term.op(), self.assigns) {
            (Op::Var(_), Some((variable, value))) if variable == term => {
                return allocated.or(value).unwrap_or_else(|| term.unknown());
            }
            (Op::Var(_) | Op::Opaque(_), _) => return term.unknown(),
            (Op::Fresh(_), _) => return allocated.unwrap_or(term),
            _ => {}
        }
        let args: SmallVec<[Expr; 4]> = term.args().iter().map(|&arg| self.pre_image(arg)).collect();
        let rebuilt = term.with_args(&args);
        if rebuilt.op() != term.op() || !matches!(term.op(), Op::Length | Op::Index | Op::Read(_)) {
            return rebuilt;
        }
        match self.allocates {
            Some(new) if args.first().copied() == allocated => new.initial(rebuilt).unwrap_or(rebuilt),
            _ => self.read_after(rebuilt),
        }
    }

    /// What must hold before the edge for the literal to hold after it.
    pub fn needed_for(&self, literal: Expr) -> Expr {
        let mut needed = self.pre_image(literal);
        for case in self.cases.iter().filter(|case| contradict(case.literal, literal)) {
            needed = needed.and(case.otherwise);
        }
        needed
    }

    fn read_after(&self, read: Expr) -> Expr {
        match self.store {
            Some((place, value)) if let Some(same) = same_place(place, read) => Expr::ite(same, value, read),
            _ if self.all_writes().all(|write| write.hits(read).is_none()) => read,
            _ => {
                let is_hit = Expr::any(self.all_writes().filter_map(|write| write.hits(read)));
                Expr::ite(is_hit, read.unknown(), read)
            }
        }
    }
}

impl Allocation {
    /// What a read of the new object gives.
    pub fn initial(&self, read: Expr) -> Option<Expr> {
        match read.op() {
            Op::Length => self.length,
            Op::Index if let Some(original) = self.original => Some(original.at(read.args()[1], read.ty())),
            Op::Read(member) if member.kind == MemberKind::Observer => None,
            _ if self.zeroed => Expr::default_of(read.ty()),
            _ => None,
        }
    }
}

/// When two reads of one field, or of elements of one type, are of the same place.
pub fn same_place(place: Expr, read: Expr) -> Option<Expr> {
    let alike = place.op() == read.op() && place.ty().erased() == read.ty().erased();
    alike.then(|| Expr::all(place.args().iter().zip(read.args()).map(|(&one, &other)| one.equals(other))))
}

impl Keyed for &'static str {
    fn key(&self) -> (u64, u64) {
        (hash_of(self), 0)
    }
}

impl Keyed for Expr {
    fn key(&self) -> (u64, u64) {
        (self.digest(), 0)
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let guard = self.guard.map(|guard| format!("assume {guard}"));
        let store = self.store.map(|(place, value)| format!("{place} = {value}"));
        let writes = self.writes.iter().map(|write| format!("havoc {}", write.print(Style::Imp)));
        let assigns = self.assigns.map(|(variable, value)| match (value, self.allocates) {
            (_, Some(new)) => format!("{variable} = new {}", new.object.ty()),
            (Some(value), _) => format!("{variable} = {value}"),
            (None, _) => format!("havoc {variable}"),
        });
        let parts = listed(guard.into_iter().chain(store).chain(writes).chain(assigns), "; ");
        f.write_str(if self.wild {
            "anything"
        } else if parts.is_empty() {
            "skip"
        } else {
            &parts
        })
    }
}

//! Sets of pairs `path condition ⇝ assertion`, each kept as the clause "the path is not taken, or the assertion holds".
//!
//! A set is a necessary condition, so dropping a pair is always sound. That is how every bound here is enforced.

use std::fmt;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::analysis::lattices::{Keyed, Set, Shared};
use crate::analysis::steps::effect::Action;
use crate::expr::literal::{self, Literals, atom_of, signed};
use crate::expr::{Expr, Op, has};
use crate::facts::{Kind, Origin};
use crate::logic::clause;
use crate::order::Order;
use crate::prose::listed;
use crate::settings;

/// A set under construction keeps more, since a later pair may subsume many.
const PENDING_FACTOR: usize = 3;

/// An assertion that is not yet in clause form.
#[derive(Clone, Copy, PartialEq)]
pub struct Check {
    pub condition: Expr,
    pub origin: Origin,
}

pub type Checks = Set<Check>;

impl Keyed for Check {
    fn key(&self) -> (u64, u64) {
        (self.origin.rank.into(), self.condition.digest())
    }
}

#[derive(PartialEq)]
pub struct Pair {
    /// The negated path condition first, the assertion last.
    pub literals: Literals,
    pub origin: Origin,
    subjects: u64,
}

impl Pair {
    fn new(literals: Literals, origin: Origin) -> Rc<Pair> {
        let subjects = literals.iter().fold(0, |bits, &part| bits | literal::subject(part));
        Rc::new(Pair { literals, origin, subjects })
    }

    pub fn condition(&self) -> Expr {
        Expr::connect(Op::Or, &self.literals)
    }

    /// Whether one of the two could subsume or shorten the other.
    fn bears_on(&self, other: &Pair) -> bool {
        self.subjects & !other.subjects == 0 || other.subjects & !self.subjects == 0
    }

    fn subsumes(&self, other: &Pair) -> bool {
        self.subjects & !other.subjects == 0 && clause::subsumes(&self.literals, &other.literals)
    }

    /// The other pair without a literal that this one rules out wherever the rest of the other fails.
    fn shortens(&self, other: &Pair) -> Option<Rc<Pair>> {
        if self.subjects & !other.subjects != 0 {
            return None;
        }
        let mut unmatched = self
            .literals
            .iter()
            .filter(|&&odd_one| !other.literals.iter().any(|&part| literal::implies(odd_one, part)));
        let (Some(&odd_one), None) = (unmatched.next(), unmatched.next()) else { return None };
        let at = other.literals.iter().position(|&part| literal::contradict(odd_one, part))?;
        let mut rest = other.literals.clone();
        rest.remove(at);
        let still_matched =
            self.literals.iter().all(|&part| part == odd_one || rest.iter().any(|&kept| literal::implies(part, kept)));
        still_matched.then(|| Pair::new(rest, blame(other, self)))
    }
}

/// The origin of a pair that follows from two: an assertion's, in preference to termination.
fn blame(first: &Pair, second: &Pair) -> Origin {
    if first.origin.kind == Kind::Termination { second.origin } else { first.origin }
}

type List = SmallVec<[Rc<Pair>; 8]>;

#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub struct Pairs {
    /// `None` if there are none.
    pairs: Option<Shared<List>>,
}

/// A set under construction, in which no pair subsumes or shortens another.
#[derive(Default)]
struct Builder {
    pairs: List,
}

impl Builder {
    fn add(&mut self, mut new: Rc<Pair>) {
        if !self.pairs.iter().any(|known| known.bears_on(&new)) {
            return self.push(new);
        }
        loop {
            if self.pairs.iter().any(|known| known.subsumes(&new)) {
                return;
            }
            match self.pairs.iter().find_map(|known| known.shortens(&new)) {
                Some(shorter) => new = shorter,
                None => break,
            }
        }
        self.pairs.retain(|known| !new.subsumes(known));
        let mut shortened = Vec::new();
        self.pairs.retain(|known| {
            let Some(shorter) = new.shortens(known) else { return true };
            shortened.push(shorter);
            false
        });
        self.push(new);
        for pair in shortened {
            self.add(pair);
        }
    }

    fn push(&mut self, new: Rc<Pair>) {
        self.pairs.push(new);
        let most_pending = PENDING_FACTOR * settings::current().clauses_per_point.get();
        if self.pairs.len() > 2 * most_pending {
            self.trim(most_pending);
        }
    }

    fn add_condition(&mut self, condition: Expr, origin: Origin) {
        for literals in clause::clauses(condition) {
            self.add(Pair::new(literals, origin));
        }
    }

    fn trim(&mut self, most: usize) {
        if self.pairs.len() > most {
            self.pairs.order_by_key(|pair| (pair.literals.len(), pair.origin.order()));
            self.pairs.truncate(most);
            settings::current().clauses_per_point.note_overrun();
        }
    }

    fn finish(mut self) -> Pairs {
        self.trim(settings::current().clauses_per_point.get());
        Pairs { pairs: (!self.pairs.is_empty()).then(|| Shared::new(self.pairs)) }
    }
}

impl Pairs {
    pub fn of(checks: impl IntoIterator<Item = Check>) -> Pairs {
        let mut builder = Builder::default();
        for Check { condition, origin } in checks {
            builder.add_condition(condition, origin);
        }
        builder.finish()
    }

    pub fn items(&self) -> &[Rc<Pair>] {
        self.pairs.as_ref().map_or(&[], |pairs| pairs)
    }

    pub fn is_false(&self) -> bool {
        self.items().iter().any(|pair| pair.literals.is_empty())
    }

    pub fn both(&self, other: &Pairs) -> Pairs {
        if self.pairs.is_none() || other.pairs.is_none() {
            return if self.pairs.is_none() { other } else { self }.clone();
        }
        let mut builder = Builder { pairs: self.items().into() };
        // The pairs of one set have already been held against each other.
        if self.items().iter().any(|ours| other.items().iter().any(|pair| ours.bears_on(pair))) {
            for pair in other.items() {
                builder.add(pair.clone());
            }
        } else {
            builder.pairs.extend(other.items().iter().cloned());
        }
        builder.finish()
    }

    fn implies(&self, pair: &Rc<Pair>) -> bool {
        self.items().iter().any(|ours| Rc::ptr_eq(ours, pair) || ours.subsumes(pair))
    }

    /// The pairs of either set that the other implies.
    pub fn shared(&self, other: &Pairs) -> Pairs {
        if let (Some(ours), Some(others)) = (&self.pairs, &other.pairs)
            && ours.is(others)
        {
            return self.clone();
        }
        let mut builder = Builder { pairs: self.items().iter().filter(|pair| other.implies(pair)).cloned().collect() };
        for pair in other.items().iter().filter(|pair| self.implies(pair)) {
            builder.add(pair.clone());
        }
        builder.finish()
    }

    pub fn retain(&self, keep: impl Fn(Expr) -> bool) -> Pairs {
        self.filtered(|pair| keep(pair.condition()))
    }

    fn filtered(&self, keep: impl Fn(&Rc<Pair>) -> bool) -> Pairs {
        let Some((_, kept)) = self.parted_by(|pair| !keep(pair)) else { return self.clone() };
        Builder { pairs: kept }.finish()
    }

    /// The pairs that pass the test and the others, if any pass.
    fn parted_by(&self, test: impl Fn(&Rc<Pair>) -> bool) -> Option<(List, List)> {
        let first = self.items().iter().position(&test)?;
        let (mut passing, mut others) = (List::from(&self.items()[first..=first]), List::from(&self.items()[..first]));
        for pair in &self.items()[first + 1..] {
            let side = if test(pair) { &mut passing } else { &mut others };
            side.push(pair.clone());
        }
        Some((passing, others))
    }

    pub fn without(&self, implied: &Pairs) -> Pairs {
        self.filtered(|pair| !implied.implies(pair))
    }

    /// Adds a condition to each path condition.
    pub fn guarded(&self, guard: Expr) -> Pairs {
        if self.pairs.is_none() {
            return Pairs::default();
        }
        let mut builder = Builder::default();
        for excuse in &clause::clauses(guard.negated()) {
            for pair in self.items() {
                if let Some(literals) = clause::union(excuse, &pair.literals) {
                    builder.add(Pair::new(literals, pair.origin));
                }
            }
        }
        builder.finish()
    }

    /// What holds if one of the two does.
    pub fn either(&self, other: &Pairs) -> Pairs {
        if self.is_false() && other.is_false() {
            return if self.items()[0].origin.kind == Kind::Termination { other } else { self }.clone();
        }
        let shared = self.shared(other);
        let (ours, others) = (self.without(&shared), other.without(&shared));
        let mut builder = Builder { pairs: shared.items().into() };
        let products = ours.items().iter().flat_map(|one| others.items().iter().map(move |two| (one, two)));
        let unions = products
            .filter_map(|(one, two)| Some(Pair::new(clause::union(&one.literals, &two.literals)?, blame(one, two))));
        for pair in settings::current().resolvents.limit(unions) {
            builder.add(pair);
        }
        builder.finish()
    }

    /// Rewrites each literal that is `affected`, then eliminates whatever became `Unknown`.
    pub fn map(&self, affected: impl Fn(Expr) -> bool, change: impl Fn(Expr) -> Expr) -> Pairs {
        let touched = |pair: &Rc<Pair>| pair.literals.iter().any(|&part| affected(part));
        let Some((changed, same)) = self.parted_by(touched) else { return self.clone() };
        let mut builder = Builder { pairs: same };
        // Pairs share their path conditions.
        let mut known = SmallVec::<[(Expr, Expr); 16]>::new();
        let mut image = |part: Expr| match known.iter().find(|&&(earlier, _)| earlier == part) {
            Some(&(_, image)) => image,
            None => {
                let image = if affected(part) { change(part) } else { part };
                known.push((part, image));
                image
            }
        };
        for pair in changed {
            let literals: Literals = pair.literals.iter().copied().map(&mut image).collect();
            for literals in clause::clauses_of_any(&literals) {
                builder.add(Pair::new(literals, pair.origin));
            }
        }
        builder.finish().forget(&|term| term.has(has::UNKNOWN))
    }

    /// The pairs that must hold before an action, guard apart, for these to hold after it.
    pub fn undo(&self, action: &Action) -> Pairs {
        if self.pairs.is_none() {
            return Pairs::default();
        }
        let surviving = self.filtered(|pair| !self.is_bound_to_be_forgotten(pair, action));
        let before = surviving.map(|part| action.changes(part), |part| action.needed_for(part));
        if action.keeps.is_empty() {
            return before;
        }
        // A kept condition moves as a whole, even where its parts do not.
        before.both(&Pairs::of(action.keeps.iter().filter_map(|&kept| self.as_one_check(kept))))
    }

    /// The condition with an origin, if the set implies each of its clauses and those say all that it does.
    fn as_one_check(&self, condition: Expr) -> Option<Check> {
        let parts = Pairs::of([Check { condition, origin: self.items().first()?.origin }]);
        let is_exact = Expr::all(parts.items().iter().map(|part| part.condition())) == condition;
        let first = self.items().iter().find(|pair| parts.items().iter().any(|part| pair.subsumes(part)))?;
        let is_implied = is_exact && parts.items().iter().all(|part| self.implies(part));
        is_implied.then_some(Check { condition, origin: first.origin })
    }

    /// Whether the action erases one of the pair's literals, and no other pair could resolve that literal away.
    fn is_bound_to_be_forgotten(&self, pair: &Rc<Pair>, action: &Action) -> bool {
        let others = || self.items().iter().filter(|other| !Rc::ptr_eq(other, pair)).flat_map(|other| &other.literals);
        let is_alone = |literal: Expr| others().all(|&other| !may_resolve(literal, other));
        pair.literals.iter().any(|&literal| action.erases(literal) && is_alone(literal))
    }

    /// What follows without the `unwanted` terms: their pairs are resolved against each other, then weakened away.
    pub fn forget(&self, unwanted: &impl Fn(Expr) -> bool) -> Pairs {
        let has_unwanted = |pair: &Rc<Pair>| pair.literals.iter().any(|&part| unwanted(part));
        let Some((mut open, clean)) = self.parted_by(has_unwanted) else { return self.clone() };
        let mut builder = Builder { pairs: clean };
        let (mut next, limit) = (1, open.len() + settings::current().resolvents.get() / 4);
        while let Some(one) = open.get(next).cloned() {
            for earlier in 0..next {
                match resolve(&open[earlier], &one, unwanted) {
                    Some(found) if !has_unwanted(&found) => builder.add(found),
                    Some(found) if open.iter().any(|known| known.subsumes(&found)) => {}
                    Some(found) if open.len() < limit => open.push(found),
                    Some(_) => settings::current().resolvents.note_overrun(),
                    None => {}
                }
            }
            next += 1;
        }
        for pair in &open {
            if pair.literals.iter().all(|&part| !unwanted(part) || part.has(has::QUANTIFIER)) {
                builder.add_condition(clause::weaken(pair.condition(), unwanted), pair.origin);
            }
        }
        builder.finish()
    }
}

/// Whether `resolve` could make anything of the two.
fn may_resolve(one: Expr, other: Expr) -> bool {
    let is_bound = |literal: Expr| atom_of(literal).op() == Op::Le;
    one.subject() == other.subject() || is_bound(one) && is_bound(other) && one.names() & other.names() != 0
}

/// Combines two pairs through an unwanted literal of each, if those contradict each other or chain two bounds.
fn resolve(one: &Pair, other: &Pair, unwanted: &impl Fn(Expr) -> bool) -> Option<Rc<Pair>> {
    if one.literals.len() + other.literals.len() > 2 * settings::current().clause_width.get() - 2 {
        return None;
    }
    let rest =
        |pair: &Pair, used: Expr| pair.literals.iter().copied().filter(|&part| part != used).collect::<Literals>();
    for &left in one.literals.iter().filter(|&&part| unwanted(part)) {
        for &right in other.literals.iter().filter(|&&part| unwanted(part)) {
            let bridge = match literal::contradict(left, right) {
                true => Some(Expr::bool(false)),
                false => chain(left, right, unwanted).or_else(|| chain(right, left, unwanted)),
            };
            let Some(bridge) = bridge.filter(|bridge| !bridge.is_true() && !matches!(bridge.op(), Op::And | Op::Or))
            else {
                continue;
            };
            let mut literals = rest(other, right);
            if !bridge.is_false() {
                literals.push(bridge);
            }
            return Some(Pair::new(clause::union(&rest(one, left), &literals)?, blame(other, one)));
        }
    }
    None
}

/// `low <= high`, or `low < high`.
struct Inequality {
    low: Expr,
    high: Expr,
    is_strict: bool,
}

impl Inequality {
    fn of(literal: Expr) -> Option<Inequality> {
        let (atom, holds) = signed(literal);
        let (Op::Le, &[left, right]) = atom.view() else { return None };
        Some(match right.as_int() {
            _ if holds => Inequality { low: left, high: right, is_strict: false },
            Some(limit) => Inequality { low: Expr::int(limit + 1), high: left, is_strict: false },
            None => Inequality { low: right, high: left, is_strict: true },
        })
    }
}

/// From `a <= x` and `x <= b` with only `x` unwanted, `a <= b`; strictly if either is strict.
fn chain(lower: Expr, upper: Expr, unwanted: &impl Fn(Expr) -> bool) -> Option<Expr> {
    let (lower, upper) = (Inequality::of(lower)?, Inequality::of(upper)?);
    if lower.high != upper.low || unwanted(lower.low) || unwanted(upper.high) {
        return None;
    }
    let is_strict = lower.is_strict || upper.is_strict;
    Some(if is_strict { lower.low.less_than(upper.high) } else { lower.low.at_most(upper.high) })
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.literals.split_last() {
            Some((assertion, path)) if !path.is_empty() => {
                write!(f, "{} ~> {assertion}", Expr::connect(Op::Or, path).negated())
            }
            _ => self.condition().fmt(f),
        }
    }
}

impl fmt::Display for Pairs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{{{}}}", listed(self.items(), "; "))
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.condition.fmt(f)
    }
}

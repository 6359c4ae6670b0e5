//! Implication between conditions: unit propagation, a few case splits, and linear integer arithmetic.

use super::inequalities::{System, sides};
use crate::budget;
use crate::expr::literal::{self, Literals, atom_of, signed, simplify_cheaply};
use crate::expr::{Expr, Linear, Op, Quantified, has};
use crate::settings;

/// A consequence of the condition, in which each `ForAll` speaks of its first index alone.
fn at_first_index(condition: Expr) -> Expr {
    match (condition.op(), condition.quantified()) {
        (Op::And | Op::Or, _) if condition.has(has::QUANTIFIER) => condition.map_args(at_first_index),
        (_, Some(Quantified { universal: true, variable, range: Some((low, high)), body })) => {
            high.at_most(low).or(at_first_index(body).replace(variable, low))
        }
        _ => condition,
    }
}

/// Conditions that are taken to hold.
#[derive(Clone, Default)]
pub struct Context {
    units: Literals,
    disjunctions: Vec<Expr>,
    /// The observers whose models have been assumed.
    observed: Vec<Expr>,
    contradictory: bool,
}

impl Context {
    pub fn of(conditions: impl IntoIterator<Item = Expr>) -> Context {
        let mut context = Context::default();
        for condition in conditions {
            context.assume(condition);
        }
        context
    }

    pub fn with(&self, conditions: impl IntoIterator<Item = Expr>) -> Context {
        let mut context = self.clone();
        for condition in conditions {
            context.assume(condition);
        }
        context
    }

    pub fn assume(&mut self, condition: Expr) {
        let mut pending: Literals = condition.conjuncts().collect();
        while !self.contradictory
            && let Some(next) = pending.pop()
        {
            let next = simplify_cheaply(next, &self.units);
            match next.op() {
                Op::Bool(true) => {}
                Op::And => pending.extend(next.conjuncts()),
                Op::Or => self.disjunctions.push(next),
                _ => {
                    self.contradictory = !literal::conjoin(&mut self.units, next);
                    if let (Op::Exists(_), &[_, low, high]) = next.view() {
                        pending.push(low.less_than(high));
                    }
                    self.add_consequences(next, &mut pending);
                    pending
                        .extend(self.disjunctions.extract_if(.., |other| other.names() & next.names() == next.names()));
                }
            }
        }
    }

    /// What the models say of the literal's observers, and that a reference which equals an object is not null.
    fn add_consequences(&mut self, literal: Expr, pending: &mut Literals) {
        if literal.has(has::ENSURED) && !literal.has(has::QUANTIFIER) {
            literal.visit(&mut |term| {
                if term.has(has::ENSURED) && !self.observed.contains(&term) {
                    self.observed.push(term);
                    pending.extend(term.ensured().conjuncts());
                }
            });
        }
        if let (Op::Eq, &[one, other]) = literal.view()
            && one.ty().is_reference()
            && other.op() != Op::Null
        {
            for (side, opposite) in [(one, other), (other, one)] {
                if side.not_null().is_true() {
                    pending.push(opposite.not_null());
                }
            }
        }
    }

    /// Whether the condition surely holds.
    pub fn proves(&self, goal: Expr) -> bool {
        goal.conjuncts().all(|goal| {
            let goal = simplify_cheaply(goal, &self.units);
            if self.contradictory || goal.is_true() {
                return true;
            }
            match goal.quantified() {
                Some(quantified) if quantified.universal => self.inside(&quantified).proves(quantified.body),
                _ => {
                    self.with([goal.negated()]).refutes(goal.names(), settings::current().prover_splits.get_as::<u32>())
                }
            }
        })
    }

    /// The context in a quantifier's body, with each known `ForAll` taken at the same index.
    pub fn inside(&self, quantified: &Quantified) -> Context {
        let variable = quantified.variable;
        let unrelated = |fact: &Expr| !(fact.is_open() && fact.mentions(variable));
        let mut inner = Context::of(self.units.iter().chain(&self.disjunctions).copied().filter(unrelated));
        for known in self.units.iter().filter(|fact| !fact.is_open()).filter_map(|fact| fact.quantified()) {
            // A quantifier left in the body could capture the index.
            let body = at_first_index(known.body);
            if known.universal && known.variable.ty() == variable.ty() && !body.has(has::QUANTIFIER) {
                let outside = Expr::all(known.in_range()).negated();
                inner.assume(outside.or(body).replace(known.variable, variable));
            }
        }
        if let Some((low, high)) = quantified.range {
            inner.assume(low.less_than(high));
        }
        for bound in quantified.in_range() {
            inner.assume(bound);
        }
        inner
    }

    pub fn is_contradictory(&self) -> bool {
        self.refutes(u64::MAX, settings::current().prover_splits.get_as::<u32>())
    }

    /// Looks for a contradiction among the facts that are connected to the `names`.
    fn refutes(&self, names: u64, splits: u32) -> bool {
        if self.contradictory {
            return true;
        }
        if !budget::spend() {
            return false;
        }
        let comparisons = self.comparisons(names);
        let relates = |literal: &Expr| {
            sides(*literal).is_some_and(|(left, right)| !right.is_constant() || matches!(left.op(), Op::Sum(_)))
        };
        let names = comparisons.iter().fold(names, |names, literal| names | literal.names());
        let divides = |literal: &Expr| literal.find(&|term| term.as_quotient().is_some()).is_some();
        let may_conflict = comparisons.len() > 1 && comparisons.iter().any(relates) || comparisons.iter().any(divides);
        if may_conflict && System::refutes(&comparisons) {
            return true;
        }
        if self.fails_at_an_end(names) {
            return true;
        }
        let relevant = |disjunction: &&Expr| disjunction.args().len() <= 3 && disjunction.names() & !names == 0;
        if splits == 0 {
            return false;
        }
        for &disjunction in self.disjunctions.iter().filter(relevant).take(2) {
            let mut rest = self.clone();
            rest.disjunctions.retain(|other| *other != disjunction);
            if disjunction.disjuncts().all(|case| rest.with([case]).refutes(names, splits - 1)) {
                return true;
            }
        }
        false
    }

    /// Whether a known `ForAll` is contradicted at its first or last index.
    fn fails_at_an_end(&self, names: u64) -> bool {
        let universals =
            self.units.iter().filter(|fact| fact.names() & names != 0).filter_map(|fact| fact.quantified());
        universals.filter(|known| known.universal).any(|known| {
            let Some((low, high)) = known.range else { return false };
            let fails = |index: Expr| {
                let refuted =
                    |body: Expr| simplify_cheaply(body.replace(known.variable, index), &self.units).is_false();
                refuted(known.body) || known.body.has(has::QUANTIFIER) && refuted(at_first_index(known.body))
            };
            simplify_cheaply(low.less_than(high), &self.units).is_true()
                && (fails(low) || fails(high.offset(-1, known.variable.ty())))
        })
    }

    /// The integer comparisons that are connected to the `names`.
    fn comparisons(&self, mut names: u64) -> Literals {
        let mut rest: Literals = self.units.iter().copied().filter(|&unit| sides(unit).is_some()).collect();
        let mut found = Literals::new();
        while let Some(at) = rest.iter().position(|unit| unit.names() & names != 0) {
            names |= rest[at].names();
            found.push(rest.swap_remove(at));
        }
        found
    }

    /// `a > b` for `a <= b`, where the context shows that neither is NaN.
    fn opposite_of_ordered(&self, comparison: Expr) -> Option<Expr> {
        let (op @ (Op::FloatLt | Op::FloatLe), &[left, right]) = comparison.view() else { return None };
        let is_number = |side: Expr| simplify_cheaply(side.equals(side), &self.units).is_true();
        let opposite = if op == Op::FloatLt { right.at_most(left) } else { right.less_than(left) };
        (is_number(left) && is_number(right)).then_some(opposite)
    }

    /// A plainer form of the literal: terms cross its comparison where no sum wraps, and `!` goes where no NaN is.
    pub fn unwrap(&self, literal: Expr) -> Expr {
        let (atom, holds) = signed(literal);
        if !holds && let Some(opposite) = self.opposite_of_ordered(atom) {
            return opposite;
        }
        let (Op::Le, &[left, right]) = atom.view() else { return literal };
        if !atom.args().iter().any(|side| matches!(side.op(), Op::Sum(_)) && side.ty().wraps()) {
            return literal;
        }
        let shortened = |is_exact: &dyn Fn(Expr) -> bool| {
            let moved = Expr::not_positive(&Linear::difference(left, right, &mut |sum| is_exact(sum))?)?;
            (atom_of(moved).size() < atom.size()).then(|| if holds { moved } else { moved.negated() })
        };
        // Showing that a sum does not wrap is costly, so it is first asked whether that could help.
        let could_help = |closed: Option<Expr>| shortened(&|sum| Some(sum) != closed).is_some();
        if ![None, Some(left), Some(right)].into_iter().any(could_help) {
            return literal;
        }
        let system = System::of(self.comparisons(atom.names()));
        shortened(&|sum| system.never_wraps(sum)).unwrap_or(literal)
    }
}

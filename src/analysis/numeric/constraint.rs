//! Linear constraints over the integers, and their grouping into blocks.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Linear, Op};
use crate::logic::inequalities::System;
use crate::order::Order;

/// `linear <= 0`, or `linear == 0`.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Constraint {
    pub linear: Linear,
    pub equality: bool,
}

pub enum Normalised {
    /// One whose numbers are too large to compute with counts as this too.
    Always,
    Never,
    Sometimes(Constraint),
}

impl Constraint {
    pub fn at_most_zero(linear: Linear) -> Constraint {
        Constraint { linear, equality: false }
    }

    pub fn zero(linear: Linear) -> Constraint {
        Constraint { linear, equality: true }
    }

    /// The sum of the terms is at most the bound.
    pub fn bound(terms: &[(Expr, i128)], bound: i128) -> Constraint {
        let mut linear = Linear { constant: -bound, ..Linear::default() };
        for &(term, factor) in terms {
            linear.add_term(term, factor);
        }
        Constraint::at_most_zero(linear)
    }

    /// In lowest terms and tightened for integers.
    pub fn normalised(mut self) -> Normalised {
        let linear = &mut self.linear;
        if linear.terms.is_empty() {
            let holds = if self.equality { linear.constant == 0 } else { linear.constant <= 0 };
            return if holds { Normalised::Always } else { Normalised::Never };
        }
        if !linear.is_small() {
            return Normalised::Always;
        }
        let divisor = if self.equality && !linear.leads_positively() { -linear.divisor() } else { linear.divisor() };
        if self.equality && linear.constant % divisor != 0 {
            return Normalised::Never;
        }
        for (_, factor) in &mut linear.terms {
            *factor /= divisor;
        }
        linear.constant = -(-linear.constant).div_euclid(divisor);
        Normalised::Sometimes(self)
    }

    /// With a sum in place of the term. `None` if the numbers grow too large.
    pub fn with(mut self, term: Expr, value: &Linear) -> Option<Constraint> {
        let (factor, linear) = (self.linear.coefficient(term), &mut self.linear);
        linear.add_term(term, -factor)?;
        for &(other, weight) in &value.terms {
            linear.add_term(other, weight.checked_mul(factor)?)?;
        }
        linear.constant = linear.constant.checked_add(value.constant.checked_mul(factor)?)?;
        Some(self)
    }

    /// As inequalities, each at most zero.
    pub fn halves(&self) -> impl Iterator<Item = Linear> {
        [self.linear.clone()].into_iter().chain(self.equality.then(|| self.linear.negated()))
    }

    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        self.linear.unknowns()
    }

    /// As a condition, where it can be written without a sum that may wrap.
    pub fn condition(&self) -> Option<Expr> {
        Some(Expr::all(self.halves().map(|half| Expr::not_positive(&half)).collect::<Option<Vec<_>>>()?))
    }
}

/// Normalised and sorted, with opposite inequalities as one equality. `None` if one of them never holds.
pub fn tidy(constraints: impl IntoIterator<Item = Constraint>) -> Option<Vec<Constraint>> {
    let mut halves: FxHashMap<_, i128> = FxHashMap::default();
    for constraint in constraints {
        match constraint.normalised() {
            Normalised::Always => {}
            Normalised::Never => return None,
            Normalised::Sometimes(constraint) => {
                for Linear { terms, constant } in constraint.halves() {
                    let tightest = halves.entry(terms).or_insert(constant);
                    *tightest = constant.max(*tightest);
                }
            }
        }
    }
    let mut tidied = Vec::with_capacity(halves.len());
    for (terms, &constant) in &halves {
        let linear = Linear { terms: terms.clone(), constant };
        match halves.get(&linear.negated().terms).map(|opposite| opposite + constant) {
            Some(1..) => return None,
            Some(0) if linear.leads_positively() => tidied.push(Constraint::zero(linear)),
            // The opposite half gives the equality.
            Some(0) => {}
            _ => tidied.push(Constraint::at_most_zero(linear)),
        }
    }
    tidied.order_by_costly_key(|Constraint { linear, equality }| {
        let terms: Vec<_> = linear.terms.iter().map(|&(term, factor)| (term.digest(), factor)).collect();
        (!equality, terms.len(), terms)
    });
    Some(tidied)
}

/// The terms of the constraints, each once. Variables come before inputs, so equalities are solved for variables.
pub fn dimensions<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> Vec<Expr> {
    let mut terms: Vec<Expr> = constraints.into_iter().flat_map(Constraint::terms).collect();
    terms.order_by_key(|term| (!matches!(term.op(), Op::Var(_)), term.name().is_none(), term.name(), term.digest()));
    terms.dedup();
    terms
}

/// Groups the items so that no two groups share a term. The order of the groups follows that of the items.
pub fn partition<T>(items: Vec<T>, terms: impl Fn(&T) -> Vec<Expr>) -> Vec<Vec<T>> {
    let (mut sets, mut first) = (petgraph::unionfind::UnionFind::new(items.len()), FxHashMap::default());
    for (at, item) in items.iter().enumerate() {
        for term in terms(item) {
            sets.union(*first.entry(term).or_insert(at), at);
        }
    }
    let (mut groups, mut numbers) = (Vec::<Vec<T>>::new(), FxHashMap::default());
    for (at, item) in items.into_iter().enumerate() {
        let number = *numbers.entry(sets.find_mut(at)).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(item);
    }
    groups
}

/// Whether the constraints imply the goal, given also the ranges that the terms' types give them.
pub fn entail(constraints: &[Constraint], goal: &Constraint) -> bool {
    let among = |wanted: &dyn Fn(&&Constraint) -> bool| {
        System::of_rows(constraints.iter().filter(wanted).flat_map(Constraint::halves).collect())
    };
    let is_near = |constraint: &&Constraint| constraint.terms().all(|term| goal.linear.coefficient(term) != 0);
    goal.halves().all(|half| {
        let stated = |known: Linear| known.terms == half.terms && known.constant >= half.constant;
        constraints.iter().flat_map(Constraint::halves).any(stated)
            || among(&is_near).entails(&half)
            || !constraints.iter().all(|constraint| is_near(&constraint)) && among(&|_| true).entails(&half)
    })
}

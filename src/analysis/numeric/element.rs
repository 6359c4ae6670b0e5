//! An element of a numeric domain, kept as blocks of constraints that share no term.
//!
//! An operation closes only the blocks that it touches, so its cost follows the largest related group.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::DomainKind;
use super::constraint::{Constraint, Normalised, dimensions, partition};
use crate::expr::{Expr, Linear, Op};
use crate::order::Order;
use crate::settings;

#[derive(PartialEq, Eq)]
struct Block {
    terms: Vec<Expr>,
    constraints: Vec<Constraint>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Numeric {
    pub kind: DomainKind,
    /// Sorted by their first terms. `None` is the empty set.
    blocks: Option<Vec<Rc<Block>>>,
}

impl Hash for Numeric {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

fn constraints_of<'a>(blocks: impl IntoIterator<Item = &'a Rc<Block>>) -> Vec<Constraint> {
    blocks.into_iter().flat_map(|block| block.constraints.iter().cloned()).collect()
}

impl Numeric {
    pub fn top(kind: DomainKind) -> Numeric {
        Numeric { kind, blocks: Some(Vec::new()) }
    }

    pub fn bottom(kind: DomainKind) -> Numeric {
        Numeric { kind, blocks: None }
    }

    pub fn is_bottom(&self) -> bool {
        self.blocks.is_none()
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.blocks.iter().flatten().flat_map(|block| &block.constraints)
    }

    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        self.blocks.iter().flatten().flat_map(|block| block.terms.iter().copied())
    }

    /// The most constraints in one block of a polyhedron. It is 0 in the other domains, whose terms bound it.
    pub fn sides(&self) -> usize {
        if self.kind != DomainKind::Polyhedra {
            return 0;
        }
        self.blocks.iter().flatten().map(|block| block.constraints.len()).max().unwrap_or(0)
    }

    /// The blocks that stay, with new constraints that share no term with them.
    fn with(&self, mut blocks: Vec<Rc<Block>>, constraints: Vec<Constraint>) -> Numeric {
        let groups = partition(constraints, |constraint| constraint.terms().collect());
        blocks.extend(
            groups.into_iter().map(|constraints| Rc::new(Block { terms: dimensions(&constraints), constraints })),
        );
        blocks.order_by_key(|block| block.terms[0].digest());
        Numeric { kind: self.kind, blocks: Some(blocks) }
    }

    /// Adds the constraints, then projects away the `dropped` terms.
    pub fn refine(&self, added: impl IntoIterator<Item = Constraint>, dropped: &[Expr]) -> Numeric {
        let (Some(blocks), Some(added)) = (&self.blocks, super::constraint::tidy(added)) else {
            return Numeric::bottom(self.kind);
        };
        let mentioned = [&dimensions(&added), dropped].concat();
        let (touched, kept): (Vec<_>, Vec<_>) =
            blocks.iter().cloned().partition(|block| block.terms.iter().any(|term| mentioned.contains(term)));
        let known = constraints_of(&touched);
        if added.iter().all(|constraint| known.contains(constraint))
            && !touched.iter().flat_map(|block| &block.terms).any(|term| dropped.contains(term))
        {
            return self.clone();
        }
        let groups = partition([known, added].concat(), |constraint| constraint.terms().collect());
        let closed: Option<Vec<_>> =
            groups.iter().map(|group| self.kind.attempt(|domain| domain.close(group, dropped))).collect();
        closed.map_or(Numeric::bottom(self.kind), |closed| self.with(kept, closed.concat()))
    }

    /// Gives the term another name, which nothing has yet.
    pub fn rename(&self, old: Expr, new: Expr) -> Numeric {
        self.substitute(old, &Linear { terms: [(new, 1)].into_iter().collect(), constant: 0 }, Vec::new(), &[])
    }

    /// Puts a sum in place of a term everywhere.
    pub fn substitute(&self, term: Expr, value: &Linear, also: Vec<Constraint>, dropped: &[Expr]) -> Numeric {
        let Some(blocks) = &self.blocks else { return self.clone() };
        let (touched, kept): (Vec<_>, Vec<_>) = blocks.iter().cloned().partition(|block| block.terms.contains(&term));
        let replaced = constraints_of(&touched).into_iter().filter_map(|constraint| constraint.with(term, value));
        self.with(kept, Vec::new()).refine(replaced.chain(also), dropped)
    }

    pub fn meet(&self, other: &Numeric) -> Numeric {
        let (Some(ours), Some(others)) = (&self.blocks, &other.blocks) else { return Numeric::bottom(self.kind) };
        if ours.is_empty() {
            other.clone()
        } else {
            self.refine(constraints_of(others.iter().filter(|block| !ours.contains(block))), &[])
        }
    }

    pub fn join(&self, other: &Numeric) -> Numeric {
        let (Some(ours), Some(others)) = (&self.blocks, &other.blocks) else {
            return if self.is_bottom() { other } else { self }.clone();
        };
        let same: Vec<Rc<Block>> = ours.iter().filter(|block| others.contains(block)).cloned().collect();
        let differing = ours.iter().chain(others).filter(|block| !same.contains(block));
        let mut groups = partition(differing.collect(), |block| block.terms.clone());
        // Where one side says nothing of a group, neither does the join.
        groups.retain(|group| [ours, others].iter().all(|side| group.iter().any(|block| side.contains(block))));
        if !groups.is_empty() && self.can_relate(groups.iter().flatten().copied()) {
            groups = vec![groups.concat()];
        }
        let hull = |group: &Vec<&Rc<Block>>| {
            let (one, other): (Vec<_>, Vec<_>) = group.iter().copied().partition(|block| ours.contains(block));
            let (one, other) = (constraints_of(one), constraints_of(other));
            self.kind.attempt(|domain| domain.join(&one, &other)).unwrap_or_default()
        };
        self.with(same, groups.iter().flat_map(hull).collect())
    }

    /// Whether the blocks are worth joining as one, which finds relations among them.
    fn can_relate<'a>(&self, blocks: impl Iterator<Item = &'a Rc<Block>>) -> bool {
        match self.kind {
            DomainKind::Intervals => false,
            DomainKind::Karr => true,
            _ => {
                dimensions(blocks.flat_map(|block| &block.constraints)).len()
                    <= settings::current().joined_variables.get()
            }
        }
    }

    pub fn entails(&self, goal: &Constraint) -> bool {
        let related = self.blocks.iter().flatten().filter(|block| goal.terms().any(|term| block.terms.contains(&term)));
        if self.is_bottom() {
            return true;
        }
        match goal.clone().normalised() {
            Normalised::Always => goal.linear.is_small(),
            Normalised::Never => false,
            Normalised::Sometimes(goal) => self.kind.domain().entails(&constraints_of(related), &goal),
        }
    }

    /// Whether the other is surely a subset of this.
    pub fn includes(&self, other: &Numeric) -> bool {
        let (Some(ours), Some(others)) = (&self.blocks, &other.blocks) else { return other.is_bottom() };
        ours.iter()
            .filter(|block| !others.contains(block))
            .flat_map(|block| &block.constraints)
            .all(|constraint| other.entails(constraint))
    }

    /// Keeps the constraints that the larger element still meets, and the thresholds that it meets.
    ///
    /// An element can lose only finitely many equalities, so while it does the larger one is taken as it is.
    pub fn widen(&self, larger: &Numeric, thresholds: &[Constraint]) -> Numeric {
        let equalities = |element: &Numeric| element.constraints().filter(|constraint| constraint.equality).count();
        if self.is_bottom() || self.kind == DomainKind::Karr || equalities(larger) < equalities(self) {
            return larger.clone();
        }
        let halves = self.constraints().chain(thresholds).flat_map(Constraint::halves).map(Constraint::at_most_zero);
        let equalities = larger.constraints().filter(|constraint| constraint.equality).cloned();
        let widened = Numeric::top(self.kind).refine(halves.filter(|half| larger.entails(half)).chain(equalities), &[]);
        // A polyhedron may only imply a bound on one term, through constraints that are now gone.
        let bounds = self.implied_bounds().into_iter().filter(|bound| larger.entails(bound) && !widened.entails(bound));
        widened.refine(bounds.collect::<Vec<_>>(), &[])
    }

    /// The bounds on each term of a polyhedron that is related to others.
    fn implied_bounds(&self) -> Vec<Constraint> {
        let related =
            self.blocks.iter().flatten().filter(|block| block.terms.len() > 1 && self.kind == DomainKind::Polyhedra);
        let mut bounds = Vec::new();
        for (block, term) in related.flat_map(|block| block.terms.iter().map(move |term| (block, term))) {
            let others: Vec<Expr> = block.terms.iter().copied().filter(|other| other != term).collect();
            let alone = self.kind.attempt(|domain| domain.close(&block.constraints, &others)).unwrap_or_default();
            bounds.extend(alone.iter().flat_map(Constraint::halves).map(Constraint::at_most_zero));
        }
        bounds
    }

    /// Wins back what widening gave up. Both hold every state of interest, so their meet does.
    pub fn narrow(&self, smaller: &Numeric) -> Numeric {
        self.meet(smaller)
    }

    /// As conditions, leaving out what the others imply and what cannot be written without a sum that may wrap.
    pub fn conditions(&self) -> Vec<Expr> {
        let Some(blocks) = &self.blocks else { return vec![Expr::bool(false)] };
        let mut conditions = Vec::new();
        for block in blocks {
            let mut kept = block.constraints.clone();
            for at in (0..kept.len()).rev() {
                let constraint = kept.remove(at);
                if !super::constraint::entail(&kept, &constraint) {
                    kept.insert(at, constraint);
                }
            }
            conditions.extend(kept.iter().filter_map(Constraint::condition).flat_map(Expr::conjuncts));
        }
        conditions.order_by_costly_key(Expr::to_string);
        conditions
    }

    pub fn condition(&self) -> Expr {
        Expr::connect(Op::And, &self.conditions())
    }
}

impl fmt::Display for Numeric {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.condition().fmt(f)
    }
}

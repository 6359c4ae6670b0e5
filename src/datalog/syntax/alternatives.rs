//! Turns a rule with disjunctions into one plain rule for each choice of alternatives.

use std::collections::BTreeSet;

use super::{Atom, Item, Rule, Shape, Term};
use crate::expr::Sym;
use crate::syntax::span::{Parsed, Span};

/// The plain rules that one rule may stand for. Each disjunction multiplies them.
const MOST_RULES: usize = 256;

pub enum Premise {
    Item(Item),
    Either(Vec<Alternative>),
}

pub struct Alternative {
    pub premises: Vec<Premise>,
    pub span: Span,
}

/// One choice of alternatives.
#[derive(Clone, Default)]
struct Body {
    items: Vec<Item>,
    gaps: Vec<Gap>,
}

/// A variable that a chosen alternative does not bind, though another of its disjunction does.
#[derive(Clone)]
struct Gap {
    variable: Sym,
    alternative: Span,
}

pub fn expand(heads: Vec<Atom>, premises: Vec<Premise>, span: Span) -> Parsed<Vec<Rule>> {
    let mut rules = Vec::new();
    let bodies = bodies(premises, span)?;
    for (heads, body) in std::iter::repeat_n(heads, bodies.len()).zip(bodies) {
        body.check_gaps(&heads)?;
        rules.push(Rule { heads, body: body.items, span });
    }
    Ok(rules)
}

fn bodies(premises: Vec<Premise>, rule: Span) -> Parsed<Vec<Body>> {
    let mut so_far = vec![Body::default()];
    for premise in premises {
        let endings = match premise {
            Premise::Item(item) => {
                for (item, body) in std::iter::repeat_n(item, so_far.len()).zip(&mut so_far) {
                    body.items.push(item);
                }
                continue;
            }
            Premise::Either(alternatives) => choices(alternatives, rule)?,
        };
        check_count(so_far.len() * endings.len(), rule)?;
        let mut longer = Vec::new();
        for body in so_far {
            for (mut body, ending) in std::iter::repeat_n(body, endings.len()).zip(&endings) {
                body.items.extend_from_slice(&ending.items);
                body.gaps.extend_from_slice(&ending.gaps);
                longer.push(body);
            }
        }
        so_far = longer;
    }
    Ok(so_far)
}

fn choices(alternatives: Vec<Alternative>, rule: Span) -> Parsed<Vec<Body>> {
    let mut choices = Vec::new();
    for Alternative { premises, span } in alternatives {
        choices.extend(bodies(premises, rule)?.into_iter().map(|body| (body, span)));
        check_count(choices.len(), rule)?;
    }
    let bound_by_any: BTreeSet<Sym> = choices.iter().flat_map(|(body, _)| body.bound()).collect();
    for (body, alternative) in &mut choices {
        for &variable in bound_by_any.difference(&body.bound()) {
            body.gaps.push(Gap { variable, alternative: *alternative });
        }
    }
    Ok(choices.into_iter().map(|(body, _)| body).collect())
}

fn check_count(count: usize, rule: Span) -> Parsed<()> {
    if count <= MOST_RULES {
        return Ok(());
    }
    Err(rule.fault(format!(
        "these alternatives make more rules than the limit of {MOST_RULES}; give some of them a relation of their own"
    )))
}

impl Body {
    /// The variables that its items bind.
    fn bound(&self) -> BTreeSet<Sym> {
        let mut bound = BTreeSet::new();
        for item in &self.items {
            if let Item::Atom(atom) = item {
                let plain = atom.args.iter().filter(|arg| matches!(arg.shape, Shape::Variable(_)));
                bound.extend(plain.flat_map(Term::variables));
            }
            bound.extend(item.pattern().into_iter().flat_map(Term::variables));
        }
        bound
    }

    /// The checker would find an unbound variable too, but could not tell which alternative lacks it.
    fn check_gaps(&self, heads: &[Atom]) -> Parsed<()> {
        if self.gaps.is_empty() {
            return Ok(());
        }
        let mut terms: Vec<&Term> = heads.iter().flat_map(|head| &head.args).collect();
        for item in &self.items {
            match item {
                Item::Atom(atom) | Item::Not(atom) => terms.extend(&atom.args),
                Item::If(value) | Item::Let(_, value) | Item::IfLet(_, value) | Item::For(_, value) => {
                    terms.push(value)
                }
                // It may have a variable of its own by that name.
                Item::Aggregate(..) => {}
            }
        }
        let (used, bound) = (terms.into_iter().flat_map(Term::variables).collect::<BTreeSet<Sym>>(), self.bound());
        match self.gaps.iter().find(|gap| used.contains(&gap.variable) && !bound.contains(&gap.variable)) {
            Some(Gap { variable, alternative }) => Err(alternative.fault(format!(
                "unbound variable `{variable}`: the rule uses it, and another alternative binds it, but this one does not"
            ))),
            None => Ok(()),
        }
    }
}

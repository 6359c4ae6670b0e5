//! How far each rule gets towards a row that is not derived.
//!
//! A rule's plan is run one step at a time, on all the bindings that are left. Those that could only give other rows are
//! taken out after each step.

use super::cell::Cell;
use super::database::Database;
use super::plan::{Plan, Step};
use super::store::Table;
use super::{Relation, Scope};
use crate::analysis::value::Value;
use crate::datalog::{Atom, Code, Rule, Type};
use crate::error::Result;
use crate::expr::Sym;

/// Says whether the wanted row could have these values. A column that is not yet known has none.
pub type Goal<'a> = &'a dyn Fn(&[Option<Value>]) -> bool;

/// A value for each slot of a rule. Those that are not bound hold anything.
type Binding = Vec<Cell>;

pub struct Attempt {
    pub rule: usize,
    /// The head that could give the row, as it is written.
    pub head: String,
    pub outcome: Outcome,
}

pub enum Outcome {
    /// The constants in the head are not those of the row.
    OtherHead,
    Fails(Failure),
    /// Every premise holds, but the head gives other rows, such as this one. `None` if it has no value.
    Gives {
        row: Option<Vec<Value>>,
        variables: Vec<Variable>,
    },
}

/// The premise that no binding gets past.
pub struct Failure {
    /// As it is written.
    pub premise: String,
    pub verdict: &'static str,
    /// One of the bindings that get that far, and their number.
    pub variables: Vec<Variable>,
    pub bindings: usize,
    /// Where it holds, but only for other rows: what it binds for one of those.
    pub instead: Vec<Variable>,
}

pub struct Variable {
    pub name: Sym,
    pub value: Value,
}

impl Step {
    fn verdict(&self) -> &'static str {
        match self {
            Step::Scan(_) => "no row matches",
            Step::Absent(_) => "a row matches",
            Step::Test(_) => "it does not hold",
            Step::Bind { .. } | Step::Aggregate { .. } => "it gives no value",
        }
    }

    fn mark_bound(&self, bound: &mut [bool]) {
        match self {
            Step::Scan(scan) => scan.binds.iter().for_each(|bind| bound[bind.slot] = true),
            Step::Bind { pattern, .. } | Step::Aggregate { result: pattern, .. } => pattern.mark_slots(bound),
            Step::Absent(_) | Step::Test(_) => {}
        }
    }
}

impl Database<'_> {
    /// One for each head that derives the relation, in the order of the rules. The rules must have run.
    pub fn attempts(&mut self, relation: usize, goal: Goal) -> Result<Vec<Attempt>> {
        let rules = self.rules;
        let mut plans: Vec<&Plan> = rules.strata.iter().flat_map(|stratum| &stratum.first).collect();
        plans.sort_by_key(|plan| plan.rule);
        let mut attempts = Vec::new();
        for plan in plans {
            let rule = &rules.rules[plan.rule];
            for head in rule.heads.iter().filter(|head| head.relation == relation) {
                let outcome = self.attempt(plan, head, goal)?;
                let head = rules.sources[rule.file].text[head.span.range()].to_owned();
                attempts.push(Attempt { rule: plan.rule, head, outcome });
            }
        }
        Ok(attempts)
    }

    fn attempt(&mut self, plan: &Plan, head: &Atom, goal: Goal) -> Result<Outcome> {
        let rule = &self.rules.rules[plan.rule];
        let (mut bound, mut bindings) = (vec![false; rule.slots], vec![vec![Cell::Bool(false); rule.slots]]);
        if !goal(&self.known_columns(head, &bindings[0], &bound)) {
            return Ok(Outcome::OtherHead);
        }
        for (step, &item) in plan.steps.iter().zip(&plan.items) {
            let before = bound.clone();
            step.mark_bound(&mut bound);
            let kept = (0..rule.slots).map(|slot| if bound[slot] { Code::Slot(slot) } else { Code::Bool(false) });
            let found = self.conclusions(plan.rule, vec![step.clone()], kept.collect(), &bindings)?;
            let (fitting, others): (Vec<Binding>, Vec<Binding>) =
                found.into_iter().partition(|binding| goal(&self.known_columns(head, binding, &bound)));
            if fitting.is_empty() {
                let (premise, text) = (&rule.premises[item], &self.rules.sources[rule.file].text);
                let is_new = |slot: usize| bound[slot] && !before[slot];
                return Ok(Outcome::Fails(Failure {
                    premise: format!("{}{}", premise.keyword, &text[premise.span.range()]),
                    verdict: step.verdict(),
                    variables: self.variables(rule, others.first().unwrap_or(&bindings[0]), |slot| before[slot]),
                    bindings: bindings.len(),
                    instead: others.first().map(|other| self.variables(rule, other, is_new)).unwrap_or_default(),
                }));
            }
            bindings = fitting;
        }
        let rows = self.conclusions(plan.rule, Vec::new(), head.args.clone(), &bindings[..1])?;
        let row = rows.first().map(|row| row.iter().map(|&cell| self.pool.value(cell)).collect());
        Ok(Outcome::Gives { row, variables: self.variables(rule, &bindings[0], |slot| bound[slot]) })
    }

    /// The values of the head that need no computing. A lattice's last one is a join, which no one rule need give.
    fn known_columns(&self, head: &Atom, binding: &Binding, bound: &[bool]) -> Vec<Option<Value>> {
        let known = |arg: &Code| match *arg {
            Code::Slot(slot) if bound[slot] => Some(self.pool.value(binding[slot])),
            Code::Int(number) => Some(Value::Int(number)),
            Code::Bool(truth) => Some(Value::Bool(truth)),
            Code::Text(text) => Some(Value::Name(text.as_str())),
            _ => None,
        };
        let keys = head.args.len() - usize::from(self.rules.relations[head.relation].lattice);
        head.args[..keys].iter().map(known).collect()
    }

    fn variables(&self, rule: &Rule, binding: &Binding, is_shown: impl Fn(usize) -> bool) -> Vec<Variable> {
        let slots = (0..rule.slots).filter(|&slot| is_shown(slot));
        slots.map(|slot| Variable { name: rule.variables[slot], value: self.pool.value(binding[slot]) }).collect()
    }

    /// The values of the terms after the steps, from each of the bindings. They are gathered in a table of their own.
    fn conclusions(
        &mut self,
        rule: usize,
        steps: Vec<Step>,
        terms: Vec<Code>,
        bindings: &[Binding],
    ) -> Result<Vec<Binding>> {
        let written = &self.rules.rules[rule].heads[0];
        let columns = Relation::new("", vec![Type::Unchecked; terms.len()], Scope::Procedure);
        let heads = [Atom { relation: self.store.tables.len(), args: terms, span: written.span }];
        self.store.tables.push(Table::new(&columns));
        let plan = Plan { rule, steps, items: Vec::new(), calls_functions: false };
        let mut join = self.join(&plan, &heads, false, &[]);
        let overrun = bindings.iter().find_map(|binding| {
            join.slots = binding[..].into();
            join.step(0).break_value()
        });
        drop(join);
        let gathered = self.store.tables.pop();
        if let Some(mut overrun) = overrun {
            overrun.relation = written.relation;
            return Err(self.divergence(&overrun));
        }
        Ok(gathered.iter().flat_map(|table| (0..table.len()).map(|row| table.row(row).to_vec())).collect())
    }
}

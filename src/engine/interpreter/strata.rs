//! Orders the rules into strata and phases, and cuts out the slice that some relations need.

use super::cell::is_plain;
use super::check::Program;
use super::memo::Recall;
use super::plan::{Plan, Planner};
use super::{Rules, Scope};
use crate::datalog::strata::{Component, components};
use crate::datalog::{Item, Problem, Rule};
use crate::engine::schema::{FRONT_END_FACTS, program};

/// When a relation is complete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// It is of the program, and rests on the front ends alone. The rules of procedures may read it.
    Early,
    Procedure,
    /// It is of the program, and rests on what is derived for procedures.
    Late,
}

pub struct Stratum {
    phase: Phase,
    /// The relations in its heads.
    pub derived: Vec<usize>,
    /// Each rule, over whole relations.
    pub first: Vec<Plan>,
    /// Each rule once for each of its recursive atoms.
    pub again: Vec<Repeated>,
}

pub struct Repeated {
    /// The position in `derived` of the atom's relation. The atom ranges over the rows that the last round changed.
    pub lead: usize,
    pub plan: Plan,
}

/// The relations on which some wanted ones depend.
pub struct Slice {
    /// By relation.
    pub(super) needed: Vec<bool>,
    pub(super) recall: Option<Recall>,
}

impl Stratum {
    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.first.iter().chain(self.again.iter().map(|repeated| &repeated.plan))
    }
}

impl Slice {
    pub fn of(rules: &Rules, wanted: impl IntoIterator<Item = usize>) -> Slice {
        let mut sources: Vec<Vec<usize>> =
            rules.relations.iter().map(|relation| Vec::from_iter(relation.lifted_from)).collect();
        for rule in &rules.rules {
            for head in &rule.heads {
                sources[head.relation].extend(rule.atoms().map(|atom| atom.relation));
            }
        }
        let (mut needed, mut pending) = (vec![false; sources.len()], Vec::from_iter(wanted));
        while let Some(relation) = pending.pop() {
            needed[relation] = true;
            pending.append(&mut sources[relation]);
        }
        Slice { needed, recall: None }
    }

    pub fn needs(&self, relation: usize) -> bool {
        self.needed[relation]
    }

    pub fn strata<'a>(&'a self, rules: &'a Rules, phase: Phase) -> impl Iterator<Item = &'a Stratum> {
        let is_needed = |stratum: &Stratum| stratum.derived.iter().any(|&relation| self.needs(relation));
        rules.strata.iter().filter(move |stratum| stratum.phase == phase && is_needed(stratum))
    }
}

/// The phase of each relation, as far as no rule derives it.
fn given_phases(program: &Program) -> Vec<Phase> {
    let mut is_derived = vec![false; program.relations.len()];
    for head in program.rules.iter().flat_map(|rule| &rule.heads) {
        is_derived[head.relation] = true;
    }
    let phase = |number: usize| {
        let relation = &program.relations[number];
        let is_result = program::RESULTS.contains(&relation.name) && program.program_interface.contains(&number);
        match (relation.scope, relation.lifted_from) {
            (Scope::Procedure, _) => Phase::Procedure,
            (_, Some(source)) if is_derived[source] || !FRONT_END_FACTS.contains(&relation.name) => Phase::Late,
            _ if is_result => Phase::Late,
            _ => Phase::Early,
        }
    };
    (0..program.relations.len()).map(phase).collect()
}

/// The strata in order, and the phase of each relation.
pub fn order(program: &Program, planner: &mut Planner) -> Result<(Vec<Stratum>, Vec<Phase>), Problem> {
    let (mut strata, mut phases) = (Vec::new(), given_phases(program));
    for Component { recursive, rules: numbers } in components(&program.relations, &program.rules)? {
        let rules = || numbers.iter().map(|&number| &program.rules[number]);
        let mut derived: Vec<usize> = rules().flat_map(|rule| &rule.heads).map(|head| head.relation).collect();
        derived.sort_unstable();
        derived.dedup();
        let is_late = rules().flat_map(Rule::atoms).any(|atom| phases[atom.relation] == Phase::Late);
        let phase = match program.relations[derived[0]].scope {
            Scope::Procedure => Phase::Procedure,
            Scope::Program if is_late => Phase::Late,
            Scope::Program => Phase::Early,
        };
        if phase == Phase::Late {
            for &relation in &derived {
                phases[relation] = phase;
            }
        }
        let mut stratum = Stratum { phase, derived, first: Vec::new(), again: Vec::new() };
        for (&number, rule) in numbers.iter().zip(rules()) {
            if phase == Phase::Procedure {
                check_shared(program, rule, &phases)?;
            }
            stratum.first.push(planner.plan(number, None));
            for (at, item) in rule.body.iter().enumerate() {
                if let Item::Atom(atom) = item
                    && recursive.binary_search(&atom.relation).is_ok()
                    && let Ok(lead) = stratum.derived.binary_search(&atom.relation)
                {
                    stratum.again.push(Repeated { lead, plan: planner.plan(number, Some(at)) });
                }
            }
        }
        strata.push(stratum);
    }
    check_targets(program, &phases)?;
    Ok((strata, phases))
}

fn check_shared(program: &Program, rule: &Rule, phases: &[Phase]) -> Result<(), Problem> {
    for atom in rule.atoms() {
        let relation = &program.relations[atom.relation];
        let cause = match phases[atom.relation] {
            Phase::Late => "depends on what is derived for procedures",
            Phase::Early if !relation.columns.iter().all(is_plain) => "holds values that threads cannot share",
            _ => continue,
        };
        let message = format!("`{}` {cause}, so only program rules and `query --program` can read it", relation.name);
        return Err(Problem { file: rule.file, fault: atom.span.fault(message) });
    }
    Ok(())
}

/// The tool reads `target` before it runs any procedure.
fn check_targets(program: &Program, phases: &[Phase]) -> Result<(), Problem> {
    let outputs = &program.program_interface[program::INPUTS..];
    let Some(&late) = outputs.iter().find(|&&relation| phases[relation] == Phase::Late) else { return Ok(()) };
    let relation = &program.relations[late];
    let message = format!("`{}` orders the procedures, so it cannot depend on what is derived for them", relation.name);
    Err(Problem { file: relation.file, fault: relation.span.fault(message) })
}

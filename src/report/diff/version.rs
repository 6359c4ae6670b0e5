//! One side of a comparison, from its code or from its contract file.

use rustc_hash::FxHashMap;

use super::hierarchy::Hierarchy;
use super::runs::{self, Code, Start};
use crate::classes::{ClassInfo, FieldInfo, is_of_the_jdk};
use crate::expr::{Expr, Member, Sym, Ty};
use crate::facts::summary::{Requirement, Summary};
use crate::facts::{Header, Procedure};
use crate::front::contracts::{Contract, InputSet, Run};
use crate::infer::Inference;

pub struct Version<'a> {
    pub(super) contracts: Vec<Contract>,
    pub(super) hierarchy: Hierarchy<'a>,
    by_name: FxHashMap<(Sym, Option<Sym>), usize>,
    code: Option<Code<'a>>,
}

/// The clause for a receiver whose class overrides nothing further.
pub fn unless_overridden(condition: Expr) -> Expr {
    Expr::any(condition.disjuncts().filter(|part| !part.negated().denies_subclass()))
}

/// All that the summary demands of such a receiver, with what callers cannot see.
pub fn demands(summary: &Summary) -> Expr {
    Expr::all(summary.requires.iter().map(|clause| unless_overridden(clause.condition)))
}

/// The class that declares a method.
pub fn class_of(name: Sym) -> Sym {
    Sym::new(name.rsplit_once('.').map_or("", |(class, _)| class))
}

/// What a contract file keeps of the calls that a procedure accepts. `None` where no other package can call it.
pub fn runs_to_store(code: &Code, header: &Header, summary: &Summary) -> Option<Vec<Run>> {
    let may_be_inherited = code.has_public_heir(header.group)
        && ["public ", "protected "].iter().any(|start| header.signature.starts_with(start));
    if !header.public && !may_be_inherited {
        return None;
    }
    let procedure: &Procedure = code.bound(header.key)?;
    Some(runs::to_store(code, &Start { procedure, class: header.group, assumed: demands(summary) }))
}

impl<'a> Version<'a> {
    pub fn stored(contracts: Vec<Contract>, classes: &'a [ClassInfo]) -> Version<'a> {
        let names = contracts.iter().map(|contract| (contract.header.name, contract.header.descriptor));
        Version { by_name: names.zip(0..).collect(), contracts, hierarchy: Hierarchy::new(classes), code: None }
    }

    pub fn analysed(inference: &'a Inference<'a>) -> Version<'a> {
        let contracts = inference.reported().into_iter().map(|(procedure, analysed)| Contract {
            header: procedure.header.clone(),
            summary: analysed.summary.clone(),
            runs: Vec::new(),
        });
        Version { code: Some(Code::new(inference)), ..Version::stored(contracts.collect(), &inference.program.classes) }
    }

    pub(super) fn contract(&self, name: Sym, descriptor: Option<Sym>) -> Option<&Contract> {
        self.by_name.get(&(name, descriptor)).map(|&at| &self.contracts[at])
    }

    /// Whether this version has the other's field, or its getter. Both have those of the JDK.
    pub(super) fn has_state(&self, field: Member) -> bool {
        let Ty::Class(owner) = field.owner else { return true };
        let gives = |candidate: &FieldInfo| {
            candidate.name == field.name || field.getter.is_some_and(|name| candidate.getters.contains(&name))
        };
        is_of_the_jdk(&owner.name)
            || self.hierarchy.ancestry(owner.name).iter().any(|class| class.fields.iter().any(gives))
    }

    /// Runs of the procedure on a receiver of the class, which may meet the goal.
    pub(super) fn runs(&self, contract: &Contract, class: Sym, goal: Expr) -> Vec<Run> {
        let Contract { header, summary, runs } = contract;
        if let Some(code) = &self.code
            && let Some(procedure) = code.bound(header.key)
        {
            let start = Start { procedure, class, assumed: goal.and(demands(summary)) };
            return runs::about(code, &start, InputSet::mentioned(&summary.inputs, &[goal]));
        }
        let is_own_class = class == class_of(header.name);
        runs.iter().copied().filter(|run| is_own_class || !run.for_own_class).collect()
    }

    /// Whether a clause of an inherited method may come from a method that the class overrides, and so not hold for it.
    pub(super) fn may_escape(&self, contract: &Contract, class: Sym, clause: &Requirement) -> bool {
        let is_guarded = |stated: &Requirement| {
            stated.trace == clause.trace && unless_overridden(stated.condition) != stated.condition
        };
        let (owner, ancestry) = (class_of(contract.header.name), self.hierarchy.ancestry(class));
        let below = ancestry.iter().take_while(|class| class.name != owner);
        let mut overriding = below.flat_map(|class| &class.methods).filter(|method| !method.name.starts_with('<'));
        let is_in_trace = |name: &str| clause.trace.steps().any(|step| step.procedure.rsplit('.').next() == Some(name));
        contract.summary.requires.iter().any(is_guarded) && overriding.any(|method| is_in_trace(&method.name))
    }
}

//! Analyses one procedure, given the summaries of its callees.

use std::sync::Arc;

use super::extract::{self, Candidate};
use super::faults::{self, Fault};
use super::model::Model;
use super::{Options, Policy, cases, inputs, views};
use crate::error::Result;
use crate::expr::{Sym, Ty, has, hash_of};
use crate::facts::summary::{Interface, Requirement, Summary};
use crate::facts::{Place, Procedure, Write};
use crate::order::Order;
use crate::platform;
use crate::settings::{self, Overruns};

#[derive(Clone)]
pub struct Analysed {
    pub summary: Summary,
    /// The precondition for people: by views of private state, and with the clauses in a front end's own language.
    pub clauses: Vec<Requirement>,
    /// The bounds that may have cost clauses.
    pub overruns: Overruns,
    /// For `check`.
    pub faults: Vec<Fault>,
    /// In a recursive group: the summaries of the group's members that this result rests on.
    pub assumed: Vec<(Sym, Summary)>,
}

type SummaryOf<'a> = &'a dyn Fn(Sym) -> Option<Summary>;

impl Analysed {
    fn of(summary: Summary) -> Analysed {
        Analysed {
            summary,
            clauses: Vec::new(),
            overruns: Overruns::default(),
            faults: Vec::new(),
            assumed: Vec::new(),
        }
    }
}

pub fn analyse(procedure: &Procedure, options: &Options, summary_of: SummaryOf) -> Result<Analysed> {
    let is_initialiser = procedure.header.inputs.is_empty() && platform::is_class_initialiser(&procedure.header.name);
    if is_initialiser && !options.check && procedure.body.points.len() > settings::current().initialiser_points.get() {
        return Ok(Analysed::of(Summary::unknown(None)));
    }
    let (result, overruns) = Overruns::during(|| {
        for note in procedure.body.notes.iter().filter(|note| &*note.kind == settings::BOUND_NOTE) {
            options.settings.named(&note.text).into_iter().for_each(settings::Setting::note_overrun);
        }
        run_rules(procedure, options, summary_of)
    });
    result.map(|analysed| Analysed { overruns, ..analysed })
}

fn run_rules(procedure: &Procedure, options: &Options, summary_of: SummaryOf) -> Result<Analysed> {
    let outputs = options.engine.run(procedure, inputs::of(procedure, options, summary_of))?;
    let policy = Policy::of(&outputs);
    let is_checked = options.check && !procedure.header.library;
    let faults = if is_checked { faults::of(procedure, &outputs, summary_of) } else { Vec::new() };
    let (requires, clauses) = extract_clauses(procedure, outputs.precondition, &policy, summary_of);
    // Rules that say nothing of the exit leave callers knowing nothing.
    let (writes, mut outcome) = match &outputs.returns[..] {
        [(state,)] => (bounded(outputs.writes.into_iter().map(|row| row.0).collect()), state.outcome()),
        _ => (Summary::unknown(Some(&procedure.header)).writes.clone(), Default::default()),
    };
    let mut result_cases = outputs.result_case;
    result_cases.order_by_key(|row| row.0.digest());
    for (case,) in result_cases.into_iter().filter(|row| writes.is_empty() && row.0.ty() == Ty::Bool) {
        outcome.ensures.extend(cases::ensured(procedure, case, &requires, options, summary_of)?);
    }
    let interface = Interface { inputs: procedure.header.inputs.clone(), requires, writes, outcome };
    Ok(Analysed { clauses, faults, ..Analysed::of(Summary(Arc::new(interface))) })
}

/// Those for callers' analyses, and those for people. The first read the state itself, which fewer writes hide than a view.
fn extract_clauses(
    procedure: &Procedure,
    mut candidates: Vec<Candidate>,
    policy: &Policy,
    summary_of: SummaryOf,
) -> (Vec<Requirement>, Vec<Requirement>) {
    let model = Model::of(procedure, summary_of);
    candidates.extend(model.iter().flat_map(Model::candidates));
    let extract = |candidates| {
        let mut clauses = extract::requirements(procedure, candidates, policy);
        model.iter().for_each(|model| model.shorten_traces(&mut clauses));
        clauses
    };
    let (restated, mut requires) = (views::restated(procedure, &candidates), extract(candidates));
    let for_people = restated.map_or_else(|| requires.clone(), extract);
    requires.retain(|clause| !clause.condition.has(has::OPAQUE));
    (requires, for_people)
}

/// A short list, in a fixed order, that covers all of the writes.
fn bounded(mut writes: Vec<Write>) -> Vec<Write> {
    let widenings: [fn(Write) -> Write; 3] = [
        |write| write,
        |write| match write.place {
            _ if write.reaches_fixed_fields() || write.is_to_new_object() => {
                Write { place: Place::Construction, ..write }
            }
            _ => write,
        },
        |write| if write.reaches_fixed_fields() { write } else { Write::ANYTHING },
    ];
    for widen in widenings {
        writes = writes.into_iter().map(widen).collect();
        if writes.contains(&Write::ANYTHING) {
            writes.retain(|write| *write == Write::ANYTHING || write.reaches_fixed_fields());
        }
        writes.order_by_costly_key(hash_of);
        writes.dedup();
        if writes.len() <= settings::current().summary_writes.get() {
            break;
        }
    }
    writes
}

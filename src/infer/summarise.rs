//! Analyses one procedure, given the summaries of its callees.

use std::cell::RefCell;
use std::sync::Arc;

use super::extract::{self, Candidate, Stages};
use super::faults::{self, Fault};
use super::model::Model;
use super::{Options, Policy, cases, inputs, views};
use crate::engine::noise::{IsDropped, Question};
use crate::engine::schema::Outputs;
use crate::error::Result;
use crate::expr::{Sym, Ty, has, hash_of};
use crate::facts::summary::{Interface, Requirement, Summary};
use crate::facts::{Place, Procedure, Write};
use crate::order::Order;
use crate::platform;
use crate::settings::{BOUND_NOTE, Overruns};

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
    /// For a query: what the extractor has asked the rules.
    pub questions: Vec<Question>,
    /// For a query: how the `clauses` came about.
    pub stages: Stages,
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
            questions: Vec::new(),
            stages: Stages::default(),
        }
    }
}

/// Whether it is a class initialiser that is too long to be worth analysing.
pub fn is_skipped(procedure: &Procedure, options: &Options) -> bool {
    let is_initialiser = procedure.header.inputs.is_empty() && platform::is_class_initialiser(&procedure.header.name);
    is_initialiser && !options.check && procedure.body.points.len() > options.settings.initialiser_points.get()
}

pub fn analyse(procedure: &Procedure, options: &Options, summary_of: SummaryOf) -> Result<Analysed> {
    if is_skipped(procedure, options) {
        return Ok(Analysed::of(Summary::unknown(None)));
    }
    let (result, overruns) = Overruns::during(|| {
        for note in procedure.body.notes.iter().filter(|note| &*note.kind == BOUND_NOTE) {
            if let Some(bound) = options.settings.named(&note.text) {
                bound.note_overrun();
            }
        }
        run_rules(procedure, options, summary_of)
    });
    result.map(|analysed| Analysed { overruns, ..analysed })
}

fn run_rules(procedure: &Procedure, options: &Options, summary_of: SummaryOf) -> Result<Analysed> {
    let inputs = inputs::of(procedure, options, summary_of);
    let (outputs, Extracted { requires, for_people, questions, stages }) =
        options.engine.run_then(procedure, inputs, |outputs, is_dropped| {
            let extracted = extract_clauses(procedure, &outputs, is_dropped, options, summary_of);
            (outputs, extracted)
        })?;
    let is_checked = options.check && !procedure.header.library;
    let faults = if is_checked { faults::of(procedure, &outputs, summary_of) } else { Vec::new() };
    // Rules that say nothing of the exit leave callers knowing nothing.
    let (writes, mut outcome) = match &outputs.returns[..] {
        [(state,)] => {
            let writes = outputs.writes.into_iter().map(|(write,)| write).collect();
            (bounded(writes, options.settings.summary_writes.get()), state.outcome())
        }
        _ => (Summary::unknown(Some(&procedure.header)).writes.clone(), Default::default()),
    };
    let mut result_cases = outputs.result_case;
    result_cases.order_by_key(|(case,)| case.digest());
    for (case,) in result_cases {
        if writes.is_empty() && case.ty() == Ty::Bool {
            outcome.ensures.extend(cases::ensured(procedure, case, &requires, options, summary_of)?);
        }
    }
    let interface = Interface { inputs: procedure.header.inputs.clone(), requires, writes, outcome };
    Ok(Analysed { clauses: for_people, faults, questions, stages, ..Analysed::of(Summary(Arc::new(interface))) })
}

struct Extracted {
    /// For callers' analyses. They read the state itself, which fewer writes hide than a view.
    requires: Vec<Requirement>,
    for_people: Vec<Requirement>,
    questions: Vec<Question>,
    stages: Stages,
}

fn extract_clauses(
    procedure: &Procedure,
    outputs: &Outputs,
    is_dropped: IsDropped,
    options: &Options,
    summary_of: SummaryOf,
) -> Extracted {
    let questions = RefCell::new(Vec::new());
    let ask_and_keep = |question: Question| {
        questions.borrow_mut().push(question.clone());
        is_dropped(question)
    };
    let is_dropped: IsDropped = if options.keeps_questions { &ask_and_keep } else { is_dropped };
    let (model, mut candidates) = (Model::of(procedure, summary_of), extract::candidates(&outputs.precondition));
    candidates.extend(model.iter().flat_map(Model::candidates));
    let (policy, mut stages) = (Policy { is_dropped, settings: options.settings }, Stages::default());
    let mut extract = |candidates: Vec<Candidate>| {
        // The last extraction is the one for people.
        stages.rows = options.keeps_questions.then(Vec::new);
        let mut clauses = extract::in_stages(procedure, candidates, policy, &mut stages);
        if let Some(model) = &model {
            model.shorten_traces(&mut clauses);
        }
        clauses
    };
    let restated = views::restated(procedure, &candidates);
    let mut requires = extract(candidates);
    let for_people = restated.map_or_else(|| requires.clone(), extract);
    requires.retain(|clause| !clause.condition.has(has::OPAQUE));
    Extracted { requires, for_people, questions: questions.take(), stages }
}

/// A short list, in a fixed order, that covers all of the writes.
fn bounded(mut writes: Vec<Write>, most: usize) -> Vec<Write> {
    let widenings: [fn(Write) -> Write; 3] = [
        |write| write,
        |write| {
            let is_construction = write.reaches_fixed_fields() || write.is_to_new_object();
            if is_construction { Write { place: Place::Construction, ..write } } else { write }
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
        if writes.len() <= most {
            break;
        }
    }
    writes
}

//! Results as text, in each format.

pub mod acsl;
pub mod alarms;
pub mod annotated;
pub mod diff;
pub mod findings;
pub mod guards;
pub mod html;
pub mod intellij;
pub mod jml;
pub mod json;
pub mod sarif;
pub mod text;

use rustc_hash::FxHashSet;

use crate::analysis::exhaustive::memory::Range;
use crate::expr::{Expr, Style, Sym};
use crate::facts::summary::Requirement;
use crate::facts::{Header, Kind, Note, Procedure, TraceStep};
use crate::infer::{Analysed, Inference, Presented, present};
use crate::parallel;
use crate::settings;

/// What every generated file says of itself.
const NECESSARY: &str = "These conditions are necessary for a call to succeed; they may not be sufficient.";

fn range_note(range: Range) -> String {
    let longest = settings::EXHAUSTIVE_ARRAY_LENGTH.get();
    format!(
        "The exhaustive result is the strongest only for the range {range} and arrays of up to {longest} elements; \
         no input outside it is rejected."
    )
}

/// One reported procedure.
pub struct Entry<'a> {
    pub header: &'a Header,
    pub notes: &'a [Note],
    pub analysed: &'a Analysed,
    pub clauses: Presented,
    /// Code outside its package can call it, if only through a public subclass.
    pub is_api: bool,
}

pub fn entries<'a>(inference: &'a Inference) -> Vec<Entry<'a>> {
    // A public class gets a bridge to each public method that it inherits from one that is not.
    let bridges = inference
        .program
        .reported()
        .map(|entry| entry.1)
        .filter(|bridge| bridge.header.public && bridge.header.synthetic);
    let bridged: FxHashSet<Sym> = bridges.flat_map(Procedure::callees).collect();
    let entry = |(procedure, analysed): (&'a Procedure, &'a Analysed)| Entry {
        header: &procedure.header,
        notes: &procedure.body.notes,
        analysed,
        clauses: present(&analysed.clauses),
        is_api: procedure.header.public
            || procedure.header.signature.starts_with("public ") && bridged.contains(&procedure.header.key),
    };
    parallel::map(inference.reported(), entry)
}

impl Entry<'_> {
    pub fn never_returns(&self) -> bool {
        self.analysed.clauses.iter().any(|clause| clause.condition.is_false())
    }

    /// The clauses that are worth a check before the call: not those that only demand termination.
    pub fn guarded(&self) -> Vec<Requirement> {
        let clauses: Vec<Requirement> =
            self.analysed.clauses.iter().copied().filter(|clause| clause.trace.kind != Kind::Termination).collect();
        // A clause that is left out may have guarded another.
        if clauses.len() == self.analysed.clauses.len() {
            self.clauses.requires.clone()
        } else {
            present(&clauses).requires
        }
    }

    pub fn java(&self, condition: Expr) -> String {
        condition.print(Style::Java(&self.header.param_names()))
    }
}

/// `File.java:12`, or as much of it as is known.
pub fn place(step: &TraceStep) -> String {
    match (step.file.is_empty(), step.line) {
        (true, 0) => String::new(),
        (true, line) => format!("line {line}"),
        (false, 0) => step.file.to_string(),
        (false, line) => format!("{}:{line}", step.file),
    }
}

/// One step of a trace as a sentence. The place may be empty.
pub fn narrated(step: &TraceStep, place: &str) -> String {
    let at = if place.is_empty() { String::new() } else { format!(" ({place})") };
    format!("{}{at} {}", step.procedure, step.action())
}

/// A procedure's name without its package.
pub fn short_name(name: &str) -> &str {
    name.rmatch_indices('.').nth(1).map_or(name, |(dot, _)| &name[dot + 1..])
}

//! Contracts for programs. `docs/json.md` is the reference.

use std::io::Result;

use serde::Serialize;

use super::Entry;
use super::diff::{Code, Difference, runs_to_store};
use super::findings::Finding;
use crate::alarms::Outcome;
use crate::analysis::exhaustive::memory::Range;
use crate::expr::{Style, Sym};
use crate::facts::summary::Requirement;
use crate::facts::{Kind, TraceStep};
use crate::files::Out;
use crate::front::contracts::{FORMAT, Run, StoredRun, StoredSummary};
use crate::front::vocabulary::{Collector, Namesakes};
use crate::infer::Inference;
use crate::{parallel, profile};

/// So many items are in memory as text at once, and a thread takes so many of them at a time.
const BATCH: usize = 2048;
const CHUNK: usize = 64;
/// Most items are shorter.
const USUAL_BYTES: usize = 2048;

#[derive(Serialize)]
struct Procedure<'a> {
    name: Sym,
    #[serde(skip_serializing_if = "Option::is_none")]
    descriptor: Option<Sym>,
    params: Vec<&'a str>,
    requires: Vec<Clause>,
    internal: Vec<Clause>,
    signature: &'a str,
    public: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    synthetic: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    over_budget: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounds: Vec<&'static str>,
    summary: StoredSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    accepts: Option<Vec<StoredRun>>,
}

/// An entry, with the calls that it is known to accept if it is one that `diff` compares.
type WithRuns<'a> = (&'a Entry<'a>, Option<Vec<Run>>);

#[derive(Serialize)]
struct Clause {
    condition: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    java: Option<String>,
    analysis: Sym,
    origin: Origin,
}

#[derive(Serialize)]
pub struct Origin {
    kind: Kind,
    #[serde(flatten)]
    assertion: Place,
    /// From the procedure itself down to the one that calls the assertion's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    calls: Vec<Place>,
}

#[derive(Serialize)]
struct Place {
    procedure: Sym,
    file: Option<Sym>,
    line: Option<u32>,
}

impl Origin {
    pub fn of(trace: &TraceStep) -> Origin {
        let place = |step: &TraceStep| Place {
            procedure: step.procedure,
            file: Some(step.file).filter(|file| !file.is_empty()),
            line: Some(step.line).filter(|&line| line != 0),
        };
        Origin {
            kind: trace.kind,
            assertion: place(trace.assertion()),
            calls: trace.steps().filter(|step| step.next.is_some()).map(place).collect(),
        }
    }
}

fn procedure<'a>((entry, runs): &'a WithRuns, namesakes: &Namesakes) -> Procedure<'a> {
    let header = entry.header;
    let clause = |clause: &Requirement, in_java: bool| Clause {
        condition: clause.condition.print(Style::Imp),
        java: (in_java && header.descriptor.is_some()).then(|| entry.java(clause.condition)),
        analysis: clause.analysis,
        origin: Origin::of(&clause.trace),
    };
    Procedure {
        name: header.name,
        descriptor: header.descriptor,
        params: header.param_names(),
        requires: entry.clauses.requires.iter().map(|public| clause(public, true)).collect(),
        internal: entry.clauses.internal.iter().map(|hidden| clause(hidden, false)).collect(),
        signature: &header.signature,
        public: header.public,
        synthetic: header.synthetic,
        over_budget: entry.analysed.overruns.any(),
        bounds: entry.analysed.overruns.names(),
        summary: StoredSummary::of(header, &entry.analysed.summary, namesakes),
        accepts: runs
            .as_ref()
            .map(|runs| runs.iter().map(|run| StoredRun::of(run, &header.inputs, namesakes)).collect()),
    }
}

/// A key and its array, one item a line, so that the file compares well and suits `grep`.
fn array<'a, T: Sync, S: Serialize>(
    out: Out,
    key: &str,
    items: &'a [T],
    convert: impl Fn(&'a T) -> S + Sync,
) -> Result<()> {
    let render = |chunk: &'a [T]| -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(chunk.len() * USUAL_BYTES);
        for item in chunk {
            bytes.extend(b",\n");
            serde_json::to_writer(&mut bytes, &convert(item))?;
        }
        Ok(bytes)
    };
    write!(out, ",\n\"{key}\": [")?;
    // The first item has no comma before it.
    let mut skipped = 1;
    for batch in items.chunks(BATCH) {
        for bytes in parallel::map(batch.chunks(CHUNK), render) {
            out.write_all(&bytes?[std::mem::take(&mut skipped)..])?;
        }
    }
    write!(out, "]")
}

fn document(out: Out, keys: impl FnOnce(Out) -> Result<()>) -> Result<()> {
    write!(out, "{{\"format\": {FORMAT}")?;
    keys(out)?;
    writeln!(out, "}}")
}

/// The format's number, the release and one array.
pub fn envelope<T: Serialize + Sync>(out: Out, key: &str, items: &[T]) -> Result<()> {
    released(out, |out| array(out, key, items, |item| item))
}

/// The same, with `counts` before the array.
pub fn counted<T: Serialize + Sync>(out: Out, counts: &impl Serialize, key: &str, items: &[T]) -> Result<()> {
    released(out, |out| {
        write!(out, ", \"counts\": {}", serde_json::json!(counts))?;
        array(out, key, items, |item| item)
    })
}

fn released(out: Out, keys: impl FnOnce(Out) -> Result<()>) -> Result<()> {
    document(out, |out| {
        write!(out, ", \"release\": \"{}\"", env!("CARGO_PKG_VERSION"))?;
        keys(out)
    })
}

pub fn alarms(out: Out, outcome: &Outcome, findings: &[Finding]) -> Result<()> {
    released(out, |out| {
        write!(out, ", \"counts\": {}", serde_json::json!(outcome.counts))?;
        array(out, "findings", findings, |finding| finding)?;
        array(out, "unmodelled", &outcome.unmodelled, |remark| remark)?;
        array(out, "values", &outcome.logged, |remark| remark)
    })
}

pub fn difference(out: Out, difference: &Difference) -> Result<()> {
    released(out, |out| {
        array(out, "changes", &difference.changes, |change| change)?;
        array(out, "unmatched", &difference.unmatched, |key| key)
    })
}

/// `range` is that of the exhaustive analysis, if it ran.
pub fn contracts(out: Out, entries: &[Entry], inference: &Inference, range: Option<Range>) -> Result<()> {
    let entries = &profile::stage("accepted calls", || {
        let code = Code::new(inference);
        code.settings().lend(|| {
            parallel::map(entries, |entry| (entry, runs_to_store(&code, entry.header, &entry.analysed.summary)))
        })
    });
    // The keys of bytecode are unique.
    let namesakes = vocabulary(entries.iter().filter(|(entry, _)| !entry.header.language.is_managed())).namesakes();
    document(out, |out| {
        if let Some(range) = range {
            let note = super::range_note(range, inference.options.settings);
            let value = serde_json::json!({"low": range.low, "high": range.high, "note": note});
            write!(out, ", \"range\": {value}")?;
        }
        let (written, (types, members)) = parallel::join(
            || array(out, "procedures", entries, |entry| procedure(entry, &namesakes)),
            || vocabulary(entries.iter()).rows(&namesakes),
        );
        written?;
        array(out, "types", &types, |row| row)?;
        array(out, "members", &members, |row| row)?;
        array(out, "classes", &inference.program.classes, |class| class)
    })
}

fn vocabulary<'a>(entries: impl Iterator<Item = &'a WithRuns<'a>>) -> Collector {
    let mut collector = Collector::default();
    for (entry, runs) in entries {
        let summary = &entry.analysed.summary;
        collector.declares_classes = entry.header.language.is_managed();
        let conditions = summary.requires.iter().map(|clause| clause.condition);
        let terms = summary.inputs.iter().copied().chain(conditions).chain(summary.outcome.terms());
        let of_runs = runs.iter().flatten().flat_map(|run| [run.given, run.guards]);
        for term in terms.chain(of_runs) {
            collector.term(term);
        }
        for &write in summary.writes.iter() {
            collector.write(write);
        }
        let exceptions = summary.requires.iter().filter_map(|clause| clause.trace.exception);
        for ty in exceptions.chain(summary.outcome.fresh) {
            collector.ty(ty);
        }
    }
    collector
}

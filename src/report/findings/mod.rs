//! What `check` reports: calls that must fail, and procedures that always fail a check of the language.

mod baseline;
mod excuses;
mod text;

pub use baseline::Baseline;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
pub use text::text;

use super::{json, short_name};
use crate::expr::{Expr, Sym};
use crate::facts::{Procedure, Trace, TraceStep};
use crate::infer::{Analysed, BrokenCall, Inference};
use crate::prose::listed;

/// The key of a fingerprint in SARIF.
pub const FINGERPRINT: &str = "presuppose/v1";

/// Each rule's id and what it reports.
pub const RULES: [(&str, &str); 2] = [
    ("broken-precondition", "A call breaks a necessary precondition of its callee whenever it is reached."),
    ("always-fails", "A procedure fails one of the language's checks on every input."),
];

#[derive(Serialize)]
pub struct Finding {
    pub rule: &'static str,
    pub procedure: Sym,
    pub file: String,
    pub line: u32,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    callee: Option<Sym>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clause: Option<String>,
    arguments: Vec<Argument>,
    origin: json::Origin,
    /// Does not depend on lines or on the names of parameters.
    pub fingerprint: String,
    #[serde(skip)]
    pub trace: Trace,
    #[serde(skip)]
    in_packages: bool,
}

#[derive(Serialize)]
struct Argument {
    parameter: String,
    value: String,
}

impl Argument {
    /// What is known of it, without saying that `n` is `n` where caller and callee use one name.
    fn account(&self) -> Option<String> {
        match self.value.strip_prefix(&self.parameter) {
            Some("") => None,
            Some(rest) if let Some(facts) = rest.strip_prefix(", where ") => Some(format!("here {facts}")),
            _ => Some(format!("{} is {}", self.parameter, self.value)),
        }
    }
}

impl Finding {
    /// A step's file, relative to the root of the sources.
    pub fn path(&self, step: &TraceStep) -> String {
        source_path(step, self.in_packages)
    }
}

fn source_path(step: &TraceStep, in_packages: bool) -> String {
    let mut parts: Vec<&str> = step.procedure.split('.').collect();
    let class = parts.len().checked_sub(2).and_then(|at| parts.drain(at..).next()).unwrap_or_default();
    match &*step.file {
        file if !in_packages || file.ends_with(".models") => file.to_owned(),
        "" => {
            listed(parts.iter().copied().chain([&*format!("{}.java", class.split('$').next().unwrap_or(class))]), "/")
        }
        file => listed(parts.iter().copied().chain(file.rsplit(['/', '\\']).next()), "/"),
    }
}

fn of_procedure(procedure: &Procedure, analysed: &Analysed, inference: &Inference) -> Vec<Finding> {
    let header = &procedure.header;
    let finding = |rule: usize, trace: Trace, message: String, identity: String| Finding {
        rule: RULES[rule].0,
        procedure: header.name,
        file: source_path(&trace, header.descriptor.is_some()),
        line: trace.line,
        message,
        callee: None,
        clause: None,
        arguments: Vec::new(),
        origin: json::Origin::of(&trace),
        fingerprint: format!("{} {}{} {identity}", RULES[rule].0, header.name, header.descriptor.unwrap_or_default()),
        trace,
        in_packages: header.descriptor.is_some(),
    };
    let broken = |call: &BrokenCall| {
        let callee = call.trace.next.map_or(call.callee, |next| next.procedure);
        let arguments: Vec<Argument> = call
            .arguments
            .iter()
            .map(|(input, _, value)| Argument { parameter: input.to_string(), value: value.clone() })
            .collect();
        let values = listed(arguments.iter().filter_map(Argument::account), " and ");
        let message = format!(
            "the call of {} breaks `{}`{}{values}",
            short_name(&callee),
            call.clause,
            if values.is_empty() { "" } else { ": " }
        );
        let inputs = inference.summary(call.callee).map(|summary| summary.inputs.clone()).unwrap_or_default();
        let numbered: Vec<Expr> =
            inputs.iter().enumerate().map(|(at, input)| Expr::input(&format!("p{at}"), input.ty())).collect();
        let identity = format!("{callee} {}", call.clause.instantiate(&inputs, &numbered));
        Finding {
            callee: Some(callee),
            clause: Some(call.clause.to_string()),
            arguments,
            ..finding(0, call.trace, message, identity)
        }
    };
    let is_bug = |call: &&BrokenCall| !excuses::is_excused(procedure, call, &analysed.broken_calls);
    let mut findings: Vec<Finding> = analysed.broken_calls.iter().filter(is_bug).map(broken).collect();
    // A failure that a call is blamed for is reported at that call, or in the callee that never returns.
    let blamed = |trace: &Trace| trace.next.is_some() && !analysed.broken_calls.is_empty();
    let impossible = analysed.clauses.iter().find(|clause| clause.condition.is_false()).map(|clause| clause.trace);
    if let Some(trace) = impossible.filter(|trace| trace.kind.is_implicit() && !blamed(trace) && findings.is_empty()) {
        let message = format!("{} fails on every input: it {}", short_name(&header.name), trace.kind.description());
        findings.push(finding(1, trace, message, trace.kind.name().to_owned()));
    }
    findings
}

/// FNV-1a, which unlike the standard hashers is the same in every release.
fn digest(text: &str) -> String {
    format!(
        "{:016x}",
        text.bytes()
            .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    )
}

pub fn collect(inference: &Inference) -> Vec<Finding> {
    let mut findings: Vec<Finding> = inference
        .reported()
        .into_iter()
        .flat_map(|(procedure, analysed)| of_procedure(procedure, analysed, inference))
        .collect();
    // A compiler copies `finally` blocks, and field initialisers into each constructor.
    let mut places = FxHashSet::default();
    findings.retain(|finding| {
        finding.line == 0 || places.insert((finding.file.clone(), finding.line, finding.message.clone()))
    });
    findings.sort_by(|one, other| (&one.file, one.line).cmp(&(&other.file, other.line)));
    let mut occurrences = FxHashMap::<String, usize>::default();
    for finding in &mut findings {
        let count = occurrences.entry(finding.fingerprint.clone()).and_modify(|count| *count += 1).or_insert(1);
        finding.fingerprint = format!("{}:{count}", digest(&finding.fingerprint));
    }
    findings
}

//! What `check` reports: the operations that must fail, each blamed once.

mod baseline;
mod exclusions;
mod fingerprints;
mod layout;
mod sources;
mod text;
mod wording;

pub use baseline::Baseline;
pub use exclusions::{Exclusion, exclude};
pub use fingerprints::number;
pub use layout::{build_root, usual_roots};
use rustc_hash::FxHashSet;
use serde::Serialize;
pub use sources::Sources;
pub use text::{Hidden, closing_line, described, text};

use super::json;
use crate::expr::Sym;
use crate::facts::summary::Requirement;
use crate::facts::{Procedure, Trace, TraceStep};
use crate::infer::faults::{Fault, When};
use crate::infer::{Analysed, Inference};
use crate::order::Order;
use crate::prose::listed;

/// The key of a fingerprint in SARIF.
pub const FINGERPRINT: &str = "presuppose/v1";

const BROKEN_PRECONDITION: &str = "broken-precondition";
const ALWAYS_FAILS: &str = "always-fails";
const FAILING_CHECK: &str = "failing-check";
const DOOMED_BRANCH: &str = "doomed-branch";

/// Each rule's id and what it reports.
pub const RULES: [(&str, &str); 4] = [
    (BROKEN_PRECONDITION, "A call breaks a necessary precondition of its callee whenever it is reached."),
    (ALWAYS_FAILS, "A procedure fails one of the language's checks on every input."),
    (FAILING_CHECK, "One of the language's checks fails whenever it is reached, or on some turn of its loop."),
    (DOOMED_BRANCH, "Every run that takes a branch goes on to fail one of the language's checks."),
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub branch: Option<Branch>,
    origin: json::Origin,
    /// Does not depend on lines, on the names of parameters, or on the names that a compiler makes up.
    pub fingerprint: String,
    #[serde(skip)]
    pub trace: Trace,
    /// The class or the file that it is listed under.
    #[serde(skip)]
    pub group: Sym,
    #[serde(skip)]
    in_packages: bool,
}

#[derive(Serialize)]
struct Argument {
    parameter: String,
    value: String,
}

/// Where the runs that fail part from the others. It is in the finding's file.
#[derive(Serialize)]
pub struct Branch {
    pub line: u32,
    pub message: String,
}

/// One step of what leads to a failure.
pub struct Step {
    pub procedure: Sym,
    /// Relative to the root of the sources.
    pub path: String,
    pub line: u32,
    pub action: String,
}

impl Finding {
    /// From the operation down to the assertion.
    pub fn chain(&self) -> impl Iterator<Item = Step> {
        self.trace.steps().map(|step| Step {
            procedure: step.procedure,
            path: source_path(step.procedure, step.file, self.in_packages),
            line: step.line,
            action: step.action(),
        })
    }

    pub fn branch_step(&self) -> Option<Step> {
        let Branch { line, message } = self.branch.as_ref()?;
        Some(Step { procedure: self.procedure, path: self.file.clone(), line: *line, action: message.clone() })
    }

    /// A finding that stands at the end of its chain, and not at the start.
    pub fn at_assertion(rule: &'static str, trace: Trace, message: String, in_packages: bool) -> Finding {
        let TraceStep { procedure, file, line, kind, .. } = *trace.assertion();
        Finding {
            rule,
            procedure,
            file: source_path(procedure, file, in_packages),
            line,
            message,
            callee: None,
            clause: None,
            arguments: Vec::new(),
            branch: None,
            origin: json::Origin::of(&trace),
            fingerprint: format!("{rule} {procedure} {}", kind.name()),
            trace,
            group: file,
            in_packages,
        }
    }

    /// Where it stands.
    pub fn place(&self) -> Step {
        Step { procedure: self.procedure, path: self.file.clone(), line: self.line, action: self.message.clone() }
    }

    fn of(procedure: &Procedure, analysed: &Analysed, fault: &Fault, inference: &Inference) -> Finding {
        let (header, trace) = (&procedure.header, fault.trace);
        let rule = rule_for(fault, analysed);
        let argument =
            |(input, value): &(_, String)| Argument { parameter: ToString::to_string(input), value: value.clone() };
        let is_call = fault.callee.is_some();
        Finding {
            rule,
            procedure: header.name,
            file: source_path(header.name, trace.file, header.language.is_managed()),
            line: trace.line,
            message: wording::message(fault, (rule == ALWAYS_FAILS).then_some(header.name)),
            callee: trace.next.map(|next| next.procedure),
            clause: is_call.then(|| fault.condition.to_string()),
            arguments: if is_call { fault.operands.iter().map(argument).collect() } else { Vec::new() },
            branch: match &fault.when {
                When::After(branch) => Some(Branch { line: branch.line, message: wording::branch_action(branch) }),
                _ => None,
            },
            origin: json::Origin::of(&trace),
            fingerprint: fingerprints::identity(rule, procedure, fault, inference),
            trace,
            group: header.group,
            in_packages: header.language.is_managed(),
        }
    }
}

fn rule_for(fault: &Fault, analysed: &Analysed) -> &'static str {
    let never_returns = |clause: &Requirement| clause.condition.is_false() && clause.trace.kind.is_implicit();
    match fault.when {
        When::After(_) => DOOMED_BRANCH,
        When::Reached if fault.callee.is_some() => BROKEN_PRECONDITION,
        When::Always => ALWAYS_FAILS,
        _ if analysed.faults.len() == 1 && analysed.clauses.iter().any(never_returns) => ALWAYS_FAILS,
        _ => FAILING_CHECK,
    }
}

/// The file of a procedure, relative to the root of the sources.
fn source_path(procedure: Sym, file: Sym, in_packages: bool) -> String {
    if !in_packages || file.ends_with(".models") {
        return file.to_string();
    }
    let mut package: Vec<&str> = procedure.split('.').collect();
    let class = match package[..] {
        [.., class, _method] => {
            package.truncate(package.len() - 2);
            class
        }
        _ => "",
    };
    // With no debug data, the file is taken to be named after the outermost class.
    let guessed = format!("{}.java", class.split('$').next().unwrap_or(class));
    package.push(if file.is_empty() { &guessed } else { file.rsplit(['/', '\\']).next().unwrap_or_default() });
    package.join("/")
}

/// Drops each finding whose chain passes through another: the mistake is the callee's.
fn blame_once(findings: &mut Vec<Finding>) {
    let place = |step: &TraceStep| (step.procedure, step.line, step.next);
    let blamed: FxHashSet<_> = findings.iter().map(|finding| place(&finding.trace)).collect();
    findings.retain(|finding| finding.trace.steps().skip(1).all(|step| !blamed.contains(&place(step))));
}

pub fn collect(inference: &Inference) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (procedure, analysed) in inference.reported() {
        findings.extend(analysed.faults.iter().map(|fault| Finding::of(procedure, analysed, fault, inference)));
    }
    blame_once(&mut findings);
    findings.order_by_costly_key(|finding| (finding.file.clone(), finding.line, finding.branch.is_some()));
    // A compiler copies `finally` blocks, and field initialisers into each constructor.
    let mut places = FxHashSet::default();
    findings.retain(|finding| {
        let what = (finding.callee, finding.trace.kind, finding.clause.clone());
        let operands = if finding.branch.is_none() { &finding.arguments[..] } else { &[] };
        let values = listed(operands.iter().map(|argument| &argument.value), ", ");
        finding.line == 0 || places.insert((finding.file.clone(), finding.line, what, values))
    });
    number(&mut findings);
    findings
}

//! What `alarms` has found, as text, JSON and SARIF.

use rustc_hash::FxHashSet;

use super::findings::{Finding, Sources, Step};
use crate::alarms::{Alarm, Counts, Outcome, Remark};
use crate::analysis::forward::state::as_in_source;
use crate::expr::{Style, has};
use crate::facts::Kind;
use crate::order::Order;
use crate::prose::{counted, listed, printable_lines};

const ALARM: &str = "alarm";

/// Each rule's id and what it reports.
pub const RULES: [(&str, &str); 2] = [
    (ALARM, "An operation may fail."),
    ("not-modelled", "The analysis cannot follow this, so what it proves holds only if nothing fails here."),
];

fn failure(kind: Kind) -> &'static str {
    match kind {
        Kind::Null => "the pointer may be null",
        Kind::Bounds => "the index may be out of bounds",
        Kind::Divisor => "the divisor may be zero",
        Kind::Size => "the size may be negative",
        Kind::Cast => "the cast may fail",
        Kind::Overflow => "the signed result may overflow",
        Kind::Shift => "the shift may be undefined",
        Kind::Float => "the result may be infinite or NaN",
        Kind::Conversion => "the value may not fit the integer type",
        Kind::Pointer => "the pointer may leave its object",
        Kind::Uninitialised => "the value may be uninitialised",
        Kind::Sequence => "an object may be written and used with no order between the two",
        Kind::Attribute => "the call may break a `noreturn`, `nonnull` or `returns_nonnull` of its function",
        Kind::Throw => "an exception may be thrown",
        Kind::Requires => "the precondition may not hold",
        _ => "the assertion may fail",
    }
}

fn message(alarm: &Alarm) -> String {
    let (condition, kind) = (alarm.assertion.condition, alarm.assertion.kind);
    let is_worth_showing = !condition.is_constant()
        && !condition.has(has::HIDDEN)
        && !matches!(kind, Kind::Float | Kind::Conversion | Kind::Null | Kind::Sequence);
    let mut text = failure(kind).to_owned();
    if is_worth_showing && let Some(needed) = as_in_source(condition) {
        text += &format!(": it needs `{}`", needed.print(Style::Brief));
    }
    if !alarm.values.is_empty() {
        let values = alarm.values.iter().map(|(operand, value)| format!("{} is {value}", operand.print(Style::Brief)));
        text += &format!("; here {}", listed(values, ", and "));
    }
    if alarm.never_passes {
        text += "; it fails if it is reached";
    }
    text
}

/// One for each kind of failure on a line, in the order of the source.
pub fn findings(outcome: &Outcome, is_jvm: &dyn Fn(&str) -> bool) -> Vec<Finding> {
    let finding =
        |alarm: &Alarm| Finding::at_assertion(ALARM, alarm.trace, message(alarm), is_jvm(&alarm.trace.procedure));
    let mut findings: Vec<Finding> = outcome.alarms.iter().map(finding).collect();
    findings.order_by(|one, other| (&one.file, one.line).cmp(&(&other.file, other.line)));
    let mut seen = FxHashSet::default();
    findings
        .retain(|finding| finding.line == 0 || seen.insert((finding.file.clone(), finding.line, finding.trace.kind)));
    super::findings::number(&mut findings);
    findings
}

pub fn step(remark: &Remark) -> Step {
    Step {
        procedure: remark.procedure,
        path: remark.file.to_string(),
        line: remark.line,
        action: format!("is not modelled here: {}", remark.message),
    }
}

pub fn text(outcome: &Outcome, findings: &[Finding], sources: &Sources) -> String {
    let remarks = |all: &[Remark], label: &str| {
        printable_lines(
            all.iter().map(|remark| format!("{}: {label}{}", sources.place(&remark.file, remark.line), remark.message)),
        )
    };
    let Counts { checks, proved, conditional, unreached, .. } = outcome.counts;
    let unreached = if unreached == 0 { String::new() } else { format!(", {unreached} not reached") };
    let places = counted(outcome.unmodelled.len(), "place");
    let caveat = match conditional {
        _ if outcome.unmodelled.is_empty() => String::new(),
        0 => format!(" The analysis cannot follow {places}."),
        _ => {
            format!(
                " The analysis cannot follow {places}, beyond which {} raised no alarm.",
                counted(conditional, "check")
            )
        }
    };
    format!(
        "{}{}{}{proved} of {} proved{unreached}, {}.{caveat}\n",
        super::findings::described(findings, sources),
        remarks(&outcome.logged, ""),
        remarks(&outcome.unmodelled, "not modelled: "),
        counted(checks, "check"),
        counted(findings.len(), "alarm")
    )
}

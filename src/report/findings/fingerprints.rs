//! What a finding is known by from one run to the next.

use rustc_hash::FxHashMap;

use super::{BROKEN_PRECONDITION, Finding};
use crate::expr::Expr;
use crate::facts::{Point, Procedure};
use crate::infer::Inference;
use crate::infer::faults::Fault;

/// The name without the numbers that a compiler gives to lambdas, anonymous classes and accessors.
pub fn without_numbers(name: &str) -> String {
    let mut parts = name.split('$');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        plain.push('$');
        plain += part.trim_start_matches(|c: char| c.is_ascii_digit());
    }
    plain
}

pub(super) fn identity(rule: &str, procedure: &Procedure, fault: &Fault, inference: &Inference) -> String {
    let header = &procedure.header;
    let place = match procedure.body.noted(Point(0), "stable name") {
        Some(name) => name.to_string(),
        None => format!("{}{}", header.name, header.descriptor.unwrap_or_default()),
    };
    let key = match fault.callee {
        Some(key) if rule == BROKEN_PRECONDITION => key,
        _ => return format!("{rule} {place} {}", fault.trace.kind.name()),
    };
    // Before Java 11, a nested class reaches a private method through an accessor.
    let mut callees = fault.trace.steps().skip(1).map(|step| step.procedure);
    let callee = callees.find(|name| !name.contains(".access$")).unwrap_or(key);
    if callee.contains(".lambda$") {
        return format!("{rule} {place} lambda {}", fault.trace.kind.name());
    }
    let inputs = inference.summary(key).map(|summary| summary.inputs.clone()).unwrap_or_default();
    let numbered: Vec<Expr> =
        inputs.iter().enumerate().map(|(at, input)| Expr::input(&format!("p{at}"), input.ty())).collect();
    format!("{rule} {place} {} {}", without_numbers(&callee), fault.condition.instantiate(&inputs, &numbered))
}

/// FNV-1a, which unlike the standard hashers is the same in every release.
fn digest(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// Turns each identity into its digest, with a count that tells equal ones apart.
pub fn number(findings: &mut [Finding]) {
    let mut occurrences = FxHashMap::<String, usize>::default();
    for finding in findings {
        let count = occurrences.entry(finding.fingerprint.clone()).or_default();
        *count += 1;
        finding.fingerprint = format!("{:016x}:{count}", digest(&finding.fingerprint));
    }
}

//! Findings for people.

use super::Finding;
use crate::facts::TraceStep;
use crate::prose::{counted, printable_lines};
use crate::report::narrated;

pub fn text(findings: &[Finding], known: usize) -> String {
    let place = |path: String, line: u32| if line == 0 { path } else { format!("{path}:{line}") };
    let describe = |finding: &Finding| {
        let at = if finding.file.is_empty() {
            finding.procedure.to_string()
        } else {
            place(finding.file.clone(), finding.line)
        };
        let step = |step: &TraceStep| format!("    {}", narrated(step, &place(finding.path(step), step.line)));
        let lines = [format!("{at}: {} [{}]", finding.message, finding.rule)]
            .into_iter()
            .chain(finding.trace.steps().map(step));
        printable_lines(lines) + "\n"
    };
    let hidden = if known == 0 { String::new() } else { format!(", and {known} known from the baseline") };
    format!("{}{}{hidden}.\n", findings.iter().map(describe).collect::<String>(), counted(findings.len(), "finding"))
}

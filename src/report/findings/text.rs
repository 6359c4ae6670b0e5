//! Findings for people.

use super::{Finding, Sources, Step};
use crate::prose::{counted, printable_lines};

/// How many findings are not shown.
#[derive(Clone, Copy)]
pub struct Hidden {
    pub excluded: usize,
    pub known: usize,
}

impl Step {
    /// As a sentence.
    pub fn narrated(&self, sources: &Sources) -> String {
        let place = sources.place(&self.path, self.line);
        let at = if place.is_empty() { place } else { format!(" ({place})") };
        format!("{}{at} {}", self.procedure, self.action)
    }
}

pub fn text(findings: &[Finding], sources: &Sources, hidden: Hidden) -> String {
    described(findings, sources) + &closing_line(findings.len(), hidden) + "\n"
}

pub fn described(findings: &[Finding], sources: &Sources) -> String {
    let describe = |finding: &Finding| {
        let place = sources.place(&finding.file, finding.line);
        let at = if finding.file.is_empty() { finding.procedure.to_string() } else { place };
        let mut lines = vec![format!("{at}: {} [{}]", finding.message, finding.rule)];
        for step in finding.branch_step().into_iter().chain(finding.chain()) {
            lines.push(format!("    {}", step.narrated(sources)));
            if let Some(code) = sources.line(&step.path, step.line) {
                lines.extend(excerpt(step.line, &code));
            }
        }
        printable_lines(lines) + "\n"
    };
    findings.iter().map(describe).collect()
}

/// A class file knows no columns, so the whole line is underlined.
fn excerpt(line: u32, code: &str) -> [String; 2] {
    [format!("{line:>10} | {code}"), format!("{:>10} | {}", "", "^".repeat(code.chars().count()))]
}

pub fn closing_line(shown: usize, Hidden { excluded, known }: Hidden) -> String {
    let more = |count: usize, why: &str| if count == 0 { String::new() } else { format!(", and {count} {why}") };
    format!("{}{}{}.", counted(shown, "finding"), more(excluded, "excluded"), more(known, "known from the baseline"))
}

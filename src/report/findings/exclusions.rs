//! The findings that a team has chosen not to see.

use serde::Deserialize;
use wildmatch::WildMatch;

use super::{Finding, RULES};
use crate::error::suggestion;
use crate::prose::listed;

/// It hides a finding that all of its patterns match.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusion {
    rule: Option<String>,
    procedure: Option<String>,
    callee: Option<String>,
    file: Option<String>,
    /// For the reader of the file.
    #[serde(rename = "reason")]
    _reason: Option<String>,
}

/// Whether the pattern matches a run of whole parts of the name.
fn matches(pattern: &str, name: &str, separators: &[char]) -> bool {
    let pattern = WildMatch::new(pattern);
    let cuts = name.match_indices(separators).map(|(at, _)| at);
    let mut starts = cuts.clone().map(|cut| cut + 1).chain([0]);
    let ends: Vec<usize> = cuts.chain([name.len()]).collect();
    starts.any(|start| ends.iter().any(|&end| start < end && pattern.matches(&name[start..end])))
}

impl Exclusion {
    fn patterns(&self) -> impl Iterator<Item = (&str, &str)> {
        let all =
            [("rule", &self.rule), ("procedure", &self.procedure), ("callee", &self.callee), ("file", &self.file)];
        all.into_iter().filter_map(|(key, pattern)| Some((key, pattern.as_deref()?)))
    }

    /// What is wrong with it, if anything.
    pub fn fault(&self) -> Option<String> {
        let ids = RULES.map(|(id, _)| id);
        match self.rule.as_deref() {
            Some(rule) if !ids.contains(&rule) => Some(format!("there is no rule `{rule}`{}", suggestion(rule, ids))),
            _ if self.patterns().count() == 0 => {
                Some("an exclusion needs a rule, a procedure, a callee or a file".to_owned())
            }
            _ => None,
        }
    }

    fn hides(&self, finding: &Finding) -> bool {
        self.patterns().all(|(key, pattern)| match key {
            "rule" => pattern == finding.rule,
            "procedure" => matches(pattern, &finding.procedure, &['.', '$']),
            "callee" => finding.callee.is_some_and(|callee| matches(pattern, &callee, &['.', '$'])),
            _ => matches(pattern, &finding.file, &['/']),
        })
    }
}

/// Gives each exclusion that hid nothing, as text.
pub fn exclude(findings: &mut Vec<Finding>, exclusions: &[Exclusion]) -> Vec<String> {
    let mut idle = Vec::new();
    for exclusion in exclusions {
        if !findings.iter().any(|finding| exclusion.hides(finding)) {
            idle.push(listed(exclusion.patterns().map(|(key, pattern)| format!("{key} = {pattern:?}")), ", "));
        }
    }
    findings.retain(|finding| !exclusions.iter().any(|exclusion| exclusion.hides(finding)));
    idle
}

//! Reads the findings of an earlier `check`, and hides them.

use std::path::Path;

use serde_json::Value;

use super::fingerprints::without_numbers;
use super::{ALWAYS_FAILS, BROKEN_PRECONDITION, FINGERPRINT, Finding};
use crate::error::{Error, Result};
use crate::limits;
use crate::syntax::source::read_text;

#[derive(Default)]
pub struct Baseline {
    known: Vec<Known>,
    /// Another release wrote it, which may have spelt a clause differently, and so have given another fingerprint.
    is_foreign: bool,
}

struct Known {
    fingerprint: String,
    /// The rule, the procedure, and the callee or nothing.
    site: [String; 3],
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

impl Known {
    fn of(fingerprint: &Value, site: [&Value; 3]) -> Known {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        Known { fingerprint: text(fingerprint), site: site.map(text) }
    }

    /// What once failed on every input may now be told more exactly, by another rule.
    fn is_at(&self, finding: &Finding) -> bool {
        let [rule, procedure, callee] = &self.site;
        let is_same = |one: &str, other: &str| without_numbers(one) == without_numbers(other);
        let is_same_call = rule == finding.rule && is_same(callee, finding.callee.as_deref().unwrap_or_default());
        is_same(procedure, &finding.procedure) && (is_same_call || rule == ALWAYS_FAILS)
    }

    fn from_json(finding: &Value) -> Known {
        Known::of(&finding["fingerprint"], [&finding["rule"], &finding["procedure"], &finding["callee"]])
    }

    fn from_sarif(result: &Value) -> Known {
        let steps = &result["codeFlows"][0]["threadFlows"][0]["locations"];
        let name = |at: usize| &steps[at]["location"]["logicalLocations"][0]["fullyQualifiedName"];
        let callee = if result["ruleId"] == BROKEN_PRECONDITION { name(1) } else { &Value::Null };
        Known::of(&result["partialFingerprints"][FINGERPRINT], [&result["ruleId"], name(0), callee])
    }
}

impl Baseline {
    /// From the JSON or the SARIF of an earlier `check`.
    pub fn read(path: &Path) -> Result<Baseline> {
        let invalid = |cause: &dyn std::fmt::Display| {
            Error::invalid(path.display(), format!("not the JSON or SARIF of `presuppose check`: {cause}"))
        };
        let stored: Value =
            serde_json::from_str(&read_text(path, limits::TEXT_BYTES)?).map_err(|error| invalid(&error))?;
        let (known, release) = match (stored["findings"].as_array(), stored["runs"].as_array()) {
            (Some(findings), _) => (findings.iter().map(Known::from_json).collect(), &stored["release"]),
            (_, Some(runs)) => {
                let results = runs.iter().flat_map(|run| items(&run["results"]));
                (results.map(Known::from_sarif).collect(), &stored["runs"][0]["tool"]["driver"]["version"])
            }
            _ => return Err(invalid(&"it has neither `findings` nor `runs`")),
        };
        Ok(Baseline { known, is_foreign: release != env!("CARGO_PKG_VERSION") })
    }

    /// The findings that are new. One of another release whose fingerprint is gone hides one finding at its site.
    pub fn hide(mut self, mut findings: Vec<Finding>) -> Vec<Finding> {
        let present: Vec<String> = findings.iter().map(|finding| finding.fingerprint.clone()).collect();
        findings.retain(|finding| self.known.iter().all(|known| known.fingerprint != finding.fingerprint));
        self.known.retain(|known| self.is_foreign && !present.contains(&known.fingerprint));
        findings.retain(|finding| {
            let Some(same) = self.known.iter().position(|known| known.is_at(finding)) else { return true };
            self.known.swap_remove(same);
            false
        });
        findings
    }
}

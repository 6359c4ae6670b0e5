//! Findings as SARIF 2.1.0.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::findings::{FINGERPRINT, Finding, Sources, Step};

/// A path as a URI reference.
fn uri(path: &str) -> String {
    let byte = |byte: u8| match byte {
        b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'.' | b'_' | b'~' | b'/' | b'$' => {
            char::from(byte).to_string()
        }
        b'\\' if cfg!(windows) => "/".to_owned(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(byte).collect()
}

/// SARIF reads brackets as links and braces as placeholders.
fn message(text: &str) -> Value {
    json!({"text": text.replace("](", "] (")})
}

/// Says where steps are, by paths from the current folder where it can.
struct Locator<'a> {
    here: PathBuf,
    sources: &'a Sources,
}

impl Locator<'_> {
    fn artifact(&self, path: &str) -> Value {
        let path = Path::new(path).strip_prefix(&self.here).map_or(path.into(), Path::to_string_lossy);
        match path.starts_with('/') {
            true => json!({"uri": format!("file://{}", uri(&path))}),
            false => json!({"uri": uri(&path), "uriBaseId": "SRCROOT"}),
        }
    }

    /// A step whose file is not among the sources has only the name of its procedure.
    fn location(&self, step: &Step) -> Value {
        let mut location = json!({"logicalLocations": [{"fullyQualifiedName": step.procedure, "kind": "function"}]});
        let Some(path) = self.sources.cited(&step.path) else { return location };
        location["physicalLocation"] = json!({"artifactLocation": self.artifact(&path)});
        if step.line > 0 {
            location["physicalLocation"]["region"] = json!({"startLine": step.line});
        }
        location
    }

    fn with_message(&self, step: Step) -> Value {
        let mut location = self.location(&step);
        location["message"] = sentence(&step);
        location
    }
}

fn sentence(step: &Step) -> Value {
    message(&format!("{} {}", step.procedure, step.action))
}

fn result(finding: &Finding, rules: &[(&str, &str)], locator: &Locator) -> Value {
    let nested = |(level, step)| json!({"location": locator.with_message(step), "nestingLevel": level});
    json!({
        "ruleId": finding.rule,
        "ruleIndex": rules.iter().position(|&(id, _)| id == finding.rule),
        "level": "error",
        "message": message(&finding.message),
        "locations": [locator.location(&finding.place())],
        "relatedLocations": Vec::from_iter(finding.branch_step().map(|step| locator.with_message(step))),
        "codeFlows": [{"threadFlows": [{"locations": Vec::from_iter(finding.chain().enumerate().map(nested))}]}],
        "partialFingerprints": {FINGERPRINT: finding.fingerprint},
    })
}

fn driver(rules: &[(&str, &str)]) -> Value {
    let rule = |(id, text): &(&str, &str)| json!({"id": id, "shortDescription": {"text": text}, "defaultConfiguration": {"level": "error"}});
    json!({"name": "presuppose", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(rules.iter().map(rule))})
}

/// `notes` are no findings, and go under the last of the rules.
pub fn render(rules: &[(&str, &str)], findings: &[Finding], notes: &[Step], sources: &Sources) -> Vec<u8> {
    let locator = Locator { here: std::env::current_dir().unwrap_or_default(), sources };
    let note = |step: &Step| {
        let rule = rules.last().map(|(id, _)| id);
        json!({"ruleId": rule, "level": "warning", "message": sentence(step), "locations": [locator.location(step)]})
    };
    let results = findings.iter().map(|finding| result(finding, rules, &locator)).chain(notes.iter().map(note));
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver(rules)}, "results": Vec::from_iter(results)}],
    });
    format!("{log:#}\n").into_bytes()
}

//! Findings as SARIF 2.1.0.

use std::path::Path;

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

/// A step whose file is not among the sources has only the name of its procedure.
fn location(step: &Step, here: &Path, sources: &Sources) -> Value {
    let mut location = json!({"logicalLocations": [{"fullyQualifiedName": step.procedure, "kind": "function"}]});
    let Some(path) = sources.cited(&step.path) else { return location };
    let artifact = match Path::new(&path).strip_prefix(here).map_or(path.clone(), |inside| inside.display().to_string())
    {
        path if path.starts_with('/') => json!({"uri": format!("file://{}", uri(&path))}),
        path => json!({"uri": uri(&path), "uriBaseId": "SRCROOT"}),
    };
    location["physicalLocation"] = json!({"artifactLocation": artifact});
    if step.line > 0 {
        location["physicalLocation"]["region"] = json!({"startLine": step.line});
    }
    location
}

/// `notes` are no findings, and go under the last of the rules.
pub fn render(rules: &[(&str, &str)], findings: &[Finding], notes: &[Step], sources: &Sources) -> Vec<u8> {
    let here = std::env::current_dir().unwrap_or_default();
    let told = |step: Step| {
        let mut place = location(&step, &here, sources);
        place["message"] = message(&format!("{} {}", step.procedure, step.action));
        place
    };
    let result = |finding: &Finding| {
        let flow =
            finding.chain().enumerate().map(|(level, step)| json!({"location": told(step), "nestingLevel": level}));
        json!({
            "ruleId": finding.rule,
            "ruleIndex": rules.iter().position(|rule| rule.0 == finding.rule),
            "level": "error",
            "message": message(&finding.message),
            "locations": [location(&finding.place(), &here, sources)],
            "relatedLocations": Vec::from_iter(finding.branch_step().map(told)),
            "codeFlows": [{"threadFlows": [{"locations": flow.collect::<Vec<_>>()}]}],
            "partialFingerprints": {FINGERPRINT: finding.fingerprint},
        })
    };
    let note = |step: &Step| {
        let (rule, place) = (rules.last().map(|rule| rule.0), location(step, &here, sources));
        json!({"ruleId": rule, "level": "warning", "message": message(&format!("{} {}", step.procedure, step.action)), "locations": [place]})
    };
    let rule = |(id, text): &(&str, &str)| json!({"id": id, "shortDescription": {"text": text}, "defaultConfiguration": {"level": "error"}});
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "presuppose", "version": env!("CARGO_PKG_VERSION"), "rules": rules.iter().map(rule).collect::<Vec<_>>()}},
            "results": findings.iter().map(result).chain(notes.iter().map(note)).collect::<Vec<_>>(),
        }],
    });
    format!("{log:#}\n").into_bytes()
}

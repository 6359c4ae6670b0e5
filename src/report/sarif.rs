//! Findings as SARIF 2.1.0.

use std::path::Path;

use serde_json::{Value, json};

use super::findings::{FINGERPRINT, Finding, RULES};
use crate::facts::TraceStep;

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

fn location(finding: &Finding, step: &TraceStep, here: &Path, source_root: &str) -> Value {
    let mut location = json!({"logicalLocations": [{"fullyQualifiedName": step.procedure, "kind": "function"}]});
    let path = finding.path(step);
    let path = Path::new(&path).strip_prefix(here).map_or(path.clone(), |inside| inside.display().to_string());
    if !path.is_empty() {
        let artifact = match (path.starts_with('/'), source_root.trim_end_matches('/')) {
            (true, _) => json!({"uri": format!("file://{}", uri(&path))}),
            (false, "") => json!({"uri": uri(&path), "uriBaseId": "SRCROOT"}),
            (false, root) => json!({"uri": uri(&format!("{root}/{path}")), "uriBaseId": "SRCROOT"}),
        };
        location["physicalLocation"] = json!({"artifactLocation": artifact});
        if step.line > 0 {
            location["physicalLocation"]["region"] = json!({"startLine": step.line});
        }
    }
    location
}

/// `source_root` goes before each path.
pub fn render(findings: &[Finding], source_root: &str) -> Vec<u8> {
    let here = std::env::current_dir().unwrap_or_default();
    let result = |finding: &Finding| {
        let step = |(level, step): (usize, &TraceStep)| {
            let mut place = location(finding, step, &here, source_root);
            place["message"] = message(&format!("{} {}", step.procedure, step.action()));
            json!({"location": place, "nestingLevel": level})
        };
        json!({
            "ruleId": finding.rule,
            "ruleIndex": RULES.iter().position(|rule| rule.0 == finding.rule),
            "level": "error",
            "message": message(&finding.message),
            "locations": [location(finding, &finding.trace, &here, source_root)],
            "codeFlows": [{"threadFlows": [{"locations": finding.trace.steps().enumerate().map(step).collect::<Vec<_>>()}]}],
            "partialFingerprints": {FINGERPRINT: finding.fingerprint},
        })
    };
    let rules = RULES.map(
        |(id, text)| json!({"id": id, "shortDescription": {"text": text}, "defaultConfiguration": {"level": "error"}}),
    );
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "presuppose", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "results": findings.iter().map(result).collect::<Vec<_>>(),
        }],
    });
    format!("{log:#}\n").into_bytes()
}

//! Findings as SARIF 2.1.0.

use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use super::findings::{FINGERPRINT, Finding, Sources, Step, build_root};

/// What relative paths start from.
const SOURCE_ROOT: &str = "SRCROOT";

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

fn file_uri(absolute: &Path) -> String {
    format!("file:///{}", uri(&absolute.to_string_lossy()).trim_start_matches('/'))
}

/// SARIF reads `[text](target)` as a link, and a single brace as part of a placeholder.
fn message(text: &str) -> Value {
    json!({"text": text.replace("](", "] (").replace('{', "{{").replace('}', "}}")})
}

/// The path without `.` and `..`.
fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

/// Says where steps are, by paths from the root of the build where it can.
struct Locator<'a> {
    here: PathBuf,
    root: PathBuf,
    sources: &'a Sources,
}

impl Locator<'_> {
    fn artifact(&self, path: &str) -> Value {
        let written = normalised(&self.here.join(path));
        // The root is known by its real path, and a build tool may reach it through a link.
        let real = written.canonicalize().unwrap_or_else(|_| written.clone());
        match written.strip_prefix(&self.root).or_else(|_| real.strip_prefix(&self.root)) {
            Ok(below) => json!({"uri": uri(&below.to_string_lossy()), "uriBaseId": SOURCE_ROOT}),
            Err(_) => json!({"uri": file_uri(&written)}),
        }
    }

    /// Code scanning wants a line, so the first stands for one that is not known.
    fn physical(&self, path: &str, line: u32) -> Value {
        json!({"artifactLocation": self.artifact(path), "region": {"startLine": line.max(1)}})
    }

    /// `None` for a step whose file is not among the sources.
    fn in_sources(&self, step: &Step) -> Option<Value> {
        self.sources.cited(&step.path).map(|path| self.physical(&path, step.line))
    }

    /// Where a result stands: at its own place, else at the last call in the sources that leads there.
    fn of_result(&self, place: &Step, chain: &[Step]) -> Value {
        let cited = [place].into_iter().chain(chain.iter().rev()).find_map(|step| self.in_sources(step));
        cited.unwrap_or_else(|| self.physical(&self.sources.best_guess(place), place.line))
    }

    /// A step outside the sources stands at the call that leads to it, and its message says where it is.
    fn flow(&self, chain: &[Step], start: &Value) -> Vec<Value> {
        let (mut steps, mut last) = (Vec::new(), start.clone());
        for (level, step) in chain.iter().enumerate() {
            let mut text = sentence(step);
            match self.in_sources(step) {
                Some(cited) => last = cited,
                None if step.path.is_empty() => {}
                None => text += &format!(" (at {})", self.sources.place(&step.path, step.line)),
            }
            steps.push(json!({"location": described(step, &last, &text), "nestingLevel": level}));
        }
        steps
    }
}

fn location(step: &Step, physical: &Value) -> Value {
    json!({"physicalLocation": physical, "logicalLocations": [{"fullyQualifiedName": step.procedure, "kind": "function"}]})
}

fn described(step: &Step, physical: &Value, text: &str) -> Value {
    let mut location = location(step, physical);
    location["message"] = message(text);
    location
}

fn sentence(step: &Step) -> String {
    format!("{} {}", step.procedure, step.action)
}

fn result(finding: &Finding, rules: &[(&str, &str)], locator: &Locator) -> Value {
    let (place, chain) = (finding.place(), Vec::from_iter(finding.chain()));
    let physical = locator.of_result(&place, &chain);
    let related = finding.branch_step().map(|step| described(&step, &locator.of_result(&step, &[]), &sentence(&step)));
    json!({
        "ruleId": finding.rule,
        "ruleIndex": rules.iter().position(|&(id, _)| id == finding.rule),
        "level": "error",
        "message": message(&finding.message),
        "locations": [location(&place, &physical)],
        "relatedLocations": Vec::from_iter(related),
        "codeFlows": [{"threadFlows": [{"locations": locator.flow(&chain, &physical)}]}],
        "partialFingerprints": {FINGERPRINT: finding.fingerprint},
    })
}

fn driver(rules: &[(&str, &str)]) -> Value {
    let rule = |(id, text): &(&str, &str)| json!({"id": id, "shortDescription": message(text), "defaultConfiguration": {"level": "error"}});
    json!({"name": "presuppose", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(rules.iter().map(rule))})
}

/// `notes` are no findings, and go under the last of the rules.
pub fn render(rules: &[(&str, &str)], findings: &[Finding], notes: &[Step], sources: &Sources) -> Vec<u8> {
    let here = std::env::current_dir().unwrap_or_default();
    let locator = Locator { root: build_root(&here).to_owned(), here, sources };
    let note = |step: &Step| {
        let (rule, location) = (rules.last().map(|(id, _)| id), location(step, &locator.of_result(step, &[])));
        json!({"ruleId": rule, "level": "warning", "message": message(&sentence(step)), "locations": [location]})
    };
    let results = findings.iter().map(|finding| result(finding, rules, &locator)).chain(notes.iter().map(note));
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver(rules)}, "results": Vec::from_iter(results)}],
    });
    format!("{log:#}\n").into_bytes()
}

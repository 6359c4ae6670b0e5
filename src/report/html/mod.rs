//! One self-contained page. It holds its data as JSON, and its script shows only the part that is asked for.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::findings::{self, Finding, Hidden, Sources};
use super::{Entry, NECESSARY, narrated, place, text};
use crate::facts::Trace;

/// `page.js` declares the same shapes.
#[derive(Serialize, Default)]
struct Report {
    title: String,
    summary: String,
    classes: BTreeMap<&'static str, Vec<Item>>,
    steps: Vec<Step>,
    /// Chains share their ends, so each step is stored once.
    #[serde(skip)]
    numbers: FxHashMap<Trace, usize>,
}

/// A procedure's contract, or a finding.
#[derive(Serialize)]
struct Item {
    title: String,
    /// A finding's rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'static str>,
    rows: Vec<Row>,
}

/// Its text, its note, and the first step of its chain.
#[derive(Serialize)]
struct Row(String, String, Option<usize>);

/// Its sentence, its line of source, and the next step.
#[derive(Serialize)]
struct Step(String, Option<String>, Option<usize>);

impl Report {
    fn add(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn chain(&mut self, trace: Trace) -> usize {
        if let Some(&known) = self.numbers.get(&trace) {
            return known;
        }
        let next = trace.next.map(|next| self.chain(next));
        let number = self.add(Step(narrated(&trace, &place(&trace)), None, next));
        self.numbers.insert(trace, number);
        number
    }

    fn page(&self) -> String {
        // No name can end the element, or start a comment in it.
        let data = serde_json::to_string(self).unwrap_or_default().replace('<', "\\u003c");
        let page = include_str!("page.html").replace("/* style */", include_str!("page.css"));
        page.replace("/* script */", include_str!("page.js")).replace("\"data\": null", &format!("\"data\": {data}"))
    }
}

/// `inputs` is what the title calls them.
pub fn contracts(entries: &[Entry], all: bool, inputs: &str) -> String {
    let summary = format!("{} {NECESSARY}", text::totals(entries).trim_end());
    let mut report = Report { title: format!("Contracts of {inputs}"), summary, ..Report::default() };
    for entry in text::shown(entries, all).entries {
        let mut rows = Vec::new();
        for text::Row { text: line, clause } in text::contract(entry, all) {
            let line = line.strip_prefix("    ").unwrap_or(&line).to_owned();
            rows.push(match clause {
                Some(clause) => Row(line, text::note(&clause), Some(report.chain(clause.trace))),
                None => Row(line, String::new(), None),
            });
        }
        let item = Item { title: entry.header.signature.clone(), rule: None, rows };
        report.classes.entry(entry.header.group.as_str()).or_default().push(item);
    }
    report.page()
}

pub fn findings(findings: &[Finding], sources: &Sources, hidden: Hidden, inputs: &str) -> String {
    let summary = findings::closing_line(findings.len(), hidden);
    let mut report = Report { title: format!("Findings in {inputs}"), summary, ..Report::default() };
    for finding in findings {
        let steps: Vec<_> = finding.branch_step().into_iter().chain(finding.chain()).collect();
        let mut first = None;
        for step in steps.iter().rev() {
            first = Some(report.add(Step(step.narrated(sources), sources.line(&step.path, step.line), first)));
        }
        let rows = vec![Row(finding.message.clone(), String::new(), first)];
        let item = Item { title: sources.place(&finding.file, finding.line), rule: Some(finding.rule), rows };
        report.classes.entry(finding.group.as_str()).or_default().push(item);
    }
    report.page()
}

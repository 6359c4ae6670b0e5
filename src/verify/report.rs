//! Verdicts, for people and for programs.

use std::fmt::Write;

use serde::{Serialize, Serializer};

use super::task::Task;
use crate::expr::Sym;
use crate::prose::{counted, listed, printable_lines};

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Proved,
    Unknown,
    Fails,
}

#[derive(Serialize)]
pub struct PathReport {
    pub path: String,
    pub verdict: Verdict,
    pub lines: Vec<u32>,
    /// The goal that does not hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The values at the start of the path.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_map")]
    pub counterexample: Vec<(Sym, String)>,
    /// The counterexample is an input of the procedure, and rests on nothing that was left out.
    #[serde(skip)]
    pub is_run: bool,
}

fn as_map<S: Serializer>(pairs: &[(Sym, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

#[derive(Serialize)]
pub struct ProcedureReport {
    pub name: Sym,
    pub verdict: Verdict,
    /// With `--inferred`: what was assumed.
    #[serde(skip_serializing_if = "Option::is_none")]
    assumed: Option<Vec<String>>,
    /// Every loop and recursive call has a rank.
    ranked: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    depends_on: Option<Sym>,
    paths: Vec<PathReport>,
}

impl ProcedureReport {
    pub fn of(task: &Task, inferred: bool) -> ProcedureReport {
        let assumed = inferred.then(|| task.requires.iter().map(ToString::to_string).collect());
        ProcedureReport {
            name: task.procedure.header.name,
            verdict: Verdict::Proved,
            assumed,
            ranked: !task.may_diverge,
            depends_on: None,
            paths: Vec::new(),
        }
    }

    pub fn add(&mut self, path: PathReport) {
        self.verdict = self.verdict.max(path.verdict);
        self.paths.push(path);
    }

    pub fn depends_on(&mut self, callee: Sym) {
        (self.verdict, self.depends_on) = (Verdict::Unknown, Some(callee));
    }

    fn headline(&self) -> String {
        let partial = if self.ranked { "" } else { ", if it terminates" };
        match (self.verdict, self.assumed.is_some()) {
            (Verdict::Proved, false) => format!("proved{partial}"),
            (verdict, false) => word(verdict).to_owned(),
            (Verdict::Proved, true) => format!("proved: the inferred precondition is sufficient{partial}"),
            _ if self.paths.iter().any(|path| path.is_run) => {
                "fails: the inferred precondition is not sufficient".to_owned()
            }
            (verdict, true) => {
                let because =
                    self.depends_on.map(|callee| format!(", since that of {callee} is not")).unwrap_or_default();
                format!("{}: the inferred precondition is not shown to be sufficient{because}", word(verdict))
            }
        }
    }
}

fn word(verdict: Verdict) -> &'static str {
    ["proved", "unknown", "fails"][verdict as usize]
}

pub fn text(reports: &[ProcedureReport]) -> String {
    let mut out = String::new();
    for report in reports {
        let _ = writeln!(out, "{}: {}", report.name, report.headline());
        for clause in report.assumed.iter().flatten() {
            let _ = writeln!(out, "  assuming {clause}");
        }
        for path in &report.paths {
            let lines = if path.lines.is_empty() {
                String::new()
            } else {
                format!(" ({} {})", if path.lines.len() == 1 { "line" } else { "lines" }, listed(&path.lines, ", "))
            };
            let _ = writeln!(out, "  {:7}  {}{lines}", word(path.verdict), path.path);
            if let Some(goal) = &path.broken {
                let _ = writeln!(out, "           cannot show {goal}");
            }
            if let Some(reason) = &path.reason {
                let _ = writeln!(out, "           {reason}");
            }
            if !path.counterexample.is_empty() {
                let values = listed(path.counterexample.iter().map(|(name, value)| format!("{name} = {value}")), ", ");
                let _ = writeln!(out, "           counterexample: {values}");
            }
        }
    }
    let _ = write!(out, "\n{}", counted(reports.len(), "procedure"));
    for verdict in [Verdict::Proved, Verdict::Fails, Verdict::Unknown] {
        let count = reports.iter().filter(|report| report.verdict == verdict).count();
        if count > 0 {
            let _ = write!(out, ", {count} {}", word(verdict));
        }
    }
    out.push_str(".\n");
    printable_lines(out.lines())
}

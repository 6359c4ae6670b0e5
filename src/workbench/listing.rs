//! A procedure with its invariants, as text and as JSON.

use std::fmt::Write;

use serde::Serialize;

use crate::expr::{Expr, Sym};
use crate::facts::{Edge, Kind, Point, Procedure};
use crate::prose::printable_lines;

#[derive(Serialize)]
pub struct Listing {
    pub name: Sym,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub descriptor: Option<Sym>,
    #[serde(flatten)]
    pub result: Round,
    /// The earlier passes, on request.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rounds: Vec<Round>,
    #[serde(skip)]
    pub signature: String,
}

#[derive(Serialize)]
pub struct Round {
    pub direction: &'static str,
    pre: String,
    post: String,
    pub points: Vec<PointReport>,
}

#[derive(Serialize)]
pub struct PointReport {
    point: String,
    line: Option<u32>,
    invariant: String,
    /// One of these holds too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<String>,
    /// What no condition can say.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
    assertions: Vec<AssertionReport>,
    edges: Vec<EdgeReport>,
}

#[derive(Serialize, Clone)]
pub struct AssertionReport {
    pub condition: String,
    pub kind: Kind,
    pub line: Option<u32>,
    pub status: &'static str,
}

#[derive(Serialize)]
struct EdgeReport {
    command: Option<String>,
    to: String,
}

/// The conditions of one pass: at each point, and after the exits' assertions.
pub struct Conditions {
    pub at: Vec<Expr>,
    pub post: Expr,
}

pub fn round(procedure: &Procedure, pass: i64, conditions: &Conditions, assertions: &[Vec<AssertionReport>]) -> Round {
    let body = &procedure.body;
    let edge_report = |edge: &Edge| EdgeReport {
        command: edge.cmd.map(|cmd| cmd.to_string()),
        to: body.point_name(edge.to).to_string(),
    };
    let mut points = Vec::new();
    for (point, invariant) in (0..).map(Point).zip(&conditions.at) {
        points.push(PointReport {
            point: body.point_name(point).to_string(),
            line: Some(body.line(point)).filter(|&line| line != 0),
            invariant: invariant.to_string(),
            cases: Vec::new(),
            remarks: Vec::new(),
            assertions: assertions[point.index()].clone(),
            edges: body.edges_from(point).iter().map(edge_report).collect(),
        });
    }
    let direction = if pass % 2 == 0 { "forward" } else { "backward" };
    Round { direction, pre: conditions.at[0].to_string(), post: conditions.post.to_string(), points }
}

impl Listing {
    pub fn text(&self) -> String {
        let mut out = format!("{}\n", self.signature);
        for (number, round) in (1..).zip(self.rounds.iter().chain([&self.result])) {
            if !self.rounds.is_empty() {
                let _ = writeln!(out, "\n  round {number}, {}", round.direction);
            }
            let _ = writeln!(out, "  pre  {}", round.pre);
            for point in &round.points {
                point.write(&mut out);
            }
            let _ = writeln!(out, "  post {}", round.post);
        }
        printable_lines(out.lines())
    }
}

impl PointReport {
    fn write(&self, out: &mut String) {
        let line = self.line.map(|line| format!("  // line {line}")).unwrap_or_default();
        let _ = writeln!(out, "  {:>4}: {{ {} }}{line}", self.point, self.invariant);
        for case in &self.cases {
            let _ = writeln!(out, "          case {case}");
        }
        for remark in &self.remarks {
            let _ = writeln!(out, "          {remark}");
        }
        for AssertionReport { condition, kind, status, .. } in &self.assertions {
            let status = status.replace("fails", "fails if reached");
            let _ = writeln!(out, "          assert {condition}  // {}: {status}", kind.name());
        }
        for edge in &self.edges {
            let _ = writeln!(out, "          {} -> {}", edge.command.as_deref().unwrap_or("anything"), edge.to);
        }
    }
}

//! A procedure with its invariants, as text and as JSON.

use std::fmt::Write;

use serde::Serialize;

use crate::expr::{Expr, Sym};
use crate::facts::{Kind, Point, Procedure};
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
    let report = |(point, (invariant, assertions)): (Point, (&Expr, &Vec<AssertionReport>))| PointReport {
        point: body.point_name(point).to_string(),
        line: Some(body.line(point)).filter(|&line| line != 0),
        invariant: invariant.to_string(),
        cases: Vec::new(),
        remarks: Vec::new(),
        assertions: assertions.clone(),
        edges: body
            .edges_from(point)
            .iter()
            .map(|edge| EdgeReport {
                command: edge.cmd.map(|cmd| cmd.to_string()),
                to: body.point_name(edge.to).to_string(),
            })
            .collect(),
    };
    let points = (0..).map(Point).zip(conditions.at.iter().zip(assertions)).map(report).collect();
    let direction = if pass % 2 == 0 { "forward" } else { "backward" };
    Round { direction, pre: conditions.at[0].to_string(), post: conditions.post.to_string(), points }
}

impl Listing {
    pub fn text(&self) -> String {
        let mut out = format!("{}\n", self.signature);
        for (number, round) in (1..).zip(self.rounds.iter().chain([&self.result])) {
            out.extend((!self.rounds.is_empty()).then(|| format!("\n  round {number}, {}\n", round.direction)));
            let _ = writeln!(out, "  pre  {}", round.pre);
            for point in &round.points {
                let line = point.line.map(|line| format!("  // line {line}")).unwrap_or_default();
                let _ = writeln!(out, "  {:>4}: {{ {} }}{line}", point.point, point.invariant);
                point.cases.iter().for_each(|case| _ = writeln!(out, "          case {case}"));
                point.remarks.iter().for_each(|remark| _ = writeln!(out, "          {remark}"));
                for assertion in &point.assertions {
                    let status = assertion.status.replace("fails", "fails if reached");
                    let _ = writeln!(
                        out,
                        "          assert {}  // {}: {status}",
                        assertion.condition,
                        assertion.kind.name()
                    );
                }
                point.edges.iter().for_each(|edge| {
                    _ = writeln!(out, "          {} -> {}", edge.command.as_deref().unwrap_or("anything"), edge.to)
                });
            }
            let _ = writeln!(out, "  post {}", round.post);
        }
        printable_lines(out.lines())
    }
}

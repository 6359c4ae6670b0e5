//! The clauses that a procedure takes from its model, or from its copy for receivers of its own class.

use super::extract::Candidate;
use crate::expr::{Expr, Sym};
use crate::facts::callee::general;
use crate::facts::summary::{Requirement, Summary};
use crate::facts::{Origin, Point, Procedure};

pub struct Model<'a> {
    procedure: &'a Procedure,
    summary: Summary,
    /// For a copy: that the receiver has another class, so that the copy says nothing of it.
    excuse: Option<Expr>,
}

impl<'a> Model<'a> {
    pub fn of(procedure: &'a Procedure, summary_of: &dyn Fn(Sym) -> Option<Summary>) -> Option<Model<'a>> {
        let (header, key) = (&procedure.header, procedure.model?);
        let sorts = |inputs: &[Expr]| inputs.iter().map(|input| input.ty().erased()).collect::<Vec<_>>();
        let summary = summary_of(key).filter(|summary| sorts(&summary.inputs) == sorts(&header.inputs))?;
        let receiver = if general(&key).is_some() { header.receiver() } else { None };
        Some(Model { procedure, summary, excuse: receiver.map(|this| this.has_class(this.ty()).negated()) })
    }

    /// In the procedure's own names.
    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        self.summary.requires.iter().zip(Origin::DERIVED..).map(|(clause, rank)| self.candidate(clause, rank))
    }

    fn candidate(&self, clause: &Requirement, rank: u32) -> Candidate {
        let Procedure { header, body, .. } = self.procedure;
        let mut condition = clause.condition.instantiate(&self.summary.inputs, &header.inputs);
        if let Some(excuse) = self.excuse {
            // It is listed among the procedure's own clauses, where its line stands.
            let point = body.points.iter().position(|point| point.line == clause.trace.line).unwrap_or(0);
            let origin = Origin::inherited(Point(point as u32), rank, clause.trace);
            return Candidate { condition: excuse.or(condition), origin, analysis: clause.analysis.as_str() };
        }
        // A subclass may answer the observers of the model in its own way.
        if let Some(this) = header.receiver()
            && !this.is_new()
            && condition.mentions(this)
        {
            condition = this.has_class(this.ty()).negated().or(condition);
        }
        Candidate { condition, origin: Origin::inherited(Point(0), rank, clause.trace), analysis: "propagation" }
    }

    /// A copy is the same method to a reader, so the step into it is left out.
    pub fn shorten_traces(&self, clauses: &mut [Requirement]) {
        if self.excuse.is_none() {
            return;
        }
        for clause in clauses {
            let in_copy =
                clause.trace.next.filter(|&next| self.summary.requires.iter().any(|required| required.trace == next));
            clause.trace = in_copy.unwrap_or(clause.trace);
        }
    }
}

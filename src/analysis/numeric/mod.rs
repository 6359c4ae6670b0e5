//! Numeric domains: intervals, Karr's affine equalities, octagons and convex polyhedra, over the integers.
//!
//! Every domain's element is a list of linear constraints, so all that a domain supplies is how to close, project and
//! join one small block of them. `element` keeps the blocks apart, and `transfer` reads commands and conditions.

mod cone;
pub mod constraint;
pub mod element;
pub mod functions;
mod intervals;
mod octagons;
mod polyhedra;
pub mod sweep;
mod transfer;

use constraint::Constraint;
pub use transfer::{is_tracked, thresholds};

use crate::expr::Expr;
use crate::settings;

/// Exact arithmetic outgrew its budget, so a coarser domain must answer.
pub struct TooCostly;

/// The constraints of a block, or `None` where they have no solution.
pub type Outcome = Result<Option<Vec<Constraint>>, TooCostly>;

pub trait Domain: Sync {
    /// The least element found that holds every solution of the constraints, with the `dropped` terms projected away.
    fn close(&self, constraints: &[Constraint], dropped: &[Expr]) -> Outcome;

    /// An upper bound of two closed elements that are not empty.
    fn join(&self, one: &[Constraint], other: &[Constraint]) -> Outcome;

    /// Whether a closed element implies the constraint.
    fn entails(&self, constraints: &[Constraint], goal: &Constraint) -> bool {
        constraint::entail(constraints, goal)
    }
}

/// One of the numeric domains.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum DomainKind {
    Intervals,
    Karr,
    Octagons,
    Polyhedra,
}

impl DomainKind {
    pub const ALL: [DomainKind; 4] =
        [DomainKind::Intervals, DomainKind::Karr, DomainKind::Octagons, DomainKind::Polyhedra];

    pub fn name(self) -> &'static str {
        ["intervals", "karr", "octagons", "polyhedra"][self as usize]
    }

    /// Any other name means polyhedra.
    pub fn named(name: &str) -> DomainKind {
        DomainKind::ALL.into_iter().find(|kind| kind.name() == name).unwrap_or(DomainKind::Polyhedra)
    }

    fn domain(self) -> &'static dyn Domain {
        match self {
            DomainKind::Intervals => &intervals::Intervals,
            DomainKind::Karr => &polyhedra::Karr,
            DomainKind::Octagons => &octagons::Octagons,
            DomainKind::Polyhedra => &polyhedra::Polyhedra,
        }
    }

    /// Runs the operation here, or where that is too costly in the next coarser domain. In the end nothing is known.
    fn attempt(self, operation: impl Fn(&dyn Domain) -> Outcome) -> Option<Vec<Constraint>> {
        operation(self.domain()).unwrap_or_else(|TooCostly| {
            let bound = if self == DomainKind::Octagons {
                &settings::current().octagon_variables
            } else {
                &settings::current().polyhedron_rays
            };
            bound.note_overrun();
            match self {
                DomainKind::Polyhedra => DomainKind::Octagons.attempt(operation),
                DomainKind::Octagons => DomainKind::Intervals.attempt(operation),
                DomainKind::Intervals | DomainKind::Karr => Some(Vec::new()),
            }
        })
    }
}

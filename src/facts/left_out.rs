//! What a front end keeps from the analyses, and queries see all the same: code that can only throw, and the operands of
//! commands that count as giving any value.

use super::{Body, Edge, Point, PointInfo};

/// Its own points are numbered after those of the body, so the body is the same with it and without.
#[derive(Clone, Debug, Default)]
pub struct LeftOut {
    pub points: Vec<PointInfo>,
    /// One between two points of the body is a further command for an edge of the body.
    pub edges: Vec<Edge>,
}

/// How much a body had of each of its parts at some time.
#[derive(Clone, Copy)]
pub struct Extent {
    points: usize,
    edges: usize,
    assertions: usize,
    catches: usize,
    notes: usize,
}

impl Body {
    pub fn extent(&self) -> Extent {
        let Body { points, edges, assertions, catches, notes, .. } = self;
        Extent {
            points: points.len(),
            edges: edges.len(),
            assertions: assertions.len(),
            catches: catches.len(),
            notes: notes.len(),
        }
    }

    /// Takes out all that has been added since, and keeps the points and the edges as left out.
    pub fn leave_out_since(&mut self, extent: Extent) {
        self.left_out.points = self.points.split_off(extent.points);
        self.left_out.edges.extend(self.edges.split_off(extent.edges));
        self.assertions.truncate(extent.assertions);
        self.catches.truncate(extent.catches);
        self.notes.truncate(extent.notes);
    }

    /// With those that are left out.
    pub fn all_points(&self) -> impl Iterator<Item = (Point, &PointInfo)> {
        (0..).map(Point).zip(self.points.iter().chain(&self.left_out.points))
    }

    /// Follows the new `numbers` of the body's points, of which so many are `kept`. The others are idle, and lead on to one.
    pub(super) fn renumber_left_out(&mut self, numbers: &[Option<Point>], kept: usize, first_left_out: usize) {
        let renumbered = |mut point: Point| {
            if let Some(number) = point.index().checked_sub(first_left_out) {
                return Some(Point((kept + number) as u32));
            }
            for _ in 0..numbers.len() {
                if let Some(new) = numbers[point.index()] {
                    return Some(new);
                }
                point = self.edges.iter().find(|edge| edge.from == point)?.to;
            }
            None
        };
        let edges = self.left_out.edges.iter();
        self.left_out.edges = edges
            .filter_map(|edge| Some(Edge { from: renumbered(edge.from)?, to: renumbered(edge.to)?, ..*edge }))
            .collect();
    }
}

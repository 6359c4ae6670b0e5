//! The shape of a control-flow graph: counts and loops, which take a depth-first search and so are given to the rules.

use super::{Body, Loops, Point};

pub struct Shape {
    /// For each point, the edges that enter it, back edges left out.
    pub fan_in: Vec<u32>,
    pub fan_out: Vec<u32>,
    pub loops: Loops,
}

impl Shape {
    pub fn of(body: &Body) -> Shape {
        let (mut fan_in, mut fan_out) = (vec![0; body.points.len()], vec![0; body.points.len()]);
        for edge in &body.edges {
            fan_out[edge.from.index()] += 1;
            fan_in[edge.to.index()] += u32::from(edge.from < edge.to);
        }
        let cyclic = body.edges.iter().any(|edge| edge.to <= edge.from);
        Shape { fan_in, fan_out, loops: if cyclic { Loops::of(&body.graph()) } else { Loops::default() } }
    }

    pub fn exits(&self) -> impl Iterator<Item = Point> {
        (0..self.fan_out.len() as u32).map(Point).filter(|point| self.fan_out[point.index()] == 0)
    }

    /// How many edges leave the loop with these points.
    pub fn ways_out(body: &Body, members: &[u32]) -> usize {
        members
            .iter()
            .flat_map(|&member| body.edges_from(Point(member)))
            .filter(|edge| members.binary_search(&edge.to.number()).is_err())
            .count()
    }
}

//! The points and edges of one procedure, by their names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::located::Located;
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::{Body, Point};

#[derive(Default)]
pub struct NamedGraph<'a> {
    pub body: Body,
    points: FxHashMap<&'a str, Point>,
    pub edges: Vec<(Point, Point)>,
    known_edges: FxHashSet<(Point, Point)>,
}

impl<'a> NamedGraph<'a> {
    pub fn of(proc: Located<'a>, succs: &[Located<'a>]) -> Result<NamedGraph<'a>> {
        let mut graph = NamedGraph::default();
        let entry = graph.add(proc.cell(1));
        for row in succs {
            let edge = (graph.add(row.cell(1)), graph.add(row.cell(2)));
            graph.edges.extend(graph.known_edges.insert(edge).then_some(edge));
        }
        if !succs.is_empty() && graph.edges.iter().all(|edge| edge.0 != entry && edge.1 != entry) {
            return proc.check(Err(format!(
                "the entry `{}` is on no edge of `{}` in `succ`",
                proc.cell(1),
                proc.cell(0)
            )));
        }
        Ok(graph)
    }

    fn add(&mut self, name: &'a str) -> Point {
        *self.points.entry(name).or_insert_with(|| {
            let point = self.body.point(0);
            self.body.points[point.index()].name = Some(Sym::new(name));
            point
        })
    }

    pub fn point(&self, row: Located) -> Result<Point> {
        row.check(self.points.get(row.cell(1)).copied().ok_or_else(|| {
            format!(
                "`{}` has no point `{}`: it is neither the entry nor on an edge in `succ`",
                row.cell(0),
                row.cell(1)
            )
        }))
    }

    pub fn edge(&self, row: Located) -> Result<(Point, Point)> {
        let edge = self
            .points
            .get(row.cell(1))
            .copied()
            .zip(self.points.get(row.cell(2)).copied())
            .filter(|edge| self.known_edges.contains(edge));
        row.check(edge.ok_or_else(|| {
            format!("`succ` has no edge from `{}` to `{}` in `{}`", row.cell(1), row.cell(2), row.cell(0))
        }))
    }
}

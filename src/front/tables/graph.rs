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
            if graph.known_edges.insert(edge) {
                graph.edges.push(edge);
            }
        }
        if !succs.is_empty() && graph.edges.iter().all(|&(from, to)| from != entry && to != entry) {
            return Err(proc.fault(format!(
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
        let (proc, name) = (row.cell(0), row.cell(1));
        match self.points.get(name) {
            Some(&point) => Ok(point),
            None => {
                Err(row
                    .fault(format!("`{proc}` has no point `{name}`: it is neither the entry nor on an edge in `succ`")))
            }
        }
    }

    pub fn edge(&self, row: Located) -> Result<(Point, Point)> {
        let (proc, from, to) = (row.cell(0), row.cell(1), row.cell(2));
        match (self.points.get(from), self.points.get(to)) {
            (Some(&from), Some(&to)) if self.known_edges.contains(&(from, to)) => Ok((from, to)),
            _ => Err(row.fault(format!("`succ` has no edge from `{from}` to `{to}` in `{proc}`"))),
        }
    }
}

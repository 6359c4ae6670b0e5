//! Cuts a procedure into basic paths: from the entry or a loop's head to the next head or an end.

use super::task::Task;
use crate::facts::{Edge, Point};

/// More paths than this from one start are proved together.
const MOST_PATHS: usize = 64;

/// One basic path, or all those from one start. The edges are sorted by their source.
pub struct Region {
    pub start: Point,
    pub edges: Vec<Edge>,
    pub is_single: bool,
}

pub fn regions(task: &Task) -> Vec<Region> {
    let mut starts: Vec<Point> = task.cuts.keys().copied().chain([Point(0)]).collect();
    starts.sort_unstable();
    let mut regions = Vec::new();
    for start in starts {
        match paths_from(task, start) {
            Some(paths) => regions.extend(paths),
            None => regions.push(everything_from(task, start)),
        }
    }
    regions
}

fn paths_from(task: &Task, start: Point) -> Option<Vec<Region>> {
    let (mut found, mut path) = (Vec::new(), Vec::new());
    let mut pending: Vec<(usize, Edge)> =
        task.procedure.body.edges_from(start).iter().rev().map(|&edge| (0, edge)).collect();
    while let Some((depth, edge)) = pending.pop() {
        path.truncate(depth);
        path.push(edge);
        let onward = if task.cuts.contains_key(&edge.to) { &[] } else { task.procedure.body.edges_from(edge.to) };
        pending.extend(onward.iter().rev().map(|&next| (depth + 1, next)));
        if onward.is_empty() {
            found.push(Region { start, edges: path.clone(), is_single: true });
        }
        if found.len() > MOST_PATHS {
            return None;
        }
    }
    Some(found)
}

fn everything_from(task: &Task, start: Point) -> Region {
    let body = &task.procedure.body;
    let inside = body.graph().reach([start.0], |point| point == start.0 || !task.cuts.contains_key(&Point(point)));
    Region {
        start,
        edges: body.edges.iter().copied().filter(|edge| inside[edge.from.index()]).collect(),
        is_single: false,
    }
}

//! Directed graphs: flow order, components and the nesting of loops. Nothing here recurses.

/// Successor lists over the nodes `0..len`.
pub struct Graph {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    pub fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Graph {
        let mut starts = vec![0; nodes + 2];
        for (from, _) in edges.clone() {
            starts[from as usize + 2] += 1;
        }
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut targets = vec![0; starts[nodes + 1] as usize];
        for (from, to) in edges {
            targets[starts[from as usize + 1] as usize] = to;
            starts[from as usize + 1] += 1;
        }
        starts.pop();
        Graph { starts, targets }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn successors(&self, node: u32) -> &[u32] {
        &self.targets[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        (0..self.nodes() as u32).flat_map(|from| self.successors(from).iter().map(move |&to| (from, to)))
    }

    pub fn reversed(&self) -> Graph {
        Graph::new(self.nodes(), self.edges().map(|(from, to)| (to, from)))
    }

    /// The nodes that the root reaches. An edge goes backward in this order only where it closes a cycle.
    pub fn reverse_postorder(&self, root: u32) -> Vec<u32> {
        let mut seen = vec![false; self.nodes()];
        let (mut order, mut stack) = (Vec::with_capacity(self.nodes()), vec![(root, self.successors(root))]);
        seen[root as usize] = true;
        while let Some((node, rest)) = stack.last_mut() {
            // Visiting the last successor first puts the first one first in the result.
            match rest.split_off_last() {
                Some(&next) if !std::mem::replace(&mut seen[next as usize], true) => {
                    stack.push((next, self.successors(next)))
                }
                Some(_) => {}
                None => {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }

    /// The nodes reached from the roots through nodes that are `allowed`.
    pub fn reach(&self, roots: impl IntoIterator<Item = u32>, allowed: impl Fn(u32) -> bool) -> Vec<bool> {
        let mut seen = vec![false; self.nodes()];
        let mut stack: Vec<u32> = roots.into_iter().collect();
        while let Some(node) = stack.pop() {
            if allowed(node) && !std::mem::replace(&mut seen[node as usize], true) {
                stack.extend(self.successors(node));
            }
        }
        seen
    }
}

/// The loops of a graph whose nodes are numbered in reverse postorder.
///
/// A loop's head is the target of a backward edge. Its body is every later node on a cycle through the head that
/// avoids earlier nodes, so loops nest even where the graph is irreducible.
#[derive(Default)]
pub struct Loops {
    /// Each head with its sorted body, the head included.
    pub bodies: Vec<(u32, Vec<u32>)>,
}

impl Loops {
    pub fn of(graph: &Graph) -> Loops {
        let mut heads: Vec<u32> = graph.edges().filter(|(from, to)| to <= from).map(|(_, head)| head).collect();
        if heads.is_empty() {
            return Loops::default();
        }
        heads.sort_unstable();
        heads.dedup();
        let reversed = graph.reversed();
        // A node is marked with the head whose loop it was last seen in, so that no marks need clearing.
        let (mut reaches_head, mut from_head) = (vec![u32::MAX; graph.nodes()], vec![u32::MAX; graph.nodes()]);
        let body = |head: u32| {
            sweep(&reversed, head, &mut reaches_head, |node| node >= head);
            let mut body = sweep(graph, head, &mut from_head, |node| reaches_head[node as usize] == head);
            body.sort_unstable();
            (head, body)
        };
        Loops { bodies: heads.into_iter().map(body).collect() }
    }
}

fn sweep(graph: &Graph, head: u32, marks: &mut [u32], allowed: impl Fn(u32) -> bool) -> Vec<u32> {
    let (mut found, mut stack) = (Vec::new(), vec![head]);
    while let Some(node) = stack.pop() {
        if allowed(node) && std::mem::replace(&mut marks[node as usize], head) != head {
            found.push(node);
            stack.extend(graph.successors(node));
        }
    }
    found
}

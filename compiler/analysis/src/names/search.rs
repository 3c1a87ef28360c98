//! The graph of modules that re-export each other wholly, and the breadth-first search for a name in it.
//!
//! A facade may re-export thousands of modules, and be asked for thousands of names. So the search does not try each
//! module in turn, but checks which of the few that mention the name are one step further on. In a long chain, each
//! module may ask for a name at the far end, so a step allocates nothing.

use std::sync::Arc;

use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use super::modules::PartScope;

#[derive(Default, PartialEq)]
pub(super) struct Graph {
    nodes: Vec<GraphNode>,
    by_part: FxHashMap<Part, usize>,
    /// For each name, the nodes that declare it or re-export something under it.
    mentions: FxHashMap<Symbol, FxHashSet<usize>>,
}

#[derive(PartialEq)]
struct GraphNode {
    scope: Arc<PartScope>,
    /// The nodes that it re-exports wholly, in the order of its source.
    targets: Vec<usize>,
    /// Where each of those stands in `targets`.
    positions: FxHashMap<usize, usize>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node_of(&self, part: Part) -> Option<usize> {
        self.by_part.get(&part).copied()
    }

    pub(super) fn scope(&self, node: usize) -> &Arc<PartScope> {
        &self.nodes[node].scope
    }

    pub(super) fn add(&mut self, scope: Arc<PartScope>) -> usize {
        let node = self.nodes.len();
        for name in scope.mentioned_names() {
            self.mentions.entry(name).or_default().insert(node);
        }
        self.by_part.insert(scope.part, node);
        self.nodes.push(GraphNode { scope, targets: Vec::new(), positions: FxHashMap::default() });
        node
    }

    pub(super) fn connect(&mut self, from: usize, to: usize) {
        let GraphNode { targets, positions, .. } = &mut self.nodes[from];
        positions.entry(to).or_insert_with(|| {
            targets.push(to);
            targets.len() - 1
        });
    }

    /// The node `start`, and all that it leads to.
    pub(super) fn reachable(&self, start: usize) -> impl Iterator<Item = &Arc<PartScope>> {
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        std::iter::from_fn(move || {
            let node = &self.nodes[pending.pop()?];
            pending.extend(node.targets.iter().filter(|&&target| seen.insert(target)));
            Some(&node.scope)
        })
    }

    /// Appends the targets of `node` that are among `wanted`, in order. Takes time for the smaller of the two.
    fn targets_among(&self, node: usize, wanted: &FxHashSet<usize>, found: &mut Vec<usize>) {
        let GraphNode { targets, positions, .. } = &self.nodes[node];
        if targets.len() <= wanted.len() {
            found.extend(targets.iter().filter(|target| wanted.contains(target)));
        } else {
            let start = found.len();
            found.extend(wanted.iter().filter(|target| positions.contains_key(target)));
            found[start..].sort_by_key(|target| positions[target]);
        }
    }
}

impl PartScope {
    /// The names that it declares, or re-exports something under. They may repeat.
    pub(super) fn mentioned_names(&self) -> impl Iterator<Item = Symbol> {
        self.items.keys().map(|&(_, name)| name).chain(self.re_exports.keys().copied())
    }
}

/// It does not hold the graph, which may grow between its steps.
pub(super) struct Search {
    name: Symbol,
    /// How many distances have been searched.
    steps: usize,
    /// The nodes that have been reached, nearest first.
    queue: Vec<usize>,
    /// Where in `queue` the nodes start from which the last distance searched is one step away.
    frontier: usize,
    /// For each node, whether it is in `queue`. Most searches end before they need this.
    is_queued: Vec<bool>,
    given: FxHashSet<usize>,
}

impl Search {
    pub(super) fn new(start: usize, name: Symbol) -> Search {
        Search { name, steps: 0, queue: vec![start], frontier: 0, is_queued: Vec::new(), given: FxHashSet::default() }
    }

    /// The parts that mention the name: first the start if it does, and then those at the next distance that has any.
    /// `None` once there can be no more.
    pub(super) fn next_distance(&mut self, graph: &Graph) -> Option<Vec<Arc<PartScope>>> {
        let wanted = graph.mentions.get(&self.name).filter(|wanted| self.given.len() < wanted.len())?;
        let mut found = Vec::new();
        if self.steps == 0 {
            self.steps += 1;
            found.extend(self.queue.iter().filter(|start| wanted.contains(start)));
        } else {
            while found.is_empty() {
                self.steps += 1;
                if self.steps > 2 {
                    self.advance_frontier(graph);
                }
                if self.frontier == self.queue.len() {
                    return None;
                }
                for &node in &self.queue[self.frontier..] {
                    graph.targets_among(node, wanted, &mut found);
                }
            }
        }
        Some(found.into_iter().filter(|&node| self.given.insert(node)).map(|node| graph.scope(node).clone()).collect())
    }

    fn advance_frontier(&mut self, graph: &Graph) {
        self.is_queued.resize(graph.len(), false);
        self.is_queued[self.queue[0]] = true;
        let end = self.queue.len();
        for position in self.frontier..end {
            for &target in &graph.nodes[self.queue[position]].targets {
                if !std::mem::replace(&mut self.is_queued[target], true) {
                    self.queue.push(target);
                }
            }
        }
        self.frontier = end;
    }
}

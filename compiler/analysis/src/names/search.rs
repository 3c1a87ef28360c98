//! The graph of modules that re-export each other wholly, and the breadth-first search for a name in it.
//!
//! A facade may re-export thousands of modules, and be asked for thousands of names. So the search does not try each
//! module in turn, but checks which of the few that mention the name are one step further on.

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

    /// The targets of `node` that are among `wanted`, in order. Takes time for the smaller of the two.
    fn targets_among(&self, node: usize, wanted: &FxHashSet<usize>) -> Vec<usize> {
        let GraphNode { targets, positions, .. } = &self.nodes[node];
        if targets.len() <= wanted.len() {
            return targets.iter().copied().filter(|target| wanted.contains(target)).collect();
        }
        let mut found: Vec<_> = wanted.iter().copied().filter(|target| positions.contains_key(target)).collect();
        found.sort_by_key(|target| positions[target]);
        found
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
    /// How many distances have been given.
    steps: usize,
    /// The nodes from which the last distance given is one step away; at first, the start.
    frontier: Vec<usize>,
    seen: FxHashSet<usize>,
    given: FxHashSet<usize>,
}

impl Search {
    pub(super) fn new(start: usize, name: Symbol) -> Search {
        Search { name, steps: 0, frontier: vec![start], seen: FxHashSet::default(), given: FxHashSet::default() }
    }

    /// The parts at the next distance that mention the name. `None` once there can be no more.
    pub(super) fn next_distance(&mut self, graph: &Graph) -> Option<Vec<Arc<PartScope>>> {
        let wanted = graph.mentions.get(&self.name).filter(|wanted| self.given.len() < wanted.len())?;
        self.steps += 1;
        if self.steps > 2 {
            self.seen.extend(&self.frontier);
            let targets = self.frontier.iter().flat_map(|&node| &graph.nodes[node].targets);
            self.frontier = targets.copied().filter(|&target| self.seen.insert(target)).collect();
        }
        if self.frontier.is_empty() {
            return None;
        }
        let found: Vec<_> = if self.steps == 1 {
            self.frontier.iter().copied().filter(|start| wanted.contains(start)).collect()
        } else {
            self.frontier.iter().flat_map(|&node| graph.targets_among(node, wanted)).collect()
        };
        Some(found.into_iter().filter(|&node| self.given.insert(node)).map(|node| graph.scope(node).clone()).collect())
    }
}

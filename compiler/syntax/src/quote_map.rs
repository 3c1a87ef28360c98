//! Says which nodes of a generated tree were written in which quote of the mod that made it.
//!
//! It serves only to show that quote beside an error, so it is kept small: a quote is known by where it starts, and a
//! node by its place in that quote's template. The mod's source is parsed again if an error needs it.

use serde::{Deserialize, Serialize};

use crate::{Node, NodeId, Symbol};

/// Where a quote starts in the source of a mod. Both numbers count from 1, and the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QuoteSite {
    pub file: Symbol,
    pub line: u32,
    pub column: u32,
}

/// Nodes that follow each other both in the tree and in the template of a quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Run {
    first: NodeId,
    length: u32,
    /// An index into [`QuoteMap::sites`].
    site: u32,
    first_in_template: NodeId,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QuoteMap {
    sites: Vec<QuoteSite>,
    /// In order of node.
    runs: Vec<Run>,
}

impl QuoteMap {
    /// Records that `length` nodes from `first` on are those of a template from `first_in_template` on. Nodes must be
    /// added in order.
    pub fn add(&mut self, first: NodeId, length: u32, site: QuoteSite, first_in_template: NodeId) {
        // A mod has few quotes, and the latest ones are the likeliest.
        let site = self.sites.iter().rposition(|&known| known == site).unwrap_or_else(|| {
            self.sites.push(site);
            self.sites.len() - 1
        }) as u32;
        if let Some(last) = self.runs.last_mut()
            && last.site == site
            && first.0.checked_sub(last.first.0) == Some(last.length)
            && first_in_template.0.checked_sub(last.first_in_template.0) == Some(last.length)
        {
            last.length = last.length.saturating_add(length);
        } else {
            self.runs.push(Run { first, length, site, first_in_template });
        }
    }

    /// Adds the map of a tree whose root has the id `start` in this one.
    pub fn append(&mut self, other: &QuoteMap, start: NodeId) {
        for run in &other.runs {
            if let Some(&site) = other.sites.get(run.site as usize) {
                self.add(NodeId(run.first.0.saturating_add(start.0)), run.length, site, run.first_in_template);
            }
        }
    }

    /// The quote and the node of its template that `node` was made from. A spliced node gives the quoted one that holds
    /// it. `root` is the node that the map counts from.
    pub fn find(&self, node: Node<'_>, root: NodeId) -> Option<(QuoteSite, NodeId)> {
        let own = |node: Node<'_>| {
            let id = node.id().0.checked_sub(root.0)?;
            let run = self.runs[..self.runs.partition_point(|run| run.first.0 <= id)].last()?;
            let offset = id.checked_sub(run.first.0).filter(|&offset| offset < run.length)?;
            Some((*self.sites.get(run.site as usize)?, NodeId(run.first_in_template.0.checked_add(offset)?)))
        };
        std::iter::successors(Some(node), |inner| inner.parent()).find_map(own)
    }
}

//! What can be wrong with a tree that did not come from the parser.

use crate::{Class, Kind, MAX_DEPTH, NodeId, Symbol, TreeBuilder};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{problem}")]
pub struct Malformed {
    /// The node at fault. When bytes are refused, it is the node that was being read.
    pub node: NodeId,
    pub(crate) problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Problem {
    #[error("the encoded tree is damaged: {0}")]
    Encoding(&'static str),
    #[error("the encoded tree has format version {0}, which this compiler does not read")]
    Version(u8),
    #[error("the tree is more than {MAX_DEPTH} nodes deep")]
    TooDeep,
    #[error("the tree nests more than {} levels", crate::MAX_NESTING)]
    TooNested,
    #[error("the tree's names come from more than {} places", TreeBuilder::MAX_HYGIENES)]
    TooManyHygienes,
    #[error("the slots or flags of {} do not match the grammar", .0.name())]
    Layout(Kind),
    #[error("expected {}, found {}", expected.name(), found.name())]
    Class { expected: Class, found: Kind },
    #[error("{} has no `{slot}`", owner.name())]
    Missing { owner: Kind, slot: &'static str },
    #[error("{text:?} is not a valid {}", kind.name())]
    Text { kind: Kind, text: Symbol },
    #[error("{} cannot stand in {}", kind.name(), container.name())]
    Misplaced { kind: Kind, container: Kind },
    #[error("{0}")]
    Rule(&'static str),
}

//! How deep syntax may go. Within these limits any pass may recurse on the toolchain's threads.

/// Brackets, types, string holes and prefix operators inside one another.
pub const MAX_NESTING: usize = 1_000;

/// Nodes from the root of a tree to a leaf, lists included. Each link of a chain takes one or two.
pub const MAX_DEPTH: usize = 40_000;

//! The fixes that an Analyzer returns.

use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use super::{EmittedTree, NodeAddress};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fix {
    pub node: NodeAddress,
    pub action: FixAction,
}

/// A `rewriter` is a type name with no module path. A `diagnostic` is an index into the diagnostics of the same output.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FixAction {
    /// The Rewriter replaces the node in every build.
    Always { rewriter: Symbol },
    /// The Rewriter replaces the node when the user asks for it.
    Suggest { rewriter: Symbol, diagnostic: u32, title: String },
    /// The edit is made when the user asks for it.
    Edit { edit: Edit<EmittedTree>, diagnostic: u32, title: String },
}

impl FixAction {
    /// The diagnostic and the title of a fix that waits for the user.
    pub fn suggestion(&self) -> Option<(usize, &str)> {
        match self {
            FixAction::Always { .. } => None,
            FixAction::Suggest { diagnostic, title, .. } | FixAction::Edit { diagnostic, title, .. } => {
                Some((*diagnostic as usize, title))
            }
        }
    }

    pub fn tree(&self) -> Option<&EmittedTree> {
        if let FixAction::Edit { edit, .. } = self { edit.tree() } else { None }
    }
}

/// A change at a node. `T` is the form in which it holds the tree that it brings.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Edit<T> {
    Replace(T),
    Remove,
    InsertBefore(T),
    InsertAfter(T),
    /// Adds a `use` of this dotted path to the node's file.
    AddImport(Symbol),
}

impl<T> Edit<T> {
    pub fn tree(&self) -> Option<&T> {
        match self {
            Edit::Replace(tree) | Edit::InsertBefore(tree) | Edit::InsertAfter(tree) => Some(tree),
            Edit::Remove | Edit::AddImport(_) => None,
        }
    }

    pub fn try_map<U, E>(&self, convert: impl FnOnce(&T) -> Result<U, E>) -> Result<Edit<U>, E> {
        Ok(match self {
            Edit::Replace(tree) => Edit::Replace(convert(tree)?),
            Edit::Remove => Edit::Remove,
            Edit::InsertBefore(tree) => Edit::InsertBefore(convert(tree)?),
            Edit::InsertAfter(tree) => Edit::InsertAfter(convert(tree)?),
            Edit::AddImport(path) => Edit::AddImport(*path),
        })
    }

    pub fn map<U>(&self, convert: impl FnOnce(&T) -> U) -> Edit<U> {
        let Ok(mapped) = self.try_map(|tree| Ok::<_, std::convert::Infallible>(convert(tree)));
        mapped
    }
}

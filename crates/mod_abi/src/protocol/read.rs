//! The questions that a mod can ask the host during a call, and their answers. They are a closed set, so that the host
//! can record them and later tell whether a cached result still holds.

use std::sync::Arc;

use beskid_syntax::{NodeId, Symbol, Tree};
use serde::{Deserialize, Serialize};

use super::{Member, Type, TypeRead};
use crate::Capability;

/// A part of the program that crosses as one tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Subtree {
    /// The declaration with this id. Each body in it is a `Splice` leaf, whose text names a [`Subtree::Body`].
    Declaration(Symbol),
    Body(Symbol),
    /// The file with this path, whole.
    File(Symbol),
    /// The call of a mod's macro with this id.
    MacroCall(Symbol),
    /// The code that a macro call stands for, by the id of the calling declaration and the number of the call in it.
    Expansion {
        caller: Symbol,
        index: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeAddress {
    pub subtree: Subtree,
    /// The node's id in the tree of the subtree.
    pub offset: u32,
}

/// Each variant names its [`Answer`]. Any read may be answered with [`Answer::Refused`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Read {
    /// `Syntax`.
    Subtree(Subtree),
    /// `Ids`: the declarations that bear this attribute. A plain name is the calling mod's own attribute, and a
    /// dotted one is resolved from the root.
    WithAttribute(Symbol),
    /// `Ids`.
    Listing(Listing),
    /// `Resolution`: the attribute that such a name means.
    Attribute(Symbol),
    /// `Flag`: whether the declaration bears the attribute that such a name means.
    HasAttribute { declaration: Symbol, attribute: Symbol },
    /// `Resolution`: what a dotted path means, from the root.
    Lookup(Symbol),
    /// `Flag`: whether a module has this full path.
    IsModule(Symbol),
    /// `Resolution`: what a type, attribute, name, member expression or variant refers to.
    Resolve(NodeAddress),
    /// `Nodes`: the node that holds the root of this subtree, if any.
    Parent(Subtree),
    /// `Ids`: the methods of a type, those of `impl` and `extend type` included.
    Methods(Symbol),
    /// `Ids`: the contracts that a type conforms to, wherever that is said, embedded ones included.
    Contracts(Symbol),
    /// A question about a type.
    Type(Box<TypeRead>),
    /// `Span`, or [`Fault::NoSpan`].
    Span(NodeAddress),
    /// `Text`: the doc comment before a node, each line without its `///` and one space. Empty if there is none.
    DocComment(NodeAddress),
    /// `DocComments`: those of all nodes of the [`Subtree::File`] with this path that have one.
    DocComments(Symbol),
    /// `Number`.
    Generation,
    /// `Flag`: whether a mod made this node.
    IsGenerated(NodeAddress),
    /// `Flag`: whether a name means a local, a parameter, a field or `this`.
    IsVariable(NodeAddress),
    /// `Type`: of an expression, or of what a local, parameter or binding declares.
    TypeOf(NodeAddress),
    /// `Resolution`: the function or method that a call reaches.
    CallTarget(NodeAddress),
    /// `Nodes`: the uses of a declaration, local, parameter or binding, in source order.
    References(NodeAddress),
    /// `Nodes`: the root of the expansion of a macro call, if that was checked.
    Expansion(NodeAddress),
    /// `Source`. The path starts at the package that the mod acts on, or at the root project.
    SourceText(String),
    /// `Paths`: the files at any depth under a directory, sorted. None if it is absent or outside the roots.
    SourceList(String),
    /// `Paths`: the `grammar { roots }` of the package that the mod acts on.
    GrammarRoots,
}

/// A list of declarations or modules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Listing {
    /// As [`Read::WithAttribute`], over the package and all that it depends on.
    AllWithAttribute(Symbol),
    /// The types of the same packages that conform to the contract with this id.
    Implementors(Symbol),
    /// The dotted paths of the package's modules.
    Modules,
    /// The items of the module with this dotted path.
    ItemsOf(Symbol),
}

impl Read {
    /// What a mod must have been granted to ask this.
    pub fn capability(&self) -> Option<Capability> {
        match self {
            Read::TypeOf(_) | Read::CallTarget(_) | Read::References(_) | Read::Expansion(_) => {
                Some(Capability::QuerySemanticSnapshot)
            }
            Read::SourceText(_) | Read::SourceList(_) | Read::GrammarRoots => Some(Capability::ReadProjectSources),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Answer {
    /// `None` if there is no such subtree, as for a target id that names no declaration.
    Syntax(Option<Arc<Syntax>>),
    Ids(Vec<Symbol>),
    Nodes(Vec<NodeAddress>),
    Resolution(Resolution),
    Type(Type),
    Types(Vec<Type>),
    Members(Vec<Member>),
    Span(SourceSpan),
    Text(String),
    /// In order of node.
    DocComments(Arc<[(NodeId, String)]>),
    Source(Result<String, SourceError>),
    Paths(Vec<String>),
    Number(u32),
    Flag(bool),
    /// Ends the invocation.
    Refused(Fault),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Syntax {
    pub tree: Tree,
    /// The dotted path of the module that the root stands in.
    pub module: Symbol,
    /// The nodes that have a declaration id, in order.
    pub declarations: Vec<Declared>,
    /// In order of node. The worker sends [`Read::Resolve`] for a node that is left out.
    pub resolutions: Vec<(NodeId, Resolution)>,
    /// What other invocations have added to these declarations: a block of fields to a record, or a body to a
    /// function. In order of node, each with the id of the declaration that holds it.
    pub additions: Vec<(NodeId, Symbol)>,
    /// The nodes from this one on are generated, and no others. Without it, the worker sends [`Read::IsGenerated`].
    pub first_generated: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Declared {
    pub node: NodeId,
    pub id: Symbol,
    /// The dotted path of its module.
    pub module: Symbol,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Resolution {
    Nothing,
    Primitive(Symbol),
    TypeParameter(Symbol),
    /// By its id.
    Declaration(Symbol),
    /// What has no id: a local, parameter or binding.
    Node(NodeAddress),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SourceSpan {
    /// Relative to the workspace root.
    pub file: String,
    pub start: Position,
    pub end: Position,
}

/// Both count from 1, and the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SourceError {
    NotFound,
    OutsideRoots,
    NotUtf8,
    Unreadable,
}

/// Why a read was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, thiserror::Error)]
pub enum Fault {
    #[error("it needs the capability `{0}`, which is not granted")]
    Capability(Capability),
    #[error("it read the semantic snapshot before the program was checked")]
    BeforeGate,
    #[error("it asked for the span of a node that stands in no file")]
    NoSpan,
    #[error("it used a reference to a node that is not in this generation of the program")]
    Stale,
}

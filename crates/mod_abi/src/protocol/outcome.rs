//! The reply of a worker to one call: the mod's output and diagnostics, or the reason why it failed.

use beskid_diagnostics::Severity;
use beskid_syntax::{NodeId, QuoteMap, Symbol, Tree};
use serde::{Deserialize, Serialize};

use super::{Fault, Fix, NodeAddress, Position, Request};
use crate::Budget;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcome {
    pub result: Result<Output, Failure>,
    /// What it wrote to descriptors 1 and 2.
    pub log: String,
    /// What it passed to `Diagnostics.Report`.
    pub reported: Vec<ModDiagnostic>,
    pub steps: u64,
}

impl From<Result<Output, Failure>> for Outcome {
    fn from(result: Result<Output, Failure>) -> Outcome {
        Outcome { result, log: String::new(), reported: Vec::new(), steps: 0 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Output {
    Targets(Vec<Symbol>),
    /// From a Generator, a GrammarGenerator, an AttributeGenerator or an Expander.
    Items(Vec<EmittedItem>),
    Analysis {
        diagnostics: Vec<ModDiagnostic>,
        fixes: Vec<Fix>,
    },
    /// The replacement, or the message of a `FixError`.
    Rewritten(Result<EmittedTree, String>),
}

impl Output {
    /// The answer to `request` that changes nothing.
    pub fn empty(request: &Request) -> Output {
        match request {
            Request::Collect => Output::Targets(Vec::new()),
            Request::Attributes | Request::Generate { .. } | Request::Expand { .. } => Output::Items(Vec::new()),
            Request::Analyze { .. } => Output::Analysis { diagnostics: Vec::new(), fixes: Vec::new() },
            Request::Rewrite { .. } => Output::Rewritten(Err("the rewriter gave no result".to_owned())),
        }
    }

    /// Whether this is the variant that `request` calls for.
    pub fn answers(&self, request: &Request) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(&Output::empty(request))
    }

    pub fn fragments(&self) -> impl Iterator<Item = &EmittedTree> {
        let items = if let Output::Items(items) = self { &items[..] } else { &[] };
        let fixes = if let Output::Analysis { fixes, .. } = self { &fixes[..] } else { &[] };
        let rewritten = if let Output::Rewritten(result) = self { result.as_ref().ok() } else { None };
        items.iter().map(|item| &item.fragment).chain(fixes.iter().filter_map(|fix| fix.action.tree())).chain(rewritten)
    }

    /// What the `outputNodes` budget counts.
    pub fn size(&self) -> u64 {
        let entries = match self {
            Output::Targets(ids) => ids.len(),
            Output::Analysis { diagnostics, fixes } => diagnostics.len() + fixes.len(),
            Output::Items(_) | Output::Rewritten(_) => 0,
        };
        entries as u64 + self.fragments().map(|fragment| u64::from(fragment.tree.root().size())).sum::<u64>()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EmittedItem {
    pub fragment: EmittedTree,
    /// The dotted path of the module to land in, where the mod chose one.
    pub module: Option<Symbol>,
    /// If there is one, `fragment` is no item, but the field or the expression that the change is made with.
    pub change: Option<EmittedChange>,
}

/// What a mod asks to be done to a declaration, which it names by id.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum EmittedChange {
    AddField(Symbol),
    Implement(Symbol),
    Wrap {
        function: Symbol,
        /// The names of the attributes that the mod had found on the function, in the order in which it asked.
        attributes: Vec<Symbol>,
    },
    /// An Expander's result for the call of its request.
    Expand,
}

/// A tree that a mod made. It holds no placeholder for a body.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EmittedTree {
    pub tree: Tree,
    /// In order of node.
    pub origins: Vec<Origin>,
    pub quotes: QuoteMap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Origin {
    pub node: NodeId,
    pub source: NodeAddress,
    pub provenance: Provenance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Provenance {
    /// The subtree is the source's, node for node.
    Copied,
    /// The node stands for the source, as a reference to it or a changed copy. Its children have their own origins.
    Derived,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModDiagnostic {
    pub code: String,
    pub severity: Severity,
    pub message: String,
    pub place: DiagnosticSite,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DiagnosticSite {
    Node(NodeAddress),
    /// At these bytes of the value of a string literal.
    WithinLiteral {
        literal: NodeAddress,
        start: u32,
        end: u32,
    },
    /// In a file that `Sources` can read, by the path that the mod wrote.
    Source {
        path: String,
        position: Position,
    },
    /// At a node that the mod made out of none of the user's.
    Nowhere,
}

/// Its text completes a sentence such as "`describe.Describer` failed: ...".
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, thiserror::Error)]
pub enum Failure {
    #[error("it panicked: {message}")]
    Panic { message: String, at: Option<ModLine> },
    #[error("it went over its `{0}` limit")]
    Budget(Budget),
    #[error("{0}")]
    QueryBounds(String),
    #[error("{0}")]
    Refused(Fault),
    /// It put a node where the grammar allows none of that kind.
    #[error("{0}")]
    IllFormed(String),
    /// It asked for a change to something that is no declaration of the program.
    #[error("{0}")]
    BadChange(String),
    /// With the call's number, where the worker lived to tell it.
    #[error("it made a system call{} that the sandbox forbids", .0.map(|n| format!(" (number {n})")).unwrap_or_default())]
    SystemCall(Option<u32>),
    #[error("its worker died: {0}")]
    Died(String),
    #[error("its worker sent a damaged reply: {0}")]
    Damaged(String),
    #[error("its object cannot be loaded: {0}")]
    Unloadable(String),
    #[error("the system-call filter cannot be installed ({0}); `--no-sandbox` runs mods without it")]
    NoSandbox(String),
    #[error("its worker cannot start: {0}")]
    CannotStart(String),
    /// The system's limit was reached before the mod's own.
    #[error("its worker ran out of memory: {0}")]
    OutOfMemory(crate::MemoryLimit),
    /// Nobody waits for the build any more.
    #[error("it was interrupted")]
    Interrupted,
}

/// A place in the mod's own source.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModLine {
    pub file: String,
    pub line: u32,
    pub function: String,
}

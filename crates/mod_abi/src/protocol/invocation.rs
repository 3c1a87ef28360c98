//! The request that the host sends to a worker for one call of a contract's method.

use std::sync::Arc;

use beskid_syntax::Symbol;
use serde::{Deserialize, Serialize};

use super::{Answer, NodeAddress, Read};
use crate::Limits;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invocation {
    /// The registration's `typeId`.
    pub type_id: Symbol,
    /// The registration's `entrySymbol`.
    pub entry: Symbol,
    /// What the names in its quotes are marked with. Fresh names are derived from it too, so it must be the same in
    /// every build.
    pub id: Symbol,
    pub context: Arc<Context>,
    pub request: Request,
    pub limits: Limits,
    /// Answers that save a round trip. The worker does not say which of them it used.
    pub prefetched: Vec<(Read, Answer)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Request {
    Attributes,
    Collect,
    /// For a Generator or a GrammarGenerator.
    Generate {
        targets: Vec<Symbol>,
    },
    /// `file` names a [`super::Subtree::File`].
    Analyze {
        file: Symbol,
    },
    Rewrite {
        node: NodeAddress,
    },
    /// `call` names a [`super::Subtree::MacroCall`].
    Expand {
        call: Symbol,
    },
}

/// What a mod is told without asking. All of it belongs in the key of a cached result.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Context {
    /// The package that the mod acts on.
    pub package: String,
    /// The name of the target being built.
    pub target: String,
    /// The name of the workspace, or of the root project where there is none.
    pub workspace: String,
    /// The mods that act on the package, in order.
    pub mods: Vec<ModInfo>,
    pub settings: Settings,
    /// Every component that the slots lead to, directly or not.
    pub components: Vec<Component>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModInfo {
    pub package: String,
    pub version: String,
}

/// What the manifests say to one registered type or component.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Settings {
    pub options: Vec<(String, String)>,
    /// Each slot that it depends on, with an index into [`Context::components`].
    pub slots: Vec<(String, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Component {
    /// Which of the worker's objects holds it; zero is the invoked mod's own.
    pub object: u32,
    pub entry: String,
    pub settings: Settings,
}

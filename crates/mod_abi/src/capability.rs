//! The capabilities: the permissions that a mod lists in its manifest, and that the host enforces.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Capability {
    Diagnostics,
    EmitSyntax,
    RewriteSyntax,
    QuerySemanticSnapshot,
    ReadProjectSources,
    ExternFfi,
}

impl Capability {
    pub const ALL: [Capability; 6] = [
        Capability::Diagnostics,
        Capability::EmitSyntax,
        Capability::RewriteSyntax,
        Capability::QuerySemanticSnapshot,
        Capability::ReadProjectSources,
        Capability::ExternFfi,
    ];

    /// The spelling in manifests.
    pub fn name(self) -> &'static str {
        match self {
            Capability::Diagnostics => "diagnostics",
            Capability::EmitSyntax => "emit_syntax",
            Capability::RewriteSyntax => "rewrite_syntax",
            Capability::QuerySemanticSnapshot => "query_semantic_snapshot",
            Capability::ReadProjectSources => "read_project_sources",
            Capability::ExternFfi => "extern_ffi",
        }
    }

    pub fn from_name(name: &str) -> Option<Capability> {
        Capability::ALL.into_iter().find(|capability| capability.name() == name)
    }

    const fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A set of capabilities. It is stored as a list, so a stored set does not depend on the bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<Capability>", into = "Vec<Capability>")]
pub struct Capabilities(u8);

impl Capabilities {
    pub const NONE: Capabilities = Capabilities(0);
    /// What a mod has when its manifest has no list.
    pub const UNLISTED: Capabilities = Capabilities(Capability::Diagnostics.bit());

    pub fn contains(self, capability: Capability) -> bool {
        self.0 & capability.bit() != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn insert(&mut self, capability: Capability) {
        self.0 |= capability.bit();
    }

    pub fn remove(&mut self, capability: Capability) {
        self.0 &= !capability.bit();
    }

    pub fn without(self, other: Capabilities) -> Capabilities {
        Capabilities(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Capability> {
        Capability::ALL.into_iter().filter(move |&capability| self.contains(capability))
    }
}

impl FromIterator<Capability> for Capabilities {
    fn from_iter<I: IntoIterator<Item = Capability>>(capabilities: I) -> Capabilities {
        Capabilities(capabilities.into_iter().fold(0, |bits, capability| bits | capability.bit()))
    }
}

impl From<Vec<Capability>> for Capabilities {
    fn from(list: Vec<Capability>) -> Capabilities {
        list.into_iter().collect()
    }
}

impl From<Capabilities> for Vec<Capability> {
    fn from(set: Capabilities) -> Vec<Capability> {
        set.iter().collect()
    }
}

/// As a manifest lists them: `[diagnostics, emit_syntax]`.
impl fmt::Display for Capabilities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", self.iter().map(Capability::name).collect::<Vec<_>>().join(", "))
    }
}

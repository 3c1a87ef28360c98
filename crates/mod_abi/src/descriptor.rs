//! `mod.descriptor.json`: what an artifact holds, so that the host can check and schedule it without running it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Contract, symbols};

/// Only its JSON form is stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Descriptor {
    pub schema_version: u64,
    pub package_id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub package_version: Option<String>,
    pub mod_source_hash: String,
    pub lock_hash: String,
    pub target_triple: String,
    pub compiler_version: String,
    pub object_file: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub object_hash: Option<String>,
    pub registrations: Vec<Registration>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<Component>,
    /// For each role that is needed or provided, a hash of it and of every type that it reaches.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub role_hashes: BTreeMap<String, String>,
}

impl Descriptor {
    pub const SCHEMA_VERSION: u64 = 1;
}

/// One contract of one type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Registration {
    /// Text, because a descriptor may name a contract that this host does not know.
    pub contract_id: String,
    pub type_id: String,
    pub entry_symbol: String,
    /// For a Rewriter, the name in `Beskid.Syntax` of its `TSourceNode`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source_node: Option<String>,
    /// For an Expander, the name of its macro.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub macro_name: Option<String>,
    /// For an Analyzer, whether it gets every file even though its mod has a Collector.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all_files: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dependencies: Vec<Dependency>,
}

impl Registration {
    /// A registration under the usual entry symbol, with no dependencies.
    pub fn new(contract: Contract, type_id: String) -> Registration {
        Registration {
            contract_id: contract.id().to_owned(),
            entry_symbol: symbols::entry_symbol(&type_id, contract),
            type_id,
            source_node: None,
            macro_name: None,
            all_files: false,
            dependencies: Vec::new(),
        }
    }

    pub fn contract(&self) -> Option<Contract> {
        Contract::from_id(&self.contract_id)
    }
}

/// A `[Component]` type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Component {
    pub type_id: String,
    /// The dotted names of the contracts that it implements.
    pub roles: Vec<String>,
    pub entry_symbol: String,
    #[serde(default)]
    pub dependencies: Vec<Dependency>,
}

impl Component {
    /// Every symbol through which a consumer enters this component.
    pub fn symbols(&self) -> impl Iterator<Item = String> {
        let views = self.roles.iter().map(|role| symbols::role_symbol(&self.entry_symbol, role));
        std::iter::once(self.entry_symbol.clone()).chain(views)
    }
}

/// One pair of a `[Depends]` attribute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Dependency {
    /// The contract's dotted name.
    pub role: String,
    pub slot: String,
}

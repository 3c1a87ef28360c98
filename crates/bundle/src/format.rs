//! The stored form of a bundle: a ZIP file with this index in it. Every later compiler must read it, so a field may be
//! added, with a default, but none may change.

use std::collections::BTreeMap;

use beskid_archive::Entries;
use beskid_mod_abi::{Capabilities, Limits};
use beskid_project::Options;
use beskid_store::folder_name;
use serde::{Deserialize, Serialize};

pub(crate) const INDEX_FILE: &str = "bundle.json";
pub(crate) const PASSPORT_KEY: &str = "beskid.compiled";
pub(crate) const FORMAT_VERSION: &str = "v1";
pub(crate) const PACKAGES_FOLDER: &str = "packages/";

/// The name of a graph that was packed from a project with no targets, and serves every target.
pub(crate) const ANY_TARGET: &str = "*";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Index {
    pub(crate) passport: Passport,
    pub(crate) triples: Vec<String>,
    pub(crate) targets: BTreeMap<String, Graph>,
    /// Graphs refer to these by position, and a mod's own graph only to those before it.
    pub(crate) packages: Vec<PackageEntry>,
    /// The BLAKE3 of every other file.
    pub(crate) files: BTreeMap<String, String>,
}

impl Index {
    pub(crate) fn to_archive(&self, mut files: Entries) -> Vec<u8> {
        let text = serde_json::to_string_pretty(self).expect("an index holds only text, numbers and lists of them");
        files.insert(INDEX_FILE.to_owned(), (text + "\n").into_bytes());
        beskid_archive::write(&files)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Passport {
    #[serde(rename = "beskid.compiled")]
    pub(crate) format: String,
    pub(crate) compiler_version: String,
    pub(crate) abi_version: u32,
}

/// All of one plan but its root.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Graph {
    /// The ids of the packages that the root named itself.
    pub(crate) dependencies: Vec<String>,
    pub(crate) libraries: Vec<usize>,
    /// In schedule order.
    pub(crate) mods: Vec<ModEntry>,
    /// From `beskid.binding.<target>.<slot>` to `<role>|<typeId>`.
    pub(crate) bindings: BTreeMap<String, String>,
}

impl Graph {
    pub(crate) fn binding_prefix(target: &str) -> String {
        format!("beskid.binding.{target}.")
    }

    /// Each slot with the `typeId` that it is bound to, or `None` for a row that is not of that form.
    pub(crate) fn bound(&self, target: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
        let prefix = Graph::binding_prefix(target);
        self.bindings.iter().map(move |(key, value)| Some((key.strip_prefix(&prefix)?, value.split_once('|')?.1)))
    }
}

/// A mod, as the build machine set it up.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ModEntry {
    pub(crate) package: usize,
    pub(crate) capabilities: Capabilities,
    pub(crate) limits: Limits,
    /// Those that its components see.
    pub(crate) options: Options,
    pub(crate) acts_on: Vec<UseEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct UseEntry {
    /// A library's id, or nothing for the root.
    pub(crate) library: Option<String>,
    pub(crate) options: Options,
}

/// Its paths are relative to its folder in the archive.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PackageEntry {
    pub(crate) id: String,
    pub(crate) version: String,
    /// Tells whether two bundles hold the same package.
    pub(crate) source_hash: String,
    pub(crate) dependencies: Vec<String>,
    pub(crate) entry_module: String,
    pub(crate) source_root: String,
    pub(crate) grammar_roots: Vec<String>,
    /// From path to module.
    pub(crate) sources: BTreeMap<String, String>,
    #[serde(rename = "mod")]
    pub(crate) as_mod: Option<ModDetails>,
}

impl PackageEntry {
    pub(crate) fn folder(&self, position: usize) -> String {
        format!("{PACKAGES_FOLDER}{position}-{}", folder_name(&self.id))
    }

    pub(crate) fn artifact_file(&self, position: usize, triple: &str, name: &str) -> String {
        format!("artifacts/{position}-{}/{}/{name}", folder_name(&self.id), folder_name(triple))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ModDetails {
    /// Those that its manifest lists.
    pub(crate) capabilities: Capabilities,
    pub(crate) max_generator_rounds: u32,
    /// The `typeId` of each.
    pub(crate) components: Vec<String>,
    /// What it is built with. Absent when its sources were left out.
    pub(crate) build: Option<Graph>,
}

//! The stored form of a bundle: a ZIP file with this index in it. Every later compiler must read it, so a field may be
//! added, with a default, but none may change.

use std::collections::BTreeMap;

use beskid_archive::Entries;
use beskid_mod_abi::{Capabilities, Limits};
use beskid_project::Options;
use beskid_store::folder_name;
use serde::{Deserialize, Serialize};

pub(super) const INDEX_FILE: &str = "bundle.json";
pub(super) const PASSPORT_KEY: &str = "beskid.compiled";
pub(super) const FORMAT_VERSION: &str = "v1";
pub(super) const PACKAGES_FOLDER: &str = "packages/";

/// The name of a graph that was packed from a project with no targets, and serves every target.
pub(super) const ANY_TARGET: &str = "*";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Index {
    pub(super) passport: Passport,
    pub(super) triples: Vec<String>,
    pub(super) targets: BTreeMap<String, Graph>,
    /// Graphs refer to these by position, and a mod's own graph only to those before it.
    pub(super) packages: Vec<PackageEntry>,
    /// The BLAKE3 of every other file.
    pub(super) files: BTreeMap<String, String>,
}

impl Index {
    pub(super) fn to_archive(&self, mut files: Entries) -> Vec<u8> {
        let text = serde_json::to_string_pretty(self).expect("an index holds only text, numbers and lists of them");
        files.insert(INDEX_FILE.to_owned(), (text + "\n").into_bytes());
        beskid_archive::write(&files)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Passport {
    #[serde(rename = "beskid.compiled")]
    pub(super) format: String,
    pub(super) compiler_version: String,
    pub(super) abi_version: u32,
}

/// All of one plan but its root.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Graph {
    /// The ids of the packages that the root named itself.
    pub(super) dependencies: Vec<String>,
    pub(super) libraries: Vec<usize>,
    /// In schedule order.
    pub(super) mods: Vec<ModEntry>,
    /// From `beskid.binding.<target>.<slot>` to `<role>|<typeId>`.
    pub(super) bindings: BTreeMap<String, String>,
}

impl Graph {
    pub(super) fn binding_prefix(target: &str) -> String {
        format!("beskid.binding.{target}.")
    }

    /// Each slot with the `typeId` that it is bound to, or `None` for a row that is not of that form.
    pub(super) fn bound(&self, target: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
        let prefix = Graph::binding_prefix(target);
        self.bindings.iter().map(move |(key, value)| Some((key.strip_prefix(&prefix)?, value.split_once('|')?.1)))
    }
}

/// A mod, as the build machine set it up.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ModEntry {
    pub(super) package: usize,
    pub(super) capabilities: Capabilities,
    pub(super) limits: Limits,
    /// Those that its components see.
    pub(super) options: Options,
    pub(super) acts_on: Vec<UseEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct UseEntry {
    /// A library's id, or nothing for the root.
    pub(super) library: Option<String>,
    pub(super) options: Options,
}

/// Its paths are relative to its folder in the archive.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct PackageEntry {
    pub(super) id: String,
    pub(super) version: String,
    /// Tells whether two bundles hold the same package.
    pub(super) source_hash: String,
    pub(super) dependencies: Vec<String>,
    pub(super) entry_module: String,
    pub(super) source_root: String,
    pub(super) grammar_roots: Vec<String>,
    /// From path to module.
    pub(super) sources: BTreeMap<String, String>,
    #[serde(rename = "mod")]
    pub(super) as_mod: Option<ModDetails>,
}

impl PackageEntry {
    pub(super) fn folder(&self, position: usize) -> String {
        format!("{PACKAGES_FOLDER}{position}-{}", folder_name(&self.id))
    }

    pub(super) fn artifact_file(&self, position: usize, triple: &str, name: &str) -> String {
        format!("artifacts/{position}-{}/{}/{name}", folder_name(&self.id), folder_name(triple))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ModDetails {
    /// Those that its manifest lists.
    pub(super) capabilities: Capabilities,
    pub(super) max_generator_rounds: u32,
    /// The `typeId` of each.
    pub(super) components: Vec<String>,
    /// What it is built with. Absent when its sources were left out.
    pub(super) build: Option<Graph>,
}

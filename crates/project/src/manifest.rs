//! Manifests as typed data. They are checked against their schema here, and against the disk only when a package is
//! made of them.

mod dependency;
mod mod_block;
mod project;
mod reader;
mod workspace;

use std::sync::Arc;

use beskid_diagnostics::Location;

use crate::{ModSettings, Overrides, PackageKind, SeverityPolicy, TargetKind};

pub(crate) use project::read_project;
pub(crate) use reader::suggestion;
pub(crate) use workspace::{Workspace, read_workspace};

pub(crate) const DEFAULT_ENTRY: &str = "Main.bd";

/// A string of a manifest, with its place.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    pub text: String,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) struct Manifest {
    pub text: Arc<str>,
    /// The name of the root block.
    pub location: Location,
    pub name: String,
    pub version: Option<String>,
    pub kind: PackageKind,
    pub root: Placed,
    pub mod_settings: Option<ModSettings>,
    pub targets: Vec<TargetBlock>,
    pub dependencies: Vec<Dependency>,
    pub bindings: Vec<Bind>,
    pub severity: SeverityPolicy,
    pub grammar_roots: Vec<Placed>,
}

#[derive(Debug)]
pub(crate) struct TargetBlock {
    pub name: Placed,
    pub kind: TargetKind,
    /// Relative to the source root.
    pub entry: Option<Placed>,
    pub bindings: Vec<Bind>,
}

#[derive(Debug)]
pub(crate) struct Bind {
    pub slot: String,
    pub component: Placed,
}

#[derive(Debug)]
pub(crate) struct Dependency {
    pub name: Placed,
    pub source: DependencySource,
    /// Absent if every target has it.
    pub targets: Option<Vec<Placed>>,
    pub overrides: Overrides,
}

impl Dependency {
    pub(crate) fn serves(&self, target: Option<&TargetBlock>) -> bool {
        self.targets
            .as_ref()
            .is_none_or(|names| target.is_some_and(|target| names.iter().any(|name| name.text == target.name.text)))
    }
}

#[derive(Debug)]
pub(crate) enum DependencySource {
    Path(Placed),
    Toolchain,
    Bundle(Placed),
    Git { url: String, rev: String },
    Registry { version: String, alias: Option<Placed> },
}

/// Names and versions become parts of paths, URLs and symbols, so they hold nothing that means something there.
pub fn is_package_name(name: &str) -> bool {
    name.len() <= 128
        && name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        && name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-' | '.'))
}

pub fn is_version(version: &str) -> bool {
    version.is_ascii() && is_package_name(&version.replace('+', "-"))
}

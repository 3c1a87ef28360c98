//! Builds the dependency graph by following `dependency` blocks from manifest to manifest.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, codes};

use crate::fetcher::{Fetcher, RemoteDependency, RemoteSource, Site, WorkspaceRegistry};
use crate::files::Files;
use crate::locate::{ManifestKind, missing_manifest_help};
use crate::manifest::{
    Dependency, DependencySource, Manifest, Placed, TargetBlock, Workspace, read_project, suggestion,
};
use crate::package::{Loaded, Origin};
use crate::text::describe;
use crate::{Binding, Overrides, Package, PackageKind, SeverityPolicy, TOOLCHAIN_PREFIX, TargetKind, package, paths};

/// Far more than any real project has; it keeps a hostile chain of packages from exhausting the stack.
const MAX_DEPTH: usize = 256;

/// An index into `Graph::nodes`.
pub(crate) type NodeId = usize;

pub(crate) struct Node {
    pub content: Content,
    pub edges: Vec<Edge>,
    pub bindings: Vec<Binding>,
    pub severity: SeverityPolicy,
    /// All that it depends on.
    pub reaches: BTreeSet<NodeId>,
    /// What it depends on directly or through libraries: not what only the builds of its mods need.
    pub brings: BTreeSet<NodeId>,
}

pub(crate) enum Content {
    Package(Arc<Package>),
    Bundle { name: Placed, path: String },
}

impl Node {
    pub(crate) fn package(&self) -> Option<&Arc<Package>> {
        match &self.content {
            Content::Package(package) => Some(package),
            Content::Bundle { .. } => None,
        }
    }

    pub(crate) fn name(&self) -> &str {
        match &self.content {
            Content::Package(package) => &package.id,
            Content::Bundle { name, .. } => &name.text,
        }
    }

    pub(crate) fn is_mod(&self) -> bool {
        self.package().is_some_and(|package| package.kind == PackageKind::Mod)
    }

    pub(crate) fn is_library(&self) -> bool {
        self.package().is_some() && !self.is_mod()
    }
}

pub(crate) struct Edge {
    pub to: NodeId,
    pub location: Option<Location>,
    pub overrides: Overrides,
}

pub(crate) struct Graph<'a> {
    pub files: &'a mut Files,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// Each comes after all that it depends on.
    pub nodes: Vec<Node>,
    /// Whether no dependency of the root was left out for belonging to another target.
    pub complete: bool,
    fetcher: &'a mut dyn Fetcher,
    workspace: &'a Workspace,
    lock_file: &'a str,
    /// By the name of the manifest; `None` if it has errors.
    visited: HashMap<String, Option<NodeId>>,
    /// The manifests on the way from the root, each with the name of its package.
    trail: Vec<(Arc<str>, String)>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(
        files: &'a mut Files,
        diagnostics: &'a mut Vec<Diagnostic>,
        fetcher: &'a mut dyn Fetcher,
        workspace: &'a Workspace,
        lock_file: &'a str,
    ) -> Graph<'a> {
        let (nodes, visited, trail) = Default::default();
        Graph { files, diagnostics, nodes, complete: true, fetcher, workspace, lock_file, visited, trail }
    }

    /// Lets the fetcher settle the lock file.
    pub(crate) fn finish(&mut self) {
        let site = Site { workspace_root: self.files.root(), lock_file: self.lock_file };
        self.diagnostics.extend(self.fetcher.finish(site, self.complete).err().map(|error| *error));
    }

    /// Adds a project as `target` sees it, after all that it depends on. With `every_target`, no dependency is left out.
    pub(crate) fn add_project(
        &mut self,
        manifest: &Manifest,
        target: Option<&TargetBlock>,
        origin: &Origin,
        every_target: bool,
    ) -> NodeId {
        let is_root = self.trail.is_empty();
        self.trail.push((Arc::clone(&manifest.location.file), manifest.name.clone()));
        let mut edges = Vec::new();
        for dependency in &manifest.dependencies {
            if !every_target && !dependency.serves(target) {
                self.complete &= !is_root;
            } else if let Some(to) = self.follow(manifest, origin, dependency) {
                let location = Some(dependency.name.location.clone());
                edges.push(Edge { to, location, overrides: dependency.overrides.clone() });
            }
        }
        self.trail.pop();

        let mut dependencies: Vec<_> = edges.iter().map(|edge| self.nodes[edge.to].name().to_owned()).collect();
        dependencies.sort();
        let Loaded { package, bindings } =
            package::load(self.files, manifest, target, origin, dependencies, self.diagnostics);
        let id = self.add(Content::Package(Arc::new(package)), edges);
        self.nodes[id].bindings = bindings;
        self.nodes[id].severity = manifest.severity.clone();
        id
    }

    pub(crate) fn add(&mut self, content: Content, edges: Vec<Edge>) -> NodeId {
        let (mut reaches, mut brings) = (BTreeSet::new(), BTreeSet::new());
        for edge in &edges {
            let node = &self.nodes[edge.to];
            reaches.extend(node.reaches.iter().chain([&edge.to]));
            brings.extend(node.brings.iter().filter(|_| node.is_library()).chain([&edge.to]));
        }
        let (bindings, severity) = Default::default();
        self.nodes.push(Node { content, edges, bindings, severity, reaches, brings });
        self.nodes.len() - 1
    }

    fn follow(&mut self, manifest: &Manifest, origin: &Origin, dependency: &Dependency) -> Option<NodeId> {
        let directory = paths::parent(&manifest.location.file);
        let name = &dependency.name;
        let (place, origin, location) = match &dependency.source {
            DependencySource::Bundle(path) => {
                let path = origin.join(directory, path, self.diagnostics)?;
                return Some(self.add(Content::Bundle { name: name.clone(), path }, Vec::new()));
            }
            DependencySource::Path(path) => {
                (origin.join(directory, path, self.diagnostics)?, origin.clone(), &path.location)
            }
            DependencySource::Toolchain => (self.shipped(name)?, Origin::toolchain(), &name.location),
            DependencySource::Git { url, rev } => {
                let base = self.files.absolute(directory);
                self.fetch(name, RemoteSource::Git { url, rev, base: &base })?
            }
            DependencySource::Registry { version, alias } => {
                let overridden = self.workspace.overrides.iter().find(|(overridden, _)| *overridden == name.text);
                let version = overridden.map_or(version, |(_, version)| version);
                let registry = self.registry(alias.as_ref())?;
                self.fetch(name, RemoteSource::Registry { version, registry })?
            }
        };
        let what = format!("dependency `{}`", name.text);
        let file =
            find_manifest(self.files, &place, &what, location).map_err(|error| self.diagnostics.push(*error)).ok()?;
        self.visit(file, &origin, name)
    }

    fn visit(&mut self, file: String, origin: &Origin, name: &Placed) -> Option<NodeId> {
        if let Some(start) = self.trail.iter().position(|(earlier, _)| **earlier == *file) {
            let names: Vec<_> =
                self.trail[start..].iter().chain([&self.trail[start]]).map(|(_, name)| &**name).collect();
            let cycle = Diagnostic::new(codes::E3007, format!("packages depend on each other: {}", names.join(" -> ")))
                .with_help("move what they share into a package of its own");
            self.diagnostics.push(cycle.at(name.location.clone()));
            return None;
        }
        if self.trail.len() > MAX_DEPTH {
            let message = format!("dependencies are nested more than {MAX_DEPTH} deep");
            self.diagnostics.push(Diagnostic::new(codes::E3004, message).at(name.location.clone()));
            return None;
        }
        if let Some(&known) = self.visited.get(&file) {
            return known;
        }
        let mut diagnostics = Vec::new();
        let manifest = read_manifest(self.files, &file, &mut diagnostics);
        // The user cannot act on warnings about somebody else's manifest.
        self.diagnostics.extend(diagnostics.into_iter().filter(|found| found.is_error() || origin.is_local()));
        let id = manifest.map(|manifest| {
            let library = manifest.targets.iter().find(|target| target.kind == TargetKind::Lib);
            self.add_project(&manifest, library, origin, false)
        });
        self.visited.insert(file, id);
        id
    }

    /// The manifest of a package in the toolchain's `mods/`.
    fn shipped(&mut self, name: &Placed) -> Option<String> {
        let manifests = self.files.toolchain.files.iter().filter(|(path, _)| path.starts_with("mods/"));
        let named = |(path, _): &(&'static str, _)| Some((path.rsplit('/').next()?.strip_suffix(".bproj")?, *path));
        let mut shipped: Vec<(&str, &str)> = manifests.filter_map(named).collect();
        shipped.sort();
        if let Some((_, path)) = shipped.iter().find(|(known, _)| *known == name.text) {
            return Some(format!("{TOOLCHAIN_PREFIX}{path}"));
        }
        let known: Vec<_> = shipped.iter().map(|(known, _)| *known).collect();
        let missing = Diagnostic::new(codes::E3006, format!("the toolchain has no package `{}`", name.text));
        self.diagnostics.push(missing.at(name.location.clone()).with_help(suggestion(&name.text, &known)));
        None
    }

    /// The registry called `alias`, or without one the workspace's default. The outer `None` is an error.
    fn registry(&mut self, alias: Option<&Placed>) -> Option<Option<WorkspaceRegistry<'a>>> {
        let registries = &self.workspace.registries;
        let wanted = alias.map_or("default", |alias| &alias.text);
        match (registries.iter().find(|(known, _)| known == wanted), alias) {
            (None, Some(alias)) if !registries.is_empty() => {
                let known: Vec<_> = registries.iter().map(|(known, _)| known.as_str()).collect();
                let unknown = Diagnostic::new(codes::E3004, format!("the workspace has no registry `{wanted}`"));
                self.diagnostics.push(unknown.at(alias.location.clone()).with_help(suggestion(wanted, &known)));
                None
            }
            (found, _) => {
                let default = registries.iter().find(|(name, _)| name == "default").or(registries.first());
                let chosen = found.or(default);
                Some(chosen.map(|(name, url)| WorkspaceRegistry { name, url, is_default: chosen == default }))
            }
        }
    }

    fn fetch<'n>(&mut self, name: &'n Placed, source: RemoteSource<'_>) -> Option<(String, Origin, &'n Location)> {
        let site = Site { workspace_root: self.files.root(), lock_file: self.lock_file };
        let dependency = RemoteDependency { name: &name.text, location: &name.location, source };
        let fetched = self.fetcher.fetch(site, dependency).map_err(|error| self.diagnostics.push(*error)).ok()?;
        let directory = paths::relative(self.files.root(), &fetched.directory);
        // The store may be a link, and the package's manifest will be known by its real place.
        let directory = self.files.canonical(&directory).unwrap_or(directory);
        Some((directory.clone(), Origin::fetched(directory, fetched.pin), &name.location))
    }
}

/// The canonical name of the project manifest that `place` is, or is the directory of. `what` and `location` say who
/// asks for it.
pub(crate) fn find_manifest(
    files: &mut Files,
    place: &str,
    what: &str,
    location: &Location,
) -> Result<String, Box<Diagnostic>> {
    let missing = |cause: String| {
        Box::new(
            Diagnostic::new(codes::E3006, format!("cannot find the {what} at `{place}`: {cause}")).at(location.clone()),
        )
    };
    let place = files.canonical(place).map_err(|error| missing(describe(&error)))?;
    let file_name = Path::new(&place).file_name().unwrap_or_default().to_string_lossy();
    match files.list(&place) {
        Ok(listing) => match ManifestKind::Project.only_in(&listing) {
            Ok(Some(name)) => Ok(paths::child(&place, name)),
            Ok(None) => Err(Box::new(missing("it has no manifest".into()).with_help(missing_manifest_help(&listing)))),
            Err(several) => Err(Box::new(several.at(location.clone()))),
        },
        Err(_) if ManifestKind::of(&file_name) == Some(ManifestKind::Project) => Ok(place),
        Err(error) => Err(missing(describe(&error))),
    }
}

pub(crate) fn read_manifest(files: &mut Files, file: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Manifest> {
    let text = read_manifest_text(files, file, diagnostics)?;
    read_project(file, text, diagnostics)
}

pub(crate) fn read_manifest_text(files: &mut Files, file: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Arc<str>> {
    let unreadable = |diagnostic| Diagnostic { code: codes::E3002, ..diagnostic };
    files.read(file).map_err(|error| diagnostics.push(unreadable(error.to_diagnostic(file)))).ok()
}

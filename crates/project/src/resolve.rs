//! The entry of this crate: resolves a request, such as a directory and a target, to a `CompilePlan`. Later phases read
//! only the plan, and never a manifest.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::Capability;
use beskid_pipeline::{Phase, Pipeline};

use crate::files::{Files, Overlay, Toolchain};
use crate::graph::{Content, Edge, Graph, NodeId};
use crate::locate::{self, Subject};
use crate::manifest::{Manifest, TargetBlock, suggestion};
use crate::package::{self, Origin};
use crate::planner::Planner;
use crate::root::Root;
use crate::{
    CompilePlan, Fetcher, Overrides, PackageKind, SeverityPolicy, Target, TargetKind, members, paths, sources,
};

pub const LOCK_FILE: &str = "Project.lock";

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A directory, a manifest or one `.bd` file. Without it, the nearest manifest from the working directory upward.
    pub path: Option<PathBuf>,
    pub target: TargetChoice,
    /// Plans this file as a program that depends on the project, in place of the project: how a mod is tested.
    pub client: Option<PathBuf>,
    /// What the command line says, which goes on top of the manifest's `severity`.
    pub severity: SeverityPolicy,
    pub toolchain: Toolchain,
    pub overlay: Overlay,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum TargetChoice {
    /// The first App, else Test, else Lib.
    #[default]
    Default,
    /// The first Test, else the default.
    Tests,
    /// The first Lib, which is what a dependant sees; else the default.
    Library,
    Named(String),
    /// Resolves the dependencies of every target, and makes no plan.
    Every,
}

#[derive(Clone, Default)]
pub struct Resolution {
    /// Absent if there are errors.
    pub plan: Option<Arc<CompilePlan>>,
    /// Sorted, and with the severity policy applied.
    pub diagnostics: Vec<Diagnostic>,
    pub files: Files,
    /// The project's manifest, if it has one that can be read.
    pub manifest: Option<PathBuf>,
    /// Every target that the manifest declares, even if there is no plan.
    pub target_names: Vec<String>,
    /// If the request named a workspace and no target: the manifests of the members that were not chosen.
    pub other_members: Vec<PathBuf>,
    /// The directory or manifest of every member of the workspace that the project belongs to.
    pub workspace_members: Vec<PathBuf>,
}

/// Adds what a plan's bundles hold to it. That is the last step of resolving, so every plan that leaves this crate is
/// complete. It is a trait because reading a bundle takes knowledge of compiled mods.
pub trait BundleOpener {
    fn open(
        &self,
        plan: CompilePlan,
        files: &mut Files,
        pipeline: Pipeline<'_>,
    ) -> Result<CompilePlan, Vec<Diagnostic>>;
}

pub fn resolve(
    request: &Request,
    fetcher: &mut dyn Fetcher,
    bundles: &dyn BundleOpener,
    pipeline: Pipeline<'_>,
) -> Resolution {
    let mut diagnostics = Vec::new();
    let (mut files, root) = pipeline.phase(Phase::ResolveManifest, || Root::open(request, &mut diagnostics));
    let manifest = root.as_ref().and_then(|root| root.manifest.as_ref());
    let severity =
        manifest.map(|manifest| manifest.severity.clone()).unwrap_or_default().overridden_by(&request.severity);

    let plan = root.as_ref().and_then(|root| {
        pipeline.phase(Phase::ResolveGraph, || plan(request, root, &mut files, fetcher, &mut diagnostics))
    });

    let mut diagnostics: Vec<_> = diagnostics.into_iter().filter_map(|diagnostic| severity.apply(diagnostic)).collect();
    diagnostics.sort();
    diagnostics.dedup();
    let plan = plan.filter(|_| !has_errors(&diagnostics)).and_then(|plan| {
        let opened = bundles.open(CompilePlan { severity, ..plan }, &mut files, pipeline);
        opened.map(Arc::new).map_err(|errors| diagnostics.extend(errors)).ok()
    });
    let targets = manifest.iter().flat_map(|manifest| &manifest.targets);
    let target_names = targets.map(|target| target.name.text.clone()).collect();
    let manifest = manifest.map(|manifest| files.absolute(&manifest.location.file));
    let places = root.iter().flat_map(|root| members::places(&root.workspace));
    let workspace_members = places.map(|(_, place)| files.absolute(&place.text)).collect();
    let other_members = root.map(|root| root.other_members).unwrap_or_default();
    Resolution { plan, diagnostics, files, manifest, target_names, other_members, workspace_members }
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics.iter().any(Diagnostic::is_error)
}

fn plan(
    request: &Request,
    root: &Root,
    files: &mut Files,
    fetcher: &mut dyn Fetcher,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<CompilePlan> {
    let manifest = root.manifest.as_ref();
    let lock_file = paths::child(manifest.map_or("", |manifest| paths::parent(&manifest.location.file)), LOCK_FILE);
    let mut graph = Graph::new(files, diagnostics, fetcher, &root.workspace, &lock_file);
    let every_target = request.target == TargetChoice::Every;

    let mut top = None;
    if let Some(manifest) = manifest {
        let block = choose_target(manifest, &root.target).map_err(|error| graph.diagnostics.push(*error)).ok()?;
        let id = graph.add_project(manifest, block, &Origin::default(), every_target);
        if !has_errors(graph.diagnostics) {
            graph.finish();
        }
        top = Some((id, project_target(&graph, id, block)));
    }
    if let Some(file) = &root.lone_file {
        top = Some(add_lone_file(&mut graph, file, top.map(|(project, _)| project)));
    }
    let (id, mut target) = top.filter(|_| !every_target)?;
    if let (Some(target), Some(manifest), None) = (&mut target, manifest, &root.lone_file) {
        target.name_clash = members::name_clash(&root.workspace, graph.files, manifest, &target.name);
    }

    let sdk = ["corelib", "compiler-sdk"].map(|name| Arc::new(package::sdk(graph.files, name)));
    let Graph { nodes, files, diagnostics, .. } = graph;
    let mut planner = Planner {
        nodes: &nodes,
        sdk,
        overlay: Arc::new(request.overlay.clone()),
        workspace_root: files.root(),
        diagnostics,
        mod_plans: Default::default(),
    };
    let target_names = manifest.iter().flat_map(|manifest| &manifest.targets).map(|target| target.name.text.clone());
    let plan = planner.plan(id, None);
    let workspace_name = root.workspace.name.clone().unwrap_or(plan.workspace_name);
    Some(CompilePlan { target, target_names: target_names.collect(), workspace_name, ..plan })
}

fn choose_target<'a>(
    manifest: &'a Manifest,
    choice: &TargetChoice,
) -> Result<Option<&'a TargetBlock>, Box<Diagnostic>> {
    let first = |kinds: [TargetKind; 3]| {
        kinds.into_iter().find_map(|kind| manifest.targets.iter().find(|target| target.kind == kind))
    };
    let name = match choice {
        TargetChoice::Named(name) => name,
        TargetChoice::Tests => return Ok(first([TargetKind::Test, TargetKind::App, TargetKind::Lib])),
        TargetChoice::Library => return Ok(first([TargetKind::Lib, TargetKind::App, TargetKind::Test])),
        TargetChoice::Default | TargetChoice::Every => {
            return Ok(first([TargetKind::App, TargetKind::Test, TargetKind::Lib]));
        }
    };
    if let Some(target) = manifest.targets.iter().find(|target| target.name.text == *name) {
        return Ok(Some(target));
    }
    let project = &manifest.name;
    let refusal = if manifest.kind == PackageKind::Mod {
        Diagnostic::new(codes::E1820, format!("`--target {name}` was given, but the mod `{project}` has no targets"))
            .with_help("leave out `--target`")
    } else {
        let known: Vec<_> = manifest.targets.iter().map(|target| target.name.text.as_str()).collect();
        let help = if known.is_empty() { "leave out `--target`".to_owned() } else { suggestion(name, &known) };
        Diagnostic::new(codes::E3005, format!("`{project}` has no target `{name}`")).with_help(help)
    };
    Err(Box::new(refusal.at(manifest.location.clone())))
}

fn project_target(graph: &Graph<'_>, id: NodeId, block: Option<&TargetBlock>) -> Option<Target> {
    let package = graph.nodes[id].package().filter(|package| package.kind == PackageKind::Code)?;
    Some(match block {
        Some(block) => Target {
            name: block.name.text.clone(),
            kind: block.kind,
            entry: package::entry_path(&package.source_root, block).map(Arc::from),
            location: Some(block.name.location.clone()),
            name_clash: None,
        },
        None => {
            let entry = package::implied_entry(&package.source_root, &package.sources).map(|main| main.path.clone());
            let kind = if entry.is_some() { TargetKind::App } else { TargetKind::Lib };
            Target { name: package.id.clone(), kind, entry, location: None, name_clash: None }
        }
    })
}

/// Adds the program that is just `file`, and that depends on `project` if there is one.
fn add_lone_file(graph: &mut Graph<'_>, file: &str, project: Option<NodeId>) -> (NodeId, Option<Target>) {
    let directory = paths::parent(file);
    let name = sources::module_path(directory, file, ".bd");
    let source = sources::read(graph.files, file, name.clone(), graph.diagnostics);
    let target = Target {
        name: name.clone(),
        kind: TargetKind::App,
        entry: Some(source.path.clone()),
        location: None,
        name_clash: None,
    };

    let mut package = package::bare(&name, PackageKind::Code, directory.into(), directory.into(), vec![source]);
    let tested = project.and_then(|id| graph.nodes[id].package());
    package.dependencies = tested.iter().map(|tested| tested.id.clone()).collect();
    package.grammar_roots = tested.map(|tested| tested.grammar_roots.clone()).unwrap_or_default();
    let location = tested.and_then(|tested| tested.manifest.clone());
    // The project is the user's own, so what it lists is what they allow.
    let overrides = Overrides { allow: vec![Capability::ExternFfi], ..Overrides::default() };
    let edges = project.map(|to| Edge { to, location, overrides }).into_iter().collect();
    (graph.add(Content::Package(Arc::new(package)), edges), Some(target))
}

/// The directory of the project or workspace that `path` names, found as `resolve` finds it; or the lone file.
pub fn project_extent(path: Option<&Path>) -> Result<PathBuf, Box<Diagnostic>> {
    Ok(match locate::subject(path)? {
        Subject::Project(manifest) | Subject::Workspace(manifest) => manifest.parent().unwrap_or(&manifest).to_owned(),
        Subject::LoneFile(file) => file,
    })
}

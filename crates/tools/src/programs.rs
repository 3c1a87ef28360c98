//! Finds every program that an edit of a project's files can break.
//!
//! One source file may be a part of several targets, of other members of the workspace, and of integration tests.
//! Each of those is a compilation of its own, so a tool that edits sources has to look at them all.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_driver::Purpose;
use beskid_project::{CompilePlan, Overlay, Request, Resolution, TargetChoice};

use crate::test::{TESTS_DIRECTORY, integration_tests};

/// Resolves a request without reporting anything. The caller decides what may be fetched.
pub type Resolve<'a> = dyn Fn(&Request) -> Resolution + 'a;

/// One target of one project, or one integration test.
#[derive(Clone)]
pub struct Program {
    request: Request,
    /// How a message speaks of it.
    pub name: String,
    /// A file that is taken to be in another module than its path says, to try out renaming it.
    pub(crate) moved_file: Option<(PathBuf, String)>,
}

impl Program {
    pub fn new(request: Request, name: String) -> Program {
        Program { request, name, moved_file: None }
    }

    /// The one program that `request` resolves to, described as [`related_programs`] describes it.
    pub fn of(request: &Request, resolve: &Resolve<'_>) -> Program {
        let resolution = resolve(request);
        let (manifest, name) = identify(request, &resolution);
        let chosen = resolution.plan.as_ref().and_then(|plan| plan.target.as_ref());
        let target = match chosen {
            _ if request.client.is_some() => TargetChoice::Library,
            Some(target) if resolution.target_names.len() > 1 => TargetChoice::Named(target.name.clone()),
            _ => request.target.clone(),
        };
        Program::new(Request { path: manifest.or(request.path.clone()), target, ..request.clone() }, name)
    }

    pub fn is_integration_test(&self) -> bool {
        self.request.client.is_some()
    }

    pub fn purpose(&self) -> Purpose {
        if self.is_integration_test() { Purpose::Test } else { Purpose::Check }
    }

    /// Resolves it with `texts` in place of those files.
    pub fn resolve(&self, texts: &Overlay, resolve: &Resolve<'_>) -> Resolution {
        let mut request = self.request.clone();
        request.overlay.extend(texts.iter().map(|(path, text)| (path.clone(), text.clone())));
        let mut resolution = resolve(&request);
        if let (Some(plan), Some((file, module))) = (&mut resolution.plan, &self.moved_file) {
            Arc::make_mut(plan).set_module(file, module);
        }
        resolution
    }

    pub(crate) fn key(&self) -> (Option<&PathBuf>, &TargetChoice, Option<&PathBuf>) {
        (self.request.path.as_ref(), &self.request.target, self.request.client.as_ref())
    }
}

/// The programs that `request` names: one target, or else every target of the project or of each workspace member.
pub fn requested_programs(request: &Request, resolve: &Resolve<'_>) -> Vec<Program> {
    let resolution = resolve(request);
    let (manifest, name) = identify(request, &resolution);
    if manifest.is_none() || matches!(request.target, TargetChoice::Named(_)) {
        return vec![Program::new(request.clone(), name)];
    }
    let mut programs = targets(request, &resolution);
    for member in &resolution.other_members {
        let request = project_request(request, member);
        programs.extend(targets(&request, &resolve(&request)));
    }
    programs
}

/// The other programs that may share files with `programs`: the targets and integration tests of their projects, of
/// their path dependencies, and of the members of their workspaces.
pub fn related_programs(programs: &[Program], resolve: &Resolve<'_>) -> Vec<Program> {
    let Some(first) = programs.first() else { return Vec::new() };
    let mut projects = BTreeSet::new();
    for program in programs {
        let resolution = program.resolve(&Overlay::new(), resolve);
        projects.extend(resolution.plan.iter().flat_map(|plan| editable_manifests(plan)));
        projects.extend(resolution.workspace_members);
    }
    let mut related: Vec<Program> = Vec::new();
    for project in projects {
        let request = project_request(&first.request, &project);
        let resolution = resolve(&request);
        for program in targets(&request, &resolution).into_iter().chain(tests(&request, &resolution, resolve)) {
            if programs.iter().chain(&related).all(|known| known.key() != program.key()) {
                related.push(program);
            }
        }
    }
    related
}

fn project_request(template: &Request, project: &Path) -> Request {
    Request { path: Some(project.to_owned()), target: TargetChoice::Default, client: None, ..template.clone() }
}

fn editable_manifests(plan: &CompilePlan) -> impl Iterator<Item = PathBuf> {
    let editable = plan.packages.iter().filter(|package| package.is_the_users());
    editable.filter_map(|package| Some(plan.absolute(&package.manifest.as_ref()?.file)))
}

/// The project's manifest, if it has one, and its name for a message.
fn identify(request: &Request, resolution: &Resolution) -> (Option<PathBuf>, String) {
    let path = resolution.manifest.as_deref().or(request.path.as_deref()).unwrap_or(Path::new("."));
    let name = match &resolution.plan {
        Some(plan) => plan.root().id.clone(),
        None => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    };
    (resolution.manifest.clone(), format!("`{name}`"))
}

fn targets(request: &Request, resolution: &Resolution) -> Vec<Program> {
    let (manifest, project) = identify(request, resolution);
    let request = Request { path: manifest.or(request.path.clone()), ..request.clone() };
    if resolution.target_names.len() < 2 {
        return vec![Program::new(request, project)];
    }
    let target = |name: &String| {
        let request = Request { target: TargetChoice::Named(name.clone()), ..request.clone() };
        Program::new(request, format!("the target `{name}` of {project}"))
    };
    resolution.target_names.iter().map(target).collect()
}

fn tests(request: &Request, resolution: &Resolution, resolve: &Resolve<'_>) -> Vec<Program> {
    let request = Request { path: resolution.manifest.clone(), ..request.clone() };
    let as_tested = resolution
        .manifest
        .as_ref()
        .filter(|manifest| manifest.with_file_name(TESTS_DIRECTORY).is_dir())
        .and_then(|_| resolve(&Request { target: TargetChoice::Tests, ..request.clone() }).plan);
    let Some(plan) = as_tested else { return Vec::new() };
    let test = |file: PathBuf| {
        let name = format!("`{}`", beskid_project::relative(&plan.workspace_root, &file));
        Program::new(Request { client: Some(file), target: TargetChoice::Library, ..request.clone() }, name)
    };
    integration_tests(&plan).unwrap_or_default().into_iter().map(test).collect()
}

//! Finds the program that an open file is checked as a part of, and resolves that program.
//!
//! Both read manifests and look at every source file, so the main loop leaves them to other threads.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use beskid_bundle::Bundles;
use beskid_fetch::{FetchOptions, PackageFetcher};
use beskid_pipeline::Pipeline;
use beskid_project::{ManifestKind, Overlay, Request, Resolution, SeverityPolicy, TargetChoice};

use crate::fault::guarded;

/// One program: what one `beskid check` would be given.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scope {
    /// A project's directory, a workspace's manifest, or a lone file.
    subject: PathBuf,
    target: Option<String>,
    /// A file that is a program by itself, and depends on the project.
    client: Option<PathBuf>,
}

impl Scope {
    pub(crate) fn of(subject: &Path) -> Scope {
        Scope { subject: subject.to_owned(), target: None, client: None }
    }
}

/// Resolving reads every file of a program, so it is left to the first thread that needs the result.
pub(crate) type LazyResolution = Arc<LazyLock<Resolution, Box<dyn FnOnce() -> Resolution + Send>>>;

/// Typing in a manifest must neither fetch anything nor change the lock file.
pub(crate) fn resolve(request: &Request) -> Resolution {
    let frozen = FetchOptions { locked: true, offline: true, ..FetchOptions::default() };
    let quiet = Pipeline::new(&());
    beskid_project::resolve(request, &mut PackageFetcher::new(frozen, quiet), &Bundles::WithInstalled, quiet)
}

/// The programs that some open files belong to.
pub(crate) struct Placed {
    pub scopes: Vec<(PathBuf, Option<Scope>)>,
    /// It knows the programs that were resolved on the way, which their first checks can use.
    pub resolver: Resolver,
}

/// Resolves each scope at most once, for one state of the files.
pub(crate) struct Resolver {
    template: Request,
    known: BTreeMap<Scope, LazyResolution>,
}

impl Resolver {
    pub(crate) fn new(overlay: Overlay, severity: &SeverityPolicy) -> Resolver {
        let (severity, toolchain) = (severity.clone(), beskid_driver::TOOLCHAIN);
        Resolver { template: Request { overlay, severity, toolchain, ..Request::default() }, known: BTreeMap::new() }
    }

    pub(crate) fn request(&self, scope: &Scope) -> Request {
        Request {
            path: Some(scope.subject.clone()),
            target: scope.target.clone().map(TargetChoice::Named).unwrap_or_default(),
            client: scope.client.clone(),
            ..self.template.clone()
        }
    }

    pub(crate) fn resolve(&mut self, scope: &Scope) -> LazyResolution {
        let request = self.request(scope);
        let lazy = || -> LazyResolution { Arc::new(LazyLock::new(Box::new(move || resolve(&request)))) };
        self.known.entry(scope.clone()).or_insert_with(lazy).clone()
    }

    pub(crate) fn place_all(mut self, files: BTreeSet<PathBuf>) -> Placed {
        let mut scopes = Vec::new();
        for file in files {
            // The check of the file by itself will report the panic, if the file is its cause.
            let scope = guarded(|| self.place(&file)).unwrap_or_else(|_| Some(Scope::of(&file)));
            scopes.push((file, scope));
        }
        Placed { scopes, resolver: self }
    }

    /// Returns `None` for a file that is neither a source nor a manifest.
    fn place(&mut self, file: &Path) -> Option<Scope> {
        match ManifestKind::of(file.file_name()?.to_str()?) {
            Some(ManifestKind::Project) => return file.parent().map(Scope::of),
            Some(ManifestKind::Workspace) => return Some(Scope::of(file)),
            None => file.extension().filter(|&extension| extension == "bd")?,
        };
        let in_project = beskid_project::nearest_project(file).and_then(|directory| self.place_in(directory, file));
        Some(in_project.unwrap_or_else(|| Scope::of(file)))
    }

    fn place_in(&mut self, directory: &Path, file: &Path) -> Option<Scope> {
        let default = Scope::of(directory);
        // Until its manifest is mended, the project may well have this file.
        let Some(plan) = self.resolve(&default).plan.clone() else { return Some(default) };
        // The entry file of one target is no part of the others.
        let others = plan.target_names.iter().map(|name| Scope { target: Some(name.clone()), ..default.clone() });
        let holding = [default.clone()].into_iter().chain(others).find(|scope| {
            let Some(plan) = self.resolve(scope).plan.clone() else { return false };
            let name = beskid_project::relative(&plan.workspace_root, file);
            plan.root().sources.iter().any(|source| *source.path == name)
        });
        let is_test = file.starts_with(directory.join(beskid_tools::test::TESTS_DIRECTORY));
        holding.or_else(|| is_test.then(|| Scope { client: Some(file.into()), ..default }))
    }
}

pub(crate) fn is_manifest(file: &Path) -> bool {
    file.file_name().and_then(|name| ManifestKind::of(name.to_str()?)).is_some()
}

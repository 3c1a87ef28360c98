//! The commands that deal with registries and the lock file: `fetch`, `update` and `package`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use beskid_diagnostics::{Diagnostic, codes};
use beskid_fetch::{PackageArchive, Refresh};
use beskid_project::{TargetChoice, text};

use crate::args::usage_error;
use crate::session::Session;
use crate::terminal::count;

pub(super) fn fetch(session: &Session) -> ExitCode {
    let packages = resolve_everything(session, &Refresh::Nothing);
    session.finish(&format!("{} pinned and ready", count(packages.len(), "package")))
}

pub(super) fn update(session: &Session, names: &[String]) -> ExitCode {
    let refresh = if names.is_empty() { Refresh::Everything } else { Refresh::Only(names.to_vec()) };
    let packages = resolve_everything(session, &refresh);
    if let Some(unknown) = names.iter().find(|name| !packages.contains(*name))
        && session.reporter.error_codes().is_empty()
    {
        let message = format!("`{unknown}` is not a registry or git dependency of this project");
        return session.fail(&Diagnostic::new(codes::E3008, message));
    }
    session.finish(&format!(
        "{} up to date",
        count(if names.is_empty() { packages.len() } else { names.len() }, "package")
    ))
}

/// Resolves every target of the project, or of each member of the workspace, and gives the packages that are pinned.
fn resolve_everything(session: &Session, refresh: &Refresh) -> BTreeSet<String> {
    let mut packages = BTreeSet::new();
    let mut resolve = |path: Option<&Path>| {
        let mut fetcher = session.fetcher(refresh.clone());
        let resolution = session.resolve_with(&session.request(path, TargetChoice::Every), &mut fetcher);
        packages.extend(fetcher.packages().map(str::to_owned));
        resolution.other_members
    };
    for member in resolve(None) {
        resolve(Some(&member));
    }
    packages
}

pub(super) fn package(session: &Session, output: Option<&Path>, registry: Option<&Path>) -> ExitCode {
    let request = session.request(None, TargetChoice::Library);
    let mut resolution = session.resolve(&request);
    if !resolution.other_members.is_empty() {
        usage_error("a workspace is not a package; name one of its members with `--project`").exit()
    }
    let Some(plan) = &resolution.plan else { return session.finish("") };
    let warning = PackageArchive::version_warning(plan);
    session.report(&warning, &resolution.files);
    if warning.as_ref().is_some_and(Diagnostic::is_error) {
        return session.finish("");
    }
    let written = PackageArchive::new(plan, &mut resolution.files).and_then(|archive| {
        let name = || PathBuf::from(format!("{}-{}.bpk", archive.id, archive.version));
        let output = output.map(Path::to_owned).or_else(|| registry.is_none().then(name));
        output.as_deref().map_or(Ok(()), |output| text::write_output(output, &archive.bytes))?;
        registry.map_or(Ok(()), |registry| archive.publish(registry))?;
        let places: Vec<_> = output.as_deref().into_iter().chain(registry).map(Path::to_string_lossy).collect();
        Ok(format!("packaged {} {} into {}", archive.id, archive.version, places.join(" and ")))
    });
    session.report(written.as_ref().err().map(|error| &**error), &resolution.files);
    session.finish(&written.unwrap_or_default())
}

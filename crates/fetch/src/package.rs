//! Makes a `.bpk` of a project, and adds it to a registry's directory.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use beskid_archive::Entries;
use beskid_diagnostics::{Diagnostic, codes};
use beskid_project::text::{self, unwritable};
use beskid_project::{CompilePlan, Files, Package, PackageKind, UNVERSIONED, sources};

use crate::registry::{Release, versions_path};
use crate::{Result, bpk, version};

/// The files beside a manifest that travel with it. Anything else there may be private.
const ACCOMPANYING: [&str; 5] = ["README", "LICENSE", "LICENCE", "NOTICE", "CHANGELOG"];

pub struct PackageArchive {
    pub id: String,
    pub version: String,
    pub bytes: Vec<u8>,
}

impl PackageArchive {
    /// Packs the root of `plan`, with the path dependencies that lie in its directory.
    pub fn new(plan: &CompilePlan, files: &mut Files) -> Result<PackageArchive> {
        let root = plan.root();
        let refuse = |code, message: String| Diagnostic::new(code, message).at(root.manifest.clone());
        if root.version == UNVERSIONED {
            return Err(Box::new(refuse(codes::E3004, format!("`{}` needs a `version` to be packaged", root.id))));
        }
        let mut names = BTreeSet::new();
        gather(plan, files, &mut names)?;

        let directory = plan.absolute(&root.directory);
        let mut entries = Entries::new();
        for name in names {
            let path = plan.absolute(&name);
            let inside = path.strip_prefix(&directory).map_err(|_| {
                refuse(codes::E1818, format!("`{}` needs `{name}`, which is outside its folder", root.id))
                    .with_help("move it into the folder, or depend on it through a registry or git")
            })?;
            let bytes = text::read_bytes(&path).map_err(|error| error.to_diagnostic(&name))?;
            entries.insert(inside.to_string_lossy().into_owned(), bytes);
        }
        let bytes = bpk::pack(&root.id, &root.version, entries);
        if bytes.len() as u64 > bpk::MAX_BYTES {
            let message = format!("the package would be larger than the limit of {} MiB", bpk::MAX_BYTES >> 20);
            return Err(Box::new(refuse(codes::E3012, message)));
        }
        Ok(PackageArchive { id: root.id.clone(), version: root.version.clone(), bytes })
    }

    /// The warning for a root package whose version is not a semantic version, at the severity that the user chose.
    pub fn version_warning(plan: &CompilePlan) -> Option<Diagnostic> {
        let root = plan.root();
        if semver::Version::parse(&root.version).is_ok() {
            return None;
        }
        let consequence = match version::stable_rank(&root.version) {
            Some(_) => "`version = \"*\"` orders it by its numbers, but other tools may not",
            None => "`version = \"*\"` will never choose it",
        };
        let message = format!("the version `{}` is not a semantic version", root.version);
        let warning = Diagnostic::new(codes::W3010, message)
            .at(root.manifest.clone())
            .with_note(consequence)
            .with_help("write three numbers, as in `2.0.0` or `2.0.0-rc.1`");
        plan.severity.apply(warning)
    }

    /// Adds this version to a directory that a static web server can serve as a registry.
    pub fn publish(&self, registry: &Path) -> Result<()> {
        let versions = registry.join(versions_path(&self.id));
        let archive = versions.join(&self.version).join("download");
        // `versions` is a directory as well as a document, so the list is what a server gives for the directory.
        let list = versions.join("index.html");

        let lock = fs::create_dir_all(&versions).and_then(|()| File::open(&versions));
        let _lock = lock.and_then(|lock| lock.lock().map(|()| lock)).map_err(|error| unwritable(&versions, &error))?;
        let mut releases: Vec<Release> = match fs::read(&list) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            read => read.and_then(|bytes| bpk::from_json(&bytes).map_err(io::Error::other)),
        }
        .map_err(|error| unwritable(&list, &error))?;

        if fs::read(&archive).is_ok_and(|published| published != self.bytes) {
            let refusal = unwritable(&archive, &io::Error::other("that version is published with other contents"));
            return Err(Box::new(refusal.with_help("raise `version`: lock files rely on a version never changing")));
        }
        fs::create_dir_all(versions.join(&self.version)).map_err(|error| unwritable(&archive, &error))?;
        text::write_output(&archive, &self.bytes)?;
        if releases.iter().all(|release| release.version != self.version) {
            releases.push(Release { version: self.version.clone(), is_yanked: false, other: Default::default() });
        }
        text::write_output(&list, &bpk::to_json(&releases))
    }
}

/// Adds the names of the files of each package that a dependant could not get from anywhere else.
fn gather(plan: &CompilePlan, files: &mut Files, names: &mut BTreeSet<String>) -> Result<()> {
    for package in plan.packages.iter().filter(|package| !package.is_embedded() && package.pin.is_none()) {
        gather_package(package, files, names)?;
    }
    names.extend(plan.bundles.iter().map(|bundle| bundle.path.clone()));
    plan.mods.iter().try_for_each(|planned| gather(&planned.plan, files, names))
}

fn gather_package(package: &Package, files: &mut Files, names: &mut BTreeSet<String>) -> Result<()> {
    names.extend(package.manifest.iter().map(|manifest| manifest.file.to_string()));
    names.extend(package.sources.iter().map(|source| source.path.to_string()));

    let mut problems = Vec::new();
    let mut below = |directory: &str| {
        sources::all_files(files, directory, &mut problems)
            .map_err(|error| Box::new(sources::unreadable_directory(directory, &error)))
    };
    if package.kind != PackageKind::Aggregate {
        // The entries of other targets are not among the sources.
        names.extend(below(&package.source_root)?.into_iter().filter(|name| name.ends_with(".bd")));
    }
    for root in &package.grammar_roots {
        names.extend(below(root)?);
    }
    for entry in fs::read_dir(files.absolute(&package.directory)).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.path().is_file() && ACCOMPANYING.iter().any(|start| name.starts_with(start)) {
            names.insert(beskid_project::relative(files.root(), &entry.path()));
        }
    }
    problems.into_iter().next().map_or(Ok(()), |problem| Err(Box::new(problem)))
}

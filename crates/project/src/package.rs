//! Makes a package of a manifest and the files beside it.

use std::io;
use std::path::Path;

use beskid_diagnostics::{Diagnostic, codes, nearest};

use crate::files::Files;
use crate::manifest::{Bind, DEFAULT_ENTRY, Manifest, Placed, TargetBlock};
use crate::text::describe;
use crate::{
    Binding, BindingPrecedence, Package, PackageKind, SourceFile, TOOLCHAIN_PREFIX, TargetKind, UNVERSIONED, paths,
    sources,
};

/// Where a package came from. Its path dependencies share it.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// The directory that the paths of a package that is not the user's own must stay in.
    boundary: Option<String>,
    pin: Option<String>,
}

impl Origin {
    pub(crate) fn toolchain() -> Origin {
        Origin { boundary: Some(format!("{TOOLCHAIN_PREFIX}mods")), pin: None }
    }

    pub(crate) fn fetched(directory: String, pin: String) -> Origin {
        Origin { boundary: Some(directory), pin: Some(pin) }
    }

    pub(crate) fn is_local(&self) -> bool {
        self.boundary.is_none()
    }

    /// Where a path in the manifest in `directory` leads.
    pub(crate) fn join(&self, directory: &str, path: &Placed, diagnostics: &mut Vec<Diagnostic>) -> Option<String> {
        let joined = paths::join(directory, &paths::from_manifest(&path.text));
        if self.boundary.as_ref().is_some_and(|boundary| !Path::new(&joined).starts_with(boundary)) {
            let message = format!("the path `{}` leaves the package", path.text);
            diagnostics.push(Diagnostic::new(codes::E1818, message).at(path.location.clone()));
            return None;
        }
        Some(joined)
    }
}

pub(crate) struct Loaded {
    pub package: Package,
    /// With the precedence that they have if the package is the root.
    pub bindings: Vec<Binding>,
}

/// The package as `target` sees it.
pub(crate) fn load(
    files: &mut Files,
    manifest: &Manifest,
    target: Option<&TargetBlock>,
    origin: &Origin,
    dependencies: Vec<String>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Loaded {
    let directory = paths::parent(&manifest.location.file);
    let source_root = origin.join(directory, &manifest.root, diagnostics);
    let sources = match &source_root {
        Some(root) if manifest.kind != PackageKind::Aggregate => {
            read_sources(files, manifest, target, root, diagnostics)
        }
        _ => Vec::new(),
    };
    let source_root = source_root.unwrap_or_default();
    let entry = target.and_then(|target| entry_path(&source_root, target));
    let entry = sources.iter().find(|source| Some(&*source.path) == entry.as_deref());
    let entry = if manifest.targets.is_empty() { implied_entry(&source_root, &sources) } else { entry };
    let named_after_package = || manifest.name.replace(|character: char| !character.is_alphanumeric(), "_");

    let package = Package {
        id: manifest.name.clone(),
        version: manifest.version.clone().unwrap_or_else(|| UNVERSIONED.to_owned()),
        kind: manifest.kind,
        manifest: Some(manifest.location.clone()),
        manifest_text: manifest.text.clone(),
        directory: directory.to_owned(),
        entry_module: entry.map_or_else(named_after_package, |entry| entry.module.clone()),
        source_root,
        sources,
        dependencies,
        grammar_roots: manifest
            .grammar_roots
            .iter()
            .filter_map(|root| origin.join(directory, root, diagnostics))
            .collect(),
        mod_settings: manifest.mod_settings.clone(),
        pin: origin.pin.clone(),
        shipped: None,
        content_hash: Default::default(),
        sources_digest: Default::default(),
    };
    let binding = |bind: &Bind, precedence| Binding {
        slot: bind.slot.clone(),
        component: bind.component.text.clone(),
        precedence,
        package: manifest.name.clone(),
        location: bind.component.location.clone(),
    };
    let of_target = target.map_or(&[][..], |target| &target.bindings);
    let of_project = manifest.bindings.iter().filter(|bind| of_target.iter().all(|other| other.slot != bind.slot));
    let bindings = of_project
        .map(|bind| binding(bind, BindingPrecedence::Project))
        .chain(of_target.iter().map(|bind| binding(bind, BindingPrecedence::Target)))
        .collect();
    Loaded { package, bindings }
}

/// A package that has no manifest.
pub(crate) fn bare(
    id: &str,
    kind: PackageKind,
    directory: String,
    source_root: String,
    sources: Vec<SourceFile>,
) -> Package {
    Package {
        id: id.to_owned(),
        version: if kind == PackageKind::Sdk { env!("CARGO_PKG_VERSION") } else { UNVERSIONED }.to_owned(),
        kind,
        manifest: None,
        manifest_text: Default::default(),
        directory,
        source_root,
        sources,
        dependencies: Vec::new(),
        entry_module: id.to_owned(),
        grammar_roots: Vec::new(),
        mod_settings: None,
        pin: None,
        shipped: None,
        content_hash: Default::default(),
        sources_digest: Default::default(),
    }
}

pub(crate) fn sdk(files: &Files, name: &str) -> Package {
    let directory = format!("{TOOLCHAIN_PREFIX}sdk/{name}");
    let sources = sources::embedded(files, &format!("sdk/{name}/Src"));
    bare(name, PackageKind::Sdk, directory.clone(), format!("{directory}/Src"), sources)
}

pub(crate) fn entry_path(source_root: &str, target: &TargetBlock) -> Option<String> {
    Some(paths::join(source_root, &paths::from_manifest(&target.entry.as_ref()?.text)))
}

/// A project that declares no target is a program if it has this file, and otherwise a library.
pub(crate) fn implied_entry<'a>(source_root: &str, sources: &'a [SourceFile]) -> Option<&'a SourceFile> {
    let main = paths::child(source_root, DEFAULT_ENTRY);
    sources.iter().find(|source| *source.path == main)
}

fn read_sources(
    files: &mut Files,
    manifest: &Manifest,
    target: Option<&TargetBlock>,
    root: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<SourceFile> {
    let directory = paths::parent(&manifest.location.file);
    let mut written = match sources::find(files, root, diagnostics) {
        Ok(written) => written,
        Err(error) => {
            diagnostics.push(missing_root(files, manifest, &error));
            return Vec::new();
        }
    };
    let entry = target.and_then(|target| entry_path(root, target));
    if let (Some(path), Some(entry)) = (&entry, target.and_then(|target| target.entry.as_ref()))
        && !written.contains(path)
    {
        diagnostics.push(missing_entry(root, path, entry, &written));
    }
    let others = manifest.targets.iter().filter(|other| !shares_entry(manifest, target, other));
    let left_out: Vec<_> = others.filter_map(|other| entry_path(root, other)).collect();
    written.retain(|path| Some(path) == entry.as_ref() || !left_out.contains(path));

    let generated_root = paths::generated_root(directory, root);
    let generated = sources::find(files, &generated_root, diagnostics).unwrap_or_else(|error| {
        if error.kind() != io::ErrorKind::NotFound {
            diagnostics.push(sources::unreadable_directory(&generated_root, &error));
        }
        Vec::new()
    });
    let generated = generated.iter().filter(|path| path.ends_with(".g.bd"));
    let found = generated
        .map(|path| (path, sources::module_path(&generated_root, path, ".g.bd")))
        .chain(written.iter().map(|path| (path, sources::module_path(root, path, ".bd"))))
        .map(|(path, module)| (path.as_str().into(), module));
    let mut sources = sources::read_all(files, root, found.collect(), diagnostics);
    sources.sort_by(|left, right| left.path.cmp(&right.path));
    sources
}

/// Whether the entry file of `other` is part of `target`. Each target builds alone, but all see a library's entry, and
/// tests see that of a program whose dependencies they have.
fn shares_entry(manifest: &Manifest, target: Option<&TargetBlock>, other: &TargetBlock) -> bool {
    let has_dependencies = || manifest.dependencies.iter().all(|each| !each.serves(Some(other)) || each.serves(target));
    match other.kind {
        TargetKind::Lib => true,
        TargetKind::App => target.is_some_and(|target| target.kind == TargetKind::Test) && has_dependencies(),
        TargetKind::Test => false,
    }
}

fn missing_root(files: &mut Files, manifest: &Manifest, error: &io::Error) -> Diagnostic {
    let root = &manifest.root;
    let beside = files.list(paths::parent(&manifest.location.file)).unwrap_or_default();
    let help = match nearest(&root.text, beside.keys().map(String::as_str)) {
        Some(near) => format!("there is `{near}`: rename it, or write `root = \"{near}\"`"),
        None => "create it, or name another with `root`; a project of dependencies only is `type = Aggregate`".into(),
    };
    Diagnostic::new(codes::E3004, format!("cannot read the source root `{}`: {}", root.text, describe(error)))
        .at(root.location.clone())
        .with_help(help)
}

fn missing_entry(root: &str, path: &str, entry: &Placed, written: &[String]) -> Diagnostic {
    let names = || written.iter().map(|path| path[root.len()..].trim_start_matches('/'));
    let near = nearest(&entry.text, names()).or_else(|| names().find(|name| entry.text.ends_with(name)));
    let rule = "`entry` names a `.bd` file below the source root";
    Diagnostic::new(codes::E3004, format!("the entry file `{path}` is not among the sources"))
        .at(entry.location.clone())
        .with_help(near.map_or_else(|| rule.to_owned(), |near| format!("{rule}; did you mean `{near}`?")))
}

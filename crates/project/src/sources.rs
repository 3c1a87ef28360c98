//! Finds the source files of a package, and gives each its module path.

use std::io;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, Span, codes};

use crate::files::{EntryKind, Files};
use crate::locate::ManifestKind;
use crate::text::{ReadError, describe, with_lf};
use crate::{SourceFile, SourceText, TOOLCHAIN_PREFIX, paths};

/// The names of the `.bd` files below `root`. Hidden entries and the directories of other projects are passed over.
/// Only a failure to list `root` itself is an `Err`; the others go to `diagnostics`.
pub(crate) fn find(files: &mut Files, root: &str, diagnostics: &mut Vec<Diagnostic>) -> io::Result<Vec<String>> {
    let mut found = walk(files, root, false, diagnostics)?;
    // Passing over `Tests.BD` without a word would look as if all were well with it.
    for path in found.extract_if(.., |path| !path.ends_with(".bd")).filter(|path| path.to_lowercase().ends_with(".bd"))
    {
        let message = format!("the extension of `{path}` is in the wrong case; write `.bd`");
        diagnostics
            .push(Diagnostic::new(codes::E3010, message).at(Location { file: path.into(), span: Span::default() }));
    }
    Ok(found)
}

/// As `find`, but gives files of every kind, and in other projects too.
pub fn all_files(files: &mut Files, root: &str, diagnostics: &mut Vec<Diagnostic>) -> io::Result<Vec<String>> {
    walk(files, root, true, diagnostics)
}

fn walk(
    files: &mut Files,
    root: &str,
    into_projects: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    let mut pending = vec![(root.to_owned(), files.list(root)?)];
    while let Some((directory, listing)) = pending.pop() {
        for (name, kind) in listing.into_iter().filter(|(name, _)| !name.starts_with('.')) {
            let path = paths::child(&directory, &name);
            let listing = match kind {
                EntryKind::File => {
                    found.push(path);
                    continue;
                }
                EntryKind::LinkToDirectory if is_loop(files, &path) => {
                    Err(io::Error::other("it is a link to a directory that holds it"))
                }
                EntryKind::Directory | EntryKind::LinkToDirectory => files.list(&path),
            };
            match listing {
                Ok(listing) if !into_projects && ManifestKind::Project.all_in(&listing).next().is_some() => {}
                Ok(listing) => pending.push((path, listing)),
                Err(error) => diagnostics.push(unreadable_directory(&path, &error)),
            }
        }
    }
    found.sort();
    Ok(found)
}

pub fn unreadable_directory(path: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(codes::E3010, format!("cannot read the directory `{path}`: {}", describe(error)))
        .at(Location { file: path.into(), span: Span::default() })
}

/// Whether following `link` leads back to a directory on the way to it.
fn is_loop(files: &Files, link: &str) -> bool {
    let link = files.absolute(link);
    let Ok(target) = link.canonicalize() else { return false };
    link.ancestors().skip(1).any(|ancestor| ancestor.canonicalize().is_ok_and(|real| real.starts_with(&target)))
}

/// The module of the file `path` below `root`: `Shop/Cart.bd` and `Shop/Cart/Cart.bd` are both `Shop.Cart`.
pub fn module_path(root: &str, path: &str, extension: &str) -> String {
    let below = path[root.len()..].trim_start_matches('/');
    let mut parts: Vec<&str> = below.strip_suffix(extension).unwrap_or(below).split('/').collect();
    if matches!(parts[..], [.., directory, file] if directory == file) {
        parts.pop();
    }
    parts.join(".")
}

/// Reads a source file. One that cannot be read is reported and stands in the plan as empty.
pub(crate) fn read(files: &mut Files, path: &str, module: String, diagnostics: &mut Vec<Diagnostic>) -> SourceFile {
    let text = files.read(path).unwrap_or_else(|error| {
        diagnostics.push(error.to_diagnostic(path));
        Arc::default()
    });
    SourceFile { path: path.into(), module, text: text.into() }
}

/// As `read`, for the files of one source root, each with its module.
pub(crate) fn read_all(
    files: &mut Files,
    root: &str,
    found: Vec<(Arc<str>, String)>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<SourceFile> {
    let (paths, modules): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let texts = files.read_sources(root, &paths);
    let source = |((path, module), text): ((Arc<str>, String), Result<SourceText, ReadError>)| {
        let text = text
            .map_err(|error| diagnostics.push(error.to_diagnostic(&path)))
            .unwrap_or_else(|()| Arc::<str>::default().into());
        SourceFile { path, module, text }
    };
    paths.into_iter().zip(modules).zip(texts).map(source).collect()
}

/// The sources below `root` in the toolchain, taken in one pass since every compilation needs the SDK's.
pub(crate) fn embedded(files: &Files, root: &str) -> Vec<SourceFile> {
    let prefix = format!("{root}/");
    let below = files.toolchain.files.iter().filter(|(path, _)| path.starts_with(&prefix) && path.ends_with(".bd"));
    let source = |(path, text): &(&str, &str)| SourceFile {
        path: format!("{TOOLCHAIN_PREFIX}{path}").into(),
        module: module_path(root, path, ".bd"),
        text: with_lf(text).into(),
    };
    let mut sources: Vec<_> = below.map(source).collect();
    sources.sort_by(|left, right| left.path.cmp(&right.path));
    sources
}

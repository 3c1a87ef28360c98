//! `Beskid.Compiler.Sources`: the files under the roots of the package that a mod acts on, and no others.
//!
//! A path starts at that package, so a library builds alike alone and as a dependency. One that starts at the root
//! project is understood too, and what is listed under it is spelled the same way.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs, io};

use beskid_mod_abi::protocol::SourceError;
use beskid_project::text::{self, ReadError};
use beskid_project::{CompilePlan, Package};

#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub(crate) plan: &'a CompilePlan,
    pub(crate) package: &'a Package,
    /// Gets each path that is read or looked for.
    pub(crate) consulted: &'a Mutex<BTreeSet<PathBuf>>,
}

impl Sources<'_> {
    /// Changes with any answer that a mod could get.
    pub(crate) fn hash(&self) -> blake3::Hash {
        let paths = self
            .package
            .readable_roots()
            .into_iter()
            .flat_map(|root| self.list(&self.as_written(&self.package.directory, &root)));
        let files = paths.map(|path| (self.text(&path).map(|(_, text)| text.to_string()), path));
        crate::load::digest(&Vec::from_iter(files))
    }

    /// A path of the plan as a mod writes it: relative to the directory `base`.
    fn as_written(&self, base: &str, path: &str) -> String {
        let relative = beskid_project::relative(&self.plan.absolute(base), &self.plan.absolute(path));
        if relative == "." { String::new() } else { relative }
    }

    pub(crate) fn grammar_roots(&self) -> Vec<String> {
        self.package.grammar_roots.iter().map(|root| self.as_written(&self.package.directory, root)).collect()
    }

    /// The roots as they really are. A dependency's manifest cannot make one of a directory outside that dependency.
    fn real_roots(&self) -> Vec<PathBuf> {
        let (plan, package) = (self.plan, self.package);
        let home = plan.absolute(&package.directory).canonicalize().ok();
        let is_allowed =
            |root: &PathBuf| package.id == plan.root().id || home.as_ref().is_some_and(|home| root.starts_with(home));
        package
            .readable_roots()
            .iter()
            .filter_map(|root| plan.absolute(root).canonicalize().ok())
            .filter(is_allowed)
            .collect()
    }

    /// The directory at which a path that a mod wrote starts, and the plan's path for it.
    fn interpreted(&self, written: &str, roots: &[PathBuf]) -> Result<(&str, String), SourceError> {
        let bases = [&self.package.directory, &self.plan.root().directory];
        match bases.map(|base| self.admitted(base, written).map(|path| (base.as_str(), path))) {
            [Ok(own), Ok(other)] if own != other && self.follow(&own.1, roots) == Err(SourceError::NotFound) => {
                Ok(other)
            }
            [own, other] => own.or(other),
        }
    }

    /// The plan's path for one that starts at `base`, if that lies under a root. Hidden entries are nobody's sources.
    fn admitted(&self, base: &str, written: &str) -> Result<String, SourceError> {
        let written = written.strip_prefix("./").unwrap_or(written).trim_end_matches('/');
        let under = |root: String| {
            let prefix = self.as_written(base, &root);
            let rest = Path::new(written).strip_prefix(&prefix).ok().filter(|rest| rest.is_relative())?.to_str()?;
            let path = [root.as_str(), rest].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/");
            (!rest.split('/').any(|part| part.starts_with('.'))).then_some(path)
        };
        self.package.readable_roots().into_iter().find_map(under).ok_or(SourceError::OutsideRoots)
    }

    /// Where a path really leads, if that is under a root.
    fn follow(&self, path: &str, roots: &[PathBuf]) -> Result<PathBuf, SourceError> {
        let absolute = self.plan.absolute(path);
        self.consulted.lock().unwrap_or_else(PoisonError::into_inner).insert(absolute.clone());
        let is_inside = |real: &Path| roots.iter().any(|root| real.starts_with(root));
        match absolute.canonicalize() {
            Ok(real) if is_inside(&real) => Ok(real),
            Ok(_) => Err(SourceError::OutsideRoots),
            // Even whether something exists outside the roots is not the mod's to know.
            Err(_) if self.passes_a_link(&absolute, is_inside) => Err(SourceError::OutsideRoots),
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                Err(SourceError::NotFound)
            }
            Err(_) => Err(SourceError::Unreadable),
        }
    }

    fn passes_a_link(&self, path: &Path, is_inside: impl Fn(&Path) -> bool) -> bool {
        let mut links = path
            .ancestors()
            .take_while(|ancestor| *ancestor != self.plan.workspace_root)
            .filter(|ancestor| ancestor.is_symlink());
        links.any(|link| !link.canonicalize().is_ok_and(|real| is_inside(&real)))
    }

    /// The plan's path of the file, and its text.
    pub(crate) fn text(&self, written: &str) -> Result<(String, Arc<str>), SourceError> {
        let roots = self.real_roots();
        let (_, path) = self.interpreted(written, &roots)?;
        let real = self.follow(&path, &roots)?;
        // The plan's text may be an editor's, which is not saved yet.
        if let Some(source) = self.package.sources.iter().find(|source| *source.path == path) {
            return Ok((path, source.text.shared().clone()));
        }
        if let Some(text) = self.plan.overlay.get(&self.plan.absolute(&path)).or(self.plan.overlay.get(&real)) {
            return Ok((path, text::with_lf(text.trim_start_matches('\u{feff}')).into()));
        }
        match real.is_file().then(|| text::read(&real)) {
            Some(Ok(text)) => Ok((path, text)),
            Some(Err(ReadError::Encoding { .. })) => Err(SourceError::NotUtf8),
            Some(Err(_)) | None => Err(SourceError::Unreadable),
        }
    }

    pub(crate) fn list(&self, written: &str) -> Vec<String> {
        let roots = self.real_roots();
        let (mut files, mut visited) = (Vec::new(), Vec::new());
        let Ok((base, start)) = self.interpreted(written, &roots) else { return files };
        let mut pending = vec![start];
        let mut is_start = true;
        while let Some(path) = pending.pop() {
            let Ok(real) = self.follow(&path, &roots) else { continue };
            if real.is_file() && !is_start {
                files.push(self.as_written(base, &path));
            } else if !visited.contains(&real) {
                let names = fs::read_dir(&real)
                    .into_iter()
                    .flatten()
                    .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
                let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
                names.sort_by(|left, right| right.cmp(left));
                pending.extend(
                    names.into_iter().map(|name| if path.is_empty() { name } else { format!("{path}/{name}") }),
                );
                visited.push(real);
            }
            is_start = false;
        }
        files.sort();
        files
    }
}

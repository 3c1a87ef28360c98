//! Reads the files of a workspace by the names that plans and diagnostics use, whether they are on disk, embedded in
//! the compiler, or unsaved in an editor.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fs, io};

use beskid_pipeline::Texts;
use beskid_store::{Stamp, Stamps, Store};

use crate::text::{self, ReadError};
use crate::{SourceText, TOOLCHAIN_PREFIX, paths};

/// The files embedded in the compiler, each with a path such as `sdk/corelib/Src/Core/String.bd`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Toolchain {
    pub files: &'static [(&'static str, &'static str)],
}

impl Toolchain {
    fn text(self, path: &str) -> Option<Arc<str>> {
        self.files.iter().find(|(known, _)| *known == path).map(|(_, text)| text::with_lf(text).into())
    }
}

/// Texts that an editor has not saved yet, by canonical path.
pub type Overlay = HashMap<PathBuf, Arc<str>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EntryKind {
    File,
    Directory,
    LinkToDirectory,
}

/// A directory's entries, by name.
pub(crate) type Listing = BTreeMap<String, EntryKind>;

/// Clones are cheap, since they share all that grows with the project.
#[derive(Clone, Debug, Default)]
pub struct Files {
    root: PathBuf,
    pub(crate) toolchain: Toolchain,
    overlay: Overlay,
    texts: Arc<HashMap<Arc<str>, SourceText>>,
    /// For each source root whose stamps have changed, the new ones.
    new_stamps: Vec<Arc<(String, Stamps)>>,
    consulted: Arc<Vec<PathBuf>>,
}

impl Files {
    /// Names are relative to `root`.
    pub(crate) fn new(root: PathBuf, toolchain: Toolchain, overlay: Overlay) -> Files {
        Files { root, toolchain, overlay, ..Files::default() }
    }

    /// For files that a user names on the command line.
    pub fn in_working_directory() -> Files {
        Files { root: std::env::current_dir().unwrap_or_default(), ..Files::default() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Every file and directory on disk that was read or looked for: what to watch for changes.
    pub fn consulted(&self) -> &[PathBuf] {
        &self.consulted
    }

    /// Notes that the result depends on a file that was read, or looked for, in another way.
    pub fn consult(&mut self, name: &str) {
        self.consult_path(self.absolute(name));
    }

    fn consult_path(&mut self, path: PathBuf) {
        Arc::make_mut(&mut self.consulted).push(path);
    }

    fn keep(&mut self, name: Arc<str>, text: SourceText) {
        Arc::make_mut(&mut self.texts).insert(name, text);
    }

    pub fn absolute(&self, name: &str) -> PathBuf {
        paths::normalize(&self.root.join(name))
    }

    /// The one name of something that links or `..` give several.
    pub(crate) fn canonical(&mut self, name: &str) -> io::Result<String> {
        if name.starts_with(TOOLCHAIN_PREFIX) {
            return Ok(name.to_owned());
        }
        let real = self.root.join(name).canonicalize().inspect_err(|_| self.consult(name))?;
        Ok(paths::relative(&self.root, &real))
    }

    /// Reads a file and keeps its text, or what could be made of it, for diagnostics.
    pub fn read(&mut self, name: &str) -> Result<Arc<str>, ReadError> {
        let read = self.load(name);
        if !name.starts_with(TOOLCHAIN_PREFIX) {
            self.consult(name);
        }
        if let Ok(text) | Err(ReadError::Encoding { lossy: text, .. }) = &read {
            self.keep(name.into(), Arc::clone(text).into());
        }
        read
    }

    /// As [`Files::read`] for each source file of one root. A file that is as the last build found it is not opened.
    pub(crate) fn read_sources(&mut self, root: &str, names: &[Arc<str>]) -> Vec<Result<SourceText, ReadError>> {
        if root.starts_with(TOOLCHAIN_PREFIX) {
            return names.iter().map(|name| self.read(name).map(SourceText::from)).collect();
        }
        let (known, now) = (Store::new(&self.root).stamps(root), SystemTime::now());
        let (mut texts, mut stamps) = (Vec::with_capacity(names.len()), Vec::with_capacity(names.len()));
        for name in names {
            let path = self.absolute(name);
            // The stamp is taken before the text, so an edit in between makes it outdated rather than wrong.
            let metadata = (!self.overlay.contains_key(&path)).then(|| fs::metadata(&path).ok()).flatten();
            let stamp = metadata.as_ref().map(Stamp::of).filter(|stamp| stamp.is_settled(now));
            let text = match stamp.and_then(|stamp| known.digest(stamp)) {
                Some(digest) => {
                    let text = SourceText::unread(path.clone(), digest);
                    self.consult_path(path);
                    self.keep(name.clone(), text.clone());
                    Ok(text)
                }
                None => self.read(name).map(SourceText::from),
            };
            stamps.extend(stamp.zip(text.as_ref().ok().map(SourceText::digest)));
            texts.push(text);
        }
        let stamps = Stamps::new(stamps);
        if stamps != known {
            self.new_stamps.push(Arc::new((root.to_owned(), stamps)));
        }
        texts
    }

    /// Reads a source file of the plan again. The stamps stay as they were saved, since an outdated one does no harm.
    pub(crate) fn reread_source(&mut self, name: &str) -> Option<SourceText> {
        let text = SourceText::from(self.load(name).ok()?);
        self.keep(name.into(), text.clone());
        self.new_stamps.clear();
        Some(text)
    }

    /// Gives the names of the files that were read, and whose texts the new overlay may change.
    pub(crate) fn replace_overlay(&mut self, overlay: Overlay) -> Vec<String> {
        let old = std::mem::replace(&mut self.overlay, overlay);
        let paths = self.overlay.keys().chain(old.keys().filter(|path| !self.overlay.contains_key(*path)));
        let changed = paths.filter(|&path| old.get(path) != self.overlay.get(path));
        changed.map(|path| paths::relative(&self.root, path)).filter(|name| self.texts.contains_key(&**name)).collect()
    }

    /// Whether both have looked for the same files, and found the same texts.
    pub fn are_same_as(&self, other: &Files) -> bool {
        self.consulted == other.consulted && self.texts == other.texts
    }

    /// Spares the next build reading the files that were read for this one. Only a build does this, so that other
    /// commands make no store.
    pub fn save_stamps(&self) {
        let store = Store::new(&self.root);
        self.new_stamps.iter().map(Arc::as_ref).for_each(|(root, stamps)| store.save_stamps(root, stamps));
    }

    fn load(&self, name: &str) -> Result<Arc<str>, ReadError> {
        if let Some(embedded) = name.strip_prefix(TOOLCHAIN_PREFIX) {
            return self.toolchain.text(embedded).ok_or(ReadError::Io(io::ErrorKind::NotFound.into()));
        }
        let path = self.absolute(name);
        match self.overlay.get(&path) {
            Some(unsaved) => text::decode(unsaved.as_bytes()),
            None => text::read(&path),
        }
    }

    pub(crate) fn list(&mut self, directory: &str) -> io::Result<Listing> {
        if let Some(embedded) = directory.strip_prefix(TOOLCHAIN_PREFIX) {
            let below = self.toolchain.files.iter().filter_map(|(path, _)| path.strip_prefix(embedded));
            let entry = |rest: &str| match rest.split_once('/') {
                Some((name, _)) => (name.to_owned(), EntryKind::Directory),
                None => (rest.to_owned(), EntryKind::File),
            };
            let listing: Listing = below.filter_map(|rest| rest.strip_prefix('/')).map(entry).collect();
            return if listing.is_empty() { Err(io::ErrorKind::NotFound.into()) } else { Ok(listing) };
        }
        let path = self.absolute(directory);
        self.consult_path(path.clone());
        // A file that was never saved may be in directories that do not exist yet either.
        let entry = |below: &Path| {
            let kind = if below.iter().count() == 1 { EntryKind::File } else { EntryKind::Directory };
            Some((below.iter().next()?.to_string_lossy().into_owned(), kind))
        };
        let mut listing: Listing = self.overlay.keys().filter_map(|it| entry(it.strip_prefix(&path).ok()?)).collect();
        match list(&path) {
            Ok(saved) => listing.extend(saved),
            Err(error) if error.kind() == io::ErrorKind::NotFound && !listing.is_empty() => {}
            Err(error) => return Err(error),
        }
        Ok(listing)
    }
}

impl Texts for Files {
    /// The text as it was read for the plan, or for any other file as it is now.
    fn text(&self, file: &str) -> Option<Arc<str>> {
        self.texts.get(file).map(|text| text.shared().clone()).or_else(|| match self.load(file) {
            Ok(text) | Err(ReadError::Encoding { lossy: text, .. }) => Some(text),
            Err(_) => None,
        })
    }
}

/// A link that leads nowhere counts as a file, so that reading it says what is wrong.
pub(crate) fn list(directory: &Path) -> io::Result<Listing> {
    let entry = |entry: io::Result<fs::DirEntry>| {
        let entry = entry?;
        let kind = match entry.file_type()? {
            kind if kind.is_dir() => EntryKind::Directory,
            kind if kind.is_symlink() && entry.path().is_dir() => EntryKind::LinkToDirectory,
            _ => EntryKind::File,
        };
        Ok((entry.file_name().to_string_lossy().into_owned(), kind))
    };
    fs::read_dir(directory)?.map(entry).collect()
}

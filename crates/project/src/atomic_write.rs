//! Writes users' files so that a kill at any moment leaves the old text or the new one, and nothing beside them.
//!
//! The new text is staged in a file without a name, which vanishes with the process, and gets a name only for the
//! instant before it is renamed into place. On a file system without such files it has that name throughout. The name
//! is the same for every write in a directory, so the next write removes what a killed one left. A writer holds a lock
//! on its staged file, which is how others tell it from such a leftover.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, XattrFlags};

use crate::text::FileIdentity;

const STAGING_NAME: &str = ".beskid-write.tmp";
/// The most that Linux allows for the list of a file's extended attributes, and for the value of one.
const MAX_ATTRIBUTE_BYTES: usize = 64 << 10;

/// Creates or replaces a file by one rename. A file that exists keeps its permissions and extended attributes, and its
/// owner and group as far as this user may give them. A symbolic link to it stays a link.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let existing = replaceable(&path)?;
    let staged = StagedFile::beside(&path)?;
    if let Some(existing) = &existing {
        staged.copy_metadata(&path, existing)?;
    }
    staged.commit(bytes)
}

/// Changes the text of a source file, and nothing else about it. Where a rename would lose its owner, its group or its
/// hard links, it is overwritten in place, as editors do.
pub(crate) fn edit_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let existing = replaceable(&path)?.ok_or(io::ErrorKind::NotFound)?;
    if existing.nlink() == 1 {
        let staged = StagedFile::beside(&path)?;
        if staged.copy_metadata(&path, &existing)? {
            return staged.commit(bytes);
        }
    }
    let mut file = File::options().write(true).open(&path)?;
    // With the space reserved first, a full disk fails the write before it has changed a byte.
    let reserved = rustix::fs::fallocate(&file, rustix::fs::FallocateFlags::KEEP_SIZE, 0, bytes.len() as u64);
    if let Err(error @ (rustix::io::Errno::NOSPC | rustix::io::Errno::DQUOT)) = reserved {
        return Err(error.into());
    }
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_data()
}

/// The file at `path`, if there is one. A rename would replace a read-only file or a device without a word, so those
/// are refused here.
fn replaceable(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Ok(existing) if !existing.is_file() => Err(io::Error::other("it is not a regular file")),
        Ok(existing) if existing.permissions().readonly() => Err(io::Error::other("it is read-only")),
        found => Ok(found.ok()),
    }
}

struct StagedFile<'a> {
    file: File,
    destination: &'a Path,
}

impl<'a> StagedFile<'a> {
    fn beside(destination: &'a Path) -> io::Result<StagedFile<'a>> {
        let directory = destination.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        // Such a file can be given a name only through `/proc`.
        let unnamed = rustix::fs::open(directory, flags, Mode::from(0o666)).ok().map(File::from);
        if let Some(file) = unnamed.filter(|file| fs::exists(descriptor_path(file)).unwrap_or(false)) {
            file.lock().ok();
            return Ok(StagedFile { file, destination });
        }
        let name = directory.join(STAGING_NAME);
        loop {
            let file = take_name(&name, || File::create_new(&name))?;
            file.lock().ok();
            // Until it was locked, another writer may have taken it for a leftover.
            if has_name(&file, &name) {
                return Ok(StagedFile { file, destination });
            }
        }
    }

    /// Says whether the owner and the group could be kept too.
    fn copy_metadata(&self, original: &Path, metadata: &Metadata) -> io::Result<bool> {
        let keeps_owner = fchown(&self.file, Some(metadata.uid()), Some(metadata.gid())).is_ok();
        if !keeps_owner {
            fchown(&self.file, None, Some(metadata.gid())).ok();
        }
        self.file.set_permissions(metadata.permissions())?;
        let (mut names, mut value) = (vec![0; MAX_ATTRIBUTE_BYTES], vec![0; MAX_ATTRIBUTE_BYTES]);
        let length = rustix::fs::listxattr(original, &mut names[..]).unwrap_or(0);
        for name in names[..length].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
            // Access control lists are among these. Some others are the system's to set, and it has set them.
            if let Ok(length) = rustix::fs::getxattr(original, name, &mut value[..]) {
                rustix::fs::fsetxattr(&self.file, name, &value[..length], XattrFlags::empty()).ok();
            }
        }
        Ok(keeps_owner)
    }

    fn commit(mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        self.file.sync_data()?;
        let name = self.destination.with_file_name(STAGING_NAME);
        if !has_name(&self.file, &name) {
            let link =
                || Ok(rustix::fs::linkat(CWD, descriptor_path(&self.file), CWD, &name, AtFlags::SYMLINK_FOLLOW)?);
            take_name(&name, link)?;
        }
        fs::rename(&name, self.destination)
    }
}

impl Drop for StagedFile<'_> {
    fn drop(&mut self) {
        let name = self.destination.with_file_name(STAGING_NAME);
        if has_name(&self.file, &name) {
            fs::remove_file(name).ok();
        }
    }
}

fn descriptor_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

fn has_name(file: &File, name: &Path) -> bool {
    match (file.metadata(), name.symlink_metadata()) {
        (Ok(own), Ok(named)) => FileIdentity::from(&own) == FileIdentity::from(&named),
        _ => false,
    }
}

/// Calls `create` until it finds `name` free. It waits for a live writer that holds the name, and removes a leftover.
fn take_name<T>(name: &Path, create: impl Fn() -> io::Result<T>) -> io::Result<T> {
    loop {
        match create() {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created,
        }
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let holder = match rustix::fs::open(name, flags, Mode::empty()) {
            Err(rustix::io::Errno::NOENT) => continue,
            opened => opened.ok().map(File::from),
        };
        if let Some(holder) = &holder {
            holder.lock().ok();
        }
        if holder.as_ref().is_none_or(|holder| has_name(holder, name)) {
            fs::remove_file(name)?;
        }
    }
}

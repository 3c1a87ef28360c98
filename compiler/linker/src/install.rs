//! Puts an executable on disk.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::Path;

use rustix::fs::FallocateFlags;

use crate::Executable;

impl Executable<'_> {
    /// Writes the executable to `path`, unless that very file is there already. It appears whole or not at all, and a
    /// process that runs the old one is not disturbed.
    pub fn install(&self, path: &Path) -> io::Result<()> {
        if self.is_installed(path) {
            return Ok(());
        }
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let temporary =
            tempfile::Builder::new().prefix(".link").permissions(Permissions::from_mode(0o777)).tempfile_in(folder)?;
        // When a file replaces another, ext4 writes it out at once, unless its blocks are allocated already. This is
        // only for speed, so a file system may refuse it.
        rustix::fs::fallocate(temporary.as_file(), FallocateFlags::empty(), 0, self.size()).ok();
        self.for_each_piece(|offset, bytes| temporary.as_file().write_all_at(bytes, offset))?;
        Ok(temporary.into_temp_path().persist(path)?)
    }

    /// The build id comes early, so a file from other objects is told apart at once.
    fn is_installed(&self, path: &Path) -> bool {
        let could_be = |file: fs::Metadata| file.is_file() && file.mode() & 0o100 != 0 && file.len() == self.size();
        if !path.metadata().is_ok_and(could_be) {
            return false;
        }
        let Ok(file) = File::open(path) else { return false };
        let compare = |offset, expected: &[u8]| {
            let mut found = vec![0; expected.len()];
            if file.read_exact_at(&mut found, offset).is_ok() && found == expected { Ok(()) } else { Err(()) }
        };
        self.for_each_piece(compare).is_ok()
    }
}

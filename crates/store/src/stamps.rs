//! What each source file held when it was last read, so that an unchanged file costs a `stat` and no more.
//!
//! A file is known by its device, inode, size and both of its times. The time of the last status change cannot be set
//! back, so an edit that keeps the size and the time of modification is seen too.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use beskid_digest::Digest;
use serde::{Deserialize, Serialize};

use crate::Store;

/// How long a file's times may stay the same across writes: a few ticks of the kernel's clock, or on a file system
/// that keeps whole seconds, two of those.
const FINE_TICK: Duration = Duration::from_millis(50);
const COARSE_TICK: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stamp {
    inode: u64,
    device: u64,
    size: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Stamp {
        Stamp {
            inode: metadata.ino(),
            device: metadata.dev(),
            size: metadata.len(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    /// Whether any write after `now` is sure to give the file another stamp.
    pub fn is_settled(self, now: SystemTime) -> bool {
        let (seconds, nanoseconds) = self.changed;
        let tick = if nanoseconds == 0 { COARSE_TICK } else { FINE_TICK };
        let changed = Duration::new(seconds.try_into().unwrap_or(0), nanoseconds.try_into().unwrap_or(0));
        now.duration_since(UNIX_EPOCH).is_ok_and(|now| now.saturating_sub(changed) > tick)
    }
}

/// The digests of the texts of one folder's files.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamps(Vec<(Stamp, Digest)>);

impl Stamps {
    pub fn new(mut files: Vec<(Stamp, Digest)>) -> Stamps {
        files.sort_unstable();
        Stamps(files)
    }

    pub fn digest(&self, stamp: Stamp) -> Option<Digest> {
        self.0.binary_search_by_key(&stamp, |&(known, _)| known).ok().map(|index| self.0[index].1)
    }
}

impl Store {
    /// Empty if none were saved for this folder, or if they are damaged.
    pub fn stamps(&self, folder: &str) -> Stamps {
        let read = || {
            let bytes = fs::read(self.folder().join(stamps_path(folder))).ok()?;
            let (stamps, checksum) = bytes.split_last_chunk()?;
            (Digest::of_bytes(stamps).0 == *checksum).then(|| postcard::from_bytes(stamps).ok())?
        };
        read().unwrap_or_default()
    }

    /// If they cannot be written, the next build reads the files again.
    pub fn save_stamps(&self, folder: &str, stamps: &Stamps) {
        let bytes = beskid_digest::encode(stamps);
        let path = self.folder().join(stamps_path(folder));
        self.staging("cache").write_file(&path, &[&bytes, &Digest::of_bytes(&bytes).0]).ok();
    }
}

/// The number in the key is the version of the format, and of the way in which a file's bytes become its text.
fn stamps_path(folder: &str) -> String {
    format!("cache/stamps/{}", Digest::of(&(1, folder)))
}

//! A pack: many cache entries in one file that never changes once it is written.
//!
//! A build of a large program makes some hundred thousand entries, and a file for each would cost more than the build.
//! The entries come first, each followed by its seal. Then come the index, sorted by key, and the number of its rows.
//! Opening a pack reads only the index. The index has no checksum: a row that is damaged leads to bytes whose seal is
//! wrong, which is a miss like any other.

mod builder;

use std::borrow::Cow;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use beskid_digest::Digest;

pub(crate) use self::builder::PackBuilder;

/// A key, the offset of its entry as a `u64`, and the entry's length as a `u32`.
type Row = [u8; ROW_LEN];
const ROW_LEN: usize = Digest::LEN + 8 + 4;
const COUNT_LEN: usize = 4;

#[derive(Debug)]
enum Storage {
    /// The file stays open, so it can be read even after another build has deleted it.
    File(File),
    Memory(Vec<u8>),
}

impl Storage {
    fn read(&self, offset: u64, length: usize) -> Option<Cow<'_, [u8]>> {
        match self {
            Storage::File(file) => {
                let mut bytes = vec![0; length];
                file.read_exact_at(&mut bytes, offset).ok()?;
                Some(bytes.into())
            }
            Storage::Memory(bytes) => Some(bytes.get(offset as usize..)?.get(..length)?.into()),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Pack {
    storage: Storage,
    index: Vec<u8>,
    /// The length of the whole pack in bytes.
    pub(crate) size: u64,
}

impl Pack {
    /// A file that is no pack opens as an empty one, so that it still counts towards the bound and gets evicted.
    pub(crate) fn open(path: &Path) -> Option<Pack> {
        // Opening a named pipe would block.
        path.is_file().then(|| File::open(path).ok())?.map(Pack::from_file)
    }

    pub(crate) fn from_file(file: File) -> Pack {
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Pack::new(Storage::File(file), size)
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Pack {
        let size = bytes.len() as u64;
        Pack::new(Storage::Memory(bytes), size)
    }

    fn new(storage: Storage, size: u64) -> Pack {
        let read_index = || {
            let end = size.checked_sub(COUNT_LEN as u64)?;
            let count = u32::from_le_bytes(*storage.read(end, COUNT_LEN)?.first_chunk()?);
            let length = count as usize * ROW_LEN;
            Some(storage.read(end.checked_sub(length as u64)?, length)?.into_owned())
        };
        Pack { index: read_index().unwrap_or_default(), storage, size }
    }

    fn rows(&self) -> &[Row] {
        self.index.as_chunks().0
    }

    /// In the order of the entries, which in a merged pack is from the newest to the oldest.
    pub(crate) fn keys(&self) -> impl Iterator<Item = Digest> {
        let mut rows = Vec::from_iter(self.rows().iter().map(parse));
        rows.sort_unstable_by_key(|&(_, offset, _)| offset);
        rows.into_iter().map(|(key, ..)| key)
    }

    fn find(&self, key: Digest) -> Option<(u64, usize)> {
        let wanted = u128::from_be_bytes(key.0);
        let found = self.rows().binary_search_by_key(&wanted, |row| u128::from_be_bytes(parse(row).0.0)).ok()?;
        let (_, offset, length) = parse(&self.rows()[found]);
        (offset.checked_add(length as u64)? <= self.size).then_some((offset, length))
    }

    /// How many bytes an entry takes in the pack.
    pub(crate) fn size_of(&self, key: Digest) -> Option<u64> {
        self.find(key).map(|(_, length)| (length + ROW_LEN) as u64)
    }

    /// An entry with its seal, which is not checked here.
    pub(crate) fn sealed(&self, key: Digest) -> Option<Cow<'_, [u8]>> {
        let (offset, length) = self.find(key)?;
        self.storage.read(offset, length)
    }
}

fn parse(row: &Row) -> (Digest, u64, usize) {
    let (key, place) = row.split_first_chunk().expect("a row starts with a key");
    let (offset, length) = place.split_first_chunk().expect("an offset follows the key");
    let length = length.first_chunk().expect("a length follows the offset");
    (Digest(*key), u64::from_le_bytes(*offset), u32::from_le_bytes(*length) as usize)
}

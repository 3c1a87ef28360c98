//! A pack that is still being filled.
//!
//! Fresh memory is slow to touch, and writing a whole pack at the end would keep a build waiting. So the entries go on
//! to a file in the staging folder as they come. Where that cannot be written, they stay in memory.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use beskid_digest::Digest;
use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;

use crate::staging::{Staging, move_into_place};

const BUFFER_SIZE: usize = 512 << 10;

#[derive(Debug, Default)]
pub(crate) struct PackBuilder {
    /// Holds the first `written` bytes. The rest are in `buffer`.
    file: Option<NamedTempFile>,
    written: usize,
    buffer: Vec<u8>,
    is_file_unusable: bool,
    places: FxHashMap<Digest, (usize, u32)>,
}

impl PackBuilder {
    pub(crate) fn size(&self) -> u64 {
        (self.written + self.buffer.len()) as u64
    }

    /// Adds the concatenation of `parts`, in place of any earlier entry for `key`.
    pub(crate) fn add(&mut self, key: Digest, parts: &[&[u8]]) {
        let Ok(length) = u32::try_from(parts.iter().map(|part| part.len()).sum::<usize>()) else { return };
        self.places.insert(key, (self.size() as usize, length));
        parts.iter().for_each(|part| self.buffer.extend_from_slice(part));
    }

    pub(crate) fn write_if_buffer_is_full(&mut self, staging: &Staging) {
        if self.buffer.len() >= BUFFER_SIZE && !self.is_file_unusable {
            self.is_file_unusable = self.write_buffer(staging).is_err();
        }
    }

    fn write_buffer(&mut self, staging: &Staging) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| staging.file(), Ok)?;
        self.file.insert(file).as_file().write_all_at(&self.buffer, self.written as u64)?;
        self.written += self.buffer.len();
        self.buffer.clear();
        Ok(())
    }

    pub(crate) fn sealed(&self, key: Digest) -> Option<Cow<'_, [u8]>> {
        let &(offset, length) = self.places.get(&key)?;
        Some(match offset.checked_sub(self.written) {
            Some(start) => self.buffer[start..][..length as usize].into(),
            None => self.read_back(offset, length as usize).into(),
        })
    }

    /// What cannot be read is left as zeros. Its seal is then wrong, which is a miss like any other.
    fn read_back(&self, offset: usize, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.file.iter().for_each(|file| _ = file.as_file().read_exact_at(&mut bytes, offset as u64));
        bytes
    }

    fn add_index(&mut self) {
        let mut rows = Vec::from_iter(self.places.drain());
        rows.sort_unstable_by_key(|&(key, _)| u128::from_be_bytes(key.0));
        for &(key, (offset, length)) in &rows {
            self.buffer.extend(key.0);
            self.buffer.extend((offset as u64).to_le_bytes());
            self.buffer.extend(length.to_le_bytes());
        }
        self.buffer.extend((rows.len() as u32).to_le_bytes());
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.read_back(0, self.written);
        bytes.extend_from_slice(&self.buffer);
        bytes
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.add_index();
        self.bytes()
    }

    /// Makes the pack appear at `path`, or else gives its bytes.
    pub(crate) fn finish_as(mut self, path: &Path, staging: &Staging) -> Result<File, Vec<u8>> {
        self.add_index();
        if self.write_buffer(staging).is_ok()
            && let Some(file) = self.file.take()
        {
            match move_into_place(file, path) {
                Ok(file) => return Ok(file),
                Err(failure) => self.file = Some(failure.file),
            }
        }
        Err(self.bytes())
    }
}

//! Turns an entry into what is stored on the server, and checks what comes back before anything else looks at it.
//!
//! The blob is the entry's bytes, deflated. Each name is stored with a checksum and, if the team has a secret, a
//! signature. Both cover the name and the blob's digest, so that a sound blob cannot be passed off under another name.

use std::io::{Read, Write};

use beskid_store::RemoteEntry;
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use crate::protocol::{Digest, Download, Pointer, Upload};

/// A small blob must not be able to fill the memory.
const MAX_ENTRY_BYTES: u64 = 1 << 30;

/// Why an entry is not used. Each message completes a sentence whose subject is the cache.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Defect {
    #[error("has a damaged entry")]
    Damaged,
    #[error("has an entry that is not signed with this BESKID_CACHE_KEY")]
    Unsigned,
}

pub(crate) struct Sealer {
    key: Option<[u8; blake3::KEY_LEN]>,
}

impl Sealer {
    pub(crate) fn new(secret: Option<&[u8]>) -> Sealer {
        Sealer { key: secret.map(|secret| blake3::derive_key("beskid shared cache signature 1", secret)) }
    }

    pub(crate) fn seal(&self, entry: RemoteEntry) -> Upload {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        let blob = encoder.write_all(&entry.bytes).and_then(|()| encoder.finish()).expect("memory takes every write");
        let digest = Digest::of(&blob);
        let pointer = |name: String| {
            let checksum = checksum(&name, &digest);
            let signature = match self.sign(checksum) {
                Some(signature) => format!("{checksum}.{signature}"),
                None => checksum.to_string(),
            };
            (name, Pointer { digest: digest.clone(), signature })
        };
        Upload { names: entry.names.into_iter().map(pointer).collect(), digest, blob }
    }

    pub(crate) fn open(&self, download: &Download) -> Result<Vec<u8>, Defect> {
        let Pointer { digest, signature } = download.pointer.as_ref().ok_or(Defect::Damaged)?;
        let (stored_checksum, stored_signature) = signature.split_once('.').unwrap_or((signature, ""));
        let checksum = checksum(&download.name, digest);
        if stored_checksum.parse().ok() != Some(checksum) || Digest::of(&download.blob) != *digest {
            return Err(Defect::Damaged);
        }
        // Hashes of `blake3` are compared in constant time.
        if self.sign(checksum).is_some_and(|expected| stored_signature.parse().ok() != Some(expected)) {
            return Err(Defect::Unsigned);
        }
        let mut bytes = Vec::new();
        match DeflateDecoder::new(download.blob.as_slice()).take(MAX_ENTRY_BYTES).read_to_end(&mut bytes) {
            Ok(length) if (length as u64) < MAX_ENTRY_BYTES => Ok(bytes),
            _ => Err(Defect::Damaged),
        }
    }

    fn sign(&self, checksum: blake3::Hash) -> Option<blake3::Hash> {
        self.key.map(|key| blake3::keyed_hash(&key, checksum.as_bytes()))
    }
}

/// The hash has a fixed length, so no other name and digest give the same text.
fn checksum(name: &str, digest: &Digest) -> blake3::Hash {
    blake3::hash(format!("{}{name}", digest.hash).as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(secret: Option<&[u8]>, bytes: &[u8]) -> Download {
        let entry = RemoteEntry { names: vec!["name".to_owned()], bytes: bytes.to_vec() };
        let Upload { mut names, blob, .. } = Sealer::new(secret).seal(entry);
        let (name, pointer) = names.remove(0);
        Download { name, pointer: Some(pointer), blob }
    }

    #[test]
    fn with_a_secret_only_what_it_signed_opens() {
        let [ours, theirs] = [Some(&b"ours"[..]), Some(&b"theirs"[..])];
        for (reader, writer, expected) in [
            (ours, ours, Ok(b"code".to_vec())),
            (None, ours, Ok(b"code".to_vec())),
            (ours, theirs, Err(Defect::Unsigned)),
            (ours, None, Err(Defect::Unsigned)),
        ] {
            assert_eq!(Sealer::new(reader).open(&stored(writer, b"code")), expected);
        }
    }

    #[test]
    fn a_signature_holds_for_one_name_and_one_blob() {
        let sealer = Sealer::new(Some(b"ours"));
        let signed = stored(Some(b"ours"), b"code");
        let mut forged = stored(None, b"other code");
        let (_, signature) = signed.pointer.as_ref().unwrap().signature.split_once('.').unwrap();
        forged.pointer.as_mut().unwrap().signature += &format!(".{signature}");
        assert_eq!(sealer.open(&forged), Err(Defect::Unsigned));
        assert_eq!(sealer.open(&Download { name: "other name".to_owned(), ..signed }), Err(Defect::Damaged));
    }
}

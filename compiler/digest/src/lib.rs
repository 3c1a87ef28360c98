//! The hashes from which cache keys, content addresses and the fingerprints of answers are made.
//!
//! A value is hashed through its `Serialize` implementation, so a field that is added to a type is covered without
//! further work. Never hash a value that holds a hash map: its order differs between runs.
//!
//! Internal to the toolchain: this API may change in any release.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The first 128 bits of a BLAKE3 hash.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(pub [u8; Digest::LEN]);

impl Digest {
    pub const LEN: usize = 16;

    pub fn of_bytes(bytes: &[u8]) -> Digest {
        Digest(*blake3::hash(bytes).as_bytes().first_chunk().expect("a hash is longer than a digest"))
    }

    pub fn of<T: Serialize + ?Sized>(value: &T) -> Digest {
        Digest::of_bytes(&encode(value))
    }

    /// The digest of a value together with its type, so that keys of different types never meet.
    pub fn of_key<T: Serialize>(key: &T) -> Digest {
        Digest::of(&(std::any::type_name::<T>(), key))
    }

    /// Half of the digest, for tables that hold millions of them.
    pub fn short(self) -> u64 {
        u64::from_le_bytes(*self.0.first_chunk().expect("a digest is longer than a word"))
    }
}

/// One word that stands for a value, for the ids and answers of which a build has millions. It is far quicker than a
/// [`Digest`] of a small value, but is not cryptographic, so it never names the contents of an entry.
pub fn fingerprint<T: Serialize + ?Sized>(value: &T) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&encode(value))
}

/// The bytes in which a value is hashed and stored.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_io(value, Vec::with_capacity(256)).expect("what is hashed or stored is plain data")
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Digest, D::Error> {
        <&[u8]>::deserialize(deserializer)?.try_into().map(Digest).map_err(de::Error::custom)
    }
}

/// Bytes that are serialized with one copy. Serde would take a `Vec<u8>` one element at a time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bytes(pub std::sync::Arc<[u8]>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Bytes, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Bytes(bytes.into()))
    }
}

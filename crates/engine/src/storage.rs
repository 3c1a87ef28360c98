//! Typed access to the cache. Every key is the digest of a value and its type, or of the entry's own bytes.

use std::marker::PhantomData;
use std::sync::Arc;

use beskid_digest::Digest;
use beskid_store::Cache;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// How many results are kept under one key: rounds see different programs, and people switch between branches.
const VARIANTS: usize = 4;

/// What an entry of the cache is found by.
pub trait Key: Serialize + Sized {
    type Value: Serialize + DeserializeOwned;

    fn digest(&self) -> Digest {
        Digest::of_key(self)
    }
}

/// A value in the cache, known by the digest of its bytes.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Blob<T>(pub Digest, PhantomData<fn() -> T>);

impl<T> Blob<T> {
    pub(crate) fn new(digest: Digest) -> Blob<T> {
        Blob(digest, PhantomData)
    }
}

impl<T> Clone for Blob<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Blob<T> {}

/// Something that was to be loaded on demand is gone: an entry was damaged or evicted, or a file has changed since
/// the plan was made. That shows deep inside a query, so the build unwinds with this value and is started again with
/// [`Storage::without_assumptions`].
#[derive(Debug)]
pub struct Unavailable;

impl Unavailable {
    pub fn unwind(what: impl std::fmt::Display) -> ! {
        tracing::debug!(%what, "what the build relied on is unavailable");
        std::panic::resume_unwind(Box::new(Unavailable))
    }
}

#[derive(Clone)]
pub struct Storage {
    cache: Arc<Cache>,
    /// Whether entries may be assumed to be there because another entry refers to them.
    pub(crate) may_assume: bool,
}

impl Storage {
    pub fn new(cache: Arc<Cache>) -> Storage {
        Storage { cache, may_assume: true }
    }

    /// Ignores the graphs, so that every result is loaded and verified before it is used.
    pub fn without_assumptions(self) -> Storage {
        Storage { may_assume: false, ..self }
    }

    pub fn cache(&self) -> &Cache {
        &self.cache
    }

    pub fn load<K: Key>(&self, key: &K) -> Option<K::Value> {
        decode(&self.cache.get(key.digest())?)
    }

    pub fn save<K: Key>(&self, key: &K, value: &K::Value) {
        self.cache.put(key.digest(), &encode(value));
    }

    /// Puts `newest` before the `earlier` values of a key that holds a few.
    pub fn save_variant<T, K: Key<Value = Vec<T>>>(&self, key: &K, newest: T, earlier: Vec<T>) {
        self.save(key, &Vec::from_iter([newest].into_iter().chain(earlier).take(VARIANTS)));
    }

    pub fn put<T: Serialize>(&self, value: &T) -> Blob<T> {
        Blob::new(self.cache.put_content(&encode(value)))
    }

    pub fn get<T: DeserializeOwned>(&self, blob: Blob<T>) -> Option<T> {
        decode(&self.cache.get(blob.0)?)
    }

    /// As [`Storage::get`], for a value that the build cannot do without.
    pub fn require<T: DeserializeOwned>(&self, blob: Blob<T>) -> T {
        self.get(blob).unwrap_or_else(|| Unavailable::unwind(blob.0))
    }

    pub fn require_bytes(&self, key: Digest) -> Vec<u8> {
        self.cache.get(key).unwrap_or_else(|| Unavailable::unwind(key))
    }
}

pub(crate) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    beskid_syntax::sharing_symbols(|| beskid_digest::encode(value))
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    beskid_syntax::sharing_symbols(|| postcard::from_bytes(bytes).ok())
}

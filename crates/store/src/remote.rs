//! The seam between a build and a cache that other machines share.
//!
//! It is a trait so that the compiler knows nothing of the network. Its methods cannot fail: an entry that cannot be
//! had is a miss, and the implementation tells the user why.

/// A map from names to bytes that may forget anything. Requests come in batches, so that they can travel side by side.
pub trait RemoteCache: Send + Sync {
    /// Looks for several entries. Each is asked for by a list of names, of which the first that is present counts.
    fn fetch(&self, wanted: Vec<Vec<String>>) -> Vec<Option<Vec<u8>>>;

    /// If not, there is no point in preparing anything for `publish`.
    fn is_writable(&self) -> bool;

    fn publish(&self, entries: Vec<RemoteEntry>);

    fn fetch_one(&self, names: Vec<String>) -> Option<Vec<u8>> {
        self.fetch(vec![names]).pop().flatten()
    }
}

/// Bytes to be stored under each of some names, in place of whatever those had.
pub struct RemoteEntry {
    pub names: Vec<String>,
    pub bytes: Vec<u8>,
}

//! Measures this process's memory against the limits that `ulimit` puts on it.
//!
//! The compiler and the worker both reserve far more address space than they use, which costs nothing unless it is
//! limited. Each asks here how much is left before it reserves, and both describe a shortage in the same words.

use std::fmt;

use rustix::process::{Resource, getrlimit};
use serde::{Deserialize, Serialize};

/// What a process has mapped, in bytes, whether or not it has touched it.
#[derive(Clone, Copy, Debug)]
pub struct MemoryUse {
    pub mapped: u64,
    pub writable: u64,
}

impl MemoryUse {
    /// Returns `None` where `/proc` cannot be read.
    pub fn now() -> Option<MemoryUse> {
        // Unlike `statm`, this does not count in pages, whose size depends on the kernel.
        let status = std::fs::read("/proc/self/status").ok()?;
        let status = String::from_utf8_lossy(&status);
        let bytes = |field| {
            let kilobytes = status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next())?;
            Some(kilobytes.parse::<u64>().ok()? << 10)
        };
        Some(MemoryUse { mapped: bytes("VmSize:")?, writable: bytes("VmData:")? })
    }
}

/// A limit that the process was started with, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MemoryLimit {
    /// `ulimit -v`, which counts all that is mapped.
    AddressSpace(u64),
    /// `ulimit -d`, which counts what is writable.
    Data(u64),
}

impl MemoryLimit {
    /// The limit that leaves the least room now, with that room in bytes. Returns `None` if there is no limit.
    pub fn tightest() -> Option<(MemoryLimit, u64)> {
        let address_space = getrlimit(Resource::As).current.map(MemoryLimit::AddressSpace);
        let data = getrlimit(Resource::Data).current.map(MemoryLimit::Data);
        let limits = address_space.into_iter().chain(data);
        limits.map(|limit| (limit, limit.room(MemoryUse::now()))).min_by_key(|(_, room)| *room)
    }

    fn room(self, used: Option<MemoryUse>) -> u64 {
        match (self, used) {
            (MemoryLimit::AddressSpace(bytes), Some(used)) => bytes.saturating_sub(used.mapped),
            (MemoryLimit::Data(bytes), Some(used)) => bytes.saturating_sub(used.writable),
            (MemoryLimit::AddressSpace(bytes) | MemoryLimit::Data(bytes), None) => bytes / 2,
        }
    }
}

impl fmt::Display for MemoryLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MemoryLimit::AddressSpace(bytes) => write!(f, "`ulimit -v` allows {} MiB of address space", bytes >> 20),
            MemoryLimit::Data(bytes) => write!(f, "`ulimit -d` allows {} MiB of data", bytes >> 20),
        }
    }
}

//! The descriptor, capabilities and the host-worker protocol.
//!
//! Internal to the toolchain: this API may change in any release.

mod capability;
mod contract;
mod descriptor;
mod limits;
mod process_memory;
pub mod protocol;
pub mod symbols;

pub use capability::{Capabilities, Capability};
pub use contract::Contract;
pub use descriptor::{Component, Dependency, Descriptor, Registration};
pub use limits::{Budget, Limits};
pub use process_memory::{MemoryLimit, MemoryUse};

/// Changes whenever an object built by an earlier compiler could misbehave in this one's worker: the calling
/// convention, the layout of values, the imports, or the numbering of node kinds.
pub const ABI_VERSION: u32 = 1;

/// Mods run on the machine that builds, whatever the program is built for.
pub const HOST_TRIPLE: &str =
    if cfg!(target_arch = "aarch64") { "aarch64-unknown-linux-gnu" } else { "x86_64-unknown-linux-gnu" };

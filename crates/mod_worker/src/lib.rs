//! The process in which a mod runs: object loader, sandbox, budgets and the services behind the SDK.
//!
//! Internal to the toolchain: this API may change in any release.

#[expect(unsafe_code, reason = "wraps the global allocator")]
mod allocator;
mod arch;
mod changes;
mod construct;
mod cost;
mod fixes;
mod flatten;
#[expect(unsafe_code, reason = "maps and relocates machine code")]
mod loader;
mod navigate;
mod nodes;
mod parsing;
mod queries;
mod quote;
mod requests;
#[expect(unsafe_code, reason = "confines the process")]
mod sandbox;
#[expect(unsafe_code, reason = "called from compiled code")]
mod services;
mod session;
mod types;
#[expect(unsafe_code, reason = "calls compiled code")]
mod worker;

pub use allocator::{ExitWhenExhausted, share_c_heap_between_threads};
pub use beskid_mod_abi::protocol::WORKER_ARGUMENT;
pub use worker::main;

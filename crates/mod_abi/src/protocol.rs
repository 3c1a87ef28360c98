//! What the host and a worker say to each other.
//!
//! The host sends [`Start`] and waits for [`Reply::Started`]. Then it sends batches of [`Invocation`]s. The worker
//! runs a batch in order, up to the first failure. While an invocation runs, the worker may send a [`Read`] and wait
//! for its [`Answer`]; when it ends, the worker sends its [`Outcome`].
//!
//! Reads, answers and outcomes are stored in the result cache, so they hold nothing that varies between builds.

mod fix;
mod frame;
mod invocation;
mod outcome;
mod read;
mod services;
mod types;

use serde::{Deserialize, Serialize};

pub use self::fix::{Edit, Fix, FixAction};
pub use self::frame::{Channel, ChannelError, encode_frame};
pub use self::invocation::{Component, Context, Invocation, ModInfo, Request, Settings};
pub use self::outcome::{
    DiagnosticSite, EmittedChange, EmittedItem, EmittedTree, Failure, ModDiagnostic, ModLine, Origin, Outcome, Output,
    Provenance,
};
pub use self::read::{
    Answer, Declared, Fault, Listing, NodeAddress, Position, Read, Resolution, SourceError, SourceSpan, Subtree, Syntax,
};
pub use self::services::{HostService, host_service};
pub use self::types::{Member, MemberKind, ScopedType, Type, TypeRead};
use crate::Limits;

/// The hidden argument that makes `beskid` a worker. Its channel is a socket on descriptor 0.
pub const WORKER_ARGUMENT: &str = "__mod-worker";

/// How many bytes a worker may send for one invocation, its reads included.
pub fn reply_allowance(limits: &Limits) -> usize {
    const BASE: u64 = 32 << 20;
    const PER_NODE: u64 = 16;
    limits.output_nodes.saturating_mul(PER_NODE).saturating_add(BASE).min(u64::from(u32::MAX)) as usize
}

/// The host's first message.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Start {
    /// The mod's object, then those of its providers. Each follows as a raw frame.
    pub object_count: u32,
    pub confinement: Confinement,
    /// The largest `memoryMb` among the invocations to come.
    pub memory_mb: u64,
    /// The largest `depth` among the invocations to come.
    pub depth: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Confinement {
    /// Under the system-call filter, or not at all.
    Required,
    /// Under the filter where the system has one.
    WhereAvailable,
    /// With `extern_ffi`: no filter, and the C library can be reached.
    Foreign,
}

/// From the worker to the host, which trusts none of it.
#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Started(Result<(), Failure>),
    Read(Read),
    Ended(Outcome),
}

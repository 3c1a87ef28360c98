//! The one way from the host to a mod's code.

mod doubles;
mod native;
mod process;

use std::sync::Arc;

use beskid_mod_abi::protocol::{Answer, Invocation, Outcome, Read};

pub use self::doubles::{ScriptedContractInvoker, StubContractInvoker};
pub use self::native::NativeContractInvoker;

/// A mod that is ready to run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModImage {
    pub package: String,
    /// The verified bytes of its object, then those of the providers of its slots.
    pub objects: Vec<Arc<[u8]>>,
    /// Whether `extern_ffi` is granted and allowed.
    pub foreign: bool,
}

/// Answers what mods ask. A read comes from a worker, so nothing in it can be trusted.
pub trait Reads {
    /// `invocation` is an index into the slice that was passed to [`ContractInvoker::invoke`].
    fn answer(&mut self, invocation: usize, read: &Read) -> Answer;
}

impl<F: FnMut(usize, &Read) -> Answer> Reads for F {
    fn answer(&mut self, invocation: usize, read: &Read) -> Answer {
        self(invocation, read)
    }
}

pub trait ContractInvoker: Send + Sync {
    /// Runs the invocations in order, and gives their outcomes up to and including the first failure: a mod that
    /// runs away on each of a thousand targets costs one budget, not a thousand.
    ///
    /// An output is of the variant that its request calls for and within `outputNodes`, and its origins and fixes
    /// index its own trees and diagnostics. Its trees, node addresses and capabilities are the caller's to check.
    fn invoke(&self, image: &ModImage, invocations: &[Invocation], reads: &mut dyn Reads) -> Vec<Outcome>;
}

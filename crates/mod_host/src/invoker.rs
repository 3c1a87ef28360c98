//! The trait through which the host runs a mod's code. There is no other way to it, so tests can put a double in place
//! of the worker.

mod doubles;
mod native;
mod process;

use std::sync::Arc;

use beskid_mod_abi::Budget;
use beskid_mod_abi::protocol::{Answer, Failure, Fix, Invocation, Outcome, Output, Read};

pub use self::doubles::{ScriptedContractInvoker, StubContractInvoker};
pub use self::native::NativeContractInvoker;
pub use self::process::loader_arguments;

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

/// Holds an output to what [`ContractInvoker::invoke`] promises.
fn checked(output: Output, invocation: &Invocation) -> Result<Output, Failure> {
    let damaged = |what: &str| Err(Failure::Damaged(what.to_owned()));
    if !output.answers(&invocation.request) {
        return damaged("it answers another contract");
    }
    if output.size() > invocation.limits.output_nodes {
        return Err(Failure::Budget(Budget::OutputNodes));
    }
    for fragment in output.fragments() {
        let in_order = fragment.origins.is_sorted_by(|earlier, later| earlier.node < later.node);
        if !in_order || fragment.origins.last().is_some_and(|last| fragment.tree.get(last.node).is_none()) {
            return damaged("an origin names no node of its tree");
        }
    }
    if let Output::Analysis { diagnostics, fixes } = &output {
        let dangles =
            |fix: &Fix| fix.action.suggestion().is_some_and(|(diagnostic, _)| diagnostic >= diagnostics.len());
        if fixes.iter().any(dangles) {
            return damaged("a fix names no diagnostic");
        }
    }
    Ok(output)
}

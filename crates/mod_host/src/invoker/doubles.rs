//! Invokers that run no mod, for tests and embedders.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use beskid_mod_abi::protocol::{Invocation, Outcome, Output};

use super::{ContractInvoker, ModImage, Reads, checked};

/// Records its calls, and returns nothing.
#[derive(Default)]
pub struct StubContractInvoker {
    calls: Mutex<Vec<Invocation>>,
}

impl StubContractInvoker {
    pub fn calls(&self) -> Vec<Invocation> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl ContractInvoker for StubContractInvoker {
    fn invoke(&self, _: &ModImage, invocations: &[Invocation], _: &mut dyn Reads) -> Vec<Outcome> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(invocations);
        invocations.iter().map(|invocation| Ok(Output::empty(&invocation.request)).into()).collect()
    }
}

/// Gives canned outcomes by `typeId`, and nothing for any other type.
#[derive(Default)]
pub struct ScriptedContractInvoker {
    scripts: BTreeMap<String, Vec<Outcome>>,
}

impl ScriptedContractInvoker {
    /// A type may have several outcomes. An invocation gets the first that is a failure or suits its request.
    pub fn with(mut self, type_id: &str, outcome: impl Into<Outcome>) -> ScriptedContractInvoker {
        self.scripts.entry(type_id.to_owned()).or_default().push(outcome.into());
        self
    }

    fn outcome(&self, invocation: &Invocation) -> Outcome {
        let suits = |output: &Output| output.answers(&invocation.request);
        let mut script = self.scripts.get(invocation.type_id.as_str()).into_iter().flatten();
        let scripted = script.find(|outcome| outcome.result.as_ref().map_or(true, suits));
        let outcome = scripted.cloned().unwrap_or_else(|| Ok(Output::empty(&invocation.request)).into());
        Outcome { result: outcome.result.and_then(|output| checked(output, invocation)), ..outcome }
    }
}

impl ContractInvoker for ScriptedContractInvoker {
    fn invoke(&self, _: &ModImage, invocations: &[Invocation], _: &mut dyn Reads) -> Vec<Outcome> {
        let mut outcomes: Vec<_> = invocations.iter().map(|invocation| self.outcome(invocation)).collect();
        if let Some(failed) = outcomes.iter().position(|outcome| outcome.result.is_err()) {
            outcomes.truncate(failed + 1);
        }
        outcomes
    }
}

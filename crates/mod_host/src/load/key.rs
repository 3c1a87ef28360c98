//! Computes the key under which an artifact is stored: a hash of all that its object depends on.

use beskid_mod_abi::Capability;
use beskid_project::CompilePlan;
use serde::Serialize;

use super::Loader;
use crate::sources::Sources;

/// All that a mod's object depends on. The fields are in alphabetical order, which makes their JSON canonical.
#[derive(Debug, Serialize)]
pub(super) struct Identity {
    pub(super) compiler_version: String,
    pub(super) lock_hash: String,
    pub(super) mod_source_hash: String,
    pub(super) target_triple: String,
}

impl Loader<'_> {
    pub(super) fn identity(&self, plan: &CompilePlan, triple: &str) -> Identity {
        let readable = self.readable_in(plan);
        Identity {
            compiler_version: self.compiler_version.to_owned(),
            lock_hash: plan.lock_hash(),
            mod_source_hash: readable
                .into_iter()
                .fold(plan.source_hash(), |hash, more| digest(&(hash, more.as_bytes())).to_string()),
            target_triple: triple.to_owned(),
        }
    }

    /// A mod may be built with mods that read files, such as its grammars. Those are among its sources too.
    fn readable_in(&self, plan: &CompilePlan) -> Vec<blake3::Hash> {
        let readers = plan.mods.iter().filter(|planned| planned.capabilities.contains(Capability::ReadProjectSources));
        let read = readers.flat_map(|planned| &planned.acts_on).map(|used| &*plan.packages[used.package]);
        let own = read.map(|package| Sources { plan, package, consulted: &self.consulted }.hash());
        own.chain(plan.mods.iter().flat_map(|planned| self.readable_in(&planned.plan))).collect()
    }
}

impl Identity {
    pub(super) fn key(&self) -> String {
        digest(self).to_string()
    }
}

/// The hash of a value's JSON.
pub fn digest(value: &impl Serialize) -> blake3::Hash {
    blake3::hash(&serde_json::to_vec(value).expect("keys hold only text, numbers and lists of them"))
}

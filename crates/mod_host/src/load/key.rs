//! What tells one artifact from another.

use beskid_project::CompilePlan;
use serde::Serialize;

/// All that a mod's object depends on. The fields are in alphabetical order, which makes their JSON canonical.
#[derive(Debug, Serialize)]
pub(super) struct Identity {
    pub(super) compiler_version: String,
    pub(super) lock_hash: String,
    pub(super) mod_source_hash: String,
    pub(super) target_triple: String,
}

impl Identity {
    pub(super) fn of(plan: &CompilePlan, compiler_version: &str, triple: &str) -> Identity {
        Identity {
            compiler_version: compiler_version.to_owned(),
            lock_hash: plan.lock_hash(),
            mod_source_hash: plan.source_hash(),
            target_triple: triple.to_owned(),
        }
    }

    pub(super) fn key(&self) -> String {
        digest(self).to_string()
    }
}

/// The hash of a value's JSON.
pub(crate) fn digest(value: &impl Serialize) -> blake3::Hash {
    blake3::hash(&serde_json::to_vec(value).expect("keys hold only text, numbers and lists of them"))
}

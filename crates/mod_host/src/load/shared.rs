//! Exchanges artifacts with the team's shared cache, where each is one entry that is named by its key.
//!
//! What comes from there passes the checks of any other artifact. One that fails them is a miss and not an error,
//! because a cache must not change the result of a build.

use beskid_store::RemoteEntry;

use super::Loader;
use super::artifact::{Artifact, Expected, Files};

/// JSON cannot hold this byte, so its first occurrence ends the descriptor.
const SEPARATOR: u8 = 0;

impl Loader<'_> {
    pub(super) fn download(&self, expected: &Expected<'_>) -> Option<Artifact> {
        let bytes = self.remote?.fetch_one(vec![entry_name(expected)])?;
        let separator = bytes.iter().position(|&byte| byte == SEPARATOR)?;
        let files = Files::Memory { descriptor: &bytes[..separator], object: &bytes[separator + 1..] };
        Some(Artifact::read(expected, &files)).filter(|artifact| artifact.problems.is_empty())
    }

    pub(super) fn may_upload(&self) -> bool {
        self.remote.is_some_and(|remote| remote.is_writable())
    }

    pub(super) fn upload(&self, expected: &Expected<'_>, artifact: &Artifact) {
        if let Some(remote) = self.remote.filter(|_| self.may_upload() && artifact.problems.is_empty()) {
            let bytes = [artifact.descriptor_text.as_bytes(), &[SEPARATOR], artifact.object_bytes()].concat();
            remote.publish(vec![RemoteEntry { names: vec![entry_name(expected)], bytes }]);
        }
    }
}

fn entry_name(expected: &Expected<'_>) -> String {
    format!("artifact {}", expected.id().path())
}

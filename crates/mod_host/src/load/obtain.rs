//! Where an artifact comes from: the store, a bundle, the team's shared cache, or a build.

use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::Descriptor;
use beskid_pipeline::Event;
use beskid_project::{ArtifactPolicy, PlannedMod};

use super::artifact::{Artifact, DESCRIPTOR_FILE, Expected, Files, OBJECT_FILE, requested_at};
use super::{BuiltMod, Candidate, Loader, Obtained, quoted};

impl Loader<'_> {
    pub(super) fn expected<'p>(&self, planned: &'p PlannedMod, triple: &str) -> Expected<'p> {
        let identity = self.identity(&planned.plan, triple);
        let shipped = planned.package().shipped.as_ref().and_then(|shipped| shipped.get(triple));
        Expected { planned, key: identity.key(), identity, shipped }
    }

    pub(super) fn obtain(&self, planned: &PlannedMod, triple: &str) -> Obtained {
        let expected = self.expected(planned, triple);
        let path = expected.id().path();
        if let Some(known) = self.obtained().get(&path) {
            return known.clone();
        }

        let may_build = self.may_build && planned.package().shipped.is_none();
        let policy = if may_build { planned.settings().artifact_policy } else { ArtifactPolicy::Reuse };
        if policy == ArtifactPolicy::CleanRebuild {
            // The build does not depend on it, and must succeed in a store that cannot be written.
            self.store.artifacts().remove_package(planned.id()).ok();
        }
        let found = if policy == ArtifactPolicy::Reuse { self.reuse(&expected) } else { None };
        let built = found.is_none();
        let obtained = match found {
            Some(artifact) => Ok(artifact),
            None if may_build => self.build(&expected),
            None => Ok(Artifact { problems: vec![absence(&expected)], ..Artifact::default() }),
        };

        if obtained.as_ref().is_ok_and(|artifact| artifact.problems.is_empty()) {
            self.pipeline.emit(Event::Artifact { package: planned.id(), path: &path, built });
        }
        let obtained = obtained.map(Arc::new);
        self.obtained().insert(path, obtained.clone());
        obtained
    }

    /// The artifact, if it can be had without building. A bundled one is never shared, since it is at hand anyway.
    fn reuse(&self, expected: &Expected<'_>) -> Option<Artifact> {
        match self.find(expected) {
            found if expected.planned.package().shipped.is_some() => found,
            None => self.download(expected).inspect(|artifact| self.save(expected, artifact)),
            Some(stored) => {
                // It may have been built before the shared cache was in use, or have been evicted from there.
                if self.may_upload() && self.download(expected).is_none() {
                    self.upload(expected, &stored);
                }
                Some(stored)
            }
        }
    }

    /// The artifact, if this machine has it.
    pub(super) fn find(&self, expected: &Expected<'_>) -> Option<Artifact> {
        let read = |files| Artifact::read(expected, &files);
        match self.store.artifacts().read(expected.id(), |folder| Artifact::read(expected, &Files::Folder(folder))) {
            Some(stored) => Some(Artifact { saved: Ok(()).into(), ..stored }),
            None => expected
                .shipped
                .map(|files| read(Files::Memory { descriptor: &files.descriptor, object: &files.object })),
        }
    }

    /// Installs a bundled artifact, once nothing is wrong with it or with the mods around it.
    pub(super) fn accept(&self, candidate: &Candidate<'_>, triple: &str) {
        if let Some(artifact) = candidate.artifact.as_ref().filter(|artifact| artifact.saved.get().is_none()) {
            self.save(&self.expected(candidate.planned, triple), artifact);
        }
    }

    fn build(&self, expected: &Expected<'_>) -> Result<Artifact, Vec<Diagnostic>> {
        let built = self.builder.build(self, &expected.planned.plan, &expected.identity.target_triple)?;
        let descriptor = describe(expected, &built);
        let artifact =
            Artifact::read(expected, &Files::Memory { descriptor: descriptor.as_bytes(), object: &built.object });
        if artifact.object.is_some() {
            self.save(expected, &artifact);
            self.upload(expected, &artifact);
        }
        Ok(artifact)
    }

    /// If this fails, the build goes on from memory and the next one does the work again.
    fn save(&self, expected: &Expected<'_>, artifact: &Artifact) {
        let files = [(DESCRIPTOR_FILE, artifact.descriptor_text.as_bytes()), (OBJECT_FILE, artifact.object_bytes())];
        artifact.saved.get_or_init(|| self.store.artifacts().publish(expected.id(), &files));
    }
}

fn absence(expected: &Expected<'_>) -> Diagnostic {
    let (name, triple) = (expected.planned.id(), &expected.identity.target_triple);
    let problem = match &expected.planned.package().shipped {
        Some(shipped) => {
            let held = quoted(shipped.keys().map(String::as_str)).unwrap_or("no triple".to_owned());
            Diagnostic::new(codes::E1816, format!("the bundle holds mod `{name}` for {held}, but not for `{triple}`"))
                .with_help(format!("pack it again with `--target-triple {triple}`"))
        }
        None => Diagnostic::new(codes::E1821, format!("mod `{name}` has no artifact, and may not be built"))
            .with_note(format!("it would be in {}", expected.id().path()))
            .with_help(format!("build without `--no-mod-build`, or run `beskid mod rebuild {name}` first")),
    };
    problem.at(requested_at(expected.planned))
}

fn describe(expected: &Expected<'_>, built: &BuiltMod) -> String {
    let (package, identity) = (expected.planned.package(), &expected.identity);
    let mut descriptor = Descriptor {
        schema_version: Descriptor::SCHEMA_VERSION,
        package_id: package.id.clone(),
        package_version: Some(package.version.clone()).filter(|version| !version.is_empty()),
        mod_source_hash: identity.mod_source_hash.clone(),
        lock_hash: identity.lock_hash.clone(),
        target_triple: identity.target_triple.clone(),
        compiler_version: identity.compiler_version.clone(),
        object_file: OBJECT_FILE.to_owned(),
        object_hash: Some(blake3::hash(&built.object).to_string()),
        registrations: built.registrations.clone(),
        components: built.components.clone(),
        role_hashes: built.role_hashes.clone(),
    };
    descriptor.registrations.sort_by(|a, b| (&a.type_id, a.contract()).cmp(&(&b.type_id, b.contract())));
    descriptor.components.sort_by(|a, b| a.type_id.cmp(&b.type_id));
    serde_json::to_string_pretty(&descriptor).expect("a descriptor holds only text, numbers and lists of them") + "\n"
}

//! Reads a manifest's `mod` block: the capabilities and settings of a mod.

use beskid_diagnostics::{Location, codes};
use beskid_mod_abi::{Capabilities, Capability};

use super::reader::ManifestReader;
use crate::bsol::Entry;
use crate::{ArtifactPolicy, ModSettings, PackageKind};

const DEFAULT_GENERATOR_ROUNDS: u32 = 4;

/// `kind` is absent if the project's `type` is in error. `root` is the place of the root block.
pub(super) fn read(
    reader: &mut ManifestReader,
    kind: Option<PackageKind>,
    block: Option<&Entry>,
    root: &Location,
) -> Option<ModSettings> {
    if let (Some(block), Some(PackageKind::Code | PackageKind::Aggregate)) = (block, kind) {
        reader.report(codes::E1874, block.key.span, "only a Mod project can have a `mod` block").help =
            Some("add `type = Mod` to the root block, or remove this block".to_owned());
        return None;
    }
    let entries = block.map(|block| reader.map(block)).unwrap_or_default();
    // Other Beskid tools write generated code to the place that `generatedOutput` names. Here it never reaches the disk.
    let keys = ["capabilities", "maxGeneratorRounds", "artifactPolicy", "generatedOutput"];
    let fields = reader.fields(entries, &keys, "in `mod`", codes::E1801);

    let listed = fields.get("capabilities");
    let location = listed.or(block).map_or_else(|| root.clone(), |entry| reader.location(entry.key.span));
    let capabilities = match listed {
        Some(entry) => capabilities(reader, entry),
        None => Capabilities::UNLISTED.iter().map(|capability| (capability, location.clone())).collect(),
    };
    let rounds = fields.get("maxGeneratorRounds");
    let rounds = rounds.and_then(|entry| reader.positive(entry, u32::MAX.into(), codes::E1802));
    let policies = [
        ("reuse", ArtifactPolicy::Reuse),
        ("rebuild", ArtifactPolicy::Rebuild),
        ("clean_rebuild", ArtifactPolicy::CleanRebuild),
    ];
    let policy = fields.get("artifactPolicy");
    let policy = policy.and_then(|entry| reader.choice(&entry.value, "`artifactPolicy`", &policies, codes::E1804));

    (kind == Some(PackageKind::Mod)).then(|| ModSettings {
        capabilities,
        max_generator_rounds: rounds.map_or(DEFAULT_GENERATOR_ROUNDS, |rounds| rounds as u32),
        artifact_policy: policy.unwrap_or_default(),
        location,
    })
}

pub(super) fn capabilities(reader: &mut ManifestReader, entry: &Entry) -> Vec<(Capability, Location)> {
    let known = Capability::ALL.map(|capability| (capability.name(), capability));
    let items = reader.list(entry).iter();
    items
        .filter_map(|item| Some((reader.choice(item, "capability", &known, codes::E1803)?, reader.location(item.span))))
        .collect()
}

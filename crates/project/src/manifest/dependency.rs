//! Reads a manifest's `dependency` blocks: where each package comes from, and the settings for the mods that it brings.

use beskid_diagnostics::codes;
use beskid_mod_abi::Budget;

use super::mod_block::capabilities;
use super::reader::{Fields, ManifestReader};
use super::{Dependency, DependencySource};
use crate::Overrides;
use crate::bsol::Entry;

const KEYS: [&str; 11] =
    ["source", "path", "url", "rev", "version", "registry", "targets", "options", "limits", "allow", "deny"];

#[derive(Clone, Copy)]
enum SourceKind {
    Path,
    Git,
    Registry,
    Toolchain,
    Bundle,
}

pub(super) fn read(reader: &mut ManifestReader, block: &Entry) -> Option<Dependency> {
    let name = reader.label(block).and_then(|name| reader.package_name(name));
    let fields = reader.block(block, &KEYS);
    let source = source(reader, block, &fields);
    let targets = fields.get("targets").map(|entry| reader.strings(entry));
    let overrides = overrides(reader, &fields);
    Some(Dependency { name: name?, source: source?, targets, overrides })
}

fn source(reader: &mut ManifestReader, block: &Entry, fields: &Fields<'_>) -> Option<DependencySource> {
    let kinds = [
        ("path", SourceKind::Path),
        ("git", SourceKind::Git),
        ("registry", SourceKind::Registry),
        ("toolchain", SourceKind::Toolchain),
        ("bundle", SourceKind::Bundle),
    ];
    let entry = reader.required(block, fields, "source")?;
    Some(match reader.choice(&entry.value, "source", &kinds, codes::E3004)? {
        SourceKind::Path => DependencySource::Path(reader.required_string(block, fields, "path")?),
        SourceKind::Bundle => DependencySource::Bundle(reader.required_string(block, fields, "path")?),
        SourceKind::Toolchain => DependencySource::Toolchain,
        SourceKind::Git => {
            let [url, rev] = ["url", "rev"].map(|key| reader.required_string(block, fields, key));
            DependencySource::Git { url: url?.text, rev: rev?.text }
        }
        SourceKind::Registry => {
            let alias = fields.get("registry").and_then(|entry| reader.string(entry));
            let version = reader.required(block, fields, "version")?;
            DependencySource::Registry { version: reader.version(version, true)?, alias }
        }
    })
}

fn overrides(reader: &mut ManifestReader, fields: &Fields<'_>) -> Overrides {
    let [allow, deny] =
        ["allow", "deny"].map(|key| fields.get(key).map(|entry| capabilities(reader, entry)).unwrap_or_default());
    let allow = allow.into_iter().map(|(capability, _)| capability).collect();
    let mut overrides = Overrides { allow, deny, ..Overrides::default() };

    if let Some(block) = fields.get("options") {
        let entries = reader.map(block);
        reader.refuse_repeats(entries);
        let options = entries.iter().filter_map(|entry| Some((entry.key.text.clone(), reader.string(entry)?.text)));
        overrides.options = options.collect();
    }
    if let Some(block) = fields.get("limits") {
        let limits = reader.block(block, &Budget::ALL.map(Budget::name));
        let limit = |budget: Budget| {
            // Compiled code counts in signed integers, and memory is counted in bytes.
            let max = if budget == Budget::Steps { i64::MAX as u64 } else { u32::MAX.into() };
            Some((budget, reader.positive(limits.get(budget.name())?, max, codes::E3004)?))
        };
        overrides.limits = Budget::ALL.into_iter().filter_map(limit).collect();
    }
    overrides
}

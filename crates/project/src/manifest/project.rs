//! Reads a project's manifest: the root block, targets, bindings and severities.

use std::sync::Arc;

use beskid_diagnostics::{Code, Diagnostic, Span, codes};

use super::reader::{Fields, ManifestReader, suggestion};
use super::{Bind, DEFAULT_ENTRY, Manifest, Placed, TargetBlock, dependency, mod_block};
use crate::bsol::{Entry, ValueKind};
use crate::{Level, PackageKind, SeverityPolicy, TargetKind};

const BLOCKS: [&str; 8] = ["dependency", "target", "bind", "severity", "grammar", "mod", "schemas", "template"];
const ROOT_KEYS: [&str; 17] = [
    "name",
    "version",
    "root",
    "type",
    "mod",
    "grammar",
    "severity",
    "readme",
    "root_namespace",
    "description",
    "category",
    "tags",
    "package",
    "schema",
    "schemas",
    "template",
    "defaultTestMember",
];

/// Gives a manifest only if it has no errors.
pub(crate) fn read_project(file: &str, text: Arc<str>, diagnostics: &mut Vec<Diagnostic>) -> Option<Manifest> {
    let (mut reader, blocks) = ManifestReader::parse(file, &text);
    let manifest = if reader.failed() { None } else { manifest(&mut reader, &blocks, text) };
    let manifest = manifest.filter(|_| !reader.failed());
    diagnostics.append(&mut reader.diagnostics);
    manifest
}

fn manifest(reader: &mut ManifestReader, blocks: &[Entry], text: Arc<str>) -> Option<Manifest> {
    let Some(root_block) = root_block(blocks) else {
        reader.invalid(Span::default(), "this manifest has no root block").help =
            Some("start it with `shop { name = \"shop\"  version = \"0.1.0\" }`".to_owned());
        return None;
    };
    let others = blocks.iter().filter(|block| !std::ptr::eq(*block, root_block));
    let top = reader.fields(others, &BLOCKS, "at the top level", codes::W3001);
    let root = reader.block(root_block, &ROOT_KEYS);
    // These blocks may stand in the root block or beside it.
    let [mod_entry, grammar, severity_entry] = ["mod", "grammar", "severity"].map(|key| {
        reader.refuse_repeats(root.get(key).into_iter().chain(top.get(key)));
        root.get(key).or(top.get(key))
    });

    let location = reader.location(root_block.key.span);
    let name = reader.required_string(root_block, &root, "name").and_then(|name| reader.package_name(name));
    let kind = root.get("type").map_or(Some(PackageKind::Code), |entry| project_kind(reader, entry));
    let mod_settings = mod_block::read(reader, kind, mod_entry, &location);
    // A template's files are patterns for other projects, so it has nothing to compile whatever blocks it holds.
    let is_template = root.get("type").is_some_and(|entry| is_word(entry, "Template"));
    let blocks_of = |key| top.all(key).filter(|_| !is_template);
    let targets: Vec<_> = blocks_of("target").filter_map(|block| target(reader, block, kind)).collect();
    let dependencies: Vec<_> = blocks_of("dependency").filter_map(|block| dependency::read(reader, block)).collect();

    let declared: Vec<_> = top.all("target").filter_map(|block| Some(block.label.as_ref()?.text.as_str())).collect();
    for name in dependencies.iter().flat_map(|dependency| dependency.targets.iter().flatten()) {
        if !declared.contains(&name.text.as_str()) {
            reader.report(codes::E3005, name.location.span, format!("there is no target `{}`", name.text)).help =
                (!declared.is_empty()).then(|| suggestion(&name.text, &declared));
        }
    }

    let default_root = Placed { text: "Src".to_owned(), location: location.clone() };
    Some(Manifest {
        version: root.get("version").and_then(|entry| reader.version(entry, false)),
        root: root.get("root").and_then(|entry| reader.string(entry)).unwrap_or(default_root),
        bindings: bindings(reader, &top),
        severity: severity_entry.map(|block| severity(reader, block)).unwrap_or_default(),
        grammar_roots: grammar.and_then(|block| grammar_roots(reader, block)).unwrap_or_default(),
        name: name?.text,
        kind: kind?,
        text,
        location,
        mod_settings,
        targets,
        dependencies,
    })
}

/// A project may be called anything, `grammar` included, so the block's `name` key is the surest sign.
fn root_block(blocks: &[Entry]) -> Option<&Entry> {
    let unlabelled = || blocks.iter().filter(|block| block.label.is_none());
    let has_name = |block: &&Entry| block.value.entries().iter().any(|entry| entry.key.text == "name");
    let is_unreserved = |block: &&Entry| !BLOCKS.contains(&block.key.text.as_str());
    let named = unlabelled().filter(has_name).find(|block| block.key.text != "template");
    named.or_else(|| unlabelled().find(has_name)).or_else(|| unlabelled().find(is_unreserved))
}

fn is_word(entry: &Entry, word: &str) -> bool {
    matches!(&entry.value.kind, ValueKind::Scalar(written) if written == word)
}

fn project_kind(reader: &mut ManifestReader, entry: &Entry) -> Option<PackageKind> {
    if is_word(entry, "Meta") {
        reader.report(codes::E1807, entry.value.span, "the project type `Meta` has been removed").help =
            Some("write `type = Mod`".to_owned());
        return None;
    }
    let kinds =
        [("Mod", PackageKind::Mod), ("Aggregate", PackageKind::Aggregate), ("Template", PackageKind::Aggregate)];
    let kind = reader.choice(&entry.value, "project type", &kinds, codes::E1807);
    if let (None, Some(unknown)) = (kind, reader.diagnostics.last_mut()) {
        unknown.notes.push("a program or a library has no `type`".to_owned());
    }
    kind
}

fn target(reader: &mut ManifestReader, block: &Entry, project: Option<PackageKind>) -> Option<TargetBlock> {
    if project == Some(PackageKind::Mod) {
        reader.report(codes::E1805, block.key.span, "a Mod project cannot have a `target`").help =
            Some("remove the block: a mod is all the files under its root".to_owned());
        return None;
    }
    if project == Some(PackageKind::Aggregate) {
        reader.invalid(block.key.span, "an Aggregate project has dependencies only, and no `target`");
        return None;
    }
    let name = reader.label(block);
    let fields = reader.block(block, &["kind", "entry", "bind"]);
    let kinds = [("App", TargetKind::App), ("Lib", TargetKind::Lib), ("Test", TargetKind::Test)];
    let kind = reader.required(block, &fields, "kind");
    let kind = kind.and_then(|entry| reader.choice(&entry.value, "target kind", &kinds, codes::E3004));
    let entry = fields.get("entry").and_then(|entry| reader.string(entry));
    let bindings = bindings(reader, &fields);

    let (name, kind) = (name?, kind?);
    // The name becomes that of the executable.
    if name.text.contains(['/', '\\', '\0']) || name.text.starts_with('.') {
        reader.invalid(name.location.span, format!("`{}` cannot be the name of a target", name.text));
    }
    let main = || Placed { text: DEFAULT_ENTRY.to_owned(), location: name.location.clone() };
    let entry = entry.or_else(|| (kind == TargetKind::App).then(main));
    Some(TargetBlock { name, kind, entry, bindings })
}

fn bindings(reader: &mut ManifestReader, fields: &Fields<'_>) -> Vec<Bind> {
    let bind = |block| {
        let slot = reader.label(block);
        let fields = reader.block(block, &["component"]);
        let component = reader.required_string(block, &fields, "component")?;
        Some(Bind { slot: slot?.text, component })
    };
    fields.all("bind").filter_map(bind).collect()
}

fn severity(reader: &mut ManifestReader, block: &Entry) -> SeverityPolicy {
    let mut policy = SeverityPolicy::default();
    let entries = reader.map(block);
    reader.refuse_repeats(entries);
    for entry in entries {
        let levels = [("allow", Level::Allow), ("warning", Level::Warning), ("error", Level::Error)];
        let Some(level) = reader.choice(&entry.value, "severity", &levels, codes::E3004) else { continue };
        if let Err(refusal) = policy.set(Code::custom(&entry.key.text), level) {
            reader.invalid(entry.key.span, refusal.to_string());
        }
    }
    policy
}

fn grammar_roots(reader: &mut ManifestReader, block: &Entry) -> Option<Vec<Placed>> {
    let roots = reader.block(block, &["roots"]).get("roots")?;
    Some(reader.strings(roots))
}

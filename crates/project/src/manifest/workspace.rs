//! Reads a workspace's manifest: its members, overrides and registries.

use beskid_diagnostics::{Diagnostic, Span, codes};

use super::Placed;
use super::reader::ManifestReader;
use crate::bsol::Entry;

const KEYS: [&str; 9] =
    ["name", "resolver", "readme", "description", "category", "tags", "package", "schema", "defaultTestMember"];

#[derive(Debug, Default)]
pub(crate) struct Workspace {
    pub name: Option<String>,
    /// Each id with its path.
    pub members: Vec<(String, Placed)>,
    /// Each dependency with the version that every manifest is taken to ask for.
    pub overrides: Vec<(String, String)>,
    /// Each alias with its URL.
    pub registries: Vec<(String, String)>,
}

/// Gives what it can of a broken manifest too, since its members decide whom the errors concern.
pub(crate) fn read_workspace(file: &str, text: &str) -> (Workspace, Vec<Diagnostic>) {
    let (mut reader, blocks) = ManifestReader::parse(file, text);
    let syntax_errors = reader.diagnostics.len();
    let top = reader.fields(&blocks, &["workspace", "member", "override", "registry"], "in a workspace", codes::W3001);
    let mut workspace = Workspace::default();
    match top.get("workspace") {
        Some(block) => {
            let fields = reader.block(block, &KEYS);
            workspace.name = fields.get("name").and_then(|name| reader.string(name)).map(|name| name.text);
            if let Some(resolver) = fields.get("resolver") {
                reader.choice(&resolver.value, "resolver", &[("v1", ())], codes::E3004);
            }
        }
        None => drop(reader.invalid(Span::default(), "this manifest has no `workspace` block")),
    }

    for block in top.all("member") {
        let keys = ["path", "package", "description", "category", "tags", "readme"];
        if let Some((id, path)) = labelled(&mut reader, block, &keys) {
            workspace.members.extend(reader.string(path).map(|path| (id, path)));
        }
    }
    for block in top.all("override") {
        if let Some((name, version)) = labelled(&mut reader, block, &["version"]) {
            workspace.overrides.extend(reader.version(version, true).map(|version| (name, version)));
        }
    }
    for block in top.all("registry") {
        if let Some((alias, url)) = labelled(&mut reader, block, &["url"]) {
            workspace.registries.extend(reader.string(url).map(|url| (alias, url.text)));
        }
    }
    if syntax_errors > 0 {
        reader.diagnostics.truncate(syntax_errors);
    }
    (workspace, reader.diagnostics)
}

/// The label of a block and the first of its `keys`, which it must have.
fn labelled<'a>(reader: &mut ManifestReader, block: &'a Entry, keys: &[&'static str]) -> Option<(String, &'a Entry)> {
    let label = reader.label(block);
    let fields = reader.block(block, keys);
    let entry = reader.required(block, &fields, keys[0])?;
    Some((label?.text, entry))
}

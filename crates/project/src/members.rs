//! Questions about the members of a workspace taken together.

use crate::files::Files;
use crate::graph::{find_manifest, read_manifest};
use crate::manifest::{DEFAULT_ENTRY, Manifest, Placed, Workspace};
use crate::{PackageKind, TargetKind, TargetNameClash, paths};

/// Each member's id, with the path of its directory or manifest from the workspace root.
pub(crate) fn places(workspace: &Workspace) -> impl Iterator<Item = (&String, Placed)> {
    workspace.members.iter().map(|(id, path)| {
        (id, Placed { text: paths::join("", &paths::from_manifest(&path.text)), location: path.location.clone() })
    })
}

/// The name and kind of each target that a manifest declares, or of the one that it implies.
pub(crate) fn targets<'a>(files: &Files, manifest: &'a Manifest) -> Vec<(&'a str, TargetKind)> {
    if !manifest.targets.is_empty() || manifest.kind != PackageKind::Code {
        return manifest.targets.iter().map(|target| (target.name.text.as_str(), target.kind)).collect();
    }
    let source_root = paths::join(paths::parent(&manifest.location.file), &paths::from_manifest(&manifest.root.text));
    let has_main = files.absolute(&paths::child(&source_root, DEFAULT_ENTRY)).is_file();
    vec![(&manifest.name, if has_main { TargetKind::App } else { TargetKind::Lib })]
}

/// Looks for targets called `name` in the members other than `own`. A member whose manifest is broken builds nothing,
/// so it is passed over without a word.
pub(crate) fn name_clash(
    workspace: &Workspace,
    files: &mut Files,
    own: &Manifest,
    name: &str,
) -> Option<TargetNameClash> {
    let (mut member, mut other_kinds) = (None, Vec::new());
    for (id, place) in places(workspace) {
        let Ok(file) = find_manifest(files, &place.text, "member", &place.location) else { continue };
        if file == *own.location.file {
            member.get_or_insert_with(|| id.clone());
            continue;
        }
        // Every member makes this search, so manifests that cannot hold the name are not parsed.
        if files.read(&file).is_ok_and(|text| text.contains(name))
            && let Some(other) = read_manifest(files, &file, &mut Vec::new())
        {
            let namesakes = targets(files, &other).into_iter().filter(|&(other_name, _)| other_name == name);
            other_kinds.extend(namesakes.map(|(_, kind)| kind));
        }
    }
    member.filter(|_| !other_kinds.is_empty()).map(|member| TargetNameClash { member, other_kinds })
}

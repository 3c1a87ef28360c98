//! A random series of versions of a project.
//!
//! Most versions differ from the one before in a few choices of the template. Some go back to an earlier version, as a
//! switch of branches does. Others damage a file blindly, which reaches errors that no one thought of writing down.

use super::template::{Files, Template};
use crate::support::Random;

pub(super) const MANIFEST: &str = "app.bproj";

pub(super) struct Version {
    pub files: Files,
    pub is_damaged: bool,
}

/// The first version, and then one for each edit. No two neighbours are equal.
pub(super) fn versions(template: &'static str, edits: usize, random: &mut Random) -> Vec<Version> {
    let mut templates = vec![Template::parse(template, random)];
    let mut versions = vec![Version { files: templates[0].files(), is_damaged: false }];
    while versions.len() <= edits {
        let mut template = templates.last().unwrap().clone();
        let mut is_damaged = false;
        match random.below(8) {
            0 => is_damaged = true,
            1 => template = templates[templates.len() - 1 - random.below(templates.len().min(12))].clone(),
            _ => template.edit(random),
        }
        let mut files = template.files();
        if is_damaged {
            damage(&mut files, random);
        }
        if files != versions.last().unwrap().files {
            versions.push(Version { files, is_damaged });
            templates.push(template);
        }
    }
    versions
}

fn damage(files: &mut Files, random: &mut Random) {
    let path = files.keys().nth(random.below(files.len())).unwrap().clone();
    let text = files.remove(&path).unwrap();
    match random.below(8) {
        // Without its manifest, the directory would be no project to build.
        0 if path != MANIFEST => {}
        1 if path.ends_with(".bd") => _ = files.insert(path.replace(".bd", "Moved.bd"), text),
        2 if path.ends_with(".bd") => files.extend([(path.replace(".bd", "Copy.bd"), text.clone()), (path, text)]),
        kind => {
            let separator = if kind % 2 == 0 { '\n' } else { ' ' };
            let mut pieces = Vec::from_iter(text.split_inclusive(separator));
            pieces.push("\n");
            let (one, other) = (random.below(pieces.len()), random.below(pieces.len()));
            match random.below(4) {
                0 => pieces.truncate(one),
                1 => pieces.insert(one, pieces[one]),
                2 => pieces.swap(one, other),
                _ => _ = pieces.remove(one),
            }
            files.insert(path, pieces.concat());
        }
    }
}

/// The edit from one version to another, as a patch.
pub(super) fn patch(old: &Files, new: &Files) -> String {
    let mut patch = String::new();
    for path in old.keys().chain(new.keys().filter(|&path| !old.contains_key(path))) {
        let (before, after) = (old.get(path), new.get(path));
        if before != after {
            let name = |text: Option<&String>| if text.is_some() { path } else { "/dev/null" };
            let lines = similar::TextDiff::from_lines(before.map_or("", |text| text), after.map_or("", |text| text));
            patch += &format!("--- {}\n+++ {}\n{}", name(before), name(after), lines.unified_diff().context_radius(0));
        }
    }
    patch
}

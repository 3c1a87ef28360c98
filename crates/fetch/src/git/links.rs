//! Deals with the symbolic links of a commit, so that the store never holds one.
//!
//! A link that the build reads is replaced by a copy of what it leads to, which must lie in the package. Any other
//! link is left out. Links are resolved against the commit alone, so this machine's files play no part.

use std::collections::BTreeMap;
use std::iter;
use std::path::Path;

use beskid_project::Inputs;

use super::Tree;
use crate::download::Failure;

/// As on Linux, a longer chain of links counts as a loop.
const MAX_HOPS: usize = 40;

/// Each link with the path that it finally leads to, or `None` if it leaves the package.
type Links = BTreeMap<String, Option<String>>;

pub(super) fn replace_with_copies(tree: &mut Tree) -> Result<(), Failure> {
    let mut links: Links = tree.links.keys().map(|path| (path.clone(), resolve(path, &tree.links))).collect();

    // A copy may bring a manifest or more links, and so add to what the build reads.
    for round in 0.. {
        let inputs = Inputs::of(&tree.files);
        let needed: Vec<String> = links.keys().filter(|path| inputs.include(path)).cloned().collect();
        if needed.is_empty() {
            break;
        }
        for path in needed {
            let refuse = |problem: &str| Failure::unusable(format!("`{path}` is a link that {problem}"));
            let copied = match links.remove(&path).flatten() {
                Some(target) if round == MAX_HOPS || Path::new(&path).starts_with(&target) => {
                    return Err(refuse("leads back to a directory that holds it"));
                }
                Some(target) => copy(tree, &mut links, &target, &path)?,
                None => 0,
            };
            if copied == 0 && inputs.require(&path) {
                return Err(refuse("does not lead to anything in the package"));
            }
        }
    }
    Ok(())
}

/// Copies a file, or a directory with all that is in it. Returns the number of entries.
fn copy(tree: &mut Tree, links: &mut Links, from: &str, to: &str) -> Result<usize, Failure> {
    let (files, inner_links) = (moved(&tree.files, from, to), moved(links, from, to));
    let missing_submodules = moved(&tree.missing_submodules, from, to);
    let count = files.len() + inner_links.len() + missing_submodules.len();
    for size in files.iter().map(|(_, content)| content.len()).chain(iter::repeat(0)).take(count) {
        tree.size.add(size as u64)?;
    }
    tree.files.extend(files);
    links.extend(inner_links);
    tree.missing_submodules.extend(missing_submodules);
    Ok(count)
}

/// Copies of the entry at `from` and of those below it, with `to` in place of that part of their paths.
fn moved<T: Clone>(entries: &BTreeMap<String, T>, from: &str, to: &str) -> Vec<(String, T)> {
    let directory = format!("{from}/");
    let below = entries.range(directory.clone()..).take_while(|(path, _)| path.starts_with(&directory));
    let all = entries.get_key_value(from).into_iter().chain(below);
    all.map(|(path, value)| (format!("{to}{}", &path[from.len()..]), value.clone())).collect()
}

/// Follows every link on the way to `path`. Returns `None` if that leaves the package, or never ends.
fn resolve(path: &str, links: &BTreeMap<String, String>) -> Option<String> {
    let mut resolved: Vec<&str> = Vec::new();
    let mut pending: Vec<&str> = path.rsplit('/').collect();
    let mut hops = 0;
    while let Some(part) = pending.pop() {
        match part {
            "" | "." => continue,
            ".." => _ = resolved.pop()?,
            _ => resolved.push(part),
        }
        if let Some(text) = links.get(&resolved.join("/")) {
            hops += 1;
            if hops > MAX_HOPS || text.starts_with('/') {
                return None;
            }
            resolved.pop();
            pending.extend(text.rsplit('/'));
        }
    }
    Some(resolved.join("/"))
}

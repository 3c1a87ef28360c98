//! What the engine must know of a plan: all that a task may learn from it, rather than from the program.
//!
//! Each version of these settings has graphs of its own. So after a change to a manifest or a mod, every earlier result
//! is verified against its record before it is used again.

use beskid_digest::Digest;
use beskid_mod_host::load::{self, LoadedMod};
use beskid_project::{CompilePlan, Package};

/// The fields are spelled out, so that a new one cannot be forgotten.
pub(crate) fn digest(plan: &CompilePlan, loaded: &[LoadedMod]) -> Digest {
    let CompilePlan {
        workspace_name,
        packages,
        target,
        // These have decided which packages there are, and how the mods were loaded.
        mods: _,
        bindings: _,
        bundles: _,
        target_names: _,
        // These apply as diagnostics are reported, and as files are read.
        severity: _,
        workspace_root: _,
        overlay: _,
    } = plan;
    let packages: Vec<_> = packages.iter().map(|package| package_digest(package)).collect();
    let target = target.as_ref().map(|target| (&target.name, target.kind as u8, &target.entry));
    Digest::of(&(workspace_name, packages, target, load::settings_digest(loaded)))
}

fn package_digest(package: &Package) -> Digest {
    let Package {
        id,
        version,
        kind,
        manifest,
        directory,
        source_root,
        dependencies,
        entry_module,
        grammar_roots,
        pin,
        // The engine keeps track of the files itself.
        sources: _,
        content_hash: _,
        sources_digest: _,
        // No task reads these.
        manifest_text: _,
        mod_settings: _,
        shipped: _,
    } = package;
    Digest::of(&(
        id,
        version,
        *kind as u8,
        manifest,
        directory,
        source_root,
        dependencies,
        entry_module,
        grammar_roots,
        pin,
    ))
}

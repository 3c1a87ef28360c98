//! Bundles: a project's mods, compiled once, with all that another machine needs to use them.
//!
//! A bundle holds resolved plans and no manifests, so using one is a pass over a plan that adds its libraries, mods and
//! bindings. After that pass a bundled mod is like any other, and meets the same checks and the same sandbox.
//!
//! Internal to the toolchain: this API may change in any release.

mod archive;
mod format;
mod merge;
mod pack;

use beskid_diagnostics::{Diagnostic, Location, codes};
use beskid_mod_host::load::Loader;
use beskid_pipeline::{Event, Pipeline};
use beskid_project::{BundleDependency, BundleOpener, CompilePlan, Files, Overrides, text};
use beskid_store::{Store, folder_name};

pub use self::archive::Bundle;
use self::format::ANY_TARGET;
use self::merge::Draft;
pub use self::pack::{PackOptions, pack};

/// Opens the bundles of a plan while it is being resolved.
pub enum Bundles<'a> {
    /// Those that the project depends on, and the one that is installed for its target.
    WithInstalled,
    /// The same, with this bundle in place of the installed one. It is how a bundle is tried before it is installed.
    Installing(&'a Bundle),
}

impl BundleOpener for Bundles<'_> {
    fn open(
        &self,
        plan: CompilePlan,
        files: &mut Files,
        pipeline: Pipeline<'_>,
    ) -> Result<CompilePlan, Vec<Diagnostic>> {
        let path = installed_file(&plan);
        files.consult(&path);
        plan.bundles.iter().for_each(|bundle| files.consult(&bundle.path));
        let at = plan.root().manifest.clone();
        let installed = match self {
            // Reading back what will be stored checks exactly what later builds will see.
            Bundles::Installing(bundle) => Some(Bundle::decode(&bundle.to_bytes(), &bundle.name, at)?),
            Bundles::WithInstalled if at.is_some() && plan.absolute(&path).is_file() => {
                Some(Bundle::read(&plan.absolute(&path), &path, at)?)
            }
            Bundles::WithInstalled => None,
        };
        merge_all(plan, installed.as_ref(), pipeline)
    }
}

/// Checks `bundle`, of which one target has been chosen, together with the project's own mods. If all is well, every
/// later build of the plan's target uses it. Gives the names of its mods.
///
/// `plan` must have been resolved with [`Bundles::Installing`].
pub fn install(bundle: &Bundle, plan: &CompilePlan, loader: &Loader<'_>) -> Result<Vec<String>, Vec<Diagnostic>> {
    loader.load(plan)?;
    Store::new(&plan.workspace_root).write_file(&installed_path(plan), &bundle.to_bytes()).map_err(|error| {
        let message = format!("bundle `{}` cannot be installed: {}", bundle.name, text::describe(&error));
        let help = format!("make the folder `{}` at the workspace root writable", beskid_store::FOLDER);
        vec![Diagnostic::new(codes::E3013, message).with_help(help)]
    })?;
    Ok(bundle.mod_names())
}

fn installed_file(plan: &CompilePlan) -> String {
    format!("{}/{}", beskid_store::FOLDER, installed_path(plan))
}

/// Inside the store's folder.
fn installed_path(plan: &CompilePlan) -> String {
    let target = plan.target.as_ref().map_or(ANY_TARGET, |target| &target.name);
    format!("installed/{}/{}.bmod", folder_name(&plan.root().id), folder_name(target))
}

fn merge_all(
    plan: CompilePlan,
    installed: Option<&Bundle>,
    pipeline: Pipeline<'_>,
) -> Result<CompilePlan, Vec<Diagnostic>> {
    if installed.is_none() && plan.bundles.is_empty() {
        return Ok(plan);
    }
    let plan = &plan;
    let mut draft = Draft::of(plan);
    let target = plan.target.as_ref().map(|target| target.name.as_str());
    let mut problems = Vec::new();
    for dependency in &plan.bundles {
        let at = Some(dependency.location.clone());
        let bundle = Bundle::read(&plan.absolute(&dependency.path), &dependency.path, at);
        let added = bundle.and_then(|bundle| add(&mut draft, plan, &bundle.for_target(target)?, dependency, pipeline));
        problems.extend(added.err().unwrap_or_default());
    }
    if let Some(bundle) = installed {
        let dependency = implied_dependency(plan, bundle)?;
        problems.extend(add(&mut draft, plan, bundle, &dependency, pipeline).err().unwrap_or_default());
    }
    if !problems.is_empty() {
        return Err(problems);
    }
    let merged = draft.finish(plan);
    let packages = merged.packages.iter().chain(merged.mods.iter().map(|planned| planned.package()));
    let in_use: Vec<_> = packages.map(|package| merged.absolute(&package.directory)).collect();
    Store::new(&merged.workspace_root).prune_bundles(&in_use);
    Ok(merged)
}

/// An installed bundle stands for a dependency of the root that allows nothing.
fn implied_dependency(plan: &CompilePlan, bundle: &Bundle) -> Result<BundleDependency, Vec<Diagnostic>> {
    let location: Location = plan.root().manifest.clone().ok_or_else(|| {
        let problem = Diagnostic::new(codes::E3001, "a bundle can be installed only in a project with a manifest");
        vec![problem.with_help("make one with `beskid new`")]
    })?;
    Ok(BundleDependency {
        name: bundle.name.clone(),
        path: bundle.name.clone(),
        location,
        acts_on: vec![plan.packages.len() - 1],
        overrides: Overrides::default(),
    })
}

fn add(
    draft: &mut Draft,
    plan: &CompilePlan,
    bundle: &Bundle,
    dependency: &BundleDependency,
    pipeline: Pipeline<'_>,
) -> Result<(), Vec<Diagnostic>> {
    if let Some(note) = bundle.rebuild_note() {
        pipeline.emit(Event::Note { text: &note });
    }
    draft.add(plan, bundle, dependency)?;
    bundle.unpack(&plan.workspace_root);
    Ok(())
}

//! Bundles: a project's mods, compiled once, with all that another machine needs to use them.
//!
//! A bundle holds resolved plans and no manifests, so using one is a pass over a plan that adds its libraries, mods and
//! bindings. After that pass a bundled mod is like any other, and meets the same checks and the same sandbox.

mod format;
mod merge;
mod open;
mod pack;

use std::path::PathBuf;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, codes};
use beskid_pipeline::{Event, Pipeline};
use beskid_project::{BundleDependency, CompilePlan, Overrides, text};
use beskid_store::{Store, folder_name};

use self::format::ANY_TARGET;
use self::merge::Draft;
pub use self::open::Bundle;
pub use self::pack::{PackOptions, pack};
use crate::load::Loader;

/// The plan with its bundles opened: those that it depends on, and the one installed for its target.
pub fn open_all(plan: &Arc<CompilePlan>, pipeline: Pipeline<'_>) -> Result<Arc<CompilePlan>, Vec<Diagnostic>> {
    let path = installed_file(plan);
    let installed = plan.root().manifest.clone().filter(|_| plan.absolute(&path).is_file());
    let installed = installed.map(|at| Bundle::read(&plan.absolute(&path), &path, Some(at))).transpose()?;
    expand(plan, installed.as_ref(), pipeline)
}

/// Checks `bundle`, of which one target has been chosen, together with the project's own mods. If all is well, every
/// later build of the plan's target uses it. Gives the names of its mods.
pub fn install(bundle: &Bundle, plan: &Arc<CompilePlan>, loader: &Loader<'_>) -> Result<Vec<String>, Vec<Diagnostic>> {
    let path = installed_path(plan);
    // Reading back what will be stored checks exactly what later builds will see.
    let bytes = bundle.to_bytes();
    let stored = Bundle::decode(&bytes, &bundle.name, plan.root().manifest.clone())?;
    loader.load(&*expand(plan, Some(&stored), loader.pipeline)?)?;
    Store::new(&plan.workspace_root).write_file(&path, &bytes).map_err(|error| {
        let message = format!("bundle `{}` cannot be installed: {}", bundle.name, text::describe(&error));
        let help = format!("make the folder `{}` at the workspace root writable", beskid_store::FOLDER);
        vec![Diagnostic::new(codes::E3013, message).with_help(help)]
    })?;
    Ok(stored.mod_names())
}

/// The files that [`open_all`] reads or looks for.
pub fn files(plan: &CompilePlan) -> impl Iterator<Item = PathBuf> {
    let paths = plan.bundles.iter().map(|bundle| bundle.path.clone());
    paths.chain([installed_file(plan)]).map(|path| plan.absolute(&path))
}

fn installed_file(plan: &CompilePlan) -> String {
    format!("{}/{}", beskid_store::FOLDER, installed_path(plan))
}

/// Inside the store's folder.
fn installed_path(plan: &CompilePlan) -> String {
    let target = plan.target.as_ref().map_or(ANY_TARGET, |target| &target.name);
    format!("installed/{}/{}.bmod", folder_name(&plan.root().id), folder_name(target))
}

fn expand(
    plan: &Arc<CompilePlan>,
    installed: Option<&Bundle>,
    pipeline: Pipeline<'_>,
) -> Result<Arc<CompilePlan>, Vec<Diagnostic>> {
    if installed.is_none() && plan.bundles.is_empty() {
        return Ok(Arc::clone(plan));
    }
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
    if problems.is_empty() { Ok(Arc::new(draft.finish(plan))) } else { Err(problems) }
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

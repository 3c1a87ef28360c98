//! `mod list`, `mod rebuild`, `mod clean`, `mod pack` and `mod install`.

mod listing;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use beskid_bundle::{Bundle, Bundles, PackOptions};
use beskid_diagnostics::Diagnostic;
use beskid_driver::load::{self, Loader};
use beskid_fetch::Refresh;
use beskid_pipeline::Pipeline;
use beskid_project::{BundleOpener, CompilePlan, Files, PackageKind, PlannedMod, Request, TargetChoice, text};
use clap::Subcommand;

use super::build::machine;
use crate::args::usage_error;
use crate::session::Session;
use crate::terminal::count;

#[derive(Subcommand)]
pub(crate) enum ModCommand {
    /// Show each mod with its artifact, capabilities, registrations and slots
    #[command(after_help = "Example:\n  beskid mod list --target server")]
    List,

    /// Remove the artifacts of mods, and build them again
    #[command(after_help = "Examples:\n  beskid mod rebuild\n  beskid mod rebuild describe")]
    Rebuild {
        /// The mods to rebuild [default: all, or in a mod project that mod]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },

    /// Remove the artifacts of mods
    #[command(after_help = "Examples:\n  beskid mod clean\n  beskid mod clean describe")]
    Clean {
        /// The mods to clean [default: all, or in a mod project that mod]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },

    /// Pack the project's mods, compiled, into a bundle for other machines
    #[command(after_help = "\
Examples:
  beskid mod pack --output team.bmod
  beskid mod pack --output server.bmod --target server --no-sources")]
    Pack {
        /// Where to write the bundle
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
        /// A machine to compile the mods for; may repeat [default: this one]
        #[arg(long, value_name = "TRIPLE")]
        target_triple: Vec<String>,
        /// Leave out the sources of the mods, which ties the bundle to this ABI version
        #[arg(long)]
        no_sources: bool,
    },

    /// Check a bundle, then install one target's mods and bindings in this project
    #[command(after_help = "Example:\n  beskid mod install team.bmod --target server")]
    Install {
        #[arg(value_name = "FILE")]
        bundle: PathBuf,
    },
}

pub(super) fn run(session: &Session, command: &ModCommand) -> ExitCode {
    let done = match command {
        ModCommand::List => list(session),
        ModCommand::Rebuild { names } => rebuild(session, names),
        ModCommand::Clean { names } => clean(session, names),
        ModCommand::Pack { output, target_triple, no_sources } => {
            let triples = target_triple.iter().map(|triple| machine(triple).triple().to_owned()).collect();
            let options = PackOptions { triples, with_sources: !no_sources };
            pack(session, output, &options)
        }
        ModCommand::Install { bundle } => install(session, bundle),
    };
    session.finish(&done.unwrap_or_default())
}

// Each command gives its summary, or `None` once it has reported why it failed.

fn list(session: &Session) -> Option<String> {
    let mut project = Plans::new(session);
    let plans = project.of_members(|project, path| {
        Some(vec![project.resolved(&session.request(path, TargetChoice::Default), &Bundles::WithInstalled)?])
    })?;
    let mut total = 0;
    for plan in &plans {
        let mods = project.with_loader(plan, |loader| Ok(loader.list(plan)))?;
        listing::print(session.flags.message_format, plan, &mods, plans.len() > 1);
        total += mods.len();
    }
    Some(format!("listed {}", count(total, "mod")))
}

fn rebuild(session: &Session, names: &[String]) -> Option<String> {
    if session.flags.no_mod_build {
        usage_error("`mod rebuild` builds mods, which `--no-mod-build` forbids").exit()
    }
    let mut project = Plans::new(session);
    let (plan, mods) = project.select(names)?;
    project.with_loader(&plan, |loader| loader.rebuild(&mods))?;
    Some(format!("rebuilt {}", count(mods.len(), "mod")))
}

fn clean(session: &Session, names: &[String]) -> Option<String> {
    let mut project = Plans::new(session);
    let (plan, mods) = project.select(names)?;
    let removed = project.with_loader(&plan, |loader| loader.clean(&mods))?;
    Some(format!("removed the artifacts of {}", count(removed.len(), "mod")))
}

fn pack(session: &Session, output: &Path, options: &PackOptions) -> Option<String> {
    let mut project = Plans::new(session);
    let mut plans = project.of_targets(None, &Bundles::WithInstalled)?;
    if !project.other_members.is_empty() {
        usage_error("a bundle is made from one project; name a member of the workspace with `--project`").exit()
    }
    if plans[0].root().kind == PackageKind::Mod {
        // What is packed of a mod project is what a program that depends on it would get.
        let client = plans[0].absolute(&plans[0].root().directory).join("Bundle.bd");
        let overlay = [(client.clone(), "".into())].into();
        let request = Request { client: Some(client), overlay, ..session.request(None, TargetChoice::Default) };
        plans = vec![project.resolved(&request, &Bundles::WithInstalled)?];
    }

    project.with_loader(&plans[0], |loader| {
        text::write_output(output, &beskid_bundle::pack(loader, &plans, options)?).map_err(|error| vec![*error])
    })?;
    let mods: BTreeSet<_> = plans.iter().flat_map(|plan| &plan.mods).map(PlannedMod::id).collect();
    Some(format!("packed {} into {}", count(mods.len(), "mod"), output.display()))
}

fn install(session: &Session, file: &Path) -> Option<String> {
    let mut project = Plans::new(session);
    let wanted = session.flags.target.as_deref();
    let bundle = Bundle::read(file, &file.to_string_lossy(), None).and_then(|bundle| bundle.for_target(wanted));
    let bundle = project.reported(bundle)?;

    // `--target` names one of the bundle's targets, which the project need not have.
    let request = |target| Request { target, ..session.request(None, TargetChoice::Default) };
    let own_targets = session.resolve_quietly(&request(TargetChoice::Default)).target_names;
    let name = wanted.or(bundle.target_name()).filter(|name| own_targets.iter().any(|own| own == name));
    let target = name.map_or(TargetChoice::Default, |name| TargetChoice::Named(name.to_owned()));
    let plan = project.resolved(&request(target), &Bundles::Installing(&bundle))?;
    let mods = project.with_loader(&plan, |loader| beskid_bundle::install(&bundle, &plan, loader))?;
    let target = plan.target.as_ref().map_or(&plan.root().id, |target| &target.name);
    Some(format!("installed {} for `{target}`", count(mods.len(), "mod")))
}

/// Leaves out bundles that cannot be opened, since they need not serve the targets that nobody asked about.
struct BundlesThatFit;

impl BundleOpener for BundlesThatFit {
    fn open(
        &self,
        plan: CompilePlan,
        files: &mut Files,
        pipeline: Pipeline<'_>,
    ) -> Result<CompilePlan, Vec<Diagnostic>> {
        Ok(Bundles::WithInstalled.open(plan.clone(), files, pipeline).unwrap_or(plan))
    }
}

/// Resolves as many plans as a command needs, and reports what they have in common only once.
struct Plans<'a> {
    session: &'a Session,
    /// Those of the latest plan. All plans are of one workspace, so it can give the text of any file.
    files: Files,
    seen: BTreeSet<Diagnostic>,
    other_members: Vec<PathBuf>,
}

impl<'a> Plans<'a> {
    fn new(session: &'a Session) -> Plans<'a> {
        Plans { session, files: Files::default(), seen: BTreeSet::new(), other_members: Vec::new() }
    }

    /// The first plan, and the named mods of every target of every member.
    fn select(&mut self, names: &[String]) -> Option<(Arc<CompilePlan>, Vec<PlannedMod>)> {
        let plans = self.of_members(|project, path| project.of_targets(path, &BundlesThatFit))?;
        let mods = load::select(&plans, names).unwrap_or_else(|unknown| usage_error(unknown).exit());
        Some((Arc::clone(&plans[0]), mods))
    }

    fn of_members(
        &mut self,
        of_member: impl Fn(&mut Self, Option<&Path>) -> Option<Vec<Arc<CompilePlan>>>,
    ) -> Option<Vec<Arc<CompilePlan>>> {
        let mut plans = of_member(self, None)?;
        for member in std::mem::take(&mut self.other_members) {
            plans.extend(of_member(self, Some(&member))?);
        }
        Some(plans)
    }

    /// The target of `--target`, or else all of them, the default first. `other_bundles` opens the bundles of all but
    /// the first.
    fn of_targets(&mut self, path: Option<&Path>, other_bundles: &dyn BundleOpener) -> Option<Vec<Arc<CompilePlan>>> {
        let first = self.resolved(&self.session.request(path, TargetChoice::Default), &Bundles::WithInstalled)?;
        let mut plans = vec![Arc::clone(&first)];
        let is_first = |name: &&String| first.target.as_ref().is_some_and(|target| target.name == **name);
        for name in first.target_names.iter().filter(|name| self.session.flags.target.is_none() && !is_first(name)) {
            let manifest = first.root().manifest.as_ref().map(|manifest| first.absolute(&manifest.file));
            plans.push(self.resolved(
                &self.session.request(manifest.as_deref(), TargetChoice::Named(name.clone())),
                other_bundles,
            )?);
        }
        Some(plans)
    }

    fn resolved(&mut self, request: &Request, bundles: &dyn BundleOpener) -> Option<Arc<CompilePlan>> {
        let session = self.session;
        let resolution =
            beskid_project::resolve(request, &mut session.fetcher(Refresh::Nothing), bundles, session.pipeline());
        let fresh = resolution.diagnostics.iter().filter(|&diagnostic| self.seen.insert(diagnostic.clone()));
        session.report(fresh, &resolution.files);
        self.files = resolution.files;
        self.other_members.extend(resolution.other_members);
        resolution.plan
    }

    fn with_loader<T>(
        &self,
        plan: &Arc<CompilePlan>,
        work: impl FnMut(&Loader<'_>) -> Result<T, Vec<Diagnostic>>,
    ) -> Option<T> {
        self.session.with_compiler(|compiler| compiler.with_loader(plan, &self.files, self.session.pipeline(), work))
    }

    fn reported<T>(&self, result: Result<T, Vec<Diagnostic>>) -> Option<T> {
        result.map_err(|errors| self.session.report(&errors, &self.files)).ok()
    }
}

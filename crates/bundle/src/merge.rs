//! Adds a bundle's libraries, mods and bindings to a plan. What the project has of its own comes first.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_host::load::{DESCRIPTOR_FILE, OBJECT_FILE};
use beskid_project::{
    ArtifactPolicy, Binding, BindingPrecedence, BundleDependency, CompilePlan, ModSettings, ModUse, Options, Overrides,
    Package, PackageKind, PlannedMod, SeverityPolicy, ShippedArtifact, SourceFile,
};

use crate::Bundle;
use crate::format::{ANY_TARGET, Graph, ModEntry};

/// A plan whose packages are still moving, and so are known by id.
pub(crate) struct Draft {
    /// The root is last.
    packages: Vec<Arc<Package>>,
    mods: Vec<DraftMod>,
    bindings: Vec<Binding>,
    /// For each package that came in a bundle, the bundle's name and the package's source hash.
    origins: BTreeMap<String, (String, String)>,
}

struct DraftMod {
    planned: PlannedMod,
    acts_on: BTreeMap<String, Options>,
}

/// A bundle as one dependency brings it in.
struct BundleImport<'a> {
    outer: &'a CompilePlan,
    bundle: &'a Bundle,
    directory: String,
    dependency: &'a BundleDependency,
}

impl Draft {
    pub(crate) fn of(plan: &CompilePlan) -> Draft {
        let draft = |planned: PlannedMod| {
            let acts_on = planned.acts_on.iter().map(|on| (plan.packages[on.package].id.clone(), on.options.clone()));
            DraftMod { acts_on: acts_on.collect(), planned }
        };
        let mods = plan.mods.iter().cloned().map(draft).collect();
        Draft { packages: plan.packages.clone(), mods, bindings: plan.bindings.clone(), origins: BTreeMap::new() }
    }

    pub(crate) fn add(
        &mut self,
        plan: &CompilePlan,
        bundle: &Bundle,
        dependency: &BundleDependency,
    ) -> Result<(), Vec<Diagnostic>> {
        let Some((target, graph)) = bundle.target() else { return Ok(()) };
        let import = BundleImport { outer: plan, bundle, directory: bundle.directory(), dependency };
        self.check_versions(&import, graph)?;
        let users: Vec<_> = dependency.acts_on.iter().map(|&index| plan.packages[index].id.as_str()).collect();
        self.add_graph(&import, target, graph, &users, &dependency.overrides);
        Ok(())
    }

    /// Two bundles may hold one package, but not in two versions.
    fn check_versions(&mut self, import: &BundleImport<'_>, graph: &Graph) -> Result<(), Vec<Diagnostic>> {
        let (bundle, mut problems) = (import.bundle, Vec::new());
        let is_local = |id: &str| {
            import.outer.packages.iter().any(|package| package.id == id)
                || import.outer.mods.iter().any(|planned| planned.id() == id)
        };
        let positions = graph.libraries.iter().copied().chain(graph.mods.iter().map(|entry| entry.package));
        for entry in positions.map(|position| &bundle.index.packages[position]).filter(|entry| !is_local(&entry.id)) {
            let origin = (bundle.name.clone(), entry.source_hash.clone());
            let (first, hash) = self.origins.entry(entry.id.clone()).or_insert(origin);
            if *hash != entry.source_hash {
                let message =
                    format!("bundles `{first}` and `{}` hold different versions of `{}`", bundle.name, entry.id);
                let help = "pack both from the same version, or depend on that package directly";
                problems.push(
                    Diagnostic::new(codes::E3004, message).at(import.dependency.location.clone()).with_help(help),
                );
            }
        }
        if problems.is_empty() { Ok(()) } else { Err(problems) }
    }

    /// `users` are the packages that take the place of the graph's root.
    fn add_graph(
        &mut self,
        import: &BundleImport<'_>,
        target: &str,
        graph: &Graph,
        users: &[&str],
        overrides: &Overrides,
    ) {
        for package in self.packages.iter_mut().filter(|package| users.contains(&package.id.as_str())) {
            let named = package.dependencies.iter().chain(&graph.dependencies).cloned();
            Arc::make_mut(package).dependencies = named.collect::<BTreeSet<_>>().into_iter().collect();
        }
        for &position in &graph.libraries {
            if self.packages.iter().all(|package| package.id != import.bundle.index.packages[position].id) {
                self.packages.insert(self.packages.len() - 1, Arc::new(import.package(position)));
            }
        }

        // Both lists are in schedule order already, and each keeps its own.
        let mut next = 0;
        for entry in &graph.mods {
            let id = import.bundle.index.packages[entry.package].id.as_str();
            let index = self.mods.iter().position(|known| known.planned.id() == id).unwrap_or_else(|| {
                next += self.mods[next..].iter().take_while(|known| known.planned.id() < id).count();
                self.mods
                    .insert(next, DraftMod { planned: import.planned(entry, overrides), acts_on: BTreeMap::new() });
                next
            });
            next = next.max(index + 1);
            for on in &entry.acts_on {
                for package in on.library.as_deref().map_or(users.to_vec(), |library| vec![library]) {
                    let options = overridden(&on.options, overrides);
                    self.mods[index].acts_on.entry(package.to_owned()).or_insert(options);
                }
            }
        }

        for (slot, component) in graph.bound(target).flatten() {
            let settles =
                |known: &Binding| known.precedence > BindingPrecedence::Dependency || known.component == component;
            if !self.bindings.iter().any(|known| known.slot == slot && settles(known)) {
                self.bindings.push(Binding {
                    slot: slot.to_owned(),
                    component: component.to_owned(),
                    precedence: BindingPrecedence::Dependency,
                    package: import.dependency.name.clone(),
                    location: import.dependency.location.clone(),
                });
            }
        }
    }

    /// Takes all else from `outline`.
    pub(crate) fn finish(mut self, outline: &CompilePlan) -> CompilePlan {
        let (mut packages, mut seen) = (Vec::new(), BTreeSet::new());
        let (root, others) = self.packages.split_last().expect("a plan holds its root");
        for package in others {
            place(package, others, &mut seen, &mut packages);
        }
        packages.push(Arc::clone(root));

        let mods = self.mods.into_iter().map(|DraftMod { planned, acts_on }| {
            let uses = packages.iter().enumerate().filter_map(|(index, package)| {
                Some(ModUse { package: index, options: acts_on.get(&package.id)?.clone() })
            });
            PlannedMod { acts_on: uses.collect(), ..planned }
        });
        self.bindings.sort_by(|a, b| a.slot.cmp(&b.slot));
        CompilePlan { mods: mods.collect(), packages, bindings: self.bindings, ..outline.clone() }
    }
}

/// Adds a package after those it depends on.
fn place<'a>(
    package: &'a Arc<Package>,
    all: &'a [Arc<Package>],
    seen: &mut BTreeSet<&'a str>,
    order: &mut Vec<Arc<Package>>,
) {
    if seen.insert(&package.id) {
        for dependency in all.iter().filter(|other| package.dependencies.contains(&other.id)) {
            place(dependency, all, seen, order);
        }
        order.push(Arc::clone(package));
    }
}

fn overridden(options: &Options, overrides: &Overrides) -> Options {
    options.clone().into_iter().chain(overrides.options.clone()).collect()
}

impl BundleImport<'_> {
    fn planned(&self, entry: &ModEntry, overrides: &Overrides) -> PlannedMod {
        let (plan, at) = (self.mod_plan(entry.package, overrides), &self.dependency.location);
        let listed = plan.root().mod_settings.as_ref().map(ModSettings::listed).unwrap_or_default();
        let denied_there = listed.without(entry.capabilities).iter().map(|capability| (capability, at.clone()));
        let denied: Vec<_> = overrides.deny.iter().cloned().chain(denied_there).collect();
        let mut limits = entry.limits;
        overrides.limits.iter().for_each(|(&budget, &value)| limits.set(budget, value));
        PlannedMod {
            plan: Arc::new(plan),
            acts_on: Vec::new(),
            options: overridden(&entry.options, overrides),
            limits,
            capabilities: listed.without(denied.iter().map(|(capability, _)| *capability).collect()),
            allowed: overrides.allow.iter().copied().collect(),
            denied,
            dependency: Some(at.clone()),
        }
    }

    fn mod_plan(&self, position: usize, overrides: &Overrides) -> CompilePlan {
        let entry = &self.bundle.index.packages[position];
        let sdk = self.outer.packages.iter().filter(|package| package.kind == PackageKind::Sdk).cloned();
        let outline = CompilePlan {
            packages: sdk.chain([Arc::new(self.package(position))]).collect(),
            target: None,
            mods: Vec::new(),
            bindings: Vec::new(),
            bundles: Vec::new(),
            severity: SeverityPolicy::default(),
            ..self.outer.clone()
        };
        let mut draft = Draft::of(&outline);
        if let Some(graph) = entry.as_mod.as_ref().and_then(|details| details.build.as_ref()) {
            // Trust reaches the mods that it is built with. Options would change what is built.
            let trust =
                Overrides { allow: overrides.allow.clone(), deny: overrides.deny.clone(), ..Overrides::default() };
            draft.add_graph(self, ANY_TARGET, graph, &[&entry.id], &trust);
        }
        draft.finish(&outline)
    }

    fn package(&self, position: usize) -> Package {
        let Bundle { index, files, .. } = self.bundle;
        let (entry, at) = (&index.packages[position], &self.dependency.location);
        let folder = entry.folder(position);
        let directory = format!("{}/{folder}", self.directory);
        let inside = |path: &String| format!("{directory}/{path}").trim_end_matches('/').to_owned();
        let source = |(path, module): (&String, &String)| SourceFile {
            path: inside(path).into(),
            module: module.clone(),
            text: String::from_utf8_lossy(&files[&format!("{folder}/{path}")]).into(),
        };
        let artifact = |triple: &String| {
            let [descriptor, object] =
                [DESCRIPTOR_FILE, OBJECT_FILE].map(|name| files[&entry.artifact_file(position, triple, name)].clone());
            (triple.clone(), ShippedArtifact { descriptor, object })
        };
        let is_shipped = entry.as_mod.is_some() && self.bundle.is_for_this_abi();
        Package {
            id: entry.id.clone(),
            version: entry.version.clone(),
            kind: if entry.as_mod.is_some() { PackageKind::Mod } else { PackageKind::Code },
            manifest: Some(at.clone()),
            manifest_text: "".into(),
            source_root: inside(&entry.source_root),
            sources: entry.sources.iter().map(source).collect(),
            dependencies: entry.dependencies.clone(),
            entry_module: entry.entry_module.clone(),
            grammar_roots: entry.grammar_roots.iter().map(inside).collect(),
            mod_settings: entry.as_mod.as_ref().map(|details| ModSettings {
                capabilities: details.capabilities.iter().map(|capability| (capability, at.clone())).collect(),
                max_generator_rounds: details.max_generator_rounds,
                artifact_policy: ArtifactPolicy::Reuse,
                location: at.clone(),
            }),
            // This goes into the artifact's key, so no bundle can put an object where a local mod would look.
            pin: Some(format!(
                "bundle {} {}",
                beskid_mod_host::load::digest(&(&index.passport, &index.packages)),
                directory
            )),
            shipped: is_shipped.then(|| index.triples.iter().map(artifact).collect()),
            content_hash: Default::default(),
            sources_digest: Default::default(),
            directory,
        }
    }
}

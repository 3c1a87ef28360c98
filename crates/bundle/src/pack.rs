//! Packs the mods of some plans into a bundle. Its bytes depend on nothing else: not on the time, the folder or the
//! state of the store.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use beskid_archive::Entries;
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::{ABI_VERSION, Capability, HOST_TRIPLE};
use beskid_mod_host::load::{Artifact, DESCRIPTOR_FILE, Loader, OBJECT_FILE, digest};
use beskid_pipeline::Event;
use beskid_project::{CompilePlan, Package, PackageKind, PlannedMod, relative};

use crate::format::{ANY_TARGET, FORMAT_VERSION, Graph, Index, ModDetails, ModEntry, PackageEntry, Passport, UseEntry};

#[derive(Clone, Debug)]
pub struct PackOptions {
    /// With none, this machine's.
    pub triples: BTreeSet<String>,
    /// Whether the mods can be rebuilt for another ABI version.
    pub with_sources: bool,
}

/// Packs one plan for each target.
pub fn pack(
    loader: &Loader<'_>,
    plans: &[Arc<CompilePlan>],
    options: &PackOptions,
) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let mut triples = Vec::from_iter(options.triples.iter().cloned());
    if triples.is_empty() {
        triples.push(HOST_TRIPLE.to_owned());
    }
    let passport = Passport {
        format: FORMAT_VERSION.to_owned(),
        compiler_version: loader.compiler_version.to_owned(),
        abi_version: ABI_VERSION,
    };
    let index = Index { passport, triples, targets: BTreeMap::new(), packages: Vec::new(), files: BTreeMap::new() };
    let mut packer =
        Packer { loader, with_sources: options.with_sources, index, files: Entries::new(), positions: BTreeMap::new() };

    let mut by_name: Vec<_> = plans.iter().map(|plan| (target_name(plan), plan)).collect();
    by_name.sort_by_key(|&(name, _)| name);
    for (name, plan) in by_name {
        // A bundle for any target may leave slots for its users to bind; one for a target must be complete.
        if name != ANY_TARGET {
            loader.load(plan)?;
        }
        let graph = packer.graph(plan, name)?;
        packer.index.targets.insert(name.to_owned(), graph);
    }

    if !options.with_sources {
        let text = &format!("without sources, the bundle is tied to ABI version {ABI_VERSION}");
        loader.pipeline.emit(Event::Note { text });
    }
    let Packer { mut index, files, .. } = packer;
    index.files = files.iter().map(|(path, bytes)| (path.clone(), blake3::hash(bytes).to_string())).collect();
    Ok(index.to_archive(files))
}

fn target_name(plan: &CompilePlan) -> &str {
    plan.target.as_ref().filter(|target| target.location.is_some()).map_or(ANY_TARGET, |target| &target.name)
}

struct Packer<'a> {
    loader: &'a Loader<'a>,
    with_sources: bool,
    index: Index,
    files: Entries,
    /// The packages that are in the index already, by a hash of all that they are made of.
    positions: BTreeMap<String, usize>,
}

impl Packer<'_> {
    fn graph(&mut self, plan: &CompilePlan, target: &str) -> Result<Graph, Vec<Diagnostic>> {
        let root = plan.packages.len() - 1;
        let mut libraries = Vec::new();
        for library in (0..root).filter(|&index| plan.packages[index].kind != PackageKind::Sdk) {
            libraries.push(self.library(plan, library)?);
        }

        let (mut mods, mut artifacts) = (Vec::new(), Vec::new());
        for planned in &plan.mods {
            let (package, artifact) = self.compiled_mod(planned)?;
            let acts_on = planned.acts_on.iter().map(|on| UseEntry {
                library: (on.package != root).then(|| plan.packages[on.package].id.clone()),
                options: on.options.clone(),
            });
            let PlannedMod { capabilities, limits, .. } = *planned;
            mods.push(ModEntry {
                package,
                capabilities,
                limits,
                options: planned.options.clone(),
                acts_on: acts_on.collect(),
            });
            artifacts.push(artifact);
        }

        let mut bindings = BTreeMap::new();
        for binding in &plan.bindings {
            let mut components = artifacts.iter().flat_map(|artifact| artifact.components());
            let component = components.find(|component| component.type_id == binding.component);
            let key = Graph::binding_prefix(target) + &binding.slot;
            let Some(component) = component.filter(|_| {
                plan.bindings.iter().all(|other| other.slot != binding.slot || other.component == binding.component)
            }) else {
                // Loading says what is wrong with the binding.
                return Err(self.loader.load(plan).err().unwrap_or_default());
            };
            let need =
                artifacts.iter().flat_map(|artifact| artifact.dependencies()).find(|need| need.slot == binding.slot);
            let role = need.map(|need| &need.role).or(component.roles.first()).map_or("", String::as_str);
            bindings.insert(key, format!("{role}|{}", binding.component));
        }
        Ok(Graph { dependencies: plan.root().dependencies.clone(), libraries, mods, bindings })
    }

    fn library(&mut self, plan: &CompilePlan, index: usize) -> Result<usize, Vec<Diagnostic>> {
        let package = &plan.packages[index];
        let position = self.package(plan, package, package.content_hash().to_string(), true);
        let reads_it = |planned: &PlannedMod| {
            planned.capabilities.contains(Capability::ReadProjectSources)
                && planned.acts_on.iter().any(|on| on.package == index)
        };
        if plan.mods.iter().any(reads_it) {
            let (base, folder) = (base(plan, package), self.index.packages[position].folder(position));
            for root in package.readable_roots().iter().map(|root| plan.absolute(root)).filter(|root| root.is_dir()) {
                self.add_folder(&root, &base, &folder).map_err(|error| {
                    let message = format!("the files of `{}` cannot be packed: {error}", package.id);
                    vec![Diagnostic::new(codes::E3010, message).at(package.manifest.clone())]
                })?;
            }
        }
        Ok(position)
    }

    /// Gives the mod's position, and its artifact for one of the triples: all of them register the same.
    fn compiled_mod(&mut self, planned: &PlannedMod) -> Result<(usize, Arc<Artifact>), Vec<Diagnostic>> {
        let triples = self.index.triples.clone();
        let artifacts = triples.iter().map(|triple| self.loader.prepared(planned, triple));
        let artifacts = artifacts.collect::<Result<Vec<_>, _>>()?;

        let (plan, package) = (&planned.plan, planned.package());
        let with_sources = self.with_sources && !(package.shipped.is_some() && package.sources.is_empty());
        let build = with_sources.then(|| self.graph(plan, ANY_TARGET)).transpose()?;
        let position = self.package(plan, package, plan.source_hash() + &plan.lock_hash(), with_sources);

        let entry = &mut self.index.packages[position];
        entry.as_mod.get_or_insert(ModDetails {
            capabilities: planned.settings().listed(),
            max_generator_rounds: planned.settings().max_generator_rounds,
            components: artifacts[0].components().map(|component| component.type_id.clone()).collect(),
            build,
        });
        for (triple, artifact) in triples.iter().zip(&artifacts) {
            let files =
                [(DESCRIPTOR_FILE, artifact.descriptor_text.as_bytes()), (OBJECT_FILE, artifact.object_bytes())];
            self.files.extend(files.map(|(name, bytes)| (entry.artifact_file(position, triple, name), bytes.to_vec())));
        }
        Ok((position, Arc::clone(&artifacts[0])))
    }

    fn package(&mut self, plan: &CompilePlan, package: &Package, hash: String, with_sources: bool) -> usize {
        let next = self.index.packages.len();
        let position = *self.positions.entry(format!("{} {hash}", package.id)).or_insert(next);
        if position != next {
            return position;
        }

        let base = base(plan, package);
        let inside = |path: &str| relative(&base, &plan.absolute(path));
        let texts: Vec<_> = package.sources.iter().map(|source| (&source.module, &*source.text)).collect();
        let mut entry = PackageEntry {
            id: package.id.clone(),
            version: package.version.clone(),
            source_hash: digest(&(&package.version, texts)).to_string(),
            dependencies: package.dependencies.clone(),
            entry_module: package.entry_module.clone(),
            source_root: inside(&package.source_root),
            grammar_roots: package.grammar_roots.iter().map(|root| inside(root)).collect(),
            sources: BTreeMap::new(),
            as_mod: None,
        };
        for source in package.sources.iter().filter(|_| with_sources) {
            let path = inside(&source.path);
            self.files.insert(format!("{}/{path}", entry.folder(position)), source.text.as_bytes().to_vec());
            entry.sources.insert(path, source.module.clone());
        }
        self.index.packages.push(entry);
        position
    }

    /// Adds what a mod could read beside the sources. Links and hidden files stay behind.
    fn add_folder(&mut self, directory: &Path, base: &Path, folder: &str) -> io::Result<()> {
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let (kind, path) = (entry.file_type()?, entry.path());
            if beskid_project::is_hidden(&path) {
                continue;
            } else if kind.is_dir() {
                self.add_folder(&path, base, folder)?;
            } else if kind.is_file() {
                self.files.entry(format!("{folder}/{}", relative(base, &path))).or_insert(fs::read(&path)?);
            }
        }
        Ok(())
    }
}

/// The innermost directory that holds all of a package. Its roots may lie outside its own.
fn base(plan: &CompilePlan, package: &Package) -> PathBuf {
    let sources = package.sources.iter().map(|source| plan.absolute(&source.path));
    let parts: Vec<_> = package.readable_roots().iter().map(|root| plan.absolute(root)).chain(sources).collect();
    let directory = plan.absolute(&package.directory);
    let holds_all = |ancestor: &&Path| parts.iter().all(|part| part.starts_with(ancestor));
    directory.ancestors().find(holds_all).unwrap_or(&directory).to_owned()
}

//! Reads a bundle's ZIP file and validates it. A bundle comes from another machine, so nothing in it is used before its
//! checksums, paths and positions have been checked.

use std::collections::BTreeSet;
use std::path::{Component, Path};
use std::{fs, io};

use beskid_archive::Entries;
use beskid_diagnostics::{Code, Diagnostic, Location, codes};
use beskid_mod_abi::{ABI_VERSION, HOST_TRIPLE};
use beskid_mod_host::load::{DESCRIPTOR_FILE, OBJECT_FILE, digest, quoted};
use beskid_project::text;

use crate::format::{
    ANY_TARGET, FORMAT_VERSION, Graph, INDEX_FILE, Index, ModDetails, PACKAGES_FOLDER, PASSPORT_KEY, PackageEntry,
    Passport,
};

/// A bundle that this compiler can use. Every position in its index is in range, and every file that it names is there.
#[derive(Debug)]
pub struct Bundle {
    /// Its path, as messages give it.
    pub(crate) name: String,
    at: Option<Location>,
    pub(crate) index: Index,
    pub(crate) files: Entries,
}

fn refusal(code: Code, name: &str, why: &str, help: &str) -> Diagnostic {
    Diagnostic::new(code, format!("bundle `{name}` {why}")).with_help(help)
}

fn damaged(name: &str, why: &str) -> Diagnostic {
    refusal(
        codes::E1818,
        name,
        &format!("cannot be used: {why}"),
        "copy it again, or pack it again with `beskid mod pack`",
    )
}

impl Bundle {
    /// `at` is the place in a manifest that names it.
    pub fn read(path: &Path, name: &str, at: Option<Location>) -> Result<Bundle, Vec<Diagnostic>> {
        // Asked before opening, which would block on a named pipe.
        let is_file = |found: fs::Metadata| found.is_file().then_some(()).ok_or(io::Error::other("it is not a file"));
        let bytes = fs::metadata(path).and_then(is_file).and_then(|()| fs::read(path)).map_err(|error| {
            let help = "check the path; `beskid mod pack --output FILE` makes a bundle";
            vec![
                refusal(codes::E3008, name, &format!("cannot be read: {}", text::describe(&error)), help)
                    .at(at.clone()),
            ]
        })?;
        Bundle::decode(&bytes, name, at)
    }

    pub(crate) fn decode(bytes: &[u8], name: &str, at: Option<Location>) -> Result<Bundle, Vec<Diagnostic>> {
        let placed = |problem: Diagnostic| vec![problem.at(at.clone())];
        let mut files = beskid_archive::read(bytes).map_err(|error| placed(damaged(name, &error.to_string())))?;
        let index = read_index(files.remove(INDEX_FILE), name).map_err(|problem| placed(*problem))?;
        let bundle = Bundle { name: name.to_owned(), at: at.clone(), index, files };
        bundle.check_whole().map_err(|why| placed(damaged(name, &why)))?;
        let missing: Vec<_> =
            bundle.index.targets.iter().filter_map(|target| bundle.check_components(target)).collect();
        if !missing.is_empty() {
            return Err(missing);
        }
        bundle.check_runs_here().map(|()| bundle)
    }

    /// The bundle with only the target that serves the one of this name. Without a name, it must have only one.
    pub fn for_target(mut self, target: Option<&str>) -> Result<Bundle, Vec<Diagnostic>> {
        let names = || self.index.targets.keys().map(String::as_str);
        let only = names().next().filter(|_| target.is_none() && names().count() == 1);
        let found = names().find(|&name| Some(name) == target).or(names().find(|&name| name == ANY_TARGET)).or(only);
        let Some(found) = found.map(str::to_owned) else {
            let held = quoted(names()).unwrap_or("none".to_owned());
            let why = match target {
                Some(target) => format!("has no target `{target}`; it has {held}"),
                None => format!("has the targets {held}, and none was named"),
            };
            let help = "choose one of its targets with `--target`, or pack it from a project that has this one";
            return Err(self.refuse(codes::E1816, &why, help));
        };
        self.index.targets.retain(|name, _| *name == found);
        Ok(self)
    }

    /// Its one target, after [`Bundle::for_target`].
    pub(crate) fn target(&self) -> Option<(&str, &Graph)> {
        self.index.targets.first_key_value().map(|(name, graph)| (name.as_str(), graph))
    }

    /// The name of the target that [`Bundle::for_target`] chose, unless that serves every target.
    pub fn target_name(&self) -> Option<&str> {
        self.target().map(|(name, _)| name).filter(|&name| name != ANY_TARGET)
    }

    pub(crate) fn mod_names(&self) -> Vec<String> {
        self.target_mods().map(|package| package.id.clone()).collect()
    }

    pub(crate) fn is_for_this_abi(&self) -> bool {
        self.index.passport.abi_version == ABI_VERSION
    }

    /// What to tell the user if its mods must be rebuilt.
    pub(crate) fn rebuild_note(&self) -> Option<String> {
        let note =
            || format!("bundle `{}` {}, so its mods are rebuilt from its sources", self.name, self.abi_versions());
        (!self.is_for_this_abi()).then(note)
    }

    fn abi_versions(&self) -> String {
        let Passport { abi_version, compiler_version, .. } = &self.index.passport;
        format!("is for ABI version {abi_version} (compiler {compiler_version}), and this compiler has {ABI_VERSION}")
    }

    fn check_runs_here(&self) -> Result<(), Vec<Diagnostic>> {
        let mut mods = self.index.packages.iter().flat_map(|package| &package.as_mod);
        if !self.is_for_this_abi() && mods.any(|details| details.build.is_none()) {
            let help = "pack it again with this compiler; without `--no-sources` it outlasts the ABI";
            return Err(self.refuse(
                codes::E1815,
                &format!("{}; it has no sources to rebuild from", self.abi_versions()),
                help,
            ));
        }
        if self.is_for_this_abi() && self.index.triples.iter().all(|held| held != HOST_TRIPLE) {
            let held = quoted(self.index.triples.iter().map(String::as_str)).unwrap_or("none".to_owned());
            let why = format!("has no mods for this machine's triple `{HOST_TRIPLE}`; it has {held}");
            return Err(self.refuse(
                codes::E1816,
                &why,
                &format!("pack it again with `--target-triple {HOST_TRIPLE}`"),
            ));
        }
        Ok(())
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        self.index.to_archive(self.files.clone())
    }

    /// Where its packages are unpacked, relative to the workspace root. The name changes with any of its files.
    pub(crate) fn directory(&self) -> String {
        format!("{}/bundles/{}", beskid_store::FOLDER, &digest(&self.index.files).to_hex()[..32])
    }

    /// The compiler has the sources in memory. This copy is for the user's editor and for mods that read files.
    pub(crate) fn unpack(&self, workspace_root: &Path) {
        let directory = workspace_root.join(self.directory());
        if !directory.exists() {
            let mut packages = self.files.clone();
            packages.retain(|path, _| path.starts_with(PACKAGES_FOLDER));
            beskid_archive::unpack(&packages, &directory).ok();
        }
    }

    fn refuse(&self, code: Code, why: &str, help: &str) -> Vec<Diagnostic> {
        vec![refusal(code, &self.name, why, help).at(self.at.clone())]
    }

    fn target_mods(&self) -> impl Iterator<Item = &PackageEntry> {
        self.target().into_iter().flat_map(|(_, graph)| &graph.mods).map(|entry| &self.index.packages[entry.package])
    }

    fn check_whole(&self) -> Result<(), String> {
        if let Some(path) = self.files.keys().find(|path| !self.index.files.contains_key(*path)) {
            return Err(format!("`{path}` is not in its index"));
        }
        for (path, hash) in &self.index.files {
            if blake3::hash(self.file(path)?).to_hex().as_str() != hash {
                return Err(format!("`{path}` does not match its checksum"));
            }
        }
        for (position, package) in self.index.packages.iter().enumerate() {
            self.check_package(position, package)?;
        }
        self.index.targets.iter().try_for_each(|(name, graph)| check_graph(name, graph, &self.index.packages))
    }

    fn check_package(&self, position: usize, package: &PackageEntry) -> Result<(), String> {
        let mut paths = package.sources.keys().chain(&package.grammar_roots).chain([&package.source_root]);
        let leaves = |path: &&String| !Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
        if let Some(path) = paths.find(leaves) {
            return Err(format!("the path `{path}` of `{}` leaves its folder", package.id));
        }
        for path in package.sources.keys().map(|path| format!("{}/{path}", package.folder(position))) {
            std::str::from_utf8(self.file(&path)?).map_err(|_| format!("`{path}` is not UTF-8"))?;
        }
        let Some(ModDetails { build, .. }) = &package.as_mod else { return Ok(()) };
        for triple in &self.index.triples {
            for name in [DESCRIPTOR_FILE, OBJECT_FILE] {
                self.file(&package.artifact_file(position, triple, name))?;
            }
        }
        build.iter().try_for_each(|graph| check_graph(ANY_TARGET, graph, &self.index.packages[..position]))
    }

    fn check_components(&self, (target, graph): (&String, &Graph)) -> Option<Diagnostic> {
        let mods = graph.mods.iter().flat_map(|entry| &self.index.packages[entry.package].as_mod);
        let held: BTreeSet<_> = mods.flat_map(|details| &details.components).map(String::as_str).collect();
        let bound: BTreeSet<_> = graph.bound(target).flatten().map(|(_, type_id)| type_id).collect();
        let missing = quoted(bound.difference(&held).copied())?;
        let why = format!("binds components that its target `{target}` does not hold: {missing}");
        self.refuse(codes::E1817, &why, "pack it again with `beskid mod pack`").pop()
    }

    fn file(&self, path: &str) -> Result<&[u8], String> {
        self.files.get(path).map(Vec::as_slice).ok_or_else(|| format!("`{path}` is missing"))
    }
}

/// The passport is read by itself first, since the rest of a later format may have any shape.
fn read_index(bytes: Option<Vec<u8>>, name: &str) -> Result<Index, Box<Diagnostic>> {
    let unreadable = |error: serde_json::Error| damaged(name, &format!("its index cannot be read: {error}"));
    let index: serde_json::Value =
        bytes.map_or(Ok(().into()), |bytes| serde_json::from_slice(&bytes)).map_err(unreadable)?;
    match index["passport"][PASSPORT_KEY].as_str() {
        Some(FORMAT_VERSION) => Ok(serde_json::from_value(index).map_err(unreadable)?),
        Some(other) => {
            let why = format!("has the passport `{other}`, and this compiler reads `{FORMAT_VERSION}`");
            Err(refusal(codes::E1815, name, &why, "use a newer toolchain, or pack it again with this one").into())
        }
        None => {
            let why = format!("has no passport (`{PASSPORT_KEY}`), so it is not a bundle of mods");
            Err(refusal(codes::E1814, name, &why, "make a bundle with `beskid mod pack --output FILE`").into())
        }
    }
}

/// `packages` are those that the graph may refer to.
fn check_graph(target: &str, graph: &Graph, packages: &[PackageEntry]) -> Result<(), String> {
    let is_mod = |position: usize| packages.get(position).map(|package| package.as_mod.is_some());
    if graph.libraries.iter().any(|&position| is_mod(position) != Some(false))
        || graph.mods.iter().any(|entry| is_mod(entry.package) != Some(true))
    {
        return Err("its index refers to a package that it does not hold".to_owned());
    }
    if graph.bound(target).any(|row| row.is_none()) {
        return Err(format!(
            "a binding is not of the form `{}<slot> = <role>|<typeId>`",
            Graph::binding_prefix(target)
        ));
    }
    Ok(())
}

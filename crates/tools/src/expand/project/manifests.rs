//! Where the packages of an expanded project go, and their manifests.

use std::collections::BTreeMap;
use std::path::Path;

use beskid_analysis::Module;
use beskid_diagnostics::{Diagnostic, codes};
use beskid_project::{CompilePlan, Level, Package, PackageKind, Target, TargetKind, normalize, relative};
use beskid_syntax::Symbol;

/// The root stands at the top, and each library in a directory of its own below this one.
const LIBRARIES: &str = "Libraries";

pub(super) struct Layout<'a> {
    plan: &'a CompilePlan,
    target: &'a Target,
    has_main: bool,
}

impl<'a> Layout<'a> {
    pub(super) fn new(plan: &'a CompilePlan, has_main: bool) -> Result<Layout<'a>, Box<Diagnostic>> {
        let refusal = || {
            let message =
                format!("`{}` is neither a program nor a library, so it has no target to write", plan.root().id);
            Box::new(
                Diagnostic::new(codes::E3005, message).at(plan.root().manifest.clone()).with_help("leave out `--out`"),
            )
        };
        Ok(Layout { plan, target: plan.target.as_ref().ok_or_else(refusal)?, has_main })
    }

    fn package(&self, id: Symbol) -> &'a Package {
        self.plan.packages.iter().find(|package| id == package.id.as_str()).unwrap_or(self.plan.root())
    }

    fn is_root(&self, package: &Package) -> bool {
        package.id == self.plan.root().id
    }

    fn libraries(&self) -> impl Iterator<Item = &'a Package> {
        let code = self.plan.packages.iter().filter(|package| package.kind == PackageKind::Code);
        code.map(|package| &**package).filter(|package| !self.is_root(package))
    }

    fn in_package(&self, package: &Package, path: &str) -> String {
        let directory = if self.is_root(package) { String::new() } else { format!("{LIBRARIES}/{}", package.id) };
        normalize(&Path::new(&directory).join(path)).to_string_lossy().into_owned()
    }

    /// `path` as seen from `base`, both as the plan names them.
    fn below(&self, base: &str, path: &str) -> String {
        relative(&self.plan.absolute(base), &self.plan.absolute(path))
    }

    /// The same as before where that can be, since a program sees the names of its files.
    fn source_root(&self, package: &Package) -> String {
        match self.below(&package.directory, &package.source_root) {
            root if root.is_empty() => ".".to_owned(),
            root if root.starts_with("..") => "Src".to_owned(),
            root => root,
        }
    }

    pub(super) fn source_path(&self, package: Symbol, path: &str) -> String {
        let package = self.package(package);
        self.in_package(package, &format!("{}/{}", self.source_root(package), self.below(&package.source_root, path)))
    }

    /// The file for a module that has none.
    pub(super) fn module_path(&self, package: Symbol, module: Module, taken: &BTreeMap<String, String>) -> String {
        let package = self.package(package);
        let stem =
            self.in_package(package, &format!("{}/{}", self.source_root(package), module.path().replace('.', "/")));
        let (short, name) = (format!("{stem}.bd"), module.name());
        // `A/A.bd` would mean `A`, not `A.A`. And a file that names another module may be in the way.
        let is_clear = module.parent().is_none_or(|parent| parent.name() != name) && !taken.contains_key(&short);
        if is_clear { short } else { format!("{stem}/{name}.bd") }
    }

    pub(super) fn manifests(&self) -> BTreeMap<String, String> {
        let packages = self.libraries().chain([&**self.plan.root()]);
        packages
            .map(|package| (self.in_package(package, &format!("{}.bproj", name(package))), self.manifest(package)))
            .collect()
    }

    fn manifest(&self, package: &Package) -> String {
        let (name, version, root) = (name(package), &package.version, self.source_root(package));
        // A package without sources has no directory for them either.
        let root = if package.sources.is_empty() && !self.is_root(package) { "." } else { &root };
        let mut blocks =
            vec![format!("{name} {{\n  name = \"{name}\"\n  version = \"{version}\"\n  root = \"{root}\"\n}}\n")];
        let directory = if self.is_root(package) { LIBRARIES } else { ".." };
        let needed =
            self.libraries().filter(|library| self.is_root(package) || package.dependencies.contains(&library.id));
        blocks.extend(needed.map(|Package { id, .. }| {
            format!("dependency \"{id}\" {{\n  source = path\n  path = \"{directory}/{id}\"\n}}\n")
        }));
        if self.is_root(package) {
            blocks.extend([self.target()].into_iter().chain(self.severity()));
        } else {
            blocks.push("target \"lib\" {\n  kind = Lib\n}\n".to_owned());
        }
        blocks.join("\n")
    }

    fn target(&self) -> String {
        let kind = match self.target.kind {
            TargetKind::App if self.has_main => "App",
            TargetKind::Lib => "Lib",
            // A lone file may hold nothing but tests.
            TargetKind::App | TargetKind::Test => "Test",
        };
        let entry = self.target.entry.as_ref().map(|entry| self.below(&self.plan.root().source_root, entry));
        let entry = entry.map(|entry| format!("  entry = \"{entry}\"\n")).unwrap_or_default();
        format!("target \"{}\" {{\n  kind = {kind}\n{entry}}}\n", self.target.name)
    }

    /// Only the compiler's codes are left, and only what lowers them matters to the build.
    fn severity(&self) -> Option<String> {
        let lowered = self.plan.severity.levels().filter(|(code, _)| code.entry().is_some());
        let lines: String = lowered
            .filter_map(|(code, level)| match level {
                Level::Allow => Some(format!("  {code} = allow\n")),
                Level::Warning => Some(format!("  {code} = warning\n")),
                Level::Error => None,
            })
            .collect();
        (!lines.is_empty()).then(|| format!("severity {{\n{lines}}}\n"))
    }
}

/// A lone file's package is named after it, and a file may be called anything.
fn name(package: &Package) -> &str {
    if beskid_project::is_package_name(&package.id) { &package.id } else { "app" }
}

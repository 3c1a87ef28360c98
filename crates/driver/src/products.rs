//! What a build leaves behind: an executable or an object file.

use std::io;
use std::path::{Path, PathBuf};

use beskid_analysis::{Def, Instance};
use beskid_codegen::{Options, Root, Target};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_pipeline::Phase;
use beskid_project::{CompilePlan, TargetKind, text};
use beskid_store::folder_name;
use tempfile::TempDir;

use crate::objects::own_functions;
use crate::{Checked, Compilation, Purpose};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    Debug,
    Release,
}

impl Profile {
    fn options(self, target: Target) -> Options {
        Options { target, optimize: self == Profile::Release, metered: false, debug_info: true }
    }

    /// Where a product goes if the user names no place: `.beskid/bin/debug/NAME`. If another member of the workspace
    /// would write the same file, it goes to `.beskid/bin/members/MEMBER/debug/NAME`.
    pub fn default_output(self, plan: &CompilePlan, product: Product) -> PathBuf {
        let mut directory = plan.store_directory().join("bin");
        if let Some(target) = &plan.target
            && let Some(clash) = &target.name_clash
            && clash.other_kinds.iter().any(|&other| product.collides(target.kind, other))
        {
            directory = directory.join("members").join(folder_name(&clash.member));
        }
        let name = folder_name(plan.target.as_ref().map_or(&plan.root().id, |target| &target.name));
        let profile = if self == Profile::Release { "release" } else { "debug" };
        directory.join(profile).join(format!("{name}{}", product.suffix()))
    }
}

/// The kinds of file that a target can be built into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Executable,
    Object,
    Tests,
}

impl Product {
    fn suffix(self) -> &'static str {
        match self {
            Product::Executable => "",
            Product::Object => ".o",
            Product::Tests => ".tests",
        }
    }

    /// Whether a target of the kind `own` must make way for one of the same name and the kind `other`.
    fn collides(self, own: TargetKind, other: TargetKind) -> bool {
        match self {
            Product::Executable => other == TargetKind::App,
            // A library keeps the usual place of its object, which a program makes only when asked to.
            Product::Object => own == TargetKind::App || other != TargetKind::App,
            Product::Tests => true,
        }
    }
}

/// A program that is about to be run.
pub struct Executable {
    pub path: PathBuf,
    /// Holds it, if the store could not.
    pub scratch: Option<TempDir>,
}

impl Compilation<'_> {
    fn main_root(&self, checked: &Checked) -> Option<Root> {
        let missing = || {
            let root = self.plan.root();
            let at = self.plan.target.as_ref().and_then(|target| target.location.clone()).or(root.manifest.clone());
            [Diagnostic::new(
                codes::E1163,
                format!("`{}` has no App target here, so there is no `Main` to start", root.id),
            )
            .at(at)]
        };
        self.reported(checked.main.map(|main| Root::Main(Instance::new(main, []))).ok_or_else(missing))
    }

    /// Checks the program, and returns its objects.
    fn program(&mut self, profile: Profile) -> Option<Vec<Vec<u8>>> {
        let encoded = self.check_and_make(Purpose::Build, &format!("{profile:?}"), |compilation, checked| {
            let root = compilation.main_root(checked)?;
            postcard::to_stdvec(&compilation.objects(checked, root, profile.options(Target::HOST))?).ok()
        })?;
        postcard::from_bytes(&encoded).ok()
    }

    pub fn build_executable(&mut self, profile: Profile, output: &Path) -> Option<()> {
        let objects = self.program(profile)?;
        self.link(&objects, output, |linked| linked.install(output))
    }

    /// All of the program in one object, which leaves the runtime's symbols undefined.
    pub fn build_object(&self, checked: &Checked, profile: Profile, target: Target, output: &Path) -> Option<()> {
        let snapshot = self.snapshot(&checked.generation);
        let semantics = snapshot.semantics();
        let roots = Vec::from_iter(checked.main.map(|main| Root::Main(Instance::new(main, []))));
        let instances: Vec<_> = self.pipeline.phase(Phase::Lower, || {
            let own = semantics
                .user_units()
                .filter(|&unit| roots.is_empty() && semantics.header(unit).package.id == self.plan.root().id.as_str());
            own.flat_map(|unit| own_functions(semantics, unit)).collect()
        });
        let bytes = self.whole_object(&snapshot, &instances, &roots, profile.options(target))?;
        self.reported(text::write_new(output, &bytes).map_err(|error| [*error]))
    }

    pub fn executable_to_run(&mut self, profile: Profile) -> Option<Executable> {
        let objects = self.program(profile)?;
        self.runnable(&objects, &profile.default_output(self.plan, Product::Executable))
    }

    /// Builds one executable that holds all of `tests`. It runs the test whose index is its argument.
    pub fn test_executable(&self, checked: &Checked, tests: &[Def], profile: Profile) -> Option<Executable> {
        let root = Root::Tests(tests.iter().map(|&def| Instance::new(def, [])).collect());
        let objects = self.objects(checked, root, profile.options(Target::HOST))?;
        self.runnable(&objects, &profile.default_output(self.plan, Product::Tests))
    }

    /// Puts an executable at `path`, or else in a temporary folder.
    fn runnable(&self, objects: &[Vec<u8>], path: &Path) -> Option<Executable> {
        self.link(objects, path, |linked| {
            if linked.install(path).is_ok() {
                return Ok(Executable { path: path.to_owned(), scratch: None });
            }
            let scratch = tempfile::tempdir()?;
            let path = scratch.path().join("program");
            linked.install(&path)?;
            Ok(Executable { path, scratch: Some(scratch) })
        })
    }

    /// Links the objects, and has `install` write the result. If that fails, the message names `output`.
    fn link<T>(
        &self,
        objects: &[Vec<u8>],
        output: &Path,
        install: impl FnOnce(&beskid_linker::Executable<'_>) -> io::Result<T>,
    ) -> Option<T> {
        let installed = self.pipeline.phase(Phase::AotLink, || {
            let linked = beskid_linker::link(objects.iter().map(Vec::as_slice)).map_err(|error| {
                Box::new(Diagnostic::new(codes::E9002, format!("cannot link the program: {error}")))
            })?;
            install(&linked).map_err(|error| text::unwritable(output, &error))
        });
        self.reported(installed.map_err(|error| [*error]))
    }
}

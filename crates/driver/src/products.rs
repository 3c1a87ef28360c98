//! Builds the files that a user asked for, an executable or an object, and decides where they go.

use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use beskid_analysis::{Def, Instance};
use beskid_codegen::{Options, Root, Target};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_digest::Digest;
use beskid_engine::Key;
use beskid_linker::Runtime;
use beskid_pipeline::Phase;
use beskid_project::{CompilePlan, TargetKind, text};
use beskid_store::{Stamp, folder_name};
use beskid_syntax::Symbol;
use rayon::prelude::*;
use serde::Serialize;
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
    /// would write the same file, it goes to `.beskid/bin/members/MEMBER/debug/NAME`. An executable for
    /// another machine goes below `.beskid/bin/TRIPLE`, so that it never replaces the one that runs here.
    pub fn default_output(self, plan: &CompilePlan, product: Product, machine: Target) -> PathBuf {
        let mut directory = plan.store_directory().join("bin");
        if machine != Target::HOST && product != Product::Object {
            directory.push(machine.triple());
        }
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

    /// Checks the program, and returns the keys of its objects.
    fn program(&mut self, profile: Profile, target: Target) -> Option<Vec<Digest>> {
        let checked = self.check(Purpose::Build)?;
        self.objects(&checked, self.main_root(&checked)?, profile.options(target))
    }

    pub fn build_executable(&mut self, profile: Profile, target: Target, output: &Path) -> Option<()> {
        let runtime = self.runtime(target)?;
        let objects = self.program(profile, target)?;
        self.link(runtime, &objects, output, false).map(drop)
    }

    /// All of the program in one object, which leaves the runtime's symbols undefined.
    pub fn build_object(&self, checked: &Checked, profile: Profile, target: Target, output: &Path) -> Option<()> {
        let snapshot = self.snapshot(&checked.generation);
        let semantics = snapshot.semantics();
        let roots = Vec::from_iter(checked.main.map(|main| Root::Main(Instance::new(main, []))));
        let instances: Vec<_> = self.pipeline.phase(Phase::Lower, || {
            let own = semantics.units_of_package(Symbol::new(&self.plan.root().id)).iter().filter(|_| roots.is_empty());
            own.flat_map(|&unit| own_functions(semantics, unit)).collect()
        });
        let bytes = self.whole_object(&snapshot, &instances, &roots, profile.options(target))?;
        self.reported(text::write_new(output, &bytes).map_err(|error| [*error]))
    }

    pub fn executable_to_run(&mut self, profile: Profile) -> Option<Executable> {
        let objects = self.program(profile, Target::HOST)?;
        let path = profile.default_output(self.plan, Product::Executable, Target::HOST);
        self.link(self.runtime(Target::HOST)?, &objects, &path, true)
    }

    /// Builds one executable that holds all of `tests`. It runs the test whose index is its argument.
    pub fn test_executable(&self, checked: &Checked, tests: &[Def], profile: Profile) -> Option<Executable> {
        let root = Root::Tests(tests.iter().map(|&def| Instance::new(def, [])).collect());
        let objects = self.objects(checked, root, profile.options(Target::HOST))?;
        let path = profile.default_output(self.plan, Product::Tests, Target::HOST);
        self.link(self.runtime(Target::HOST)?, &objects, &path, true)
    }

    fn runtime(&self, target: Target) -> Option<&'static Runtime> {
        let missing = || {
            let triple = target.triple();
            let message =
                format!("this compiler was built without the runtime for `{triple}`, so it cannot link for it");
            let help = format!(
                "run `rustup target add {triple}`, and install the compiler again with `BESKID_CROSS_RUSTC=rustc` set; \
                 `--kind object` needs no runtime"
            );
            [Diagnostic::new(codes::E9030, message).with_help(help)]
        };
        self.reported(Runtime::of(target.arch()).ok_or_else(missing))
    }

    /// Links the objects to `path`, unless the file there was linked from these very objects. If that fails and the
    /// executable is only `to_run`, it goes into a temporary folder.
    fn link(&self, runtime: &Runtime, objects: &[Digest], path: &Path, to_run: bool) -> Option<Executable> {
        let _phase = self.pipeline.enter(Phase::AotLink);
        let storage = &self.build.storage;
        let key = LinkedTo(std::path::absolute(path).unwrap_or_default().into_os_string().into_vec());
        let inputs = Digest::of(&(objects, runtime.rustc_version));
        let state = || Some((inputs, Stamp::of(&path.metadata().ok()?)));
        if state().is_some_and(|state| storage.load(&key) == Some(state)) {
            tracing::debug!(?path, "the executable is up to date");
            return Some(Executable { path: path.to_owned(), scratch: None });
        }
        let objects: Vec<_> = objects.par_iter().map(|&object| storage.require_bytes(object)).collect();
        let linked = beskid_linker::link(runtime, objects.iter().map(Vec::as_slice));
        let linked = self.reported(
            linked.map_err(|error| [Diagnostic::new(codes::E9002, format!("cannot link the program: {error}"))]),
        )?;
        let install = || match linked.install(path) {
            Ok(()) => {
                state().inspect(|state| storage.save(&key, state));
                Ok(Executable { path: path.to_owned(), scratch: None })
            }
            Err(_) if to_run => {
                let scratch = tempfile::tempdir()?;
                let path = scratch.path().join("program");
                linked.install(&path)?;
                Ok(Executable { path, scratch: Some(scratch) })
            }
            Err(error) => Err(error),
        };
        self.reported(install().map_err(|error| [*text::unwritable(path, &error)]))
    }
}

/// For the path of an executable: the digest of what it was linked from, and the stamp that it then had.
#[derive(Serialize)]
struct LinkedTo(Vec<u8>);

impl Key for LinkedTo {
    type Value = (Digest, Stamp);
}

//! A directory that is taken from one version of a project to another, and what its builds give.

use std::fs;

use super::super::messages;
use super::template::Files;
use crate::support::{BESKID, Outcome, Project, Run, files_below};

const PROGRAM: &str = "program";
const ARTIFACTS: &str = ".beskid/obj";

pub(super) struct Checkout {
    pub project: Project,
    pub files: Files,
}

impl Checkout {
    pub(super) fn new() -> Checkout {
        Checkout { project: Project::new(&[]), files: Files::new() }
    }

    /// Touches only the files that differ. It leaves no empty directory, since a mod could see that.
    pub(super) fn update(&mut self, new: &Files) {
        for path in self.files.keys().filter(|&path| !new.contains_key(path)) {
            self.project.remove(path);
            for directory in self.project.path(path).ancestors().skip(1) {
                if fs::remove_dir(directory).is_err() {
                    break;
                }
            }
        }
        for (path, text) in new.iter().filter(|&(path, text)| self.files.get(path) != Some(text)) {
            self.project.write(path, text);
        }
        self.files = new.clone();
    }

    /// Deletes all that was kept but the compiled mods, which would take most of the time.
    pub(super) fn clean(&self) {
        for leftover in [".beskid/cache", PROGRAM].into_iter().filter(|path| self.project.exists(path)) {
            self.project.remove(leftover);
        }
    }

    pub(super) fn copy_compiled_mods(&self, from: &Checkout) {
        for file in files_below(&from.project.path(ARTIFACTS)) {
            let path = format!("{ARTIFACTS}/{file}");
            self.project.write(&path, from.project.bytes(&path));
        }
    }

    /// Prepares the compiler that `BESKID` names, or else the one that was built for the tests.
    pub(super) fn beskid(&self, arguments: &str) -> Run {
        let compiler = std::env::var_os("BESKID").unwrap_or(BESKID.into());
        self.project.tool(compiler).arguments(arguments.split_whitespace())
    }

    pub(super) fn build(&self, is_release: bool, jobs: usize) -> Run {
        let profile = if is_release { "--release" } else { "" };
        self.beskid(&format!("build --output {PROGRAM} --jobs {jobs} {profile}"))
    }

    pub(super) fn expansion(&self) -> String {
        self.beskid("expand").run().stdout
    }

    /// Reads what the build has left, so it must be called before the next one.
    pub(super) fn products(&self, build: &Outcome) -> Products {
        let mut products = Products::of_check(build);
        if build.status.success() {
            let mods = build.artifacts().into_iter().map(|artifact| format!("{}/mod.o", artifact.path));
            let paths = mods.chain([PROGRAM.to_owned()]);
            products.files = paths.map(|path| (self.project.bytes(&path), path)).collect();
        }
        products
    }
}

/// All that no cache may change.
pub(super) struct Products {
    pub status: Option<i32>,
    pub messages: String,
    /// The object of each mod and the executable, with their paths.
    files: Vec<(Vec<u8>, String)>,
}

impl Products {
    pub(super) fn of_check(outcome: &Outcome) -> Products {
        Products { status: outcome.status.code(), messages: messages(outcome).join("\n"), files: Vec::new() }
    }

    pub(super) fn compare_messages(&self, reused: &Products) -> Result<(), String> {
        compare_texts("messages", &self.messages, &reused.messages)?;
        compare_texts("statuses", &format!("{:?}", self.status), &format!("{:?}", reused.status))
    }

    pub(super) fn compare(&self, reused: &Products) -> Result<(), String> {
        self.compare_messages(reused)?;
        match self.files.iter().find(|file| !reused.files.contains(file)) {
            Some((_, path)) => Err(format!("`{path}` differs")),
            None => Ok(()),
        }
    }
}

pub(super) fn compare_texts(what: &str, clean: &str, reused: &str) -> Result<(), String> {
    if clean == reused {
        return Ok(());
    }
    let lines = similar::TextDiff::from_lines(clean, reused);
    Err(format!("the {what} differ\n{}", lines.unified_diff().context_radius(1).header("clean", "reused")))
}

//! Tells when a library needs no check of its own, since a program that depends on it has been checked.
//!
//! Without this, a search in a project of many layers would check the lowest once for each layer above it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use beskid_project::{CompilePlan, Options, SeverityPolicy, TargetKind};

/// All that may make a library fare differently by itself than as a dependency, besides its files.
#[derive(PartialEq)]
pub(super) struct Library {
    severity: SeverityPolicy,
    /// Each slot with its component.
    bindings: Vec<(String, String)>,
    /// For each package, by its directory: the mods that act on it, with their options.
    mod_uses: BTreeSet<(PathBuf, String, Options)>,
    directories: BTreeSet<PathBuf>,
}

impl Library {
    /// Returns `None` for a program that has an entry point, and for a mod.
    pub(super) fn of(plan: &CompilePlan) -> Option<Library> {
        plan.target.as_ref().filter(|target| target.kind == TargetKind::Lib)?;
        let own = plan.packages.iter().filter(|package| package.is_the_users());
        Some(Library::within(plan, own.map(|package| plan.absolute(&package.directory)).collect()))
    }

    /// How `plan` treats those of its packages that are in `directories`.
    fn within(plan: &CompilePlan, directories: BTreeSet<PathBuf>) -> Library {
        let all: Vec<_> = plan.packages.iter().map(|package| plan.absolute(&package.directory)).collect();
        let mut mod_uses = BTreeSet::new();
        for planned in &plan.mods {
            for used in planned.acts_on.iter().filter(|used| directories.contains(&all[used.package])) {
                mod_uses.insert((all[used.package].clone(), planned.id().to_owned(), used.options.clone()));
            }
        }
        Library {
            severity: plan.severity.clone(),
            bindings: plan.bindings.iter().map(|binding| (binding.slot.clone(), binding.component.clone())).collect(),
            mod_uses,
            directories: all.into_iter().filter(|directory| directories.contains(directory)).collect(),
        }
    }

    /// Whether `plan` has all its packages, and treats them as the library itself does.
    pub(super) fn is_part_of(&self, plan: &CompilePlan) -> bool {
        *self == Library::within(plan, self.directories.clone())
    }
}

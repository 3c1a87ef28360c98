//! Carries out `mod list`, `mod rebuild` and `mod clean`.

use std::collections::BTreeSet;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, codes, nearest};
use beskid_mod_abi::{Capabilities, Dependency, HOST_TRIPLE};
use beskid_project::{CompilePlan, PlannedMod, text};
use serde::Serialize;

use super::artifact::requested_at;
use super::{Grant, Loader, Problems, quoted};

/// A name on the command line that is no mod's.
#[derive(Debug, thiserror::Error)]
#[error("there is no mod `{name}` in this project; {hint}")]
pub struct UnknownMod {
    name: String,
    hint: String,
}

/// The named mods, each after those it is built with. With no names that is every mod in the graphs of these plans,
/// or for a mod project the project itself.
pub fn select(plans: &[Arc<CompilePlan>], names: &[String]) -> Result<Vec<PlannedMod>, UnknownMod> {
    let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
    for plan in plans {
        let own = plan.root_as_mod();
        if own.is_none() || !names.is_empty() {
            gather(plan, &mut seen, &mut all);
        }
        all.extend(own.filter(|own| seen.insert(own.plan.source_hash())));
    }

    let known: BTreeSet<_> = all.iter().map(PlannedMod::id).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(name.as_str())) {
        let hint = match (nearest(name, known.iter().copied()), quoted(known)) {
            (Some(meant), _) => format!("did you mean `{meant}`?"),
            (None, Some(known)) => format!("its mods are {known}"),
            (None, None) => "it has none".to_owned(),
        };
        return Err(UnknownMod { name: name.clone(), hint });
    }
    all.retain(|planned| names.is_empty() || names.iter().any(|name| name == planned.id()));
    Ok(all)
}

fn gather(plan: &CompilePlan, seen: &mut BTreeSet<String>, all: &mut Vec<PlannedMod>) {
    for planned in &plan.mods {
        if seen.insert(planned.plan.source_hash()) {
            gather(&planned.plan, seen, all);
            all.push(planned.clone());
        }
    }
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ModListing {
    pub package: String,
    pub version: String,
    /// The artifact's folder, whether or not it exists.
    pub path: String,
    pub state: ArtifactState,
    /// Those that it is granted.
    pub capabilities: Capabilities,
    /// Empty until the mod has been built.
    pub registrations: Vec<ListedType>,
    pub components: Vec<ListedType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum ArtifactState {
    Built,
    /// Compiled elsewhere, and brought by a bundle.
    Bundled,
    Missing,
    Invalid,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListedType {
    pub type_id: String,
    /// The ids of its SDK contracts, or of its roles.
    pub contracts: Vec<String>,
    pub slots: Vec<ListedSlot>,
}

#[derive(Debug, Serialize)]
pub struct ListedSlot {
    pub slot: String,
    pub role: String,
    /// The `typeId` that the slot is bound to.
    pub component: Option<String>,
}

impl Loader<'_> {
    /// The plan's mods as they stand. It builds nothing and writes nothing.
    pub fn list(&self, plan: &Arc<CompilePlan>) -> Vec<ModListing> {
        plan.mods.iter().chain(&plan.root_as_mod()).map(|planned| self.listing(plan, planned)).collect()
    }

    fn listing(&self, plan: &CompilePlan, planned: &PlannedMod) -> ModListing {
        let expected = self.expected(planned, HOST_TRIPLE);
        let artifact = self.find(&expected);
        let state = match &artifact {
            None => ArtifactState::Missing,
            Some(artifact) if !artifact.problems.is_empty() => ArtifactState::Invalid,
            Some(_) if planned.package().shipped.is_some() => ArtifactState::Bundled,
            Some(_) => ArtifactState::Built,
        };
        let listed = |type_id: &str, contracts, needs: &[Dependency]| {
            let slot = |Dependency { role, slot }: &Dependency| {
                let binding = plan.bindings.iter().find(|binding| binding.slot == *slot);
                let component = binding.map(|binding| binding.component.clone());
                ListedSlot { slot: slot.clone(), role: role.clone(), component }
            };
            ListedType { type_id: type_id.to_owned(), contracts, slots: needs.iter().map(slot).collect() }
        };

        let contents = artifact.map(|artifact| artifact.contents).unwrap_or_default();
        let registrations = contents.registrations.chunk_by(|a, b| a.value.type_id == b.value.type_id).map(|entries| {
            let contracts = entries.iter().map(|entry| entry.value.contract_id.clone()).collect();
            listed(&entries[0].value.type_id, contracts, &entries[0].value.dependencies)
        });
        let components = contents.components.iter().map(|entry| &entry.value);
        ModListing {
            package: planned.id().to_owned(),
            version: planned.package().version.clone(),
            path: expected.id().path(),
            state,
            capabilities: Grant::of(planned).capabilities(),
            registrations: registrations.collect(),
            components: components
                .map(|found| listed(&found.type_id, found.roles.clone(), &found.dependencies))
                .collect(),
        }
    }

    /// Removes every artifact of these mods, and gives the names of those that had any.
    pub fn clean<'m>(&self, mods: &'m [PlannedMod]) -> Result<Vec<&'m str>, Vec<Diagnostic>> {
        let (mut removed, mut problems) = (Vec::new(), Problems::default());
        for planned in mods {
            match self.store.artifacts().remove_package(planned.id()) {
                Ok(had_any) => removed.extend(had_any.then(|| planned.id())),
                Err(error) => problems.push(store_refused(planned, "removed", &error)),
            }
        }
        problems.finish().map(|()| removed)
    }

    /// Cleans, then builds. Unlike a build, it fails if the store does not take the result.
    pub fn rebuild(&self, mods: &[PlannedMod]) -> Result<(), Vec<Diagnostic>> {
        self.clean(mods)?;
        let mut problems = Problems::default();
        for planned in mods {
            match self.prepared(planned, HOST_TRIPLE) {
                Ok(artifact) => {
                    problems.found.extend(artifact.save_error().map(|error| store_refused(planned, "saved", error)));
                }
                Err(reasons) => problems.not_built(reasons),
            }
        }
        problems.finish()
    }
}

fn store_refused(planned: &PlannedMod, action: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(
        codes::E3013,
        format!("the artifact of mod `{}` cannot be {action}: {}", planned.id(), text::describe(error)),
    )
    .at(requested_at(planned))
    .with_help(format!("make the folder `{}` at the workspace root writable", beskid_store::FOLDER))
}

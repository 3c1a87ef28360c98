//! A job: one registered type of one mod, acting on one package. It is the unit by which calls are scheduled.

use std::sync::Arc;

use beskid_analysis::{Anchor, Maker, Module};
use beskid_diagnostics::Location;
use beskid_digest::Digest;
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{Context, ModInfo};
use beskid_project::{CompilePlan, ModUse, Package};
use beskid_syntax::Symbol;

use crate::load::{LoadedMod, LoadedRegistration};

pub(crate) struct Job<'a> {
    /// Its place in the schedule.
    pub(crate) index: usize,
    pub(crate) loaded: &'a LoadedMod,
    pub(crate) registration: &'a LoadedRegistration,
    pub(crate) package: &'a Package,
    pub(crate) package_id: Symbol,
    used: &'a ModUse,
}

impl<'a> Job<'a> {
    /// By mod, then `typeId`, then package.
    pub(crate) fn all(plan: &'a CompilePlan, mods: &'a [LoadedMod]) -> Vec<Job<'a>> {
        let package_ids: Vec<_> = plan.packages.iter().map(|package| Symbol::new(&package.id)).collect();
        let mut jobs = Vec::new();
        for loaded in mods {
            for registration in &loaded.registrations {
                let uses = &loaded.planned.acts_on[..];
                // One set of attributes serves all packages, so that a mod knows its own marks in a library.
                let uses = if registration.contract == Contract::AttributeGenerator {
                    &uses[uses.len().saturating_sub(1)..]
                } else {
                    uses
                };
                for used in uses {
                    let (package, package_id) = (&*plan.packages[used.package], package_ids[used.package]);
                    jobs.push(Job { index: jobs.len(), loaded, registration, package, package_id, used });
                }
            }
        }
        jobs
    }

    /// What the mod is told without asking.
    pub(crate) fn context(&self, plan: &CompilePlan) -> Context {
        let (settings, components) =
            (self.registration.settings(&self.used.options), self.registration.components.clone());
        Context { settings, components, ..self.context_of_package(plan) }
    }

    fn context_of_package(&self, plan: &CompilePlan) -> Context {
        let acting =
            plan.mods.iter().filter(|planned| planned.acts_on.iter().any(|other| other.package == self.used.package));
        Context {
            package: self.package.id.clone(),
            target: plan.target.as_ref().map(|target| target.name.clone()).unwrap_or_default(),
            workspace: plan.workspace_name.clone(),
            mods: acting
                .map(|planned| ModInfo { package: planned.id().to_owned(), version: planned.package().version.clone() })
                .collect(),
            ..Context::default()
        }
    }

    /// Covers all that decides a result, other than its request and its reads.
    pub(crate) fn key(&self, plan: &CompilePlan) -> Digest {
        Digest::of(&(self.registration.fingerprint(&self.used.options), self.context_of_package(plan)))
    }

    pub(crate) fn contract(&self) -> Contract {
        self.registration.contract
    }

    /// The package that it works on, as analysis knows it.
    pub(crate) fn analyzed_package(&self) -> beskid_analysis::Package {
        beskid_analysis::Package { id: self.package_id, is_sdk: false, is_toolchain: self.package.is_embedded() }
    }

    pub(crate) fn mod_id(&self) -> &'a str {
        self.loaded.planned.id()
    }

    /// Whether `other` is of the same mod, and works on the same package.
    pub(crate) fn is_beside(&self, other: &Job<'_>) -> bool {
        self.mod_id() == other.mod_id() && self.package_id == other.package_id
    }

    /// Where the mod's own attributes are declared. No path can name it.
    pub(crate) fn attribute_module(&self) -> Module {
        attribute_module(self.mod_id())
    }

    /// The same in every build, since quoted and fresh names are derived from it.
    pub(crate) fn invocation_id(&self, target: Option<Symbol>) -> Symbol {
        let (type_id, contract) = (self.registration.type_id, self.contract().name());
        Symbol::new(&format!("{type_id} {contract} {} {}", self.package_id, target.unwrap_or_default()))
    }

    /// The place that brings the mod in.
    pub(crate) fn manifest(&self) -> Option<Location> {
        self.loaded.planned.dependency.clone().or_else(|| self.loaded.planned.package().manifest.clone())
    }

    pub(crate) fn maker(&self, target: Option<Symbol>, anchor: Option<Anchor>) -> Maker {
        Maker {
            type_id: self.registration.type_id,
            target,
            stamps: self.registration.stamps.iter().map(|(role, slots)| format!("{role} = {slots}")).collect(),
            anchor,
            manifest: self.manifest(),
            quotes: Arc::default(),
        }
    }
}

pub(crate) fn attribute_module(mod_id: &str) -> Module {
    Module::new(&format!("<{}>", mod_id.replace('.', " ")))
}

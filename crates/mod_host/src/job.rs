//! One registration of one mod, at work on one package.

use std::sync::Arc;

use beskid_analysis::{Anchor, Maker, Module};
use beskid_diagnostics::Location;
use beskid_mod_abi::Contract;
use beskid_mod_abi::protocol::{Context, ModInfo};
use beskid_project::{CompilePlan, ModUse, Package};
use beskid_syntax::Symbol;

use crate::load::{LoadedMod, LoadedRegistration, digest};

#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub(crate) loaded: &'a LoadedMod,
    pub(crate) registration: &'a LoadedRegistration,
    pub(crate) package: &'a Package,
    pub(crate) package_id: Symbol,
    pub(crate) context: Arc<Context>,
    /// Covers all that decides a result, other than its request and its reads.
    pub(crate) key: [u8; 32],
    stamps: Arc<[String]>,
}

impl<'a> Job<'a> {
    /// By mod, then `typeId`, then package.
    pub(crate) fn all(plan: &'a CompilePlan, mods: &'a [LoadedMod]) -> Vec<Job<'a>> {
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
                jobs.extend(uses.iter().map(|used| Job::new(plan, loaded, registration, used)));
            }
        }
        jobs
    }

    fn new(
        plan: &'a CompilePlan,
        loaded: &'a LoadedMod,
        registration: &'a LoadedRegistration,
        used: &ModUse,
    ) -> Job<'a> {
        let package = &*plan.packages[used.package];
        let acting =
            plan.mods.iter().filter(|planned| planned.acts_on.iter().any(|other| other.package == used.package));
        let told = Context {
            package: package.id.clone(),
            target: plan.target.as_ref().map(|target| target.name.clone()).unwrap_or_default(),
            workspace: plan.workspace_name.clone(),
            mods: acting
                .map(|planned| ModInfo { package: planned.id().to_owned(), version: planned.package().version.clone() })
                .collect(),
            ..Context::default()
        };
        let key = digest(&("results", registration.fingerprint(&used.options), &told)).into();
        let context = Context {
            settings: registration.settings(&used.options),
            components: registration.components.clone(),
            ..told
        };
        let stamps = registration.stamps.iter().map(|(role, slots)| format!("{role} = {slots}")).collect();
        Job {
            loaded,
            registration,
            package,
            package_id: Symbol::new(&package.id),
            context: Arc::new(context),
            key,
            stamps,
        }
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
            stamps: self.stamps.clone(),
            anchor,
            manifest: self.manifest(),
        }
    }
}

pub(crate) fn attribute_module(mod_id: &str) -> Module {
    Module::new(&format!("<{}>", mod_id.replace('.', " ")))
}

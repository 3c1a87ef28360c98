//! Turns checked wiring into what a worker needs to make each component, and into the cache keys of its results.

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_mod_abi::protocol::{self, Settings};
use beskid_mod_abi::{Capability, Dependency, Registration};
use beskid_syntax::Symbol;

use super::{Wiring, short_name};
use crate::invoker::ModImage;
use crate::load::key::digest;
use crate::load::{LoadedMod, LoadedRegistration};

/// Each of these gives `None` only for a mod that has had a problem reported.
impl<'a> Wiring<'a> {
    pub(in crate::load) fn loaded(&self, index: usize) -> Option<LoadedMod> {
        let candidate = &self.mods[index];
        let planned = candidate.planned;
        let entries = &candidate.artifact.as_deref()?.contents.registrations;
        let mut scheduled: Vec<_> =
            entries.iter().map(|entry| &entry.value).filter(|_| !planned.acts_on.is_empty()).collect();
        scheduled.sort_by_key(|registration| (&registration.type_id, registration.contract()));

        let mut owners = vec![index];
        let registrations = scheduled.into_iter().map(|registration| self.registration(registration, &mut owners));
        let registrations = registrations.collect::<Option<_>>()?;
        let object = |&owner: &usize| Some(Arc::clone(&self.mods[owner].artifact.as_ref()?.object.as_ref()?.bytes));
        let image = ModImage {
            package: planned.id().to_owned(),
            objects: owners.iter().map(object).collect::<Option<_>>()?,
            foreign: candidate.grant.allows(Capability::ExternFfi),
        };
        Some(LoadedMod { planned: planned.clone(), image, grant: candidate.grant, registrations })
    }

    /// `owners` holds the mods whose objects the worker loads, the registration's own first. Providers join it.
    fn registration(&self, registration: &'a Registration, owners: &mut Vec<usize>) -> Option<LoadedRegistration> {
        let reached = self.reached(&registration.dependencies);
        let slots = |needs: &[Dependency]| {
            let filled = needs.iter().map(|need| {
                let type_id = &self.provider(&need.slot)?.component.type_id;
                let position = reached.iter().position(|(_, provider)| provider.component.type_id == *type_id)?;
                Some((need.slot.clone(), position as u32))
            });
            filled.collect::<Option<BTreeMap<_, _>>>().map(Vec::from_iter)
        };

        let (mut components, mut component_keys) = (Vec::new(), Vec::new());
        for (_, provider) in &reached {
            let object = owners.iter().position(|&owner| owner == provider.owner).unwrap_or_else(|| {
                owners.push(provider.owner);
                owners.len() - 1
            });
            let options = self.mods[provider.owner].planned.options.clone().into_iter().collect();
            let settings = Settings { options, slots: slots(&provider.component.dependencies)? };
            component_keys.push((self.code_key(provider.owner)?, provider.component, settings.clone()));
            let entry = provider.component.entry_symbol.clone();
            components.push(protocol::Component { object: object as u32, entry, settings });
        }

        let slots = slots(&registration.dependencies)?;
        let own = &self.mods[owners[0]];
        let conditions = (own.grant.capabilities(), own.planned.limits);
        Some(LoadedRegistration {
            contract: registration.contract()?,
            type_id: Symbol::new(&registration.type_id),
            entry: Symbol::new(&registration.entry_symbol),
            source_node: registration.source_node.clone(),
            macro_name: registration.macro_name.as_deref().map(Symbol::new),
            all_files: registration.all_files,
            components,
            stamps: stamps(&registration.dependencies),
            fingerprint: digest(&(self.code_key(owners[0])?, registration, conditions, &slots, component_keys)),
            slots,
        })
    }

    /// The object's hash counts beside the key, since nothing ties an object in the store to its sources.
    fn code_key(&self, owner: usize) -> Option<(&'a str, String)> {
        let artifact = self.mods[owner].artifact.as_deref()?;
        Some((&artifact.key, artifact.object.as_ref()?.hash.to_string()))
    }
}

/// `dependencies` are sorted by role, then slot.
fn stamps(dependencies: &[Dependency]) -> Vec<(String, String)> {
    let stamp = |needs: &[Dependency]| {
        let slots: Vec<_> = needs.iter().map(|need| need.slot.as_str()).collect();
        (format!("beskid.dep.{}", short_name(&needs[0].role)), slots.join(","))
    };
    dependencies.chunk_by(|a, b| a.role == b.role).map(stamp).collect()
}

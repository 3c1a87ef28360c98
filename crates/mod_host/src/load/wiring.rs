//! Decides which component serves each slot, and checks the result. It uses descriptors alone, so no mod runs before
//! its wiring is known to be sound.

mod assemble;

use std::collections::{BTreeMap, BTreeSet};

use beskid_diagnostics::{Diagnostic, Location, codes, nearest};
use beskid_mod_abi::{Capability, Component, Dependency};
use beskid_project::Binding;

use super::artifact::{Artifact, requested_at};
use super::{Candidate, Problems, grant, quoted};

/// A component, and the mod that holds it.
#[derive(Clone, Copy)]
struct Provider<'a> {
    /// An index into the mods.
    owner: usize,
    artifact: &'a Artifact,
    component: &'a Component,
}

/// A registered type or a component that has needs.
struct Consumer<'a> {
    owner: usize,
    artifact: &'a Artifact,
    type_id: &'a str,
    dependencies: &'a [Dependency],
}

/// The one registry: every slot that is bound, whatever its role.
pub(super) struct Wiring<'a> {
    mods: &'a [Candidate<'a>],
    components: BTreeMap<&'a str, Provider<'a>>,
    slots: BTreeMap<&'a str, Slot<'a>>,
}

struct Slot<'a> {
    binding: &'a Binding,
    /// Absent if the binding is at fault, which has been reported.
    provider: Option<Provider<'a>>,
}

impl<'a> Wiring<'a> {
    pub(super) fn new(mods: &'a [Candidate<'a>], bindings: &'a [Binding], problems: &mut Problems) -> Wiring<'a> {
        let mut wiring = Wiring { mods, components: BTreeMap::new(), slots: BTreeMap::new() };
        for (owner, artifact) in wiring.artifacts() {
            for component in artifact.contents.components.iter().map(|entry| &entry.value) {
                wiring.components.insert(&component.type_id, Provider { owner, artifact, component });
            }
        }
        for rivals in bindings.chunk_by(|a, b| a.slot == b.slot) {
            let binding = &rivals[0];
            let providers: Vec<_> = rivals.iter().map(|rival| wiring.find(rival, problems)).collect();
            let dissent = rivals.iter().find(|rival| rival.component != binding.component);
            if let Some(rival) = dissent {
                problems.push(conflict(binding, rival));
            }
            wiring.slots.insert(&binding.slot, Slot { binding, provider: providers[0].filter(|_| dissent.is_none()) });
        }
        wiring
    }

    pub(super) fn check(&self, problems: &mut Problems) {
        // A component that is bound to no slot is never made, so it needs nothing.
        let bound = self.slots.values().filter_map(|slot| slot.provider).map(|provider| Consumer {
            owner: provider.owner,
            artifact: provider.artifact,
            type_id: &provider.component.type_id,
            dependencies: &provider.component.dependencies,
        });
        for consumer in self.scheduled().chain(bound) {
            for dependency in consumer.dependencies {
                problems.found.extend(self.check_need(&consumer, dependency));
            }
        }
        for consumer in self.scheduled() {
            for (slot, provider) in self.reached(consumer.dependencies) {
                self.check_lending(&consumer, slot, provider, problems);
            }
        }
        let mut finished = BTreeSet::new();
        for slot in self.slots.keys() {
            self.find_cycles(slot, &mut Vec::new(), &mut finished, problems);
        }
    }

    fn artifacts(&self) -> impl Iterator<Item = (usize, &'a Artifact)> + use<'a> {
        self.mods.iter().enumerate().filter_map(|(index, candidate)| Some((index, candidate.artifact.as_deref()?)))
    }

    /// The registrations that will run.
    fn scheduled(&self) -> impl Iterator<Item = Consumer<'a>> {
        let acting = self.artifacts().filter(|&(owner, _)| !self.mods[owner].planned.acts_on.is_empty());
        acting.flat_map(|(owner, artifact)| {
            artifact.contents.registrations.iter().map(move |entry| Consumer {
                owner,
                artifact,
                type_id: &entry.value.type_id,
                dependencies: &entry.value.dependencies,
            })
        })
    }

    fn provider(&self, slot: &str) -> Option<Provider<'a>> {
        self.slots.get(slot)?.provider
    }

    /// The components that these needs lead to, each once with a slot that it fills, and after those it depends on.
    fn reached(&self, dependencies: &'a [Dependency]) -> Vec<(&'a str, Provider<'a>)> {
        let mut reached = Vec::new();
        self.visit(dependencies, &mut BTreeSet::new(), &mut reached);
        reached
    }

    fn visit(&self, needs: &'a [Dependency], seen: &mut BTreeSet<&'a str>, reached: &mut Vec<(&'a str, Provider<'a>)>) {
        for need in needs {
            if let Some(provider) = self.provider(&need.slot).filter(|found| seen.insert(&found.component.type_id)) {
                self.visit(&provider.component.dependencies, seen, reached);
                reached.push((&need.slot, provider));
            }
        }
    }

    fn find(&self, binding: &Binding, problems: &mut Problems) -> Option<Provider<'a>> {
        let (slot, wanted) = (&binding.slot, binding.component.as_str());
        if let Some(provider) = self.components.get(wanted) {
            return Some(*provider);
        }
        let package = wanted.rsplit_once('.').map(|(package, _)| package);
        let named = self.mods.iter().find(|candidate| Some(candidate.planned.id()) == package);
        if named.is_some_and(|named| !named.artifact.as_ref().is_some_and(|artifact| artifact.contents.is_whole)) {
            // The mod may well have it, and its own errors are the ones to fix.
            return None;
        }

        let known = || self.components.keys().copied();
        let same_name = known().find(|known| short_name(known) == short_name(wanted));
        let help = match (same_name.or_else(|| nearest(wanted, known())), package) {
            (Some(meant), _) => format!("did you mean `{meant}`?"),
            (None, Some(package)) if named.is_none() => format!("add a dependency on the mod `{package}`"),
            _ => "name a public `[Component]` type as `<packageId>.<TypeName>`".to_owned(),
        };
        let message = format!("slot `{slot}` is bound to `{wanted}`, which is not a known component");
        let problem = Diagnostic::new(codes::E1870, message).at(binding.location.clone()).with_help(help);
        problems.push(match quoted(known()) {
            Some(known) => problem.with_note(format!("the components are {known}")),
            None => problem,
        });
        None
    }

    fn check_need(&self, consumer: &Consumer<'_>, Dependency { role, slot }: &Dependency) -> Option<Diagnostic> {
        let need = format!("`{}` needs the role `{role}` in slot `{slot}`", consumer.type_id);
        let fitting = || {
            let fits = self.components.values().filter(|provider| provider.component.roles.contains(role));
            fits.map(|provider| provider.component.type_id.as_str()).filter(|&type_id| type_id != consumer.type_id)
        };
        let choices = || match quoted(fitting()) {
            Some(fitting) => format!("the components of that role are {fitting}"),
            None => "no mod of this target has a component of that role".to_owned(),
        };

        let Some(Slot { binding, provider }) = self.slots.get(slot.as_str()) else {
            let example = fitting().next().unwrap_or("<packageId>.<TypeName>");
            let problem = Diagnostic::new(codes::E1868, format!("{need}, which is not bound"))
                .at(requested_at(self.mods[consumer.owner].planned))
                .with_note(choices())
                .with_help(format!("add `bind \"{slot}\" {{ component = \"{example}\" }}` to the manifest"));
            return Some(match nearest(slot, self.slots.keys().copied()) {
                Some(similar) => problem.with_related(self.bound_at(similar), format!("this binds `{similar}`")),
                None => problem,
            });
        };
        let provider = provider.as_ref()?;
        let bound = format!("{need}, but it is bound to `{}`", provider.component.type_id);
        let problem = if !provider.component.roles.contains(role) {
            let roles = quoted(provider.component.roles.iter().map(String::as_str)).unwrap_or("no role".to_owned());
            Diagnostic::new(codes::E1869, format!("{bound}, which provides {roles}"))
                .with_note(choices())
                .with_help(format!("bind the slot to a component that implements `{role}`"))
        } else if provider.artifact.contents.role_hashes.get(role) != consumer.artifact.contents.role_hashes.get(role) {
            let [first, second] = [consumer.owner, provider.owner].map(|owner| self.mods[owner].planned.id());
            Diagnostic::new(codes::E1869, format!("{bound}, which was compiled against another version of that role"))
                .with_help(format!("have `{first}` and `{second}` use the same version of the role's library"))
        } else {
            return None;
        };
        Some(problem.at(binding.location.clone()))
    }

    /// A component runs in its consumer's worker, under its consumer's grant. Neither may gain by that.
    fn check_lending(&self, consumer: &Consumer<'_>, slot: &str, provider: Provider<'_>, problems: &mut Problems) {
        if provider.owner == consumer.owner {
            return;
        }
        let (user, lender) = (&self.mods[consumer.owner], &self.mods[provider.owner]);
        let arrangement = format!("`{}` uses `{}` through slot `{slot}`", consumer.type_id, provider.component.type_id);
        let refusal = |why: String| {
            Diagnostic::new(codes::E1831, format!("{arrangement}, {why}"))
                .with_related(self.bound_at(slot), "bound here")
        };

        let ffi = Capability::ExternFfi;
        if user.grant.allows(ffi) && !lender.planned.allowed.contains(ffi) {
            let name = lender.planned.id();
            let help = format!("if you trust `{name}` too, say `allow = [{ffi}]` on the dependency that brings it in");
            let why = format!("so mod `{name}` would run without a sandbox, and `{ffi}` is not allowed for it");
            problems.push(refusal(why).at(requested_at(lender.planned)).with_help(help));
        }

        let lacked = |import: &str| grant::needed_for(import).filter(|&capability| !user.grant.allows(capability));
        let Some(object) = &provider.artifact.object else { return };
        if object.imports.iter().all(|import| lacked(import).is_none()) {
            return;
        }
        let entry = provider.component.entry_symbol.as_str();
        let is_entry =
            |symbol: &str| symbol.strip_prefix(entry).is_some_and(|rest| rest.is_empty() || rest.starts_with('$'));
        for capability in object.imports_reached(is_entry).into_iter().filter_map(lacked) {
            let why =
                format!("which needs the capability `{capability}`, and mod `{}` is not granted it", user.planned.id());
            let problem = refusal(why).with_note("a provider cannot lend its consumer a capability");
            problems.push(grant::how_to_grant(problem, user.planned, capability));
        }
    }

    /// `path` holds the slots that led here, with the `typeId` of what fills each.
    fn find_cycles(
        &self,
        slot: &'a str,
        path: &mut Vec<(&'a str, &'a str)>,
        finished: &mut BTreeSet<&'a str>,
        problems: &mut Problems,
    ) {
        let Some(Provider { component, .. }) = self.provider(slot) else { return };
        if let Some(start) = path.iter().position(|&(_, type_id)| type_id == component.type_id) {
            let steps = path[start + 1..].iter().copied().chain([(slot, component.type_id.as_str())]);
            let steps: Vec<_> = steps.map(|(slot, type_id)| format!("`{type_id}` in slot `{slot}`")).collect();
            let cycle = format!("`{}` needs {}", component.type_id, steps.join(", which needs "));
            problems.push(
                Diagnostic::new(codes::E1859, format!("components depend on each other in a cycle: {cycle}"))
                    .at(self.bound_at(slot))
                    .with_help("bind one of these slots to another component"),
            );
        } else if !finished.contains(component.type_id.as_str()) {
            path.push((slot, &component.type_id));
            for need in &component.dependencies {
                self.find_cycles(&need.slot, path, finished, problems);
            }
            path.pop();
            finished.insert(&component.type_id);
        }
    }

    fn bound_at(&self, slot: &str) -> Location {
        self.slots[slot].binding.location.clone()
    }
}

fn conflict(first: &Binding, second: &Binding) -> Diagnostic {
    let [one, other] = [first, second].map(|binding| format!("`{}` by `{}`", binding.component, binding.package));
    Diagnostic::new(codes::E1870, format!("slot `{}` is bound to {one}, and to {other}", first.slot))
        .at(second.location.clone())
        .with_related(first.location.clone(), "the other binding")
        .with_help(format!("settle it with one `bind \"{}\"` in the root project", first.slot))
}

fn short_name(dotted: &str) -> &str {
    dotted.rsplit_once('.').map_or(dotted, |(_, name)| name)
}

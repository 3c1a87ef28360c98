//! The first of the three places where capabilities are enforced: from registrations and imports, before anything runs.

use std::collections::BTreeMap;

use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::protocol::host_service;
use beskid_mod_abi::{Capabilities, Capability};
use beskid_project::PlannedMod;
use beskid_runtime::abi::WORLD_MODULES;

use super::Problems;
use super::artifact::{Artifact, requested_at};
use super::object::{Object, Use};

/// Proof of what a mod may ask of the host. Only `mod.load` makes one, and it never crosses to a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grant(Capabilities);

impl Grant {
    pub(crate) fn of(planned: &PlannedMod) -> Grant {
        let mut granted = planned.capabilities;
        if !planned.allowed.contains(Capability::ExternFfi) {
            granted.remove(Capability::ExternFfi);
        }
        Grant(granted)
    }

    pub fn allows(self, capability: Capability) -> bool {
        self.0.contains(capability)
    }

    pub fn capabilities(self) -> Capabilities {
        self.0
    }
}

/// The capability that a mod needs in order to import this symbol.
pub(super) fn needed_for(import: &str) -> Option<Capability> {
    if import == beskid_runtime::EXTERN_BIND { Some(Capability::ExternFfi) } else { host_service(import)?.capability }
}

pub(super) fn check(planned: &PlannedMod, artifact: &Artifact, problems: &mut Problems) {
    let grant = Grant::of(planned);
    let mut reasons: BTreeMap<Capability, Vec<String>> = BTreeMap::new();
    for registration in artifact.contents.registrations.iter().map(|entry| &entry.value) {
        if let Some(contract) = registration.contract()
            && let Some(capability) = contract.capability().filter(|&capability| !grant.allows(capability))
        {
            reasons.entry(capability).or_default().push(format!("`{}` implements `{contract}`", registration.type_id));
        }
    }
    if let Some(object) = &artifact.object {
        for import in &object.imports {
            match needed_for(import) {
                Some(capability) if grant.allows(capability) => {}
                Some(capability) => reasons.entry(capability).or_default().extend(describe_uses(object, import)),
                None => check_import(planned, object, import, problems),
            }
        }
    }

    for (capability, mut reasons) in reasons {
        reasons.sort();
        reasons.dedup();
        let name = planned.id();
        let problem = if capability == Capability::ExternFfi && !planned.settings().listed().contains(capability) {
            Diagnostic::new(codes::E1833, format!("mod `{name}` calls an `[Extern]` function without `{capability}`"))
        } else {
            Diagnostic::new(
                codes::E1831,
                format!("mod `{name}` needs the capability `{capability}`, which is not granted"),
            )
        };
        problems.push(Diagnostic { notes: reasons, ..how_to_grant(problem, planned, capability) });
    }
}

/// Points a problem at the place that withholds the capability.
pub(super) fn how_to_grant(problem: Diagnostic, planned: &PlannedMod, capability: Capability) -> Diagnostic {
    let (name, settings) = (planned.id(), planned.settings());
    let allow = format!("say `allow = [{capability}]` on the root project's dependency that brings in `{name}`");
    if !settings.listed().contains(capability) {
        let also = if capability == Capability::ExternFfi { format!(", and {allow}") } else { String::new() };
        let help = format!("add `{capability}` to `capabilities` in the `mod` block of `{name}`{also}");
        problem.at(settings.location.clone()).with_help(help)
    } else if let Some((_, at)) = planned.denied.iter().find(|(denied, _)| *denied == capability) {
        problem.at(at.clone()).with_help(format!("take `{capability}` off `deny`, or do without `{name}`"))
    } else {
        problem.at(requested_at(planned)).with_help(format!("if you trust it to run without a sandbox, {allow}"))
    }
}

fn describe_uses<'a>(object: &'a Object, import: &'a str) -> impl Iterator<Item = String> {
    object.uses(import, |function| function.starts_with("Beskid.")).into_iter().map(move |Use { through, by }| {
        let user = by.map_or("its object".to_owned(), |function| format!("`{function}`"));
        match through {
            _ if import == beskid_runtime::EXTERN_BIND => format!("{user} makes a foreign call"),
            Some(function) => format!("{user} uses `{function}`"),
            None => format!("{user} uses the host service `{import}`"),
        }
    })
}

/// For an import that no capability covers.
fn check_import(planned: &PlannedMod, object: &Object, import: &str, problems: &mut Problems) {
    let (name, at) = (planned.id(), planned.package().manifest.clone());
    if let Some(&(module, _)) = WORLD_MODULES.iter().find(|(_, prefix)| import.starts_with(prefix)) {
        let in_library = |function: &str| function.starts_with("Core.") || function.starts_with("Concurrency.");
        for Use { through, by } in object.uses(import, in_library) {
            // A symbol may go on with its package and its type arguments.
            let function = match through.and_then(|symbol| symbol.split(['#', '<']).next()) {
                Some("Concurrency.Fiber.Spawn") => "spawn",
                function => function.unwrap_or(module),
            };
            let from = by.map(|caller| format!(" from `{caller}`")).unwrap_or_default();
            let message = format!("mod `{name}` can reach `{function}`{from}, which no mod may use");
            let help = "a mod's inputs are the program, its `options`, and the files of `Beskid.Compiler.Sources`";
            problems.push(Diagnostic::new(codes::E1833, message).at(at.clone()).with_help(help));
        }
    } else if !is_provided(import) {
        let (code, what) = if import.starts_with("beskid_") {
            (codes::E1827, "which this compiler does not provide")
        } else {
            (codes::E1833, "a foreign symbol that the sandbox does not provide")
        };
        let problem = Diagnostic::new(code, format!("the object of mod `{name}` imports `{import}`, {what}"));
        problems.push(problem.at(at).with_help(format!("run `beskid mod rebuild {name}`")));
    }
}

fn is_provided(import: &str) -> bool {
    // Assemblers name the table of addresses, which is the loader's own.
    import == "_GLOBAL_OFFSET_TABLE_" || host_service(import).is_some() || beskid_runtime::symbol(import).is_some()
}

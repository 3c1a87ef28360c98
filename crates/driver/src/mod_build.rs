//! Builds a mod. That is a compilation of its own, which ends in one object file and the list of registrations for its
//! descriptor.

use std::sync::Arc;

use beskid_analysis::{Def, Instance, Registered, Semantics};
use beskid_codegen::{Options, Root, Target};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::{Component, Contract, Dependency, Registration, symbols};
use beskid_mod_host::load::{BuiltMod, Loader, ModBuilder};
use beskid_pipeline::Phase;
use beskid_project::CompilePlan;
use beskid_syntax::Symbol;

use crate::compiler::{Build, Memory};
use crate::{Checked, Compilation, Purpose};

impl ModBuilder for Build<'_> {
    fn build(&self, loader: &Loader<'_>, plan: &Arc<CompilePlan>, triple: &str) -> Result<BuiltMod, Vec<Diagnostic>> {
        let id = &plan.root().id;
        let Some(target) = Target::from_triple(triple) else {
            return Err(vec![Diagnostic::new(codes::E1825, format!("mod `{id}` cannot be built for `{triple}`"))]);
        };
        let (memory, pipeline) = (&mut Memory::new(true), self.pipeline.for_package(id));
        Compilation { plan, build: self, loader, memory, pipeline, is_for_dependency: true }
            .mod_object(target)
            .ok_or_else(Vec::new)
    }
}

impl Compilation<'_> {
    /// Leaves the artifact of a mod project in the store.
    pub fn build_mod(&mut self) -> Option<()> {
        self.check(Purpose::Check)?;
        let planned = self.plan.root_as_mod()?;
        self.reported(self.pipeline.phase(Phase::ModLoad, || self.loader.prepare(&planned)))
    }

    /// Runs `test` items of a mod project in a worker. For one that fails, gives what it printed and why it failed.
    pub fn run_tests_in_worker(&self, checked: &Checked, tests: &[Def]) -> Option<Vec<Result<(), String>>> {
        let snapshot = self.snapshot(&checked.generation);
        let entries: Vec<_> = (0..tests.len()).map(|index| Symbol::new(&format!("beskid_test_{index}"))).collect();
        let export = |(&test, entry): (&Def, &Symbol)| Root::Export {
            instance: Instance::new(test, []),
            symbol: entry.to_string(),
        };
        let roots: Vec<_> = tests.iter().zip(&entries).map(export).collect();
        let object = self.whole_object(&snapshot, &[], &roots, mod_options(Target::HOST))?;
        let planned = self.plan.root_as_mod()?;
        Some(beskid_mod_host::run_test_items(planned, snapshot.semantics(), self.build.invoker, object, &entries))
    }

    fn mod_object(&mut self, target: Target) -> Option<BuiltMod> {
        let checked = self.check(Purpose::Build)?;
        let snapshot = self.snapshot(&checked.generation);
        let mut exports = Exports {
            semantics: snapshot.semantics(),
            package: &self.plan.root().id,
            built: BuiltMod::default(),
            roots: Vec::new(),
        };
        self.pipeline.phase(Phase::Lower, || {
            for registered in exports.semantics.registrations(Symbol::new(exports.package)).0 {
                exports.add(registered);
            }
        });
        let object = self.whole_object(&snapshot, &[], &exports.roots, mod_options(target))?;
        Some(BuiltMod { object, ..exports.built })
    }
}

fn mod_options(target: Target) -> Options {
    Options { target, optimize: false, metered: true, debug_info: false }
}

struct Exports<'a> {
    semantics: Semantics<'a>,
    package: &'a str,
    built: BuiltMod,
    roots: Vec<Root>,
}

impl Exports<'_> {
    fn export(&mut self, instance: Instance, symbol: &str) {
        self.roots.push(Root::Export { instance, symbol: symbol.to_owned() });
    }

    fn role(&mut self, role: Def) -> String {
        self.built.role_hashes.insert(role.path().to_owned(), self.semantics.role_hash(role).to_string());
        role.path().to_owned()
    }

    fn add(&mut self, registered: Registered) {
        let type_id = symbols::type_id(self.package, registered.def.name.as_str());
        let dependencies = registered
            .dependencies
            .iter()
            .map(|used| Dependency { role: self.role(used.role), slot: used.slot.to_string() });
        let mut dependencies: Vec<_> = dependencies.collect();
        dependencies.sort();
        dependencies.dedup();
        for (implemented, entry) in registered.contracts {
            let Some(contract) = implemented.def().and_then(|def| Contract::from_id(def.path())) else { continue };
            let source_node = implemented.arguments().first().map(ToString::to_string);
            let registration = Registration {
                source_node,
                macro_name: registered
                    .macro_name
                    .filter(|_| contract == Contract::Expander)
                    .map(|name| name.to_string()),
                all_files: registered.takes_all_files && contract == Contract::Analyzer,
                dependencies: dependencies.clone(),
                ..Registration::new(contract, type_id.clone())
            };
            self.export(entry, &registration.entry_symbol);
            self.built.registrations.push(registration);
        }
        let Some(component) = registered.component else { return };
        let entry_symbol = symbols::component_symbol(&type_id);
        self.export(component.make, &entry_symbol);
        let mut roles = Vec::new();
        for (role, view) in component.roles {
            self.export(view, &symbols::role_symbol(&entry_symbol, role.path()));
            roles.push(self.role(role));
        }
        roles.sort();
        self.built.components.push(Component { type_id, roles, entry_symbol, dependencies });
    }
}

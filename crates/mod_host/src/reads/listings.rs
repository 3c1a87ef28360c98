//! Answers the reads that list declarations or modules.
//!
//! A mod sees the package that it acts on and all that this depends on, but never a package that uses it. So what it
//! generates for a library is the same in every program.

use beskid_analysis::{Def, Module};
use beskid_mod_abi::protocol::Listing;
use beskid_syntax::Symbol;

use super::ProgramReader;

/// What a read is about, for the reason of a rerun.
pub(crate) fn subject(listing: Listing) -> String {
    match listing {
        Listing::AllWithAttribute(name) => format!("what is marked [{name}]"),
        Listing::Implementors(contract) => format!("what conforms to {contract}"),
        Listing::Modules => "the list of modules".to_owned(),
        Listing::ItemsOf(module) => format!("the items of {module}"),
    }
}

fn sorted(ids: impl Iterator<Item = Symbol>) -> Vec<Symbol> {
    let mut ids: Vec<_> = ids.collect();
    ids.sort();
    ids.dedup();
    ids
}

impl ProgramReader<'_> {
    pub(super) fn list(&self, listing: Listing) -> Vec<Symbol> {
        let package = self.world.job.package_id;
        match listing {
            Listing::AllWithAttribute(name) => self.with_attribute(name, &self.semantics.packages_reached(package)),
            Listing::Implementors(contract) => self.implementors(contract, &self.semantics.packages_reached(package)),
            Listing::Modules => {
                let units = self.semantics.units_of_package(package).iter().filter(|&&unit| self.sees(unit));
                sorted(units.flat_map(|&unit| self.semantics.modules_of(unit)).map(|module| module.0))
            }
            Listing::ItemsOf(module) => self.items_of(Module(module)),
        }
    }

    pub(super) fn with_attribute(&self, name: Symbol, packages: &[Symbol]) -> Vec<Symbol> {
        let Some(attribute) = self.attribute(name) else { return Vec::new() };
        let marked = packages.iter().flat_map(|&package| self.semantics.marked_declarations(package, attribute));
        sorted(marked.filter(|&&def| self.sees_def(def)).map(|def| def.id))
    }

    fn implementors(&self, contract: Symbol, packages: &[Symbol]) -> Vec<Symbol> {
        let Some(contract) = self.def(contract) else { return Vec::new() };
        let holders = packages.iter().flat_map(|&package| self.semantics.conforming_declarations(package, contract));
        let types = holders
            .filter(|&&holder| self.sees_def(holder))
            .filter_map(|&holder| self.semantics.type_info(holder).ty.def());
        sorted(types.filter(|&def| self.sees_def(def)).map(|def| def.id))
    }

    /// In the order in which they are written, and then those that were generated.
    fn items_of(&self, module: Module) -> Vec<Symbol> {
        let semantics = self.semantics;
        let units = semantics.units_of(module).iter().filter(|&&unit| semantics.header(unit).change.is_none());
        let is_listed = |def: Def, is_public: bool| {
            def.module == module && def.owner.is_none() && (is_public || !def.package.is_sdk) && self.sees_holder(def)
        };
        let items = units.flat_map(|&unit| &semantics.item_tree(unit).items);
        items.filter(|item| is_listed(item.def, item.is_public)).map(|item| item.def.id).collect()
    }
}

//! Renames a module together with its file, and with the type that is named like it.
//!
//! A path to a module also means that type, so neither can be renamed without the other once such a path is used.

use std::path::PathBuf;

use beskid_analysis::{Module, Semantics, Target, Unit};
use beskid_project::CompilePlan;
use beskid_syntax::Symbol;

use crate::entity::Entity;
use crate::search::is_editable;

/// A module that has its name from its one file.
#[derive(Clone, Copy)]
pub(super) struct FileModule {
    pub module: Module,
    pub unit: Unit,
    /// The type that is named like it.
    pub namesake: Option<Entity>,
}

pub struct FileRename {
    pub from: PathBuf,
    pub to: PathBuf,
}

impl FileModule {
    /// The one that `entity` is, or is the namesake of.
    pub(super) fn of(semantics: Semantics<'_>, entity: Entity) -> Option<FileModule> {
        let module = match entity {
            Entity::Global(Target::Module(module)) => module,
            Entity::Global(Target::Def(def)) => def.module,
            _ => return None,
        };
        let files = semantics.units_of(module).iter().copied().filter(|&unit| semantics.text(unit).is_some());
        let [unit] = Vec::from_iter(files)[..] else { return None };
        let (header, name) = (semantics.header(unit), module.name());
        // `Cart/Cart.bd` has its name from the directory.
        let mut parts = header.key.as_str().rsplit('/');
        let is_named_after_file = parts.next() == Some(&format!("{name}.bd")) && parts.next() != Some(name);
        let mut defs = semantics.item_tree(unit).items.iter().map(|item| item.def);
        let namesake = defs.find(|def| def.kind.is_type() && def.module == module && def.name == name);
        let namesake = namesake.map(|def| Entity::Global(Target::Def(def)));
        let is_meant = entity == Entity::Global(Target::Module(module)) || Some(entity) == namesake;
        (is_meant && is_named_after_file && header.module == module).then_some(FileModule { module, unit, namesake })
    }

    /// Whether the file is the user's, and no manifest relies on its name.
    pub(super) fn is_movable(self, semantics: Semantics<'_>, plan: &CompilePlan) -> bool {
        let is_entry = plan.packages.iter().any(|package| package.entry_module == self.module.path());
        is_editable(semantics, plan, self.unit) && !is_entry
    }
}

pub(super) fn renamed(module: Module, name: Symbol) -> Module {
    module.parent().unwrap_or_default().child(name)
}

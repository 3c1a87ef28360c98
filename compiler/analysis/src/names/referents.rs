//! From a name in the text to what it refers to, and from there to the name in its declaration. An editor asks this, so
//! the trees may come from text with syntax errors.

use beskid_syntax::{Kind, Node, NodeId};

use super::import_paths::PathError;
use super::imports::{Imported, resolve};
use crate::declarations::named;
use crate::item_tree::Import;
use crate::{Module, NodeRef, Semantics, Sight, Target, Unit};

impl Semantics<'_> {
    /// As [`Semantics::target`], and also for the names in a `use`, which the checker keeps no record of.
    pub fn referent(self, unit: Unit, identifier: NodeId) -> Option<Target> {
        match self.tree(unit).get(identifier)?.enclosing().last()? {
            path if path.kind() == Kind::ModulePath => {
                self.imported(unit, path.children().take_while(|segment| segment.id() <= identifier))
            }
            _ => self.target(unit, identifier),
        }
    }

    /// What the first segments of an import's path name. With none, that is the root.
    pub fn imported<'t>(self, unit: Unit, segments: impl Iterator<Item = Node<'t>>) -> Option<Target> {
        let (header, path) = (self.header(unit), segments.map(Node::text).collect::<Vec<_>>());
        if path.iter().all(|&name| name == "Std" || name == "global") && path.len() < 2 {
            return Some(Target::Module(Module::default()));
        }
        let import = Import {
            path,
            alias: None,
            is_use: true,
            is_public: false,
            is_written: true,
            module: self.item_tree(unit).module,
            package: header.package,
            place: NodeRef { unit: header.key, node: NodeId(0), in_skeleton: true },
        };
        let target_in = |sight| match resolve(self, sight, &import) {
            Ok(Imported::Module(module)) => Some(Target::Module(module)),
            Ok(Imported::Items(items)) => items.first().map(|(_, entry)| Target::Def(entry.target)),
            Err(PathError::Private(target)) => Some(target),
            Err(PathError::Missing(..)) => None,
        };
        target_in(Sight::of(header.package)).or_else(|| target_in(self.wider_sight(header.package)?))
    }

    /// The name in the declaration of a target other than a local. For a module that is a file, it is the file's root.
    pub fn definition(self, target: Target) -> Option<(Unit, NodeId)> {
        let (unit, declaration) = match target {
            Target::Local(_) => return None,
            Target::Type(ty) => return self.definition(Target::Def(ty.def()?)),
            Target::Module(module) => {
                let unit = *self.units_of(module).first()?;
                let inline = self.item_tree(unit).inline_modules.iter().find(|inline| inline.module == module);
                (unit, inline.map_or(NodeId(0), |inline| self.in_whole_tree(unit, inline.place.node)))
            }
            Target::Def(def) | Target::Field(def, _) | Target::Variant(def, _) => {
                self.declaration(self.unit_of(def), target)?
            }
        };
        Some((unit, named(self.tree(unit).node(declaration)).id()))
    }
}

//! From a name in the text to what it refers to, and from there to the name in its declaration. An editor asks this, so
//! the trees may come from text with syntax errors.

use beskid_syntax::{Kind, Node, NodeId, Symbol};

use crate::declarations::named;
use crate::names::exports;
use crate::{Module, Namespace, Semantics, Target, Unit};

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
        let mut segments = segments.map(Node::text).peekable();
        let root = Module::default();
        let Some(&first) = segments.peek() else { return Some(Target::Module(root)) };
        let outward = std::iter::successors(Some(self.item_tree(unit).module), |module| module.parent());
        let start = [root].into_iter().chain(outward).find(|module| self.has_module(module.child(first)));
        segments.next_if(|&first| start.is_none() && (first == "Std" || first == "global"));
        segments.try_fold(Target::Module(start.unwrap_or(root)), |outer, name| match outer {
            Target::Module(module) => self.importable(module, name),
            _ => None,
        })
    }

    fn importable(self, module: Module, name: Symbol) -> Option<Target> {
        let exported = || exports(self.db, self.program, module).modules.get(&name).map(|entry| entry.target);
        let child = Some(module.child(name)).filter(|&child| self.has_module(child)).or_else(exported);
        let item = |namespace| self.lookup(&module.qualify(name), namespace).map(Target::Def);
        child.map(Target::Module).or_else(|| Namespace::IMPORTABLE.into_iter().find_map(item))
    }

    /// The name in the declaration of a target that was found in `unit`.
    pub fn definition(self, unit: Unit, target: Target) -> Option<(Unit, NodeId)> {
        if let Target::Module(module) = target {
            let inline = |&unit: &Unit| {
                let inline = self.item_tree(unit).inline_modules.iter().find(|inline| inline.module == module)?;
                Some((unit, named(self.tree(unit).node(self.in_whole_tree(unit, inline.place.node))).id()))
            };
            return self.units_of(module).first().and_then(inline).or_else(|| self.declaration(unit, target));
        }
        let (unit, node) = self.declaration(unit, target)?;
        Some((unit, named(self.tree(unit).node(node)).id()))
    }
}

//! Warns of imports and private items that nothing uses.

use beskid_diagnostics::codes;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::{Def, DefKind, Finding, NodeRef, Semantics, Unit};

/// An import or a private item that its own group does not use.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Unused {
    Import(NodeRef),
    Item(Def),
}

impl Verdict {
    /// The imports and private items that these units use.
    pub fn used(&self) -> FxHashSet<Unused> {
        let imports = self.usage.imports.iter().copied().map(Unused::Import);
        imports.chain(self.usage.private_items.iter().copied().map(Unused::Item)).collect()
    }
}

impl Semantics<'_> {
    /// What the written code of a group leaves unused, each with the warning to give if no other group uses it either.
    /// `verdict` is the group's, and has no errors: code that does not check may use more than it seems to.
    pub fn unused(self, group: &[Unit], verdict: &Verdict) -> Vec<(Unused, Finding)> {
        let (used, mut unused) = (verdict.used(), Vec::new());
        for &unit in group.iter().filter(|&&unit| self.header(unit).invocation.is_none()) {
            let items = self.item_tree(unit);
            // A macro's names are looked up where it is called, and a rewriter may have replaced a use.
            if self.unrewritten(unit) != unit
                || items.items.iter().any(|item| item.def.kind == DefKind::Macro && item.is_public)
            {
                continue;
            }
            for import in
                items.imports.iter().filter(|import| !import.is_public && !used.contains(&Unused::Import(import.place)))
            {
                let path: Vec<_> = import.path.iter().map(|segment| segment.as_str()).collect();
                let message = format!("nothing uses the import of `{}`", path.join("."));
                unused.push((Unused::Import(import.place), Finding::new(codes::W1503, import.place, message)));
            }
            for item in items.items.iter().filter(|item| !item.is_public && !used.contains(&Unused::Item(item.def))) {
                let def = item.def;
                let is_candidate =
                    def.kind.is_type() || matches!(def.kind, DefKind::Function | DefKind::Const | DefKind::Macro);
                // An attribute may be there for a mod, and other targets have entry points of their own.
                let has_purpose = items.skeleton.node(item.node).attributes().next().is_some()
                    || def.name == "Main"
                    || def.name.as_str().starts_with('_');
                if is_candidate && !has_purpose && !self.meets_requirement(def) {
                    let message = format!("nothing uses the private {} `{}`", def.kind.noun(), def.name);
                    unused.push((Unused::Item(def), Finding::new(codes::W1504, self.place_of(def), message)));
                }
            }
        }
        unused
    }

    /// Whether a free function may be how a type keeps a contract.
    fn meets_requirement(self, def: Def) -> bool {
        let first = (def.kind == DefKind::Function).then(|| self.signature(def).parameters.first()).flatten();
        first.is_some_and(|first| {
            let listed = self.holders(first.ty).iter().flat_map(|&holder| &self.type_info(holder).contracts);
            listed
                .flat_map(|&contract| self.requirements(first.ty, contract))
                .any(|requirement| requirement.def.name == def.name)
        })
    }
}

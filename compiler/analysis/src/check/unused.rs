//! Imports and private items that nothing uses.

use beskid_diagnostics::codes;
use beskid_syntax::Symbol;
use rustc_hash::FxHashSet;

use super::Verdict;
use crate::finding::Report;
use crate::{Def, DefKind, Finding, Semantics};

impl Semantics<'_> {
    /// In the written code of one package. `verdict` covers the whole program, and has no errors: code that does not
    /// check may use more than it seems to.
    pub fn unused(self, package: Symbol, verdict: &Verdict, entry: Option<Def>) -> Vec<Finding> {
        let imports: FxHashSet<_> = verdict.usage.imports.iter().collect();
        let used: FxHashSet<_> = verdict.usage.private_items.iter().chain(&entry).collect();
        let mut findings = Vec::new();
        for unit in self
            .user_units()
            .filter(|&unit| self.header(unit).package.id == package && self.header(unit).invocation.is_none())
        {
            let items = self.item_tree(unit);
            // A macro's names are looked up where it is called, and a rewriter may have replaced a use.
            if self.unrewritten(unit) != unit
                || items.items.iter().any(|item| item.def.kind == DefKind::Macro && item.is_public)
            {
                continue;
            }
            for import in items.imports.iter().filter(|import| !import.is_public && !imports.contains(&import.place)) {
                let path: Vec<_> = import.path.iter().map(|segment| segment.as_str()).collect();
                findings.report(codes::W1503, import.place, format!("nothing uses the import of `{}`", path.join(".")));
            }
            for item in items.items.iter().filter(|item| !item.is_public && !used.contains(&item.def)) {
                let def = item.def;
                let is_candidate =
                    def.kind.is_type() || matches!(def.kind, DefKind::Function | DefKind::Const | DefKind::Macro);
                // An attribute may be there for a mod, and other targets have entry points of their own.
                let has_purpose = items.skeleton.node(item.node).attributes().next().is_some()
                    || def.name == "Main"
                    || def.name.as_str().starts_with('_');
                if is_candidate && !has_purpose && !self.meets_requirement(def) {
                    findings.report(
                        codes::W1504,
                        self.place_of(def),
                        format!("nothing uses the private {} `{}`", def.kind.noun(), def.name),
                    );
                }
            }
        }
        findings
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

//! Which members may follow a value's dot. The checker itself is asked about each, so an editor never disagrees with it.

use beskid_syntax::{Hygiene, Node, Symbol};

use super::Checker;
use crate::ir::ExprKind;
use crate::members::Head;
use crate::names::{Name, Target};
use crate::{Def, Semantics, Sight, Ty};

impl Semantics<'_> {
    /// The fields and methods that the body of `user` may use on a `ty`, where `node` stands.
    pub fn usable_members(self, user: Def, ty: Ty, node: Node<'_>) -> Vec<(Symbol, Target)> {
        if !self.has_body(user) {
            return Vec::new();
        }
        let mut checker = Checker::new(self, user, Sight::of(user.package));
        let receiver = checker.push(ExprKind::Error, ty, node);
        let names = checker.conceivable_members(ty);
        let usable = |text| {
            let name = Name { text, hygiene: Hygiene::Landing, node };
            checker.resolver.findings.clear();
            if checker.find_field(ty, name).is_some() {
                checker.field(receiver, name, node);
            } else if checker.has_method(ty, name) {
                checker.method(receiver, name, node);
            }
            let (_, target) = std::mem::take(&mut checker.resolver.references).pop()?;
            checker.resolver.findings.is_empty().then_some((text, target))
        };
        names.into_iter().filter_map(usable).collect()
    }
}

impl Checker<'_> {
    fn conceivable_members(&self, ty: Ty) -> Vec<Symbol> {
        let semantics = self.semantics;
        let mut holders = semantics.holders(ty).to_vec();
        holders.extend(self.prover().promised(ty).into_iter().filter_map(Ty::def));
        if let Some(head) = Head::of(ty) {
            let contracts = self.resolver.scope_of(Hygiene::Landing).sdk_contracts();
            holders.extend(contracts.iter().flat_map(|contract| semantics.sdk_blocks(contract.target, head)));
        }
        let mut names = Vec::new();
        for info in holders.into_iter().map(|holder| semantics.type_info(holder)) {
            names.extend(info.fields.iter().map(|field| field.name).chain(info.methods.iter().map(|def| def.name)));
        }
        names.extend(semantics.functions_for(ty).map(|def| def.name));
        names.sort();
        names.dedup();
        names
    }
}

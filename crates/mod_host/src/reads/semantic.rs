//! What names refer to, and the semantic snapshot.

use beskid_analysis::{DefKind, Target, Unit};
use beskid_mod_abi::Capability;
use beskid_mod_abi::protocol::{NodeAddress, Resolution, Subtree, Type};
use beskid_syntax::ast::{CallExpression, View};
use beskid_syntax::{Kind, NodeId};

use super::ProgramReader;
use super::types::described;

impl ProgramReader<'_> {
    /// A target that can be told without an address.
    pub(super) fn portable(&self, target: Target) -> Option<Resolution> {
        match target {
            Target::Def(def) => Some(self.declaration(Some(def))),
            Target::Type(ty) => Some(match described(ty) {
                Type::Primitive(name) => Resolution::Primitive(name),
                Type::Parameter(name) => Resolution::TypeParameter(name),
                _ => self.declaration(ty.def()),
            }),
            Target::Module(_) => Some(Resolution::Nothing),
            Target::Field(..) | Target::Variant(..) | Target::Local(_) => None,
        }
    }

    pub(super) fn resolve(&self, (unit, node): (Unit, NodeId), near: Subtree) -> Resolution {
        let semantics = self.semantics;
        let Some(target) = semantics.target(unit, node) else { return Resolution::Nothing };
        // Which member `value.name` means follows from the type of `value`, which is the snapshot's to tell.
        let follows_from_type = match target {
            Target::Def(def) => def.kind.is_callable() && semantics.signature(def).receiver().is_some(),
            target => matches!(target, Target::Field(..)),
        };
        let may_know_types =
            self.world.stage.is_checked && self.world.job.loaded.grant.allows(Capability::QuerySemanticSnapshot);
        if follows_from_type && !may_know_types && semantics.tree(unit).node(node).kind() == Kind::MemberExpression {
            return Resolution::Nothing;
        }
        let by_address = || {
            let (unit, node) = semantics.declaration(unit, target).filter(|&(unit, _)| self.sees(unit))?;
            self.address(unit, node, near).map(Resolution::Node)
        };
        self.portable(target).or_else(by_address).unwrap_or(Resolution::Nothing)
    }

    pub(super) fn is_variable(&self, (unit, node): (Unit, NodeId)) -> bool {
        let syntax = self.semantics.tree(unit).node(node);
        match self.semantics.target(unit, node).filter(|_| syntax.kind() == Kind::NameExpression) {
            Some(Target::Local(_) | Target::Field(..)) => true,
            Some(Target::Def(def)) => def.kind == DefKind::StaticField,
            _ => syntax.name().is_some_and(|name| name == "this"),
        }
    }

    pub(super) fn type_of(&self, (unit, node): (Unit, NodeId)) -> Type {
        self.semantics.type_of(unit, node).map_or(Type::Unknown, described)
    }

    pub(super) fn call_target(&self, (unit, node): (Unit, NodeId)) -> Resolution {
        let callee = self.semantics.tree(unit).node(node).cast().and_then(CallExpression::callee);
        match callee.and_then(|callee| self.semantics.target(unit, callee.node().id())) {
            Some(Target::Def(def)) => self.declaration(Some(def)),
            _ => Resolution::Nothing,
        }
    }

    /// Each use as the node that its identifier names, such as a `NameExpression` or a `NamedType`.
    pub(super) fn references(&self, (unit, node): (Unit, NodeId), near: Subtree) -> Vec<NodeAddress> {
        let semantics = self.semantics;
        let uses = semantics.target(unit, node).map(|target| semantics.uses(unit, target)).unwrap_or_default();
        let address = |(unit, name)| self.address(unit, semantics.tree(unit).node(name).enclosing().last()?.id(), near);
        uses.into_iter().filter_map(address).collect()
    }
}

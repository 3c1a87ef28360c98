//! Answers a mod's questions about what names refer to, and about what the checker found.

use beskid_analysis::{CodeNode, DefKind, Referent, Target};
use beskid_mod_abi::Capability;
use beskid_mod_abi::protocol::{NodeAddress, Resolution, Subtree, Type};
use beskid_syntax::Kind;
use beskid_syntax::ast::{CallExpression, View};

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

    pub(super) fn may_read_snapshot(&self) -> bool {
        self.world.stage.is_checked && self.world.job.loaded.grant.allows(Capability::QuerySemanticSnapshot)
    }

    /// The address of the node that an identifier names, such as a `NameExpression` or a `LocalDeclaration`.
    fn named_by(&self, identifier: CodeNode, near: Subtree) -> Option<NodeAddress> {
        self.code_address(identifier.beside(self.semantics.code_syntax(identifier).parent()?.id()), near)
    }

    pub(super) fn resolve(&self, code: CodeNode, near: Subtree) -> Resolution {
        let semantics = self.semantics;
        let target = match semantics.code_referent(code) {
            Some(Referent::Target(target)) => target,
            Some(Referent::MacroLocal(name)) => {
                return self.named_by(name, near).map_or(Resolution::Nothing, Resolution::Node);
            }
            None => return Resolution::Nothing,
        };
        // Which member `value.name` means follows from the type of `value`, which is the snapshot's to tell.
        let follows_from_type = match target {
            Target::Def(def) => def.kind.is_callable() && semantics.signature(def).receiver().is_some(),
            target => matches!(target, Target::Field(..)),
        };
        if follows_from_type
            && !self.may_read_snapshot()
            && semantics.code_syntax(code).kind() == Kind::MemberExpression
        {
            return Resolution::Nothing;
        }
        let by_address = || {
            let (unit, node) =
                semantics.declaration(semantics.code_site(code).0, target).filter(|&(unit, _)| self.sees(unit))?;
            self.code_address(CodeNode::Written(unit, node), near).map(Resolution::Node)
        };
        self.portable(target).or_else(by_address).unwrap_or(Resolution::Nothing)
    }

    pub(super) fn is_variable(&self, code: CodeNode) -> bool {
        let syntax = self.semantics.code_syntax(code);
        match self.semantics.code_referent(code).filter(|_| syntax.kind() == Kind::NameExpression) {
            Some(Referent::MacroLocal(_) | Referent::Target(Target::Local(_) | Target::Field(..))) => true,
            Some(Referent::Target(Target::Def(def))) => def.kind == DefKind::StaticField,
            _ => syntax.name().is_some_and(|name| name == "this"),
        }
    }

    pub(super) fn is_generated(&self, code: CodeNode) -> bool {
        let semantics = self.semantics;
        let (unit, node) =
            if semantics.is_macro_code(code) { semantics.code_source(code) } else { semantics.code_site(code) };
        semantics.maker(unit, node).is_some()
    }

    pub(super) fn type_of(&self, code: CodeNode) -> Type {
        self.semantics.code_type(code).map_or(Type::Unknown, described)
    }

    pub(super) fn call_target(&self, call: CodeNode) -> Resolution {
        let callee = self.semantics.code_syntax(call).cast().and_then(CallExpression::callee);
        let callee = callee.map(|callee| self.semantics.substituted(call.beside(callee.node().id())));
        match callee.and_then(|callee| self.semantics.code_referent(callee)) {
            Some(Referent::Target(Target::Def(def))) => self.declaration(Some(def)),
            _ => Resolution::Nothing,
        }
    }

    pub(super) fn references(&self, code: CodeNode, near: Subtree) -> Vec<NodeAddress> {
        self.semantics.uses(code).into_iter().filter_map(|name| self.named_by(name, near)).collect()
    }
}

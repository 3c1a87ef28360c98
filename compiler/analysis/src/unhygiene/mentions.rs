//! The identifiers of a declaration, each with the part it plays and what it refers to.

use beskid_syntax::ast::{self, View};
use beskid_syntax::{Kind, Node, NodeId, splice};

use crate::names::Name;
use crate::{Def, DefKind, Semantics, Target, TyKind, Unit};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Declares a local or a parameter, or refers to one.
    Local,
    /// Declares a type parameter, or refers to one.
    TypeParameter,
    Type,
    /// The first name of a type's path.
    TypeQualifier,
    Value,
    Callee,
    /// An expression before a dot, with what the name after the dot refers to.
    Receiver(Option<Target>),
    Macro,
    Host,
    /// With the whole attribute.
    Attribute(NodeId),
    /// A name that is not looked up in a scope, such as one after a dot.
    Selected,
}

pub(super) struct Mention<'t> {
    pub(super) name: Name<'t>,
    pub(super) role: Role,
    pub(super) target: Option<Target>,
}

impl Mention<'_> {
    pub(super) fn id(&self) -> NodeId {
        self.name.node.id()
    }

    pub(super) fn mod_attribute(&self) -> Option<Def> {
        match self.target? {
            Target::Def(def) if def.kind == DefKind::Attribute && def.module.holds_mod_attributes() => Some(def),
            _ => None,
        }
    }
}

/// In order of node.
pub(super) fn mentions<'t>(semantics: Semantics<'t>, unit: Unit, node: Node<'t>) -> Vec<Mention<'t>> {
    let mut walk = Walk { semantics, unit, found: Vec::new() };
    walk.visit(node, None);
    if node.kind() == Kind::MacroDeclaration {
        walk.find_locals_of_macro();
    }
    walk.found
}

struct Walk<'t> {
    semantics: Semantics<'t>,
    unit: Unit,
    found: Vec<Mention<'t>>,
}

impl<'t> Walk<'t> {
    /// `holder` is the node whose first slot this is.
    fn visit(&mut self, node: Node<'t>, holder: Option<Node<'t>>) {
        if node.kind() == Kind::QuoteExpression {
            // The names in a quote are looked up only where the code that it makes lands.
            for splice in splice::quoted_nodes(node).filter(|inner| inner.kind() == Kind::ComputedSplice) {
                self.visit(splice, None);
            }
            return;
        }
        for (slot, cell) in node.cells().enumerate() {
            match ast::Identifier::cast(cell) {
                Some(identifier) => self.add(Name::from(identifier), self.role(node, holder)),
                None => self.visit(cell, (slot == 0).then_some(node)),
            }
        }
    }

    /// Of the name of `node`.
    fn role(&self, node: Node<'_>, holder: Option<Node<'_>>) -> Role {
        match (node.kind(), holder.map(Node::kind)) {
            (Kind::NamedType, _) if node.slot(0).is_some() => Role::Selected,
            (Kind::NamedType, Some(Kind::NamedType)) => Role::TypeQualifier,
            (Kind::NamedType, _) => Role::Type,
            (Kind::NameExpression, Some(Kind::CallExpression)) => Role::Callee,
            (Kind::NameExpression, Some(Kind::MemberExpression)) => {
                Role::Receiver(holder.and_then(|member| self.semantics.target(self.unit, member.id())))
            }
            (Kind::NameExpression, _) => Role::Value,
            (Kind::MacroCall, _) => Role::Macro,
            (Kind::Attribute, _) => Role::Attribute(node.id()),
            (Kind::TypeParameter, _) => Role::TypeParameter,
            (
                Kind::LocalDeclaration
                | Kind::ParameterDeclaration
                | Kind::LambdaParameter
                | Kind::ForStatement
                | Kind::UseStatement
                | Kind::BindingPattern,
                _,
            ) => Role::Local,
            _ => Role::Selected,
        }
    }

    fn add(&mut self, name: Name<'t>, role: Role) {
        if ["this", "This", "global", "_"].contains(&name.text.as_str()) {
            return;
        }
        let target = self.semantics.target(self.unit, name.node.id());
        let role = match target {
            Some(Target::Local(_)) => Role::Local,
            Some(Target::Def(def)) if def.kind == DefKind::Host && role == Role::Type => Role::Host,
            Some(Target::Type(ty)) if matches!(ty.kind(), TyKind::Parameter(..)) => Role::TypeParameter,
            // An argument of an attribute may be a type that was parsed as a name.
            Some(Target::Def(def)) if def.kind.is_type() && role == Role::Value => Role::Type,
            _ => role,
        };
        self.found.push(Mention { name, role, target });
    }

    /// A macro's body is checked only where it is called, so nothing is known of its names.
    fn find_locals_of_macro(&mut self) {
        let locals = self.found.iter().filter(|mention| mention.role == Role::Local);
        let locals: Vec<_> = locals.map(|mention| mention.name.binder()).collect();
        for mention in self.found.iter_mut().filter(|mention| locals.contains(&mention.name.binder())) {
            if matches!(mention.role, Role::Value | Role::Callee | Role::Receiver(_)) {
                mention.role = Role::Local;
            }
        }
    }
}

//! Made from `beskid.ungram` by `cargo xtask codegen`. Do not edit.

use crate::ast::View;
use crate::{AssignOp, BinaryOp, Kind, Node, QuoteKind, Symbol, UnaryOp};

#[derive(Clone, Copy, Debug)]
pub struct SourceFile<'t>(Node<'t>);

impl<'t> View<'t> for SourceFile<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::SourceFile).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> SourceFile<'t> {
    pub fn items(self) -> impl Iterator<Item = Item<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct Identifier<'t>(Node<'t>);

impl<'t> View<'t> for Identifier<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Identifier).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl Identifier<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct Attribute<'t>(Node<'t>);

impl<'t> View<'t> for Attribute<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Attribute).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> Attribute<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = NamedValue<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct NamedValue<'t>(Node<'t>);

impl<'t> View<'t> for NamedValue<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::NamedValue).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> NamedValue<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct FunctionDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for FunctionDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::FunctionDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> FunctionDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn result(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(5).filter_map(View::cast) }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(6)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_arrow(self) -> bool { self.0.detail() & 2 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct TypeParameter<'t>(Node<'t>);

impl<'t> View<'t> for TypeParameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TypeParameter).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TypeParameter<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct Bound<'t>(Node<'t>);

impl<'t> View<'t> for Bound<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Bound).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> Bound<'t> {
    pub fn parameter(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn requirement(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ParameterDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ParameterDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ParameterDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ParameterDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn default(self) -> Option<Expression<'t>> { self.0.slot(3)?.cast() }
    pub fn is_bulk(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_mutable(self) -> bool { self.0.detail() & 2 != 0 }
    pub fn is_moved(self) -> bool { self.0.detail() & 4 != 0 }
    pub fn is_injected(self) -> bool { self.0.detail() & 8 != 0 }
    pub fn is_global(self) -> bool { self.0.detail() & 16 != 0 }
    pub fn is_parent(self) -> bool { self.0.detail() & 32 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ReceiverParameter<'t>(Node<'t>);

impl<'t> View<'t> for ReceiverParameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ReceiverParameter).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ReceiverParameter<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn is_mutable(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_moved(self) -> bool { self.0.detail() & 2 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct TypeDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for TypeDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TypeDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TypeDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn contracts(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn members(self) -> impl Iterator<Item = Member<'t>> + Clone + use<'t> { self.0.list(5).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct FieldDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for FieldDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::FieldDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> FieldDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn default(self) -> Option<Expression<'t>> { self.0.slot(3)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct MethodDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for MethodDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MethodDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MethodDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn result(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(5).filter_map(View::cast) }
    pub fn body(self) -> Option<Expression<'t>> { self.0.slot(6)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_static(self) -> bool { self.0.detail() & 2 != 0 }
    pub fn is_arrow(self) -> bool { self.0.detail() & 4 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct EventDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for EventDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::EventDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> EventDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn capacity(self) -> Option<IntegerLiteral<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct InjectDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for InjectDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::InjectDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> InjectDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_global(self) -> bool { self.0.detail() & 2 != 0 }
    pub fn is_parent(self) -> bool { self.0.detail() & 4 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct AssociatedType<'t>(Node<'t>);

impl<'t> View<'t> for AssociatedType<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::AssociatedType).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> AssociatedType<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct Embedding<'t>(Node<'t>);

impl<'t> View<'t> for Embedding<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Embedding).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> Embedding<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn embedded(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ImplDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ImplDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ImplDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ImplDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn target(self) -> Option<TypeName<'t>> { self.0.slot(2)?.cast() }
    pub fn contracts(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn members(self) -> impl Iterator<Item = Member<'t>> + Clone + use<'t> { self.0.list(5).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ExtendDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ExtendDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ExtendDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ExtendDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn target(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn contracts(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn members(self) -> impl Iterator<Item = Member<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct EnumDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for EnumDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::EnumDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> EnumDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn contracts(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn bounds(self) -> impl Iterator<Item = Bound<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn variants(self) -> impl Iterator<Item = VariantDeclaration<'t>> + Clone + use<'t> { self.0.list(5).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct VariantDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for VariantDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::VariantDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> VariantDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn fields(self) -> impl Iterator<Item = FieldDeclaration<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ContractDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ContractDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ContractDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ContractDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn type_parameters(self) -> impl Iterator<Item = TypeParameter<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn members(self) -> impl Iterator<Item = Member<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct TestDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for TestDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TestDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TestDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct TestSection<'t>(Node<'t>);

impl<'t> View<'t> for TestSection<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TestSection).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TestSection<'t> {
    pub fn entries(self) -> impl Iterator<Item = TestEntry<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn is_skipping(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct TestEntry<'t>(Node<'t>);

impl<'t> View<'t> for TestEntry<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TestEntry).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TestEntry<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct AttributeDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for AttributeDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::AttributeDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> AttributeDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn targets(self) -> impl Iterator<Item = Identifier<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn parameters(self) -> impl Iterator<Item = AttributeParameter<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct AttributeParameter<'t>(Node<'t>);

impl<'t> View<'t> for AttributeParameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::AttributeParameter).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> AttributeParameter<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn default(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ModuleDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ModuleDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ModuleDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ModuleDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn items(self) -> impl Iterator<Item = Item<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ModuleReference<'t>(Node<'t>);

impl<'t> View<'t> for ModuleReference<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ModuleReference).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ModuleReference<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn path(self) -> Option<ModulePath<'t>> { self.0.slot(1)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ModulePath<'t>(Node<'t>);

impl<'t> View<'t> for ModulePath<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ModulePath).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ModulePath<'t> {
    pub fn segments(self) -> impl Iterator<Item = Identifier<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct UseDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for UseDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::UseDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> UseDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn path(self) -> Option<ModulePath<'t>> { self.0.slot(1)?.cast() }
    pub fn alias(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ConstDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for ConstDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ConstDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ConstDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct MacroDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for MacroDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MacroDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MacroDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn parameters(self) -> impl Iterator<Item = MacroParameter<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(3)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct MacroParameter<'t>(Node<'t>);

impl<'t> View<'t> for MacroParameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MacroParameter).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MacroParameter<'t> {
    pub fn fragment(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct HostDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for HostDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::HostDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> HostDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn base(self) -> Option<TypeName<'t>> { self.0.slot(3)?.cast() }
    pub fn entries(self) -> impl Iterator<Item = HostEntry<'t>> + Clone + use<'t> { self.0.list(4).filter_map(View::cast) }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct HostRegistry<'t>(Node<'t>);

impl<'t> View<'t> for HostRegistry<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::HostRegistry).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> HostRegistry<'t> {
    pub fn entries(self) -> impl Iterator<Item = HostEntry<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct HostScope<'t>(Node<'t>);

impl<'t> View<'t> for HostScope<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::HostScope).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> HostScope<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn entries(self) -> impl Iterator<Item = HostEntry<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct HostHook<'t>(Node<'t>);

impl<'t> View<'t> for HostHook<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::HostHook).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> HostHook<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct HostService<'t>(Node<'t>);

impl<'t> View<'t> for HostService<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::HostService).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> HostService<'t> {
    pub fn implementation(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn key(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn is_single(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_transient(self) -> bool { self.0.detail() & 2 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct NamedType<'t>(Node<'t>);

impl<'t> View<'t> for NamedType<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::NamedType).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> NamedType<'t> {
    pub fn qualifier(self) -> Option<NamedType<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn type_arguments(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct ArrayType<'t>(Node<'t>);

impl<'t> View<'t> for ArrayType<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ArrayType).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ArrayType<'t> {
    pub fn element(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct FunctionType<'t>(Node<'t>);

impl<'t> View<'t> for FunctionType<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::FunctionType).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> FunctionType<'t> {
    pub fn parameters(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn result(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ProjectedType<'t>(Node<'t>);

impl<'t> View<'t> for ProjectedType<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ProjectedType).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ProjectedType<'t> {
    pub fn owner(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'t>(Node<'t>);

impl<'t> View<'t> for Block<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Block).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> Block<'t> {
    pub fn statements(self) -> impl Iterator<Item = Statement<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct LocalDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for LocalDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LocalDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LocalDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(3)?.cast() }
    pub fn is_mutable(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ReturnStatement<'t>(Node<'t>);

impl<'t> View<'t> for ReturnStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ReturnStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ReturnStatement<'t> {
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct BreakStatement<'t>(Node<'t>);

impl<'t> View<'t> for BreakStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::BreakStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ContinueStatement<'t>(Node<'t>);

impl<'t> View<'t> for ContinueStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ContinueStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct IfStatement<'t>(Node<'t>);

impl<'t> View<'t> for IfStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::IfStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> IfStatement<'t> {
    pub fn condition(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(1)?.cast() }
    pub fn else_if(self) -> Option<IfStatement<'t>> { self.0.slot(2)?.cast() }
    pub fn else_block(self) -> Option<Block<'t>> { self.0.slot(3)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct WhileStatement<'t>(Node<'t>);

impl<'t> View<'t> for WhileStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::WhileStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> WhileStatement<'t> {
    pub fn condition(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ForStatement<'t>(Node<'t>);

impl<'t> View<'t> for ForStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ForStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ForStatement<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn source(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct WithStatement<'t>(Node<'t>);

impl<'t> View<'t> for WithStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::WithStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> WithStatement<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct LaunchStatement<'t>(Node<'t>);

impl<'t> View<'t> for LaunchStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LaunchStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LaunchStatement<'t> {
    pub fn host(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct UseStatement<'t>(Node<'t>);

impl<'t> View<'t> for UseStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::UseStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> UseStatement<'t> {
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(3)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ExpressionStatement<'t>(Node<'t>);

impl<'t> View<'t> for ExpressionStatement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ExpressionStatement).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ExpressionStatement<'t> {
    pub fn expression(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct IntegerLiteral<'t>(Node<'t>);

impl<'t> View<'t> for IntegerLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::IntegerLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl IntegerLiteral<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct FloatLiteral<'t>(Node<'t>);

impl<'t> View<'t> for FloatLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::FloatLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl FloatLiteral<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct StringLiteral<'t>(Node<'t>);

impl<'t> View<'t> for StringLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::StringLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl StringLiteral<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct CharLiteral<'t>(Node<'t>);

impl<'t> View<'t> for CharLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::CharLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl CharLiteral<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct BoolLiteral<'t>(Node<'t>);

impl<'t> View<'t> for BoolLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::BoolLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl BoolLiteral<'_> {
    pub fn is_true(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct UnitLiteral<'t>(Node<'t>);

impl<'t> View<'t> for UnitLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::UnitLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct CodeLiteral<'t>(Node<'t>);

impl<'t> View<'t> for CodeLiteral<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::CodeLiteral).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl CodeLiteral<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct ClifExpression<'t>(Node<'t>);

impl<'t> View<'t> for ClifExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ClifExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl ClifExpression<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct InterpolatedString<'t>(Node<'t>);

impl<'t> View<'t> for InterpolatedString<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::InterpolatedString).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> InterpolatedString<'t> {
    pub fn parts(self) -> impl Iterator<Item = StringPart<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct StringText<'t>(Node<'t>);

impl<'t> View<'t> for StringText<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::StringText).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl StringText<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct StringHole<'t>(Node<'t>);

impl<'t> View<'t> for StringHole<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::StringHole).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> StringHole<'t> {
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct NameExpression<'t>(Node<'t>);

impl<'t> View<'t> for NameExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::NameExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> NameExpression<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn type_arguments(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct MemberExpression<'t>(Node<'t>);

impl<'t> View<'t> for MemberExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MemberExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MemberExpression<'t> {
    pub fn receiver(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn type_arguments(self) -> impl Iterator<Item = TypeName<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct TypeExpression<'t>(Node<'t>);

impl<'t> View<'t> for TypeExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TypeExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TypeExpression<'t> {
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct CallExpression<'t>(Node<'t>);

impl<'t> View<'t> for CallExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::CallExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> CallExpression<'t> {
    pub fn callee(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct IndexExpression<'t>(Node<'t>);

impl<'t> View<'t> for IndexExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::IndexExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> IndexExpression<'t> {
    pub fn receiver(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn index(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct PropagateExpression<'t>(Node<'t>);

impl<'t> View<'t> for PropagateExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::PropagateExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> PropagateExpression<'t> {
    pub fn operand(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct UnaryExpression<'t>(Node<'t>);

impl<'t> View<'t> for UnaryExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::UnaryExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> UnaryExpression<'t> {
    pub fn operand(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn operator(self) -> UnaryOp { UnaryOp::ALL[usize::from(self.0.detail())] }
}

#[derive(Clone, Copy, Debug)]
pub struct BinaryExpression<'t>(Node<'t>);

impl<'t> View<'t> for BinaryExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::BinaryExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> BinaryExpression<'t> {
    pub fn left(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn right(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn operator(self) -> BinaryOp { BinaryOp::ALL[usize::from(self.0.detail())] }
}

#[derive(Clone, Copy, Debug)]
pub struct AssignmentExpression<'t>(Node<'t>);

impl<'t> View<'t> for AssignmentExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::AssignmentExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> AssignmentExpression<'t> {
    pub fn target(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn operator(self) -> AssignOp { AssignOp::ALL[usize::from(self.0.detail())] }
}

#[derive(Clone, Copy, Debug)]
pub struct ConditionalExpression<'t>(Node<'t>);

impl<'t> View<'t> for ConditionalExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ConditionalExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ConditionalExpression<'t> {
    pub fn condition(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn when_true(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn when_false(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ParenthesizedExpression<'t>(Node<'t>);

impl<'t> View<'t> for ParenthesizedExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ParenthesizedExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ParenthesizedExpression<'t> {
    pub fn inner(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct ArrayExpression<'t>(Node<'t>);

impl<'t> View<'t> for ArrayExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ArrayExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ArrayExpression<'t> {
    pub fn elements(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct RecordExpression<'t>(Node<'t>);

impl<'t> View<'t> for RecordExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::RecordExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> RecordExpression<'t> {
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn fields(self) -> impl Iterator<Item = NamedValue<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct VariantExpression<'t>(Node<'t>);

impl<'t> View<'t> for VariantExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::VariantExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> VariantExpression<'t> {
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct LambdaExpression<'t>(Node<'t>);

impl<'t> View<'t> for LambdaExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LambdaExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LambdaExpression<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn parameters(self) -> impl Iterator<Item = LambdaParameter<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn body(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct LambdaParameter<'t>(Node<'t>);

impl<'t> View<'t> for LambdaParameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LambdaParameter).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LambdaParameter<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct MatchExpression<'t>(Node<'t>);

impl<'t> View<'t> for MatchExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MatchExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MatchExpression<'t> {
    pub fn scrutinee(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn arms(self) -> impl Iterator<Item = MatchArm<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'t>(Node<'t>);

impl<'t> View<'t> for Arm<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Arm).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> Arm<'t> {
    pub fn pattern(self) -> Option<Pattern<'t>> { self.0.slot(0)?.cast() }
    pub fn guard(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct MacroCall<'t>(Node<'t>);

impl<'t> View<'t> for MacroCall<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::MacroCall).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> MacroCall<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn arguments(self) -> impl Iterator<Item = Expression<'t>> + Clone + use<'t> { self.0.list(1).filter_map(View::cast) }
    pub fn block(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct QuoteExpression<'t>(Node<'t>);

impl<'t> View<'t> for QuoteExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::QuoteExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> QuoteExpression<'t> {
    pub fn fragment(self) -> Option<Fragment<'t>> { self.0.slot(0)?.cast() }
    pub fn category(self) -> QuoteKind { QuoteKind::ALL[usize::from(self.0.detail())] }
}

#[derive(Clone, Copy, Debug)]
pub struct Splice<'t>(Node<'t>);

impl<'t> View<'t> for Splice<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::Splice).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl Splice<'_> {
    pub fn text(self) -> Symbol { self.0.text() }
}

#[derive(Clone, Copy, Debug)]
pub struct TryExpression<'t>(Node<'t>);

impl<'t> View<'t> for TryExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::TryExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> TryExpression<'t> {
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn handler(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct WildcardPattern<'t>(Node<'t>);

impl<'t> View<'t> for WildcardPattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::WildcardPattern).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BindingPattern<'t>(Node<'t>);

impl<'t> View<'t> for BindingPattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::BindingPattern).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> BindingPattern<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct LiteralPattern<'t>(Node<'t>);

impl<'t> View<'t> for LiteralPattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LiteralPattern).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LiteralPattern<'t> {
    pub fn literal(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
    pub fn is_negative(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct VariantPattern<'t>(Node<'t>);

impl<'t> View<'t> for VariantPattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::VariantPattern).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> VariantPattern<'t> {
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(0)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(1)?.cast() }
    pub fn fields(self) -> impl Iterator<Item = Pattern<'t>> + Clone + use<'t> { self.0.list(2).filter_map(View::cast) }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct ComputedSplice<'t>(Node<'t>);

impl<'t> View<'t> for ComputedSplice<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::ComputedSplice).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> ComputedSplice<'t> {
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(0)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct StaticFieldDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for StaticFieldDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::StaticFieldDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> StaticFieldDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(3)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_mutable(self) -> bool { self.0.detail() & 2 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct AlternativePattern<'t>(Node<'t>);

impl<'t> View<'t> for AlternativePattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::AlternativePattern).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> AlternativePattern<'t> {
    pub fn alternatives(self) -> impl Iterator<Item = Pattern<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn is_parenthesized(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct LetExpression<'t>(Node<'t>);

impl<'t> View<'t> for LetExpression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::LetExpression).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> LetExpression<'t> {
    pub fn pattern(self) -> Option<Pattern<'t>> { self.0.slot(0)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
}

#[derive(Clone, Copy, Debug)]
pub struct PropertyDeclaration<'t>(Node<'t>);

impl<'t> View<'t> for PropertyDeclaration<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::PropertyDeclaration).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> PropertyDeclaration<'t> {
    pub fn attributes(self) -> impl Iterator<Item = Attribute<'t>> + Clone + use<'t> { self.0.list(0).filter_map(View::cast) }
    pub fn ty(self) -> Option<TypeName<'t>> { self.0.slot(1)?.cast() }
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(2)?.cast() }
    pub fn accessors(self) -> impl Iterator<Item = PropertyAccessor<'t>> + Clone + use<'t> { self.0.list(3).filter_map(View::cast) }
    pub fn default(self) -> Option<Expression<'t>> { self.0.slot(4)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
    pub fn is_static(self) -> bool { self.0.detail() & 2 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub struct PropertyAccessor<'t>(Node<'t>);

impl<'t> View<'t> for PropertyAccessor<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        (node.kind() == Kind::PropertyAccessor).then_some(Self(node))
    }
    fn node(self) -> Node<'t> {
        self.0
    }
}

impl<'t> PropertyAccessor<'t> {
    pub fn name(self) -> Option<Identifier<'t>> { self.0.slot(0)?.cast() }
    pub fn value(self) -> Option<Expression<'t>> { self.0.slot(1)?.cast() }
    pub fn body(self) -> Option<Block<'t>> { self.0.slot(2)?.cast() }
    pub fn is_public(self) -> bool { self.0.detail() & 1 != 0 }
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'t> {
    FunctionDeclaration(FunctionDeclaration<'t>),
    TypeDeclaration(TypeDeclaration<'t>),
    EnumDeclaration(EnumDeclaration<'t>),
    ContractDeclaration(ContractDeclaration<'t>),
    TestDeclaration(TestDeclaration<'t>),
    AttributeDeclaration(AttributeDeclaration<'t>),
    ModuleDeclaration(ModuleDeclaration<'t>),
    ModuleReference(ModuleReference<'t>),
    UseDeclaration(UseDeclaration<'t>),
    MacroDeclaration(MacroDeclaration<'t>),
    ImplDeclaration(ImplDeclaration<'t>),
    ExtendDeclaration(ExtendDeclaration<'t>),
    HostDeclaration(HostDeclaration<'t>),
    ConstDeclaration(ConstDeclaration<'t>),
}

impl<'t> View<'t> for Item<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::FunctionDeclaration => Some(Self::FunctionDeclaration(FunctionDeclaration(node))),
            Kind::TypeDeclaration => Some(Self::TypeDeclaration(TypeDeclaration(node))),
            Kind::EnumDeclaration => Some(Self::EnumDeclaration(EnumDeclaration(node))),
            Kind::ContractDeclaration => Some(Self::ContractDeclaration(ContractDeclaration(node))),
            Kind::TestDeclaration => Some(Self::TestDeclaration(TestDeclaration(node))),
            Kind::AttributeDeclaration => Some(Self::AttributeDeclaration(AttributeDeclaration(node))),
            Kind::ModuleDeclaration => Some(Self::ModuleDeclaration(ModuleDeclaration(node))),
            Kind::ModuleReference => Some(Self::ModuleReference(ModuleReference(node))),
            Kind::UseDeclaration => Some(Self::UseDeclaration(UseDeclaration(node))),
            Kind::MacroDeclaration => Some(Self::MacroDeclaration(MacroDeclaration(node))),
            Kind::ImplDeclaration => Some(Self::ImplDeclaration(ImplDeclaration(node))),
            Kind::ExtendDeclaration => Some(Self::ExtendDeclaration(ExtendDeclaration(node))),
            Kind::HostDeclaration => Some(Self::HostDeclaration(HostDeclaration(node))),
            Kind::ConstDeclaration => Some(Self::ConstDeclaration(ConstDeclaration(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::FunctionDeclaration(view) => view.node(),
            Self::TypeDeclaration(view) => view.node(),
            Self::EnumDeclaration(view) => view.node(),
            Self::ContractDeclaration(view) => view.node(),
            Self::TestDeclaration(view) => view.node(),
            Self::AttributeDeclaration(view) => view.node(),
            Self::ModuleDeclaration(view) => view.node(),
            Self::ModuleReference(view) => view.node(),
            Self::UseDeclaration(view) => view.node(),
            Self::MacroDeclaration(view) => view.node(),
            Self::ImplDeclaration(view) => view.node(),
            Self::ExtendDeclaration(view) => view.node(),
            Self::HostDeclaration(view) => view.node(),
            Self::ConstDeclaration(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Parameter<'t> {
    ParameterDeclaration(ParameterDeclaration<'t>),
    ReceiverParameter(ReceiverParameter<'t>),
}

impl<'t> View<'t> for Parameter<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::ParameterDeclaration => Some(Self::ParameterDeclaration(ParameterDeclaration(node))),
            Kind::ReceiverParameter => Some(Self::ReceiverParameter(ReceiverParameter(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::ParameterDeclaration(view) => view.node(),
            Self::ReceiverParameter(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Member<'t> {
    FieldDeclaration(FieldDeclaration<'t>),
    MethodDeclaration(MethodDeclaration<'t>),
    EventDeclaration(EventDeclaration<'t>),
    InjectDeclaration(InjectDeclaration<'t>),
    AssociatedType(AssociatedType<'t>),
    Embedding(Embedding<'t>),
    PropertyDeclaration(PropertyDeclaration<'t>),
    StaticFieldDeclaration(StaticFieldDeclaration<'t>),
}

impl<'t> View<'t> for Member<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::FieldDeclaration => Some(Self::FieldDeclaration(FieldDeclaration(node))),
            Kind::MethodDeclaration => Some(Self::MethodDeclaration(MethodDeclaration(node))),
            Kind::EventDeclaration => Some(Self::EventDeclaration(EventDeclaration(node))),
            Kind::InjectDeclaration => Some(Self::InjectDeclaration(InjectDeclaration(node))),
            Kind::AssociatedType => Some(Self::AssociatedType(AssociatedType(node))),
            Kind::Embedding => Some(Self::Embedding(Embedding(node))),
            Kind::PropertyDeclaration => Some(Self::PropertyDeclaration(PropertyDeclaration(node))),
            Kind::StaticFieldDeclaration => Some(Self::StaticFieldDeclaration(StaticFieldDeclaration(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::FieldDeclaration(view) => view.node(),
            Self::MethodDeclaration(view) => view.node(),
            Self::EventDeclaration(view) => view.node(),
            Self::InjectDeclaration(view) => view.node(),
            Self::AssociatedType(view) => view.node(),
            Self::Embedding(view) => view.node(),
            Self::PropertyDeclaration(view) => view.node(),
            Self::StaticFieldDeclaration(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum HostEntry<'t> {
    HostRegistry(HostRegistry<'t>),
    HostScope(HostScope<'t>),
    HostHook(HostHook<'t>),
    HostService(HostService<'t>),
}

impl<'t> View<'t> for HostEntry<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::HostRegistry => Some(Self::HostRegistry(HostRegistry(node))),
            Kind::HostScope => Some(Self::HostScope(HostScope(node))),
            Kind::HostHook => Some(Self::HostHook(HostHook(node))),
            Kind::HostService => Some(Self::HostService(HostService(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::HostRegistry(view) => view.node(),
            Self::HostScope(view) => view.node(),
            Self::HostHook(view) => view.node(),
            Self::HostService(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum TypeName<'t> {
    NamedType(NamedType<'t>),
    ArrayType(ArrayType<'t>),
    FunctionType(FunctionType<'t>),
    ProjectedType(ProjectedType<'t>),
}

impl<'t> View<'t> for TypeName<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::NamedType => Some(Self::NamedType(NamedType(node))),
            Kind::ArrayType => Some(Self::ArrayType(ArrayType(node))),
            Kind::FunctionType => Some(Self::FunctionType(FunctionType(node))),
            Kind::ProjectedType => Some(Self::ProjectedType(ProjectedType(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::NamedType(view) => view.node(),
            Self::ArrayType(view) => view.node(),
            Self::FunctionType(view) => view.node(),
            Self::ProjectedType(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Statement<'t> {
    LocalDeclaration(LocalDeclaration<'t>),
    ReturnStatement(ReturnStatement<'t>),
    BreakStatement(BreakStatement<'t>),
    ContinueStatement(ContinueStatement<'t>),
    IfStatement(IfStatement<'t>),
    WhileStatement(WhileStatement<'t>),
    ForStatement(ForStatement<'t>),
    WithStatement(WithStatement<'t>),
    LaunchStatement(LaunchStatement<'t>),
    UseStatement(UseStatement<'t>),
    TestSection(TestSection<'t>),
    ExpressionStatement(ExpressionStatement<'t>),
}

impl<'t> View<'t> for Statement<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::LocalDeclaration => Some(Self::LocalDeclaration(LocalDeclaration(node))),
            Kind::ReturnStatement => Some(Self::ReturnStatement(ReturnStatement(node))),
            Kind::BreakStatement => Some(Self::BreakStatement(BreakStatement(node))),
            Kind::ContinueStatement => Some(Self::ContinueStatement(ContinueStatement(node))),
            Kind::IfStatement => Some(Self::IfStatement(IfStatement(node))),
            Kind::WhileStatement => Some(Self::WhileStatement(WhileStatement(node))),
            Kind::ForStatement => Some(Self::ForStatement(ForStatement(node))),
            Kind::WithStatement => Some(Self::WithStatement(WithStatement(node))),
            Kind::LaunchStatement => Some(Self::LaunchStatement(LaunchStatement(node))),
            Kind::UseStatement => Some(Self::UseStatement(UseStatement(node))),
            Kind::TestSection => Some(Self::TestSection(TestSection(node))),
            Kind::ExpressionStatement => Some(Self::ExpressionStatement(ExpressionStatement(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::LocalDeclaration(view) => view.node(),
            Self::ReturnStatement(view) => view.node(),
            Self::BreakStatement(view) => view.node(),
            Self::ContinueStatement(view) => view.node(),
            Self::IfStatement(view) => view.node(),
            Self::WhileStatement(view) => view.node(),
            Self::ForStatement(view) => view.node(),
            Self::WithStatement(view) => view.node(),
            Self::LaunchStatement(view) => view.node(),
            Self::UseStatement(view) => view.node(),
            Self::TestSection(view) => view.node(),
            Self::ExpressionStatement(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Expression<'t> {
    IntegerLiteral(IntegerLiteral<'t>),
    FloatLiteral(FloatLiteral<'t>),
    StringLiteral(StringLiteral<'t>),
    CharLiteral(CharLiteral<'t>),
    BoolLiteral(BoolLiteral<'t>),
    UnitLiteral(UnitLiteral<'t>),
    CodeLiteral(CodeLiteral<'t>),
    InterpolatedString(InterpolatedString<'t>),
    NameExpression(NameExpression<'t>),
    MemberExpression(MemberExpression<'t>),
    TypeExpression(TypeExpression<'t>),
    CallExpression(CallExpression<'t>),
    IndexExpression(IndexExpression<'t>),
    PropagateExpression(PropagateExpression<'t>),
    UnaryExpression(UnaryExpression<'t>),
    BinaryExpression(BinaryExpression<'t>),
    AssignmentExpression(AssignmentExpression<'t>),
    ConditionalExpression(ConditionalExpression<'t>),
    ParenthesizedExpression(ParenthesizedExpression<'t>),
    ArrayExpression(ArrayExpression<'t>),
    RecordExpression(RecordExpression<'t>),
    VariantExpression(VariantExpression<'t>),
    LambdaExpression(LambdaExpression<'t>),
    MatchExpression(MatchExpression<'t>),
    Block(Block<'t>),
    MacroCall(MacroCall<'t>),
    QuoteExpression(QuoteExpression<'t>),
    Splice(Splice<'t>),
    TryExpression(TryExpression<'t>),
    ClifExpression(ClifExpression<'t>),
    LetExpression(LetExpression<'t>),
}

impl<'t> View<'t> for Expression<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::IntegerLiteral => Some(Self::IntegerLiteral(IntegerLiteral(node))),
            Kind::FloatLiteral => Some(Self::FloatLiteral(FloatLiteral(node))),
            Kind::StringLiteral => Some(Self::StringLiteral(StringLiteral(node))),
            Kind::CharLiteral => Some(Self::CharLiteral(CharLiteral(node))),
            Kind::BoolLiteral => Some(Self::BoolLiteral(BoolLiteral(node))),
            Kind::UnitLiteral => Some(Self::UnitLiteral(UnitLiteral(node))),
            Kind::CodeLiteral => Some(Self::CodeLiteral(CodeLiteral(node))),
            Kind::InterpolatedString => Some(Self::InterpolatedString(InterpolatedString(node))),
            Kind::NameExpression => Some(Self::NameExpression(NameExpression(node))),
            Kind::MemberExpression => Some(Self::MemberExpression(MemberExpression(node))),
            Kind::TypeExpression => Some(Self::TypeExpression(TypeExpression(node))),
            Kind::CallExpression => Some(Self::CallExpression(CallExpression(node))),
            Kind::IndexExpression => Some(Self::IndexExpression(IndexExpression(node))),
            Kind::PropagateExpression => Some(Self::PropagateExpression(PropagateExpression(node))),
            Kind::UnaryExpression => Some(Self::UnaryExpression(UnaryExpression(node))),
            Kind::BinaryExpression => Some(Self::BinaryExpression(BinaryExpression(node))),
            Kind::AssignmentExpression => Some(Self::AssignmentExpression(AssignmentExpression(node))),
            Kind::ConditionalExpression => Some(Self::ConditionalExpression(ConditionalExpression(node))),
            Kind::ParenthesizedExpression => Some(Self::ParenthesizedExpression(ParenthesizedExpression(node))),
            Kind::ArrayExpression => Some(Self::ArrayExpression(ArrayExpression(node))),
            Kind::RecordExpression => Some(Self::RecordExpression(RecordExpression(node))),
            Kind::VariantExpression => Some(Self::VariantExpression(VariantExpression(node))),
            Kind::LambdaExpression => Some(Self::LambdaExpression(LambdaExpression(node))),
            Kind::MatchExpression => Some(Self::MatchExpression(MatchExpression(node))),
            Kind::Block => Some(Self::Block(Block(node))),
            Kind::MacroCall => Some(Self::MacroCall(MacroCall(node))),
            Kind::QuoteExpression => Some(Self::QuoteExpression(QuoteExpression(node))),
            Kind::Splice => Some(Self::Splice(Splice(node))),
            Kind::TryExpression => Some(Self::TryExpression(TryExpression(node))),
            Kind::ClifExpression => Some(Self::ClifExpression(ClifExpression(node))),
            Kind::LetExpression => Some(Self::LetExpression(LetExpression(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::IntegerLiteral(view) => view.node(),
            Self::FloatLiteral(view) => view.node(),
            Self::StringLiteral(view) => view.node(),
            Self::CharLiteral(view) => view.node(),
            Self::BoolLiteral(view) => view.node(),
            Self::UnitLiteral(view) => view.node(),
            Self::CodeLiteral(view) => view.node(),
            Self::InterpolatedString(view) => view.node(),
            Self::NameExpression(view) => view.node(),
            Self::MemberExpression(view) => view.node(),
            Self::TypeExpression(view) => view.node(),
            Self::CallExpression(view) => view.node(),
            Self::IndexExpression(view) => view.node(),
            Self::PropagateExpression(view) => view.node(),
            Self::UnaryExpression(view) => view.node(),
            Self::BinaryExpression(view) => view.node(),
            Self::AssignmentExpression(view) => view.node(),
            Self::ConditionalExpression(view) => view.node(),
            Self::ParenthesizedExpression(view) => view.node(),
            Self::ArrayExpression(view) => view.node(),
            Self::RecordExpression(view) => view.node(),
            Self::VariantExpression(view) => view.node(),
            Self::LambdaExpression(view) => view.node(),
            Self::MatchExpression(view) => view.node(),
            Self::Block(view) => view.node(),
            Self::MacroCall(view) => view.node(),
            Self::QuoteExpression(view) => view.node(),
            Self::Splice(view) => view.node(),
            Self::TryExpression(view) => view.node(),
            Self::ClifExpression(view) => view.node(),
            Self::LetExpression(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum StringPart<'t> {
    StringText(StringText<'t>),
    StringHole(StringHole<'t>),
}

impl<'t> View<'t> for StringPart<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::StringText => Some(Self::StringText(StringText(node))),
            Kind::StringHole => Some(Self::StringHole(StringHole(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::StringText(view) => view.node(),
            Self::StringHole(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum MatchArm<'t> {
    Arm(Arm<'t>),
    Splice(Splice<'t>),
}

impl<'t> View<'t> for MatchArm<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::Arm => Some(Self::Arm(Arm(node))),
            Kind::Splice => Some(Self::Splice(Splice(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::Arm(view) => view.node(),
            Self::Splice(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Fragment<'t> {
    Item(Item<'t>),
    Member(Member<'t>),
    Statement(Statement<'t>),
    Expression(Expression<'t>),
    TypeName(TypeName<'t>),
    Pattern(Pattern<'t>),
    MatchArm(MatchArm<'t>),
}

impl<'t> View<'t> for Fragment<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            _ if let Some(view) = node.cast() => Some(Self::Item(view)),
            _ if let Some(view) = node.cast() => Some(Self::Member(view)),
            _ if let Some(view) = node.cast() => Some(Self::Statement(view)),
            _ if let Some(view) = node.cast() => Some(Self::Expression(view)),
            _ if let Some(view) = node.cast() => Some(Self::TypeName(view)),
            _ if let Some(view) = node.cast() => Some(Self::Pattern(view)),
            _ if let Some(view) = node.cast() => Some(Self::MatchArm(view)),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::Item(view) => view.node(),
            Self::Member(view) => view.node(),
            Self::Statement(view) => view.node(),
            Self::Expression(view) => view.node(),
            Self::TypeName(view) => view.node(),
            Self::Pattern(view) => view.node(),
            Self::MatchArm(view) => view.node(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Pattern<'t> {
    WildcardPattern(WildcardPattern<'t>),
    BindingPattern(BindingPattern<'t>),
    LiteralPattern(LiteralPattern<'t>),
    VariantPattern(VariantPattern<'t>),
    AlternativePattern(AlternativePattern<'t>),
}

impl<'t> View<'t> for Pattern<'t> {
    fn cast(node: Node<'t>) -> Option<Self> {
        match node.kind() {
            Kind::WildcardPattern => Some(Self::WildcardPattern(WildcardPattern(node))),
            Kind::BindingPattern => Some(Self::BindingPattern(BindingPattern(node))),
            Kind::LiteralPattern => Some(Self::LiteralPattern(LiteralPattern(node))),
            Kind::VariantPattern => Some(Self::VariantPattern(VariantPattern(node))),
            Kind::AlternativePattern => Some(Self::AlternativePattern(AlternativePattern(node))),
            _ => None,
        }
    }
    fn node(self) -> Node<'t> {
        match self {
            Self::WildcardPattern(view) => view.node(),
            Self::BindingPattern(view) => view.node(),
            Self::LiteralPattern(view) => view.node(),
            Self::VariantPattern(view) => view.node(),
            Self::AlternativePattern(view) => view.node(),
        }
    }
}

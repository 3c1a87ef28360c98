//! What may be spliced where in a quote. The checker asks with static types, and the worker with actual nodes.

use serde::{Deserialize, Serialize};

use crate::ast::{MethodDeclaration, QuoteExpression};
use crate::{Arity, Category, Class, Hygiene, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};

/// What messages call a `$(expression)`, after the `$`.
const COMPUTED_NAME: &str = "(...)";

/// One `$name` or `$(expression)` in a quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub node: NodeId,
    pub name: Symbol,
    /// What the grammar wants in this place.
    pub class: Class,
    /// Whether it is an element of a list, so that an array may stand for it.
    pub in_list: bool,
    /// Whether it is among the arguments of an attribute, where a bare value is an argument by position.
    pub is_argument: bool,
}

/// The static type of a spliced value, or of its elements if it is an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    Node(Class),
    /// The contract `Node`, whose kind is known only when the mod runs.
    AnyNode,
    /// A `ResolvedType`, which becomes a `TypeName`.
    Type,
    String,
    Integer,
    Float,
    Bool,
    Char,
}

/// How a node comes to stand in a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adaptation {
    AsItIs,
    /// In this slot of a new node of this kind, whose other slots are empty.
    Wrap {
        kind: Kind,
        slot: usize,
    },
    /// A declaration stands for itself: as its name alone.
    NameReference,
    /// A declaration stands for itself: as a NamedType whose type arguments are its type parameters.
    TypeReference,
    /// A declaration stands for itself: as a NameExpression whose type arguments are its type parameters.
    ExpressionReference,
    /// A NamedType becomes a NameExpression, with a MemberExpression for each further segment.
    DottedExpression,
}

/// The nodes of a quote in preorder, without the insides of each `$(...)`, which are code of the mod itself. They
/// correspond one to one to the nodes of its [`template`].
pub fn quoted_nodes(quote: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    std::iter::successors(Some(quote), move |node| {
        let next = NodeId(node.id().0 + if node.kind() == Kind::ComputedSplice { node.size() } else { 1 });
        quote.contains(next).then(|| quote.tree().node(next))
    })
}

/// What a type that is not known is spliced as. That is no failure of the mod: the user may have misspelled the type,
/// which the checker will say, or another mod may generate it in this round, and then the call runs again.
pub const UNKNOWN_TYPE: &str = "UnresolvedType";

/// A QuoteExpression as the worker gets it, in which each `$(...)` is a plain Splice.
pub fn template(quote: Node<'_>) -> Tree {
    fn copy(node: Node<'_>, builder: &mut TreeBuilder) {
        if node.kind() == Kind::ComputedSplice {
            builder.leaf(Kind::Splice, Symbol::new(COMPUTED_NAME), Hygiene::Landing);
        } else if node.size() == 1 {
            builder.copy(node);
        } else {
            builder.open_like(node);
            node.cells().for_each(|cell| copy(cell, builder));
            builder.close();
        }
    }
    let mut builder = TreeBuilder::default();
    copy(quote, &mut builder);
    builder.finish()
}

/// The splices of a QuoteExpression in preorder, those of nested quotes included.
pub fn sites(quote: Node<'_>) -> Vec<Site> {
    let mut sites = Vec::new();
    for owner in quoted_nodes(quote).filter(|node| !node.kind().is_splice()) {
        for (index, (slot, cell)) in owner.kind().slots().iter().zip(owner.cells()).enumerate() {
            let in_list = slot.arity == Arity::List;
            let places = (!in_list).then_some(cell).into_iter().chain(cell.cells().take_while(|_| in_list));
            sites.extend(places.filter(|place| place.kind().is_splice()).map(|splice| Site {
                node: splice.id(),
                name: if splice.kind() == Kind::Splice { splice.text() } else { Symbol::new(COMPUTED_NAME) },
                class: slot_class(owner, index),
                in_list,
                is_argument: in_list && owner.kind() == Kind::Attribute,
            }));
        }
    }
    sites.sort_by_key(|site| site.node);
    sites
}

/// The class of a slot, where the node's flags or operator say more than the grammar does.
pub(crate) fn slot_class(owner: Node<'_>, index: usize) -> Class {
    let slot = owner.kind().slots()[index];
    if let Some(quote) = owner.cast::<QuoteExpression>() {
        return quote.category().class();
    }
    match owner.cast::<MethodDeclaration>() {
        Some(method) if slot.name == "body" && !method.is_arrow() => Class::Kind(Kind::Block),
        _ => slot.class,
    }
}

impl Site {
    /// The place of the value, where an argument is given by position.
    pub fn argument_value(self) -> Site {
        Site { class: Class::Category(Category::Expression), is_argument: false, ..self }
    }

    /// Whether every value of this type fits. An array of them fits only if the site is `in_list`.
    pub fn accepts(&self, value: Value) -> bool {
        match value {
            _ if self.is_argument && self.argument_value().accepts(value) => true,
            Value::AnyNode => true,
            Value::Type => self.accepts(Value::Node(Class::Category(Category::TypeName))),
            Value::Node(class) => Kind::ALL
                .iter()
                .filter(|&&kind| class.contains(kind) && kind != Kind::Splice)
                .all(|&kind| adaptation(self.class, kind).is_some()),
            Value::String | Value::Integer | Value::Float | Value::Bool | Value::Char => {
                matches!(self.class, Class::Category(Category::Expression | Category::Pattern))
            }
        }
    }
}

/// How a node of `kind` stands where the grammar wants `class`, if it can.
pub fn adaptation(class: Class, kind: Kind) -> Option<Adaptation> {
    use {Category as C, Class::Category as Any, Class::Kind as Only};

    let wrap = |kind, slot| Some(Adaptation::Wrap { kind, slot });
    let is_identifier = kind == Kind::Identifier;
    match class {
        _ if class.contains(kind) => Some(Adaptation::AsItIs),
        Only(Kind::Identifier) if declares_type(kind) || declares_value(kind) => Some(Adaptation::NameReference),
        Only(Kind::TypeParameter) if is_identifier => wrap(Kind::TypeParameter, 1),
        Only(Kind::LambdaParameter) if is_identifier => wrap(Kind::LambdaParameter, 2),
        Only(Kind::VariantDeclaration) if is_identifier => wrap(Kind::VariantDeclaration, 1),
        Any(C::TypeName) | Only(Kind::NamedType) if is_identifier => wrap(Kind::NamedType, 1),
        Any(C::TypeName) | Only(Kind::NamedType) if declares_type(kind) => Some(Adaptation::TypeReference),
        Any(C::Expression) if is_identifier => wrap(Kind::NameExpression, 0),
        Any(C::Expression) if declares_type(kind) || declares_value(kind) => Some(Adaptation::ExpressionReference),
        Any(C::Expression) if kind == Kind::NamedType => Some(Adaptation::DottedExpression),
        Any(C::Expression) if C::TypeName.contains(kind) => wrap(Kind::TypeExpression, 0),
        Any(C::Statement) if C::Expression.contains(kind) => wrap(Kind::ExpressionStatement, 0),
        Any(C::StringPart) if C::Expression.contains(kind) => wrap(Kind::StringHole, 0),
        Any(C::Pattern) if is_identifier => wrap(Kind::BindingPattern, 0),
        Any(C::Pattern) if kind.is_literal() => wrap(Kind::LiteralPattern, 0),
        _ => None,
    }
}

fn declares_type(kind: Kind) -> bool {
    matches!(kind, Kind::TypeDeclaration | Kind::EnumDeclaration | Kind::ContractDeclaration | Kind::TypeParameter)
}

fn declares_value(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::FunctionDeclaration
            | Kind::MethodDeclaration
            | Kind::ConstDeclaration
            | Kind::FieldDeclaration
            | Kind::StaticFieldDeclaration
            | Kind::ParameterDeclaration
            | Kind::LambdaParameter
            | Kind::VariantDeclaration
            | Kind::LocalDeclaration
    )
}

//! What a name refers to.
//!
//! The checker records that for most names. This module adds the rest: type parameters, the names of attribute
//! arguments, aliases, splices, and the names in macro bodies and quotes, which are checked only where they end up.

use beskid_analysis::{Semantics, Target, TyKind, Unit};
use beskid_syntax::{Kind, Node, NodeId, Symbol};

use crate::visible_names::Site;

/// Something that names refer to. Two names mean the same exactly if their entities are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    /// A module, declaration, field, variant or primitive. It is never a [`Target::Local`].
    Global(Target),
    /// A local, a parameter of any kind or a field of a variant, by its unit's key and the name that declares it.
    Nested(Symbol, NodeId),
}

impl Entity {
    pub(crate) fn of(semantics: Semantics<'_>, unit: Unit, name: Node<'_>) -> Option<Entity> {
        let key = semantics.header(unit).key;
        let parent = name.parent()?;
        if name.kind() == Kind::Identifier {
            match parent.kind() {
                Kind::TypeParameter | Kind::AttributeParameter => return Some(Entity::Nested(key, name.id())),
                Kind::NamedValue if parent.parent()?.kind() == Kind::Attribute => {
                    let declared = attribute_parameter(semantics, unit, parent.parent()?, name.text());
                    return declared.or_else(|| visible(semantics, unit, name).map(Entity::Global));
                }
                _ => {}
            }
        }
        match meaning(semantics, unit, name) {
            Some(Target::Local(declared)) => Some(Entity::Nested(key, declared)),
            Some(Target::Type(ty)) => match (ty.kind(), ty.def()) {
                (TyKind::Parameter(..), _) => type_parameter(name).map(|declared| Entity::Nested(key, declared)),
                (_, Some(def)) => Some(Entity::Global(Target::Def(def))),
                (_, None) => Some(Entity::Global(Target::Type(ty))),
            },
            Some(target) => Some(Entity::Global(target)),
            None if declares_nested(parent, name) => Some(Entity::Nested(key, name.id())),
            None => as_spliced(semantics, unit, name),
        }
    }

    /// The name that declares it. For a module that is a whole file, this is the root of that file.
    pub(crate) fn declaration(self, semantics: Semantics<'_>) -> Option<(Unit, Node<'_>)> {
        let (unit, node) = match self {
            Entity::Nested(key, node) => (semantics.unit(key)?, node),
            Entity::Global(target) => semantics.definition(target)?,
        };
        Some((unit, semantics.tree(unit).get(node)?))
    }

    /// The only unit that can mention it, if there is such a one.
    pub(crate) fn only_unit(self, semantics: Semantics<'_>) -> Option<Unit> {
        let Entity::Nested(..) = self else { return None };
        let (unit, name) = self.declaration(semantics)?;
        (name.parent()?.kind() != Kind::AttributeParameter).then_some(unit)
    }
}

/// What an identifier or a splice stands for. `this` refers to nothing that is declared, so it stands for its type.
pub(crate) fn meaning(semantics: Semantics<'_>, unit: Unit, name: Node<'_>) -> Option<Target> {
    let parent = name.parent()?;
    if name.kind() == Kind::Identifier {
        match parent.kind() {
            Kind::UseDeclaration => return semantics.imported(unit, parent.named_slot("path")?.children()),
            Kind::ModuleDeclaration => {
                let inline = name.enclosing().filter(|holder| holder.kind() == Kind::ModuleDeclaration);
                let file = semantics.item_tree(unit).module;
                return Some(Target::Module(inline.filter_map(Node::name).fold(file, |outer, name| outer.child(name))));
            }
            _ => {}
        }
        if let Some(target) = semantics.referent(unit, name.id()) {
            return Some(target);
        }
        if name.text() == "this" {
            return semantics.type_of(unit, parent.id()).map(Target::Type);
        }
    }
    is_unchecked(name).then(|| visible(semantics, unit, name)).flatten()
}

fn visible(semantics: Semantics<'_>, unit: Unit, name: Node<'_>) -> Option<Target> {
    let (visible, _) = Site::new(semantics, unit, name).visible_names()?;
    visible.into_iter().find(|(spelling, _)| *spelling == name.text()).map(|(_, target)| target)
}

/// Whether a node is in a quote or in the body of a macro.
pub(crate) fn is_unchecked(node: Node<'_>) -> bool {
    is_quoted(node) || node.enclosing().any(|holder| holder.kind() == Kind::MacroDeclaration)
}

/// Whether a node is a part of the code that a quote makes, as opposed to the code that runs to make it.
pub(crate) fn is_quoted(node: Node<'_>) -> bool {
    let borders =
        node.enclosing().filter(|holder| matches!(holder.kind(), Kind::QuoteExpression | Kind::ComputedSplice));
    borders.last().is_some_and(|border| border.kind() == Kind::QuoteExpression)
}

fn declares_nested(parent: Node<'_>, name: Node<'_>) -> bool {
    use Kind::*;
    let declares = matches!(
        parent.kind(),
        FieldDeclaration
            | ParameterDeclaration
            | MacroParameter
            | LocalDeclaration
            | LambdaParameter
            | BindingPattern
            | ForStatement
    );
    declares && name.text() != "_" && parent.named_slot("name").is_some_and(|own| own.id() == name.id())
}

fn attribute_parameter(semantics: Semantics<'_>, unit: Unit, attribute: Node<'_>, name: Symbol) -> Option<Entity> {
    let Target::Def(def) = semantics.target(unit, attribute.id())? else { return None };
    let parameter = semantics.whole_node(def).named_list("parameters").find(|it| it.name() == Some(name))?;
    Some(Entity::Nested(def.unit, parameter.named_slot("name")?.id()))
}

/// A name in the argument of an attribute may have a meaning only where a mod splices it, as in a wrapper.
fn as_spliced(semantics: Semantics<'_>, unit: Unit, name: Node<'_>) -> Option<Entity> {
    let file = semantics.parsed(unit).filter(|_| name.enclosing().any(|holder| holder.kind() == Kind::Attribute))?;
    let written_span = |generated, node| {
        let (home, span) = semantics.written_span(generated, node)?;
        (home.path == file.path).then_some(span)
    };
    let group = semantics.group(semantics.header(unit).key).iter().copied();
    let entity = group.filter(|&member| semantics.text(member).is_none()).find_map(|generated| {
        let alike = semantics.tree(generated).root().preorder().filter(|node| node.text() == name.text());
        let mut copies = alike.filter(|copy| written_span(generated, copy.id()) == Some(file.spans[name.id().index()]));
        copies.find_map(|copy| Entity::of(semantics, generated, copy))
    })?;
    let Entity::Nested(..) = entity else { return Some(entity) };
    // A wrapper has parameters of its own, which stand for those of the function that has the attribute.
    let mut parameters = name.enclosing().flat_map(|holder| holder.named_list("parameters"));
    let parameter = parameters.find(|parameter| parameter.name() == Some(name.text()))?;
    Some(Entity::Nested(semantics.header(unit).key, parameter.named_slot("name")?.id()))
}

/// The name of the innermost type parameter that is spelled like `name`. Those of a block may be named only by its target.
fn type_parameter(name: Node<'_>) -> Option<NodeId> {
    let parameters = name.enclosing().flat_map(|holder| holder.named_list("typeParameters"));
    if let Some(declared) = parameters.filter(|parameter| parameter.name() == Some(name.text())).last() {
        return Some(declared.named_slot("name")?.id());
    }
    let block = name.enclosing().find(|it| matches!(it.kind(), Kind::ExtendDeclaration | Kind::ImplDeclaration))?;
    Some(block.named_slot("target")?.preorder().find(|node| node.text() == name.text())?.id())
}

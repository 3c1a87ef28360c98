//! Answers questions about a single node, such as its type or what it refers to, from what the checker recorded. Mods
//! and the editor ask them.

use beskid_syntax::{Kind, Node, NodeId};

use crate::{CheckedBody, Def, DefKind, Field, Semantics, Target, Ty, Unit};

fn fact<T: Copy>(facts: &[(NodeId, T)], node: NodeId) -> Option<T> {
    facts.binary_search_by_key(&node, |&(node, _)| node).ok().map(|index| facts[index].1)
}

/// The identifier that says what a node refers to, or declares.
pub(crate) fn identifier(node: Node<'_>) -> Option<Node<'_>> {
    match node.kind() {
        Kind::Identifier => Some(node),
        Kind::RecordExpression | Kind::TypeExpression => identifier(node.slot(0)?),
        _ => node.named_slot("name"),
    }
}

/// All node ids here count in the unit's whole tree.
impl<'db> Semantics<'db> {
    /// The innermost declaration that holds a node.
    pub fn enclosing(self, unit: Unit, node: NodeId) -> Option<Def> {
        self.item_tree(unit).enclosing(self.in_skeleton(unit, node)).map(|item| item.def)
    }

    /// The bodies that can see a name at `node`: the one that holds it, or for a host's or scope's parameter its hooks.
    pub(crate) fn bodies_around(self, unit: Unit, node: NodeId) -> Vec<Def> {
        match self.enclosing(unit, node) {
            Some(def) if matches!(def.kind, DefKind::Host | DefKind::Scope) => {
                let hooks = self.with_nested_scopes(def).into_iter().flat_map(|scope| &self.host_info(scope).hooks);
                hooks.map(|hook| hook.def).collect()
            }
            def => def.into_iter().filter(|&def| self.has_body(def)).collect(),
        }
    }

    fn facts_around(self, unit: Unit, node: NodeId) -> impl Iterator<Item = &'db CheckedBody> {
        self.bodies_around(unit, node).into_iter().flat_map(move |def| self.body_facts(def))
    }

    pub fn has_body(self, def: Def) -> bool {
        def.kind.is_callable() && self.signature(def).has_body
    }

    /// What an identifier, or a node that is named by one, refers to. A declaration refers to itself.
    pub fn target(self, unit: Unit, node: NodeId) -> Option<Target> {
        let name = identifier(self.tree(unit).get(node)?)?.id();
        let in_skeleton = self.in_skeleton(unit, name);
        let is_in_header = self.item_tree(unit).skeleton.node(in_skeleton).kind() == Kind::Identifier;
        let references = || self.header_references(self.header(unit).key);
        let in_header =
            is_in_header.then(|| fact(references(), in_skeleton).or_else(|| self.declared_by(unit, in_skeleton)));
        in_header.flatten().or_else(|| self.facts_around(unit, name).find_map(|body| fact(&body.references, name)))
    }

    fn declared_by(self, unit: Unit, name: NodeId) -> Option<Target> {
        let items = self.item_tree(unit);
        let def = items.enclosing(name)?.def;
        let names = |node| items.skeleton.node(node).named_slot("name").is_some_and(|own| own.id() == name);
        if def.kind != DefKind::FieldDefault && names(self.item(def).node) {
            return Some(Target::Def(def));
        }
        // A field that a mod added stands in a block, but belongs to the record.
        let def = self.changed_declaration(def).unwrap_or(def);
        let info = def.kind.is_type().then(|| self.type_info(def))?;
        let is_named = |field: &Field| field.unit == self.header(unit).key && names(field.node);
        let field = info.fields.iter().position(is_named).map(|index| Target::Field(def, index as u32));
        field.or_else(|| {
            info.variants.iter().position(|variant| names(variant.node)).map(|index| Target::Variant(def, index as u32))
        })
    }

    /// The node that declares a target, which was found in `unit`.
    pub fn declaration(self, unit: Unit, target: Target) -> Option<(Unit, NodeId)> {
        let (def, node) = match target {
            Target::Local(name) => return Some((unit, self.tree(unit).node(name).parent()?.id())),
            Target::Module(module) => return Some((*self.units_of(module).first()?, NodeId(0))),
            Target::Type(ty) => return self.declaration(unit, Target::Def(ty.def()?)),
            Target::Def(def) => (def, self.item(def).node),
            Target::Field(def, index) => {
                let field = &self.type_info(def).fields[index as usize];
                let unit = self.unit(field.unit)?;
                return Some((unit, self.in_whole_tree(unit, field.node)));
            }
            Target::Variant(def, index) => (def, self.type_info(def).variants[index as usize].node),
        };
        let unit = self.unit_of(def);
        Some((unit, self.in_whole_tree(unit, node)))
    }

    /// Of an expression, or of what a local, parameter, binding or field declares.
    pub fn type_of(self, unit: Unit, node: NodeId) -> Option<Ty> {
        let of_body = |node| self.facts_around(unit, node).find_map(|body| fact(&body.types, node));
        let name = identifier(self.tree(unit).get(node)?).map(Node::id);
        of_body(node).or_else(|| match self.target(unit, name?)? {
            Target::Local(declared) => of_body(declared),
            Target::Field(def, index) => Some(self.type_info(def).fields[index as usize].ty),
            _ => None,
        })
    }
}

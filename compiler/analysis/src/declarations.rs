//! Resolves the signatures of all that a unit declares. It reads only the unit's skeleton, so an edit inside a body
//! changes no signature, and no other unit is checked again.

mod attribute_arguments;
mod attributes;
mod blocks;
mod constants;
mod fields;
mod functions;
mod hosts;
mod types;

use beskid_diagnostics::{Code, codes};
use beskid_query_macro::query;
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Node, NodeId, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use attributes::string_argument;
pub(crate) use constants::{Constant, constant};

pub use self::attribute_arguments::AttributeErrors;
use crate::db::Db;
use crate::hosts::HostInfo;
use crate::names::{Name, Resolver, Target, Usage};
use crate::{
    Bound, Def, DefKind, Fact, Finding, Generics, ItemTree, NodeRef, Program, Semantics, Sight, Signature, Ty, TyKind,
    TypeInfo, Unit,
};

#[derive(Default, PartialEq)]
pub struct Declarations {
    signatures: FxHashMap<Def, Signature>,
    types: FxHashMap<Def, TypeInfo>,
    /// Hosts and their scopes.
    hosts: FxHashMap<Def, HostInfo>,
    /// The `impl` and `extend type` blocks, in order.
    pub(crate) blocks: Vec<Def>,
    marks: Vec<Mark>,
    references: Vec<(NodeId, Target)>,
    /// The `[Component]` types.
    pub(crate) components: Vec<Def>,
    pub(crate) dependencies: Vec<SlotUse>,
    /// The `[AllFiles]` types.
    pub(crate) all_files_analyzers: Vec<Def>,
    /// The types that have a `[Macro]`, each with the name that it gives.
    pub(crate) macro_names: Vec<(Def, Symbol)>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) usage: Usage,
    pub(crate) contract_values: Vec<(NodeRef, Ty)>,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Mark {
    pub declaration: Def,
    pub attribute: Def,
}

/// One key of a `[Depends]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlotUse {
    pub consumer: Def,
    pub role: Def,
    pub slot: Symbol,
}

#[query]
fn declarations(db: &dyn Db, program: Program, key: Symbol) -> Declarations {
    let semantics = Semantics { db, program };
    let Some(unit) = semantics.unit(key) else { return Declarations::default() };
    let header = unit.header(db);
    let lower = |sight| lower_unit(semantics, unit, sight);
    semantics.check_in_sight(header.package, header.invocation.is_none(), lower, |lowered| &mut lowered.findings)
}

fn lower_unit(semantics: Semantics<'_>, unit: Unit, sight: Sight) -> Declarations {
    let items = semantics.item_tree(unit);
    let home = NodeRef { unit: semantics.header(unit).key, node: NodeId(0), in_skeleton: true };
    let resolver = Resolver::with_sight(semantics, items.module, sight, home);
    let mut lowering = Lowering { resolver, items, out: Declarations::default() };
    for item in &items.items {
        let (def, node) = (item.def, items.skeleton.node(item.node));
        lowering.resolver.enter(def.module);
        let owner = def.owner.and_then(|owner| lowering.out.types.get(&owner));
        let generics = owner.map(|owner| owner.generics.clone()).unwrap_or_default();
        lowering.resolver.type_parameters.clone_from(&generics.parameters);
        lowering.resolver.this_type =
            owner.map(|owner| if owner.ty.is_contract() { generics.identity()[0] } else { owner.ty });
        match def.kind {
            DefKind::Record | DefKind::Enum | DefKind::Contract => lowering.type_declaration(def, node),
            DefKind::Impl => lowering.block(def, node),
            DefKind::Function | DefKind::Method | DefKind::Test => lowering.function(item, node, generics),
            DefKind::StaticField => lowering.static_field(def, node, generics),
            // It got its signature together with its field.
            DefKind::FieldDefault => {}
            DefKind::Implementation | DefKind::Wrapper => lowering.generated_body(def),
            DefKind::Const => lowering.const_declaration(node),
            DefKind::Attribute => lowering.attribute_declaration(node),
            DefKind::Macro => lowering.distinct_parameters(node, &codes::E1908),
            DefKind::Host | DefKind::Scope => lowering.host_or_scope(def, node),
            DefKind::Hook => lowering.hook(def, node),
        }
        if matches!(def.kind, DefKind::Const | DefKind::Attribute | DefKind::Macro) {
            lowering.attributes(node, Some(def));
        }
    }
    for inline in &items.inline_modules {
        lowering.resolver.enter(inline.module);
        lowering.attributes(items.skeleton.node(inline.place.node), None);
    }
    let Lowering { resolver, out, .. } = lowering;
    let Resolver { findings, references, usage, contract_values, .. } = resolver;
    Declarations { references: last_by_node(references), findings, usage, contract_values, ..out }
}

/// Sorts facts by node and keeps the last of each, which is the most exact.
pub(crate) fn last_by_node<T>(mut facts: Vec<(NodeId, T)>) -> Vec<(NodeId, T)> {
    facts.reverse();
    facts.sort_by_key(|&(node, _)| node);
    facts.dedup_by_key(|&mut (node, _)| node);
    // The allocator keeps the room of a list that shrinks, so this is a copy of the exact size.
    Vec::from_iter(facts.drain(..))
}

/// The name of a declaration, which is where messages about it point.
pub fn named(node: Node<'_>) -> Node<'_> {
    node.named_slot("name").or_else(|| node.named_slot("target")).unwrap_or(node)
}

fn slot_list<'t, V: View<'t>>(node: Node<'t>, slot: &str) -> impl Iterator<Item = V> + use<'t, V> {
    node.named_slot(slot).into_iter().flat_map(Node::cells).filter_map(V::cast)
}

impl<'db> Semantics<'db> {
    pub fn declarations(self, unit_key: Symbol) -> &'db Declarations {
        declarations(self.db, self.program, unit_key)
    }

    /// Of a function, method, requirement or test of this program.
    pub fn signature(self, def: Def) -> &'db Signature {
        self.find_signature(def).expect("a function of the program has a signature")
    }

    pub(crate) fn find_signature(self, def: Def) -> Option<&'db Signature> {
        self.read(Fact::Signature(def), || self.declarations(def.unit).signatures.get(&def))
    }

    /// Of a host or a scope of this program.
    pub(crate) fn host_info(self, def: Def) -> &'db HostInfo {
        &self.declarations(def.unit).hosts[&def]
    }

    /// Of a record, enum, contract or block of this program.
    pub fn type_info(self, def: Def) -> &'db TypeInfo {
        self.find_type_info(def).expect("a type of the program is described")
    }

    pub(crate) fn find_type_info(self, def: Def) -> Option<&'db TypeInfo> {
        self.read(Fact::TypeInfo(def), || {
            let written = self.declarations(def.unit).types.get(&def)?;
            Some(if written.has_added_fields { self.type_info_with_added_fields(def) } else { written })
        })
    }

    /// Each declaration of a unit that carries a declared attribute, with the attribute.
    pub fn marks(self, unit_key: Symbol) -> &'db [Mark] {
        self.read(Fact::Marks(unit_key), || &self.declarations(unit_key).marks)
    }

    /// What the identifiers of a unit's skeleton refer to, in order of node.
    pub fn header_references(self, unit_key: Symbol) -> &'db [(NodeId, Target)] {
        self.read(Fact::HeaderReferences(unit_key), || &self.declarations(unit_key).references)
    }

    /// As [`Semantics::type_info`], without the fields that mods add.
    pub(crate) fn written_type_info(self, def: Def) -> &'db TypeInfo {
        &self.declarations(def.unit).types[&def]
    }
}

struct Lowering<'db> {
    resolver: Resolver<'db>,
    items: &'db ItemTree,
    out: Declarations,
}

impl Lowering<'_> {
    /// Adds the type parameters that `node` declares, and brings them into scope.
    fn type_parameters(&mut self, node: Node<'_>, generics: &mut Generics) {
        for parameter in slot_list::<ast::TypeParameter>(node, "typeParameters") {
            self.attributes(parameter.node(), None);
            let name = parameter.name().map(Name::from);
            let binder = name.map(Name::binder).unwrap_or(crate::Binder { name: Symbol::default(), quoted_by: None });
            if generics.parameters.contains(&binder) {
                let message = format!("the type parameter `{}` is declared twice", binder.name);
                self.resolver.report(codes::E1102, parameter.node(), message);
            }
            generics.parameters.push(binder);
        }
        self.resolver.type_parameters.clone_from(&generics.parameters);
    }

    fn bounds(&mut self, node: Node<'_>, generics: &mut Generics) {
        for bound in slot_list::<ast::Bound>(node, "bounds") {
            let contract = bound.requirement().and_then(|contract| self.resolver.contract(contract));
            let Some(name) = bound.parameter().map(Name::from) else { continue };
            let Some(subject) = self.resolver.exact_type(name).filter(|ty| matches!(ty.kind(), TyKind::Parameter(..)))
            else {
                let message = format!("`{}` is not a type parameter of this declaration", name.text);
                let parameters = generics.parameters.iter().map(|parameter| parameter.name.as_str());
                self.resolver.report(codes::E1201, name.node, message).suggest(name.text, parameters);
                continue;
            };
            self.resolver.refer(name, Target::Type(subject));
            generics.bounds.extend(contract.map(|contract| Bound { subject, contract }));
        }
    }

    fn distinct_parameters(&mut self, node: Node<'_>, code: &Code) {
        let mut seen = FxHashSet::default();
        let parameters = node.named_slot("parameters").into_iter().flat_map(Node::cells);
        for name in parameters.filter_map(|parameter| parameter.named_slot("name")) {
            if !seen.insert(name.text()) && name.text() != "_" {
                self.resolver.report(code.clone(), name, format!("the parameter `{}` is declared twice", name.text()));
            }
        }
    }
}

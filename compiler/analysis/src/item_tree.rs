//! What a unit declares, without its bodies. Everything outside a body depends on this alone, so editing one body
//! rechecks nothing in any other unit.

use std::sync::Arc;

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Hygiene, Kind, Node, NodeId, Symbol, Tree, TreeBuilder};
use rustc_hash::FxHashMap;

use crate::finding::Report;
use crate::ids::Ids;
use crate::{
    Change, ChangeKind, Def, DefData, DefKind, Finding, Module, NodeRef, Package, Semantics, Unit, UnitHeader,
};

#[derive(Debug, PartialEq)]
pub struct ItemTree {
    /// The unit's tree with each body replaced by a `Splice` that holds the id of its declaration.
    pub skeleton: Tree,
    /// The module of the top-level items.
    pub module: Module,
    /// In preorder, so a method follows its owner.
    pub items: Vec<Item>,
    by_id: FxHashMap<Symbol, usize>,
    pub(crate) inline_modules: Vec<InlineModule>,
    pub(crate) imports: Vec<Import>,
    pub(crate) findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Item {
    pub def: Def,
    /// In the skeleton.
    pub node: NodeId,
    pub is_public: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct InlineModule {
    pub(crate) module: Module,
    pub(crate) is_public: bool,
    pub(crate) place: NodeRef,
}

/// A `use`, or a `pub mod` that re-exports.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Import {
    pub(crate) path: Vec<Symbol>,
    pub(crate) alias: Option<Symbol>,
    /// False for `pub mod`, which brings nothing into scope.
    pub(crate) is_use: bool,
    pub(crate) is_public: bool,
    /// Whether a person wrote it, rather than a mod.
    pub(crate) is_written: bool,
    pub(crate) module: Module,
    pub(crate) package: Package,
    pub(crate) place: NodeRef,
}

impl ItemTree {
    pub fn item(&self, id: Symbol) -> Option<&Item> {
        self.by_id.get(&id).map(|&index| &self.items[index])
    }

    /// The innermost declaration that holds a node of the skeleton.
    pub fn enclosing(&self, node: NodeId) -> Option<&Item> {
        let holds = |item: &&Item| self.skeleton.node(item.node).contains(node);
        let last = self.items[..self.items.partition_point(|item| item.node <= node)].last()?;
        std::iter::successors(Some(last), |item| self.item(item.def.owner?.id)).find(holds)
    }
}

/// Where a body was cut out.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Cut {
    in_skeleton: NodeId,
    /// The id, in the whole tree, of the first node after the body.
    end: NodeId,
}

#[derive(PartialEq)]
pub(crate) struct Outline {
    pub(crate) items: Arc<ItemTree>,
    cuts: Vec<Cut>,
}

impl Outline {
    pub(crate) fn new(header: UnitHeader, root: Node<'_>) -> Outline {
        let mut outliner = Outliner {
            header,
            builder: TreeBuilder::default(),
            cuts: Vec::new(),
            items: Vec::new(),
            by_id: FxHashMap::default(),
            inline_modules: Vec::new(),
            imports: Vec::new(),
            findings: Vec::new(),
            named_itself: false,
            ids: Ids::new(header, root),
        };
        let declared = root.list(0).next().and_then(declared_module).filter(|_| header.invocation.is_none());
        let module = declared.unwrap_or(header.module);
        match header.change {
            // An expansion declares nothing: it is checked as a part of the body that holds the call.
            Some(Change { kind: ChangeKind::Expansion, .. }) => outliner.builder.copy(root),
            _ => outliner.copy(root, module, None),
        }
        let Outliner { builder, cuts, items, by_id, inline_modules, imports, findings, .. } = outliner;
        let items = ItemTree { skeleton: builder.finish(), module, items, by_id, inline_modules, imports, findings };
        Outline { items: Arc::new(items), cuts }
    }
}

impl Semantics<'_> {
    /// The id in the whole tree of a node of the skeleton. A body's placeholder gives the body.
    pub fn in_whole_tree(self, unit: Unit, node: NodeId) -> NodeId {
        let cuts = &self.outline(unit).cuts;
        let before = cuts[..cuts.partition_point(|cut| cut.in_skeleton < node)].last();
        before.map_or(node, |cut| NodeId(cut.end.0 + (node.0 - cut.in_skeleton.0 - 1)))
    }

    /// The id in the skeleton of a node of the whole tree. A node in a body gives the body's placeholder.
    pub fn in_skeleton(self, unit: Unit, node: NodeId) -> NodeId {
        let cuts = &self.outline(unit).cuts;
        let (before, after) = cuts.split_at(cuts.partition_point(|cut| cut.end <= node));
        let shifted = before.last().map_or(node, |cut| NodeId(cut.in_skeleton.0 + 1 + (node.0 - cut.end.0)));
        after.first().map_or(shifted, |cut| shifted.min(cut.in_skeleton))
    }
}

fn declared_module(node: Node<'_>) -> Option<Module> {
    let reference = node.cast::<ast::ModuleReference>().filter(|reference| !reference.is_public())?;
    Some(segments(reference.path()).into_iter().fold(Module::default(), Module::child))
}

fn segments(path: Option<ast::ModulePath<'_>>) -> Vec<Symbol> {
    path.into_iter().flat_map(ast::ModulePath::segments).map(ast::Identifier::text).collect()
}

pub fn def_kind(kind: Kind) -> Option<DefKind> {
    Some(match kind {
        Kind::TypeDeclaration => DefKind::Record,
        Kind::EnumDeclaration => DefKind::Enum,
        Kind::ContractDeclaration => DefKind::Contract,
        Kind::FunctionDeclaration => DefKind::Function,
        Kind::MethodDeclaration => DefKind::Method,
        Kind::ConstDeclaration => DefKind::Const,
        Kind::AttributeDeclaration => DefKind::Attribute,
        Kind::MacroDeclaration => DefKind::Macro,
        Kind::TestDeclaration => DefKind::Test,
        Kind::ImplDeclaration | Kind::ExtendDeclaration => DefKind::Impl,
        Kind::HostDeclaration => DefKind::Host,
        Kind::HostScope => DefKind::Scope,
        Kind::HostHook => DefKind::Hook,
        Kind::StaticFieldDeclaration => DefKind::StaticField,
        _ => return None,
    })
}

/// `pub` is the first flag of every declaration that can have it.
fn is_public(node: Node<'_>) -> bool {
    node.detail() & 1 != 0
}

struct Outliner {
    header: UnitHeader,
    builder: TreeBuilder,
    cuts: Vec<Cut>,
    items: Vec<Item>,
    by_id: FxHashMap<Symbol, usize>,
    inline_modules: Vec<InlineModule>,
    imports: Vec<Import>,
    findings: Vec<Finding>,
    named_itself: bool,
    ids: Ids,
}

impl Outliner {
    fn here(&self) -> NodeRef {
        NodeRef { unit: self.header.key, node: self.builder.next_id(), in_skeleton: true }
    }

    fn copy(&mut self, node: Node<'_>, mut module: Module, mut owner: Option<Def>) {
        match node.kind() {
            Kind::SourceFile | Kind::List => {}
            Kind::ModuleDeclaration => module = self.inline_module(node, module),
            Kind::ModuleReference | Kind::UseDeclaration => {
                self.import(node, module);
                return self.builder.copy(node);
            }
            Kind::FieldDeclaration => return self.field(node, module, owner),
            kind => match def_kind(kind) {
                Some(kind) => owner = Some(self.declare(node, kind, module, owner)),
                None => return self.builder.copy(node),
            },
        }
        self.builder.open(node.kind(), node.detail());
        for (index, child) in node.cells().enumerate() {
            match (node.kind().slots().get(index).map(|slot| slot.name), owner) {
                (None | Some("items" | "members" | "entries"), _) => self.copy(child, module, owner),
                (Some("body"), Some(def)) if child.kind() != Kind::Absent => {
                    self.cuts
                        .push(Cut { in_skeleton: self.builder.next_id(), end: NodeId(child.id().0 + child.size()) });
                    self.builder.leaf(Kind::Splice, def.id, Hygiene::Landing);
                }
                _ => self.builder.copy(child),
            }
        }
        self.builder.close();
    }

    /// A default is a declaration of its own, whose node is the expression. It stays in the skeleton, since a literal
    /// in any other unit may depend on whether it is there.
    fn field(&mut self, field: Node<'_>, module: Module, owner: Option<Def>) {
        let default = field.named_slot("default").map(Node::id);
        self.builder.open(field.kind(), field.detail());
        for cell in field.cells() {
            if Some(cell.id()) == default {
                self.declare(field, DefKind::FieldDefault, module, owner);
            }
            self.builder.copy(cell);
        }
        self.builder.close();
    }

    fn declare(&mut self, node: Node<'_>, kind: DefKind, module: Module, owner: Option<Def>) -> Def {
        let name = match node.named_slot("target") {
            Some(target) => target.name().unwrap_or_else(|| Symbol::new("[]")),
            None => node.name().unwrap_or_default(),
        };
        let kind = self.header.change.and_then(Change::body_kind).unwrap_or(kind);
        let id = self.ids.next(node, kind, name, module, owner);
        let arity = node.named_slot("typeParameters").map_or(0, |list| list.cells().count());
        let UnitHeader { key: unit, package, invocation, .. } = self.header;
        let def = Def::new(DefData { id, kind, name, module, owner, arity, invocation, unit, package });
        self.by_id.insert(id, self.items.len());
        let is_field = matches!(kind, DefKind::FieldDefault | DefKind::StaticField);
        let is_public = is_public(node) || is_field || owner.is_some_and(|owner| owner.kind == DefKind::Contract);
        self.items.push(Item { def, node: self.builder.next_id(), is_public });
        def
    }

    fn inline_module(&mut self, node: Node<'_>, parent: Module) -> Module {
        self.refuse_beside_file_module();
        let Some(name) = node.name() else { return parent };
        let module = parent.child(name);
        self.inline_modules.push(InlineModule { module, is_public: is_public(node), place: self.here() });
        module
    }

    fn refuse_beside_file_module(&mut self) {
        if self.named_itself {
            let place = self.here();
            self.findings.report(codes::E1507, place, "a file that names its module cannot declare other modules");
        }
    }

    fn import(&mut self, node: Node<'_>, module: Module) {
        let place = self.here();
        let is_use = node.kind() == Kind::UseDeclaration;
        if !is_use && !is_public(node) {
            // The file is node 0 and its list of items node 1.
            if place.node == NodeId(2) && self.header.invocation.is_none() {
                self.named_itself = true;
            } else if self.named_itself {
                self.findings.report(codes::E1506, place, "this file has already named its module");
            } else {
                self.findings
                    .report(codes::E1505, place, "`mod Path;` must be the first item of its file")
                    .help("to re-export another module, write `pub mod`");
            }
            return;
        }
        if !is_use {
            self.refuse_beside_file_module();
        }
        let path = segments(node.named_slot("path").and_then(View::cast));
        let alias = node.named_slot("alias").map(Node::text);
        let (is_public, is_written) = (is_public(node), self.header.invocation.is_none());
        let package = self.header.package;
        if !path.is_empty() {
            self.imports.push(Import { path, alias, is_use, is_public, is_written, module, package, place });
        }
    }
}

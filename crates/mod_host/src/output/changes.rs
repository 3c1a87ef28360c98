//! Checks the changes that a mod asks for, and builds the tree of the generated unit that makes each.
//!
//! The mod sends only the field or the body. The rest of the tree is made here from the declaration, so a mod cannot
//! get it wrong. [`ChangeKind`] says what each tree looks like.

use std::sync::Arc;

use beskid_analysis::{Anchor, Change, ChangeKind, Def, DefKind, HashedTree, Origin, Ty, unnamed_parameter};
use beskid_diagnostics::{Code, codes};
use beskid_mod_abi::Capability;
use beskid_mod_abi::protocol::{EmittedChange, EmittedItem, EmittedTree, Failure, Fault, Request};
use beskid_syntax::{Category, Class, Hygiene, Kind, Node, NodeId, QuoteMap, Symbol, TreeBuilder};
use rustc_hash::FxHashMap;

use super::{ModuleOutput, Refusal, check_tree, damaged, origins};
use crate::reads::ProgramReader;

const EXPRESSION: Class = Class::Category(Category::Expression);

/// Why a change cannot be made to `declaration`. The `problem` completes "it ...".
pub(crate) struct Misfit {
    pub(crate) code: Code,
    pub(crate) declaration: Def,
    pub(crate) problem: String,
}

fn misfit(code: Code, declaration: Def, problem: String) -> Refusal {
    Refusal::Misfit(Misfit { code, declaration, problem })
}

/// One output for each change among `items`, in order. All fields for one record share an output.
pub(super) fn outputs(
    reader: &ProgramReader<'_>,
    request: &Request,
    items: &[EmittedItem],
) -> Result<Vec<ModuleOutput>, Refusal> {
    let mut outputs = Vec::new();
    let mut fields: Vec<(Def, Vec<&EmittedTree>)> = Vec::new();
    let mut record_indices = FxHashMap::default();
    for EmittedItem { fragment, change, .. } in items {
        match (change, request) {
            (None, _) => {}
            (Some(EmittedChange::Expand), &Request::Expand { call }) if outputs.is_empty() => {
                outputs.push(expansion(reader, call, fragment)?);
            }
            (Some(EmittedChange::Expand), _) | (_, Request::Attributes) => {
                return Err(Refusal::Malformed("this contract cannot return such a change".to_owned()));
            }
            (Some(EmittedChange::AddField(id)), _) => {
                let record = changeable(reader, *id)?;
                check_field(record, fragment)?;
                let index = *record_indices.entry(record).or_insert(fields.len());
                fields.resize_with(fields.len().max(index + 1), || (record, Vec::new()));
                fields[index].1.push(fragment);
            }
            (Some(EmittedChange::Implement(id)), _) => {
                outputs.push(body(reader, changeable(reader, *id)?, ChangeKind::Implementation, fragment)?);
            }
            (Some(EmittedChange::Wrap { function, attributes }), _) => {
                if !reader.world.job.loaded.grant.allows(Capability::RewriteSyntax) {
                    return Err(Refusal::Failed(Failure::Refused(Fault::Capability(Capability::RewriteSyntax))));
                }
                let output = body(reader, changeable(reader, *function)?, ChangeKind::Wrapper { rank: 0 }, fragment)?;
                outputs.push(ModuleOutput { attributes: attributes.clone(), ..output });
            }
        }
    }
    for (record, fields) in fields {
        outputs.push(field_block(reader, record, &fields)?);
    }
    Ok(outputs)
}

/// The declaration with this id, if it is of the package that the mod acts on.
pub(crate) fn changeable(reader: &ProgramReader<'_>, id: Symbol) -> Result<Def, Refusal> {
    let def = reader.def(id).ok_or_else(|| damaged("a change"))?;
    if def.package.id != reader.world.job.package_id {
        let problem = format!("changes `{}`, which belongs to the package `{}`", def.path(), def.package.id);
        return Err(misfit(codes::E1847, def, problem));
    }
    Ok(def)
}

fn check_field(record: Def, fragment: &EmittedTree) -> Result<(), Refusal> {
    let field = fragment.tree.root();
    check_tree(fragment, Class::Category(Category::Member))?;
    let (path, name) = (record.path(), field.name().unwrap_or_default());
    let problem = match field.kind() {
        _ if record.kind != DefKind::Record => format!("adds a field to the {} `{path}`", record.kind.noun()),
        Kind::StaticFieldDeclaration => return Ok(()),
        Kind::FieldDeclaration if field.named_slot("default").is_some() => return Ok(()),
        Kind::FieldDeclaration => format!("adds the field `{name}` to `{path}`, which needs a default or `static`"),
        other => format!("adds a `{}` to `{path}`, but only a field can be added", other.name()),
    };
    Err(misfit(codes::E1848, record, problem))
}

fn field_block(reader: &ProgramReader<'_>, record: Def, fields: &[&EmittedTree]) -> Result<ModuleOutput, Refusal> {
    let mut unit = UnitBuilder::new(reader, Kind::ExtendDeclaration);
    unit.tree.absent();
    unit.tree.open(Kind::NamedType, 0);
    unit.tree.absent();
    unit.tree.leaf(Kind::Identifier, record.name, Hygiene::Declared(record.module.0));
    unit.tree.close();
    // It has no contracts and no bounds.
    unit.tree.absent();
    unit.tree.absent();
    unit.tree.open(Kind::List, 0);
    for field in fields {
        unit.add_fragment(field, &FxHashMap::default())?;
    }
    unit.tree.close();
    Ok(unit.finish(Change { kind: ChangeKind::Fields, target: record.id }))
}

fn expansion(reader: &ProgramReader<'_>, id: Symbol, fragment: &EmittedTree) -> Result<ModuleOutput, Refusal> {
    check_tree(fragment, EXPRESSION)?;
    let call = reader.semantics.mod_macro_call(id).ok_or_else(|| damaged("an expansion"))?;
    let mut unit = UnitBuilder::new(reader, Kind::MacroDeclaration);
    unit.tree.absent();
    unit.tree.leaf(Kind::Identifier, call.callee.name, Hygiene::Landing);
    unit.tree.absent();
    unit.add_block_of_one(Kind::ExpressionStatement, fragment, &FxHashMap::default())?;
    Ok(unit.finish(Change { kind: ChangeKind::Expansion, target: id }))
}

/// An implementation or a wrapper: the header of `function`, and `fragment` as the body.
fn body(
    reader: &ProgramReader<'_>,
    function: Def,
    kind: ChangeKind,
    fragment: &EmittedTree,
) -> Result<ModuleOutput, Refusal> {
    check_tree(fragment, EXPRESSION)?;
    let header = reader.semantics.header_node(function);
    let verb = if kind == ChangeKind::Implementation { "implements" } else { "wraps" };
    let obstacle = if !matches!(function.kind, DefKind::Function | DefKind::Method) {
        Some("which is neither a function nor a method")
    } else if function.owner.is_some_and(|owner| owner.kind == DefKind::Contract) {
        Some("which is a method of a contract")
    } else if kind == ChangeKind::Implementation && header.named_slot("body").is_some() {
        Some("which already has a body")
    } else {
        None
    };
    if let Some(obstacle) = obstacle {
        return Err(misfit(codes::E1848, function, format!("{verb} `{}`, {obstacle}", function.path())));
    }

    let mut unit = UnitBuilder::new(reader, Kind::FunctionDeclaration);
    let unnamed = unit.add_header(function, header);
    if fragment.tree.root().kind() == Kind::Block {
        unit.add_fragment(fragment, &unnamed)?;
    } else {
        let has_result = reader.semantics.signature(function).result != Ty::unit();
        let statement = if has_result { Kind::ReturnStatement } else { Kind::ExpressionStatement };
        unit.add_block_of_one(statement, fragment, &unnamed)?;
    }
    Ok(unit.finish(Change { kind, target: function.id }))
}

/// The position of each parameter that is written `_`, by the node of that `_` in the whole tree of its unit.
type UnnamedParameters = FxHashMap<(beskid_analysis::Unit, NodeId), usize>;

/// A `SourceFile` of one item, whose slots are being filled.
struct UnitBuilder<'r> {
    reader: &'r ProgramReader<'r>,
    tree: TreeBuilder,
    origins: Vec<Origin>,
    quotes: QuoteMap,
}

impl<'r> UnitBuilder<'r> {
    fn new(reader: &'r ProgramReader<'r>, item: Kind) -> UnitBuilder<'r> {
        let mut tree = TreeBuilder::default();
        for kind in [Kind::SourceFile, Kind::List, item] {
            tree.open(kind, 0);
        }
        UnitBuilder { reader, tree, origins: Vec::new(), quotes: QuoteMap::default() }
    }

    fn finish(mut self, change: Change) -> ModuleOutput {
        for _ in 0..3 {
            self.tree.close();
        }
        let tree = HashedTree::new(Arc::new(self.tree.finish()));
        ModuleOutput {
            module: None,
            change: Some(change),
            attributes: Vec::new(),
            tree,
            origins: self.origins.into(),
            quotes: Arc::new(self.quotes),
        }
    }

    /// Copies what the mod made. Where it has spliced a parameter that is written `_`, that gets its name.
    fn add_fragment(&mut self, fragment: &EmittedTree, unnamed: &UnnamedParameters) -> Result<(), Refusal> {
        for origin in origins(self.reader, fragment, self.tree.next_id().0) {
            self.origins.push(origin?);
        }
        self.quotes.append(&fragment.quotes, self.tree.next_id());
        let is_blank = |node| fragment.tree.node(node).text() == "_";
        let spliced = fragment.origins.iter().filter(|origin| is_blank(origin.node));
        let positions =
            spliced.filter_map(|origin| Some((origin.node, *unnamed.get(&self.reader.locate(origin.source)?)?)));
        let positions: Vec<_> = positions.collect();
        self.copy_naming(fragment.tree.root(), &positions);
        Ok(())
    }

    /// Copies `node`, with the name of a parameter in place of each identifier of `positions`.
    fn copy_naming(&mut self, node: Node<'_>, positions: &[(NodeId, usize)]) {
        match positions.iter().find(|&&(blank, _)| node.contains(blank)) {
            None => self.tree.copy(node),
            Some(&(blank, position)) if blank == node.id() => {
                let (name, hygiene) = unnamed_parameter(position);
                self.tree.leaf(Kind::Identifier, name, hygiene);
            }
            Some(_) => {
                self.tree.open_like(node);
                node.cells().for_each(|cell| self.copy_naming(cell, positions));
                self.tree.close();
            }
        }
    }

    fn add_block_of_one(
        &mut self,
        statement: Kind,
        expression: &EmittedTree,
        unnamed: &UnnamedParameters,
    ) -> Result<(), Refusal> {
        for kind in [Kind::Block, Kind::List, statement] {
            self.tree.open(kind, 0);
        }
        self.add_fragment(expression, unnamed)?;
        for _ in 0..3 {
            self.tree.close();
        }
        Ok(())
    }

    /// Fills all slots of a function but its body. The checker takes only the names of the parameters from this copy,
    /// so it has no attributes and no defaults, and `_` becomes a name with which the body can pass the value on.
    fn add_header(&mut self, function: Def, header: Node<'_>) -> UnnamedParameters {
        let semantics = self.reader.semantics;
        let unit = semantics.unit_of(function);
        let copy = |this: &mut Self, node: Option<Node<'_>>| {
            let Some(node) = node else { return this.tree.absent() };
            if node.kind() != Kind::List {
                let source = Anchor::Declaration { id: function.id, offset: node.id().0 - header.id().0 };
                this.origins.push(Origin { node: this.tree.next_id(), source, is_copy: true });
            }
            this.tree.copy(node);
        };
        self.tree.absent();
        for slot in ["result", "name", "typeParameters"] {
            copy(self, header.named_slot(slot));
        }
        let mut unnamed = UnnamedParameters::default();
        self.tree.open(Kind::List, 0);
        let parameters = header.named_list("parameters").filter(|node| node.kind() == Kind::ParameterDeclaration);
        for (position, parameter) in parameters.enumerate() {
            self.tree.open(parameter.kind(), parameter.detail());
            self.tree.absent();
            copy(self, parameter.named_slot("type"));
            match parameter.named_slot("name") {
                Some(blank) if blank.text() == "_" => {
                    unnamed.insert((unit, semantics.in_whole_tree(unit, blank.id())), position);
                    self.copy_naming(blank, &[(blank.id(), position)]);
                }
                name => copy(self, name),
            }
            self.tree.close();
        }
        self.tree.close();
        copy(self, header.named_slot("bounds"));
        unnamed
    }
}

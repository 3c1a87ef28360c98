//! The walk over one body that finds the calls of mods' macros, and builds the tree that a mod sees for each.
//!
//! It gives up on a call that is wrong in any way, and reports nothing: the checker comes to the same call later, and
//! says what is wrong with it.

use beskid_syntax::{Hygiene, Kind, Node, NodeId, Symbol, TreeBuilder, ast, splice, wire};
use rustc_hash::FxHashMap;

use super::{Argument, Calls, Expansion, MAX_DEPTH, MAX_NODES, ModMacroCall};
use crate::names::{Name, Resolver};
use crate::{Anchor, Def, Namespace, NodeRef, Semantics};

/// What a call that comes out of an expansion counts as, in nodes, since each is a call of a mod. So a macro that
/// multiplies its own calls reaches the limit within seconds.
const COST_OF_NESTED_CALL: u32 = 200;

/// The tree that is being walked: the caller's body, the body of a language macro, or an expansion.
#[derive(Clone, Copy)]
struct Frame<'f, 'db> {
    /// The frame in which the call that opened this one is written.
    parent: Option<&'f Frame<'f, 'db>>,
    /// The calls that lead here, outermost first.
    path: &'f [NodeId],
    unit: Symbol,
    language_macro: Option<Def>,
    /// What each `$name` of a language macro stands for. The nodes belong to the parent frame.
    parameters: &'f [(Symbol, Node<'db>)],
    /// For an expansion, [`Expansion::arguments`].
    arguments: &'f [Option<Argument>],
    /// The call in the caller's own body that all of this frame comes from.
    outermost_call: Option<NodeId>,
}

impl<'f, 'db> Frame<'f, 'db> {
    /// The argument that a `$name` stands for, and the frame that it is written in.
    fn substitute(&self, splice: Node<'_>) -> Option<(Node<'db>, &'f Frame<'f, 'db>)> {
        let (_, argument) = self.parameters.iter().find(|(name, _)| *name == splice.text())?;
        Some((*argument, self.parent?))
    }

    /// The node of the caller's body of which `node` is a copy.
    fn copied_argument(&self, node: Node<'_>) -> Option<NodeId> {
        let argument = self.arguments.get(node.id().index()).copied().flatten()?;
        argument.is_copy.then_some(argument.node)
    }
}

struct Walk<'db> {
    semantics: Semantics<'db>,
    resolver: Resolver<'db>,
    caller: Def,
    code: Node<'db>,
    calls: Calls,
    /// How many calls so far have had each hash.
    repeats: FxHashMap<String, u32>,
    nodes: u32,
}

pub(super) fn calls(semantics: Semantics<'_>, caller: Def) -> Calls {
    let Some(code) = semantics.code_of(caller) else { return Calls::default() };
    let home = NodeRef { unit: caller.unit, node: NodeId(0), in_skeleton: false };
    let resolver = Resolver::new(semantics, caller.module, caller.package, home);
    let mut walk =
        Walk { semantics, resolver, caller, code, calls: Calls::default(), repeats: FxHashMap::default(), nodes: 0 };
    let frame = Frame {
        parent: None,
        path: &[],
        unit: caller.unit,
        language_macro: None,
        parameters: &[],
        arguments: &[],
        outermost_call: None,
    };
    walk.visit(code, &frame);
    walk.calls
}

impl<'db> Walk<'db> {
    /// Returns whether the walk is still within its limit.
    fn spend(&mut self, nodes: u32) -> bool {
        self.nodes = self.nodes.saturating_add(nodes);
        self.nodes <= MAX_NODES
    }

    fn visit(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) {
        match node.kind() {
            Kind::MacroCall => _ = self.call(node, frame),
            Kind::Splice => {
                if let Some((argument, outer)) = frame.substitute(node)
                    && self.spend(argument.size())
                {
                    self.visit(argument, outer);
                }
            }
            Kind::QuoteExpression => {
                let computed = splice::quoted_nodes(node).filter(|node| node.kind() == Kind::ComputedSplice);
                computed.for_each(|splice| self.visit(splice, frame));
            }
            // The arguments of an attribute are no code that runs.
            Kind::Attribute => {}
            _ => node.cells().for_each(|cell| self.visit(cell, frame)),
        }
    }

    fn call(&mut self, node: Node<'db>, frame: &Frame<'_, 'db>) -> Option<()> {
        let call = node.cast::<ast::MacroCall>().filter(|_| !node.is_proceed())?;
        let name = Name::from(call.name()?);
        let (_, entry) = self.resolver.find(Namespace::Macro, name)?;
        let path = [frame.path, &[node.id()]].concat();
        if entry.rival.is_some() || path.len() > MAX_DEPTH || self.calls.by_path.contains_key(&path) {
            return None;
        }
        let outermost_call = frame.copied_argument(node).or(frame.outermost_call).unwrap_or(node.id());
        let callee = entry.target;
        let inner = Frame {
            parent: Some(frame),
            path: &path,
            unit: callee.unit,
            language_macro: None,
            parameters: &[],
            arguments: &[],
            outermost_call: Some(outermost_call),
        };
        if callee.is_mod_macro() {
            return self.mod_macro(node, callee, frame, inner);
        }
        let declaration = self.semantics.whole_node(callee);
        let parameters = super::parameters(declaration, node);
        let body = declaration.named_slot("body")?;
        if self.spend(body.size()) {
            self.visit(body, &Frame { parameters: &parameters, language_macro: Some(callee), ..inner });
        }
        Some(())
    }

    /// `inner` is the frame for the expansion, but for what only the expansion can say.
    fn mod_macro(&mut self, node: Node<'db>, callee: Def, frame: &Frame<'_, 'db>, inner: Frame<'_, 'db>) -> Option<()> {
        let is_nested = !frame.arguments.is_empty() && frame.copied_argument(node).is_none();
        if self.resolver.mods_declaring(Namespace::Macro, callee.name).len() > 1
            || !self.spend(if is_nested { COST_OF_NESTED_CALL } else { 0 })
        {
            return None;
        }
        let (mut builder, mut sources) = (TreeBuilder::default(), Vec::new());
        self.copy(node, frame, false, &mut builder, &mut sources)?;
        sources[0] = NodeRef { unit: self.caller.unit, node: inner.outermost_call?, in_skeleton: false };
        let tree = builder.finish();
        let id = self.new_id(tree.root());
        let mut call = ModMacroCall { id, caller: self.caller, callee, tree, sources, expansion: None };
        call.expansion = self.expansion(&call);

        let expression = call.expansion.as_ref().and_then(|expansion| self.semantics.expansion_expression(expansion));
        if let (Some(expansion), Some(expression)) = (&call.expansion, expression)
            && self.spend(expression.size())
        {
            self.visit(expression, &Frame { unit: expansion.key, arguments: &expansion.arguments, ..inner });
        }
        for outer in std::iter::successors(Some(frame), |frame| frame.parent) {
            if let Some(language_macro) = outer.language_macro {
                self.calls.language_macros.entry(outer.path.to_vec()).or_insert((language_macro, self.calls.all.len()));
            }
        }
        self.calls.by_path.insert(inner.path.to_vec(), self.calls.all.len());
        self.calls.by_id.insert(id, self.calls.all.len());
        self.calls.all.push(call);
        Some(())
    }

    /// Copies a call so that its names keep their meaning wherever the mod puts them. Fails at a `$name` that means
    /// nothing, and at the limit.
    fn copy(
        &mut self,
        node: Node<'db>,
        frame: &Frame<'_, 'db>,
        in_quote: bool,
        builder: &mut TreeBuilder,
        sources: &mut Vec<NodeRef>,
    ) -> Option<()> {
        if node.kind() == Kind::Splice && !in_quote {
            let (argument, outer) = frame.substitute(node).filter(|(argument, _)| self.spend(argument.size()))?;
            return self.copy(argument, outer, false, builder, sources);
        }
        sources.push(match frame.copied_argument(node) {
            Some(argument) => NodeRef { unit: self.caller.unit, node: argument, in_skeleton: false },
            None => NodeRef { unit: frame.unit, node: node.id(), in_skeleton: false },
        });
        if node.size() == 1 {
            let written = Hygiene::Written(self.caller.module.0);
            builder.copy_with(node, |hygiene| if hygiene == Hygiene::Landing { written } else { hygiene });
            return Some(());
        }
        let in_quote = (in_quote || node.kind() == Kind::QuoteExpression) && node.kind() != Kind::ComputedSplice;
        builder.open_like(node);
        for cell in node.cells() {
            self.copy(cell, frame, in_quote, builder, sources)?;
        }
        builder.close();
        Some(())
    }

    /// Calls that are written alike are numbered in the order of the walk.
    fn new_id(&mut self, call: Node<'_>) -> Symbol {
        let mut bytes = Vec::new();
        wire::encode(call, &mut bytes);
        let hash = blake3::hash(&bytes).to_hex()[..12].to_owned();
        let count = self.repeats.entry(hash.clone()).or_default();
        *count += 1;
        Symbol::new(&format!("{}/{hash}-{count}", self.caller.id))
    }

    fn expansion(&self, call: &ModMacroCall) -> Option<Expansion> {
        let unit = self.semantics.expansion_unit(self.caller.module, call.id)?;
        let tree = self.semantics.tree(unit);
        let mut arguments = vec![None; tree.root().size() as usize];
        for origin in self.semantics.origins(unit).nodes.iter() {
            let Anchor::MacroCall { id, offset } = origin.source else { continue };
            // The root of the call is no argument.
            let Some(original) = call.tree.get(NodeId(offset)).filter(|_| id == call.id && offset > 0) else {
                continue;
            };
            let is_copy = origin.is_copy && original.same_syntax(tree.node(origin.node));
            let count = if is_copy { original.size() as usize } else { 1 };
            let sources = &call.sources[offset as usize..][..count];
            for (argument, source) in arguments[origin.node.index()..].iter_mut().zip(sources) {
                let is_in_body = source.unit == self.caller.unit && self.code.contains(source.node);
                *argument = is_in_body.then_some(Argument { node: source.node, is_copy });
            }
        }
        Some(Expansion { unit, key: self.semantics.header(unit).key, arguments })
    }
}

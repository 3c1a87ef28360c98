//! Checks calls of macros, by checking what a call stands for in its place.
//!
//! For a language macro that is the macro's body, with each `$name` standing for the argument's syntax, so no tree is
//! ever copied. For a mod's macro it is the expansion that the mod has made before the gate.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, Statement, View};
use beskid_syntax::{Kind, Node, NodeId, Symbol};

use super::Checker;
use super::branches::Wanted;
use crate::expansions::{CheckedExpansion, MacroFacts};
use crate::finding::{counted, quoted_list};
use crate::ir::ExprId;
use crate::mod_macros::{self, MAX_DEPTH, MAX_NODES};
use crate::names::{Expanding, Name};
use crate::{CodeNode, Def, ExpansionId, Namespace};

/// A call whose macro is being checked.
struct Expansion<'db> {
    call: NodeId,
    /// What each `$name` of a language macro stands for.
    arguments: Vec<(Symbol, Expression<'db>)>,
    /// The macro in which the call itself stands.
    caller: Option<Expanding<'db>>,
}

#[derive(Default)]
pub(super) struct Expansions<'db> {
    open: Vec<Expansion<'db>>,
    nodes: u32,
    has_overflowed: bool,
    has_reported_limit: bool,
    /// Whether a call of a mod's macro has been replaced by its expansion.
    pub(super) has_mod_macros: bool,
    /// Whether to treat every such call as if no mod had expanded it yet.
    pub(super) ignores_mods: bool,
    facts: MacroFacts,
    /// The expressions of macros. Their types are final only when the whole body is checked.
    pub(super) typed_nodes: Vec<(CodeNode, ExprId)>,
}

fn is_fragment(fragment: &str, argument: Expression<'_>) -> bool {
    let is_path = || {
        let mut segments = std::iter::successors(Some(argument), |&segment| {
            segment.node().cast::<ast::MemberExpression>()?.receiver()
        });
        segments.any(|segment| segment.node().kind() == Kind::NameExpression)
    };
    let kind = argument.node().kind();
    match fragment {
        "block" => kind == Kind::Block,
        "identifier" => kind == Kind::NameExpression,
        "literal" => crate::declarations::Constant::peek(argument).is_some(),
        "path" | "type" => is_path(),
        "expression" | "statement" | "node" => true,
        _ => false,
    }
}

impl<'db> Checker<'db> {
    pub(super) fn macro_call(&mut self, call: ast::MacroCall<'db>, wanted: Wanted) -> ExprId {
        let node = call.node();
        if node.is_proceed() {
            return self.proceed(node);
        }
        let Some(callee) = self.resolve_macro(call) else { return self.error(node) };
        if callee.is_mod_macro() {
            return self.mod_macro_call(call, callee, wanted);
        }
        let Some((declaration, arguments)) = self.bind_macro(call, callee) else { return self.error(node) };
        let Some(body) = declaration.body() else { return self.error(node) };
        if !self.spend(body.node().size(), self.expansions.open.len() + 1, node) {
            return self.error(node);
        }
        let mut statements = body.statements();
        self.expand(node, arguments, (callee.unit, body.node()), None, |this| {
            match (statements.next(), statements.next()) {
                (Some(Statement::ExpressionStatement(only)), None) => this.wanted(node, only.expression(), wanted),
                _ => this.block(node, Some(body)),
            }
        })
    }

    fn mod_macro_call(&mut self, call: ast::MacroCall<'db>, callee: Def, wanted: Wanted) -> ExprId {
        let node = call.node();
        let path: Vec<_> = self.expansions.open.iter().map(|open| open.call).chain([node.id()]).collect();
        let calls = (!self.expansions.ignores_mods).then(|| self.semantics.macro_calls_of(self.def));
        let expansion = calls.and_then(|calls| calls.at(&path)?.expansion.as_ref());
        let Some(expression) = expansion.and_then(|expansion| self.semantics.expansion_expression(expansion)) else {
            return self.unexpanded_call(call, callee);
        };
        if !self.spend(expression.size(), path.len(), node) {
            return self.error(node);
        }
        self.expansions.has_mod_macros = true;
        // The host has put the expression into a block of one statement.
        let block = expression.parent().and_then(Node::parent).unwrap_or(expression);
        let unit = expansion.map_or(callee.unit, |expansion| expansion.key);
        self.expand(node, Vec::new(), (unit, block), expansion, |this| {
            this.wanted(node, Expression::cast(expression), wanted)
        })
    }

    /// Says why no mod was asked to expand a call. Its arguments are checked all the same, since a mod may ask what
    /// their names mean, and an editor may be ahead of the mods.
    fn unexpanded_call(&mut self, call: ast::MacroCall<'db>, callee: Def) -> ExprId {
        let (node, name) = (call.node(), callee.name);
        let providers = self.resolver.mods_declaring(Namespace::Macro, name);
        let findings = self.resolver.findings.len();
        let error = self.abandon(node, call.arguments().chain(call.block().map(Expression::Block)));
        if providers.len() > 1 {
            let mods = quoted_list(providers.iter().map(|def| def.package.id));
            self.report(codes::E1836, node, format!("`{name}!` is provided by each of the mods {mods}"))
                .help("a package can use this macro only if one of them alone acts on it");
        } else if self.resolver.findings.len() == findings {
            // A `$name` that means nothing was just reported. The only other cause is that the walk met a limit.
            self.report_limit(self.expansions.open.len() + 1, node);
        }
        error
    }

    /// Runs `check` inside the macro, whose code is `block` of the unit with the key `unit`.
    fn expand(
        &mut self,
        call: Node<'_>,
        arguments: Vec<(Symbol, Expression<'db>)>,
        (unit, block): (Symbol, Node<'db>),
        from_mod: Option<&'db mod_macros::Expansion>,
        check: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let written = from_mod.iter().flat_map(|expansion| &expansion.arguments);
        let checked = CheckedExpansion {
            call: self.code_node(call),
            site: self.resolver.own_place(call).node,
            unit,
            block: block.id(),
            arguments: arguments.iter().map(|&(name, argument)| (name, argument.node().id())).collect(),
            written: written.map(|argument| argument.map(|argument| argument.node)).collect(),
        };
        // A call that a mod's macro has copied from its arguments is also known by the place where it is written.
        let as_written = self.resolver.written_node(call).map(|node| self.written_code(node));
        let index = self.expansions.facts.add(checked, as_written);
        let id = ExpansionId { caller: self.def, index };

        let inside = self.resolver.expanding_call(call, id, block.tree(), from_mod);
        let caller = self.resolver.expanding.replace(inside);
        self.expansions.open.push(Expansion { call: call.id(), arguments, caller });
        let expr = check(self);
        self.expansions.open.pop();
        self.resolver.expanding = caller;
        self.expansions.typed_nodes.push((CodeNode::InMacro(id, block.id()), expr));
        expr
    }

    fn written_code(&self, node: NodeId) -> CodeNode {
        CodeNode::Written(self.semantics.unit_of(self.def), node)
    }

    pub(super) fn code_node(&self, node: Node<'_>) -> CodeNode {
        self.resolver.macro_node(node).unwrap_or_else(|| self.written_code(node.id()))
    }

    /// What was learned inside macros, once the whole body is checked.
    pub(super) fn take_macro_facts(&mut self) -> MacroFacts {
        let expressions = self.expansions.typed_nodes.iter().map(|&(code, expr)| (code, self.ty(expr)));
        let locals = self.variables.macro_declarations().map(|(code, local)| (code, self.locals[local.0 as usize].ty));
        MacroFacts {
            types: expressions.chain(locals).collect(),
            referents: self.resolver.macro_references.drain(..).collect(),
            ..std::mem::take(&mut self.expansions.facts)
        }
    }

    fn spend(&mut self, nodes: u32, depth: usize, call: Node<'_>) -> bool {
        self.expansions.nodes = self.expansions.nodes.saturating_add(nodes);
        if !self.expansions.has_overflowed && (depth > MAX_DEPTH || self.expansions.nodes > MAX_NODES) {
            self.expansions.has_overflowed = true;
            self.report_limit(depth, call);
        }
        !self.expansions.has_overflowed
    }

    /// Reports only the first call that goes past a limit, since all later ones do too.
    fn report_limit(&mut self, depth: usize, call: Node<'_>) {
        if !std::mem::replace(&mut self.expansions.has_reported_limit, true) {
            let limit =
                if depth > MAX_DEPTH { format!("a depth of {MAX_DEPTH}") } else { format!("{MAX_NODES} nodes") };
            self.report(codes::E1905, call, format!("the expansion of this macro goes past {limit}"));
        }
    }

    fn resolve_macro(&mut self, call: ast::MacroCall<'db>) -> Option<Def> {
        let name = Name::from(call.name()?);
        let Some((_, entry)) = self.resolver.find(Namespace::Macro, name) else {
            self.resolver.unresolved(codes::E1901, Some(Namespace::Macro), name, Vec::new());
            return None;
        };
        let def = self.resolver.take(name, entry);
        if let Some(rival) = entry.rival {
            self.report(
                codes::E1907,
                name.node,
                format!("`{}!` could mean `{}` or `{}`", name.text, def.path(), rival.path()),
            );
            return None;
        }
        Some(def)
    }

    fn bind_macro(
        &mut self,
        call: ast::MacroCall<'db>,
        def: Def,
    ) -> Option<(ast::MacroDeclaration<'db>, Vec<(Symbol, Expression<'db>)>)> {
        let name = Name::from(call.name()?);
        let declaration = self.semantics.whole_node(def).cast::<ast::MacroDeclaration>()?;
        let given: Vec<_> = call.arguments().chain(call.block().map(Expression::Block)).collect();
        let wanted = declaration.parameters().count();
        if given.len() != wanted {
            self.report(
                codes::E1902,
                name.node,
                format!("`{}!` takes {}, not {}", name.text, counted(wanted, "argument"), given.len()),
            );
            return None;
        }
        let mut arguments = Vec::new();
        for (parameter, argument) in declaration.parameters().zip(given) {
            let fragment = parameter.fragment()?.text();
            if !is_fragment(fragment.as_str(), self.substituted(argument)) {
                self.report(
                    codes::E1903,
                    argument.node(),
                    format!("`{}!` takes a fragment of the kind `{fragment}` here", name.text),
                );
                return None;
            }
            arguments.push((parameter.name()?.text(), argument));
        }
        Some((declaration, arguments))
    }

    /// What an argument that is only passed on stands for in the end.
    fn substituted(&self, argument: Expression<'db>) -> Expression<'db> {
        self.expansions.open.iter().rev().fold(argument, |argument, expansion| match argument {
            Expression::Splice(splice) => expansion.argument(splice).unwrap_or(argument),
            _ => argument,
        })
    }

    pub(super) fn macro_argument(
        &mut self,
        splice: ast::Splice<'db>,
        check: impl FnOnce(&mut Self, Expression<'db>) -> ExprId,
    ) -> ExprId {
        self.with_macro_argument(splice, check).unwrap_or_else(|| self.error(splice.node()))
    }

    /// Checks the argument that `splice` stands for, as a part of the call that it was written in.
    pub(super) fn with_macro_argument<T>(
        &mut self,
        splice: ast::Splice<'db>,
        check: impl FnOnce(&mut Self, Expression<'db>) -> T,
    ) -> Option<T> {
        let Some(argument) = self.expansions.open.last().and_then(|expansion| expansion.argument(splice)) else {
            let reason = if self.expansions.open.is_empty() {
                "is outside any macro or quote"
            } else {
                "is not a parameter of this macro"
            };
            self.report(codes::E1904, splice.node(), format!("`${}` {reason}", splice.text()));
            return None;
        };
        if !self.spend(argument.node().size(), 0, splice.node()) {
            return None;
        }
        let expansion = self.expansions.open.pop()?;
        let inside = std::mem::replace(&mut self.resolver.expanding, expansion.caller);
        let checked = check(self, argument);
        self.resolver.expanding = inside;
        self.expansions.open.push(expansion);
        Some(checked)
    }
}

impl<'db> Expansion<'db> {
    fn argument(&self, splice: ast::Splice<'_>) -> Option<Expression<'db>> {
        self.arguments.iter().find(|(name, _)| *name == splice.text()).map(|&(_, argument)| argument)
    }
}

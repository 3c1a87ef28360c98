//! Language macros. A call is expanded by checking the macro's body in its place, with each `$name` standing for
//! the argument's syntax, so no tree is ever copied.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, Statement, View};
use beskid_syntax::{Kind, NodeId, Symbol};

use super::Checker;
use super::branches::Wanted;
use crate::Namespace;
use crate::finding::counted;
use crate::ir::ExprId;
use crate::names::Name;

const MAX_DEPTH: usize = 32;
/// Macros that each use the next twice would otherwise grow without a practical end.
const MAX_NODES: u32 = 2_000_000;

struct Expansion<'db> {
    arguments: Vec<(Symbol, Expression<'db>)>,
    /// What stood for the nodes of the call itself.
    caller: Option<NodeId>,
}

#[derive(Default)]
pub(super) struct Expansions<'db> {
    open: Vec<Expansion<'db>>,
    nodes: u32,
    has_overflowed: bool,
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
        let Some((declaration, arguments)) = self.bind_macro(call) else { return self.error(node) };
        let Some(body) = declaration.body() else { return self.error(node) };
        if !self.spend(body.node().size(), self.expansions.open.len() + 1, node) {
            return self.error(node);
        }
        let caller = self.resolver.expanding;
        self.expansions.open.push(Expansion { arguments, caller });
        self.resolver.expanding = caller.or(Some(node.id()));
        let mut statements = body.statements();
        let expr = match (statements.next(), statements.next()) {
            (Some(Statement::ExpressionStatement(only)), None) => self.wanted(node, only.expression(), wanted),
            _ => self.block(node, Some(body)),
        };
        self.resolver.expanding = caller;
        self.expansions.open.pop();
        expr
    }

    fn spend(&mut self, nodes: u32, depth: usize, call: beskid_syntax::Node<'_>) -> bool {
        self.expansions.nodes = self.expansions.nodes.saturating_add(nodes);
        if !self.expansions.has_overflowed && (depth > MAX_DEPTH || self.expansions.nodes > MAX_NODES) {
            self.expansions.has_overflowed = true;
            let limit =
                if depth > MAX_DEPTH { format!("a depth of {MAX_DEPTH}") } else { format!("{MAX_NODES} nodes") };
            self.report(codes::E1905, call, format!("the expansion of this macro goes past {limit}"));
        }
        !self.expansions.has_overflowed
    }

    fn bind_macro(
        &mut self,
        call: ast::MacroCall<'db>,
    ) -> Option<(ast::MacroDeclaration<'db>, Vec<(Symbol, Expression<'db>)>)> {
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

//! Keeps the stack of scopes for a body's locals, and what is known about each local at the current point.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Node, NodeId, Symbol};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::ir::{ExprId, LocalId};
use crate::names::{Name, Target};
use crate::{Binder, CodeNode, NodeRef, Referent, Ty};

pub(super) struct Variable {
    binder: Binder,
    pub(super) local: LocalId,
    pub(super) is_mutable: bool,
    pub(super) declaration: NodeRef,
    /// How many loops of its frame were open where it was declared.
    pub(super) loop_depth: usize,
    pub(super) is_read: bool,
    pub(super) is_assigned: bool,
    hidden: Option<usize>,
    /// The identifier that declares it, if that is a macro's own.
    pub(super) in_macro: Option<CodeNode>,
}

#[derive(Default)]
pub(super) struct Variables<'db> {
    all: Vec<Variable>,
    visible: FxHashMap<Binder, usize>,
    /// Indices into `all`, innermost last.
    live: Vec<usize>,
    /// For each open scope, where it starts in `live`, and its block if it is one.
    scopes: Vec<(usize, Option<ast::Block<'db>>)>,
}

impl Variables<'_> {
    pub(super) fn find(&mut self, binder: Binder) -> Option<&mut Variable> {
        self.visible.get(&binder).map(|&index| &mut self.all[index])
    }

    /// Gives `None` for a temporary and for `this`.
    pub(super) fn of_local(&self, local: LocalId) -> Option<&Variable> {
        self.all.binary_search_by_key(&local, |variable| variable.local).ok().map(|index| &self.all[index])
    }

    pub(super) fn mark_read(&mut self, local: LocalId) {
        if let Ok(index) = self.all.binary_search_by_key(&local, |variable| variable.local) {
            self.all[index].is_read = true;
        }
    }

    pub(super) fn declarations(&self) -> impl Iterator<Item = (NodeId, LocalId)> {
        self.all
            .iter()
            .filter(|variable| variable.in_macro.is_none())
            .map(|variable| (variable.declaration.node, variable.local))
    }

    pub(super) fn macro_declarations(&self) -> impl Iterator<Item = (CodeNode, LocalId)> {
        self.all.iter().filter_map(|variable| Some((variable.in_macro?, variable.local)))
    }

    pub(super) fn names(&self, quoted_by: Option<Symbol>) -> impl Iterator<Item = &'static str> {
        self.visible.keys().filter(move |binder| binder.quoted_by == quoted_by).map(|binder| binder.name.as_str())
    }

    /// Whether an enclosing block declares this name further on.
    pub(super) fn is_declared_later(&self, binder: Binder) -> bool {
        let statements = self.scopes.iter().filter_map(|&(_, block)| block).flat_map(ast::Block::statements);
        let names = statements.filter_map(|statement| statement.node().cast::<ast::LocalDeclaration>()?.name());
        names.map(Name::from).any(|name| name.binder() == binder)
    }
}

impl<'db> Checker<'db> {
    pub(super) fn scoped<T>(&mut self, block: Option<ast::Block<'db>>, check: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.variables.live.len();
        self.variables.scopes.push((start, block));
        let result = check(self);
        let Variables { all, visible, live, scopes } = &mut self.variables;
        scopes.pop();
        for variable in live.drain(start..).rev().map(|index| &all[index]) {
            match variable.hidden {
                Some(outer) => visible.insert(variable.binder, outer),
                None => visible.remove(&variable.binder),
            };
        }
        result
    }

    /// Whether the innermost scope already declares this name.
    fn is_declared_here(&self, binder: Binder) -> bool {
        let Variables { visible, live, scopes, .. } = &self.variables;
        let first = live.get(scopes.last().map_or(0, |&(start, _)| start));
        first.is_some_and(|first| visible.get(&binder).is_some_and(|index| index >= first))
    }

    pub(super) fn declare(&mut self, name: Option<ast::Identifier<'_>>, ty: Ty, is_mutable: bool) -> LocalId {
        let Some(name) = name.map(Name::from).filter(|name| name.text != "_") else {
            return self.new_local(Symbol::default(), ty);
        };
        let (binder, local) = (name.binder(), self.new_local(name.text, ty));
        let in_macro = self.resolver.written_node(name.node).is_none().then(|| self.code_node(name.node));
        let hidden = self.variables.visible.get(&binder).copied();
        if let Some(earlier) = hidden.map(|index| self.variables.all[index].declaration) {
            if self.is_declared_here(binder) {
                self.report(codes::E1102, name.node, format!("`{}` is declared twice", name.text))
                    .related(earlier, "first declared here");
            } else if in_macro.is_none() {
                let message = format!("`{}` hides an outer local", name.text);
                self.report(codes::W1103, name.node, message).related(earlier, "the outer one is here");
            }
        }
        let declaration = self.resolver.own_place(name.node);
        self.refer_to_local(name, declaration, in_macro);
        let loop_depth = self.frame().loops.len();
        let Variables { all, visible, live, .. } = &mut self.variables;
        visible.insert(binder, all.len());
        live.push(all.len());
        all.push(Variable {
            binder,
            local,
            is_mutable,
            declaration,
            loop_depth,
            is_read: false,
            is_assigned: false,
            hidden,
            in_macro,
        });
        local
    }

    pub(super) fn refer_to_local(&mut self, name: Name<'_>, declaration: NodeRef, in_macro: Option<CodeNode>) {
        self.resolver.refer(name, Target::Local(declaration.node));
        if let Some(declared) = in_macro {
            self.resolver.macro_references.push((self.code_node(name.node), Referent::MacroLocal(declared)));
        }
    }

    /// Reads the local of that name, if there is one.
    pub(super) fn variable(&mut self, name: Name<'_>, node: Node<'_>) -> Option<ExprId> {
        let variable = self.variables.find(name.binder())?;
        variable.is_read = true;
        let Variable { local, declaration, in_macro, .. } = *variable;
        self.refer_to_local(name, declaration, in_macro);
        if self.flow.may_lack_value(local) {
            self.report(codes::E1164, name.node, format!("`{}` may be read here before it is assigned", name.text));
        }
        Some(self.read(local, node))
    }

    /// Someone who only assigns to a parameter expects the caller to see it.
    pub(super) fn report_unread_parameters(&mut self, parameters: &[LocalId]) {
        for variable in &self.variables.all {
            if variable.is_mutable && variable.is_assigned && !variable.is_read && parameters.contains(&variable.local)
            {
                let message = format!("the parameter `{}` is assigned but never read", variable.binder.name);
                let finding =
                    self.resolver.findings.push_mut(crate::Finding::new(codes::E1259, variable.declaration, message));
                finding.help(
                    "a `mut` parameter is a local copy, so the caller never sees the new value: return it instead",
                );
            }
        }
    }
}
